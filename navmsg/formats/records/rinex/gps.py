"""Reads what a position needs of GPS from RINEX 2 to 4 navigation files: LNAV sets and Klobuchar's terms.

It is a pass of its own, as these are no GLONASS records. All else in the file is passed over.
"""

import re
from collections.abc import Iterator
from typing import NamedTuple

from navmsg.formats.records.rinex import header
from navmsg.formats.records.rinex.columns import Fields, Garbled, narrowed, number
from navmsg.io.source import Source
from navmsg.models.atmosphere.klobuchar import Klobuchar
from navmsg.models.orbits.gps import GpsEphemeris
from navmsg.records import Damage
from navmsg.timescales import GPS_EPOCH, WEEK_S, Instant, wrap

_LINES = 8
_TITLE = re.compile(r"> (EPH|ION) G.. LNAV")
_TERMS = re.compile(
    r"(?:GPS([AB]) |  )(.{12})(.{12})(.{12})(.{12}).*(?:IONOSPHERIC CORR|ION (A|B)(?:LPHA|ETA))"
)
_GRID = (
    *("-", "af0", "af1", "af2", "-", "crs", "delta_n", "m0", "cuc", "e", "cus", "sqrt_a"),
    *("toe_s", "cic", "omega0", "cis", "i0", "crc", "omega", "omega_dot", "idot", "-", "-", "-"),
    *("accuracy_m", "health", "tgd_s"),
)
# What the message's fields can hold (IS-GPS-200, tables 20-I and 20-III), with room for rounding.
_LARGEST = {
    "af0": 1e-3,
    "af1": 4e-9,
    "af2": 4e-15,
    "tgd_s": 6e-8,
    "e": 0.5,
    "sqrt_a": 8192,
    "toe_s": 2 * WEEK_S,
    "delta_n": 1.2e-8,
    "omega_dot": 3e-6,
    "idot": 3e-9,
    "accuracy_m": 1e9,
    **dict.fromkeys(("crs", "crc"), 1025),
    **dict.fromkeys(("cuc", "cus", "cic", "cis"), 6.2e-5),
    **dict.fromkeys(("m0", "omega0", "i0", "omega"), 7),
}
_LEAST_SQRT_A = 2530
_LARGEST_TERMS = (1.2e-7, 1e-6, 8e-6, 8e-6, 2.7e5, 2.1e6, 8.4e6, 8.4e6)


class DatedTerms(NamedTuple):
    gps_s: float  # around which they hold
    terms: Klobuchar


def has_glonass(source: Source) -> bool:
    """False of RINEX 2's navigation file for GPS, which the GLONASS reader would refuse."""
    return bool(
        re.search(rf"(?m)^(?!\s*2[.\d]*\s+[Nn]).*{header.FIRST_LABEL}", source.head_text.replace("\xa0", " "))
    )


def read(source: Source) -> Iterator[GpsEphemeris | DatedTerms | Damage]:
    """A header's terms are dated by each ephemeris that follows them, so each day's file keeps its own."""
    undated: list[DatedTerms] = []
    for first, version, lines in _records(source):
        try:
            if version is None:
                yield from (undated := list(_header_terms(lines)))
            elif version < 4 or lines[0].startswith("> EPH"):
                yield (ephemeris := _ephemeris(lines[version >= 4 :], 3 if version < 3 else 4))
                yield from (each._replace(gps_s=ephemeris.toc_s) for each in undated if version < 4)
            else:
                fields = _fields(lines[1:], 4, 3)
                yield from _terms([fields.real(*divmod(at, 4)) for at in range(1, 9)], _gps_s(fields.epoch()))
        except Garbled as error:
            yield Damage(offset=first, length=len(lines), cause=f"line {first + error.line}: {error}")


def _records(source: Source) -> Iterator[tuple[int, float | None, list[str]]]:
    """The first line's number, the version (None for a header's lines of terms), and the lines."""
    first, version, lines, in_header, has_gps = 0, 0.0, list[str](), False, False
    for at, text in source.lines():
        line = text.replace("\xa0", " ").rstrip()
        if not line or line[60:].startswith("COMMENT"):
            continue
        starts = header.FIRST_LABEL in line
        if in_header and not starts:
            if _TERMS.match(line):
                first, lines = at, [*lines[-1:], line] if lines and _letter(lines[-1]) == "A" else [line]
                if len(lines) == 2:
                    yield first, None, lines
                    lines = []
            if header.LAST_LABEL in line:
                in_header, lines = False, []
        elif starts or (line.startswith(">") if version >= 4 else not line[:2].isspace()):
            if lines and not in_header:
                yield first, version, lines
            if starts:
                try:
                    version, kind = header.read_type(line)
                except Garbled as error:
                    raise source.error(at, str(error)) from None
                in_header, has_gps = True, kind == "N"
            wanted = _TITLE.match(line) if version >= 4 else version < 3 or line.startswith("G")
            first, lines = at, [line] if has_gps and wanted and not starts else []
        elif 0 < len(lines) < 2 * _LINES + 2:
            lines.append(line)
    if lines and not in_header:
        yield first, version, lines


def _letter(line: str) -> str:
    return "A" if "GPSA" in line or "ALPHA" in line else "B"


def _header_terms(lines: list[str]) -> Iterator[DatedTerms]:
    texts = [text for line in lines if (match := _TERMS.match(line)) for text in match.groups()[1:5]]
    return _terms([number(text.replace(",", ".")) for text in texts], 0)


def _terms(values: list[float], gps_s: float) -> Iterator[DatedTerms]:
    """Zeros stand for terms that were not received."""
    if any(abs(value) > largest for value, largest in zip(values, _LARGEST_TERMS, strict=True)):
        raise Garbled("an ionosphere term is larger than GPS can send")
    if any(values):
        yield DatedTerms(gps_s, Klobuchar(tuple(values[:4]), tuple(values[4:])))


def _fields(lines: list[str], indent: int, count: int) -> Fields:
    """Twice the lines but one: the next record has lost its first line, and this one is whole."""
    if len(lines) not in (count, 2 * count - 1):
        raise Garbled(f"the GPS record has {len(lines)} lines, not {count}")
    return Fields([line[:indent] + narrowed(line[indent:]) for line in lines], indent)


def _gps_s(reading: Instant) -> float:
    return reading.clock_s_since(Instant(GPS_EPOCH))


def _ephemeris(lines: list[str], indent: int) -> GpsEphemeris:
    """The week is taken from t_oc, as writers differ on whether theirs rolls over."""
    fields = _fields(lines, indent, _LINES)
    if not re.fullmatch(r"G?[ \d]\d ", name := lines[0][:indent], re.ASCII):
        raise Garbled(f"{lines[0][:30]!r} is not the start of a record")
    values = {key: fields.real(*divmod(at, 4)) for at, key in enumerate(_GRID) if key != "-"}
    for key, value in values.items():
        if abs(value) > _LARGEST.get(key, 63) or (key == "sqrt_a" and value < _LEAST_SQRT_A):
            raise Garbled(f"{key} is {value:g}, which GPS cannot send", _GRID.index(key) // 4)
    toc_s = _gps_s(fields.epoch())
    values["toe_s"] = toc_s + wrap(values["toe_s"] - toc_s, WEEK_S)
    return GpsEphemeris(int(name[-3:]), toc_s, **values)
