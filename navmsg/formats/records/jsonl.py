"""JSON Lines: one record a line. Strings are read back as rows, so that edits to them are decoded anew."""

import math
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import groupby
from typing import Annotated, Any, Literal

import msgspec

from navmsg.batch import CORRECTED_DOUBT, NO_CHANNEL, NO_SAT, NO_TIME, Rescue, StringBatch, rows_of
from navmsg.coding.checks import passes
from navmsg.errors import FieldError, NavmsgError
from navmsg.formats.base import ReadOptions, RecordWriter, in_parts
from navmsg.formats.records.json_records import (
    KINDS,
    convert,
    from_json,
    kind_of,
    parse,
    to_json,
    to_lines,
    unrounded,
)
from navmsg.io.limits import MAX_LINE_BYTES
from navmsg.io.source import Source
from navmsg.message.strings import parse_hex, string_from_object
from navmsg.records import Record, StreamName
from navmsg.schemas import layout_for
from navmsg.signals import Signal
from navmsg.timescales import Instant, LeapTable

__all__ = ["Writer", "from_json", "read", "sniff", "to_json"]

_BATCH = 4096


class _Reception(msgspec.Struct):
    """What a string record says beside the string itself."""

    stream: StreamName = None
    offset: Annotated[int, msgspec.Meta(ge=0, le=2**62)] | None = None
    sat: Annotated[int, msgspec.Meta(ge=0, le=255)] | None = None
    channel: Annotated[int, msgspec.Meta(ge=-7, le=24)] | None = None
    time: Instant | None = None
    frame_s: Annotated[float, msgspec.Meta(ge=-1e15, le=1e15)] | None = None
    status: Literal["ok", "corrected"] = "ok"
    rescue: str | None = None
    ebn0_db: Annotated[float, msgspec.Meta(ge=-1e6, le=1e6)] | None = None

    def columns(self, line: int, leaps: LeapTable) -> dict[str, float]:
        rescue = Rescue.__members__.get((self.rescue or "").upper()) or Rescue.HAMMING
        return {
            "offset": line if self.offset is None else self.offset,
            "doubt": CORRECTED_DOUBT if self.status == "corrected" else 0,
            "sat": NO_SAT if self.sat is None else self.sat,
            "channel": NO_CHANNEL if self.channel is None else self.channel,
            "gps_ms": leaps.gps_ns(self.time) // 10**6 if self.time else NO_TIME,
            "frame_s": math.nan if self.frame_s is None else self.frame_s,
            "rescue": rescue if self.status == "corrected" else Rescue.NONE,
            "ebn0_db": math.nan if self.ebn0_db is None else self.ebn0_db,
        }


_Row = tuple[tuple[Signal, int, int], dict[str, float], StreamName]


def sniff(source: Source) -> bool:
    text = source.head_text
    return bool(
        re.search(r'(?m)^[ \t[]*+\{\s*+"', text) and re.search(r'"kind"\s*:|\{.{0,200}"hex"\s*:', text)
    )


def read(source: Source, options: ReadOptions) -> Iterator[StringBatch | Record]:
    joiner = Joiner(source.skipped)
    rows: list[_Row] = []
    yield StringBatch(stored=True)
    for block in source.line_blocks():
        for number, line in block:
            try:
                for entry in joiner.objects(number, line):
                    if (kind := kind_of(entry)) == "string":
                        reception = convert(entry, _Reception)
                        columns = reception.columns(joiner.start, options.leaps)
                        rows.append((_string(entry), columns, reception.stream))
                    elif kind in KINDS:
                        record = from_json(entry)
                        yield from _drain(rows)
                        yield record
                    else:
                        source.skipped["records of unknown kinds"] += 1
            except NavmsgError as error:
                yield from _drain(rows)
                raise source.error(joiner.start, str(error)) from None
            if len(rows) >= _BATCH:
                yield from _drain(rows)
        yield from _drain(rows)
    if joiner.unfinished:
        raise source.error(joiner.start, "not valid JSON: the object that starts here does not end")
    if not joiner.has_begun:
        raise source.error(None, "holds no JSON object: expected one record a line")


def _string(entry: dict[str, Any]) -> tuple[Signal, int, int]:
    """A field that was only printed to fewer digits is not taken for an edit."""
    signal, value, bits = string_from_object(entry)
    given = parse_hex(entry["hex"], signal) if entry.get("hex") else (value, bits)
    if given == (value, bits) or not passes(*given):
        return signal, value, bits
    fields = entry["fields"]
    exact = layout_for(signal, fields).parse(given[0])
    return string_from_object({**entry, "fields": fields | unrounded(fields, exact)})


def _drain(pending: list[_Row]) -> Iterator[StringBatch]:
    for stream, run in groupby(pending, key=lambda row: row[2]):
        strings, columns, _ = zip(*run, strict=True)
        rows = rows_of(strings)
        for name in columns[0]:
            rows[name] = [each[name] for each in columns]
        yield StringBatch(rows, stored=True, stream=stream)
    pending.clear()


class Joiner:
    """Gives the objects of each line, and also those of an array or spread over lines, as jq prints them."""

    def __init__(self, skipped: Counter[str]) -> None:
        self._skipped = skipped
        self.has_begun = False
        self.start = 0  # the line on which the current object began
        self.unfinished: list[str] = []
        self._size = self._depth = 0

    def objects(self, number: int, line: str) -> list[Any]:
        text = line.strip()
        if not self.unfinished:
            self.start, self._size, self._depth = number, 0, 0
            if text in ("", "[", "]") or text.startswith(("#", "//", "```")):
                return []
            if not (self.has_begun or text.startswith(("{", "["))):
                self._skipped["lines of other text"] += 1
                return []
            self.has_begun = True
        if self.unfinished or text == "{":
            self.unfinished.append(text)
            self._size += len(text) + 1
            self._depth += text.endswith("{") - text.startswith("}")
            if self._size > MAX_LINE_BYTES:
                raise FieldError(f"this object is longer than the limit of {MAX_LINE_BYTES:,} bytes")
            if self._depth:
                return []
            text = " ".join(self.unfinished)
            self.unfinished.clear()
        value = parse(text.removesuffix(","))
        return value if isinstance(value, list) else [value]


class Writer(RecordWriter):
    def write(self, records: Iterable[Record]) -> None:
        for part in in_parts(records):
            self.stream.write(to_lines(part))
            self.written += len(part)
