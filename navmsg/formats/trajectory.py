"""A receiver's trajectory: NMEA GGA sentences, or a table of time and position.

Times are seconds, times of day or UTC dates. A position is x, y, z in metres, or latitude, longitude and
height. A header may name the columns; with none they come in that order, as gps-sdr-sim has them.
"""

import logging
import math
import re
from array import array
from collections.abc import Iterable, Iterator
from functools import reduce
from operator import xor
from typing import NamedTuple

import numpy as np

from navmsg.errors import NavmsgError
from navmsg.io.source import Source
from navmsg.models.earth import norm
from navmsg.models.geometry import Site, earth_fixed_m
from navmsg.simulate.reception.route import Waypoints
from navmsg.timescales import DAY_S, SECOND_NS, Instant, LeapTable

MAX_POINTS = 2_000_000
_FASTEST_M_S = 20_000
_NEAREST_M, _FARTHEST_M = 6.3e6, 1.1e8  # from the Earth's centre
_WGS84_LOWER_M = 1.0  # a height on WGS 84 is this much less than on PZ-90, within 0.1 m

_GGA = re.compile(r"\$(\w\wGGA,[^*$]*)(?:\*([0-9A-F]{2}))?", re.IGNORECASE)
_TIME_OF_DAY = re.compile(r"(\d\d?):(\d\d):(\d\d(?:\.\d*)?)")
_NAMES = {
    "time": "t|time|timestamp|datetime|utc|epoch|seconds?|secs?",
    **{axis: f"(ecef|pos|position)?{axis}(ecef)?" for axis in "xyz"},
    "latitude": "lat|latitude",
    "longitude": "lon|long|lng|longitude",
    "height": "h|hgt|height|alt|altitude|ele|elevation",
}


class _Point(NamedTuple):
    line: int
    time: float | Instant
    is_time_of_day: bool
    place: tuple[float, ...]
    is_geodetic: bool


def read_trajectory(source: Source, leaps: LeapTable) -> Waypoints:
    is_nmea = _GGA.search(source.head_text) or re.search(r"\$G[A-Z]{4},", source.head_text)
    rows, first, days = array("d"), None, 0
    for point in (_sentences if is_nmea else _table)(source):
        first = first or point
        if (type(point.time), point.is_time_of_day) != (type(first.time), first.is_time_of_day):
            raise source.error(point.line, f"its time is not written like that of line {first.line}")
        time_s = _elapsed_s(first.time, point.time, leaps) + days * DAY_S
        if point.is_time_of_day and rows and time_s < rows[-5] - DAY_S / 2:
            time_s, days = time_s + DAY_S, days + 1
        if rows and time_s <= rows[-5]:
            if time_s == rows[-5] and (is_nmea or tuple(rows[-4:-1]) == point.place):
                continue  # several talkers give one fix
            raise source.error(point.line, "its time is not later than the one before")
        rows.extend((time_s, *point.place, point.line))
        if len(rows) > 5 * MAX_POINTS:
            raise source.error(point.line, f"a trajectory is limited to {MAX_POINTS:,} points")
    if not first or len(rows) < 10:
        form = (
            "GGA sentences with a fix" if is_nmea else "rows of time,x,y,z or time,latitude,longitude,height"
        )
        raise source.error(None, f"a trajectory needs at least two {form}")
    table = np.frombuffer(rows).reshape(-1, 5)
    times_s, places, lines = table[:, 0].copy(), table[:, 1:4], table[:, 4]
    positions_m = (
        earth_fixed_m(np.radians(places[:, 0]), np.radians(places[:, 1]), places[:, 2])
        if first.is_geodetic
        else places.copy()
    )
    speeds_m_s = norm(np.diff(positions_m, axis=0)) / np.diff(times_s).clip(1e-9)
    if speeds_m_s[index := int(speeds_m_s.argmax())] > _FASTEST_M_S:
        cause = (
            f"the receiver would get here at {speeds_m_s[index]:,.0f} m/s, and the limit is {_FASTEST_M_S:,}"
        )
        raise source.error(int(lines[index + 1]), cause)
    return Waypoints(times_s, positions_m, first.time if isinstance(first.time, Instant) else None)


def _elapsed_s(first: float | Instant, time: float | Instant, leaps: LeapTable) -> float:
    if isinstance(first, Instant) and isinstance(time, Instant):
        return (leaps.gps_ns(time) - leaps.gps_ns(first)) / SECOND_NS
    assert isinstance(first, float) and isinstance(time, float)
    return round(time - first, 6)


