"""Follows the carrier's phase, and turns complex symbols onto the real axis, up to a sign.

Squaring removes the data and doubles the phase; a pilot needs no squaring. Each block of symbols is judged
from a frame around it. Where the phase is steady over the frame, its mean serves. Elsewhere the frame's
spectrum gives the frequency, and the phase is smoothed over the span that best predicts each symbol from
its neighbours: long in noise, short under phase noise or drift.
"""

import math
from collections import Counter
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from navmsg.coding.jit import kernel
from navmsg.coding.soft.reliability import Reals
from navmsg.conditioning.lanes import lanes_of

Phasors: TypeAlias = NDArray[np.complex64]

_GROUP, _BLOCK, _FRAME = 32, 128, 512  # symbols
_MARGIN = (_FRAME - _BLOCK) // 2
_FRAMES_AT_ONCE = 128
# A frame's mean serves if its groups scatter no more than noise makes them, and it stands clear of that.
_STEADY, _OUTLIER, _CLEAR = 1.6, 7.0, 8.0
_LEAST_NOISE = 0.05
_LINE = 10.5  # a spectral line over the mean, which noise reaches in one frame of a hundred
_SPANS = np.array([64, 24, 10, 4, 1.5])  # the deviations of the smoothing windows, in symbols

_PLACES = np.arange(_FRAME)
_TAPER = np.hanning(_FRAME).astype(np.float32)
_TURNS = np.exp(-2j * np.pi * _PLACES / _FRAME).astype(np.complex64)
_FILTERS = np.exp(-2 * (np.pi * _SPANS[:, None] * np.fft.fftfreq(_FRAME)) ** 2).astype(np.float32)


