"""Finds the symbol edges among several samples a symbol, and sums each symbol's samples.

The samples are first gathered into a whole number of cells a symbol. Every block of symbols is then summed
from each cell on, with the overlay and without, and the right way gives the most energy. The likeliest
course of that choice through time holds it over runs of like symbols, and follows a drift or a slip.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from navmsg.conditioning import edges
from navmsg.conditioning.edges import BLOCK, BREAK, OVERLAP, TILE, Whole
from navmsg.conditioning.lanes import lanes_of

_MOST_CELLS = 16
_LAG = 16  # blocks
_JUMP_COST = 30.0  # in mean energies of a symbol; a step of one cell costs less
_KEPT = OVERLAP + 2  # symbols before the next block


class SymbolClock:
    """`forms` are the chips that a symbol's `period` samples may have; None is all alike."""

    def __init__(self, period: float, forms: Sequence[NDArray[np.int8] | None]) -> None:
        self._cells = cells = int(period) if period % 1 == 0 and period <= _MOST_CELLS else _MOST_CELLS
        self.cell = period / cells  # in samples
        self._resampler = _Resampler(self.cell)
        self._chips = np.array([np.ones(cells) if form is None else form for form in forms], np.float64)
        self._taps = edges.taps_of(self._chips)
        form, edge = np.divmod(np.arange(self._chips.size), cells)
        apart = (edge[:, None] - edge) % cells
        is_step = (form[:, None] == form) & ((apart == 1) | (apart == cells - 1))
        is_step &= self._chips.min(axis=1)[form] > 0  # an overlay is all or nothing
        self._costs = np.where(is_step, _JUMP_COST * 2 / cells, _JUMP_COST) * (1 - np.eye(len(form)))
        self._metrics = np.zeros((3, len(form)))
        self._origins, self._path = np.zeros((_LAG, len(form)), np.int64), np.full(_LAG, -1)
        self._held: NDArray[Any] | None = None
        self._given = self._judged = 0  # blocks
        self._state = np.zeros(0, np.int64)

    def feed(self, rows: NDArray[Any], last: bool) -> tuple[NDArray[Any], Whole]:
        """Symbols for rows of samples (the data, and a pilot), and the cell at which each starts."""
        cells, new = self._cells, self._resampler.feed(rows, last)
        if self._held is None:
            self._held = np.zeros((len(rows), _KEPT * cells), np.float32)
        origin = (self._given * BLOCK - _KEPT) * cells
        end = origin + self._held.shape[1] + new.shape[1]
        padding = np.zeros((len(rows), (BLOCK + _KEPT) * cells * last), np.float32)
        held = np.concatenate([self._held, new, padding], axis=1)
        whole = -(-end // (BLOCK * cells)) if last else max(end // cells - 1, 0) // BLOCK
        states = self._states(held[0, self._judged * BLOCK * cells - origin :], whole - self._judged, last)
        before = self._state if self._given else states[:1]
        if not self._given and len(states) and 3 * (states[0] % cells) >= 2 * cells:
            before = before - before % cells  # a symbol began just before the samples: gain it as by a drift
        symbols, starts = self._despread(held, np.concatenate([before, states]))
        starts += origin
        inside: Any = slice(None)
        if last or self._given * BLOCK < OVERLAP:
            inside = np.flatnonzero((2 * starts >= -cells) & (2 * (end - starts) >= cells))
        self._given, self._state = self._given + len(states), np.concatenate([before, states])[-1:]
        self._held = held[:, len(states) * BLOCK * cells :].copy()
        return symbols[:, inside], starts[inside]

    def _states(self, cells: NDArray[Any], blocks: int, last: bool) -> Whole:
        """The form and edge of each block that is settled by so many more."""
        energies, states = np.zeros((blocks, self._chips.size + 1)), np.empty(blocks, np.int64)
        tile = np.zeros(((BLOCK + 1) * self._cells, TILE))
        edges.variances(*lanes_of(cells), *self._taps, tile, np.empty((2, TILE)), energies)
        origins = np.concatenate([self._origins, np.empty((blocks, self._chips.size), np.int64)])
        path = np.concatenate([self._path, states])
        edges.likeliest(energies, self._costs, self._metrics, origins, path, states)
        early = max(_LAG - self._judged, 0)
        self._origins, self._path, self._judged = (
            origins[blocks:].copy(),
            path[blocks:].copy(),
            self._judged + blocks,
        )
        return (np.concatenate([states, self._path]) if last else states)[early:]

    def _despread(self, held: NDArray[Any], states: Whole) -> tuple[NDArray[Any], Whole]:
        most = len(states) * BLOCK + np.count_nonzero(np.diff(states)) * (2 * OVERLAP + BREAK)
        symbols, starts, count = np.empty((len(held), most), held.dtype), np.empty(most, np.int64), 0
        for row, chips, out in zip(held, (self._chips, np.ones_like(self._chips)), symbols, strict=False):
            count = edges.despread(
                *lanes_of(row), chips, states, _KEPT * self._cells, out.view(np.float32), starts
            )
        return symbols[:, :count], starts[:count]


class _Resampler:
    """The mean of the samples over each cell of `width` samples, taking a sample to last until the next."""

    def __init__(self, width: float) -> None:
        self._width, self._count, self._origin = width, 0, 0
        self._held: NDArray[Any] | None = None

    def feed(self, rows: NDArray[Any], last: bool) -> NDArray[Any]:
        width = self._width
        if width == 1:
            return rows
        reach = math.ceil(width) + 1
        parts = [rows] if self._held is None else [self._held, rows]
        held = np.concatenate([*parts, np.zeros((len(rows), (reach + 1) * last), np.float32)], axis=1)
        stop = max(math.floor((self._origin + held.shape[1] - reach - last) / width), self._count)
        starts = np.arange(self._count, stop) * width
        firsts = starts.astype(np.int64)
        cells = np.zeros((len(rows), len(starts)), held.dtype)
        for shift in range(reach):
            shares = np.minimum(firsts + shift + 1, starts + width) - np.maximum(firsts + shift, starts)
            cells += held[:, firsts + shift - self._origin] * (shares.clip(0) / width).astype(np.float32)
        done = int(stop * width) - self._origin
        self._held, self._origin, self._count = held[:, done:].copy(), self._origin + done, stop
        return cells
