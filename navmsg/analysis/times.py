"""One instant in every scale and calendar: the job behind `navmsg time`."""

import math
import re
from datetime import date, timedelta
from typing import Unpack

from navmsg.errors import NavmsgError
from navmsg.formats.rows import Row, choose_format, csv_lines, json_lines, write_lines
from navmsg.io import overwrite
from navmsg.io.output import Destination
from navmsg.models.earth import gmst_rad, julian_date
from navmsg.models.time.clocks import TimeScales
from navmsg.models.time.readings import Reading, Scale
from navmsg.pipeline.inputs.assembling import read_records
from navmsg.pipeline.inputs.options import DecodeKeywords, Options
from navmsg.pipeline.inputs.reading import Input
from navmsg.pipeline.summary import Summary
from navmsg.timescales import DAY_S, GPS_EPOCH, LEAP_SECONDS, WEEK_S, Instant, cycle_date, cycle_day

_KINDS = frozenset({"ephemeris", "time_offsets", "earth_rotation", "leap_second"})
_SECONDS = r"(\d{1,6}(?:\.\d*)?)"
_CYCLE = re.compile(rf"(\d{{1,2}})/(\d{{1,4}})(?:/{_SECONDS}|[/ T](\d\d:.+))?", re.ASCII)
_WEEK = re.compile(rf"(\d{{1,4}})/{_SECONDS}", re.ASCII)
_FIRST_LEAP_YEAR = 1972

_TITLES = {
    "utc": "UTC(SU)",
    "moscow": "Moscow time",
    "glonass": "GLONASS time",
    "signal_time": "signal time",
    "ut1": "UT1",
    "tai": "TAI",
    "gps": "GPS time",
    "n4": "N4",
    "nt": "NT",
    "moscow_s": "second of Moscow day",
    "gps_week": "GPS week",
    "gps_week_s": "second of GPS week",
    "tai_minus_utc_s": "TAI - UTC (s)",
    "jd0": "JD0",
    "gmst_rad": "GMST at 0 h UTC (rad)",
}


def parse_time(text: str, scale: Scale | None = None) -> Reading:
    """ISO 8601, by default UTC; N4/NT/SECONDS, by default Moscow time; or, in GPS time, WEEK/SECONDS."""
    text = text.strip()
    if scale == "gps" and (match := _WEEK.fullmatch(text)):
        days, seconds = divmod(_below(match[2], WEEK_S, "week"), DAY_S)
        return Reading.of(scale, GPS_EPOCH + timedelta(weeks=int(match[1]), days=days), seconds)
    if match := _CYCLE.fullmatch(text):
        day = cycle_date(int(match[1]), int(match[2]))
        if match[4]:
            return Reading.parse(scale or "moscow", f"{day}T{match[4]}")
        return Reading.of(scale or "moscow", day, _below(match[3] or "0", DAY_S, "day"))
    if "/" in text:
        raise NavmsgError(f"{text!r} is not a time: write N4/NT/SECONDS, or WEEK/SECONDS with --scale gps")
    return Reading.parse(scale or "utc", text)


@overwrite.job()
def write_time(
    text: str,
    path: Destination = None,
    *,
    scale: Scale | None = None,
    nav: Input | None = None,
    to: str | None = None,
    **keywords: Unpack[DecodeKeywords],
) -> Summary:
    """GLONASS time, UT1 and the time of satellite `sat` need `nav`; the summary says which it cannot give."""
    summary, sat, to = Summary(), keywords.get("sat"), choose_format(to, path)
    reading = parse_time(text, scale)
    if nav is None and (reading.scale in ("signal", "glonass", "ut1") or sat is not None):
        raise NavmsgError("signal time, GLONASS time and UT1 come from the message: name an input with --nav")
    records = () if nav is None else read_records(nav, _KINDS, summary, {**keywords, "sat": None})
    scales = TimeScales(records, keywords.get("leaps", LEAP_SECONDS), signal=Options.of(keywords).read.signal)
    at = scales.instant(reading, sat)
    if at.utc_date < date(_FIRST_LEAP_YEAR, 1, 1):
        raise NavmsgError(f"{at} is before {_FIRST_LEAP_YEAR}, when UTC was no whole seconds from TAI")

    row = dict.fromkeys(_TITLES) | _nominal(scales, at)
    broadcast: dict[str, Scale] = {"glonass": "glonass", "ut1": "ut1", "signal_time": "signal"}
    for name, wanted in broadcast.items():
        if nav is not None and (wanted != "signal" or sat is not None):
            try:
                row[name] = str(scales.reading(at, wanted, sat))
            except NavmsgError as error:
                summary.notes.append(str(error))
    table = (f"{title:<22} {row[name]}" for name, title in _TITLES.items() if row[name] is not None)
    lines = {"table": table, "csv": csv_lines([row]), "jsonl": json_lines("time", [row])}[to]
    write_lines(lines, path, failed=bool(summary.errors))
    summary.written = 1
    return summary


def _nominal(scales: TimeScales, at: Instant) -> Row:
    """What needs no message."""
    tai, gps, jd0 = scales.reading(at, "tai"), scales.reading(at, "gps"), julian_date(at.moscow_date)
    try:
        n4, nt = cycle_day(at.moscow_date)
    except NavmsgError:
        n4 = nt = 0
    return {
        "utc": str(at),
        "moscow": str(scales.reading(at, "moscow")),
        "tai": str(tai),
        "gps": str(gps),
        "n4": n4 or None,
        "nt": nt or None,
        "moscow_s": at.moscow_s,
        "gps_week": gps.week[0] if gps.day >= GPS_EPOCH else None,
        "gps_week_s": gps.week[1] if gps.day >= GPS_EPOCH else None,
        "tai_minus_utc_s": round(tai.unzoned.clock_s_since(at)),
        "jd0": jd0,
        "gmst_rad": round(float(gmst_rad(jd0)) % math.tau, 9),
    }


def _below(text: str, limit_s: int, name: str) -> float:
    if float(text) >= limit_s:
        raise NavmsgError(f"a {name} has no second {text}: they run from 0 to {limit_s - 1}")
    return float(text)
