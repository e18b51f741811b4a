"""From the ICD's units to SI: multiply to read, divide to write."""

import math
from collections.abc import Mapping
from datetime import date
from typing import Any, TypeAlias

from navmsg.records import Vector
from navmsg.timescales import Instant

Fields: TypeAlias = Mapping[str, Any]

KM = 1000
SEMICIRCLE = math.pi
ARCSEC = math.pi / 648_000


def moscow(day: date | None, seconds: float = 0) -> Instant | None:
    """The instant of a Moscow time of day, if the day is known."""
    return Instant.from_moscow(day, seconds) if day else None


def vector(fields: Fields, pattern: str, scale: float = KM) -> Vector:
    """The three fields named by `pattern` with x, y and z in its braces."""
    x, y, z = (fields[pattern.format(axis)] * scale for axis in "xyz")
    return x, y, z


def components(values: Vector, pattern: str, scale: float = KM) -> dict[str, float]:
    return {pattern.format(axis): value / scale for axis, value in zip("xyz", values, strict=True)}


def state(fields: Fields) -> dict[str, Any]:
    return {
        "position_m": vector(fields, "{}"),
        "velocity_m_s": vector(fields, "v{}"),
        "acceleration_m_s2": vector(fields, "a{}"),
    }


def semicircles(angle_rad: float, step: float) -> float:
    """An angle within the field's range, which stops one step short of a semicircle either way."""
    return max(step - 1, min(1 - step, math.remainder(angle_rad / SEMICIRCLE, 2)))
