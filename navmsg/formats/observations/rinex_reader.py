"""Reads the GPS and GLONASS observations of RINEX 2 to 4, also Hatanaka's form and files joined end to end.

A garbled line costs that satellite. An epoch whose lines cannot be told apart from another's is lost whole.
"""

import re
from collections.abc import Iterator
from datetime import date

import numpy as np

from navmsg.errors import InputError
from navmsg.formats.observations import hatanaka
from navmsg.formats.observations.measurements import Measurements
from navmsg.formats.observations.rinex_fields import FIELD, NAME, read_lines
from navmsg.formats.observations.rinex_header import Header
from navmsg.formats.records.rinex.columns import Garbled, full_year
from navmsg.formats.records.rinex.header import FIRST_LABEL, LAST_LABEL
from navmsg.io.encoding import decode
from navmsg.io.limits import CHUNK_BYTES
from navmsg.io.source import Source
from navmsg.records import Damage
from navmsg.timescales import DAY_NS, GPS_EPOCH, SECOND_NS, Instant, LeapTable

_FIRST_LINE = re.compile(rf"(?m)^ *\d[.\d]* +[Oo].*{FIRST_LABEL}")
_START = re.compile(  # of a header, or of an epoch of either form
    rb"\n(?=>(?!.{59}COMMENT)| (?:(?:[ \d]\d ){5}[ \d]\d[.,][\d ]{7}| {25})  \d[ \d]{2}\d(?!.{28}COMMENT)"
    rb"| +\d[.\d]* +[A-Za-z].*" + FIRST_LABEL.encode() + b")"
)
_EPOCH = re.compile(
    rb">?(?: *(\d{4}|\d\d?) +(\d\d?) +(\d\d?) +(\d\d?) +(\d\d?) +(\d\d?)[.,](\d+))?"  # an event may have none
    rb" +([0-6]) {0,2}(\d{1,3})(?!\d)"
)
_FIELDS_2 = re.compile(rb"(?:[ \d-]{10}[. ][ \d]{0,5})* *")
_SATS_A_LINE, _SATS_AT, _LINE_2 = 12, 32, 5 * FIELD
_LAST_YEAR = 2200  # nanoseconds must fit 64 bits


def sniff(source: Source) -> bool:
    return bool(_FIRST_LINE.search(source.head_text[:4096].replace("\xa0", " ")))


def read(source: Source, leaps: LeapTable, systems: str = "GR") -> Iterator[Measurements | Damage]:
    """`leaps` serves time tags in UTC."""
    with hatanaka.expanded(source) as plain:
        body = _Body(plain, leaps, systems)
        try:
            for number, text in _records(plain):
                yield from body.feed(number, text.split(b"\n"))
        except InputError:
            yield from body.flush()
            raise
        yield from body.flush()
        if not body.header:
            raise plain.error("line 1", f"not a RINEX file: it has no line {FIRST_LABEL}")


def _records(source: Source) -> Iterator[tuple[int, bytes]]:
    """Each header or epoch with all lines up to the next, and the number of its first line."""
    number, held, failure = 0, b"", None
    try:
        for _, block in source.byte_blocks():
            block = block[:-1].replace(b"\xc2\xa0", b" ").replace(b"\0", b"?")
            *whole, held = _START.split(held + b"\n" + (block.expandtabs() if b"\t" in block else block))
            if len(held) > CHUNK_BYTES:  # no epoch is so long
                whole, held = [*whole, held], b""
            for text in whole:
                yield number, text
                number += text.count(b"\n") + 1
    except InputError as error:
        failure = error
    yield number, held + b"\n"  # an editor drops a blank last line, which version 2 counts
    if failure:
        raise failure


