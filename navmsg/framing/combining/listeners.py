"""Keeps the last half hour of symbols for each guess at the signal and its rate, and tries spans of them.

A span that ends now is tried whole and then ever shorter, since t_b may have changed within it. The symbols
up to the last copy that was used are then dropped.
"""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from navmsg.batch import Combined
from navmsg.conditioning.conditioner import Tuning
from navmsg.conditioning.levels import Values
from navmsg.conditioning.weak import WeakConditioner
from navmsg.framing.combining import grid
from navmsg.framing.combining.cdma import CdmaPackets
from navmsg.framing.combining.fdma import FdmaPackets
from navmsg.framing.combining.packets import Packets, Reading
from navmsg.signals import Signal

_KEPT_S, _KEPT_IN_NOISE_S = 1860, 240
_SYMBOLS = Tuning(Signal.L3OC, "symbols")
_CERTAIN, _CLEAR = 7.0, 14.0  # deviations of the noise
_SHORTER = 0.72
_SHORTEST, _LEAST_STEP = 6, 20  # strings


class Listeners:
    """The guess that shows a signal best is followed up. While it does so clearly, far worse ones rest."""

    def __init__(self) -> None:
        self._conditioners: dict[Tuning, WeakConditioner] = {}
        self._listeners: dict[Tuning, _Listener] = {}
        self._resting: set[Tuning] = set()
        self.leader: Tuning | None = None
        self.seen: Signal | None = None  # the last that showed beyond doubt

    def feed(self, rows: NDArray[Any], tunings: Sequence[Tuning], last: bool) -> list[Combined]:
        # Symbols are conditioned alike for all signals.
        kinds = {
            each: _SYMBOLS if each.period == 1 else each for each in tunings if each not in self._resting
        }
        self._conditioners = {
            kind: self._conditioners.get(kind) or WeakConditioner(kind) for kind in set(kinds.values())
        }
        self._listeners = {each: self._listeners.get(each) or _Listener(each.signal) for each in kinds}
        symbols = {kind: conditioner.feed(rows, last) for kind, conditioner in self._conditioners.items()}
        strengths = {each: self._listeners[each].hear(symbols[kind]) for each, kind in kinds.items()}
        if not (best := max(strengths.values(), default=0)):
            self.leader, self._resting = None, set()
            return []
        if best > _CLEAR:
            self._resting |= {each for each, strength in strengths.items() if 2 * strength < best}
        self.leader = max(strengths, key=strengths.__getitem__)
        self.seen = self.leader.signal if best > _CERTAIN else self.seen
        return self._listeners[self.leader].combine()


class _Listener:
    def __init__(self, signal: Signal) -> None:
        self._signal, self._length = signal, grid.string_length(signal)
        self._symbols: Values = np.zeros(0, np.float32)
        self._sighting: grid.Sighting | None = None
        self._old = 0  # strings before the latest samples
        self._tried = 0  # sums, since the last one that was final

    def hear(self, new: Values) -> float:
        """Take more symbols. Gives how clearly a signal shows, or 0."""
        signal, is_seen = self._signal, self._sighting and self._sighting.strength
        kept = (_KEPT_S if is_seen else _KEPT_IN_NOISE_S) * signal.symbol_rate
        symbols = self._symbols[max(len(self._symbols) - kept, 0) :]
        self._old = len(symbols) // self._length if is_seen else 0
        self._symbols = np.concatenate([symbols, new])
        is_enough = len(self._symbols) >= _SHORTEST * self._length
        self._sighting = grid.sight(self._symbols, signal) if is_enough else None
        return self._sighting.strength if self._sighting else 0.0

    def combine(self) -> list[Combined]:
        """What the symbols give, once `hear` has shown a signal."""
        assert self._sighting
        readings: list[Reading] = []
        for cut in grid.cuts(self._symbols, self._signal, self._sighting):
            packets = (CdmaPackets if self._signal.is_cdma else FdmaPackets)(self._signal, cut)
            packets.tried = self._tried
            readings = list(self._readings(packets, len(cut.strings) - grid.MARGIN + 1))
            self._tried = packets.tried
            if readings:
                break
        if stops := [reading.stop for reading in readings if reading.is_final]:
            self._symbols = self._symbols[max(stops[-1] - grid.MARGIN, 0) * self._length :]
        return [reading.combined for reading in readings]

    def _readings(self, packets: Packets, count: int) -> Iterator[Reading]:
        first, stop = 0, self._old + grid.MARGIN
        while stop < count:
            step = max((stop - first) // 4, _LEAST_STEP)
            stop = stop + step if stop + 1.5 * step < count else count
            while reading := _best(packets, first, stop):
                yield reading
                if not reading.is_final:
                    break
                first, packets.tried = reading.stop, 0


def _best(packets: Packets, first: int, stop: int) -> Reading | None:
    best, length = None, stop - first
    while length >= _SHORTEST and not (best and best.is_final):
        reading = packets.read(stop - length, stop)
        best = reading if reading and (reading.is_final or not best) else best
        length = int(length * _SHORTER)
    return best
