"""The three ways from an ephemeris to a state (General Description, J.1 to J.3), over arrays.

Each takes PZ-90 vectors at t_b and `elapsed_s` since then, of either sign, and gives PZ-90 position and
velocity. Leading axes broadcast: states of shape (n, 1, 3) and m times give (n, m, 3). No element depends on
the others, but all take as many Runge-Kutta steps as the longest.
"""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike, NDArray

from navmsg.errors import NavmsgError
from navmsg.models.earth import (
    GM_M3_S2,
    J2,
    RADIUS_M,
    ROTATION_RAD_S,
    Array,
    Motion,
    dot,
    floats,
    sidereal_rad,
    to_earth_fixed,
    to_inertial,
)
from navmsg.models.orbits.bodies import MOON, SUN

STEP_S = 60.0  # as in the ICD's examples
LONGEST_S = 31 * 86_400.0

Force = Callable[[Array, Array, Array], Array]
"""Acceleration from the time since the start (with a last axis of one), position and velocity."""


def gravity_m_s2(position_m: Array) -> Array:
    """The central and J2 terms. They stay finite inside the Earth, where legal fields can put a satellite."""
    square = np.maximum(dot(position_m, position_m), RADIUS_M**2)[..., None]
    oblate = (1.5 * J2 * RADIUS_M**2) / square
    shape = 1 + oblate * ((1, 1, 3) - 5 * position_m[..., 2:] ** 2 / square)
    return floats(-GM_M3_S2 / (square * np.sqrt(square)) * shape * position_m)


def _steps(elapsed_s: Array) -> int:
    longest_s = float(np.abs(elapsed_s).max(initial=0))
    if not longest_s <= LONGEST_S:
        raise NavmsgError(f"cannot integrate an orbit over {longest_s:g} s: the limit is 31 days")
    return max(1, math.ceil(longest_s / STEP_S))


def integrate(force: Force, position_m: ArrayLike, velocity_m_s: ArrayLike, elapsed_s: ArrayLike) -> Motion:
    """Fourth-order Runge-Kutta: whole steps, then what is left."""
    end = floats(elapsed_s)[..., None]
    position, velocity, time = floats(position_m), floats(velocity_m_s), np.zeros_like(end)
    for _ in range(_steps(end)):
        step = np.clip(end - time, -STEP_S, STEP_S)
        half = step / 2
        a1 = force(time, position, velocity)
        v2 = velocity + half * a1
        a2 = force(time + half, position + half * velocity, v2)
        v3 = velocity + half * a2
        a3 = force(time + half, position + half * v2, v3)
        v4 = velocity + step * a3
        a4 = force(time + step, position + step * v3, v4)
        position = position + step / 6 * (velocity + 2 * (v2 + v3) + v4)
        velocity = velocity + step / 6 * (a1 + 2 * (a2 + a3) + a4)
        time = time + step
    return position, velocity


def _earth_fixed_m_s2(position_m: Array, velocity_m_s: Array) -> Array:
    """Gravity with the centrifugal and Coriolis terms."""
    rate = ROTATION_RAD_S
    coriolis = velocity_m_s[..., [1, 0, 2]] * (2 * rate, -2 * rate, 0)
    return floats(gravity_m_s2(position_m) + position_m * (rate**2, rate**2, 0) + coriolis)


def simplified(
    position_m: ArrayLike, velocity_m_s: ArrayLike, acceleration_m_s2: ArrayLike, elapsed_s: ArrayLike
) -> Motion:
    """J.2: the broadcast acceleration is held constant. Meant for 15 minutes either way."""
    broadcast = floats(acceleration_m_s2)
    return integrate(lambda _, p, v: _earth_fixed_m_s2(p, v) + broadcast, position_m, velocity_m_s, elapsed_s)


def simplified_rows(
    position_m: Array, velocity_m_s: Array, acceleration_m_s2: Array, rows: NDArray[np.int_], elapsed_s: Array
) -> Motion:
    """As `simplified`, each time from the state that `rows` names. Its times share their whole steps."""
    steps, step_s = _steps(elapsed_s), np.copysign(STEP_S, elapsed_s)
    whole = np.maximum(np.ceil(elapsed_s / step_s) - 1, 0)
    ways, way = np.unique(2 * rows + (step_s < 0), return_inverse=True)
    way, own = way.reshape(rows.shape), ways // 2
    shared, position, velocity = (position_m[own], velocity_m_s[own]), position_m[rows], velocity_m_s[rows]
    position, velocity = position.copy(), velocity.copy()  # a single row gives a view
    for step in range(1, steps):
        shared = simplified(*shared, acceleration_m_s2[own], np.where(ways % 2, -STEP_S, STEP_S))
        due = whole == step
        position[due], velocity[due] = (part[way[due]] for part in shared)
    return simplified(position, velocity, acceleration_m_s2[rows], elapsed_s - whole * step_s)


def long_term(
    position_m: ArrayLike,
    velocity_m_s: ArrayLike,
    acceleration_m_s2: ArrayLike,
    coefficients: ArrayLike,
    elapsed_s: ArrayLike,
) -> Motion:
    """J.3: J.2 plus a polynomial, for 0 to 4 hours. `coefficients` is (..., 5, 3): a0 to a4, in SI units."""
    a0, a1, a2, a3, a4 = np.moveaxis(floats(coefficients), -2, 0)
    a0 = a0 + floats(acceleration_m_s2)

    def force(t: Array, position: Array, velocity: Array) -> Array:
        return floats(_earth_fixed_m_s2(position, velocity) + a0 + t * (a1 + t * (a2 + t * (a3 + t * a4))))

    return integrate(force, position_m, velocity_m_s, elapsed_s)


def precise(
    position_m: ArrayLike, velocity_m_s: ArrayLike, jd0: ArrayLike, tb_s: ArrayLike, elapsed_s: ArrayLike
) -> Motion:
    """J.1: in the inertial frame, under a Moon and a Sun that stand where they were at t_b."""
    moon_m, sun_m = MOON.position_m(jd0, tb_s), SUN.position_m(jd0, tb_s)

    def force(_time: Array, position: Array, _velocity: Array) -> Array:
        return gravity_m_s2(position) + MOON.pull_m_s2(moon_m, position) + SUN.pull_m_s2(sun_m, position)

    angle = sidereal_rad(jd0, tb_s)
    motion = integrate(force, *to_inertial(position_m, velocity_m_s, angle), elapsed_s)
    return to_earth_fixed(*motion, angle + ROTATION_RAD_S * floats(elapsed_s))
