"""The broadcast model of electron density (General Description, Q.2), over arrays and in the ICD's letters.

The model is empirical and its formulas leave their domain at the ends of the fields' ranges. There the flux,
the peak density and the thicknesses are held at the last sensible value, so the result stays finite.
"""

from math import pi
from typing import NamedTuple

import numpy as np
from numpy import cos, exp, sin, sqrt
from numpy.typing import ArrayLike

from navmsg.models.earth import Array, floats
from navmsg.records import Ionosphere

_QUIET_SUN_SFU = 63.7  # no sunspots
_LARGEST = 500  # of the flux and of Ap, by the signal ICD


class Layer(NamedTuple):
    """The F2 layer over a place."""

    amplitude_m3: Array  # A: four times the peak density
    peak_m: Array
    bottom_m: Array  # the thickness below the peak
    top_m: Array

    def density_m3(self, height_m: ArrayLike) -> Array:
        """Electrons in a cubic metre."""
        above_m = floats(height_m) - self.peak_m
        over = np.maximum(above_m, 0) / self.top_m
        y = np.where(above_m > 0, over / (1 + 12.5 * over / (100 + 0.1 * over)), -above_m / self.bottom_m)
        return floats(self.amplitude_m3 * exp(-y) / (1 + exp(-y)) ** 2)

    @property
    def vertical_tecu(self) -> Array:
        """The closed form of Q.3.1."""
        return self.amplitude_m3 * (0.5 * self.bottom_m + 0.9 * self.top_m) / 1e16


def layer(
    record: Ionosphere, month: ArrayLike, utc_h: ArrayLike, latitude_rad: ArrayLike, longitude_rad: ArrayLike
) -> Layer:
    """The layer for a month (1 to 12), an hour of the UTC day and a place."""
    mo, latitude, longitude = floats(month), floats(latitude_rad), floats(longitude_rad)
    t = pi * floats(utc_h) / 12 + longitude
    flux = min(max(record.solar_flux_sfu, _QUIET_SUN_SFU), _LARGEST)
    w = max(sqrt(167273 + 1123.6 * (flux - _QUIET_SUN_SFU)) - 408.99, 0)
    d = np.arcsin(0.39795 * sin(pi * (mo - 3.167) / 6))
    m = np.arcsin(np.clip(0.98 * sin(latitude) + 0.2 * cos(latitude) * cos(longitude + 1.2), -1, 1))
    ml = np.arctan2(0.2 * cos(latitude) * sin(longitude + 1.2), 0.98 * sin(m) - sin(latitude))

    peak_km = (
        240
        + 10 * cos(m) * cos(pi * (mo / 3 - 1.5))
        + w / 100 * (75 + 83 * cos(m) * sin(m) * sin(d))
        + 30 * cos(t - 4.5 * abs(m) - pi)
    )
    density = np.maximum(_peak_density(mo, t, w / 100, d, m, ml), 1e-3)
    bottom_km = (
        38.5 * density / exp(-3.467 + 0.857 * np.log(density / 0.124) + 2.02 * np.log(1490 / (peak_km + 176)))
    )
    summer = 6.705 - 0.01 * w - 0.008 * peak_km
    winter = -7.77 + 0.097 * (peak_km / bottom_km) ** 2 + 0.153 * density
    spread_km = np.clip(np.where((mo >= 4) & (mo <= 9), summer, winter), 2, 8) * bottom_km
    x = (spread_km - 150) / 100
    top_km = spread_km / (0.041163 * x**2 - 0.183981 * x + 1.424472)

    if (ap := min(record.ap_index_nt, _LARGEST)) > 27:
        n = _storm_exponent(ap, mo, t, w, m, latitude)
        density = density * exp(n)
        top_km, bottom_km = top_km * np.maximum(1 - n, 0.01), bottom_km * np.maximum(1 - n / 2, 0.01)
        peak_km = peak_km + 0.2 * ap * (1 - 0.001 * ap) * (1 + 0.01 * m)  # assumed: m keeps its sign
    return Layer(4e11 * record.peak_scale * density, 1000 * peak_km, 1000 * bottom_km, 1000 * top_km)


