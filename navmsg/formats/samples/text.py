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
from navmsg.errors import InputError
from navmsg.formats.base import Item, ReadOptions, Samples, SymbolWriter
from navmsg.formats.samples import numbers
from navmsg.formats.samples.columns import could_be_symbols
from navmsg.formats.samples.sync_search import has_sync
from navmsg.formats.samples.text_layouts import Digits, Layout, layout_of, uncommented
from navmsg.formats.text import spirent
from navmsg.io.encoding import without_marks
from navmsg.io.limits import MAX_LINE_BYTES
from navmsg.io.source import Source

_FEWEST = 85  # samples: the shortest string as bits
_LIVE_SAMPLES = 4096  # with no time mark or preamble, before a live input is taken for symbols
_LEAD = 64  # the bytes that make a line one of data
_STEP = 1 << 19


def sniff(source: Source) -> bool:
    if spirent.sniff(source):
        return True
    is_growing = source.live and not source.ended
    try:
        layout = _layout(source, None)
    except InputError:  # a table, and `read` will ask for its column
        return source.head_text.count("\n") >= (_LIVE_SAMPLES if is_growing else _FEWEST)
    if layout is None:
        return False
    values = np.concatenate([np.zeros(0), *_Parser(layout).feed(_head(source) + b"\n")])
    if is_growing and len(values) < _LIVE_SAMPLES:
        return has_sync(values.real > (0.5 if np.isin(values, (0, 1)).all() else 0))
    return len(values) >= _FEWEST and could_be_symbols(values)


def read(source: Source, options: ReadOptions) -> Iterator[Item]:
    while source.live and not sniff(source) and source.grow():
        pass
    if spirent.sniff(source):
        yield from spirent.read(source, options)
        return
    try:
        layout = _layout(source, options.column)
    except InputError as error:
        raise source.error(None, str(error)) from None
    if layout is None:
        cause = "found no symbols as text: expected runs of 0 and 1, hexadecimal digits or numbers"
        raise source.failure or source.error(None, cause)
    pieces = _pieces(source, _Parser(layout))
    is_digits = isinstance(layout, Digits)
    yield from map(Samples, map(numbers.from_bits, pieces) if is_digits else numbers.bipolar(source, pieces))


def _head(source: Source) -> bytes:
    """The start, without a last line or number that may be cut."""
    text = source.head_text.encode()
    if source.ended:
        return text
    end = text.rfind(b"\n") + 1
    return text[:end] if len(text) - end < 4 * _LEAD else text.rstrip(b"+-.eE")


def _layout(source: Source, column: str | None) -> Layout | None:
    return layout_of(_head(source), column)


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

    def feed(self, text: bytes) -> Iterator[NDArray[Any]]:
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
