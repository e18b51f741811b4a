"""The fixes among NMEA sentences."""

import logging
import math
import re
from collections.abc import Iterator
from functools import reduce
from operator import xor

from navmsg.errors import NavmsgError
from navmsg.formats.trajectory.point import Point, seconds_of_day
from navmsg.io.source import Source
from navmsg.models.geometry import Site

_SENTENCE = re.compile(r"\$(\w\wGGA,[^*$]*)(?:\*([0-9A-F]{2}))?", re.IGNORECASE)
_UP_TO_GEOID = 12  # fields, which must not be the end of a sentence that was cut


def points(source: Source) -> Iterator[Point]:
    unsound = 0
    for line, text in source.lines():
        for body, checksum in _SENTENCE.findall(text):
            try:
                yield _point(line, body, checksum)
            except (ValueError, NavmsgError):
                unsound += 1
    if unsound:
        logging.getLogger("navmsg").warning(
            "%s: GGA sentences with no fix or damaged are skipped (%d)", source.name, unsound
        )


def _point(line: int, body: str, checksum: str) -> Point:
    fields = body.upper().split(",", _UP_TO_GEOID)
    _, time, north, hemisphere, east, side, quality, _, _, altitude, _, geoid, _ = fields
    is_whole = not checksum or reduce(xor, body.encode()) == int(checksum, 16)
    if not (is_whole and int(quality) and re.fullmatch(r"\d{6}(\.\d*)?", time)):
        raise ValueError
    place = (
        _degrees(north, ("N", "S").index(hemisphere)),
        _degrees(east, ("E", "W").index(side)),
        float(altitude) + float(geoid or 0),
    )
    Site(*place)  # checks the ranges
    return Point(line, seconds_of_day(time[:2], time[2:4], time[4:]), True, place, "WGS 84")


def _degrees(text: str, is_negative: int) -> float:
    degrees, minutes = divmod(float(text), 100)
    return (-1 if is_negative else 1) * (degrees + minutes / 60) if minutes < 60 else math.nan
