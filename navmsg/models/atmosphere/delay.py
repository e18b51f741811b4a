"""Electron content along a path, and the range delay that it causes (General Description, Q.1 to Q.3).

Positions are PZ-90 and broadcast against each other and against `after_s`, the seconds after `at`.
"""

from itertools import pairwise
from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from navmsg.errors import NavmsgError
from navmsg.models.atmosphere.ionosphere import Layer, layer
from navmsg.models.earth import Array, array_call, dot, floats, norm, unit
from navmsg.models.geometry import geodetic
from navmsg.records import Ionosphere
from navmsg.timescales import DAY_S, Instant

Form: TypeAlias = Literal["terrestrial", "general"]

_MEAN_RADIUS_M = 6_371_000.0  # assumed: the ICD gives no value
_SHELL_M = 400_000.0
BELOW_LAYER_M = 100_000.0
# The general form's panels end where the path crosses these heights: closest where the layer changes fastest.
_PANELS_KM = (
    0,
    100,
    *range(150, 500, 25),
    *range(500, 800, 50),
    800,
    1000,
    1400,
    2000,
    3000,
    5000,
    9000,
    20_000,
)
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(3)


@array_call
def slant_tecu(
    record: Ionosphere,
    user_m: ArrayLike,
    satellite_m: ArrayLike,
    at: Instant,
    after_s: ArrayLike = 0.0,
    form: Form = "terrestrial",
) -> Array:
    """In 1e16 electrons a square metre. The terrestrial form is for users below the ionosphere only."""
    if form not in ("terrestrial", "general"):
        raise NavmsgError(f"unknown form {form!r} of the ionosphere model: use terrestrial or general")
    content = _terrestrial if form == "terrestrial" else _general
    return content(record, floats(user_m), floats(satellite_m), at, floats(after_s))


@array_call
def ionosphere_delay_m(
    record: Ionosphere,
    user_m: ArrayLike,
    satellite_m: ArrayLike,
    carrier_hz: ArrayLike,
    at: Instant,
    after_s: ArrayLike = 0.0,
    form: Form = "terrestrial",
) -> Array:
    """What the ionosphere adds to a pseudorange, and takes from a carrier phase."""
    return (
        0.40364 * slant_tecu(record, user_m, satellite_m, at, after_s, form) / (floats(carrier_hz) / 1e9) ** 2
    )


def _layer(record: Ionosphere, at: Instant, after_s: Array, latitude: Array, longitude: Array) -> Layer:
    days, seconds = np.divmod(at.utc_s + after_s, DAY_S)
    month = (np.datetime64(at.utc_date) + days.astype("timedelta64[D]")).astype("datetime64[M]").astype(int)
    return layer(record, month % 12 + 1, seconds / 3600, latitude, longitude)


def _terrestrial(record: Ionosphere, user_m: Array, satellite_m: Array, at: Instant, after_s: Array) -> Array:
    """Q.3: the vertical content over the user, times the slant through a thin shell."""
    latitude, longitude, height_m = geodetic(user_m)
    if np.any(height_m > BELOW_LAYER_M):
        raise NavmsgError('the terrestrial form is for users below 100 km: pass form="general"')
    cos_zenith = dot(unit(user_m), unit(satellite_m - _MEAN_RADIUS_M * unit(user_m)))
    slant = 1 / np.sqrt(1 - (1 - cos_zenith**2) / (1 + _SHELL_M / _MEAN_RADIUS_M) ** 2)
    return floats(_layer(record, at, after_s, latitude, longitude).vertical_tecu * slant)


def _general(record: Ionosphere, user_m: Array, satellite_m: Array, at: Instant, after_s: Array) -> Array:
    """Q.2: the density integrated by Gauss's rule, on both sides of the path's lowest point."""
    length_m, sight = norm(satellite_m - user_m), unit(satellite_m - user_m)
    lowest_m = -dot(user_m, sight)
    miss_m2 = dot(user_m, user_m) - lowest_m**2
    edges_m = [np.sqrt(np.maximum((_MEAN_RADIUS_M + 1000 * km) ** 2 - miss_m2, 0)) for km in _PANELS_KM]
    sides: list[Array | float] = [-np.inf, *(-edge for edge in reversed(edges_m)), *edges_m, np.inf]
    ends_m = [np.clip(lowest_m + side, 0, length_m) for side in sides]
    total = np.zeros(np.broadcast_shapes(length_m.shape, after_s.shape))
    for near_m, far_m in pairwise(ends_m):
        if np.any(far_m > near_m):
            half_m = ((far_m - near_m) / 2)[..., None]
            along_m = near_m[..., None] + half_m * (1 + _NODES)
            latitude, longitude, height_m = geodetic(
                user_m[..., None, :] + along_m[..., None] * sight[..., None, :]
            )
            density = _layer(record, at, after_s[..., None], latitude, longitude).density_m3(height_m)
            total += (density * half_m) @ _WEIGHTS
    return total / 1e16
