"""From symbols of any amplitude to log-likelihood ratios, for compiled code.

`agreed` is always a run of symbols, each multiplied by the sign that it is taken to have been sent with.
"""

import math
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from navmsg.coding.jit import helper

Reals: TypeAlias = NDArray[np.float64]

MAX_SNR = 1e4
_CLIP = 4.0
_MAX_SCALE = 30.0
_STEP = 0.85
_SIGNIFICANT = 4.0  # gain in log-likelihood that overturns the Gaussian model
_NEGLIGIBLE = 16.0


@helper
def normalise(symbols: NDArray[np.float32], own: int, sign: float, out: Reals) -> None:
    """Scale the first `own` symbols, and the rest with them, to a size near 1. No outlier dominates."""
    logs, count = 0.0, 0
    for index in range(own):
        if symbols[index] != 0:
            logs += math.log(abs(symbols[index]))
            count += 1
    scale = sign * math.exp(-logs / max(count, 1))
    for index in range(len(out)):
        out[index] = min(max(symbols[index] * scale, -_CLIP), _CLIP)


@helper
def moments(agreed: Reals) -> tuple[float, float]:
    """Amplitude and noise variance. Zeros count: coarse quantising makes them out of the noisiest symbols."""
    total, power = 0.0, 0.0
    for index in range(len(agreed)):
        total += agreed[index]
        power += agreed[index] * agreed[index]
    amplitude = max(total / len(agreed), 1e-3)
    return amplitude, max(power / len(agreed) - amplitude * amplitude, amplitude * amplitude / MAX_SNR)


@helper
def llr_scale(agreed: Reals) -> float:
    """The log-likelihood ratio of a symbol of size 1.

    It starts from Gaussian noise. Hard decisions and bursts give more wrong signs than that explains; it
    is then lowered to the value that predicts them best.
    """
    amplitude, variance = moments(agreed)
    gaussian = min(2 * amplitude / variance, _MAX_SCALE)
    first = best = evidence(agreed, gaussian)
    scale = gaussian
    while scale > 0.1:
        fit = evidence(agreed, _STEP * scale)
        if fit <= best:
            break
        scale, best = _STEP * scale, fit
    return scale if best - first > _SIGNIFICANT else gaussian


@helper
def log_chance(llr: float) -> float:
    """The log of the probability that goes with a log-likelihood ratio."""
    return min(llr, 0.0) - (math.log(1 + math.exp(-abs(llr))) if abs(llr) < _NEGLIGIBLE else 0.0)


@helper
def evidence(agreed: Reals, scale: float) -> float:
    """The log of how much likelier these signs are than random ones.

    Whatever their sizes, random signs reach x with a probability under exp(-x).
    """
    total = 0.0
    for index in range(len(agreed)):
        total += math.log(2) + log_chance(scale * agreed[index])
    return total
