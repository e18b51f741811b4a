"""The Moon, the Sun and their pull on a satellite (General Description, S and J.1)."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from navmsg.models.earth import (
    LIGHT_M_S,
    Array,
    centuries,
    components,
    floats,
    norm,
    rotate,
    sidereal_rad,
    vector,
)
from navmsg.models.orbits import kepler


class Body(NamedTuple):
    """A mean orbit in the ecliptic. Angles are polynomials in centuries, the highest power first."""

    gm_m3_s2: float
    axis_m: float
    eccentricity: float
    anomaly_rad: tuple[float, ...]
    perigee_rad: tuple[float, ...]
    node_rad: tuple[float, ...] = (0.0,)
    inclination_rad: float = 0.0

    def position_m(self, jd0: ArrayLike, moscow_s: ArrayLike) -> Array:
        """The true position, in the inertial frame."""
        time, e = centuries(jd0, moscow_s), self.eccentricity
        anomaly = kepler.true_anomaly_rad(np.polyval(self.anomaly_rad, time), e)
        node = np.polyval(self.node_rad, time)
        latitude = anomaly + np.polyval(self.perigee_rad, time) - node
        x, y, z = components(kepler.direction(latitude, node, self.inclination_rad))
        obliquity = 0.4090926006 - 0.0002270711 * time
        cos, sin = np.cos(obliquity), np.sin(obliquity)
        distance_m = floats(self.axis_m * (1 - e * e) / (1 + e * np.cos(anomaly)))
        return distance_m[..., None] * vector(x, y * cos - z * sin, y * sin + z * cos)

    def pull_m_s2(self, body_m: Array, satellite_m: Array) -> Array:
        """Its pull on the satellite less its pull on the Earth, in the frame of the two positions."""
        apart_m = body_m - satellite_m
        distance_m = np.maximum(norm(apart_m), 1e6)  # the ephemeris fields can put a satellite in the Moon
        on_earth = body_m / norm(body_m)[..., None] ** 3
        return floats(self.gm_m3_s2 * (apart_m / distance_m[..., None] ** 3 - on_earth))


MOON = Body(
    gm_m3_s2=4902.799e9,
    axis_m=384_385_243.0,
    eccentricity=0.054900489,
    anomaly_rad=(0.0001545547, 8328.6914257190, 2.3555557435),
    perigee_rad=(-0.0001801481, 71.0176852437, 1.4547885346),
    node_rad=(0.0000362262, -33.7570459536, 2.1824391966),
    inclination_rad=0.0898041080,
)
SUN = Body(
    gm_m3_s2=1.3271244e20,
    axis_m=1.49598e11,
    eccentricity=0.016719,
    anomaly_rad=(-0.0000026820, 628.3019551714, 6.2400601269),
    perigee_rad=(0.0000079741, 0.0300101976, -7.6281824375),
)


def apparent_sun_m(jd0: ArrayLike, moscow_s: ArrayLike) -> Array:
    """Where the Sun is seen, in PZ-90."""
    light_s = norm(SUN.position_m(jd0, moscow_s)) / LIGHT_M_S
    return rotate(SUN.position_m(jd0, floats(moscow_s) - light_s), -sidereal_rad(jd0, moscow_s))


def lunisolar_m_s2(position_m: ArrayLike, jd0: ArrayLike, moscow_s: ArrayLike) -> Array:
    """The perturbing acceleration that an ephemeris carries; it and the position are in PZ-90."""
    angle = -sidereal_rad(jd0, moscow_s)
    moon, sun = (
        body.pull_m_s2(rotate(body.position_m(jd0, moscow_s), angle), floats(position_m))
        for body in (MOON, SUN)
    )
    return moon + sun
