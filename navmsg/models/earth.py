"""PZ-90's constants, its rotation (General Description, K and J.4) and the arrays that all models take.

Arguments broadcast against each other, and a vector is the last axis, of length 3. A time is `jd0`, the
Julian date of a Moscow day, and `moscow_s` on that day's clock, which may lie before or after the day.
"""

import math
from collections.abc import Callable
from datetime import date
from functools import wraps
from typing import ParamSpec, TypeAlias, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from navmsg.errors import NavmsgError
from navmsg.timescales import DAY_S, MOSCOW_OFFSET_S

Array: TypeAlias = NDArray[np.float64]
Motion: TypeAlias = tuple[Array, Array]
"""Position (m) and velocity (m/s)."""
_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")

GM_M3_S2 = 398_600.4418e9
RADIUS_M = 6_378_136.0
FLATTENING = 1 / 298.25784
J2 = 1082.62575e-6
ROTATION_RAD_S = 7.2921151467e-5
LIGHT_M_S = 299_792_458.0

_J2000 = 2_451_545.0
_CENTURY_DAYS = 36_525
_PRECESSION_RAD = (-1.784e-13, -1.452308e-10, -2.1332e-12, 6.7465784654e-6, 0.0223603658710194, 7.03270726e-8)


def array_call(function: Callable[_Arguments, _Result]) -> Callable[_Arguments, _Result]:
    """For a public function: numpy's complaints about the caller's arrays become a `NavmsgError`."""

    @wraps(function)
    def checked(*arguments: _Arguments.args, **keywords: _Arguments.kwargs) -> _Result:
        try:
            return function(*arguments, **keywords)
        except (ValueError, IndexError) as error:
            raise NavmsgError(f"{function.__name__} cannot use these arrays: {error}") from error

    return checked


def floats(values: ArrayLike) -> Array:
    return np.asarray(values, dtype=np.float64)


def vector(x: ArrayLike, y: ArrayLike, z: ArrayLike) -> Array:
    return np.stack(np.broadcast_arrays(floats(x), floats(y), floats(z)), axis=-1)


def components(vectors: ArrayLike) -> tuple[Array, Array, Array]:
    vectors = floats(vectors)
    if vectors.shape[-1:] != (3,):
        raise NavmsgError(
            f"an array of shape {vectors.shape} holds no vectors: its last axis must be x, y, z"
        )
    return vectors[..., 0], vectors[..., 1], vectors[..., 2]


def dot(first: Array, second: Array) -> Array:
    return floats(np.einsum("...i,...i->...", first, second))


def norm(vectors: Array) -> Array:
    return np.sqrt(dot(vectors, vectors))


def unit(vectors: Array) -> Array:
    """The direction of each vector; zero stays zero."""
    return vectors / np.maximum(norm(vectors), 1e-150)[..., None]


def julian_date(day: date) -> float:
    """JD0 of a Moscow date."""
    return day.toordinal() + 1_721_424.5


def centuries(jd0: ArrayLike, moscow_s: ArrayLike) -> Array:
    """Julian centuries since J2000."""
    return (floats(jd0) - _J2000 + (floats(moscow_s) - MOSCOW_OFFSET_S) / DAY_S) / _CENTURY_DAYS


def gmst_rad(jd0: ArrayLike) -> Array:
    """Greenwich mean sidereal time at 0 h UTC, not reduced to one turn."""
    days = floats(jd0) - _J2000
    turns = 0.7790572732640 + 1.00273781191135448 * days
    return floats(math.tau * turns + np.polyval(_PRECESSION_RAD, days / _CENTURY_DAYS))


def sidereal_rad(jd0: ArrayLike, moscow_s: ArrayLike) -> Array:
    """The angle from the inertial frame to PZ-90."""
    return gmst_rad(jd0) % math.tau + ROTATION_RAD_S * (floats(moscow_s) - MOSCOW_OFFSET_S)


def rotate(vectors: ArrayLike, angle_rad: ArrayLike) -> Array:
    """Vectors turned eastward about the pole."""
    x, y, z = components(vectors)
    cos, sin = np.cos(floats(angle_rad)), np.sin(floats(angle_rad))
    return vector(x * cos - y * sin, x * sin + y * cos, z)


def frame_velocity_m_s(position_m: ArrayLike, rate_rad_s: float = ROTATION_RAD_S) -> Array:
    """How fast a point fixed in PZ-90 moves through inertial space."""
    x, y, _ = components(position_m)
    return vector(-rate_rad_s * y, rate_rad_s * x, 0)


def to_inertial(position_m: ArrayLike, velocity_m_s: ArrayLike, angle_rad: ArrayLike) -> Motion:
    """From PZ-90 at the sidereal angle `angle_rad`."""
    velocity_m_s = floats(velocity_m_s) + frame_velocity_m_s(position_m)
    return rotate(position_m, angle_rad), rotate(velocity_m_s, angle_rad)


def to_earth_fixed(position_m: ArrayLike, velocity_m_s: ArrayLike, angle_rad: ArrayLike) -> Motion:
    """The inverse of `to_inertial`."""
    velocity_m_s = floats(velocity_m_s) - frame_velocity_m_s(position_m)
    return rotate(position_m, -floats(angle_rad)), rotate(velocity_m_s, -floats(angle_rad))


@array_call
def at_reception(vectors: ArrayLike, travel_s: ArrayLike) -> Array:
    """A position or velocity at transmission, in PZ-90 as it stands when the signal arrives (J.4)."""
    return rotate(vectors, -ROTATION_RAD_S * floats(travel_s))
