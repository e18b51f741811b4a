"""Seven-parameter transformations among PZ-90's three realisations and WGS 84, and their fit.

Rotations follow the coordinate-frame convention (EPSG method 1032). WGS 84 and ITRF are taken as one frame,
which holds to centimetres. No set has rates, so plate motion is not modelled.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from types import MappingProxyType

import numpy as np
from numpy.typing import ArrayLike

from navmsg.errors import NavmsgError
from navmsg.models.earth import RADIUS_M, Array, array_call, components, floats, vector
from navmsg.records import Vector

_MAS_RAD = math.radians(1 / 3.6e6)
_TERMS = ("tx", "ty", "tz", "rx", "ry", "rz", "scale")


@dataclass(frozen=True)
class Helmert:
    """A shift, three small rotations in milliarcseconds, and a change of scale in parts per billion."""

    translation_m: Vector = (0.0, 0.0, 0.0)
    rotation_mas: Vector = (0.0, 0.0, 0.0)
    scale_ppb: float = 0.0

    @array_call
    def apply(self, position_m: ArrayLike) -> Array:
        turned_m = vector(*components(position_m)) + np.cross(
            floats(position_m), floats(self.rotation_mas) * _MAS_RAD
        )
        return floats(self.translation_m + (1 + self.scale_ppb * 1e-9) * turned_m)

    @property
    def inverse(self) -> "Helmert":
        """To first order, which is within 0.1 mm for the sets here."""
        return _of_terms(-floats([*self.translation_m, *self.rotation_mas, self.scale_ppb]))

    @staticmethod
    @array_call
    def fit(source_m: ArrayLike, target_m: ArrayLike, terms: tuple[str, ...] = _TERMS) -> "Helmert":
        """By unweighted least squares, from points known in both frames. Terms not named stay zero."""
        if not terms or set(terms) - set(_TERMS):
            raise NavmsgError(f"the terms to fit must be some of {', '.join(_TERMS)}")
        source, target = (vector(*components(each)).reshape(-1, 3) for each in (source_m, target_m))
        if source.shape != target.shape or not np.isfinite(source + target).all():
            raise NavmsgError("a fit needs each point in both frames, as finite numbers")
        # Each unknown is in metres at the Earth's surface, so that the columns are of one size.
        points, axes = source / RADIUS_M, np.eye(3)
        effects = [*(0 * points + axis for axis in axes), *(np.cross(points, axis) for axis in axes), points]
        chosen = np.isin(_TERMS, terms)
        design = np.stack(effects, axis=-1).reshape(-1, len(_TERMS))[:, chosen]
        values = np.zeros(len(_TERMS))
        values[chosen], _, rank, _ = np.linalg.lstsq(design, (target - source).ravel(), rcond=1e-10)
        if rank < chosen.sum():
            raise NavmsgError("these points do not settle the terms: seven need three that are not in line")
        return _of_terms(values / (1, 1, 1, *[RADIUS_M * _MAS_RAD] * 3, RADIUS_M * 1e-9))


def _of_terms(values: Array) -> Helmert:
    tx, ty, tz, rx, ry, rz, scale = values.tolist()
    return Helmert((tx, ty, tz), (rx, ry, rz), scale)


_OFFICIAL = {
    ("PZ-90", "PZ-90.02"): Helmert((-1.07, -0.03, 0.02), (0, 0, -130), -220),  # EPSG 7702
    ("PZ-90.02", "PZ-90.11"): Helmert((-0.373, 0.186, 0.202), (-2.30, 3.54, -4.21), -8),  # 7703
    ("PZ-90", "PZ-90.11"): Helmert((-1.443, 0.156, 0.222), (-2.30, 3.54, -134.21), -228),  # 7704
    ("PZ-90.11", "WGS 84"): Helmert((-0.003, -0.001, 0), (0.019, -0.042, 0.002)),  # 7960, to ITRF2008
    ("PZ-90.02", "WGS 84"): Helmert((-0.36, 0.08, 0.18)),  # 7961 reversed
    ("PZ-90", "WGS 84"): Helmert((-1.08, -0.27, -0.90), (0, 0, -160), -120),  # 1244
}
_FRAMES = {"PZ90": "PZ-90", "PZ90.02": "PZ-90.02", "PZ90.11": "PZ-90.11", "WGS84": "WGS 84", "ITRF": "WGS 84"}

HISTORICAL_SETS: Mapping[str, Helmert] = MappingProxyType(
    {
        "boykov-1993": Helmert((0, 0, 1.5), (0, 0, -76)),
        "misra-1996": Helmert((0, 2.5, 0), (0, 0, -400)),
        "rossbach-1996": Helmert((0, 0, 0), (0, 0, -330)),
        "mitrikas-1998": Helmert((-0.47, -0.51, -2.00), (-2, -1, -356), 22),
        "bazlov-1999": Helmert((-1.10, -0.30, -0.90), (0, 0, -169), -120),
        "rossbach-ranges": Helmert((0.404, 0.357, -0.476), (24, -12, -343), -2.6),
        "igex-98": Helmert((0.06, 0.07, -0.57), (35, -21, -358), -10),
    }
)
"""From the first PZ-90 to WGS 84, under the names by which the literature cites them."""


def transformation(source: str, target: str) -> Helmert:
    """The EPSG dataset's set between two of PZ-90, PZ-90.02, PZ-90.11, and WGS 84 or ITRF."""
    first, second = frame_named(source), frame_named(target)
    if first == second:
        return Helmert()
    return _OFFICIAL.get((first, second)) or _OFFICIAL[second, first].inverse


def frame_named(name: str) -> str:
    """The usual spelling of a frame's name, in which case, spaces and hyphens do not count."""
    if frame := _FRAMES.get(name.upper().replace("-", "").replace(" ", "")):
        return frame
    raise NavmsgError(f"unknown frame {name!r}: use PZ-90, PZ-90.02, PZ-90.11, WGS 84 or ITRF")


def broadcast_frame(day: date) -> str:
    """The frame of the ephemerides that were sent on a day."""
    return "PZ-90" if day < date(2007, 9, 20) else "PZ-90.02" if day < date(2013, 12, 31) else "PZ-90.11"
