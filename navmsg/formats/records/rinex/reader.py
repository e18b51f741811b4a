"""Reads the GLONASS records of RINEX 2 to 4 navigation files, also when several are joined end to end.

A garbled record is `Damage` and the rest still comes out. Other systems' records are skipped and counted.
"""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

from navmsg.errors import InputError
from navmsg.formats.base import ReadOptions
from navmsg.formats.records.rinex import ephemeris, header, system
from navmsg.formats.records.rinex.columns import WIDTH, Fields, Garbled, narrowed
from navmsg.io.source import Source
from navmsg.records import Damage, Ephemeris, Finding, Record
from navmsg.signals import Signal

_SATELLITE = re.compile(r"R?([ \d]\d) ", re.ASCII)
_TITLE = re.compile(r"> (EPH|STO|EOP|ION) R([ \d]\d| {2}) +(\w+)(?: +\w+)?", re.ASCII)
_FOREIGN = re.compile(r"(?:> (?:EPH|STO|EOP|ION) [GECJIS]|[GECJIS][ \d]\d )", re.ASCII)
_SYSTEM_RECORDS: dict[str, tuple[int, Callable[[Signal | None, int | None, Fields], Record]]] = {
    "STO": (2, system.read_offsets),
    "EOP": (3, system.read_rotation),
    "ION": (1, system.read_ionosphere),
}
OTHER_SYSTEMS = "records of other systems"
_FOREIGN_FILES = "joined files with no GLONASS navigation data"
_CDMA_LINES = 9
_MOST_LINES = 2 * _CDMA_LINES + 2


def sniff(source: Source) -> bool:
    """True of every RINEX file, so that one of another type gets a message of its own."""
    return header.FIRST_LABEL in _plain_spaces(source.head_text)


def _plain_spaces(text: str) -> str:
    """Columns copied from a web page are held apart by no-break spaces."""
    return text.replace("\xa0", " ")


@dataclass
class _Group:
    """The lines from the start of one record to the start of the next, with their numbers."""

    numbers: list[int] = field(default_factory=list)
    lines: list[str] = field(default_factory=list)
    last: int = 0

    def add(self, number: int, line: str) -> None:
        self.last = number
        if len(self.lines) < _MOST_LINES:
            self.numbers.append(number)
            self.lines.append(line)

    def split(self, count: int) -> "_Group":
        """Keep the first lines and give back the others."""
        rest = _Group(self.numbers[count:], self.lines[count:], self.last)
        del self.numbers[count:], self.lines[count:]
        self.last = self.numbers[-1]
        return rest

    def damage(self, cause: str, line: int = 0) -> Damage:
        first, at = self.numbers[0], self.numbers[min(line, len(self.numbers) - 1)]
        return Damage(offset=first, length=self.last - first + 1, cause=f"line {at}: {cause}")


def read(source: Source, options: ReadOptions) -> Iterator[Record]:
    fdma = options.fdma_signal
    body: _Body | None = None
    in_header = has_body = False
    foreign: InputError | None = None
    try:
        for number, text in source.lines():
            line = _plain_spaces(text)
            if header.FIRST_LABEL in line:
                yield from body.end_record() if body else ()
                try:
                    body, in_header, has_body = _Body(header.read_version(line), options, source), True, True
                except header.Foreign as error:
                    body, in_header = None, False
                    foreign = foreign or source.error(f"line {number}", str(error))
                    source.skipped[_FOREIGN_FILES] += 1
                except Garbled as error:
                    raise source.error(f"line {number}", str(error)) from None
            elif body is None or not line.strip() or line[60:].startswith("COMMENT"):
                continue
            elif not in_header:
                yield from body.feed(number, line.rstrip())
            elif header.LAST_LABEL in line:
                in_header = False
            elif header.LEAP_LABEL in line:
                body.leap_line = body.leap_line if "BDS" in line else line
            else:
                yield from _correction(number, line, fdma)
    except InputError:
        yield from body.end_record() if body else ()
        raise
    if not has_body:
        del source.skipped[_FOREIGN_FILES]
        raise foreign or source.error("line 1", f"not a RINEX file: it has no line {header.FIRST_LABEL}")
    if in_header:
        raise source.error("header", f"it has no line {header.LAST_LABEL}: the file may be cut short")
    yield from body.end_record() if body else ()


def _correction(number: int, line: str, signal: Signal) -> Iterator[Record]:
    try:
        if offsets := header.read_correction(line, signal):
            yield offsets
    except Garbled as error:
        yield Damage(offset=number, length=1, cause=f"line {number}: {error}")


