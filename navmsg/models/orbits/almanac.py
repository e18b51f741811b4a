"""From almanac elements to a PZ-90 state (General Description, M), over arrays.

`elapsed_s` counts from the ascending node that the almanac describes. M serves FDMA too, and better than the
FDMA ICD's own algorithm, which drifts by kilometres in an orbit and jumps back at each node.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from navmsg.models.earth import GM_M3_S2, J2, RADIUS_M, Array, Motion, floats, frame_velocity_m_s
from navmsg.models.orbits import kepler

ROTATION_RAD_S = 7.292115e-5  # both almanacs round the rate; the longer value moves the example by 3.6 m


class Elements(NamedTuple):
    """Named as in an `Almanac` record: inclination and period include their nominal values."""

    node_longitude_rad: ArrayLike
    inclination_rad: ArrayLike
    eccentricity: ArrayLike
    perigee_rad: ArrayLike
    period_s: ArrayLike
    period_rate_s: ArrayLike = 0.0


class _Orbit(NamedTuple):
    """The six quantities that step 9 corrects."""

    axis_m: Array
    e_sin: Array  # h
    e_cos: Array  # l
    node: Array
    inclination: Array
    latitude: Array  # L, the mean argument of latitude


def almanac_state(elements: Elements, elapsed_s: ArrayLike, *, short_period: bool = True) -> Motion:
    """M. Without the `short_period` terms of step 9 the position moves by up to 3.3 km."""
    node, inclination, e, perigee, period_s, period_rate_s = map(floats, elements)
    elapsed_s = floats(elapsed_s)
    orbits = np.floor(elapsed_s / period_s)
    draconic_s = period_s + (2 * orbits + 1) * period_rate_s
    axis_m, drift = _axis_and_drift(draconic_s, inclination, e, perigee)
    node = node - (ROTATION_RAD_S + drift * np.cos(inclination)) * elapsed_s
    perigee = perigee - drift / 2 * (1 - 5 * np.cos(inclination) ** 2) * elapsed_s
    swept = math.tau / draconic_s * (elapsed_s - period_s * orbits - period_rate_s * orbits**2)
    at_node = _at_node(axis_m, e, perigee, node, inclination)
    orbit = at_node._replace(latitude=at_node.latitude + swept)
    return _motion(_corrected(orbit, at_node) if short_period else orbit)


def fdma_almanac_state(elements: Elements, elapsed_s: ArrayLike) -> Motion:
    """The FDMA ICD's own algorithm (A.3.2), to compare with receivers that follow it."""
    node, inclination, e, perigee, period_s, period_rate_s = map(floats, elements)
    elapsed_s = floats(elapsed_s)
    orbits = np.floor(elapsed_s / period_s)
    last_node_s = period_s * orbits + period_rate_s * orbits**2
    axis_m, drift = _axis_and_drift(period_s, inclination, e, perigee)
    node = node - ROTATION_RAD_S * elapsed_s - drift * np.cos(inclination) * last_node_s
    swept = math.tau / period_s * (elapsed_s - last_node_s)
    at_node = _at_node(axis_m, e, perigee, node, inclination)
    return _motion(_corrected(at_node._replace(latitude=at_node.latitude + swept), at_node, swept))


def _axis_and_drift(draconic_s: Array, inclination: Array, e: Array, perigee: Array) -> tuple[Array, Array]:
    """Step 5, and the rate that scales the drift of node and perigee in step 6."""
    f, circular = 1 + e * np.cos(perigee), 1 - e * e
    shape = (2 - 2.5 * np.sin(inclination) ** 2) * circular**1.5 / f**2 + f**3 / circular
    osculating_s = draconic_s
    for _ in range(4):  # each pass gains four digits: this is past the ICD's 1 cm
        axis_m = np.cbrt(GM_M3_S2 * (osculating_s / math.tau) ** 2)
        oblate = 1.5 * J2 * (RADIUS_M / (axis_m * circular)) ** 2
        osculating_s = draconic_s / (1 - oblate * shape)
    return axis_m, oblate * math.tau / draconic_s


