"""Turns the complex symbols of a weak signal onto the real axis.

The reference is the pilot, or else the squared symbols. Its frequency is the likeliest course through a run
of spectra, and its phase is smoothed over the span that best predicts each group of symbols from the others.
Where no line shows, the phase is taken to be steady, as a tracker that is locked on the pilot leaves it.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from navmsg.coding.soft.paths import best_path
from navmsg.coding.soft.reliability import Reals
from navmsg.conditioning.carrier import Phasors
from navmsg.conditioning.levels import Values

_CONTEXT = 4096  # symbols before a piece
_GLANCE = 4
_FRAMES = [128, 1024]  # symbols in a spectrum: short for a fast drift, long for a faint line
_MOVES, _JUMP = {0: 0.0, 1: 2.0, -1: 2.0, 2: 4.0, -2: 4.0}, 15.0  # by half a bin
_LINE, _BY_CHANCE = (
    3.0,
    12.0,
)  # power over the noise that a course has in each spectrum, and beyond that in all
_GROUP = 8
_SPANS = (2, 4, 8, 16, 40, 100, 250)  # the deviations of the smoothing windows, in groups


class WeakCarrier:
    def __init__(self) -> None:
        self._before: list[Phasors] = []
        self._given: Values = np.zeros(0, np.float32)

    def feed(self, rows: Phasors) -> Values:
        """The first row is turned by the phase of the last."""
        joined = np.concatenate([*self._before, rows], axis=1)
        order = 3 - len(rows)
        phases = _phases(joined[-1] ** order)
        turned = joined[0] if phases is None else joined[0] * _phasors(-phases / order)
        axis = np.angle(np.square(turned).sum()) / 2  # the data is not in phase with its pilot
        symbols: Values = (turned * np.complex64(np.exp(-1j * axis))).real
        known = len(self._given)
        symbols = -symbols if (symbols[:known] * self._given).sum() < 0 else symbols
        self._before, self._given = [joined[:, -_CONTEXT:].copy()], symbols[-_CONTEXT:].copy()
        return symbols[known:]


def _phases(reference: Phasors) -> Reals | None:
    frames, step = _FRAMES, _GLANCE * _CONTEXT
    if len(reference) > step:  # a glance is enough to pass over noise
        glance = np.concatenate(
            [reference[max(end - _CONTEXT, 0) : end] for end in range(len(reference), 0, -step)]
        )
        frames = [frame for frame in frames if _course(glance, frame) is not None]
    courses = [course for frame in frames if (course := _course(reference, frame)) is not None]
    if not courses:
        return None
    fits = [_smoothed(reference, course) for course in (np.zeros(len(reference)), *courses)]
    return max(fits, key=lambda fit: fit[0])[1]


def _course(reference: Phasors, frame: int) -> Reals | None:
    """The phase that the frequency of a spectral line adds up to, if there is one."""
    frames = np.pad(reference, (0, -len(reference) % frame)).reshape(-1, frame)
    power = np.square(np.abs(np.fft.fft(frames, 2 * frame)))
    power /= np.maximum(power.mean(axis=1, keepdims=True), 1e-9)
    bins = best_path(power, _MOVES, _JUMP)
    unwrapped = np.unwrap((bins + frame) % (2 * frame) - frame, period=2 * frame)
    costs = np.minimum(_MOVES[1] * np.abs(np.diff(unwrapped, prepend=unwrapped[0])), _JUMP)
    excess = np.cumsum([0, *(power[np.arange(len(bins)), bins] - costs - _LINE)])
    if (excess - np.minimum.accumulate(excess)).max() < _BY_CHANCE:
        return None
    smooth = np.convolve(np.pad(unwrapped, 2, "edge"), np.array([1, 2, 3, 2, 1]) / 9, "valid")
    places = (np.arange(len(reference)) + 0.5) / frame - 0.5
    return np.cumsum(np.interp(places, np.arange(len(bins)), smooth)) * (math.pi / frame)


def _smoothed(reference: Phasors, course: Reals) -> tuple[float, Reals]:
    """How well the phase can be predicted once the course is taken off, and that phase."""
    firsts = np.arange(0, len(reference), _GROUP)
    groups = np.add.reduceat(reference * _phasors(-course), firsts)
    size = 1 << (len(groups) + 4 * _SPANS[-1]).bit_length()
    responses = np.exp(-2 * np.square(np.pi * np.outer(_SPANS, np.fft.fftfreq(size))))
    responses -= responses.mean(axis=1, keepdims=True)  # each group is left out of its own estimate
    smooth = np.fft.ifft(np.fft.fft(groups, size) * responses)[:, : len(groups)]
    fits = ((groups * smooth.conj()).real / (np.abs(smooth) + 1e-9)).sum(axis=1)
    phases = np.unwrap(np.angle(smooth[fits.argmax()]))
    return fits.max(), course + np.interp(np.arange(len(reference)), firsts + (_GROUP - 1) / 2, phases)


def _phasors(phases: NDArray[Any]) -> Phasors:
    turns = (phases % math.tau).astype(np.float32)
    phasors: Phasors = np.cos(turns) + 1j * np.sin(turns)
    return phasors
