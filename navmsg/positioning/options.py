"""What a user can say about a solution, checked once."""

import math
from dataclasses import dataclass
from typing import Literal, TypeAlias, TypedDict, get_args

import numpy as np
from numpy.typing import ArrayLike

from navmsg.errors import NavmsgError
from navmsg.models.datums import HISTORICAL_SETS, Helmert, frame_named
from navmsg.models.earth import RADIUS_M, Array, floats, norm
from navmsg.models.geometry import Site, earth_fixed_m
from navmsg.signals import Signal
from navmsg.timescales import LEAP_SECONDS, LeapTable

IonosphereName: TypeAlias = Literal["klobuchar", "glonass", "nominal", "dual", "none"]
IONOSPHERES = get_args(IonosphereName)
MASK_DEG = 10.0
DATUMS = {**HISTORICAL_SETS, "none": Helmert()}


class FixKeywords(TypedDict, total=False):
    """The keywords of `solve` beside its inputs; None leaves a thing to be found out."""

    systems: str | None  # "R", "G" or "GR"
    signal: Signal | str | None  # GLONASS's
    base_position: ArrayLike | None  # of its antenna: x, y, z, or degrees north, degrees east and height
    carrier: bool
    mask_deg: float
    atmosphere: Literal["standard", "none"]
    ionosphere: IonosphereName | None
    unhealthy: bool  # admit the satellites that are flagged so
    datum: Helmert | str | None  # from GLONASS's frame to WGS 84
    ellipsoid: str  # of every latitude and height, in and out
    reference: ArrayLike | None  # as `base_position`
    leaps: LeapTable


@dataclass(frozen=True)
class Options:
    systems: str
    signal: Signal | None
    base_m: Array | None
    carrier: bool
    mask_rad: float
    has_atmosphere: bool
    ionosphere: IonosphereName | None
    unhealthy: bool
    datum: Helmert | None
    ellipsoid: str
    reference_m: Array | None
    leaps: LeapTable

    @classmethod
    def of(cls, keywords: FixKeywords, has_base: bool) -> "Options":
        if unknown := keywords.keys() - FixKeywords.__annotations__.keys():
            raise NavmsgError(
                f"unknown keyword {min(unknown)!r}: use {', '.join(FixKeywords.__annotations__)}"
            )
        systems, atmosphere = (
            (keywords.get("systems") or "GR").upper(),
            keywords.get("atmosphere", "standard"),
        )
        signal, ionosphere, datum = keywords.get("signal"), keywords.get("ionosphere"), keywords.get("datum")
        for name, value, known in (
            ("systems", systems, ("R", "G", "GR", "RG")),
            ("atmosphere", atmosphere, ("standard", "none")),
            ("ionosphere", ionosphere or "none", IONOSPHERES),
            ("datum", datum if isinstance(datum, str) else "none", DATUMS),
        ):
            if value not in known:
                raise NavmsgError(f"unknown {name} {value!r}: use one of {', '.join(known)}")
        if not -90 <= (mask_deg := keywords.get("mask_deg", MASK_DEG)) <= 90:
            raise NavmsgError(f"the mask, {mask_deg:g}, is outside -90 to 90 degrees")
        ellipsoid = "WGS 84" if frame_named(keywords.get("ellipsoid", "WGS 84")) == "WGS 84" else "PZ-90"
        base_m = _position_m("the base's position", keywords.get("base_position"), ellipsoid)
        if has_base and base_m is None:
            raise NavmsgError(
                "--base needs --base-position X,Y,Z of its antenna: a header's may be metres off"
            )
        if not has_base and (base_m is not None or keywords.get("carrier")):
            raise NavmsgError("--base-position and --carrier need the base's observations: add --base FILE")
        if has_base and ionosphere == "dual":
            raise NavmsgError("a base takes out the ionosphere already: leave out --ionosphere dual")
        return cls(
            systems,
            Signal.parse(signal) if signal else None,
            base_m,
            keywords.get("carrier", False),
            math.radians(mask_deg),
            atmosphere == "standard",
            ionosphere,
            keywords.get("unhealthy", False),
            DATUMS[datum] if isinstance(datum, str) else datum,
            ellipsoid,
            _position_m("the reference", keywords.get("reference"), ellipsoid),
            keywords.get("leaps", LEAP_SECONDS),
        )


def _position_m(name: str, values: ArrayLike | None, ellipsoid: str) -> Array | None:
    """The two forms cannot be confused: as metres, degrees would lie deep inside the Earth."""
    if values is None:
        return None
    try:
        numbers = floats(values.split(",") if isinstance(values, str) else values).reshape(3)
    except (ValueError, TypeError):
        raise NavmsgError(
            f"{name}, {values!r}, is not three numbers: write X,Y,Z or LAT,LON,HEIGHT"
        ) from None
    if abs(numbers).max() < 10 * RADIUS_M and norm(numbers) > 0.99 * RADIUS_M:
        return numbers
    try:
        Site(*numbers)
    except NavmsgError:
        raise NavmsgError(f"{name} is no place on Earth: write X,Y,Z in metres, or LAT,LON,HEIGHT") from None
    return earth_fixed_m(np.radians(numbers[0]), np.radians(numbers[1]), numbers[2], ellipsoid)
