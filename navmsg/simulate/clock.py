"""The simulator's time line, and the leap seconds on it.

`clock_s` is the Moscow clock reading, counted from 1996 in days of 86,400 s. Strings, frames and t_b lie on
plain grids of it, also across a leap second, which changes the length of one string and skips no time stamp.
"""

from collections.abc import Sequence
from datetime import date, timedelta
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from navmsg.schemas.codes import LEAP_SIGNS
from navmsg.simulate.scenario.settings import ScenarioError, instant
from navmsg.simulate.scenario.tables import Leap
from navmsg.timescales import (
    DAY_S,
    GPS_EPOCH,
    MOSCOW_OFFSET_S,
    TAI_MINUS_GPS_S,
    Instant,
    LeapTable,
    quarter_end,
)

Ints: TypeAlias = NDArray[np.int64]

FIRST_DAY = date(1996, 1, 1)
_KP_CODES = {sign: code for code, sign in LEAP_SIGNS.items()}
_UNDECIDED = 2


def midnight_s(day: date) -> int:
    """The start of a Moscow day."""
    return (day - FIRST_DAY).days * DAY_S


def clock_s_of(moment: Instant) -> float:
    return midnight_s(moment.moscow_date) + moment.moscow_s


def day_at(clock_s: float) -> date:
    return FIRST_DAY + timedelta(int(clock_s // DAY_S))


def instant_at(clock_s: float) -> Instant:
    return Instant.from_moscow(day_at(clock_s), clock_s % DAY_S)


class Clock:
    """`leaps` is the table with the made-up leap seconds added."""

    def __init__(self, leaps: LeapTable, made_up: Sequence[Leap], start: Instant) -> None:
        announced: dict[date, float] = {}
        for index, leap in enumerate(made_up):
            key = f"leap[{index}]"
            day = instant(leap.date, f"{key}.date").utc_date if leap.date else quarter_end(start.utc_date)
            if day != quarter_end(day):
                raise ScenarioError(
                    f"{key}.date", f"a leap second ends a quarter, such as {quarter_end(day)}"
                )
            leaps = leaps.with_leap(day, leap.sign)
            if leap.announced:
                announced[day] = clock_s_of(instant(leap.announced, f"{key}.announced"))
                if instant_at(announced[day]) >= Instant(day):
                    raise ScenarioError(f"{key}.announced", f"must lie before {day}")
        self.leaps = leaps
        days = [day for day, _ in leaps.leaps]
        self.leap_s = np.array([midnight_s(day) + DAY_S + MOSCOW_OFFSET_S for day in days], np.int64)
        """When each leap second is over: 03:00 Moscow time."""
        self.signs = np.array([sign for _, sign in leaps.leaps], np.int64)
        self._tai_utc_s = leaps.tai_minus_utc_s(date.min) + np.concatenate([[0], self.signs.cumsum()])
        quarters = [date(day.year, (day.month - 1) // 3 * 3 + 1, 1) for day in days]
        # One more entry each, for the time after the last leap second.
        self._quarter_s = np.array([*(midnight_s(day) + MOSCOW_OFFSET_S for day in quarters), np.inf])
        self._announced_s = np.array([*(announced.get(day, -np.inf) for day in days), np.inf])
        self._kp = np.array([*(_KP_CODES[sign] for _, sign in leaps.leaps), 0])

    def tai_utc_s(self, clock_s: ArrayLike) -> Ints:
        return np.asarray(self._tai_utc_s[self._passed(clock_s)])

    def gps_s(self, clock_s: ArrayLike) -> NDArray[Any]:
        """Seconds since the GPS epoch, on which orbits run."""
        shift_s = -midnight_s(GPS_EPOCH) - MOSCOW_OFFSET_S - TAI_MINUS_GPS_S
        return np.asarray(np.asarray(clock_s) + self.tai_utc_s(clock_s) + shift_s)

    def kp(self, clock_s: Ints) -> Ints:
        """The warning, sent from the start of the quarter to the end of the anomalous string."""
        coming = self._passed(clock_s)
        code = np.where(clock_s < self._announced_s[coming], _UNDECIDED, self._kp[coming])
        return np.where(clock_s < self._quarter_s[coming], 0, code)

    def leaps_within(self, first_s: float, last_s: float) -> list[tuple[int, int]]:
        """The end and the sign of each leap second between two readings."""
        near = (self.leap_s >= first_s) & (self.leap_s <= last_s)
        return list(zip(self.leap_s[near].tolist(), self.signs[near].tolist(), strict=True))

    def _passed(self, clock_s: ArrayLike) -> NDArray[np.intp]:
        return np.searchsorted(self.leap_s, np.asarray(clock_s), "right")
