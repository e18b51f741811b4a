"""Parts the rows of a tracker's log into streams, by each row's channel, satellite and sample count."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from navmsg.formats.base import Samples
from navmsg.records import StreamName

_TELLING_STEPS = 9  # of a sample counter, from which its usual step is taken
_LONGEST_RECORD = 20  # in usual steps: a data bit at most. Anything longer is a loss of lock.


class Log(NamedTuple):
    """Some rows, as columns. Rows with equal `keys` are of one channel."""

    values: NDArray[Any]
    keys: NDArray[Any]
    sats: NDArray[Any] | None = None
    counts: NDArray[Any] | None = None  # of the radio's samples
    pilot: NDArray[Any] | None = None

    def part(self, rows: slice | NDArray[np.intp]) -> "Log":
        return Log._make(None if column is None else column[rows] for column in self)


class Splitter:
    """A stream ends when its satellite changes, when its counter jumps, and when `patience` rows in a row
    have gone to one other channel. With a patience of 1 the whole log is of one channel.
    """

    def __init__(self, name_of: Callable[[Any], StreamName], patience: int) -> None:
        self._name_of, self._patience = name_of, patience
        self._channels: dict[Any, _Channel] = {}
        self._last_key, self._run, self._rows = None, 0, 0

    def feed(self, log: Log) -> Iterator[Samples]:
        if not len(log.keys):
            return
        starts = np.flatnonzero(np.append(True, log.keys[1:] != log.keys[:-1]))
        ends = np.append(starts[1:], len(log.keys))
        starts[0] -= self._run if log.keys[0] == self._last_key else 0
        self._last_key, self._run = log.keys[-1], int(ends[-1] - starts[-1])
        cuts = (starts + self._patience - 1)[ends - starts >= self._patience].clip(0).tolist()
        for number, (first, stop) in enumerate(pairwise([0, *cuts, len(log.keys)])):
            if number:
                yield from self.flush(but=log.keys[first])
            yield from self._share_out(log.part(slice(first, stop)))

    def flush(self, but: Any = None) -> Iterator[Samples]:
        for key, channel in self._channels.items():
            if key != but:
                yield from channel.end()

    def _share_out(self, log: Log) -> Iterator[Samples]:
        order = np.argsort(log.keys, kind="stable")
        keys, firsts = np.unique(log.keys[order], return_index=True)
        for key, rows in zip(keys.tolist(), np.split(order, firsts[1:]), strict=False):
            if key not in self._channels:
                self._channels[key] = _Channel(self._name_of(key))
            channel = self._channels[key]
            if self._patience == 1 and not channel.is_open:
                channel.position = self._rows
            yield from channel.feed(log.part(rows))
        self._rows += len(log.keys)


@dataclass
class _Channel:
    name: StreamName
    position: int = 0  # of its next row
    is_open: bool = False
    _start: int = 0
    _sat: float | None = None
    _count: float | None = None
    _step: float | None = None  # 0 if the counter is too uneven to tell anything
    _held: list[Log] = field(default_factory=list)

    def feed(self, log: Log) -> Iterator[Samples]:
        changes = [] if log.sats is None else (np.flatnonzero(log.sats[1:] != log.sats[:-1]) + 1).tolist()
        for first, stop in pairwise([0, *changes, len(log.keys)]):
            sat = None if log.sats is None else float(log.sats[first])
            if sat != self._sat:
                yield from self.end()
            if not self.is_open:
                self.is_open, self._sat, self._start = True, sat, self.position
            self._held.append(log.part(slice(first, stop)))
            if log.counts is None or self._step is not None or self._held_rows > _TELLING_STEPS:
                yield from self._release()

    def end(self) -> Iterator[Samples]:
        if self.is_open:
            yield from self._release()
            yield Samples(np.zeros(0, np.float32), stream=self.name, ends=True)
        self.is_open, self._count, self._step = False, None, None

    @property
    def _held_rows(self) -> int:
        return sum(len(log.keys) for log in self._held)

    def _release(self) -> Iterator[Samples]:
        held, self._held = self._held, []
        if held and held[0].counts is not None and self._step is None:
            counts = np.concatenate([log.counts for log in held if log.counts is not None])
            self._step = _usual_step(counts[: _TELLING_STEPS + 1])
        sat = int(self._sat) if self._sat and 0 < self._sat < 64 else None
        for log in held:
            spans = self._spans(log)
            changes = (spans[1:] != spans[:-1]) | (spans[1:] > _LONGEST_RECORD)
            for first, stop in pairwise([0, *(np.flatnonzero(changes) + 1).tolist(), len(spans)]):
                if (repeat := int(spans[first])) > _LONGEST_RECORD:
                    yield Samples(np.zeros(0, np.float32), stream=self.name, ends=True)
                    repeat, self._start = 1, self.position
                part = log.part(slice(first, stop))
                self.position += stop - first
                yield Samples(
                    part.values, sat=sat, stream=self.name, start=self._start, repeat=repeat, pilot=part.pilot
                )

    def _spans(self, log: Log) -> NDArray[Any]:
        """How many usual steps each row lasts."""
        if log.counts is None or not self._step:
            return np.ones(len(log.keys), np.int8)
        counts = log.counts.astype(np.float64)
        steps = np.diff(counts, prepend=counts[0] if self._count is None else self._count)
        self._count = counts[-1]
        return np.nan_to_num(np.rint(steps / self._step)).clip(1, _LONGEST_RECORD + 1)


def _usual_step(counts: NDArray[Any]) -> float:
    steps = np.nan_to_num(np.diff(counts.astype(np.float64)), posinf=0, neginf=0)
    step = float(np.median(steps)) if len(steps) else 0.0
    return step if step > 0 and np.mean(np.abs(steps - step) < step / 10) > 2 / 3 else 0.0
