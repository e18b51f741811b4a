"""Finds how many samples a symbol may take. The signal changes only at symbol edges, so the energy of its
changes has a spectral line at the symbol rate. Harmonics and the meander make other lines: decoding decides.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from navmsg.conditioning.levels import LONGEST_PERIOD

_FEWEST = 400  # changes that a spectrum is taken of
_BANDS = 4
_LINE = 28.0  # times the mean of the noise around it
_APART = 0.02  # lines closer than this share of their frequency are one, with its sidebands


def likely_periods(samples: NDArray[Any]) -> list[float]:
    """The likeliest first."""
    values = samples.astype(np.result_type(samples, np.float64))
    lines, scale = [], 1
    while len(values) >= _FEWEST and scale < LONGEST_PERIOD / 2:
        for strength, frequency in _lines(np.abs(np.diff(values)) ** 2):
            lines.append((strength, _rounded(scale / frequency, len(samples))))
            if scale == 1 and frequency > 0.2:  # under two samples a symbol, the line folds back
                lines.append((strength / 2, 1 / (1 - frequency)))
        values, scale = values[: len(values) - 1 : 2] + values[1::2], 2 * scale
    periods: list[float] = []
    for _, period in sorted(lines, reverse=True):
        if period <= LONGEST_PERIOD and all(abs(period / known - 1) > _APART for known in periods):
            periods.append(period)
    return periods


def _lines(changes: NDArray[np.float64]) -> Iterator[tuple[float, float]]:
    """The two strongest above a ninth of a cycle a sample. Slower ones show better on a coarser scale."""
    size = 1 << len(changes).bit_length()
    power = np.abs(np.fft.rfft(changes - changes.mean(), size)) ** 2
    bands = power[:-1].reshape(_BANDS, -1)  # the noise need not be white
    noise = np.maximum(
        np.median(bands[:, :: 1 + size // 8192], axis=1) / np.log(2), max(power.max() * 1e-9, 1e-300)
    )
    left, low = power / np.append(noise.repeat(bands.shape[1]), noise[-1]), size // 9
    power = np.append(power, power[-2])
    for _ in range(2):
        top = low + int(left[low:].argmax())
        if left[top] < _LINE:
            return
        before, peak, after = np.sqrt(power[top - 1 : top + 2])
        shift = np.clip((after - before) / (2 * (2 * peak - before - after) or 1), -0.5, 0.5)
        yield float(left[top]), float(top + shift) / size
        left[int(top * (1 - _APART)) - 2 : int(top * (1 + _APART)) + 3] = 0


def _rounded(period: float, count: int) -> float:
    """A whole number, if the samples would gain less than half a symbol on it."""
    whole = round(period)
    return float(whole) if abs(count / period - count / whole) < 0.5 else period
