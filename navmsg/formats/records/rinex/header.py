"""The header both ways: the version, and the time corrections that versions 2 and 3 keep in it."""

import re
from collections.abc import Iterator
from datetime import date, timedelta

from navmsg.formats.records.rinex.columns import Garbled, full_year, number, week_s, week_start
from navmsg.formats.records.rinex.system import offsets_of
from navmsg.message.leaps import missed_leaps, with_broadcast_leaps
from navmsg.records import LeapSecond, TimeOffsets
from navmsg.signals import Signal
from navmsg.timescales import (
    GPS_EPOCH,
    KNOWN_UNTIL,
    LEAP_SECONDS,
    TAI_MINUS_GPS_S,
    Instant,
    LeapTable,
    quarter_end,
)

FIRST_LABEL = "RINEX VERSION / TYPE"
LAST_LABEL = "END OF HEADER"
LEAP_LABEL = "LEAP SECONDS"
_V2_CORRECTION, _V3_CORRECTION = "CORR TO SYSTEM TIME", "TIME SYSTEM CORR"
_MOST_NEW_LEAPS = 5  # beyond the table; a count farther off is one of another time scale

# A number may outgrow its columns, so lines are matched whole. Both exponents of a line have one width.
_REAL = r"( *[+-]?(?:\d*\.\d+[DE][+-]\d{%d}|\d*\.\d+(?![\dDE.+-])))"
_V2_LINES = [re.compile(rf"(.{{18}}){_REAL % width} *", re.IGNORECASE | re.ASCII) for width in (2, 3)]
_V3_TAIL = r"(?: +(\d{1,6}) +(\d{1,4}))?(?: +R([ \d]\d))?(?: +\w+){0,2} *"  # second, week and source
_V3_LINES = [
    re.compile("GL.. " + 2 * (_REAL % width) + _V3_TAIL, re.IGNORECASE | re.ASCII) for width in (2, 3)
]
_LEAP_LINE = re.compile(r" *(\d+)(?: +(\d+) +(\d+) +([1-7]))? *(?:GPS *)?", re.ASCII)


class Foreign(Garbled):
    """The file is sound RINEX, but of a kind that holds no GLONASS navigation data."""


def read_type(line: str) -> tuple[float, str]:
    """The version and the letter of the file's type, from the first line."""
    if not (match := re.match(r" *(\d(?:\.\d*)?) +(\w)", line, re.ASCII)):
        raise Garbled("the header does not begin with a RINEX version and a file type")
    version, kind = float(match[1]), match[2].upper()
    if not 2 <= version < 5:
        raise Garbled(f"RINEX {match[1]} is not supported: versions 2 to 4 are")
    return version, kind


def read_version(line: str) -> float:
    """From the first line, which must announce navigation data that can hold GLONASS."""
    version, kind = read_type(line)
    if kind == "O":
        raise Foreign(
            "this is a RINEX observation file: use the navigation file that goes with it,"
            " or give both to navmsg fix"
        )
    if version < 3 and kind != "G":
        raise Foreign("this RINEX 2 file is not of GLONASS navigation data, whose name ends in g")
    if kind not in "GN":
        raise Foreign(f"this RINEX file has type {kind}: only navigation files (N) are read")
    return version


def read_correction(line: str, signal: Signal) -> TimeOffsets | None:
    """The GLONASS time correction in a header line, if it holds one."""
    try:
        if _V2_CORRECTION in line:
            match = _match(_V2_LINES, line, _V2_CORRECTION)
            year, month, day = (int(match[1][start : start + 6].strip() or 0) for start in (0, 6, 12))
            epoch = Instant.from_moscow(date(full_year(year), month, day), 0) if year else None
            return offsets_of("GLUT", number(match[2]), 0.0, signal=signal, sat=None, epoch=epoch)
        if _V3_CORRECTION in line and line[:4] in ("GLUT", "GLGP"):
            match = _match(_V3_LINES, line, _V3_CORRECTION)
            seconds, week, sat = (int(text or 0) for text in match.groups()[2:])
            epoch = Instant.from_utc(GPS_EPOCH + timedelta(weeks=week), seconds) if week > 0 else None
            bias_s, rate = number(match[1]), number(match[2])
            return offsets_of(line[:4], bias_s, rate, signal=signal, sat=sat or None, epoch=epoch)
    except Garbled:
        raise
    except ValueError:
        raise Garbled("the reference time of the correction is not a date") from None
    return None


