"""What both forms of a trajectory give for one line."""

from typing import NamedTuple

from navmsg.timescales import Instant


class Point(NamedTuple):
    line: int
    time: float | Instant
    is_time_of_day: bool
    place: tuple[float, ...]  # x, y, z in metres, or degrees north and east and a height
    ellipsoid: str | None  # that the height is on


def seconds_of_day(hours: str, minutes: str, seconds: str) -> float:
    return int(hours) * 3600 + int(minutes) * 60 + float(seconds)
