"""A satellite's body axes and the phase centre of its antenna (General Description, R).

Axes are arrays (..., 3, 3) whose rows are r, b and n in PZ-90. Three things that the ICD leaves open are
assumed: the offsets y and z lie along b and n; a direction bit of 0 turns the yaw up, as a sign bit would;
and yaw counts from the inertial velocity, since it is defined in the orbit's frame.
"""

import numpy as np
from numpy.typing import ArrayLike

from navmsg.errors import NavmsgError
from navmsg.models.earth import Array, Motion, array_call, dot, floats, frame_velocity_m_s, julian_date, unit
from navmsg.models.orbits.bodies import apparent_sun_m
from navmsg.models.orbits.broadcast import age_s, propagate
from navmsg.records import CdmaEphemeris, Ephemeris, Manoeuvre
from navmsg.timescales import DAY_S, LEAP_SECONDS, Instant, LeapTable, wrap


def sun_pointing_axes(position_m: ArrayLike, sun_m: ArrayLike) -> Array:
    """R.2: b lies in the plane of Earth, satellite and Sun, and points away from the Sun."""
    r = unit(floats(position_m))
    n = unit(np.cross(floats(sun_m), r))
    n = np.where(n.any(axis=-1, keepdims=True), n, unit(np.cross((0, 0, 1), r)))  # in line, any yaw will do
    return np.stack(np.broadcast_arrays(r, np.cross(n, r), n), axis=-2)


def turn_axes(position_m: ArrayLike, velocity_m_s: ArrayLike, yaw_rad: ArrayLike) -> Array:
    """R.3: -b makes the angle `yaw_rad` with the velocity, anticlockwise as seen from above."""
    r, v = unit(floats(position_m)), unit(floats(velocity_m_s) + frame_velocity_m_s(position_m))
    climb, yaw = dot(r, v)[..., None], floats(yaw_rad)[..., None]
    across = -np.sign(np.sin(yaw)) * np.sqrt(np.maximum(np.sin(yaw) ** 2 - climb**2, 0))
    b = unit((climb * r - v) * np.cos(yaw) + np.cross(r, v) * across)
    return np.stack(np.broadcast_arrays(r, b, np.cross(r, b)), axis=-2)


def turn_s(turn: Manoeuvre) -> float:
    """How long the turn lasts."""
    return 2 * turn.ramp_s + turn.hold_s


def yaw_rad(turn: Manoeuvre, since_start_s: ArrayLike) -> Array:
    """R.4: speed up, hold the largest rate, slow down. Outside the turn, the yaw at its nearer end."""
    since_s = floats(since_start_s)
    rising = np.clip(since_s, 0, turn.ramp_s)
    beyond = np.clip(since_s - turn.ramp_s, 0, turn.hold_s + turn.ramp_s)
    falling = np.maximum(beyond - turn.hold_s, 0)
    top = turn.max_rate_rad_s if turn.hold_s else turn.rate_rad_s + turn.acceleration_rad_s2 * turn.ramp_s
    turned = turn.rate_rad_s * rising + top * beyond + turn.acceleration_rad_s2 * (rising**2 - falling**2) / 2
    return floats(turn.yaw_rad + (-turned if turn.direction > 0 else turned))


@array_call
def phase_centre_m(
    ephemeris: Ephemeris,
    at: Instant,
    after_s: ArrayLike = 0.0,
    turn: Manoeuvre | None = None,
    leaps: LeapTable = LEAP_SECONDS,
) -> Array:
    """The antenna's PZ-90 position: Sun-pointing, except during `turn` or the ephemeris's own manoeuvre.

    An FDMA ephemeris describes the antenna already, so it is only propagated.
    """
    after_s = floats(after_s)
    position_m, velocity_m_s, _, valid = propagate([ephemeris], age_s(ephemeris, at, leaps) + after_s, rows=0)
    if not valid.all():
        raise NavmsgError(f"the ephemeris of satellite {ephemeris.sat} gives no position above the ground")
    if not isinstance(ephemeris, CdmaEphemeris):
        return position_m
    return position_m + antenna_offset_m(ephemeris, (position_m, velocity_m_s), at, after_s, turn, leaps)


def antenna_offset_m(
    ephemeris: CdmaEphemeris,
    motion: Motion,
    at: Instant,
    after_s: Array,
    turn: Manoeuvre | None,
    leaps: LeapTable,
) -> Array:
    """From the centre of mass, which is in `motion` at those times, to the antenna."""
    position_m, velocity_m_s = motion
    axes = sun_pointing_axes(position_m, apparent_sun_m(julian_date(at.moscow_date), at.moscow_s + after_s))
    if turn := turn or ephemeris.manoeuvre:
        begun_s = leaps.elapsed_s(turn.start, at) if turn.start else wrap(at.moscow_s - turn.start_s, DAY_S)
        since_s = begun_s + after_s
        turning = ((since_s >= 0) & (since_s <= turn_s(turn)))[..., None, None]
        axes = np.where(turning, turn_axes(position_m, velocity_m_s, yaw_rad(turn, since_s)), axes)
    return floats(floats(ephemeris.phase_centre_m) @ axes)