def _peak_density(mo: Array, t: Array, r: float, d: Array, m: Array, ml: Array) -> Array:
    """Nmax on a quiet day, in 1e11 electrons a cubic metre."""
    s, c, k = sin(m), cos(m), pi * mo / 6
    g, q, z = cos(t - 0.873), cos(t + pi / 4) ** 2, 0.5 - cos(2 * k) + cos(k)
    dip = np.arctan2(2 * s, c)

    big_d = (0.9 + 0.32 * s * sin(d)) * (1 + s * q * sin(d)) * exp(-1.1 * (g + 1))
    crest = c**8 * cos(abs(m) - 0.2618) ** 12 * (1 - 0.2 * r + 0.6 * sqrt(r)) * exp((1 - g) / 4)
    big_e = (1 - 0.4 * c**10) * (1 + 0.6 * c**10 * q) * (1 + 0.05 * z) * (1 + crest)
    trough = 1 - 0.15 * exp(-np.hypot(12 * m + 4 * pi / 3, mo / 2 - 3))
    big_f = (1.2 - 0.5 * c**2) * (1 + 0.05 * r * s**3 * cos(k)) * trough * exp(3 * cos(m * (sin(t) - 1) / 2))
    solar = 1 + r + (0.204 + 0.03 * r) * r**2
    big_g = 2.39 + 1.53 * s**2 * (solar - 2.39) if r >= 1.1 else solar
    big_h = 1 + 0.1 * c**3 * cos(2 * (ml - 7 * pi / 18))
    midyear = 0.15 - 0.5 * (1 + r) * (1 - c) * exp(-0.33 * (mo - 6) ** 2)
    big_i = (1 + 0.03 * z) * (1 + midyear * exp(-18 * (abs(dip) - 2 * pi / 9) ** 2))

    big_s = 0.2 * (1 - sin(abs(m) - 0.5236)) * (1 + 0.6 * cos(pi * (mo - 4) / 3)) * cos(pi * (mo - 1) / 6)
    daylight = np.where(1 - cos(t) > 1e-4, 1 - cos(t), 0) ** 0.25
    big_v = cos(m + d) ** 3 * (0.15 + 0.3 * sin(abs(m))) * daylight
    big_t = (0.13 - 0.06 * sin(abs(abs(m) - pi / 9))) * cos(pi * (mo - 4.5) / 3) - big_v
    big_x = 1 + 0.085 * (
        cos(m - pi / 6) * cos(pi * (mo / 2 - 1) / 6) ** 3 + cos(m + pi / 4) * cos(pi * (mo / 2 - 4) / 6) ** 2
    )
    big_y = 1.3 + (0.139 * (1 + cos(m - pi / 4)) + 0.0517 * r) * r**2
    big_z = cos(m + d * cos(t)) - c
    big_u = 0.7 * (big_x + 0.1778 * r**2 / big_g * cos(pi * (mo - 4.3) / 3)) * exp(-big_y * big_z)
    return floats(0.66 * big_d * big_e * big_f * big_g * big_h * big_i * ((big_s + big_t) / big_g + big_u))


def _storm_exponent(ap: float, mo: Array, t: Array, w: float, m: Array, latitude: Array) -> Array:
    """The logarithm of the factor by which a geomagnetic storm changes the peak density."""
    afternoon, heating = cos(t - 5 * pi / 4), (4.5 * ap - 100) * sin(m) ** 2
    season = 0.2 * sin(2 * pi * (30.5 * mo - 96) / 365) * sin(latitude)
    quiet = 0.001 * (3.3 * w + 705) * (1 + season + 0.12 * afternoon * cos(latitude))
    before, after = (2 - 1.8 * x + 0.8 * x**2 for x in (quiet, quiet + 0.001 * heating))
    drift = (1 - 0.3 * afternoon) * (0.0007 * ap * cos(m) ** 4 - 0.0022 * heating)
    return floats(1.3 * (np.log(before / after) + drift))
