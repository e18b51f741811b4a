"""Dates message 1020, whose own day (NT) and cycle (N4) are often zero or wrong in real streams.

The cycle comes from message 1013, else other systems' week numbers, else the user's date; never from N4.
The day comes from NT where that is credible, else from the stream's clock, which observations and earlier
ephemerides carry forward.
"""

from collections.abc import Sequence
from datetime import date, timedelta

from navmsg.errors import NavmsgError
from navmsg.message.fdma.fdma_fields import frame_time_s
from navmsg.message.units import Fields
from navmsg.timescales import DAY_S, GPS_EPOCH, WEEK_S, Instant, nearest_cycle_date, wrap

_SYSTEM_PARAMETERS = 1013
_MJD_EPOCH = date(1858, 11, 17)
_OBSERVATIONS = (*range(1001, 1005), *range(1071, 1078), *range(1091, 1098))  # GPS and Galileo
_WEEKS = {1019: (18, 10, 0), 1045: (18, 12, 1024), 1046: (18, 12, 1024), 1042: (18, 13, 1356)}
"""Ephemerides of GPS, Galileo and BeiDou: the first bit and the width of the week, and its GPS week 0."""
TIMED_MESSAGES = (_SYSTEM_PARAMETERS, *_OBSERVATIONS, *_WEEKS)

_CURRENT_S = 3600  # a frame this near to the clock is a current one
_LONGEST_GAP_DAYS = 31


def _bits(payload: bytes, start: int, width: int) -> int:
    return int.from_bytes(payload[:8]) >> 64 - start - width & (1 << width) - 1


class Calendar:
    """What a stream has told of the time so far."""

    def __init__(self, utc_date: date | None) -> None:
        if utc_date and not 1995 <= utc_date.year <= 2119:
            raise NavmsgError(f"the date {utc_date} is outside the GLONASS calendar, 1996 to 2119")
        self._given = utc_date
        self._now: Instant | None = None
        self._observed = False  # whether `_now` is from a time stamp later than the last ephemeris
        self._week_s: float | None = None
        self._week: int | None = None

    def note(self, number: int, payload: bytes) -> None:
        """Take in one of `TIMED_MESSAGES`."""
        if len(payload) < 8:
            return
        if number == _SYSTEM_PARAMETERS:
            day, seconds = _MJD_EPOCH + timedelta(_bits(payload, 24, 16)), _bits(payload, 40, 17)
            if day.year >= 1996 and seconds <= DAY_S:
                self._now, self._observed = Instant.from_utc(day, seconds), True
        elif number in _WEEKS:
            start, width, first = _WEEKS[number]
            self._week = _bits(payload, start, width) + first
        elif (week_s := _bits(payload, 24, 30) / 1000) < WEEK_S:
            self._week_s = week_s

    def can_date(self, fields: Fields) -> bool:
        """Whether waiting for later messages would teach nothing more about this one."""
        if not self._now:
            self._find_cycle(fields)
        return bool(self._now or (self._given and (self._week_s is not None or _has_day(fields))))

    def start(self, messages: Sequence[Fields]) -> None:
        """Set the clock, if it is not set, by the first of these that has a day or else by the first."""
        first = next(filter(_has_day, messages), messages[0])
        self.can_date(first)
        if not self._now:
            self.frame_date(first)

    def frame_date(self, fields: Fields) -> date | None:
        """The Moscow date of a message's frame. It moves the clock, so give messages in their order."""
        self._follow_observations()
        if not (now := self._estimate()):
            return None
        tk_s = frame_time_s(fields)
        day = now.moscow_date + timedelta(round((now.moscow_s - tk_s) / DAY_S))
        claimed = nearest_cycle_date(fields["NT"], day)
        if claimed and claimed != day and self._believes(fields, abs(claimed - day).days):
            day = claimed
        if not self._observed:
            self._now = Instant.from_moscow(day, tk_s)
        self._observed = False
        return day

    def _estimate(self) -> Instant | None:
        """The stream's clock, or else noon of the user's date."""
        return self._now or (Instant.from_utc(self._given, DAY_S / 2 - 1) if self._given else None)

    def _follow_observations(self) -> None:
        if (near := self._estimate()) and self._week_s is not None:
            near_s = near.utc_date.isoweekday() % 7 * DAY_S + near.utc_s
            self._now = Instant.from_utc(near.utc_date, near.utc_s + wrap(self._week_s - near_s, WEEK_S))
            self._observed, self._week_s = True, None

    def _find_cycle(self, fields: Fields) -> None:
        """Of all cycles, only one puts day NT in a given week, even of a count that wraps at 1024."""
        if self._week is None or not _has_day(fields):
            return
        for year in range(1996, 2120, 4):
            day = date(year, 1, 1) + timedelta(fields["NT"] - 1)
            if abs(wrap((day - GPS_EPOCH).days // 7 - self._week, 1024)) <= 1 and self._may_be(day):
                self._now = Instant.from_moscow(day, frame_time_s(fields))

    def _may_be(self, day: date) -> bool:
        """The user's date chooses the cycle, should a false week number fit another."""
        return self._given is None or abs(day - self._given).days <= 731

    def _believes(self, fields: Fields, days_off: int) -> bool:
        """Whether NT overrules the clock, as it must after a gap in the log or for a stored ephemeris."""
        if fields["NA"] and (fields["NT"] - fields["NA"]) % 1461 <= 1:  # another string bears it out
            return True
        if not self._now:
            return days_off <= 1
        is_current = abs(wrap(frame_time_s(fields) - self._now.moscow_s, DAY_S)) <= _CURRENT_S
        return not is_current and days_off <= _LONGEST_GAP_DAYS


def _has_day(fields: Fields) -> bool:
    return bool(1 <= fields["NT"] <= 1461)