def _at_node(axis_m: Array, e: Array, perigee: Array, node: Array, inclination: Array) -> _Orbit:
    """Step 7."""
    anomaly = -2 * np.arctan(np.sqrt((1 - e) / (1 + e)) * np.tan(perigee / 2))
    latitude = perigee + anomaly - e * np.sin(anomaly)
    return _Orbit(axis_m, e * np.sin(perigee), e * np.cos(perigee), node, inclination, latitude)


def _corrected(orbit: _Orbit, at_node: _Orbit, secular: Array | float = 0.0) -> _Orbit:
    """Step 9."""
    terms = zip(orbit, _j2_terms(orbit, secular), _j2_terms(at_node, 0.0), strict=True)
    return _Orbit(*(mean + now - then for mean, now, then in terms))


def _j2_terms(orbit: _Orbit, secular: Array | float) -> _Orbit:
    """In the ICD's letters, with g for its l. Only FDMA has terms in `secular`, the angle since the node."""
    axis_m, h, g, _, inclination, latitude = orbit
    s1, s2, s3, s4 = (np.sin(n * latitude) for n in (1, 2, 3, 4))
    c1, c2, c3, c4 = (np.cos(n * latitude) for n in (1, 2, 3, 4))
    sin, cos = np.sin(inclination), np.cos(inclination)
    b, s, c = 1.5 * J2 * (RADIUS_M / axis_m) ** 2, sin**2, cos**2
    k = 1 - 1.5 * s
    in1, in3, out3 = g * c1 + h * s1, g * c3 + h * s3, g * s3 - h * c3
    q = secular + 3.5 * g * s1 - 2.5 * h * c1 - s2 / 2 - 7 / 6 * out3
    axis = 2 * k * in1 + s * ((h * s1 - g * c1) / 2 + c2 + 3.5 * in3)
    e_sin = (
        k * (s1 + 1.5 * (g * s2 - h * c2))
        - s / 4 * (s1 - 7 / 3 * s3 + 5 * g * s2 - 8.5 * (g * s4 - h * c4) + h * c2)
        + g * ((k + c) * secular - c * s2 / 2)
    )
    e_cos = (
        k * (c1 + 1.5 * (g * c2 + h * s2))
        + s / 4 * (c1 + 7 / 3 * c3 + 5 * h * s2 + 8.5 * (g * c4 + h * s4) - g * c2)
        - h * ((k + c) * secular - c * s2 / 2)
    )
    tilt = sin * cos / 2 * (h * s1 - g * c1 + c2 + 7 / 3 * in3)
    along = (
        k * (2 * secular + 3.5 * (g * s1 - h * c1))
        + 3 * s * (49 / 72 * out3 - 7 / 24 * (h * c1 + g * s1) + s2 / 4)
        + c * q
    )
    return _Orbit(*(b * term for term in (axis_m * axis, e_sin, e_cos, -q * cos, tilt, along)))


def _motion(orbit: _Orbit) -> Motion:
    """Steps 10 and 11."""
    e, perigee = np.hypot(orbit.e_sin, orbit.e_cos), np.arctan2(orbit.e_sin, orbit.e_cos)
    anomaly = kepler.true_anomaly_rad(orbit.latitude - perigee, e)
    outward = kepler.direction(anomaly + perigee, orbit.node, orbit.inclination)
    forward = kepler.direction(anomaly + perigee + math.pi / 2, orbit.node, orbit.inclination)
    parameter_m, rising, closeness = (
        floats(value)[..., None]
        for value in (orbit.axis_m * (1 - e * e), e * np.sin(anomaly), 1 + e * np.cos(anomaly))
    )
    position_m = parameter_m / closeness * outward
    inertial_m_s = np.sqrt(GM_M3_S2 / parameter_m) * (rising * outward + closeness * forward)
    return position_m, inertial_m_s - frame_velocity_m_s(position_m, ROTATION_RAD_S)
