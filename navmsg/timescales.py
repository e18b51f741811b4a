"""Exact instants, the leap table and the GLONASS calendar.

An `Instant` is a UTC label and needs no table, so a leap second that no table knows can still be named.
Only elapsed time, TAI and GPS time need a `LeapTable`. Nothing here reads the system clock.
"""

import re
from bisect import bisect_right
from collections.abc import Iterable
from datetime import UTC, date, datetime, time, timedelta
from functools import lru_cache, total_ordering
from typing import NoReturn

from navmsg.errors import NavmsgError

SECOND_NS = 10**9
DAY_S = 86_400
DAY_NS = DAY_S * SECOND_NS
WEEK_S = 7 * DAY_S
MOSCOW_OFFSET_S = 10_800
GPS_EPOCH = date(1980, 1, 6)
TAI_MINUS_GPS_S = 19

_ISO = re.compile(
    r"(\d{4})-(\d\d)-(\d\d)(?:[T ](\d\d):(\d\d)(?::(\d\d)(?:[.,](\d{1,9})\d*)?)?)? ?"
    r"(Z|[+-](?:[01]\d|2[0-3])(?::?[0-5]\d)?)?",
    re.IGNORECASE | re.ASCII,
)


def _day(ordinal: int) -> date:
    try:
        return date.fromordinal(ordinal)
    except (ValueError, OverflowError):
        raise NavmsgError("a time lies outside the years 1 to 9999") from None


