"""Finds the symbol edges among several samples a symbol, and sums each symbol's samples.

The samples are first gathered into a whole number of cells a symbol. Every block of symbols is then summed
from each cell on, with the overlay and without, and the right way gives the most energy. The likeliest
course of that choice through time holds it over runs of like symbols, and follows a drift or a slip.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from navmsg.coding.soft.sums import edge_variances, likeliest_states

_MOST_CELLS = 16
_BLOCK = 16  # symbols
_LAG = 16  # blocks
_JUMP_COST = 30.0  # in mean energies of a symbol; a step of one cell costs less
_OVERLAP, _BREAK = 24, 32  # symbols given twice on each side of a jump, and erased between them
_KEPT = _OVERLAP + 2


class SymbolClock:
    """`forms` are the chips that a symbol's `period` samples may have; None is all alike."""

    def __init__(self, period: float, forms: Sequence[NDArray[np.int8] | None]) -> None:
        self._period = period
        self._cells = cells = int(period) if period % 1 == 0 and period <= _MOST_CELLS else _MOST_CELLS
        self._resampler = _Resampler(period / cells)
        self._chips = np.array([np.ones(cells) if form is None else form for form in forms], np.float32)
        form, edge = np.divmod(np.arange(self._chips.size), cells)
        is_step = (form[:, None] == form) & np.isin((edge[:, None] - edge) % cells, (1, cells - 1))
        is_step &= self._chips.min(axis=1)[form] > 0  # an overlay is all or nothing
        self._costs = np.where(is_step, _JUMP_COST * 2 / cells, _JUMP_COST) * (1 - np.eye(len(form)))
        self._metrics = np.zeros((2, len(form)))
        self._origins = np.zeros((_LAG, len(form)), np.int64)
        self._held: NDArray[Any] | None = None  # cells from `_KEPT` symbols before the first block not given
        self._given = self._judged = 0  # blocks
        self._state: int | None = None

    def feed(self, rows: NDArray[Any], last: bool) -> tuple[NDArray[Any], NDArray[np.int64]]:
        """Symbols for rows of samples (the data, and a pilot), and the sample at which each starts."""
        cells, new = self._cells, self._resampler.feed(rows, last)
        if self._held is None:
            self._held = np.zeros((len(rows), _KEPT * cells), np.float32)
        origin = (self._given * _BLOCK - _KEPT) * cells
        end = origin + self._held.shape[1] + new.shape[1]
        padding = np.zeros((len(rows), (_BLOCK + _KEPT) * cells * last), np.float32)
        held = np.concatenate([self._held, new, padding], axis=1)
        whole = -(-end // (_BLOCK * cells)) if last else max(end // cells - 1, 0) // _BLOCK
        states = self._states(held[0, self._judged * _BLOCK * cells - origin :], whole - self._judged, last)
        starts, forms = self._starts(states)
        inside = (2 * starts >= -cells) & (2 * (end - starts) >= cells)
        starts, forms = starts[inside], forms[inside]
        windows = sliding_window_view(held, cells, axis=1)[:, starts - origin]
        symbols = np.zeros(windows.shape[:2], held.dtype)
        chips = np.vstack([self._chips, np.zeros(cells, np.float32)]).T
        for cell in range(cells):
            symbols[0] += windows[0, :, cell] * chips[cell, forms]
            symbols[1:] += windows[1:, :, cell]
        self._given += len(states)
        self._held = held[:, len(states) * _BLOCK * cells :].copy()
        return symbols, np.rint(starts * (self._period / cells)).astype(np.int64)

    def _states(self, cells: NDArray[Any], blocks: int, last: bool) -> NDArray[np.int64]:
        """The form and edge of each block that is settled by so many more."""
        lanes = 1 + (cells.dtype.kind == "c")
        energies = np.zeros((blocks, self._chips.size))
        scratch = np.empty(_BLOCK * self._cells * lanes, np.float32)
        edge_variances(cells.view(np.float32), lanes, self._chips, scratch, energies)
        gains = _BLOCK * energies / np.maximum(energies.mean(axis=1, keepdims=True), 1e-200)
        origins = np.concatenate([self._origins, np.empty(gains.shape, np.int64)])
        states = np.zeros(len(origins), np.int64)
        likeliest_states(gains, self._costs, self._metrics, origins, states)
        early = max(_LAG - self._judged, 0)
        self._origins, self._judged = origins[blocks:].copy(), self._judged + blocks
        return states[early : None if last else blocks]

    def _starts(self, states: NDArray[np.int64]) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        """The first cell and the form of each symbol; the form after the last is an erasure.

        A small move of the edge is a drift, which may gain or lose a symbol. A jump cannot be placed exactly,
        so the old edge runs on past it and the new one starts early: a string that ends there stays whole.
        """
        cells = self._cells
        if not len(states):
            return states, states
        forms, edges = np.divmod(np.append(states[0] if self._state is None else self._state, states), cells)
        moves = (np.diff(edges) + cells // 2) % cells - cells // 2
        jumps = 3 * np.abs(moves) > cells
        first = np.where(jumps, -_OVERLAP, (edges[:-1] + moves - edges[1:]) // cells)
        first[0] -= self._state is None
        self._state = int(states[-1])
        blocks = (self._given + np.arange(len(states))) * _BLOCK * cells
        # Three runs of symbols for each block: the old edge's, the break, and its own.
        counts = np.column_stack([jumps * _OVERLAP, jumps * _BREAK, _BLOCK - first]).ravel()
        bases = np.column_stack([blocks + edges[:-1], blocks, blocks + edges[1:] + first * cells]).ravel()
        kinds = np.column_stack([forms[:-1], np.full(len(states), len(self._chips)), forms[1:]]).ravel()
        steps = np.tile([cells, 0, cells], len(states))
        within = np.arange(counts.sum()) - (np.cumsum(counts) - counts).repeat(counts)
        return bases.repeat(counts) + within * steps.repeat(counts), kinds.repeat(counts)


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
