"""What the residuals of many epochs tell: how noisy the receiver is, and which ranges are faulty.

A misfit is an epoch's sum of squared residuals, each over its variance.
"""

from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from navmsg.models.earth import Array, dot, floats

Mask: TypeAlias = NDArray[np.bool_]

_TELLING = 3.0  # ranges whose removal would lower the misfit to within this of the best cannot be told apart
_BENT, _HUGE = 1e-4, 1e8  # what a fault's bending of the geometry leaves of its misfit, and where it is more
_FEWEST_EPOCHS = 10  # to judge the noise by


class Fit(NamedTuple):
    """The last pass of each epoch's adjustment. A range that is not used has no weight."""

    state: Array
    design: Array
    weight: Array
    residual_m: Array
    misfit: Array
    covariance: Array
    elevation_rad: Array
    spare: NDArray[Any]  # ranges beyond the number of unknowns
    settled: Mask

    def of(self, epochs: NDArray[Any]) -> "Fit":
        return Fit._make(part[epochs] for part in self)


def chi_square_limit(freedom: Any) -> Array:
    """The 99.9% point, by Wilson and Hilferty."""
    spread = 2 / (9 * np.maximum(freedom, 1))
    return floats(np.maximum(freedom, 1) * (1 - spread + 3.0902 * np.sqrt(spread)) ** 3)


def noise_factor(fit: Fit, sats: NDArray[np.uint8]) -> float:
    """How many times the variances assumed the receiver's are, and at least 1.

    Without it a phone's noise would pass for faults. It is judged by the second differences of the residuals
    in time, which a lasting fault does not enter.
    """
    used, sound = sats * (fit.weight > 0), (fit.spare > 0) & (fit.misfit < _HUGE / 100)
    runs_on = (used[1:] == used[:-1]).all(axis=1) & sound[1:] & sound[:-1]
    if len(at := np.flatnonzero(runs_on[1:] & runs_on[:-1])) < _FEWEST_EPOCHS:
        return 1.0
    jitter_m = np.diff(fit.residual_m, 2, axis=0)[at]
    factors = np.sort(dot(fit.weight[at] * jitter_m, jitter_m) / (6 * fit.spare[at]))
    return max(float(factors[len(factors) // 2]), 1.0)


def suspects(fit: Fit) -> Mask:
    """The range whose removal lowers the misfit most, or if that is not enough, the pair.

    With them go any that would do about as well. There are none if no range would then be spare.
    """
    (alone, paired), misfit = _reliefs(fit), fit.misfit
    is_one = misfit - alone.max(axis=1) <= np.maximum(chi_square_limit(fit.spare - 1), _BENT * misfit)
    relief = np.where((is_one | (misfit > _HUGE))[:, None], alone, paired) * (fit.weight > 0)
    worst = (relief >= relief.max(axis=1, keepdims=True) - _TELLING) & (fit.weight > 0)
    return np.asarray(worst & (fit.spare > worst.sum(axis=1))[:, None])


def _reliefs(fit: Fit) -> tuple[Array, Array]:
    """By how much the misfit would fall without each range, and without it and the best other one."""
    root = np.sqrt(fit.weight)
    design = fit.design * root[..., None]
    shared = np.eye(root.shape[1]) - design @ fit.covariance @ design.swapaxes(1, 2)  # of the residuals
    spread = np.sqrt(np.maximum(shared.diagonal(axis1=1, axis2=2), 1e-6))
    first = (root * fit.residual_m / spread)[:, :, None]
    second, alike = first.swapaxes(1, 2), shared / spread[:, :, None] / spread[:, None, :]
    paired = first**2 + (second - alike * first) ** 2 / np.maximum(1 - alike**2, 1e-6)
    return first[..., 0] ** 2, paired.max(axis=2)
