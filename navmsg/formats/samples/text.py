"""Symbols as text: runs of digits, numbers in rows or in a column, and Spirent dumps.

The first lines decide the layout. Lines that do not fit it are titles, skipped and counted; one that starts
as data and goes wrong later keeps what it can. A line of data may be of any length.
"""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from navmsg.batch import Rows
from navmsg.formats.base import Item, ReadOptions, Samples, SymbolWriter
from navmsg.formats.samples import numbers
from navmsg.formats.samples.sync_search import has_sync
from navmsg.formats.samples.tabular import arrays, tables
from navmsg.formats.samples.text_layouts import Layout, Table, layout_of, uncommented
from navmsg.formats.text import spirent
from navmsg.io.encoding import without_marks
from navmsg.io.limits import MAX_LINE_BYTES
from navmsg.io.source import Source

_FEWEST = 85  # samples: the shortest string as bits
_LIVE_SAMPLES = 4096  # with no time mark or preamble, before a live input is taken for symbols
_LONGEST_WRAPPED = 1000  # samples in a line of a live input
_LEAD = 64  # the bytes that make a line one of data
_STEP = 1 << 19


def sniff(source: Source) -> bool:
    if spirent.sniff(source):
        return True
    if (layout := layout_of(_head(source), None)) is None or not (parts := _parsed(_head(source), layout)):
        return False
    values = np.concatenate(parts)
    columns = list(values.T) if values.ndim == 2 else [values]
    if source.live and not source.ended and len(values) < _LIVE_SAMPLES:
        middle = 0.5 if np.isin(values, (0, 1)).all() else 0
        return any(has_sync(each.real > middle) for each in (*columns, values.ravel()))
    is_blank = not source.ended and any(np.isnan(each).all() for each in columns)  # the tracker locks later
    return values.size >= _FEWEST and (is_blank or any(map(numbers.could_be_symbols, columns)))


def read(source: Source, options: ReadOptions) -> Iterator[Item]:
    while source.live and not sniff(source) and source.grow():
        pass
    if spirent.sniff(source):
        return spirent.read(source, options)
    if (layout := layout_of(_head(source), options.column)) is None:
        cause = "found no symbols as text: expected runs of 0 and 1, hexadecimal digits or numbers"
        raise source.failure or source.error(None, cause)
    parser = _Parser(layout)
    if isinstance(layout, Table):
        return tables.read(source, _pieces(source, parser), layout.names, options, words=layout.words)
    lengths = [sum(map(len, _parsed(line, layout))) for line in _head(source).split(b"\n", 40)[:40]]
    if max(lengths) < arrays.SHORTEST_LINE or options.streams == "one":
        return map(Samples, numbers.bipolar(source, _pieces(source, parser)))
    parser.ends = []
    if not source.live or options.streams:
        return arrays.read_lines(source, _pieces(source, parser), parser.ends, options, first=1)
    return _live_lines(numbers.bipolar(source, _pieces(source, parser)), parser.ends)


def _live_lines(pieces: Iterator[NDArray[Any]], ends: list[int]) -> Iterator[Samples]:
    """Lines that cannot wait for evidence. A very long one is no tracker's running output, but a channel."""
    place = last_end = 0
    for piece in pieces:
        while ends and ends[0] <= place + len(piece):
            end = ends.pop(0)
            if end - last_end > _LONGEST_WRAPPED:
                yield Samples(piece[: end - place], ends=True)
                piece, place = piece[end - place :], end
            last_end = end
        yield Samples(piece)
        place += len(piece)


def _parsed(text: bytes, layout: Layout) -> list[NDArray[Any]]:
    return list(_Parser(layout).feed(text + b"\n"))


def _head(source: Source) -> bytes:
    """The start, without a last line or number that may be cut."""
    text = source.head_text.encode()
    if source.ended:
        return text
    end = text.rfind(b"\n") + 1
    return text[:end] if len(text) - end < 4 * _LEAD else text.rstrip(b"+-.eE")


def _pieces(source: Source, parser: "_Parser") -> Iterator[NDArray[Any]]:
    try:
        for chunk in source.text_chunks():
            for start in range(0, len(chunk), _STEP):
                if parts := list(parser.feed(chunk[start : start + _STEP])):
                    yield np.concatenate(parts)
                if len(parser.rest) > MAX_LINE_BYTES:
                    raise source.error(parser.line, f"longer than the limit of {MAX_LINE_BYTES:,} bytes")
        yield from parser.feed(b"\n")
    finally:
        if parser.titles:
            source.skipped["lines of other text"] += parser.titles


class _Parser:
    """Feeds whole lines to a layout, and also the start of a line that has proved to be data."""

    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        self.rest, self.line, self.titles = b"", 1, 0
        self._inside = False  # whether `rest` continues a line of data
        self.ends: list[int] | None = None  # if it is a list, it gets the count of samples at each line end
        self._count = 0

    def feed(self, text: bytes) -> Iterator[NDArray[Any]]:
        for line in [text] if self.ends is None else text.splitlines(keepends=True):
            for values in self._feed(line):
                self._count += len(values)
                yield values
            if self.ends is not None and line.endswith(b"\n"):
                self.ends.append(self._count)

    def _feed(self, text: bytes) -> Iterator[NDArray[Any]]:
        whole, newline, self.rest = (self.rest + text).rpartition(b"\n")
        if newline:
            self.line += whole.count(b"\n") + 1
            yield from self._lines(uncommented(without_marks(whole)))
            self._inside = False
        self.rest = without_marks(self.rest)
        if self._inside or self._starts_well(self.rest):
            end = self.layout.cut(_before_doubt(self.rest))
            yield self._salvaged(uncommented(self.rest[:end]))
            self.rest, self._inside = self.rest[end:], True

    def _lines(self, text: bytes) -> Iterator[NDArray[Any]]:
        try:
            yield self.layout.parse(text)
        except ValueError:
            middle = text.find(b"\n", len(text) // 2) + 1 or text.rfind(b"\n") + 1
            if middle:  # halving keeps a few odd lines from slowing the rest
                yield from self._lines(text[: middle - 1])
                self._inside = False
                yield from self._lines(text[middle:])
            elif self._inside or self._starts_well(text):
                yield self.layout.salvage(text)
            else:
                self.titles += 1

    def _salvaged(self, text: bytes) -> NDArray[Any]:
        try:
            return self.layout.parse(text)
        except ValueError:
            return self.layout.salvage(text)

    def _starts_well(self, line: bytes) -> bool:
        if len(line) >= _LEAD and (end := self.layout.cut(line[:_LEAD])):
            with suppress(ValueError):
                return len(self.layout.parse(uncommented(line[:end]))) > 0
        return False


def _before_doubt(line: bytes) -> bytes:
    """Of an unfinished line, what precedes a possible comment or half a character."""
    for mark in (b"#", b"//", b"%"):
        line = line.partition(mark)[0]
    return line.rstrip(b"/" + bytes(range(128, 256)))


class Writer(SymbolWriter):
    """One number a line, and I and Q as two columns."""

    def write(self, values: NDArray[Any], strings: Rows) -> None:
        is_complex = values.dtype.kind == "c"
        form = "{0.real:.9g} {0.imag:.9g}\n" if is_complex else "{:.9g}\n"
        for start in range(0, len(values), _STEP):
            self.stream.write("".join(map(form.format, values[start : start + _STEP].tolist())).encode())
        self.written += len(strings)
