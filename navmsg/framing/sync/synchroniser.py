"""Follows the strings of one signal through a stream, by one rule that knows nothing of chunks.

Strings are expected on a grid that runs on from the end of the last one. Where an expected string is missing,
every candidate up to the next is tried. One found there starts a new grid, which is also followed backwards
for strings too weak to be found unaided. For speed, many places are read at once and the rule applied after.
"""

import numpy as np

from navmsg.batch import Rows
from navmsg.conditioning.levels import Values
from navmsg.framing.reader import Places, Reader, chosen, in_order
from navmsg.framing.sync.backlog import Backlog

LOOK_BACK = 32  # strings
_FIRST_STRIDE, _MAX_STRIDE = 16, 1 << 12  # strings read ahead, doubling while the grid holds
_CANDIDATES_AT_ONCE = 1024  # bounds memory, as they may lie far closer together than strings
_SEARCH_STEP = 16  # samples to wait for between searches, so that tiny chunks stay cheap
_FAR = 1 << 62


class Synchroniser:
    def __init__(self, reader: Reader) -> None:
        self.reader = reader
        self._backlog = Backlog(
            reader.before + reader.longest + reader.after + reader.overlap + reader.overhang
        )
        self._anchor: int | None = None  # where the last string taken ends
        self._none = reader.rows_at(np.zeros(0, np.int64))
        self._cursor = 0  # the starts before it are settled
        self._stride = _FIRST_STRIDE
        self._wake = 0  # nothing can be settled until this many samples have come

    @property
    def oldest(self) -> int:
        """No string to come starts before this place."""
        return self._cursor - (LOOK_BACK + 1) * self.reader.length

    def feed(self, values: Values, last: bool) -> tuple[Rows, Rows]:
        """The strings found, and those of them that are trusted."""
        backlog, reader = self._backlog, self.reader
        backlog.append(values, self._cursor - LOOK_BACK * reader.length)
        if backlog.end < self._wake and not last:
            return self._none, self._none
        taken, anchor, more = [self._none], self._anchor, True
        while more:
            more = self._step(taken, last)
        found = in_order(taken)
        return found, self._decide(found, anchor)

    def _step(self, taken: list[Rows], last: bool) -> bool:
        """Settle one stride. Says whether another can follow."""
        reader, end = self.reader, self._backlog.end
        readable = end + 1 - (reader.shortest - reader.overhang if last else reader.length + reader.after)
        # From here on, a place that gave nothing may yet give a long string.
        unsettled = _FAR if last else end + 1 - reader.longest - reader.after
        stop = min(readable, self._cursor + self._stride * reader.length)
        if stop <= self._cursor:
            return False

        grid = np.zeros(0, np.int64)
        if self._anchor is not None:
            grid = np.arange(
                self._cursor + (self._anchor - self._cursor) % reader.length, stop, reader.length
            )
        found = self._read(grid, True, last)
        if len(anomalous := np.flatnonzero(found["length"] != reader.length)):
            stop, self._stride = int(found["offset"][anomalous[0]]) + 1, 1  # the rest was read out of step
        waiting = _first_missing(grid, found, unsettled)
        stop = min(stop, waiting)

        found = found[: np.searchsorted(found["offset"], stop)]
        candidates = self._candidates(found, stop)
        strays = self._read(candidates, False, last)
        waiting = min(waiting, _first_missing(candidates, strays, unsettled))
        stop = min(stop, waiting)
        if len(strays) and strays["offset"][0] < stop:
            start = int(strays["offset"][0])
            self._take(taken, found[found["offset"] < start])
            self._take(taken, self._look_back(start))
            self._take(taken, strays[:1])
            self._stride = _FIRST_STRIDE
            return True

        self._take(taken, found[: np.searchsorted(found["offset"], stop)])
        self._cursor = max(self._cursor, stop)
        self._stride = min(2 * self._stride, _MAX_STRIDE)
        if stop == waiting:
            self._wake = waiting + reader.longest + reader.after
            return False
        searching = self._cursor != self._anchor
        self._wake = self._cursor + reader.length + reader.after + _SEARCH_STEP * searching
        return True

    def _read(self, starts: Places, expected: bool, last: bool) -> Rows:
        """The strings at `starts` whose samples have all come."""
        reader, backlog = self.reader, self._backlog
        if not len(starts):
            return reader.rows_at(starts)
        size = len(starts) if expected else _CANDIDATES_AT_ONCE
        groups = np.split(starts - backlog.origin, range(size, len(starts), size))
        rows = in_order([reader.read(backlog.values, group, expected) for group in groups])
        rows["offset"] += backlog.origin
        whole = rows["offset"] + rows["length"] + (-reader.overhang if last else reader.after) <= backlog.end
        return chosen(rows, whole)

    def _candidates(self, found: Rows, stop: int) -> Places:
        """The places worth trying between the cursor, the strings found and `stop`."""
        reader, backlog = self.reader, self._backlog
        firsts = np.append(self._cursor, found["offset"] + found["length"])
        stops = np.append(found["offset"], stop)
        places = [np.zeros(0, np.int64)]
        for index in np.flatnonzero(stops > firsts).tolist():
            follows_string = index > 0 or self._cursor == self._anchor
            first = int(firsts[index]) - reader.overlap * follows_string
            places.append(
                reader.candidates(backlog.values, first - backlog.origin, int(stops[index]) - backlog.origin)
            )
        return np.concatenate(places) + backlog.origin

    def _look_back(self, start: int) -> Rows:
        reader = self.reader
        starts = start - reader.length * np.arange(LOOK_BACK, 0, -1)
        floor = 0 if self._anchor is None else self._anchor - reader.overlap
        rows = self._read(starts[starts >= floor], True, True)
        following = np.append(rows["offset"], start)[1:]
        return chosen(rows, rows["offset"] + rows["length"] <= following)

    def _take(self, taken: list[Rows], rows: Rows) -> None:
        if len(rows):
            taken.append(rows)
            self._cursor = self._anchor = int(rows["offset"][-1] + rows["length"][-1])

    def _decide(self, found: Rows, anchor: int | None) -> Rows:
        if not len(found):
            return found
        ends = found["offset"] + found["length"]
        gaps = found["offset"] - np.append(-_FAR if anchor is None else anchor, ends[:-1])
        rows = found.copy()
        rows["offset"] -= self._backlog.origin
        rows = self.reader.decide(self._backlog.values, rows, gaps)
        rows["offset"] += self._backlog.origin
        return rows


def _first_missing(starts: Places, found: Rows, since: int) -> int:
    """The first of `starts`, from `since` on, that gave no string."""
    late = starts[np.searchsorted(starts, since) :].tolist()
    good = found["offset"][np.searchsorted(found["offset"], since) :].tolist()
    return min(set(late) - set(good), default=_FAR)