class _Body:
    """Cuts the lines after one header into records."""

    def __init__(self, version: float, options: ReadOptions, source: Source) -> None:
        self._version, self._fdma, self._source = version, options.fdma_signal, source
        self._leaps = options.leaps
        self.leap_line = ""  # it waits for the first record, whose time it holds at
        self._indent = 3 if version < 3 else 4
        self._group = _Group()

    def feed(self, number: int, line: str) -> Iterator[Record]:
        lines = self._group.lines
        follows_title = len(lines) == 1 and lines[0].startswith(">") and not line.startswith(">")
        if not (line[:2].isspace() or follows_title):
            yield from self.end_record()
        self._group.add(number, line)

    def end_record(self) -> Iterator[Record]:
        group, self._group = self._group, _Group()
        if not group.lines:
            return
        if _FOREIGN.match(group.lines[0]):
            self._source.skipped[OTHER_SYSTEMS] += 1
            return
        group.lines = [line[: self._indent] + narrowed(line[self._indent :]) for line in group.lines]
        # Twice a record's lines but one: the next record has lost its first line, and this one is whole.
        rest = None
        if self._version < 4 and len(group.lines) == 2 * (count := 4 + (self._version >= 3.05)) - 1:
            rest = group.split(count)
        titled = group.lines[0].startswith(">")
        try:
            record = self._titled(group.lines) if titled else self._plain(group.lines)
        except Garbled as error:
            yield group.damage(str(error), error.line + titled)
        else:
            if self.leap_line and (first := getattr(record, "epoch", None) or getattr(record, "sent", None)):
                yield from header.read_leaps(self.leap_line, first, self._fdma, self._leaps)
                self.leap_line = ""
            yield record
            if isinstance(record, Ephemeris) and Fields(group.lines[titled:], self._indent).has_second_60:
                detail = f"an epoch that is printed with second 60 is read as {record.epoch}"
                yield Finding(
                    severity="warning", sat=record.sat, rule="epoch", detail=detail, time=record.epoch
                )
        if rest:
            yield rest.damage("a record has lost its first line")

    def _plain(self, lines: list[str]) -> Record:
        sat = self._satellite(lines[0])
        if self._version >= 4:
            raise Garbled("a record has no title line such as '> EPH R01 FDMA'")
        return self._fdma_ephemeris(sat, lines)

    def _titled(self, lines: list[str]) -> Record:
        if not (title := _TITLE.fullmatch(lines[0])):
            raise Garbled(f"{lines[0][:30]!r} is not the title of a record", -1)
        kind, sat, message, lines = title[1], int(title[2].strip() or 0) or None, title[3], lines[1:]
        if kind == "EPH" and message in ("FDMA", "L1OC", "L3OC"):
            if not lines or self._satellite(lines[0]) != sat:
                raise Garbled("the record is not of the satellite in its title")
            if message == "FDMA":
                return self._fdma_ephemeris(sat, lines)
            return ephemeris.read_cdma(Signal(message), sat, self._fields(lines, _CDMA_LINES))
        if kind != "EPH" and (message == "LXOC" or (kind, message) == ("STO", "FDMA")):
            count, read_record = _SYSTEM_RECORDS[kind]
            return read_record(self._fdma if message == "FDMA" else None, sat, self._fields(lines, count))
        raise Garbled(f"GLONASS has no {kind} record of message type {message[:8]}", -1)

    def _satellite(self, line: str) -> int | None:
        match = _SATELLITE.match(line)
        if not match or match.end() != self._indent:
            raise Garbled(f"{line[:30]!r} is not the start of a record")
        return int(match[1]) or None

    def _fdma_ephemeris(self, sat: int | None, lines: list[str]) -> Record:
        """Writers add the fifth line to older versions and leave it out of newer: its content tells."""
        count = 4 + (self._version >= 3.05)
        if len(lines) in (4, 5) and len(lines) != count:
            count = 4 + ephemeris.is_status_line(Fields(lines, self._indent), len(lines) - 1)
        return ephemeris.read_fdma(self._fdma, sat, self._fields(lines, count))

    def _fields(self, lines: list[str], count: int) -> Fields:
        if len(lines) != count:
            raise Garbled(f"the record has {len(lines)} lines, not {count}")
        for index, line in enumerate(lines):
            if len(line) > self._indent + 4 * WIDTH or (index and not line[: self._indent].isspace()):
                raise Garbled("the line is out of its columns", index)
        return Fields(lines, self._indent)
