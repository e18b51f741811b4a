"""Keeps the last half hour of symbols for one guess at the signal and its rate, and tries spans of them.

A span that ends now is tried whole and then ever shorter, since t_b may have changed within it. The symbols
up to the last copy that was used are then dropped.
"""

from collections.abc import Iterator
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

_KEPT_S, _KEPT_IN_NOISE_S = 1860, 600
_SHORTER = 0.72
_SHORTEST, _LEAST_STEP = 6, 20  # strings


class Listener:
    def __init__(self, tuning: Tuning) -> None:
        self._signal, self._conditioner = tuning.signal, WeakConditioner(tuning)
        self._length = grid.string_length(tuning.signal)
        self._symbols: Values = np.zeros(0, np.float32)
        self._sighting: grid.Sighting | None = None
        self._old = 0  # strings before the latest samples
        self._tried = 0  # sums, since the last one that was final

    def hear(self, rows: NDArray[Any], last: bool) -> float:
        """Take more samples. Gives how clearly a signal shows, or 0."""
        signal, is_seen = self._signal, self._sighting and self._sighting.strength
        kept = (_KEPT_S if is_seen else _KEPT_IN_NOISE_S) * signal.symbol_rate
        symbols = self._symbols[max(len(self._symbols) - kept, 0) :]
        self._old = len(symbols) // self._length if is_seen else 0
        self._symbols = np.concatenate([symbols, self._conditioner.feed(rows, last)])
        is_enough = len(self._symbols) >= _SHORTEST * self._length
        self._sighting = grid.sight(self._symbols, signal) if is_enough else None
        return self._sighting.strength if self._sighting else 0.0

    def combine(self) -> list[Combined]:
        """What the symbols give, once `hear` has shown a signal."""
        assert self._sighting
        readings: list[Reading] = []
        for cut in grid.cuts(self._symbols, self._signal, self._sighting):
            packets = (CdmaPackets if self._signal.is_cdma else FdmaPackets)(self._signal, cut)
            if readings := list(self._readings(packets, len(cut.strings) - grid.MARGIN + 1)):
                break
        if stops := [reading.stop for reading in readings if reading.is_final]:
            self._symbols = self._symbols[max(stops[-1] - grid.MARGIN, 0) * self._length :]
        return [reading.combined for reading in readings]

    def _readings(self, packets: Packets, count: int) -> Iterator[Reading]:
        first, stop = 0, self._old + grid.MARGIN
        while stop < count:
            step = max((stop - first) // 4, _LEAST_STEP)
            stop = stop + step if stop + 1.5 * step < count else count
            while reading := self._best(packets, first, stop):
                yield reading
                if not reading.is_final:
                    break
                first, self._tried = reading.stop, 0

    def _best(self, packets: Packets, first: int, stop: int) -> Reading | None:
        best, length = None, stop - first
        while length >= _SHORTEST and not (best and best.is_final):
            reading = packets.read(stop - length, stop, self._tried)
            self._tried, packets.tried = self._tried + packets.tried, 0
            best = reading if reading and (reading.is_final or not best) else best
            length = int(length * _SHORTER)
        return best
