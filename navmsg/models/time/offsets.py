"""The broadcast offsets between time scales, as functions of time (General Description, B, C, D and H).

Time is `gps_s`, elapsed seconds since the GPS epoch, so that a term sent before a leap second holds after it
(E.3, E.4). An offset is NaN where no record is near enough.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from statistics import median_low
from typing import NamedTuple

import numpy as np

from navmsg.message.leaps import missed_leaps, ut1_count_s, with_broadcast_leaps
from navmsg.models.earth import Array, floats
from navmsg.models.orbits.broadcast import age_s
from navmsg.models.selection import nearest
from navmsg.records import CdmaEphemeris, EarthRotation, Ephemeris, LeapSecond, Record, TimeOffsets
from navmsg.signals import Signal
from navmsg.timescales import DAY_S, GPS_EPOCH, SECOND_NS, Instant, LeapTable, wrap

CLOCK_WINDOW_S = 4 * 3600
OFFSET_WINDOW_S = 7 * DAY_S


class _Term(NamedTuple):
    epoch_s: float
    value_s: float
    rate: float = 0.0
    half_acceleration_per_s: float = 0.0


class Series:
    """The polynomial of the nearest epoch; the median of several, since senders differ and can err."""

    def __init__(self, terms: Iterable[_Term], window_s: int = OFFSET_WINDOW_S) -> None:
        by_epoch = defaultdict(list)
        for term in terms:
            by_epoch[term.epoch_s].append(term)
        self._terms = floats([*sorted(map(median_low, by_epoch.values())), (0, np.nan, 0, 0)])
        self._window_s = -window_s, window_s

    def __call__(self, gps_s: Array) -> Array:
        chosen = self._terms[nearest(self._terms[:-1, 0], gps_s, self._window_s)]
        epoch_s, value_s, rate, half_acceleration = np.moveaxis(chosen, -1, 0)
        return floats(value_s + (gps_s - epoch_s) * (rate + (gps_s - epoch_s) * half_acceleration))


class Offsets:
    """The series that some records give."""

    def __init__(self, records: Iterable[Record], leaps: LeapTable, signal: Signal | None = None) -> None:
        kinds = Ephemeris, TimeOffsets, EarthRotation, LeapSecond
        kept = [
            record for record in records if isinstance(record, kinds) and getattr(record, "data_valid", True)
        ]
        self.leaps = with_broadcast_leaps(leaps, kept)
        stated = [
            (r, epoch) for r in kept if isinstance(r, TimeOffsets | CdmaEphemeris) and (epoch := r.epoch)
        ]

        self.tau_c = Series(
            _Term(self.gps_s(epoch), r.tau_c_s, r.tau_c_rate or 0.0)
            for r, epoch in stated
            if r.tau_c_s is not None
        )
        self.gps_minus_utc_fraction = Series(self._gps_terms(stated))
        totals = [(r, epoch) for r, epoch in stated if isinstance(r, TimeOffsets) and r.utc_tai_s is not None]
        self.leaps_missed = Series(
            _Term(self.gps_s(epoch), missed_leaps(r, self.leaps)) for r, epoch in totals
        )
        beside = {(r.sat, epoch, r.sent): r for r, epoch in totals}
        self.ut1_minus_tai = Series(
            self._ut1_term(r, r.epoch, beside.get((r.sat, r.epoch, r.sent)))
            for r in kept
            if isinstance(r, EarthRotation) and r.epoch
        )
        clocks: dict[int | None, dict[float, _Term]] = defaultdict(dict)
        for record in kept:
            if isinstance(record, Ephemeris) and record.epoch:
                epoch_s = -age_s(record, Instant(GPS_EPOCH), self.leaps)
                beta = record.beta_per_s if isinstance(record, CdmaEphemeris) else 0.0
                lag_s = record.delta_tau_s if signal is Signal.L2OF and not record.signal.is_cdma else 0.0
                if lag_s is not None:
                    clocks[record.sat][epoch_s] = _Term(epoch_s, -record.tau_s - lag_s, record.gamma, beta)
        self.clocks = {sat: Series(terms.values(), CLOCK_WINDOW_S) for sat, terms in clocks.items()}

    def gps_s(self, instant: Instant) -> float:
        return self.leaps.gps_ns(instant) / SECOND_NS

    def _gps_terms(self, stated: list[tuple[TimeOffsets | CdmaEphemeris, Instant]]) -> Iterator[_Term]:
        """GPS time keeps the offset from UTC(SU) of the epoch: its drift, A1, is in the GPS message only."""
        for record, epoch in stated:
            if record.tau_gps_s is not None:
                epoch_s = self.gps_s(epoch)
                tau_c_s = float(self.tau_c(floats(epoch_s))) if record.tau_c_s is None else record.tau_c_s
                if np.isfinite(fraction_s := record.tau_gps_s - tau_c_s):
                    yield _Term(epoch_s, wrap(fraction_s, 1))

    def _ut1_term(self, record: EarthRotation, epoch: Instant, beside: TimeOffsets | None) -> _Term:
        """The UTC - TAI that was broadcast `beside` it tells its count, where there is one."""
        if beside and beside.utc_tai_s is not None:
            value_s = record.ut1_utc_s + beside.utc_tai_s + missed_leaps(beside, self.leaps)
        else:
            value_s = record.ut1_utc_s - ut1_count_s(record, epoch, self.leaps)
        return _Term(
            self.gps_s(epoch), value_s, record.ut1_utc_rate, (record.ut1_utc_acceleration_per_s or 0.0) / 2
        )
