"""What a site sees over a span of time: look angles, Doppler, DOP, and each satellite's rise and set.

By default a satellite comes from its ephemeris where one is valid, else from its long-term model or almanac.
"""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from navmsg.analysis.sky.passes import Pass, passes
from navmsg.errors import NavmsgError
from navmsg.models.earth import Array, floats
from navmsg.models.geometry import Dop, Site, dop, look
from navmsg.models.orbits.broadcast import Model, Orbit
from navmsg.models.orbits.constellation import BEST, WINDOWS_S, Orbits
from navmsg.models.ranging import doppler_hz
from navmsg.signals import Signal
from navmsg.timescales import DAY_S, Instant

MASK_DEG = 5.0
LONGEST_S = 31 * DAY_S
MOST_TIMES = 100_000

_SEARCH_STEP_S = 60  # for rise and set, whatever the step of the output
_CHUNK = 500  # times propagated at once
_IN_USE_S = 900  # an ephemeris is broadcast for this long either side of its epoch


class Sightings(NamedTuple):
    """Arrays over satellites and times; NaN where a satellite has no data."""

    azimuth_deg: Array
    elevation_deg: Array
    range_m: Array
    doppler_hz: Array
    unhealthy: NDArray[np.bool_]
    model: NDArray[np.object_]


@dataclass(frozen=True)
class Sky:
    site: Site
    mask_deg: float
    signal: Signal  # whose carrier the Doppler is of
    sats: list[int]
    times: list[Instant]
    seen: Sightings
    passes: list[Pass]

    @property
    def visible(self) -> NDArray[np.bool_]:
        return self.seen.elevation_deg >= self.mask_deg

    @property
    def used(self) -> NDArray[np.bool_]:
        """Those that count for DOP."""
        return self.visible & ~self.seen.unhealthy

    @property
    def dop(self) -> Dop:
        return dop(np.radians(self.seen.azimuth_deg), np.radians(self.seen.elevation_deg), self.used)


def sky(
    orbits: Orbits,
    site: Site,
    start: Instant | None = None,
    duration_s: float | None = None,
    *,
    step_s: float | None = None,
    mask_deg: float = MASK_DEG,
    models: Sequence[Model] = BEST,
    sats: Sequence[int] | None = None,
    signal: Signal | None = None,
) -> Sky | None:
    """The view, or None if no known satellite has data in the span. What is not given suits the data."""
    if not -90 <= mask_deg <= 90:
        raise NavmsgError(f"the elevation mask, {mask_deg:g}, is outside -90 to 90 degrees")
    records = [record for model in models for record in orbits.records(model, sats)]
    known = sorted({record.sat for record in records if record.sat is not None})
    if not known:
        return None
    first = start or _busiest_start(orbits, models, known)
    duration_s = _covered_s(orbits, models, known, first) if duration_s is None else duration_s
    after_s = _grid_s(orbits, first, duration_s, step_s)
    signal = signal or next(
        (r.signal for r in records if all(r.signal.is_cdma for r in records)), Signal.L1OF
    )
    carriers_hz = _carriers_hz(records, known, signal)

    def sight(times_s: Array) -> Sightings:
        chunks = (times_s[index : index + _CHUNK] for index in range(0, len(times_s), _CHUNK))
        parts = [_sight(orbits, site, first, chunk, models, known, carriers_hz) for chunk in chunks]
        return Sightings(*(np.concatenate(column, axis=1) for column in zip(*parts, strict=True)))

    def instant(seconds: float) -> Instant:
        return orbits.leaps.shift(first, round(seconds))

    search_s = np.append(np.arange(0, duration_s - 1, _SEARCH_STEP_S), max(duration_s, after_s[-1]))
    fine = sight(search_s)
    if np.isnan(fine.elevation_deg).all():
        return None
    found = [
        each
        for sat, *angles in zip(known, fine.azimuth_deg, fine.elevation_deg, fine.unhealthy, strict=True)
        for each in passes(sat, search_s, angles[0], angles[1], angles[2], mask_deg, instant)
    ]
    found.sort(key=lambda each: (each.rise or first, each.sat))
    times = [orbits.leaps.shift(first, seconds) for seconds in after_s.tolist()]
    return Sky(site, mask_deg, signal, known, times, sight(after_s), found)


