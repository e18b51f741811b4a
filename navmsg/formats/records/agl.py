"""The .agl almanac of the GLONASS information centre: three lines of numbers for each satellite.

    day month year, and UTC second of reception; an optional comment
    slot, channel, health, day month year of NA, t_lambda, two system time corrections, tau
    lambda, delta i, omega (semicircles), eccentricity, delta T, delta T rate

No official definition is known. The two corrections are 0 in real files, so their signs are unchecked:
they are ignored, and written as 0. A CDMA almanac has no channel or health, so its comment names its signal.
"""

import math
import re
from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import replace
from datetime import date
from itertools import pairwise
from typing import BinaryIO

from navmsg.errors import FieldError
from navmsg.formats.base import ReadOptions, RecordWriter, WriteOptions
from navmsg.io.source import Source
from navmsg.message.almanac import nominal
from navmsg.message.gate.recent import Recent
from navmsg.message.units import SEMICIRCLE
from navmsg.records import Almanac, Damage, Record
from navmsg.signals import Signal
from navmsg.timescales import DAY_S, Instant, cycle_day

_REAL = r"\s+([+-]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:[DE][+-]?\d+)?)"
_DATE = r"\s+(\d\d?)\s+(\d\d?)\s+(\d{4})"
_FLAGS = re.ASCII | re.IGNORECASE
_RECEPTION = re.compile(_DATE + r"\s+(\d{1,5})(?:[.,]\d*)?(\s.*)?", _FLAGS)
_SLOT = re.compile(r"\s+(\d\d?)\s+([+-]?\d{1,3})\s+([01])" + _DATE + _REAL * 4, _FLAGS)
_ORBIT = re.compile(_REAL * 6, _FLAGS)
_CDMA_COMMENT = "{} almanac: channel and health not broadcast"
_LIMITS = {  # what the broadcast fields can hold, in the order of the file
    "t_lambda": (0, 65_536),
    "tau": (-(2**-7), 2**-7),
    "lambda": (-1, 2),
    "delta i": (-0.125, 0.125),
    "omega": (-1, 2),
    "eccentricity": (0, 2**-5),
    "delta T": (-4096, 4096),
    "delta T rate": (-(2**-8), 2**-8),
}
_INCLINATION_RAD, _PERIOD_S = nominal(Signal.L1OF)
_SORTED_ALMANACS = 4096


def _padded(line: str) -> str:
    return " " + line.replace("\xa0", " ").rstrip()


def sniff(source: Source) -> bool:
    lines = [_padded(line) for line in source.head_text[:4096].split("\n") if line.strip()]
    return any(_SLOT.fullmatch(first) and _ORBIT.fullmatch(second) for first, second in pairwise(lines))


def read(source: Source, options: ReadOptions) -> Iterator[Record]:
    held: list[tuple[int, str]] = []  # the lines of the record so far
    for number, text in source.lines():
        if not text.strip():
            continue
        line = _padded(text)
        opens = _RECEPTION.fullmatch(line) and not _ORBIT.fullmatch(line) and not _SLOT.fullmatch(line)
        if opens and held:
            yield _damage(held, "the record is not whole")
            held = []
        if not (opens or held or re.match(r"\s+[-+.]?\d", line)):
            source.skipped["lines of text"] += 1
            continue
        held.append((number, line))
        if len(held) == 3:
            yield from _record(held, source)
            held = []
    if held:
        yield _damage(held, "the record is not whole")


def _damage(lines: list[tuple[int, str]], cause: str, at: int = 0) -> Damage:
    first = lines[0][0]
    return Damage(offset=first, length=lines[-1][0] - first + 1, cause=f"line {lines[at][0]}: {cause}")


def _record(lines: list[tuple[int, str]], source: Source) -> Iterator[Record]:
    reception = _RECEPTION.fullmatch(lines[0][1])
    slot, orbit = _SLOT.fullmatch(lines[1][1]), _ORBIT.fullmatch(lines[2][1])
    if not reception:
        yield _damage(lines, "expected the day, month, year and second of reception")
    elif not slot:
        yield _damage(lines, "expected slot, channel, health, a date and four numbers", 1)
    elif not orbit:
        yield _damage(lines, "expected the six numbers of an orbit", 2)
    elif _is_cut(slot.groups()[6:]) or _is_cut(orbit.groups()):
        yield _damage(lines, "the last number of the line is cut short", 1 + _is_cut(orbit.groups()))
    elif not any(map(_real, orbit.groups())):
        source.skipped["empty slots"] += 1
    else:
        try:
            yield _almanac(reception, slot, orbit)
        except FieldError as error:
            yield _damage(lines, str(error))


def _is_cut(numbers: Sequence[str]) -> bool:
    """Whether the last number lacks the exponent that all before it have, or a digit of it."""
    *widths, last = (len(re.sub(r"^[^DEde]*[DEde]?[+-]?", "", number)) for number in numbers)
    return last < min(widths)


def _real(text: str) -> float:
    return float(text.upper().replace("D", "E").replace(",", "."))


def _date(day: str, month: str, year: str) -> date:
    try:
        if 1980 <= int(year) < 9999:
            return date(int(year), int(month), int(day))
    except ValueError:
        pass
    raise FieldError(f"{day} {month} {year} is not a day, month and year")


