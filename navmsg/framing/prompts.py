"""Reads a tracker's prompts, one a period of the ranging code, through a reader of symbols.

`Despreader` sums a symbol's worth of prompts against the overlay from every prompt on, so each possible
symbol edge has its own stream, interleaved with the others. A string is read on the edge with most energy.
"""

import numpy as np
from numpy.typing import NDArray

from navmsg.batch import Rows
from navmsg.coding.overlay import overlay
from navmsg.conditioning.levels import Values
from navmsg.framing.reader import Places, Reader, windows
from navmsg.signals import Signal


class Despreader:
    def __init__(self, signal: Signal) -> None:
        self._chips = overlay(signal).tolist()
        self._held: NDArray[np.inexact] = np.zeros(0, np.float32)

    def feed(self, values: NDArray[np.inexact], last: bool) -> NDArray[np.inexact]:
        period = len(self._chips)
        joined = np.concatenate([self._held, values, np.zeros((period - 1) * last, np.float32)])
        count = max(len(joined) - period + 1, 0)
        self._held = joined[count:].copy()
        sums = np.zeros(count, joined.dtype)
        for shift, chip in enumerate(self._chips):
            (np.add if chip > 0 else np.subtract)(sums, joined[shift : shift + count], out=sums)
        return sums


class PromptReader(Reader):
    def __init__(self, symbols: Reader) -> None:
        self._symbols = symbols
        self._period = period = len(overlay(symbols.signal))
        lengths = (period * symbols.length, period * symbols.shortest, period * symbols.longest)
        super().__init__(symbols.signal, lengths, symbols.rescue)
        self.before, self.after = period * symbols.before, period * symbols.after
        self.overlap = period * symbols.overlap
        self._span = symbols.before + symbols.longest + symbols.after

    def candidates(self, values: Values, first: int, stop: int) -> Places:
        found = []
        for start in range(first, min(first + self._period, stop)):
            stream = np.ascontiguousarray(values[start : stop + self.length : self._period])
            found.append(
                start
                + self._period * self._symbols.candidates(stream, 0, len(range(start, stop, self._period)))
            )
        return np.sort(np.concatenate(found))

    def read(self, values: Values, starts: Places, expected: bool) -> Rows:
        middle = self._period // 2
        count = self._symbols.shortest - 2  # the two end symbols would take in the neighbours' prompts
        edges = (
            windows(values, starts + self._period + shift - middle, count, self._period)
            for shift in range(self._period)
        )
        energies = [np.square(symbols, dtype=np.float64).sum(axis=1) for symbols in edges]
        starts = starts[np.argmax(energies, axis=0) == middle]
        if not len(starts):
            return self.rows_at(starts)
        rows = self._symbols.read(*self._gather(values, starts), expected)
        rows["offset"] = starts[rows["offset"] // self._span]
        rows["length"] *= self._period
        return rows

    def decide(self, values: Values, rows: Rows, gaps: Places) -> Rows:
        starts = rows["offset"].copy()
        symbols, rows["offset"] = self._gather(values, starts)
        rows = self._symbols.decide(symbols, rows, -(-gaps // self._period))
        rows["offset"] = starts[rows["offset"] // self._span]
        return rows

    def _gather(self, values: Values, starts: Places) -> tuple[Values, Places]:
        """The symbols of each string, back to back, and where each begins."""
        symbols = windows(values, starts - self.before, self._span, self._period)
        return symbols.ravel(), self._symbols.before + self._span * np.arange(len(starts))
