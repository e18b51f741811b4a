"""From satellites to a receiver: the distance on the turning Earth, and what the atmosphere adds to it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from navmsg.errors import NavmsgError
from navmsg.models.atmosphere.delay import BELOW_LAYER_M, ionosphere_delay_m
from navmsg.models.atmosphere.klobuchar import Klobuchar
from navmsg.models.atmosphere.troposphere import troposphere_delay_m
from navmsg.models.earth import LIGHT_M_S, ROTATION_RAD_S, Array, floats, norm
from navmsg.models.geometry import geodetic, look
from navmsg.models.selection import nearest
from navmsg.positioning.inputs import Inputs
from navmsg.positioning.options import Options
from navmsg.positioning.ranges import Ranges
from navmsg.records import Ionosphere
from navmsg.timescales import DAY_NS, SECOND_NS, LeapTable

_ANY_AGE_S = (-(10**10), 10**10)
_ANY_SENDER: dict[str, Any] = dict.fromkeys(("signal", "sat", "sent", "stream"))  # so that copies are equal
_UNCORRECTED_M = 3.0
_AVERAGE = Ionosphere(signal=None, sat=None, peak_scale=1, solar_flux_sfu=120, ap_index_nt=7)
"""GLONASS's model for a quiet day in the middle of the solar cycle."""


def sight(user_m: Array, satellite_m: Array) -> tuple[Array, Array]:
    """The distance travelled, with the Earth's turn to first order (right to 1 mm), and the direction."""
    line_m = satellite_m - user_m
    distance_m = np.maximum(norm(line_m), 1)
    swept_m2 = satellite_m[..., 0] * user_m[..., 1] - satellite_m[..., 1] * user_m[..., 0]
    return distance_m + ROTATION_RAD_S / LIGHT_M_S * swept_m2, line_m / distance_m[..., None]


def slant(elevation_rad: Array) -> Array:
    """The factor on the variance of a measurement's noise: 2 at the zenith, and more towards the horizon."""
    return floats(1 + np.maximum(np.sin(elevation_rad), 0.05) ** -2)


class Delays(NamedTuple):
    elevation_rad: Array  # upright for a receiver in space, to which no mask applies
    troposphere_m: Array
    ionosphere_m: Array
    variance_m2: Array  # of what the two leave


@dataclass(frozen=True)
class Atmosphere:
    """`models` are those of the ionosphere, each with the GPS time around which it holds, in order."""

    troposphere: bool
    models: Sequence[tuple[float, Klobuchar | Ionosphere]]
    uncorrected: bool  # the ranges hold the ionosphere's delay, and there is no model of it
    leaps: LeapTable

    def delays(self, user_m: Array, ranges: Ranges) -> Delays:
        """For a table with a row of ranges for each position, or for ranges that all share one position."""
        user_m = user_m[..., None, :]
        latitude, longitude, height_m = geodetic(user_m)
        on_earth = abs(height_m) < BELOW_LAYER_M
        azimuth, elevation, _ = look(user_m, ranges["position_m"])
        elevation = np.where(on_earth, elevation, np.pi / 2)
        sin = np.maximum(np.sin(elevation), 0)
        troposphere_m = troposphere_delay_m(latitude, height_m, elevation) * self.troposphere
        ionosphere_m, gps_ns = np.zeros(ranges.shape), ranges["gps_ns"]
        chosen = nearest(floats([at_s for at_s, _ in self.models]), gps_ns / SECOND_NS, _ANY_AGE_S)
        chosen[~on_earth | (ranges["carrier_hz"] == 0)] = -1
        wanted = np.flatnonzero(np.bincount(chosen[chosen >= 0])).tolist()
        for model in {self.models[index][1] for index in wanted}:
            own = np.array([*(each == model for _, each in self.models), False])[chosen]
            tags_ns, carrier_hz = gps_ns[own], ranges["carrier_hz"][own]
            if isinstance(model, Klobuchar):
                north, east = (np.broadcast_to(each, own.shape)[own] for each in (latitude, longitude))
                day_s = tags_ns % DAY_NS / SECOND_NS
                ionosphere_m[own] = model.delay_m(
                    north, east, azimuth[own], elevation[own], day_s, carrier_hz
                )
            else:
                ours_m, theirs_m = (each[own] for each in np.broadcast_arrays(user_m, ranges["position_m"]))
                at, after_s = self.leaps.from_gps_ns(tags_ns[0]), (tags_ns - tags_ns[0]) / SECOND_NS
                ionosphere_m[own] = ionosphere_delay_m(model, ours_m, theirs_m, carrier_hz, at, after_s)
        left_m = _UNCORRECTED_M if self.uncorrected else ionosphere_m / 4
        return Delays(elevation, troposphere_m, ionosphere_m, left_m**2 + (0.15 / (sin + 0.1)) ** 2)


def atmosphere_of(files: Inputs, options: Options, leaps: LeapTable) -> tuple[str, Atmosphere]:
    """With the name of the ionosphere's correction: the one asked for, or the first that the input allows."""
    broadcast = (each for each in files.records if isinstance(each, Ionosphere))
    models: dict[str, dict[float, Klobuchar | Ionosphere]] = {
        "klobuchar": {each.gps_s: each.terms for each in files.terms},
        "glonass": {
            leaps.gps_ns(each.sent) / SECOND_NS if each.sent else 0: replace(each, **_ANY_SENDER)
            for each in broadcast
        },
        "nominal": {0: _AVERAGE},
    }
    usual = next((key for key in models if models[key] and options.has_atmosphere), "none")
    name = options.ionosphere or usual
    if name in models and not models[name]:
        source = "a RINEX navigation file with GPS's terms" if name == "klobuchar" else "a CDMA message"
        raise NavmsgError(f"the input has no {name} model of the ionosphere: add {source}")
    uncorrected = name == "none" and options.has_atmosphere
    return name, Atmosphere(options.has_atmosphere, sorted(models.get(name, {}).items()), uncorrected, leaps)
