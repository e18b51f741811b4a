"""What one ephemeris or almanac can be judged by alone."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from navmsg.models.earth import GM_M3_S2, RADIUS_M, ROTATION_RAD_S
from navmsg.records import Almanac, Ephemeris

_NOMINAL_AXIS_M, _GEOSYNCHRONOUS_AXIS_M = 25_510e3, 42_164e3
_AXIS_MARGIN_M = 300e3
_MOST_PULL_M_S2 = 1e-5  # at the nominal height, where Moon and Sun together reach 7.6e-6


class Shape(NamedTuple):
    """Osculating elements; the axis is negative for a path that escapes."""

    axis_m: float
    eccentricity: float
    inclination_deg: float

    def __str__(self) -> str:
        return (
            f"semi-major axis {self.axis_m / 1000:,.0f} km, eccentricity {self.eccentricity:.3f},"
            f" inclination {self.inclination_deg:.1f} deg"
        )

    @property
    def is_possible(self) -> bool:
        return self.eccentricity < 1 and self.axis_m * (1 - self.eccentricity) > RADIUS_M

    @property
    def is_usual(self) -> bool:
        """The constellation's own orbit, or the inclined geosynchronous one planned for it."""
        medium = abs(self.axis_m - _NOMINAL_AXIS_M) < _AXIS_MARGIN_M and self.eccentricity < 0.02
        high = abs(self.axis_m - _GEOSYNCHRONOUS_AXIS_M) < _AXIS_MARGIN_M and self.eccentricity < 0.1
        return high or (medium and 60 < self.inclination_deg < 70)


def shape_of(ephemeris: Ephemeris) -> Shape:
    """For an ephemeris whose values are within range."""
    (x, y, z), (vx, vy, vz) = ephemeris.position_m, ephemeris.velocity_m_s
    vx, vy = vx - ROTATION_RAD_S * y, vy + ROTATION_RAD_S * x
    momentum = y * vz - z * vy, z * vx - x * vz, x * vy - y * vx
    inverse_axis = 2 / max(math.hypot(x, y, z), 1) - (vx * vx + vy * vy + vz * vz) / GM_M3_S2
    eccentricity = math.sqrt(max(1 - math.hypot(*momentum) ** 2 / GM_M3_S2 * inverse_axis, 0))
    inclination_rad = math.atan2(math.hypot(*momentum[:2]), momentum[2])
    return Shape(1 / (inverse_axis or math.inf), eccentricity, math.degrees(inclination_rad))


def shape_of_almanac(almanac: Almanac) -> Shape:
    turn_s = almanac.period_s / math.tau
    return Shape(
        math.cbrt(GM_M3_S2 * turn_s * turn_s), almanac.eccentricity, math.degrees(almanac.inclination_rad)
    )


def impossibilities(ephemeris: Ephemeris) -> Iterator[str]:
    if not (shape := shape_of(ephemeris)).is_possible:
        yield f"no satellite can be on its orbit ({shape})"
    pull = math.hypot(*ephemeris.acceleration_m_s2)
    if pull > _MOST_PULL_M_S2 * max(math.hypot(*ephemeris.position_m) / _NOMINAL_AXIS_M, 1):
        yield f"its acceleration of {pull:.2g} m/s^2 is more than the Moon and Sun can give"
