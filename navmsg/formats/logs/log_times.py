"""Time in receiver logs: the clock that dates strings on reading, and the stamps that writers give them.

A stamp that falls exactly where its string belongs in a frame proves which frame that is. So readers
trust no other stamp with that, and writers never make a guess look like one.
"""

from datetime import date, timedelta
from functools import lru_cache
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from navmsg.batch import NO_TIME, Rows
from navmsg.formats.logs.common import is_fdma
from navmsg.timescales import DAY_S, MOSCOW_OFFSET_S, TAI_MINUS_GPS_S, WEEK_S, Instant, LeapTable

Times: TypeAlias = NDArray[np.int64]

DAY_MS = 1000 * DAY_S
WEEK_MS = 1000 * WEEK_S
STRING_MS = 2000
FRAME_MS = 30_000
MAX_WEEK = 8191
_EXACT_MS = 500  # allows for the signal's flight
_NEAR_MS = 14_000  # under half a frame; a phone's latest fix was seen 13 s off a string's start
_STALE_CHANGES = 5


def gps_ms(week: NDArray[Any], week_ms: NDArray[Any]) -> Times:
    """GPS time from week and time of week; NO_TIME for the values that receivers give before a fix."""
    known = (week > 0) & (week <= MAX_WEEK) & (week_ms >= 0) & (week_ms < WEEK_MS)
    return np.where(known, week.astype(np.int64) * WEEK_MS + week_ms.astype(np.int64), NO_TIME)


def gps_minus_utc_s(times_ms: Times, leaps: LeapTable) -> Times:
    firsts_ms, offsets_s = _leap_steps(leaps)
    return offsets_s[firsts_ms.searchsorted(times_ms, side="right")]


@lru_cache(maxsize=4)
def _leap_steps(leaps: LeapTable) -> tuple[Times, Times]:
    firsts_ms = [leaps.gps_ns(Instant(day + timedelta(1))) // 10**6 for day, _ in leaps.leaps]
    first_s = leaps.tai_minus_utc_s(date.min) - TAI_MINUS_GPS_S
    return np.array(firsts_ms, np.int64), np.cumsum([first_s, *(sign for _, sign in leaps.leaps)])


def moscow_ms(times_ms: Times, leaps: LeapTable) -> Times:
    """What the Moscow clock reads at these GPS times, counted from the Sunday of the GPS epoch."""
    return times_ms + 1000 * (MOSCOW_OFFSET_S - gps_minus_utc_s(times_ms, leaps))


def into_frame_ms(rows: Rows) -> Times:
    """How far into its frame each FDMA string starts, by its number."""
    numbers: Times = (rows["data"][:, 0] >> 3 & 15).astype(np.int64)
    return STRING_MS * (numbers - 1)


def stamped_frame_s(rows: Rows, leaps: LeapTable) -> NDArray[np.float64]:
    """`frame_s` for FDMA strings whose `gps_ms` claims to be their start."""
    exact = (rows["gps_ms"] != NO_TIME) & (np.abs(_late_ms(rows, leaps)) <= _EXACT_MS)
    return np.where(exact, (rows["gps_ms"] - into_frame_ms(rows)) / 1000, np.nan)


def numbered_frame_s(rows: Rows, numbers: NDArray[Any], leaps: LeapTable) -> NDArray[np.float64]:
    """`frame_s` for FDMA strings that the receiver gave a frame number, 1 to 5, if `gps_ms` bears it out."""
    late_ms = _late_ms(rows, leaps, 5 * FRAME_MS, (numbers - 1) * FRAME_MS)
    agree = (rows["gps_ms"] != NO_TIME) & (numbers >= 1) & (numbers <= 5) & (np.abs(late_ms) <= _NEAR_MS)
    return np.where(agree, (rows["gps_ms"] - late_ms - into_frame_ms(rows)) / 1000, np.nan)


def _late_ms(rows: Rows, leaps: LeapTable, period_ms: int = FRAME_MS, first_ms: Times | int = 0) -> Times:
    """How long `gps_ms` lies after the nearest start of such a string, if its frames come at these times."""
    frame_ms = moscow_ms(rows["gps_ms"], leaps) - into_frame_ms(rows) - first_ms
    late_ms: Times = (frame_ms + period_ms // 2) % period_ms - period_ms // 2
    return late_ms


class Clock:
    """The time of the latest time message before any byte of a log."""

    def __init__(self) -> None:
        self._gps_ms = NO_TIME

    def at(self, offsets: NDArray[Any], readings: list[tuple[NDArray[Any], Times]]) -> Times:
        """The time at each offset, given the offsets and times of the messages since the last call."""
        places = np.concatenate([[-1], *(place[time != NO_TIME] for place, time in readings)])
        times: Times = np.concatenate([[self._gps_ms], *(time[time != NO_TIME] for _, time in readings)])
        order = places.argsort(kind="stable")
        places, times = places[order], times[order]
        self._gps_ms = int(times[-1])
        return times.repeat(np.diff(offsets.searchsorted(places), append=len(offsets)))


class Stamps:
    """When the strings handed to a writer started, from times that may be only near that."""

    def __init__(self, leaps: LeapTable) -> None:
        self._leaps = leaps
        self._last = (NO_TIME, 0, 0)  # time, place in the frame, and changes of that place under that time

    def of(self, rows: Rows) -> tuple[Times, NDArray[np.bool_]]:
        """Each string's start in GPS time, or NO_TIME, and whether it is exact.

        A CDMA string carries its own stamp, so nothing rests on the log's, which is taken as it is.
        """
        exact = (rows["gps_ms"] >= WEEK_MS) & (rows["gps_ms"] < MAX_WEEK * WEEK_MS)
        starts_ms = np.where(exact, rows["gps_ms"], NO_TIME)
        chosen = exact & is_fdma(rows)
        rows = rows if chosen.all() else rows[chosen]
        late_ms = np.where(into_frame_ms(rows) < 0, FRAME_MS, _late_ms(rows, self._leaps))
        framed = np.abs(rows["gps_ms"] - late_ms - into_frame_ms(rows) - 1000 * rows["frame_s"]) <= _EXACT_MS
        exact[chosen] = near = (np.abs(late_ms) <= _NEAR_MS) & (framed | ~self._stale(rows))
        off_the_grid_ms = np.where(np.abs(late_ms) <= _EXACT_MS, late_ms - 1000, 0)
        starts_ms[chosen] -= np.where(near, late_ms, off_the_grid_ms)
        return starts_ms, exact

    def _stale(self, rows: Rows) -> NDArray[np.bool_]:
        """All satellites send one string number at a time, so a time that outlasts several is old."""
        times, places = (
            np.append(self._last[0], rows["gps_ms"]),
            np.append(self._last[1], into_frame_ms(rows)),
        )
        changes = np.cumsum(np.append(self._last[2], np.diff(places) != 0))
        changes -= np.maximum.accumulate(np.append(0, changes[1:] * (np.diff(times) != 0)))
        self._last = (int(times[-1]), int(places[-1]), int(changes[-1]))
        return changes[1:] >= _STALE_CHANGES