def _match(forms: list[re.Pattern[str]], line: str, label: str) -> re.Match[str]:
    content = line.partition(label)[0]
    if match := next(filter(None, (form.fullmatch(content.replace(",", ".")) for form in forms)), None):
        return match
    raise Garbled(f"{content.strip()!r} is not the numbers of {label}, each of them whole")


def read_leaps(
    line: str, first: Instant, signal: Signal, leaps: LeapTable
) -> Iterator[TimeOffsets | LeapSecond]:
    """What LEAP SECONDS adds to the table, in a file that begins at `first`.

    Writers lag behind, so a count below the table's is believed only where the table cannot know.
    """
    if not (match := _LEAP_LINE.fullmatch(line.partition(LEAP_LABEL)[0])):
        return
    count_s, last = int(match[1]), max([date.min, *(day for day, _ in leaps.leaps)])
    missed_s = count_s + TAI_MINUS_GPS_S - leaps.tai_minus_utc_s(first.utc_date)
    unknown_from = last + timedelta(1) if missed_s > 0 else max(last + timedelta(31), KNOWN_UNTIL)
    if 0 < abs(missed_s) <= _MOST_NEW_LEAPS and first.utc_date >= unknown_from:
        yield TimeOffsets(signal=None, sat=None, epoch=first, utc_tai_s=-count_s - TAI_MINUS_GPS_S)
    if match[2] and abs(sign := int(match[2]) - count_s) == 1 and int(match[3]) < 10_000:
        day = GPS_EPOCH + timedelta(weeks=int(match[3]), days=int(match[4]) - 1)
        if day == quarter_end(day) and day > last and day >= first.utc_date:
            yield LeapSecond(signal=signal, sat=None, state="announced", sign=sign, utc_date=day)


def leap_line(version: float, first: Instant, leaps: LeapTable, told: list[TimeOffsets | LeapSecond]) -> str:
    """The count at `first`, by the table and the records, and the next leap second if the table lacks it."""
    leaps = with_broadcast_leaps(leaps, told)
    count_s = leaps.tai_minus_utc_s(first.utc_date) - TAI_MINUS_GPS_S
    count_s += next((missed_leaps(one, leaps) for one in told if isinstance(one, TimeOffsets)), 0)
    text, day = f"{count_s:6}", quarter_end(first.utc_date)
    if version >= 3 and (sign := leaps.leap_at_end_of(day)) and not LEAP_SECONDS.leap_at_end_of(day):
        week, weekday = divmod((day - GPS_EPOCH).days, 7)
        text += f"{count_s + sign:6}{week:6}{weekday + 1:6}"
    return _line(text, LEAP_LABEL)


def correction_line(version: float, offsets: TimeOffsets, scales: str, bias_s: float, rate: float) -> str:
    epoch = offsets.epoch
    if version < 3:
        day = epoch.moscow_date.timetuple()[:3] if epoch else (0, 0, 0)
        return _line("{:6}{:6}{:6}   {:19.12E}".format(*day, bias_s), _V2_CORRECTION)
    seconds, week = (int(week_s(epoch)), (week_start(epoch) - GPS_EPOCH).days // 7) if epoch else (0, 0)
    sender = f"R{offsets.sat:02}" if offsets.sat else ""
    return _line(f"{scales} {bias_s:17.10E}{rate:16.9E} {seconds:6} {week:4} {sender:5}", _V3_CORRECTION)


def header_text(version: float, first: Instant | None, more: list[str]) -> str:
    """The file is dated by its first record and not by the clock, so that it is reproducible."""
    kind = "G: GLONASS NAV DATA" if version < 3 else "N: GNSS NAV DATA    R: GLONASS"
    created = re.sub("[-:]", "", str(first)[:19]).replace("T", " ") + " UTC" if first else ""
    lines = [
        _line(f"{version:9.2f}{'':11}{kind}", FIRST_LABEL),
        _line(f"{'navmsg':40}{created}", "PGM / RUN BY / DATE"),
        *more,
    ]
    return "".join([*lines, _line("", LAST_LABEL)])


def _line(content: str, label: str) -> str:
    return f"{content:60.60}{label:20}\n"