def _sight(
    orbits: Orbits,
    site: Site,
    start: Instant,
    after_s: Array,
    models: Sequence[Model],
    sats: list[int],
    carriers_hz: Array,
) -> Sightings:
    tracks = orbits.tracks(start, after_s, models, sats)
    azimuth, elevation, range_m = look(site.position_m, tracks.position_m)
    shift_hz = doppler_hz(site.position_m, tracks.position_m, tracks.velocity_m_s, carriers_hz[:, None])
    return Sightings(
        np.degrees(azimuth), np.degrees(elevation), range_m, shift_hz, tracks.unhealthy, tracks.model
    )


def _carriers_hz(records: list[Orbit], sats: list[int], signal: Signal) -> Array:
    """A channel that no record gives counts as 0, which moves a Doppler by a quarter percent at most."""
    channels = {r.sat: channel for r in records if (channel := getattr(r, "channel", None)) is not None}
    return floats([signal.carrier_hz(channels.get(sat, 0)) for sat in sats])


def _busiest_start(orbits: Orbits, models: Sequence[Model], sats: list[int]) -> Instant:
    """The start of the 24 hours with most ephemerides (files hold stray ones), else of the almanac's day."""
    for model in ("simplified", "almanac"):
        if epochs := orbits.epochs("long-term" if list(models) == ["long-term"] else model, sats):
            break
    if model == "almanac":
        return Instant.from_moscow(epochs[len(epochs) // 2].moscow_date, 0)
    times_s = [epoch.clock_s_since(epochs[0]) for epoch in epochs]
    first = max(range(len(epochs)), key=lambda index: bisect_left(times_s, times_s[index] + DAY_S) - index)
    lead_s = _IN_USE_S if any(WINDOWS_S[model][0] for model in models) else 0
    return Instant.from_utc(epochs[first].utc_date, epochs[first].utc_s - lead_s)


def _covered_s(orbits: Orbits, models: Sequence[Model], sats: list[int], start: Instant) -> float:
    """A day if almanacs know as many satellites as ephemerides do; else as much of it as those cover."""
    counts = {model: len({record.sat for record in orbits.records(model, sats)}) for model in models}
    ends_s = [
        epoch.clock_s_since(start) + (WINDOWS_S[model][1] if model == "long-term" else _IN_USE_S)
        for model in models
        for epoch in orbits.epochs(model, sats)
        if model != "almanac" and epoch.clock_s_since(start) <= DAY_S
    ]
    if counts.get("almanac") == max(counts.values()) or max(ends_s, default=0) <= 0:
        return DAY_S
    return min(max(ends_s), DAY_S)


def _grid_s(orbits: Orbits, start: Instant, duration_s: float, step_s: float | None) -> Array:
    """Elapsed seconds to each time. Steps follow the clock, so times stay round after a leap second."""
    if not 0 <= duration_s <= LONGEST_S:
        raise NavmsgError(f"the span is {duration_s:g} s long: it must be from 0 to 31 days")
    if step_s is None:
        step_s = 60 if duration_s <= 6 * 3600 else 300
    if not 0 < step_s <= LONGEST_S or duration_s / step_s > MOST_TIMES:
        raise NavmsgError(f"a step of {step_s:g} s must be positive and give at most {MOST_TIMES:,} times")
    clock_s = np.arange(int(duration_s / step_s + 1e-9) + 1) * float(step_s)
    later = (Instant.from_utc(start.utc_date, start.utc_s + seconds) for seconds in clock_s[1:].tolist())
    return np.unique(floats([0, *(orbits.leaps.elapsed_s(start, time) for time in later)]))