def _sentences(source: Source) -> Iterator[_Point]:
    unsound = 0
    for line, text in source.lines():
        for body, checksum in _GGA.findall(text):
            try:
                if checksum and reduce(xor, body.encode()) != int(checksum, 16):
                    raise ValueError
                _, time, north, north_sign, east, east_sign, quality, _, _, altitude, _, geoid = body.split(
                    ","
                )[:12]
                site = Site(
                    _degrees(north) * (1, -1)[["N", "S"].index(north_sign.upper())],
                    _degrees(east) * (1, -1)[["E", "W"].index(east_sign.upper())],
                    float(altitude) + float(geoid or 0) + _WGS84_LOWER_M,
                )
                if not int(quality) or not re.fullmatch(r"\d{6}(\.\d*)?", time):
                    raise ValueError
                yield _Point(
                    line, _seconds(time[:2], time[2:4], time[4:]), True, tuple(vars(site).values()), True
                )
            except (ValueError, NavmsgError):
                unsound += 1
    if unsound:
        logging.getLogger("navmsg").warning(
            "%s: GGA sentences with no fix or damaged are skipped (%d)", source.name, unsound
        )


def _degrees(text: str) -> float:
    degrees, minutes = divmod(float(text), 100)
    return degrees + minutes / 60 if minutes < 60 else math.nan


def _seconds(hours: str, minutes: str, seconds: str) -> float:
    return int(hours) * 3600 + int(minutes) * 60 + float(seconds)


def _table(source: Source) -> Iterator[_Point]:
    """What comes before the first row of data is a title, unless it names the columns."""
    columns, is_geodetic, has_begun = [0, 1, 2, 3], None, False
    for line, text in source.lines():
        cells = _cells(text)
        if not any(cells) or (cells[0].startswith(("#", "%", "//")) and has_begun):
            continue
        if named := _header(cells):
            columns, is_geodetic = named
        elif has_begun or (
            sum(map(_is_number, cells)) > 2 and re.match(r"[-+.\d]", cells[min(columns[0], len(cells) - 1)])
        ):
            try:
                point = _row(line, cells, columns, is_geodetic)
            except NavmsgError as error:
                raise source.error(line, str(error)) from None
            has_begun, is_geodetic = True, point.is_geodetic
            yield point


def _cells(text: str) -> list[str]:
    separator = next((mark for mark in ";\t|" if mark in text), "," if "," in text else None)
    if separator is None:
        text = re.sub(r"(?<=\d\d-\d\d) (?=\d\d:)", "T", text)
    cells = (
        re.split(f'[{separator}](?=(?:[^"]*"[^"]*")*[^"]*$)', text)
        if '"' in text and separator and len(text) < 1000
        else text.split(separator)
    )
    return [
        cell.strip(" \t\"'\N{NO-BREAK SPACE}").replace("\N{MINUS SIGN}", "-").replace(",", ".")
        for cell in cells
    ]


def _header(cells: Iterable[str]) -> tuple[list[int], bool] | None:
    """The columns of time and position, and whether that is geodetic. A unit may follow a name."""
    words = [re.sub(r"[\W_]", "", re.sub(r"[(\[].*|[_ ](m|s|deg|utc)$", "", cell.lower())) for cell in cells]
    found = {
        role: index
        for index, word in reversed(list(enumerate(words)))
        for role, pattern in _NAMES.items()
        if word[:1].isalpha() and re.fullmatch(pattern, word)
    }
    for roles in (("time", "x", "y", "z"), ("time", "latitude", "longitude", "height")):
        if found.keys() >= set(roles):
            return [found[role] for role in roles], "height" in roles
    return None


def _is_number(cell: str) -> bool:
    try:
        return math.isfinite(float(cell))
    except ValueError:
        return False


def _row(line: int, cells: list[str], columns: list[int], is_geodetic: bool | None) -> _Point:
    if len(cells) <= max(columns):
        raise NavmsgError(f"{len(cells)} columns are too few for a time and three coordinates")
    time, *coordinates = (cells[column] for column in columns)
    for cell in coordinates:
        if not _is_number(cell):
            raise NavmsgError(f"{cell[:40]!r} is not a number")
    place = tuple(map(float, coordinates))
    if is_geodetic is None:
        is_geodetic = max(map(abs, place[:2])) <= 360 and abs(place[2]) < _NEAREST_M
    if is_geodetic:
        Site(*place)
    elif not _NEAREST_M < math.hypot(*place) < _FARTHEST_M:
        raise NavmsgError(
            f"x, y, z lie {math.hypot(*place):,.0f} m from the Earth's centre: give Earth-fixed metres"
        )
    if of_day := _TIME_OF_DAY.fullmatch(time):
        return _Point(line, _seconds(*of_day.groups()), True, place, is_geodetic)
    return _Point(
        line, float(time) if _is_number(time) else Instant.parse(time[:80]), False, place, is_geodetic
    )