class _Body:
    """Gathers the satellites' lines of many epochs, to convert them together."""

    def __init__(self, source: Source, leaps: LeapTable, systems: str) -> None:
        self._source, self._leaps, self._systems = source, leaps, systems
        self.header: Header | None = None
        self._lines: list[bytes] = []
        self._epochs: list[tuple[int, int, int, bool]] = []  # line, time tag, satellites, power failure
        self._most_lines = 0

    def feed(self, number: int, lines: list[bytes]) -> Iterator[Measurements | Damage]:
        if FIRST_LABEL.encode() in lines[0]:
            yield from self.flush()
            end = next((at for at, line in enumerate(lines) if LAST_LABEL.encode() in line), 0)
            if not end:
                raise self._source.error("header", f"it has no line {LAST_LABEL}: the file may be cut short")
            self._read_header(number, lines[:end], None)
            yield from _strays(number + end + 1, lines[end + 1 :])
        elif self.header:
            try:
                yield from self._epoch(number, lines, self.header)
            except Garbled as error:
                yield _damage(number, len(lines), str(error))
            if len(self._lines) + len(self._epochs) > self._most_lines:
                yield from self.flush()

    def flush(self) -> Iterator[Measurements | Damage]:
        if not (self._epochs and self.header):
            return
        lines, (numbers, tags_ns, counts, failed) = self._lines, np.array(self._epochs, np.int64).T
        self._lines, self._epochs = [], []
        rows, garbled, others = read_lines(lines, tags_ns.repeat(counts), self.header, self._systems)
        rows["lost_lock"] |= np.isin(rows["gps_ns"], tags_ns[failed > 0])
        self._source.skipped["observations of other systems"] += others
        for at, number in zip(
            np.flatnonzero(garbled).tolist(), numbers.repeat(counts)[garbled].tolist(), strict=True
        ):
            yield _damage(
                number, 1, f"in this epoch, {decode(lines[at][:NAME])!r} has no numbers in its columns"
            )
        yield Measurements(tags_ns, rows)

    def _read_header(self, number: int, lines: list[bytes], header: Header | None) -> None:
        """With no layout to trust, nothing after a garbled header can be read."""
        try:
            self.header = header = header or Header(decode(lines[0]))
            header.read(map(decode, lines[1:]))
        except Garbled as error:
            raise self._source.error(number + error.line, str(error)) from None
        self._most_lines = 1 + CHUNK_BYTES // (FIELD * max(8, *map(len, header.types.values())))

    def _epoch(self, number: int, lines: list[bytes], header: Header) -> Iterator[Measurements | Damage]:
        if not (match := _EPOCH.match(lines[0])):
            raise Garbled(f"{decode(lines[0][:35])!r} is not the start of an epoch")
        flag, count = int(match[8]), int(match[9])
        if 2 <= flag <= 5:
            if any(
                b"TYPES" in line[60:] or b"SYS /" in line[60:] or b"FRQ" in line[60:] for line in lines[1:]
            ):
                yield from self.flush()
                self._read_header(number, lines, header)
            yield from _strays(number + 1, lines[1:])
        elif flag == 6:
            self._source.skipped["records of repaired cycle slips"] += 1
        else:
            tag_ns = self._tag_ns(match, header)
            own, rest = _sats_2(lines, count, header) if header.version < 3 else _sats_3(lines, count)
            self._epochs.append((number, tag_ns, count, flag == 1))
            self._lines += own
            yield from _strays(number + len(lines) - len(rest), rest)

    def _tag_ns(self, match: re.Match[bytes], header: Header) -> int:
        try:
            year, month, day, hour, minute, second = map(int, match.groups(b"")[:6])
            today = date(full_year(year), month, day)
        except ValueError:
            today = date.min
        if not (
            today >= GPS_EPOCH and today.year < _LAST_YEAR and hour < 24 and minute < 60 and second <= 60
        ):
            raise Garbled(f"{decode(match[0][:29])!r} is not a date and time")
        day_ns = (3600 * hour + 60 * minute + second) * SECOND_NS + int(match[7][:9].ljust(9, b"0"))
        if header.behind_gps_s is None:
            return self._leaps.gps_ns(Instant(today, day_ns))
        return (today - GPS_EPOCH).days * DAY_NS + day_ns + header.behind_gps_s * SECOND_NS


def _sats_3(lines: list[bytes], count: int) -> tuple[list[bytes], list[bytes]]:
    """The epoch's own lines, and any after them. A satellite that comes twice shows two epochs mixed."""
    if len(lines) == count + 1 and lines[-1]:
        return lines[1:], []
    lines = [line for line in lines[1:] if not _is_remark(line)]
    if len({line[:NAME] for line in lines[:count]}) < count:
        raise Garbled(f"the epoch has {len(lines)} lines for {count} satellites")
    return lines[:count], lines[count:]


def _sats_2(lines: list[bytes], count: int, header: Header) -> tuple[list[bytes], list[bytes]]:
    """As `_sats_3`, in its form. Only their order tells whose the lines are, and a blank one counts."""
    first, each = max(1, -(-count // _SATS_A_LINE)), -(-len(header.types[""]) * FIELD // _LINE_2)
    end = first + count * each
    if len(lines) >= 2 * end - 1 and not any(lines[1::2]):  # each line end was doubled
        lines = lines[::2]
    rest = lines[end:]
    if len(lines) < end or _FIELDS_2.fullmatch(next(filter(bytes.strip, rest), b"none")):
        raise Garbled(f"the epoch has {len(lines)} lines, not the {end} of {count} satellites")
    names = b"".join(line.ljust(80)[_SATS_AT : _SATS_AT + NAME * _SATS_A_LINE] for line in lines[:first])
    padded = [line.rstrip().ljust(_LINE_2) for line in lines[first:end]]
    return [
        (names[NAME * at : NAME * at + 1].strip() or b"G")
        + b"".join([names[NAME * at + 1 : NAME * (at + 1)], *padded[at * each : (at + 1) * each]])
        for at in range(count)
    ], rest


def _is_remark(line: bytes) -> bool:
    """Blank, or labelled as a header's lines are."""
    return line.strip() in (b"", b"END OF FILE") or bool(re.search(rb"[A-Z]{3}", line[60:80]))


def _strays(number: int, lines: list[bytes]) -> Iterator[Damage]:
    if not all(map(_is_remark, lines)):
        yield _damage(number, len(lines), "these lines belong to no epoch")


def _damage(number: int, length: int, cause: str) -> Damage:
    return Damage(offset=number, length=length, cause=f"line {number}: {cause}")
