"""Places on an ellipsoid, PZ-90's unless another is named; look angles and dilution of precision."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from navmsg.errors import NavmsgError
from navmsg.models.datums import frame_named
from navmsg.models.earth import FLATTENING, RADIUS_M, Array, array_call, components, dot, floats, norm, vector


def _shape(ellipsoid: str) -> tuple[float, float]:
    """The equatorial radius and the square of the eccentricity."""
    is_wgs = frame_named(ellipsoid) == "WGS 84"
    radius_m, flattening = (6_378_137.0, 1 / 298.257223563) if is_wgs else (RADIUS_M, FLATTENING)
    return radius_m, flattening * (2 - flattening)


def earth_fixed_m(
    latitude_rad: ArrayLike, longitude_rad: ArrayLike, height_m: ArrayLike = 0.0, ellipsoid: str = "PZ-90"
) -> Array:
    """The position of geodetic coordinates."""
    radius_m, e2 = _shape(ellipsoid)
    latitude, longitude, height_m = floats(latitude_rad), floats(longitude_rad), floats(height_m)
    normal_m = radius_m / np.sqrt(1 - e2 * np.sin(latitude) ** 2)
    axial_m = (normal_m + height_m) * np.cos(latitude)
    north_m = (normal_m * (1 - e2) + height_m) * np.sin(latitude)
    return vector(axial_m * np.cos(longitude), axial_m * np.sin(longitude), north_m)


@array_call
def geodetic(position_m: ArrayLike, ellipsoid: str = "PZ-90") -> tuple[Array, Array, Array]:
    """Latitude (rad), longitude (rad) and height (m) on "PZ-90" or "WGS 84", the poles included."""
    radius_m, e2 = _shape(ellipsoid)
    x, y, z = components(position_m)
    axial_m = np.hypot(x, y)
    latitude = np.arctan2(z, axial_m * (1 - e2))
    for _ in range(6):  # each pass gains two digits
        sin = np.sin(latitude)
        latitude = np.arctan2(z + e2 * radius_m * sin / np.sqrt(1 - e2 * sin**2), axial_m)
    sin, cos = np.sin(latitude), np.cos(latitude)
    return latitude, np.arctan2(y, x), axial_m * cos + z * sin - radius_m * np.sqrt(1 - e2 * sin**2)


@dataclass(frozen=True)
class Site:
    """A place, with its height above the PZ-90 ellipsoid."""

    latitude_deg: float
    longitude_deg: float
    height_m: float = 0.0

    def __post_init__(self) -> None:
        limits = ("latitude", -90, 90), ("longitude", -180, 360), ("height", -12_000, 10**8)
        values = self.latitude_deg, self.longitude_deg, self.height_m
        for (name, low, high), value in zip(limits, values, strict=True):
            if not low <= value <= high:
                raise NavmsgError(f"the site's {name}, {value:g}, is outside {low} to {high}")

    @classmethod
    def parse(cls, text: str) -> "Site":
        """Read `LAT,LON,HEIGHT` in degrees north, degrees east and metres. The height may be left out."""
        try:
            return cls(*map(float, text.split(",")))
        except (ValueError, TypeError):
            raise NavmsgError(f"{text!r} is not a site: write LAT,LON,HEIGHT like 55.75,37.62,150") from None

    @property
    def position_m(self) -> Array:
        return earth_fixed_m(math.radians(self.latitude_deg), math.radians(self.longitude_deg), self.height_m)

    def __str__(self) -> str:
        north, east = self.latitude_deg, math.remainder(self.longitude_deg, 360)
        return f"{abs(north):.4f}° {'NS'[north < 0]}, {abs(east):.4f}° {'EW'[east < 0]}, {self.height_m:g} m"


class Look(NamedTuple):
    """Azimuth runs from north through east, 0 to 2 pi; elevation is above the geodetic horizon."""

    azimuth_rad: Array
    elevation_rad: Array
    range_m: Array


def local_axes(position_m: ArrayLike) -> Array:
    """Arrays (..., 3, 3) whose rows point east, north and up."""
    latitude, longitude, _ = geodetic(position_m)
    sin, cos = np.sin(longitude), np.cos(longitude)
    north = vector(-np.sin(latitude) * cos, -np.sin(latitude) * sin, np.cos(latitude))
    up = vector(np.cos(latitude) * cos, np.cos(latitude) * sin, np.sin(latitude))
    return np.stack([vector(-sin, cos, 0), north, up], axis=-2)


@array_call
def look(user_m: ArrayLike, satellite_m: ArrayLike) -> Look:
    """Where satellites stand in a user's sky, with neither refraction nor light time."""
    sight_m = floats(satellite_m) - floats(user_m)
    east, north, up = (dot(sight_m, axis) for axis in np.moveaxis(local_axes(user_m), -2, 0))
    return Look(np.arctan2(east, north) % math.tau, np.arctan2(up, np.hypot(east, north)), norm(sight_m))


class Dop(NamedTuple):
    """Geometric, position, horizontal, vertical and time dilution; infinite where there is no fix."""

    gdop: Array
    pdop: Array
    hdop: Array
    vdop: Array
    tdop: Array


@array_call
def dop(azimuth_rad: ArrayLike, elevation_rad: ArrayLike, used: ArrayLike = True) -> Dop:
    """The DOP of the satellites along the first axis, counting those that `used` marks."""
    azimuth, elevation = floats(azimuth_rad), floats(elevation_rad)
    level = np.cos(elevation)
    columns = np.broadcast_arrays(level * np.sin(azimuth), level * np.cos(azimuth), np.sin(elevation), 1.0)
    design = np.stack(columns, axis=-1)
    counted = np.asarray(used, bool) & np.isfinite(design).all(axis=-1)
    design = np.where(counted[..., None], design, 0)
    values, vectors = np.linalg.eigh(np.einsum("s...i,s...j->...ij", design, design))
    variances = (vectors**2 / np.maximum(values, 1e-12)[..., None, :]).sum(axis=-1)
    east, north, up, time = np.moveaxis(np.where(values[..., :1] > 1e-12, variances, np.inf), -1, 0)
    level = east + north
    return Dop(*(np.sqrt(total) for total in (level + up + time, level + up, level, up, time)))
