"""Rows of time and position. A header may name the columns; with none they come as gps-sdr-sim has them."""

import csv
import math
import re
from collections.abc import Iterator
from contextlib import suppress
from typing import TypeAlias

from navmsg.errors import NavmsgError
from navmsg.formats.trajectory.point import Point, seconds_of_day
from navmsg.io.source import Source
from navmsg.models.geometry import Site
from navmsg.timescales import Instant

_Layout: TypeAlias = tuple[list[int], str | None]
"""The columns of time and position, and the ellipsoid that a height is on."""

COLUMNS = "time,x,y,z or time,latitude,longitude,height"
_NEAREST_M, _FARTHEST_M = 6.3e6, 1.1e8  # from the Earth's centre
_LATEST_S = 1e11
_COMMENT = re.compile(r"\s*(?:#|%|//|`)+")
_TIME_OF_DAY = re.compile(r"(\d\d?):(\d\d):(\d\d(?:\.\d*)?)")
_TIME = "t|time|timestamp|datetime|utc|epoch|seconds?|secs?"
_HEADERS = {
    # The names of the columns, by the ellipsoid of the height
    None: (_TIME, *(f"(ecef|pos|position)?{axis}(ecef)?" for axis in "xyz")),
    "PZ-90": (_TIME, "lat|latitude", "lon|long|lng|longitude", "h|z|hgt|height|alt|altitude|ele|elevation"),
}


def points(source: Source) -> Iterator[Point]:
    header: _Layout | None = None
    layout: _Layout | None = None  # from the first row of data on
    unknown: dict[int, int] = {}  # by number of cells, the last line that might name so many columns
    for line, text in source.lines():
        comment = _COMMENT.match(text)
        cells = _cells(text[comment.end() :] if comment else text)
        if comment or not _is_data(cells):
            named = _header(cells)
            if not layout:
                header = named or header
                unknown |= {len(cells): line} if all(cells) and not comment else {}
            if not layout or comment or not cells or named == layout:
                continue
        if not (layout or header) and len(cells) in unknown:
            raise source.error(unknown[len(cells)], f"these columns are not known: name them {COLUMNS}")
        layout = layout or header or _unnamed(cells)
        try:
            yield _point(line, cells, *layout)
        except NavmsgError as error:
            raise source.error(line, str(error)) from None


def _unnamed(cells: list[str]) -> _Layout:
    return [0, 1, 2, 3], "PZ-90" if all(abs(_number(cell)) <= 360 for cell in cells[1:3]) else None


def _cells(text: str) -> list[str]:
    """Up to the last that is not empty. Where commas do not part cells, they are decimal points."""
    separator = next((mark for mark in ";\t|," if mark in text), None)
    cells = (text if separator else re.sub(r"(?<=\d\d-\d\d) (?=\d\d:)", "T", text)).split(separator)
    if separator and '"' in text:
        with suppress(csv.Error):
            cells = next(csv.reader([text], delimiter=separator, skipinitialspace=True))
    cells = [cell.strip().strip("\"'").replace("\N{MINUS SIGN}", "-").replace(",", ".") for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _is_data(cells: list[str]) -> bool:
    """Whether it has the numbers of a row, even of a damaged one, and is no title."""
    numbers = sum(math.isfinite(_number(cell)) for cell in cells)
    return numbers > 2 or (numbers == 2 and cells[0][:1].isdigit() and len(cells) <= 4)


def _header(cells: list[str]) -> _Layout | None:
    """A unit may follow a name."""
    words = [re.sub(r"[\W_]", "", re.sub(r"[(\[].*|[_ ](m|s|deg|utc)$", "", cell.lower())) for cell in cells]
    for ellipsoid, names in _HEADERS.items():
        columns = [[index for index, word in enumerate(words) if re.fullmatch(name, word)] for name in names]
        if all(columns):
            return [found[0] for found in columns], ellipsoid
    return None


def _number(cell: str) -> float:
    try:
        return float(cell)
    except ValueError:
        return math.nan


def _point(line: int, cells: list[str], columns: list[int], ellipsoid: str | None) -> Point:
    if len(cells) <= max(columns):
        raise NavmsgError(f"{len(cells)} columns are too few for a time and three coordinates")
    time, *coordinates = (cells[column] for column in columns)
    place = tuple(map(_number, coordinates))
    for cell, value in zip(coordinates, place, strict=True):
        if not math.isfinite(value):
            raise NavmsgError(f"{cell[:40]!r} is not a number")
    if ellipsoid:
        Site(*place)  # checks the ranges
    elif not _NEAREST_M < (radius_m := math.hypot(*place)) < _FARTHEST_M:
        raise NavmsgError(f"x, y, z lie {radius_m:,.7g} m from the Earth's centre: give Earth-fixed metres")
    if of_day := _TIME_OF_DAY.fullmatch(time):
        return Point(line, seconds_of_day(*of_day.groups()), True, place, ellipsoid)
    seconds = _number(time)
    return Point(
        line, seconds if abs(seconds) < _LATEST_S else Instant.parse(time[:80]), False, place, ellipsoid
    )
