"""Conditions a signal far below the noise, where a symbol edge shows only in tens of seconds.

Each piece is judged whole, with some of the samples before it. So unlike the other stages, this one gives the
same numbers only for the same pieces.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from navmsg.coding.overlay import PILOT_OVERLAY, overlay
from navmsg.coding.soft.paths import best_path
from navmsg.conditioning.conditioner import Conditioner, Tuning
from navmsg.conditioning.levels import Values
from navmsg.conditioning.weak_carrier import WeakCarrier
from navmsg.signals import Signal

_LONGEST_PERIOD = 20  # samples a symbol; more of them are left to the symbol clock
_LEVEL_BLOCK, _LEVEL_REACH = 128, 8  # symbols, and blocks on each side
_LOUDER = 1.3  # than its quietest neighbour, a block is taken to be jammed
_CLIP = 4.0
_BLOCK = 512  # symbols that share an edge
_MEMORY = 128  # blocks
_JUMP = 12.0  # the cost of another edge, in deviations of a block's energy


class WeakConditioner:
    """Gives real symbols of about unit power, right but for their polarity."""

    def __init__(self, tuning: Tuning) -> None:
        signal, _, period = tuning
        has_overlay = signal.is_cdma and period == len(overlay(signal))
        self._period, self._carrier = round(period), WeakCarrier()
        self._ordinary = Conditioner(tuning) if period % 1 or period > _LONGEST_PERIOD else None
        self._forms = [np.ones(self._period, np.int8), *[overlay(signal)] * has_overlay]
        self._has_pilot_overlay = has_overlay and signal is Signal.L3OC
        self._edge, self._pilot_form = _Choice(), _Choice()
        self._held: NDArray[Any] | None = None

    def feed(self, rows: NDArray[Any], last: bool) -> Values:
        """`rows` are the samples and, if there is one, the pilot."""
        if self._ordinary:
            return _levelled(self._ordinary.feed(rows, last), _LEVEL_BLOCK)
        rows = np.stack([_levelled(row, _LEVEL_BLOCK * self._period) for row in rows])
        if self._period > 1:
            rows = self._summed(rows, last)
        symbols: Values = self._carrier.feed(rows) if rows.dtype.kind == "c" and rows.size else rows[0].real
        power = np.square(symbols).sum() / max(np.count_nonzero(symbols), 1)
        return symbols / np.float32(np.sqrt(power) or 1)

    def _summed(self, rows: NDArray[Any], last: bool) -> NDArray[Any]:
        period, size = self._period, _BLOCK * self._period
        rows = rows if self._held is None else np.concatenate([self._held, rows], axis=1)
        rows = np.pad(rows, ((0, 0), (0, (-rows.shape[1] % size + _LONGEST_PERIOD) * last)))
        count = max(rows.shape[1] - _LONGEST_PERIOD, 0) // size
        self._held = rows[:, count * size :].copy()
        if not count:
            return rows[:, :0]
        blocks, tried = np.arange(count), _sums(rows[0], self._forms, count, size)
        chosen = self._edge.feed(tried.var(axis=2))  # unlike the energy, the variance has no DC
        summed = [tried[blocks, chosen]]
        for pilot in rows[1:]:
            if self._has_pilot_overlay:
                self._wipe(pilot, count, size)
            summed.append(_sums(pilot, self._forms[:1], count, size)[blocks, chosen % period])
        return np.stack(summed).reshape(len(rows), -1)

    def _wipe(self, pilot: NDArray[Any], count: int, size: int) -> None:
        """Takes the overlay off so many blocks, if it is on."""
        length = len(PILOT_OVERLAY)
        forms = np.ones_like(PILOT_OVERLAY), PILOT_OVERLAY
        chosen = self._pilot_form.feed(np.square(np.abs(_sums(pilot, forms, count, size))).mean(axis=2))
        chips = np.array([np.roll(form, edge) for form in forms for edge in range(length)])
        pilot[: count * size].reshape(count, -1, length)[:] *= chips[chosen, None]


def _sums(row: NDArray[Any], forms: Sequence[NDArray[np.int8]], count: int, size: int) -> NDArray[Any]:
    """By block of `size` samples, by form and edge, the sums of the samples under each form's chips."""
    sums = np.zeros((len(forms), count * size), row.dtype)
    for total, form in zip(sums, forms, strict=True):
        for shift, chip in enumerate(form):
            (np.add if chip > 0 else np.subtract)(total, row[shift : shift + len(total)], out=total)
    period = len(forms[0])
    return (
        sums.reshape(len(forms), count, -1, period).transpose(1, 0, 3, 2).reshape(count, -1, size // period)
    )


class _Choice:
    """Which of several ways to sum the samples gives the most energy, block by block."""

    def __init__(self) -> None:
        self._past: list[NDArray[Any]] = []

    def feed(self, energies: NDArray[Any]) -> NDArray[np.int64]:
        shares = energies / np.maximum(energies.mean(axis=1, keepdims=True), 1e-9)
        scores = np.concatenate([*self._past, shares * np.sqrt(_BLOCK / 2)])
        self._past = [scores[-_MEMORY:]]
        return best_path(scores, {0: 0}, _JUMP)[-len(energies) :]


def _levelled(values: NDArray[Any], block: int) -> NDArray[Any]:
    """At unit power, but for bursts of jamming, which are weighed down."""
    if not len(values):
        return values
    firsts = np.arange(0, len(values), block)
    sizes = np.abs(values)
    power = np.add.reduceat(np.square(sizes, dtype=np.float64), firsts)
    heard = np.add.reduceat(sizes > 0, firsts, dtype=np.int32)
    levels = np.where(heard, np.sqrt(power / np.maximum(heard, 1)), np.inf).clip(1e-37)
    quietest = sliding_window_view(np.pad(levels, _LEVEL_REACH, "edge"), 2 * _LEVEL_REACH + 1).min(axis=1)
    gains = np.minimum(_LOUDER * quietest.clip(max=1e38) / levels, 1) / levels
    scaled: NDArray[Any] = values * gains.astype(np.float32).repeat(block)[: len(values)]
    parts = scaled.view(np.float32)
    parts.clip(-_CLIP, _CLIP, out=parts)
    return scaled
