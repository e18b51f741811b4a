"""Where each satellite is at any time, from whatever records an input held.

Of the records that are valid at a time, the one with the nearest epoch is used, and the later of two as near.
Unhealthy satellites are given and flagged, and so is invalid data where there is no other.
Memory grows with the distinct orbits only.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from navmsg.errors import NavmsgError
from navmsg.message.leaps import with_broadcast_leaps
from navmsg.models.earth import Array, array_call, floats
from navmsg.models.orbits.almanac import Elements
from navmsg.models.orbits.broadcast import (
    Model,
    Orbit,
    age_s,
    check_model,
    clock_rate,
    epoch_of,
    propagate,
    signal_lag_s,
)
from navmsg.models.selection import check_exists, nearest
from navmsg.records import Almanac, Ephemeris, LeapSecond, LongTermModel, Record, State
from navmsg.signals import Signal
from navmsg.timescales import DAY_S, GPS_EPOCH, LEAP_SECONDS, SECOND_NS, Instant, LeapTable

WINDOWS_S: dict[Model, tuple[int, int]] = {
    "simplified": (-1800, 1800),  # half the longest interval between two t_b
    "precise": (-1800, 1800),
    "long-term": (0, 4 * 3600),
    "almanac": (-90 * DAY_S, 90 * DAY_S),  # as far as table M.1 goes
}
BEST: tuple[Model, ...] = ("simplified", "long-term", "almanac")

_Owner: TypeAlias = tuple[int | None, int | None]
"""A satellite, or the frequency channel of one that is not known."""


@dataclass(frozen=True)
class Tracks:
    """Arrays over satellites and times. Where `valid` is false, numbers are NaN and objects None."""

    sats: tuple[int | None, ...]
    position_m: Array
    velocity_m_s: Array
    clock_s: Array  # the satellite's time minus GLONASS time
    valid: NDArray[np.bool_]
    unhealthy: NDArray[np.bool_]
    model: NDArray[np.object_]
    record: NDArray[np.object_]  # the ephemeris or almanac that was used
    clock_rate: Array = field(default_factory=lambda: np.zeros((0, 0)))  # of `clock_s`, in seconds a second


class Orbits:
    """The ephemerides, long-term models and almanacs among some records. Other kinds are passed over."""

    def __init__(self, records: Iterable[Record], leaps: LeapTable = LEAP_SECONDS) -> None:
        self.undated: Counter[str] = Counter()  # records that want only the year or the day, by kind
        self._epochs_s: dict[tuple[Model, _Owner], Array] = {}
        self._long_terms: dict[tuple[int | None, Signal, Instant | None], LongTermModel] = {}
        ephemerides: dict[tuple[object, ...], Ephemeris] = {}
        almanacs: dict[tuple[object, ...], list[Almanac]] = defaultdict(list)
        told: dict[LeapSecond, None] = {}
        for record in records:
            if isinstance(record, Ephemeris | Almanac) and epoch_of(record) is None:
                self.undated[record.kind] += isinstance(record, Ephemeris) or bool(record.day_number)
            elif isinstance(record, Ephemeris):  # the last received has the latest word on health
                key = _owner(record), record.epoch, record.signal.is_cdma and record.signal
                earlier = ephemerides.get(key, record)
                keeps_orbit = _is_valid(earlier) and not _is_valid(record)
                ephemerides[key] = replace(earlier, healthy=False) if keeps_orbit else record
            elif isinstance(record, Almanac) and not _is_blank(record):
                almanacs[record.sat, record.moscow_date, record.signal.is_cdma].append(record)
            elif isinstance(record, LongTermModel):
                self._long_terms[record.sat, record.signal, record.epoch] = record
            elif isinstance(record, LeapSecond):
                told[record] = None
        self.leaps = with_broadcast_leaps(leaps, told)
        short = _by_owner(ephemerides.values())
        self._records: dict[Model, dict[_Owner, list[Orbit]]] = {
            "simplified": short,
            "precise": short,
            "long-term": _by_owner(e for e in ephemerides.values() if _long_term_key(e) in self._long_terms),
            "almanac": _by_owner(map(_most_sent, almanacs.values())),
        }

    @property
    def default_model(self) -> Model:
        """The simplified model, unless there are almanacs only."""
        return "almanac" if self._records["almanac"] and not self._records["simplified"] else "simplified"

    def records(self, model: Model = "simplified", sats: Iterable[int] | None = None) -> list[Orbit]:
        """The ephemerides or almanacs that a model can use, by satellite and epoch."""
        check_model(model)
        return [record for owner in self._owners([model], sats) for record in self._records[model][owner]]

    def epochs(self, model: Model = "simplified", sats: Iterable[int] | None = None) -> list[Instant]:
        """Their distinct epochs, in order."""
        return sorted({epoch for record in self.records(model, sats) if (epoch := epoch_of(record))})

    def states(
        self, at: Instant, model: Model | Sequence[Model] | None = None, sats: Iterable[int] | None = None
    ) -> list[State]:
        """One state for each satellite that has valid data at that instant."""
        tracks = self.tracks(at, [0], model, sats)
        return [
            State(
                sat=tracks.sats[row],
                time=at,
                position_m=tuple(tracks.position_m[row, 0].tolist()),
                velocity_m_s=tuple(tracks.velocity_m_s[row, 0].tolist()),
                clock_s=float(tracks.clock_s[row, 0]),
                signal=tracks.record[row, 0].signal,
                model=tracks.model[row, 0],
                healthy=tracks.record[row, 0].healthy,
                data_valid=_is_valid(tracks.record[row, 0]),
                signal_clock_s=_own_clock_s(tracks.record[row, 0], float(tracks.clock_s[row, 0])),
            )
            for row in np.flatnonzero(tracks.valid[:, 0]).tolist()
        ]

    @array_call
    def tracks(
        self,
        start: Instant,
        after_s: ArrayLike,
        model: Model | Sequence[Model] | None = None,
        sats: Iterable[int] | None = None,
    ) -> Tracks:
        """States at elapsed seconds after `start`. Of several models, each fills the gaps left so far.

        Times of two dimensions have a row for each of `sats`, in its order, or else for each satellite known.
        """
        models = [model or self.default_model] if model is None or isinstance(model, str) else model
        for name in models:
            check_model(name)
        check_exists(start, self.leaps)
        after_s, sats = floats(after_s), None if sats is None else list(sats)
        if not np.isfinite(after_s).all():
            raise NavmsgError("a time of a track is not a finite number")
        owners = self._owners(models, sats)
        if after_s.ndim == 2 and len(after_s) == len(owners if sats is None else sats):
            owners = owners if sats is None else [(sat, None) for sat in sats]
        elif after_s.squeeze().ndim < 2:
            after_s = np.broadcast_to(after_s.reshape(-1), (len(owners), after_s.size))
        else:
            raise NavmsgError(
                f"times of shape {after_s.shape} are neither a list nor a row for each satellite"
            )
        shape = after_s.shape
        tracks = Tracks(
            sats=tuple(sat for sat, _ in owners),
            position_m=np.full((*shape, 3), np.nan),
            velocity_m_s=np.full((*shape, 3), np.nan),
            clock_s=np.full(shape, np.nan),
            valid=np.zeros(shape, bool),
            unhealthy=np.zeros(shape, bool),
            model=np.full(shape, None),
            record=np.full(shape, None),
            clock_rate=np.full(shape, np.nan),
        )
        for name in models:
            self._fill(tracks, owners, name, start, after_s)
        return tracks

    def _owners(self, models: Sequence[Model], sats: Iterable[int] | None) -> list[_Owner]:
        wanted = None if sats is None else set(sats)
        owners = {owner for model in models for owner in self._records[model]}
        return sorted(
            (owner for owner in owners if wanted is None or owner[0] in wanted),
            key=lambda owner: (owner[0] is None, owner[0] or 0, owner[1] or 0),
        )

    def _epochs_after_s(self, start: Instant, model: Model, owner: _Owner) -> Array:
        if (model, owner) not in self._epochs_s:
            ages_s = [age_s(record, Instant(GPS_EPOCH), self.leaps) for record in self._records[model][owner]]
            self._epochs_s[model, owner] = -floats(ages_s)
        whole_s, fraction_ns = divmod(self.leaps.gps_ns(start), SECOND_NS)  # one float cannot hold both
        return self._epochs_s[model, owner] - whole_s - fraction_ns / SECOND_NS

    def _fill(
        self, tracks: Tracks, owners: list[_Owner], model: Model, start: Instant, after_s: Array
    ) -> None:
        """Choose a record for each empty cell, then propagate them all in one call."""
        used: list[Orbit] = []
        rows, elapsed_s = np.full(tracks.valid.shape, -1), np.zeros(tracks.valid.shape)
        for row, owner in enumerate(owners):
            if records := self._records[model].get(owner):
                epochs_s = self._epochs_after_s(start, model, owner)
                chosen = choose(records, epochs_s, after_s[row], WINDOWS_S[model])
                wanted = (chosen >= 0) & ~tracks.valid[row]
                indexes, inverse = np.unique(chosen[wanted], return_inverse=True)
                rows[row, wanted], elapsed_s[row] = len(used) + inverse, after_s[row] - epochs_s[chosen]
                used += [records[index] for index in indexes]
        cells = rows >= 0
        terms = [self._long_terms[_long_term_key(record)] for record in used] if model == "long-term" else []
        position, velocity, clock, valid = propagate(
            used, elapsed_s[cells], model, long_terms=terms, rows=rows[cells]
        )
        cells[cells.copy()] = valid
        tracks.position_m[cells], tracks.velocity_m_s[cells] = position[valid], velocity[valid]
        tracks.clock_s[cells], tracks.valid[cells], tracks.model[cells] = clock[valid], True, model
        tracks.clock_rate[cells] = clock_rate(used, elapsed_s[cells], rows[cells])
        tracks.record[cells] = np.array(used, dtype=object)[rows[cells]]
        tracks.unhealthy[cells] = np.array([record.healthy is False for record in used], bool)[rows[cells]]


def _is_valid(record: object) -> bool:
    return getattr(record, "data_valid", True)


def choose(
    records: Sequence[object], epochs_s: Array, times_s: Array, window_s: tuple[int, int]
) -> NDArray[np.intp]:
    """As `nearest`. An invalid set yields to a valid one, unless it has the word that the signal is bad."""
    first = np.flatnonzero([_is_valid(one) or not getattr(one, "signal_healthy", True) for one in records])
    chosen = np.append(first, -1)[nearest(epochs_s[first], times_s, window_s)]
    return np.where(chosen >= 0, chosen, nearest(epochs_s, times_s, window_s))


def _own_clock_s(record: Orbit, clock_s: float) -> float | None:
    return None if (lag_s := signal_lag_s(record)) is None else clock_s - lag_s


def _owner(record: Orbit) -> _Owner:
    return record.sat, getattr(record, "channel", None) if record.sat is None else None


def _long_term_key(record: Orbit) -> tuple[int | None, Signal, Instant | None]:
    return record.sat, record.signal, epoch_of(record)


def _by_owner(records: Iterable[Orbit]) -> dict[_Owner, list[Orbit]]:
    """Each satellite's records by epoch. Where signals share one, a healthy signal wins, then CDMA."""
    best: dict[_Owner, dict[Instant | None, Orbit]] = defaultdict(dict)
    for record in sorted(
        records, key=lambda r: (epoch_of(r), r.healthy is not False, _is_valid(r), r.signal.is_cdma)
    ):
        best[_owner(record)][epoch_of(record)] = record
    return {owner: list(by_epoch.values()) for owner, by_epoch in best.items()}


def _elements(almanac: Almanac) -> tuple[float, ...]:
    return almanac.node_time_s, *(getattr(almanac, name) for name in Elements._fields)


def _most_sent(almanacs: list[Almanac]) -> Almanac:
    """The latest copy of the orbit that most senders agree on: unhealthy if any of them says so."""
    votes = Counter(map(_elements, almanacs))
    usual = max(reversed(almanacs), key=lambda almanac: votes[_elements(almanac)])
    last_words = {almanac.sender: almanac.healthy for almanac in almanacs}
    return replace(usual, healthy=False) if False in last_words.values() else usual


def _is_blank(almanac: Almanac) -> bool:
    """Whether an empty slot's zeros stand where the orbit should be."""
    values = almanac.node_time_s, almanac.node_longitude_rad, almanac.eccentricity, almanac.perigee_rad
    return almanac.healthy is False and not any(values)