@total_ordering
class Instant:
    """A UTC date and the nanoseconds since its start, which pass 86,400 s inside a leap second."""

    __slots__ = ("utc_date", "utc_ns")
    utc_date: date
    utc_ns: int

    def __init__(self, utc_date: date, utc_ns: int = 0) -> None:
        if not 0 <= utc_ns < DAY_NS + SECOND_NS:
            raise NavmsgError(f"{utc_ns} ns is not a time of day")
        object.__setattr__(self, "utc_date", utc_date)
        object.__setattr__(self, "utc_ns", int(utc_ns))

    @classmethod
    def parse(cls, text: str) -> "Instant":
        """Read ISO 8601, such as `2016-12-31T23:59:60Z`. A time with no zone is UTC."""
        match = _ISO.fullmatch(text.strip())
        if not match:
            raise NavmsgError(f"{text!r} is not a time: write it like 2022-05-03T10:15:00Z")
        year, month, day, hour, minute, second = (int(part or 0) for part in match.groups()[:6])
        zone = (match[8] or "Z").upper().replace(":", "")
        zone_min = 0 if zone == "Z" else int(zone[0] + "1") * (int(zone[1:3]) * 60 + int(zone[3:] or 0))
        try:
            ordinal = date(year, month, day).toordinal()
        except ValueError as error:
            raise NavmsgError(f"{text!r} is not a time: {error}") from None
        days, minutes = divmod(hour * 60 + minute - zone_min, 1440)
        if hour > 23 or minute > 59 or second > (60 if minutes == 1439 else 59):
            raise NavmsgError(f"{text!r} is not a time: no such hour, minute or second")
        fraction_ns = int((match[7] or "").ljust(9, "0"))
        return cls(_day(ordinal + days), (minutes * 60 + second) * SECOND_NS + fraction_ns)

    @classmethod
    def from_utc(cls, day: date, seconds: float) -> "Instant":
        """The clock reading `seconds` after the start of a UTC day, carried over days of 86,400 s."""
        days, utc_ns = divmod(round(seconds * SECOND_NS), DAY_NS)
        return cls(_day(day.toordinal() + days), utc_ns)

    @classmethod
    def from_moscow(cls, day: date, seconds: float) -> "Instant":
        """As `from_utc`, for a reading of Moscow time, in which the message gives every time."""
        return cls.from_utc(day, seconds - MOSCOW_OFFSET_S)

    @property
    def utc_s(self) -> float:
        """Seconds of the UTC day."""
        return self.utc_ns / SECOND_NS

    @property
    def moscow_date(self) -> date:
        return _day(self.utc_date.toordinal() + (self.utc_ns >= DAY_NS - MOSCOW_OFFSET_S * SECOND_NS))

    @property
    def moscow_s(self) -> float:
        """Seconds of the Moscow day. An inserted second repeats number 10800 (General Description, G)."""
        return (self.utc_ns + MOSCOW_OFFSET_S * SECOND_NS) % DAY_NS / SECOND_NS

    def to_datetime(self) -> datetime:
        """In UTC, cut to microseconds. A `datetime` has no 23:59:60, so a leap second is 23:59:59.999999."""
        since_midnight = timedelta(microseconds=min(self.utc_ns, DAY_NS - 1) // 1000)
        return datetime.combine(self.utc_date, time(), UTC) + since_midnight

    def clock_s_since(self, other: "Instant") -> float:
        """The difference of the two clock readings, blind to leap seconds; see `LeapTable.elapsed_s`."""
        return ((self.utc_date - other.utc_date).days * DAY_NS + self.utc_ns - other.utc_ns) / SECOND_NS

    def __str__(self) -> str:
        seconds, fraction_ns = divmod(self.utc_ns, SECOND_NS)
        minutes = min(seconds // 60, 1439)
        fraction = f".{fraction_ns:09d}".rstrip("0") if fraction_ns else ""
        return (
            f"{self.utc_date}T{minutes // 60:02d}:{minutes % 60:02d}:{seconds - 60 * minutes:02d}{fraction}Z"
        )

    def __repr__(self) -> str:
        return f"Instant.parse('{self}')"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Instant) and (self.utc_date, self.utc_ns) == (other.utc_date, other.utc_ns)

    def __lt__(self, other: "Instant") -> bool:
        return (self.utc_date, self.utc_ns) < (other.utc_date, other.utc_ns)

    def __hash__(self) -> int:
        return hash((self.utc_date, self.utc_ns))

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError("an Instant cannot be changed")

    def __reduce__(self) -> tuple[type["Instant"], tuple[date, int]]:
        return Instant, (self.utc_date, self.utc_ns)


class LeapTable:
    """Leap seconds since 1972, each as the UTC day that it ends and its sign."""

    def __init__(self, leaps: Iterable[tuple[date, int]]) -> None:
        self.leaps = tuple(sorted(dict(leaps).items()))
        self._first_days = [day.toordinal() + 1 for day, _ in self.leaps]
        self._offsets_s = [10]  # TAI - UTC when leap seconds began
        for day, sign in self.leaps:
            if sign not in (1, -1):
                raise NavmsgError(f"the leap second of {day} has sign {sign}: use 1 or -1")
            self._offsets_s.append(self._offsets_s[-1] + sign)
        self._first_tai_ns = [
            day * DAY_NS + offset_s * SECOND_NS
            for day, offset_s in zip(self._first_days, self._offsets_s[1:], strict=True)
        ]

    @classmethod
    def parse(cls, text: str) -> "LeapTable":
        """Read the IERS `leap-seconds.list`: seconds since 1900, then TAI - UTC from that moment."""
        leaps, previous_s = [], 10
        for number, line in enumerate(text.splitlines(), 1):
            if not (words := line.partition("#")[0].split()):
                continue
            try:
                day, offset_s = date(1900, 1, 1) + timedelta(seconds=int(words[0]) - 1), int(words[1])
            except (ValueError, IndexError, OverflowError):
                raise NavmsgError(f"line {number}: expected seconds since 1900, then TAI - UTC") from None
            if abs(offset_s - previous_s) > 1:
                raise NavmsgError(f"line {number}: TAI - UTC jumps from {previous_s} to {offset_s} s")
            if offset_s != previous_s:
                leaps.append((day, offset_s - previous_s))
            previous_s = offset_s
        if not leaps:
            raise NavmsgError("it lists no leap second")
        return cls(leaps)

    def with_leap(self, day: date, sign: int) -> "LeapTable":
        """This table with a leap second at the end of a UTC day."""
        return LeapTable([*self.leaps, (day, sign)])

    def tai_minus_utc_s(self, day: date) -> int:
        """The offset that holds throughout a UTC day."""
        return self._offsets_s[bisect_right(self._first_days, day.toordinal())]

    def leap_at_end_of(self, day: date) -> int:
        """1 or -1 if that UTC day ends in a leap second, else 0."""
        return next((sign for leap_day, sign in self.leaps if leap_day == day), 0)

    def gps_ns(self, instant: Instant) -> int:
        """GPS time since its epoch: the uniform count behind all elapsed time here."""
        offset_s = self.tai_minus_utc_s(instant.utc_date) - TAI_MINUS_GPS_S
        return (instant.utc_date - GPS_EPOCH).days * DAY_NS + instant.utc_ns + offset_s * SECOND_NS

    def from_gps_ns(self, gps_ns: int) -> Instant:
        tai_ns = int(gps_ns) + GPS_EPOCH.toordinal() * DAY_NS + TAI_MINUS_GPS_S * SECOND_NS
        passed = bisect_right(self._first_tai_ns, tai_ns)
        day, utc_ns = divmod(tai_ns - self._offsets_s[passed] * SECOND_NS, DAY_NS)
        if passed < len(self.leaps) and day == self._first_days[passed]:  # inside an inserted second
            day, utc_ns = day - 1, utc_ns + DAY_NS
        return Instant(_day(day), utc_ns)

    def elapsed_s(self, start: Instant, end: Instant) -> float:
        return (self.gps_ns(end) - self.gps_ns(start)) / SECOND_NS

    def shift(self, instant: Instant, seconds: float) -> Instant:
        """The instant that many elapsed seconds later."""
        return self.from_gps_ns(self.gps_ns(instant) + round(seconds * SECOND_NS))


_JUNES = (1972, 1981, 1982, 1983, 1985, 1992, 1993, 1994, 1997, 2012, 2015)
_DECEMBERS = (*range(1972, 1980), 1987, 1989, 1990, 1995, 1998, 2005, 2008, 2016)
LEAP_SECONDS = LeapTable(
    [(date(year, 6, 30), 1) for year in _JUNES] + [(date(year, 12, 31), 1) for year in _DECEMBERS]
)


KNOWN_UNTIL = date(2025, 12, 31)
"""Any table is taken to be complete up to this day, or to its last entry if that is later."""


@lru_cache(maxsize=64)
def cycle_date(n4: int, nt: int) -> date:
    """The Moscow date of day `nt` (from 1) in four-year cycle `n4` (1 is 1996-1999)."""
    if not 1 <= n4 <= 31:
        raise NavmsgError(f"N4 = {n4} is outside 1 to 31")
    first = date(1992 + 4 * n4, 1, 1)
    length = (first.replace(year=first.year + 4) - first).days  # 1460 from 2100, which is no leap year
    if not 1 <= nt <= length:
        raise NavmsgError(f"day {nt} is outside 1 to {length} of cycle N4 = {n4}")
    return first + timedelta(nt - 1)


def cycle_day(day: date) -> tuple[int, int]:
    """N4 and NT of a Moscow date."""
    n4 = (day.year - 1992) // 4
    if not 1 <= n4 <= 31:
        raise NavmsgError(f"{day} is outside the GLONASS calendar, 1996 to 2119")
    return n4, (day - date(1992 + 4 * n4, 1, 1)).days + 1


@lru_cache(maxsize=64)
def nearest_cycle_date(nt: int, near: date) -> date | None:
    """The Moscow date with day number `nt` that lies nearest to `near`, if there is one."""
    start = near.year - near.year % 4
    years = [year for year in (start - 4, start, start + 4) if 1 <= year < 9990 and 1 <= nt <= 1461]
    days = [day for year in years if (day := date(year, 1, 1) + timedelta(nt - 1)).year < year + 4]
    return min(days, key=lambda day: abs(day - near), default=None)


def quarter_end(day: date) -> date:
    """The last day of the quarter: the one whose leap second KP announces."""
    month = (day.month + 2) // 3 * 3
    return date(day.year, month, 31 if month in (3, 12) else 30)


def wrap(value: float, period: float) -> float:
    """`value` moved by whole periods to within half a period of zero."""
    return value - period * round(value / period)
