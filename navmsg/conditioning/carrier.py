"""Follows the carrier's phase, and turns complex symbols onto the real axis, up to a sign.

Squaring removes the data and doubles the phase; a pilot needs no squaring. Each block of symbols is judged
from a frame around it. Where the phase is steady over the frame, its mean serves. Elsewhere the frame's
spectrum gives the frequency, and the phase is smoothed over the span that best predicts each symbol from
its neighbours: long in noise, short under phase noise or drift.
"""

from collections import Counter
from typing import Any, TypeAlias

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

Phasors: TypeAlias = NDArray[np.complex64]

_GROUP, _BLOCK, _FRAME = 32, 128, 512  # symbols
_MARGIN = (_FRAME - _BLOCK) // 2
_BINS = 2 * _FRAME
_FRAMES_AT_ONCE = 256
_STEADY = 1.7  # the scatter of a frame's groups, over that of pure noise, up to which its mean serves
_CLEAR = 16.0  # the power of that mean, over that of pure noise
_LINE = 11.0  # the same for a spectral line: noise reaches it in one frame of a hundred
_SPANS = np.array([64, 24, 10, 4, 1.5])  # the deviations of the smoothing windows, in symbols

_TAPER = np.hanning(_FRAME).astype(np.float32)
_TURNS = np.exp(-2j * np.pi * np.arange(_BINS) / _BINS).astype(np.complex64)
_FILTERS = np.exp(-2 * (np.pi * _SPANS[:, None] * np.fft.fftfreq(_FRAME)) ** 2).astype(np.float32)


class Derotator:
    """With `order` 2 it follows the symbols themselves. With 1 it follows a pilot, given beside them."""

    def __init__(self, order: int) -> None:
        self._order = order
        self._held = np.zeros((3 - order, _MARGIN), np.complex64)
        self._axis = np.ones(1, np.complex64)  # at the last symbol given
        self.offsets: Counter[float] = Counter()  # blocks, by the cycles a symbol that were removed

    def feed(self, rows: NDArray[Any], last: bool) -> Phasors:
        """The first row is turned by the phase of the last."""
        count = self._held.shape[1] + rows.shape[1] - _MARGIN
        padding = np.zeros((len(rows), (-count % _BLOCK + _MARGIN) * last), np.complex64)
        joined = np.concatenate([self._held, rows, padding], axis=1)
        blocks = max(joined.shape[1] - 2 * _MARGIN, 0) // _BLOCK
        self._held = joined[:, blocks * _BLOCK :].copy()
        turned = np.empty((blocks, _BLOCK), np.complex64)
        for first in range(0, blocks, _FRAMES_AT_ONCE):
            part = turned[first : first + _FRAMES_AT_ONCE]
            span = joined[:, first * _BLOCK :][:, : part.size + 2 * _MARGIN]
            self._turn(span[0, _MARGIN:-_MARGIN].reshape(part.shape), span[-1], part)
        return turned.ravel()[:count]

    def _turn(self, blocks: Phasors, reference: Phasors, out: Phasors) -> None:
        tones, heard = self._tones(reference)
        groups = _frames(tones.sum(axis=1) / _GROUP, _GROUP)
        count = np.maximum(_frames(heard, _GROUP).sum(axis=1), 1)
        mean = groups.sum(axis=1) / count
        power = np.abs(mean) ** 2
        scatter = (np.abs(groups) ** 2).sum(axis=1) / count - power
        noise = self._order / _GROUP
        unsteady = np.flatnonzero((scatter > _STEADY * noise) | (power * count < _CLEAR * noise / 2))
        moving, bins, paths = _follow(_frames(tones.ravel(), 1)[unsteady])
        moving = unsteady[moving]
        self.offsets.update((bins / (_BINS * self._order)).tolist())
        self.offsets[0] += len(blocks) - len(unsteady)

        axes = np.exp(-1j / self._order * np.angle(mean)).astype(np.complex64)
        paths = np.exp(-1j / self._order * paths).astype(np.complex64)
        if self._order == 2:  # each block takes the sign with which it carries on from the last
            before, after = axes.copy(), axes.copy()
            before[moving], after[moving] = paths[:, 0], paths[:, -1]
            flips = (before * np.append(self._axis, after[:-1]).conj()).real < 0
            signs = np.cumprod(np.where(flips, -1, 1)).astype(np.float32)
            axes, paths, self._axis = axes * signs, paths * signs[moving, None], after[-1:] * signs[-1]
        np.multiply(blocks, axes[:, None], out=out)
        out[moving] = blocks[moving] * paths[:, 1:]

    def _tones(self, reference: Phasors) -> tuple[Phasors, NDArray[np.bool_]]:
        """The groups with the data removed, each scaled to a mean power of 1, and which are not silent."""
        from navmsg.coding.soft.sums import power_sums, read_only  # real bits need no numba

        parts = np.ascontiguousarray(reference).view(np.float32).reshape(-1, 2 * _GROUP)
        sums = np.empty((len(parts), 5))
        power_sums(read_only(parts), sums)
        size = np.sqrt(sums[:, 2] / _GROUP)
        heard = size > np.finfo(np.float32).tiny
        tones = (parts * (heard / np.where(heard, size, 1)).astype(np.float32)[:, None]).view(np.complex64)
        return (np.square(tones, out=tones) if self._order == 2 else tones), heard


def _frames(values: NDArray[Any], symbols_each: int) -> NDArray[Any]:
    frames = sliding_window_view(values, _FRAME // symbols_each)[:: _BLOCK // symbols_each]
    return frames if symbols_each == 1 else np.ascontiguousarray(frames)


def _follow(frames: Phasors) -> tuple[NDArray[np.intp], NDArray[np.intp], NDArray[np.float64]]:
    """The frames that have a spectral line, its bin, and the phase over their block and one before."""
    tapered = frames * _TAPER
    power = np.abs(np.fft.fft(tapered, _BINS)) ** 2
    found = np.flatnonzero(power.max(axis=1, initial=0) > _LINE * power.mean(axis=1))
    bins = (power[found].argmax(axis=1) + _FRAME) % _BINS - _FRAME
    still = frames[found] * _TURNS[bins[:, None] * np.arange(_FRAME) % _BINS]
    spectrum, own = np.fft.fft(still), slice(_MARGIN - 1, _MARGIN + _BLOCK)
    best, chosen = np.full(len(found), -np.inf), still[:, own].copy()
    for response in _FILTERS:
        # Each symbol is left out of its own estimate, or the noise would seem to agree with it.
        smooth = np.fft.ifft(spectrum * response) - still * response.mean()
        fit = ((still * smooth.conj()).real * _TAPER / (np.abs(smooth) + np.float32(1e-9))).sum(axis=1)
        better = fit > best
        best[better], chosen[better] = fit[better], smooth[better, own]
    ramp = 2 * np.pi / _BINS * bins[:, None] * np.arange(_FRAME)[own]
    return found, bins, np.unwrap(np.angle(chosen).astype(np.float64)) + ramp
