"""What a solution gives. Estimates stay in arrays, and become `Fix` records as they are asked for."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, fields
from itertools import repeat
from typing import Any, ClassVar, Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

from navmsg.formats.observations.measurements import GLONASS, sat_name
from navmsg.models.earth import Array, dot, floats
from navmsg.models.geometry import geodetic, local_axes
from navmsg.pipeline.summary import Summary
from navmsg.records import Vector
from navmsg.timescales import SECOND_NS, Instant, LeapTable

Estimates: TypeAlias = NDArray[Any]
Mode: TypeAlias = Literal["single", "differential", "float", "fixed"]

NAMES = [sat_name(sat) for sat in range(2 * GLONASS)]
_DOPS = ("gdop", "pdop", "hdop", "vdop", "tdop")
_STEP = 4096  # epochs made into records at a time


def blank_estimates(epochs: int, sats: int) -> Estimates:
    """A row for each epoch. What is not estimated stays NaN, as does the residual of a range not used."""
    numbers = {
        "position_m": 3,
        "covariance_m2": (3, 3),
        "velocity_m_s": 3,
        "clock_s": 2,
        "clock_rate": (),
        "dop": len(_DOPS),
        "residual_m": (sats,),
    }
    others = [("gps_ns", "i8"), ("sat", "u1", (sats,)), ("excluded", "?", (sats,)), ("checked", "?")]
    estimates = np.zeros(
        epochs, np.dtype([*((name, "f8", shape) for name, shape in numbers.items()), *others], align=True)
    )
    for name in numbers:
        estimates[name] = np.nan
    return estimates


@dataclass
class Fix:
    """Where the antenna was, in WGS 84, or in the frame of the base's position. What is not known is None."""

    kind: ClassVar[str] = "fix"
    time: Instant  # the time tag less the receiver's clock offset
    mode: Mode
    position_m: Vector
    latitude_deg: float
    longitude_deg: float
    height_m: float
    ellipsoid: str  # of the last three
    sats: tuple[str, ...]  # those used, such as "G05" and "R11"
    excluded: tuple[str, ...]
    checked: bool  # the residuals passed their test, and a fault in any one range would show in them
    sigma_m: Vector  # east, north and up
    covariance_m2: tuple[Vector, Vector, Vector]  # of `position_m`
    velocity_m_s: Vector | None
    clock_s: dict[str, float]  # the receiver's clock minus each system's time, by "G" and "R"
    clock_rate: float | None
    gdop: float | None
    pdop: float | None
    hdop: float | None
    vdop: float | None
    tdop: float | None
    residuals_m: dict[str, float]  # measured minus modelled; of a baseline, the carrier's root mean square
    ionosphere: str
    baseline_m: Vector | None  # from the base
    error_m: Vector | None  # east, north and up from the reference


@dataclass(kw_only=True)
class Solution:
    """Iterate over it for its fixes. `unsolved` counts the other epochs by cause."""

    mode: Mode
    ionosphere: str
    ellipsoid: str
    base_m: Array | None
    reference_m: Array | None
    summary: Summary
    unsolved: Counter[str] = field(default_factory=Counter)
    _estimates: Estimates = field(repr=False)
    _leaps: LeapTable = field(repr=False)

    @property
    def position_m(self) -> Array:
        """Of every fix, as an array (n, 3)."""
        return floats(self._estimates["position_m"])

    @property
    def offsets_m(self) -> Array:
        """East, north and up of every fix, from the reference or else from the mean position."""
        if not len(self):
            return self.position_m
        centre_m = self.position_m.mean(axis=0) if self.reference_m is None else self.reference_m
        return (self.position_m - centre_m) @ local_axes(centre_m).T

    @property
    def is_static(self) -> bool:
        """Whether it is one fix for the whole session."""
        return self.mode in ("float", "fixed")

    @property
    def systems(self) -> str:
        """Those that any fix used: "G", "R" or "GR"."""
        sats = self._estimates["sat"][~np.isnan(self._estimates["residual_m"])]
        return "G" * bool((sats < GLONASS).any()) + "R" * bool((sats >= GLONASS).any())

    @property
    def excluded(self) -> Counter[str]:
        """How many fixes each satellite was excluded from."""
        return Counter(NAMES[sat] for sat in self._estimates["sat"][self._estimates["excluded"]].tolist())

    @property
    def unchecked(self) -> int:
        """How many fixes are not `checked`."""
        return int((~self._estimates["checked"]).sum())

    def __len__(self) -> int:
        return len(self._estimates)

    def __iter__(self) -> Iterator[Fix]:
        offsets_m = self.offsets_m
        for start in range(0, len(self), _STEP):
            yield from self._fixes(self._estimates[start : start + _STEP], offsets_m[start : start + _STEP])

    def _fixes(self, found: Estimates, offsets_m: Array) -> Iterator[Fix]:
        position_m, covariance_m2, clock_s = found["position_m"], found["covariance_m2"], found["clock_s"]
        latitude, longitude, height_m = geodetic(position_m, self.ellipsoid)
        axes = local_axes(position_m)
        offset_s = np.nan_to_num(np.where(np.isnan(clock_s[:, 0]), clock_s[:, 1], clock_s[:, 0]))
        times_ns = found["gps_ns"] - np.rint(offset_s * SECOND_NS).astype(np.int64)
        sats, residuals_m = found["sat"].tolist(), found["residual_m"].tolist()
        residuals = [
            {NAMES[sat]: value for sat, value in zip(*row, strict=True) if value == value}
            for row in zip(sats, residuals_m, strict=True)
        ]
        excluded = [tuple[str, ...]()] * len(found)
        for row, place in np.argwhere(found["excluded"]).tolist():
            excluded[row] += (NAMES[sats[row][place]],)
        columns: dict[str, Iterable[Any]] = {
            **{name: repeat(getattr(self, name)) for name in ("mode", "ellipsoid", "ionosphere")},
            "time": map(self._leaps.from_gps_ns, times_ns.tolist()),
            "position_m": _known(position_m),
            "latitude_deg": _known(np.degrees(latitude)),
            "longitude_deg": _known(np.degrees(longitude)),
            "height_m": _known(height_m),
            "sats": map(tuple, residuals),
            "excluded": excluded,
            "checked": found["checked"].tolist(),
            "sigma_m": _known(np.sqrt(dot(axes @ covariance_m2, axes))),
            "covariance_m2": zip(*map(_known, covariance_m2.swapaxes(0, 1)), strict=True),
            "velocity_m_s": _known(found["velocity_m_s"]),
            "clock_s": [
                {key: value for key, value in zip("GR", row, strict=True) if value == value}
                for row in clock_s.tolist()
            ],
            "clock_rate": _known(found["clock_rate"]),
            **dict(zip(_DOPS, map(_known, found["dop"].T), strict=True)),
            "residuals_m": residuals,
            "baseline_m": repeat(None) if self.base_m is None else _known(position_m - self.base_m),
            "error_m": repeat(None) if self.reference_m is None else _known(offsets_m),
        }
        return map(Fix, *(columns[each.name] for each in fields(Fix)))


def _known(values: Array) -> list[Any]:
    """Numbers or vectors, with None for NaN."""
    if values.ndim == 1:
        return [value if value == value else None for value in values.tolist()]
    return [tuple(row) if row[0] == row[0] else None for row in values.tolist()]
