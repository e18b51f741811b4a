"""Says when repeats are combined: wherever strings have been scarce for a while, and at the end.

The samples are tried at points that grow apart while nothing comes of them. Those depend on the samples
alone. Where nearly all strings are found, the samples are dropped unseen.
"""

import math
from collections import deque
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from navmsg.batch import Combined, Rows
from navmsg.conditioning.conditioner import Tuning
from navmsg.conditioning.levels import Level
from navmsg.framing.reader import Places
from navmsg.framing.sync.chain import Chain
from navmsg.signals import Signal

if TYPE_CHECKING:
    from navmsg.framing.combining.listeners import Listeners

_FOUND, _AMONG = 16, 20  # so many strings among so many are ample
_PATIENCE = 24  # strings from the last that was ample to the first try
_DELAY = 6  # strings: more than the reading of single strings holds back
_LEAST_STEP, _MOST_STEP = 1 << 12, 1 << 16  # samples between tries


class Combiner:
    def __init__(self, level: Level | None) -> None:
        self._held: deque[NDArray[Any]] = deque()  # the samples from `_first` on
        self._first = self._count = 0
        self._listeners: Listeners | None = None
        self._starts: Places | None = None  # of the latest strings
        self._length = 0  # of a string in samples, once one is found
        self._since = 0  # where strings were last ample, or a sum last gave something
        self._due = _LEAST_STEP * (2 if level == "symbols" else 4)  # after a good signal's first string
        self._is_ample = False

    @property
    def stop(self) -> float:
        """A piece of samples must end here at the latest, so that no try knows of strings found after it."""
        is_fed = self._is_ample and self._count - self._since <= _DELAY * self._length
        return math.inf if is_fed else self._due + _DELAY * self._length

    @property
    def seen(self) -> Signal | None:
        """The signal whose marks have shown since strings were last ample."""
        return self._listeners.seen if self._listeners else None

    def feed(self, rows: NDArray[Any], found: Rows, chains: Sequence[Chain], last: bool) -> list[Combined]:
        """Take the next samples, the strings that the first chain has `found`, and the guesses still open."""
        tunings = [chain.tuning for chain in chains if chain.tuning.level != "bits"]
        self._length = round(chains[0].length) if len(found) else self._length
        self._held.append(rows)
        self._count += rows.shape[1]
        ample, combined = self._ample(found), []
        reached = max([self._count - _DELAY * self._length * (not last), *found["offset"][-1:].tolist()])
        while True:
            if len(ample) and ample[0] < self._due:
                gaps = np.flatnonzero(np.diff(ample) > _PATIENCE * self._length)
                run, ample = np.split(ample, [gaps[0] + 1 if len(gaps) else len(ample)])
                if self._listeners and self._listeners.leader:  # a weak stretch ends
                    combined += self._try(int(run[0]), tunings, False)
                self._start_over(int(run[-1]) + self._length)
            elif self._due <= reached and not (last and self._due == self._count):
                combined += self._try(self._due, tunings, False)
            else:
                break
        if last and (not self._is_ample or self._count - self._since > _DELAY * self._length):
            combined += self._try(self._count, tunings, True)
        self._held[-1] = self._held[-1].copy()  # the caller may use its array again
        return combined

    def _ample(self, found: Rows) -> Places:
        """The starts of those strings that end a run with few losses. None is lost before the capture."""
        if not len(found):
            return np.zeros(0, np.int64)
        length = self._length
        before = length * np.arange(1 - _FOUND, 0) if self._starts is None else self._starts
        starts = np.concatenate([before, found["offset"]])
        self._starts = starts[1 - _FOUND :].copy()
        ample: Places = starts[_FOUND - 1 :][starts[_FOUND - 1 :] - starts[: len(found)] < _AMONG * length]
        return ample

    def _start_over(self, start: int) -> None:
        self._take(min(start, self._count))
        self._listeners, self._since, self._is_ample = None, start, True
        self._due = start + _PATIENCE * self._length

    def _try(self, stop: int, tunings: Sequence[Tuning], last: bool) -> list[Combined]:
        parts, combined, least = self._take(stop), [], float(_LEAST_STEP)
        if tunings:
            from navmsg.framing.combining.listeners import Listeners  # it imports numba

            self._listeners = self._listeners or Listeners()
            combined = self._listeners.feed(np.concatenate(parts, axis=1), tunings, last)
            least *= self._listeners.leader.period if self._listeners.leader else 1
        for each in combined:
            each.rows["offset"], self._since = stop, stop
        self._due, self._is_ample = stop + int(min(max((stop - self._since) / 4, least), _MOST_STEP)), False
        return combined

    def _take(self, stop: int) -> list[NDArray[Any]]:
        """The samples that are held, up to `stop`. Some part is always given and some is left, if empty."""
        parts: list[NDArray[Any]] = []
        while self._first < stop or not parts:
            rows, size = self._held.popleft(), max(stop - self._first, 0)
            parts.append(rows[:, :size])
            self._first += parts[-1].shape[1]
            if size < rows.shape[1] or not self._held:
                self._held.appendleft(rows[:, size:])
        return parts
