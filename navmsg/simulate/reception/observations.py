"""What a perfect receiver measures: no noise, no bias of its own, and no whole cycles added to the phase."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from navmsg.models.earth import LIGHT_M_S, Array, floats
from navmsg.simulate.clock import Ints
from navmsg.simulate.reception.ranges import Ranges
from navmsg.timescales import SECOND_NS

_EPOCHS = 512  # at a time
_NEAR_S = 2.0**-12 * np.arange(3)  # from an epoch on, since a model may change at it
_SLOPE_PER_S = np.array([-1.5, 2, -0.5]) / _NEAR_S[1]
_WEAKEST_DBHZ = 0


class Observations(NamedTuple):
    """`values` is by epoch and source: code (m), phase (cycles), Doppler (Hz) and C/N0, or NaN."""

    gps_ns: Ints
    values: Array


def observe(
    ranges: Ranges, start_gps_ns: int, duration_s: float, interval_s: float
) -> Iterator[Observations]:
    """As in a real receiver, epochs are whole multiples of the interval on its clock."""
    interval_ns = round(interval_s * SECOND_NS)
    epochs_ns = range(-start_gps_ns % interval_ns, math.ceil(duration_s * SECOND_NS), interval_ns)
    cycles_per_m = floats([[source.carrier_hz] for source in ranges.sources]) / LIGHT_M_S
    for first in range(0, len(epochs_ns), _EPOCHS):
        elapsed_ns = np.array(epochs_ns[first : first + _EPOCHS])
        readings_s = elapsed_ns / SECOND_NS
        around = ranges.at(np.add.outer(readings_s, _NEAR_S).ravel())
        code_m, phase_m, above_rad, gain_db = (part[:, ::3] for part in around)
        approach_m_s = (phase_m[..., None] - around.phase_m.reshape(*phase_m.shape, 3)) @ _SLOPE_PER_S
        cn0_dbhz = ranges.cn0_dbhz[:, None] + gain_db - ranges.fades_db(readings_s)
        values = floats([code_m, phase_m * cycles_per_m, approach_m_s * cycles_per_m, cn0_dbhz])
        values[:, (above_rad < 0) | (cn0_dbhz < _WEAKEST_DBHZ)] = np.nan
        yield Observations(start_gps_ns + elapsed_ns, values.T)
