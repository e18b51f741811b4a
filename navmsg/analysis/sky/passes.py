"""Rise, peak and set of a satellite, interpolated between samples of its look angles."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from navmsg.models.earth import Array
from navmsg.timescales import Instant, wrap


@dataclass(frozen=True)
class Pass:
    """One stay above the mask. `rise` or `set` is None where the span or the data ends first."""

    sat: int
    rise: Instant | None
    rise_azimuth_deg: float | None
    peak: Instant
    peak_elevation_deg: float
    set: Instant | None
    set_azimuth_deg: float | None
    unhealthy: bool  # flagged at some time of the pass


def runs(flags: NDArray[np.bool_]) -> list[list[int]]:
    """The first index of each run of true values, and the one past its last."""
    found: list[list[int]] = (
        np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2).tolist()
    )
    return found


def passes(
    sat: int,
    times_s: Array,
    azimuth_deg: Array,
    elevation_deg: Array,
    unhealthy: NDArray[np.bool_],
    mask_deg: float,
    instant: Callable[[float], Instant],
) -> Iterator[Pass]:
    """`instant` names one of the times."""

    def crossing(inside: int, outside: int) -> tuple[Instant | None, float | None]:
        if not 0 <= outside < len(times_s) or np.isnan(elevation_deg[outside]):
            return None, None
        part = (mask_deg - elevation_deg[inside]) / (elevation_deg[outside] - elevation_deg[inside])
        azimuth = azimuth_deg[inside] + part * wrap(azimuth_deg[outside] - azimuth_deg[inside], 360)
        return instant(times_s[inside] + part * (times_s[outside] - times_s[inside])), float(azimuth % 360)

    for first, stop in runs(elevation_deg >= mask_deg):
        peak_s, peak_deg = _peak(times_s, elevation_deg, first + int(elevation_deg[first:stop].argmax()))
        rise, down = crossing(first, first - 1), crossing(stop - 1, stop)
        yield Pass(sat, *rise, instant(peak_s), peak_deg, *down, bool(unhealthy[first:stop].any()))


def _peak(times_s: Array, elevation_deg: Array, index: int) -> tuple[float, float]:
    """The top of a parabola through the sine, which unlike the angle is smooth at the zenith."""
    around = slice(max(index - 1, 0), index + 2)
    heights = np.sin(np.radians(elevation_deg[around]))
    if np.isfinite(heights).sum() == 3:
        a, b, c = np.polyfit(times_s[around] - times_s[index], heights, 2)
        if a < -1e-15:
            return times_s[index] - b / (2 * a), math.degrees(math.asin(min(c - b * b / (4 * a), 1)))
    return times_s[index], float(elevation_deg[index])
