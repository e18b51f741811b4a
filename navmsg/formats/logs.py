"""What the receiver logs share: the numbering of satellites and channels, and the log's clock."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from navmsg.batch import NO_CHANNEL, NO_SAT, NO_TIME, Rows
from navmsg.timescales import WEEK_S

WEEK_MS = 1000 * WEEK_S
FDMA_BYTES = 11
MAX_SLOT = 63

OTHER_MESSAGES = "other messages"
OTHER_SYSTEMS = "messages of other constellations"
OTHER_SIGNALS = "strings of other GLONASS signals"
MALFORMED = "malformed GLONASS messages"


def slots(numbers: NDArray[Any], bias: int = 0) -> NDArray[np.int16]:
    """The slots of a field that holds slot + `bias`."""
    slot = numbers.astype(np.int32) - bias
    return np.where((slot >= 1) & (slot <= MAX_SLOT), slot, NO_SAT).astype(np.int16)


def channels(numbers: NDArray[Any], bias: int = 0) -> NDArray[np.int8]:
    """The frequency numbers of a field that holds k + `bias`."""
    k = numbers.astype(np.int32) - bias
    return np.where((k >= -7) & (k <= 6), k, NO_CHANNEL).astype(np.int8)


def gps_ms(week: NDArray[Any], week_ms: NDArray[Any]) -> NDArray[np.int64]:
    """GPS time from week and time of week; NO_TIME for the values that receivers give before a fix."""
    known = (week > 0) & (week < 8192) & (week_ms >= 0) & (week_ms < WEEK_MS)
    return np.where(known, week.astype(np.int64) * WEEK_MS + week_ms.astype(np.int64), NO_TIME)


def put_words(rows: Rows, words: NDArray[np.uint32]) -> None:
    """Store the FDMA strings that lie in the top 85 bits of three words each."""
    ordered = words.astype(">u4").view(np.uint8)
    ordered[:, 10] &= 0xF8
    ordered[:, 11] = 0
    rows["data"][:, :12].view("V12")[:] = ordered.view("V12")


class Clock:
    """The time of the latest time message before any byte of a log."""

    def __init__(self) -> None:
        self._gps_ms = NO_TIME

    def at(self, offsets: NDArray[Any], readings: list[tuple[NDArray[Any], NDArray[Any]]]) -> NDArray[Any]:
        """The time at each offset, given the offsets and times of the messages since the last call."""
        places = np.concatenate([[-1], *(place[time != NO_TIME] for place, time in readings)])
        times = np.concatenate([[self._gps_ms], *(time[time != NO_TIME] for _, time in readings)])
        order = places.argsort(kind="stable")
        places, times = places[order], times[order]
        self._gps_ms = int(times[-1])
        return times.repeat(np.diff(offsets.searchsorted(places), append=len(offsets)))
