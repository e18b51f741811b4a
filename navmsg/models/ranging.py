"""What a receiver expects of a signal, and how far to trust a range (General Description, N and P)."""

import math
from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from navmsg.errors import NavmsgError
from navmsg.models.earth import LIGHT_M_S, Array, array_call, dot, floats, norm, unit
from navmsg.records import CdmaEphemeris, Ephemeris
from navmsg.schemas.codes import ACCURACY_M


@array_call
def code_phase_cycles(
    user_m: ArrayLike,
    satellite_m: ArrayLike,
    clock_s: ArrayLike,
    moscow_s: ArrayLike,
    code_period_s: float,
    tau_c_s: ArrayLike = 0.0,
) -> Array:
    """The part of a code period, from 0 up to 1, that has arrived at `moscow_s`. `clock_s` is a state's."""
    travel_s = norm(floats(satellite_m) - floats(user_m)) / LIGHT_M_S
    # Every code period divides a second: dropping whole seconds first keeps the precision.
    sent_s = floats(moscow_s) % 1 - travel_s - floats(tau_c_s) + floats(clock_s)
    return sent_s / code_period_s % 1 % 1  # the first remainder of a tiny negative number rounds to 1


@array_call
def doppler_hz(
    user_m: ArrayLike,
    satellite_m: ArrayLike,
    satellite_m_s: ArrayLike,
    carrier_hz: ArrayLike,
    user_m_s: ArrayLike = (0.0, 0.0, 0.0),
    oscillator_error: ArrayLike = 0.0,
) -> Array:
    """Positive on approach. `oscillator_error` is the fraction by which the receiver's clock runs fast."""
    receding_m_s = dot(floats(satellite_m_s) - floats(user_m_s), unit(floats(satellite_m) - floats(user_m)))
    return -floats(carrier_hz) * (receding_m_s / LIGHT_M_S + floats(oscillator_error))


def weights_per_m2(ephemerides: Iterable[Ephemeris], unstated_m: float = math.inf) -> Array:
    """The inverse variance of each satellite's range; zero if it is unhealthy.

    `unstated_m` is the standard deviation to assume where no accuracy is stated, as in most RINEX files.
    """
    if not unstated_m > 0:
        raise NavmsgError(f"unstated_m must be above zero, not {unstated_m:g}")
    return np.array([one.healthy / (stated_accuracy_m(one) or unstated_m) ** 2 for one in ephemerides])


def stated_accuracy_m(ephemeris: Ephemeris) -> float | None:
    indexes = [ephemeris.accuracy_index]  # FDMA's one index covers orbit and clock
    if isinstance(ephemeris, CdmaEphemeris):
        indexes.append(ephemeris.clock_accuracy_index)
    sigmas_m = [math.inf if index is None else ACCURACY_M.get(index, math.inf) for index in indexes]
    return None if math.inf in sigmas_m else math.hypot(*sigmas_m)