class Derotator:
    """With `order` 2 it goes by the symbols themselves, and with 1 by a pilot that is given beside them.

    Unless it `follows`, every frame is taken to be steady.
    """

    def __init__(self, order: int, *, follows: bool = True) -> None:
        self._order, self._follows = order, follows
        self._held = np.zeros((3 - order, _MARGIN), np.complex64)
        self._axis = np.ones(1, np.complex64)  # at the last symbol given
        self.offsets: Counter[float] = Counter()  # blocks, by the cycles a symbol that were removed

    def feed(self, rows: NDArray[Any], last: bool) -> Phasors:
        """The first row is turned by the phase of the last."""
        count = self._held.shape[1] + rows.shape[1] - _MARGIN
        padding = np.zeros((len(rows), (-count % _BLOCK + _MARGIN) * last), np.complex64)
        joined = np.concatenate([self._held, rows, padding], axis=1)
        size = max(joined.shape[1] - 2 * _MARGIN, 0) // _BLOCK * _BLOCK
        self._held = joined[:, size:].copy()
        if not size:
            return np.zeros(0, np.complex64)
        blocks = joined[0, _MARGIN : _MARGIN + size].reshape(-1, _BLOCK)
        return self._turned(blocks, joined[-1, : size + 2 * _MARGIN]).ravel()[:count]

    def _turned(self, blocks: Phasors, reference: Phasors) -> Phasors:
        groups, means = np.empty((len(reference) // _GROUP, 3)), np.empty((len(blocks), 3))
        _means(lanes_of(reference)[0], self._order, groups, means)
        self.offsets[0] += int(means[:, 2].sum())
        axes = np.exp(-1j / self._order * np.arctan2(means[:, 1], means[:, 0])).astype(np.complex64)
        before, after, turned = axes.copy(), axes.copy(), blocks * axes[:, None]
        unsteady = np.flatnonzero((means[:, 2] == 0) & self._follows)
        for first in range(0, len(unsteady), _FRAMES_AT_ONCE):
            chosen = unsteady[first : first + _FRAMES_AT_ONCE]
            members = (chosen * _BLOCK // _GROUP)[:, None] + np.arange(_FRAME // _GROUP)
            frames = reference.reshape(-1, _GROUP)[members] * groups[members, 2:].astype(np.float32)
            found, cycles, phases = _follow(
                (frames * frames if self._order == 2 else frames).reshape(-1, _FRAME)
            )
            moving, paths = chosen[found], np.exp(-1j / self._order * phases).astype(np.complex64)
            before[moving], after[moving], turned[moving] = (
                paths[:, 0],
                paths[:, -1],
                blocks[moving] * paths[:, 1:],
            )
            self.offsets.update((cycles / self._order).round(4).tolist())
        if self._order == 2:  # each block takes the sign with which it carries on from the last
            flips = (before * np.append(self._axis, after[:-1]).conj()).real < 0
            inverted = np.cumsum(flips) % 2 == 1
            turned[inverted] *= -1
            self._axis = -after[-1:] if inverted[-1] else after[-1:]
        return turned


@kernel
def _means(floats: NDArray[np.float32], order: int, groups: Reals, means: Reals) -> None:
    """For each group, its mean with the data removed at a power of 1, and the gain that gives that power.
    For each frame, the mean of its groups and whether it is steady.
    """
    for group in range(len(groups)):
        own, power, real, imaginary = floats[2 * _GROUP * group :], 0.0, 0.0, 0.0
        for index in range(_GROUP):
            i, q = np.float64(own[2 * index]), np.float64(own[2 * index + 1])
            power += i * i + q * q
            real += i * i - q * q if order == 2 else i
            imaginary += 2 * i * q if order == 2 else q
        gain = math.sqrt(_GROUP / power) if power > 1e-74 else 0.0
        scale = (gain * gain if order == 2 else gain) / _GROUP
        groups[group, 0], groups[group, 1], groups[group, 2] = real * scale, imaginary * scale, gain
    for frame in range(len(means)):
        members, heard, real, imaginary = groups[frame * _BLOCK // _GROUP :], 1e-9, 0.0, 0.0
        for group in range(_FRAME // _GROUP):
            heard += members[group, 2] > 0
            real, imaginary = real + members[group, 0], imaginary + members[group, 1]
        real, imaginary, scatter, worst = real / heard, imaginary / heard, 0.0, 0.0
        for group in range(_FRAME // _GROUP):
            i, q = members[group, 0] - real, members[group, 1] - imaginary
            distance = (i * i + q * q) * (members[group, 2] > 0)
            scatter, worst = scatter + distance, max(worst, distance)
        power = real * real + imaginary * imaginary
        noise = order / _GROUP * max(1 - power, _LEAST_NOISE)
        is_steady = (
            scatter < _STEADY * heard * noise and worst < _OUTLIER * noise and power * heard > _CLEAR * noise
        )
        means[frame, 0], means[frame, 1], means[frame, 2] = real, imaginary, is_steady


def _follow(frames: Phasors) -> tuple[NDArray[np.intp], Reals, Reals]:
    """The frames that have a spectral line, its frequency, and the phase over their block and one before."""
    sizes = np.abs(np.fft.fft(frames * _TAPER))
    found = np.flatnonzero(sizes.max(axis=1) ** 2 > _LINE * np.square(sizes).mean(axis=1))
    bins = (sizes[found].argmax(axis=1) + _FRAME // 2) % _FRAME - _FRAME // 2
    below, peak, above = (sizes[found, bins + step] for step in (-1, 0, 1))
    still = frames[found] * _TURNS[bins[:, None] * _PLACES % _FRAME]
    spectrum, own = np.fft.fft(still), slice(_MARGIN - 1, _MARGIN + _BLOCK)
    best, chosen = np.full(len(found), -np.inf), still[:, own].copy()
    for response in _FILTERS if len(found) else ():
        # Each symbol is left out of its own estimate, or the noise would seem to agree with it.
        smooth = np.fft.ifft(spectrum * response) - still * response.mean()
        fit = ((still * smooth.conj()).real * _TAPER / (np.abs(smooth) + np.float32(1e-9))).sum(axis=1)
        better = fit > best
        best[better], chosen[better] = fit[better], smooth[better, own]
    phases = (
        np.unwrap(np.angle(chosen).astype(np.float64)) + 2 * np.pi / _FRAME * bins[:, None] * _PLACES[own]
    )
    return found, (bins + 2 * (above - below) / (below + 2 * peak + above)) / _FRAME, phases
