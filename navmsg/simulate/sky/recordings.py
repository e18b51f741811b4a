"""Real data to rebroadcast: the records of a navigation file and of an almanac, sorted for look-up."""

import logging
from collections import Counter
from collections.abc import Collection, Iterable
from datetime import date

from navmsg.records import Almanac, EarthRotation, Ephemeris, Ionosphere, Record, TimeOffsets
from navmsg.signals import Signal
from navmsg.simulate.clock import FIRST_DAY, clock_s_of, midnight_s
from navmsg.simulate.scenario.settings import ScenarioError
from navmsg.timescales import DAY_S

_HALF_INTERVAL_S = 900
_STALE_S = 2 * DAY_S
_LAST_DAY = date(2119, 12, 30)


class Recordings:
    """Of several ephemerides with one satellite, signal and t_b, the last is kept, for its health."""

    def __init__(self, nav: Iterable[Record] | None, almanac: Iterable[Record] | None) -> None:
        self.ephemerides: dict[int, dict[Signal, dict[int, Ephemeris]]] = {}
        """By satellite, signal (L1OF for both FDMA bands) and t_b as `clock_s`."""
        self.system: list[EarthRotation | Ionosphere | TimeOffsets] = []
        self._almanacs: dict[int, dict[date, Almanac]] = {}
        for record in nav or ():
            if isinstance(record, Ephemeris):
                self._add_ephemeris(record)
            elif isinstance(record, EarthRotation | Ionosphere | TimeOffsets):
                self.system.append(record)
        for record in almanac or ():
            if isinstance(record, Almanac):
                self._add_almanac(record)
        if nav is not None and not self.ephemerides:
            raise ScenarioError("nav", "it holds no GLONASS ephemeris with a date and a satellite")
        if almanac is not None and not self._almanacs:
            raise ScenarioError("almanac", "it holds no GLONASS almanac with a date")

    @property
    def sats(self) -> set[int]:
        return {*self.ephemerides, *self._almanacs}

    def span_s(self) -> tuple[int, int | None] | None:
        """The `clock_s` at which most of the data begin and, for ephemerides, end."""
        if times := max(reversed(self._runs()), key=len, default=None):
            return max(min(times) - _HALF_INTERVAL_S, 0), max(times) + _HALF_INTERVAL_S
        days = Counter(day for by_day in self._almanacs.values() for day in by_day)
        return (midnight_s(max(days, key=lambda day: (days[day], day))), None) if days else None

    def drop_stale(self, start_s: float, end_s: float, spared: Collection[int]) -> None:
        """Leave out ephemerides that lie days further from this span than others do, with a note.

        A spared satellite keeps them if it has no others.
        """
        runs = self._runs()
        distances_s = [max(run[0] - end_s, start_s - run[-1], 0) for run in runs]
        stale = {
            tb
            for run, away_s in zip(runs, distances_s, strict=True)
            if away_s > min(distances_s) + _STALE_S
            for tb in run
        }
        for sat, signals in list(self.ephemerides.items()):
            fresh = {
                signal: {tb: sets[tb] for tb in sets if tb not in stale} for signal, sets in signals.items()
            }
            if fresh == signals or (sat in spared and not any(fresh.values())):
                continue
            old = [sets[tb].epoch for sets in signals.values() for tb in sets if tb in stale]
            what = (
                f"ephemeris of {old[0]} is"
                if len(old) == 1
                else f"{len(old)} ephemerides, such as that of {old[0]}, are"
            )
            logging.getLogger("navmsg").warning(
                "satellite %d: its %s skipped: far from the time simulated", sat, what
            )
            self.ephemerides[sat] = {signal: sets for signal, sets in fresh.items() if sets}
            if not self.ephemerides[sat]:
                del self.ephemerides[sat]

    def almanac(self, sat: int, day: date) -> Almanac | None:
        """The one nearest to a Moscow date."""
        by_day = self._almanacs.get(sat)
        return by_day[min(by_day, key=lambda other: (abs(other - day), other))] if by_day else None

    def _runs(self) -> list[list[int]]:
        """The t_b of all ephemerides in order, cut wherever days lie between."""
        runs: list[list[int]] = []
        for tb in sorted(
            tb for signals in self.ephemerides.values() for sets in signals.values() for tb in sets
        ):
            if not runs or tb - runs[-1][-1] > _STALE_S:
                runs.append([])
            runs[-1].append(tb)
        return runs

    def _add_ephemeris(self, record: Ephemeris) -> None:
        if record.sat and record.sat < 64 and record.epoch and _in_calendar(record.epoch.moscow_date):
            signal = record.signal if record.signal.is_cdma else Signal.L1OF
            sets = self.ephemerides.setdefault(record.sat, {}).setdefault(signal, {})
            sets[round(clock_s_of(record.epoch))] = record

    def _add_almanac(self, record: Almanac) -> None:
        vacant = not (record.node_time_s or record.node_longitude_rad or record.eccentricity)
        sound = 0 <= record.eccentricity < 0.04 and 39_000 < record.period_s < 47_400 and 0 < record.sat < 64
        if sound and not vacant and record.moscow_date and _in_calendar(record.moscow_date):
            self._almanacs.setdefault(record.sat, {})[record.moscow_date] = record


def _in_calendar(day: date) -> bool:
    return FIRST_DAY <= day <= _LAST_DAY
