"""The delay in the troposphere: Saastamoinen's for a standard atmosphere, mapped as in RTCA DO-229."""

import numpy as np
from numpy.typing import ArrayLike

from navmsg.models.earth import Array, array_call, floats

_HUMIDITY = 0.7
_LOWEST_M, _TROPOPAUSE_M = -500.0, 11_000.0
_SCALE_HEIGHT_M = 6342.0  # of the standard atmosphere's pressure above the tropopause


@array_call
def troposphere_delay_m(latitude_rad: ArrayLike, height_m: ArrayLike, elevation_rad: ArrayLike) -> Array:
    """What the troposphere adds to a pseudorange and to a carrier phase alike."""
    height = np.clip(floats(height_m), _LOWEST_M, _TROPOPAUSE_M)
    pressure_hpa = 1013.25 * (1 - 2.2557e-5 * height) ** 5.2568
    kelvin = 288.15 - 0.0065 * height
    vapour_hpa = _HUMIDITY * 6.108 * np.exp((17.15 * kelvin - 4684) / (kelvin - 38.45))
    dry_m = 0.0022768 * pressure_hpa / (1 - 0.00266 * np.cos(2 * floats(latitude_rad)) - 2.8e-7 * height)
    wet_m = 0.002277 * (1255 / kelvin + 0.05) * vapour_hpa
    above = np.exp(-np.maximum(floats(height_m) - _TROPOPAUSE_M, 0) / _SCALE_HEIGHT_M)
    return floats((dry_m + wet_m) * above * 1.001 / np.sqrt(0.002001 + np.sin(floats(elevation_rad)) ** 2))
