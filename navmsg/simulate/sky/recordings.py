"""Real data to rebroadcast: the records of a navigation file and of an almanac, sorted for look-up."""

from collections import Counter
from collections.abc import Iterable
from datetime import date

from navmsg.errors import NavmsgError
from navmsg.records import Almanac, EarthRotation, Ephemeris, Ionosphere, Record, TimeOffsets
from navmsg.signals import Signal
from navmsg.simulate.clock import FIRST_DAY, clock_s_of, midnight_s

_HALF_INTERVAL_S = 900
_LAST_DAY = date(2119, 12, 30)


class Recordings:
    """Of several ephemerides with one satellite, signal and t_b, the first is kept."""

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
            raise NavmsgError("nav: it holds no GLONASS ephemeris with a date and a satellite")
        if almanac is not None and not self._almanacs:
            raise NavmsgError("almanac: it holds no GLONASS almanac with a date")

    @property
    def sats(self) -> set[int]:
        return {*self.ephemerides, *self._almanacs}

    def span_s(self) -> tuple[int, int | None] | None:
        """The `clock_s` at which the data begin and, for ephemerides, end."""
        times = [tb for signals in self.ephemerides.values() for sets in signals.values() for tb in sets]
        if times:
            return max(min(times) - _HALF_INTERVAL_S, 0), max(times) + _HALF_INTERVAL_S
        days = Counter(day for by_day in self._almanacs.values() for day in by_day)
        return (midnight_s(max(days, key=lambda day: (days[day], day))), None) if days else None

    def almanac(self, sat: int, day: date) -> Almanac | None:
        """The one nearest to a Moscow date."""
        by_day = self._almanacs.get(sat)
        return by_day[min(by_day, key=lambda other: (abs(other - day), other))] if by_day else None

    def _add_ephemeris(self, record: Ephemeris) -> None:
        if record.sat and record.sat < 64 and record.epoch and _in_calendar(record.epoch.moscow_date):
            signal = record.signal if record.signal.is_cdma else Signal.L1OF
            sets = self.ephemerides.setdefault(record.sat, {}).setdefault(signal, {})
            sets.setdefault(round(clock_s_of(record.epoch)), record)

    def _add_almanac(self, record: Almanac) -> None:
        vacant = not (record.node_time_s or record.node_longitude_rad or record.eccentricity)
        sound = 0 <= record.eccentricity < 0.04 and 39_000 < record.period_s < 47_400 and 0 < record.sat < 64
        if sound and not vacant and record.moscow_date and _in_calendar(record.moscow_date):
            self._almanacs.setdefault(record.sat, {}).setdefault(record.moscow_date, record)


def _in_calendar(day: date) -> bool:
    return FIRST_DAY <= day <= _LAST_DAY
