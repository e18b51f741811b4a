"""The ionosphere model that GPS broadcasts (IS-GPS-200, 20.3.3.5.2.5), scaled to any carrier."""

from dataclasses import dataclass

import numpy as np
from numpy.polynomial.polynomial import polyval
from numpy.typing import ArrayLike

from navmsg.models.earth import LIGHT_M_S, Array, floats
from navmsg.models.orbits.gps import CARRIERS_HZ
from navmsg.timescales import DAY_S


@dataclass(frozen=True)
class Klobuchar:
    """The eight broadcast terms, in seconds and semicircles."""

    alpha: tuple[float, ...]
    beta: tuple[float, ...]

    def delay_m(
        self,
        latitude_rad: ArrayLike,
        longitude_rad: ArrayLike,
        azimuth_rad: ArrayLike,
        elevation_rad: ArrayLike,
        gps_s: ArrayLike,
        carrier_hz: ArrayLike,
    ) -> Array:
        """What the ionosphere adds to a pseudorange. `gps_s` counts from any midnight of GPS time."""
        elevation = np.maximum(floats(elevation_rad), 0) / np.pi
        reach = 0.0137 / (elevation + 0.11) - 0.022
        latitude = np.clip(floats(latitude_rad) / np.pi + reach * np.cos(floats(azimuth_rad)), -0.416, 0.416)
        east = reach * np.sin(floats(azimuth_rad)) / np.cos(np.pi * latitude)
        longitude = floats(longitude_rad) / np.pi + east
        magnetic = latitude + 0.064 * np.cos(np.pi * (longitude - 1.617))
        amplitude_s = np.maximum(polyval(magnetic, self.alpha), 0)
        period_s = np.maximum(polyval(magnetic, self.beta), 72_000)
        square = (2 * np.pi * ((43_200 * longitude + floats(gps_s)) % DAY_S - 50_400) / period_s) ** 2
        day_s = np.where(square < 1.57**2, amplitude_s * (1 - square / 2 + square**2 / 24), 0)
        slant = 1 + 16 * (0.53 - elevation) ** 3
        return floats(LIGHT_M_S * slant * (5e-9 + day_s) * (CARRIERS_HZ[1] / floats(carrier_hz)) ** 2)
