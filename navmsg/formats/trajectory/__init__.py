"""A receiver's trajectory, from NMEA GGA sentences or a table of time and position."""

import re
from array import array

import numpy as np

from navmsg.formats.trajectory import gga, table
from navmsg.io.source import Source
from navmsg.models.earth import norm
from navmsg.models.geometry import earth_fixed_m
from navmsg.simulate.reception.route import Waypoints
from navmsg.timescales import DAY_S, Instant, LeapTable

MAX_POINTS = 2_000_000
_FASTEST_M_S = 20_000


def read_trajectory(source: Source, leaps: LeapTable) -> Waypoints:
    is_nmea = re.search(r"(?i)\$(?:G[A-Z]{4}|\w\wGGA),", source.head_text)
    times, places, lines = array("d"), array("d"), array("q")
    first, days = None, 0
    for point in (gga if is_nmea else table).points(source):
        first = first or point
        if (type(point.time), point.is_time_of_day) != (type(first.time), first.is_time_of_day):
            raise source.error(point.line, f"its time is not written like that of line {first.line}")
        time_s = _elapsed_s(first.time, point.time, leaps) + days * DAY_S
        if point.is_time_of_day and times and time_s < times[-1] - DAY_S / 2:
            time_s, days = time_s + DAY_S, days + 1
        if times and time_s <= times[-1]:
            if time_s == times[-1] and (is_nmea or tuple(places[-3:]) == point.place):
                continue  # several talkers give one fix
            raise source.error(point.line, "its time is not later than the one before")
        if len(times) == MAX_POINTS:
            raise source.error(point.line, f"a trajectory is limited to {MAX_POINTS:,} points")
        times.append(time_s)
        places.extend(point.place)
        lines.append(point.line)
    if not first or len(times) < 2:
        form = "GGA sentences with a fix" if is_nmea else f"rows of {table.COLUMNS}"
        raise source.error(None, f"a trajectory needs at least two {form}")
    times_s, positions_m = np.frombuffer(times), np.frombuffer(places).reshape(-1, 3)
    if first.ellipsoid:
        north, east, height_m = positions_m.T
        positions_m = earth_fixed_m(np.radians(north), np.radians(east), height_m, first.ellipsoid)
    speeds_m_s = norm(np.diff(positions_m, axis=0)) / np.diff(times_s)
    if (fastest_m_s := speeds_m_s.max()) > _FASTEST_M_S:
        cause = f"the receiver would get here at {fastest_m_s:,.0f} m/s, and the limit is {_FASTEST_M_S:,}"
        raise source.error(lines[speeds_m_s.argmax() + 1], cause)
    return Waypoints(times_s, positions_m, first.time if isinstance(first.time, Instant) else None)


def _elapsed_s(first: float | Instant, time: float | Instant, leaps: LeapTable) -> float:
    if isinstance(first, Instant) and isinstance(time, Instant):
        return leaps.elapsed_s(first, time)
    assert isinstance(first, float) and isinstance(time, float)
    return round(time - first, 6)  # a float holds a Unix time no finer