def _within_limits(values: Iterable[float]) -> Iterator[float]:
    for (name, (low, high)), value in zip(_LIMITS.items(), values, strict=True):
        if not low <= value <= high:
            raise FieldError(f"{name} outside {low:g} to {high:g}")
        yield value


def _almanac(reception: re.Match[str], slot: re.Match[str], orbit: re.Match[str]) -> Almanac:
    values = _within_limits(map(_real, (slot[7], slot[10], *orbit.groups())))
    node_time_s, tau_s, longitude, inclination, perigee, eccentricity, period_s, period_rate_s = values
    sat, channel, day = int(slot[1]), int(slot[2]), _date(*slot.group(4, 5, 6))
    if channel >= 25:  # the broadcast code, or an unsigned byte
        channel -= 32 if channel < 32 else 256
    if not (1 <= sat <= 63 and -7 <= channel <= 24):
        raise FieldError(f"no satellite has slot {sat} and channel {slot[2]}")
    comment = (reception[5] or "").strip()
    signal = next((signal for signal in Signal if comment == _CDMA_COMMENT.format(signal)), Signal.L1OF)
    return Almanac(
        signal=signal,
        sat=sat,
        sender=None,
        moscow_date=day,
        day_number=cycle_day(day)[1] if 1996 <= day.year < 2120 else None,
        node_time_s=node_time_s,
        node_longitude_rad=longitude * SEMICIRCLE,
        inclination_rad=_INCLINATION_RAD + inclination * SEMICIRCLE,
        eccentricity=eccentricity,
        perigee_rad=perigee * SEMICIRCLE,
        period_s=_PERIOD_S + period_s,
        period_rate_s=period_rate_s,
        tau_s=tau_s,
        healthy=None if signal.is_cdma else slot[3] == "1",
        channel=None if signal.is_cdma else channel,
        sent=Instant.from_utc(_date(*reception.group(1, 2, 3)), min(int(reception[4]), DAY_S)),
    )


def _fortran(value: float, digits: int) -> str:
    """As Fortran's E format prints it, with a zero before the point."""
    mantissa, _, exponent = f"{abs(value):.{digits - 1}E}".partition("E")
    sign = "-" if math.copysign(1, value) < 0 else " "
    return f"{sign}0.{mantissa.replace('.', '')}E{int(exponent) + (value != 0):+03}"


class Writer(RecordWriter):
    """Writes each orbit once, in order of day and slot as other readers expect.

    It is healthy if the last word of every sender is.
    """

    kinds = frozenset({"almanac"})

    def __init__(self, stream: BinaryIO, options: WriteOptions) -> None:
        super().__init__(stream, options)
        self._recent = Recent()
        self._held: dict[Hashable, tuple[Almanac, dict[int | None, bool | None]]] = {}

    def write(self, records: Iterable[Record]) -> None:
        for almanac in records:
            if not isinstance(almanac, Almanac):
                continue
            # Not tau: senders differ in its last bit.
            orbit = (
                almanac.node_time_s,
                almanac.node_longitude_rad,
                almanac.eccentricity,
                almanac.perigee_rad,
            )
            key = almanac.sat, almanac.moscow_date, almanac.channel, orbit
            self._held.setdefault(key, (almanac, {}))[1][almanac.sender] = almanac.healthy
            if len(self._held) >= _SORTED_ALMANACS:
                self.finish()

    def finish(self) -> None:
        entries = []
        for key, (almanac, words) in self._held.items():
            healthy = False not in words.values()
            try:
                if self._recent.is_new(key, healthy):
                    entries.append(_entry(replace(almanac, healthy=healthy)))
            except FieldError as error:
                self.left_out[f"almanacs with {error}"] += 1
        entries.sort(key=lambda entry: entry[:2])
        self.stream.write("".join(text for _, _, text in entries).encode())
        self.written += len(entries)
        self._held.clear()


def _entry(almanac: Almanac) -> tuple[date, int, str]:
    if (day := almanac.moscow_date) is None:
        raise FieldError("no date")
    node_time_s, tau_s, *orbit = _within_limits(
        (
            almanac.node_time_s - almanac.uncounted_leap,  # the file has no KP to tell the count
            almanac.tau_s,
            almanac.node_longitude_rad / SEMICIRCLE,
            (almanac.inclination_rad - _INCLINATION_RAD) / SEMICIRCLE,
            almanac.perigee_rad / SEMICIRCLE,
            almanac.eccentricity,
            almanac.period_s - _PERIOD_S,
            almanac.period_rate_s,
        )
    )
    sent = almanac.sent or Instant(day)
    comment = " " + _CDMA_COMMENT.format(almanac.signal) if almanac.signal.is_cdma else ""
    times = " ".join(_fortran(value, 9) for value in (node_time_s, 0, 0, tau_s))
    lines = (
        f"{sent.utc_date:%d %m %Y} {int(sent.utc_s):7}{comment}",
        f"{almanac.sat:2} {almanac.channel or 0:3} {almanac.healthy is not False:2d}  {day:%d %m %Y} {times}",
        " ".join(_fortran(value, 7) for value in orbit),
    )
    return day, almanac.sat, "\n".join(lines) + "\n"
