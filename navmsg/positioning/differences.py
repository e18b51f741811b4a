"""A rover's measurements beside those that a base made of the same satellites at about the same time."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from navmsg.formats.observations.measurements import GLONASS, Rows
from navmsg.models.earth import Array, floats
from navmsg.models.selection import nearest
from navmsg.positioning.inputs import Band, Observations
from navmsg.positioning.paths import Atmosphere, sight
from navmsg.positioning.ranges import Indexes, Ranges, Stage, System, find
from navmsg.timescales import SECOND_NS

MAX_AGE_S = 30
_UNLIKE_CODES = 0.7  # two different codes are taken only if that gives many more ranges
_CHANNEL_BIAS_M = 1.0  # between unlike receivers on FDMA


class Base(NamedTuple):
    observations: Observations
    position_m: Array

    def epochs_near(self, gps_ns: NDArray[np.int64], within_s: float) -> NDArray[np.int64]:
        """The base's nearest time tags, or zero."""
        epochs_ns, reach_ns = self.observations.epochs_ns, round(within_s * SECOND_NS)
        at = nearest(floats(epochs_ns), floats(gps_ns), (-reach_ns, reach_ns))
        return np.append(epochs_ns, 0)[at]


def shared_rows(rover: Observations, base: Observations, band: Band) -> tuple[Rows, Rows]:
    """Of one code at each end, so that its bias and its phase's shift are the same for every satellite."""
    scores = {
        (ours, theirs): min(count, other) * (1 if ours == theirs else _UNLIKE_CODES)
        for ours, count in rover.counts(band).items()
        for theirs, other in base.counts(band).items()
    }
    ours, theirs = max(scores, key=scores.__getitem__, default=(None, None))
    return rover.rows(band, ours), base.rows(band, theirs)


def corrected(
    ranges: Ranges, system: System, band: int, rows: Rows, base: Base, atmosphere: Atmosphere, within_s: float
) -> tuple[Ranges, Indexes]:
    """The ranges less the errors that the base finds in its `rows`, and which of these each was paired with.

    Both ends use the same ephemeris. The base's clock is taken out of the code, and stays in the phase.
    """
    at = find(rows, base.epochs_near(ranges["gps_ns"], within_s), ranges["sat"])
    at[ranges["stage"] < Stage.READY] = -1
    ranges, own = ranges.copy(), at >= 0
    ranges["stage"][~own] = np.minimum(ranges["stage"][~own], Stage.HEALTHY)
    theirs = system.ranges(rows[at[own]], band, True, ranges["gps_ns"][own])
    _, troposphere_m, ionosphere_m, _ = atmosphere.delays(base.position_m, theirs)
    path_m = sight(base.position_m, theirs["position_m"])[0] + troposphere_m
    errors_m = theirs["code_m"] - path_m - ionosphere_m
    ranges["code_m"][own] -= errors_m - medians(errors_m, ranges["gps_ns"][own])
    ranges["phase_m"][own] -= theirs["phase_m"] - path_m + ionosphere_m
    ranges["noise_m"] *= np.sqrt(2)
    ranges["bias_m"] = _CHANNEL_BIAS_M * (ranges["sat"] >= GLONASS)
    return ranges, at


def medians(values: Array, groups: NDArray[np.int64]) -> Array:
    """For each value, the median of its group. Of two in the middle it is the upper."""
    _, group, counts = np.unique(groups, return_inverse=True, return_counts=True)
    return floats(values[np.lexsort((values, group))][counts.cumsum() - counts + counts // 2][group])
