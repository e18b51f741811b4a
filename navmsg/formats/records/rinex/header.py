"""The header both ways: the version, and the time corrections that versions 2 and 3 keep in it."""

import re
from datetime import date, timedelta

from navmsg.formats.records.rinex.columns import Garbled, number, week_s, week_start
from navmsg.formats.records.rinex.system import offsets_of
from navmsg.records import TimeOffsets
from navmsg.signals import Signal
from navmsg.timescales import GPS_EPOCH, TAI_MINUS_GPS_S, Instant, LeapTable

FIRST_LABEL = "RINEX VERSION / TYPE"
LAST_LABEL = "END OF HEADER"
_V2_CORRECTION, _V3_CORRECTION = "CORR TO SYSTEM TIME", "TIME SYSTEM CORR"


def read_version(line: str) -> float:
    """From the first line, which must announce navigation data that can hold GLONASS."""
    if not (match := re.match(r" *(\d(?:\.\d*)?) +(\w)", line, re.ASCII)):
        raise Garbled("the header does not begin with a RINEX version and a file type")
    version, kind = float(match[1]), match[2].upper()
    if not 2 <= version < 5:
        raise Garbled(f"RINEX {match[1]} is not supported: versions 2 to 4 are")
    if kind == "O":
        raise Garbled("this is a RINEX observation file: use the navigation file that goes with it")
    if version < 3 and kind != "G":
        raise Garbled("this RINEX 2 file is not of GLONASS navigation data, whose name ends in g")
    if kind not in "GN":
        raise Garbled(f"this RINEX file has type {kind}: only navigation files (N) are read")
    return version


def read_correction(line: str, signal: Signal) -> TimeOffsets | None:
    """The GLONASS time correction in a header line, if it holds one."""
    label = line[60:].strip()
    try:
        if label == _V2_CORRECTION:
            year, month, day = (int(line[start : start + 6].strip() or 0) for start in (0, 6, 12))
            if 0 < year < 100:
                year += 1900 if year >= 80 else 2000
            epoch = Instant.from_moscow(date(year, month, day), 0) if year else None
            return offsets_of("GLUT", number(line[21:40]), 0.0, signal=signal, sat=None, epoch=epoch)
        if label == _V3_CORRECTION and line[:4] in ("GLUT", "GLGP"):
            seconds, week = int(line[38:45].strip() or 0), int(line[45:50].strip() or 0)
            epoch = Instant.from_utc(GPS_EPOCH + timedelta(weeks=week), seconds) if week > 0 else None
            sender = re.fullmatch(r" *R([ \d]\d) *", line[50:56], re.ASCII)
            bias_s, rate = number(line[5:22]), number(line[22:38])
            sat = int(sender[1]) or None if sender else None
            return offsets_of(line[:4], bias_s, rate, signal=signal, sat=sat, epoch=epoch)
    except ValueError:
        raise Garbled(f"the reference time of {label} is not a date") from None
    return None


def correction_line(version: float, offsets: TimeOffsets, scales: str, bias_s: float, rate: float) -> str:
    epoch = offsets.epoch
    if version < 3:
        day = epoch.moscow_date.timetuple()[:3] if epoch else (0, 0, 0)
        return _line("{:6}{:6}{:6}   {:19.12E}".format(*day, bias_s), _V2_CORRECTION)
    seconds, week = (int(week_s(epoch)), (week_start(epoch) - GPS_EPOCH).days // 7) if epoch else (0, 0)
    sender = f"R{offsets.sat:02}" if offsets.sat else ""
    return _line(f"{scales} {bias_s:17.10E}{rate:16.9E} {seconds:6} {week:4} {sender:5}", _V3_CORRECTION)


def header_text(version: float, first: Instant | None, leaps: LeapTable, corrections: list[str]) -> str:
    """The file is dated by its first record and not by the clock, so that it is reproducible."""
    kind = "G: GLONASS NAV DATA" if version < 3 else "N: GNSS NAV DATA    R: GLONASS"
    created = re.sub("[-:]", "", str(first)[:19]).replace("T", " ") + " UTC" if first else ""
    lines = [
        _line(f"{version:9.2f}{'':11}{kind}", FIRST_LABEL),
        _line(f"{'navmsg':40}{created}", "PGM / RUN BY / DATE"),
        *corrections,
    ]
    if first:
        lines.append(_line(f"{leaps.tai_minus_utc_s(first.utc_date) - TAI_MINUS_GPS_S:6}", "LEAP SECONDS"))
    return "".join([*lines, _line("", LAST_LABEL)])


def _line(content: str, label: str) -> str:
    return f"{content:60.60}{label:20}\n"
