"""Dates for a message that mostly gives only a time of day or a day of the four-year cycle.

The message's own date comes first, from any satellite; then the log's time; then the user's date.
"""

from dataclasses import replace
from datetime import date, timedelta
from typing import NamedTuple

from navmsg.message.units import moscow
from navmsg.records import Almanac, Ephemeris, Record
from navmsg.timescales import DAY_S, MOSCOW_OFFSET_S, Instant, nearest_cycle_date, wrap

_CLOSE = timedelta(3)


class Moment(NamedTuple):
    """When a string arrived, as far as could be told then."""

    clock_s: float | None  # the message's time of day, counted on over midnight
    log_time: Instant | None
    day_number: int | None = None  # the day of the cycle that an FDMA record names


def day_near(day_number: int | None, near: Instant | None) -> date | None:
    return nearest_cycle_date(day_number, near.moscow_date) if day_number and near else None


def instant_near(moscow_s: float, near: Instant | None) -> Instant | None:
    """The instant with that Moscow time of day within half a day of `near`."""
    if near is None:
        return None
    days = round((near.moscow_s - moscow_s) / DAY_S)
    return Instant.from_moscow(near.moscow_date, moscow_s + days * DAY_S)


def dated_near(record: Record, utc_date: date) -> Record:
    """An orbit that was stored with no date, on its day of the cycle or else within that UTC day."""
    noon = Instant.from_utc(utc_date, DAY_S // 2)
    if isinstance(record, Almanac) and not record.moscow_date:
        return replace(record, moscow_date=day_near(record.day_number, noon))
    if isinstance(record, Ephemeris) and not record.epoch and 0 <= record.tb_s < DAY_S:
        day = day_near(getattr(record, "day_number", None), noon)
        return replace(record, epoch=moscow(day, record.tb_s) or instant_near(record.tb_s, noon))
    return record


class Calendar:
    def __init__(self, utc_date: date | None) -> None:
        self.clock_s: float | None = None
        self._utc_date = utc_date
        self.first_s: float | None = None
        self._anchor: tuple[date, float | None] | None = None  # a Moscow date, and `clock_s` at its start
        self._rival: tuple[date, float | None] | None = None

    def tick(self, moscow_s: float) -> None:
        """Note a time of day from the message."""
        if self.clock_s is None:
            self.clock_s = self.first_s = moscow_s
        self.clock_s += wrap(moscow_s - self.clock_s, DAY_S)

    def claim(self, today: date, *, firm: bool, timed: bool) -> None:
        """Note the message's date; `timed` if it is that of the last tick.

        A weak check lets wrong dates through, so a jump counts only when a second claim agrees.
        """
        claim = today, self.clock_s - self.clock_s % DAY_S if timed and self.clock_s is not None else None
        if self._anchor and abs(self._anchor[0] - today) <= _CLOSE:
            self._anchor, self._rival = claim if timed else self._anchor, None
        elif (firm and not self._anchor) or (self._rival and abs(self._rival[0] - today) <= _CLOSE):
            self._anchor, self._rival = claim, None
        else:
            self._rival = claim

    def reset(self, today: date) -> None:
        """Take the date of the last tick from a string that cannot be wrong."""
        self._anchor = None
        self.claim(today, firm=True, timed=True)

    def settled(self, moment: Moment) -> Instant | None:
        """A time near the moment, unless later strings may still tell better."""
        told = self._by_message(self._anchor, moment)
        if not moment.day_number:
            return told
        return next((near for near in (told, moment.log_time) if _agrees(moment, near)), None)

    def best(self, moment: Moment) -> Instant | None:
        """A time near the moment when no more can be waited for."""
        told, rival = (self._by_message(claim, moment) for claim in (self._anchor, self._rival))
        if settled := self.settled(moment):
            return settled
        if _agrees(moment, rival):
            return rival
        return told or rival or moment.log_time or self._by_user(moment)

    def _by_message(self, claim: tuple[date, float | None] | None, moment: Moment) -> Instant | None:
        if claim is None:
            return None
        day, start_s = claim
        if start_s is None and not moment.day_number:
            return None  # a date with no time of day cannot place one
        clock_s = self._clock_of(moment)
        return Instant.from_moscow(
            day, DAY_S // 2 if start_s is None or clock_s is None else clock_s - start_s
        )

    def _clock_of(self, moment: Moment) -> float | None:
        """What came before the first time of day is taken to have come just before it."""
        return self.first_s - 1 if moment.clock_s is None and self.first_s is not None else moment.clock_s

    def _by_user(self, moment: Moment) -> Instant | None:
        """The user's date is the UTC date of the input's first time of day."""
        if self._utc_date is None:
            return None
        if self.first_s is None or (clock_s := self._clock_of(moment)) is None:
            return Instant.from_utc(self._utc_date, DAY_S // 2)
        first_utc_s = (self.first_s - MOSCOW_OFFSET_S) % DAY_S
        return Instant.from_utc(self._utc_date, first_utc_s + clock_s - self.first_s)


def _agrees(moment: Moment, near: Instant | None) -> bool:
    day = day_near(moment.day_number, near)
    return bool(day and near and abs(day - near.moscow_date) <= _CLOSE)
