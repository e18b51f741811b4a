"""An array of any shape as streams. Its stored lines are a table's rows, channels, or one wrapped stream."""

import math
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import chain
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from navmsg.errors import InputError
from navmsg.formats.base import Arrangement, Item, Note, ReadOptions, Samples
from navmsg.formats.samples import numbers
from navmsg.formats.samples.tabular import channels, evidence, tables
from navmsg.io.source import Source

SHORTEST_LINE = 200  # samples: a shorter line can hold no string of symbols, and so is no channel
_STEP = 1 << 18
_SIDE_BY_SIDE = 64
_CROSSED: dict[Arrangement | None, Arrangement] = {"rows": "columns", "columns": "rows"}


def read(
    source: Source, array: Any, options: ReadOptions, *, first: int, by_columns: bool = False
) -> Iterator[Item]:
    """`array` has a shape and can be sliced. It is read a piece at a time."""
    return read_stored(source, _flat(array), array.shape, options, first=first, by_columns=by_columns)


def read_stored(
    source: Source,
    pieces: Iterable[NDArray[Any]],
    shape: tuple[int, ...],
    options: ReadOptions,
    *,
    first: int,
    by_columns: bool,
) -> Iterator[Item]:
    """`pieces` are the cells in order, the last axis fastest. With `by_columns` the user knows the array
    with its axes reversed. Lines are numbered from `first`.
    """
    shape = tuple(size for size in shape if size > 1)
    if len(shape) == 3 and shape[-1] == 2:  # I and Q of several channels
        pieces, shape = map(channels.Channel.of((0, 1)).samples, _rows(pieces, 2)), shape[:2]
    if len(shape) < 2:
        return map(Samples, numbers.bipolar(source, pieces))
    count, length = math.prod(shape[:-1]), shape[-1]
    if by_columns:
        options = replace(options, streams=_CROSSED.get(options.streams, options.streams))
    is_table = length <= min(count, tables.MAX_COLUMNS) or length < SHORTEST_LINE <= count * length
    if options.streams == "columns" or (is_table and options.streams != "rows"):
        if length > tables.MAX_COLUMNS:
            raise source.error(
                None, f"has {length:,} channels side by side, and {tables.MAX_COLUMNS} is the limit"
            )
        return _read_tall(source, _rows(pieces, length), count, options, first)
    return read_lines(source, pieces, range(length, count * length, length), options, first, by_columns)


def _read_tall(
    source: Source,
    rows: Iterator[NDArray[Any]],
    count: int,
    options: ReadOptions,
    first: int,
) -> Iterator[Item]:
    """A small array may hold one stream that runs down each stored column in turn, as MATLAB stores rows."""
    if (start := next(rows, None)) is None:
        return
    if count * start.shape[1] <= _STEP * 8 and not (options.streams or options.column):
        held = [start]
        try:
            held.extend(rows)
        except InputError:
            yield from tables.read(source, held, (), options, first=first)
            raise
        start = np.concatenate(held)
        down = numbers.signed(start.ravel("F"))
        joints = np.arange(count, len(down), count)
        if len(evidence.strings_in(down, options)) and evidence.is_wrapped([down], joints, options):
            yield Samples(down)
            return
    yield from tables.read(source, chain([start], rows), (), options, first=first)


def read_lines(
    source: Source,
    pieces: Iterable[NDArray[Any]],
    ends: Sequence[int],
    options: ReadOptions,
    first: int,
    by_columns: bool = False,
) -> Iterator[Item]:
    """Long lines, of which all but the last end at `ends`. That list may grow while `pieces` are read."""
    with tempfile.SpooledTemporaryFile(1 << 24) as file:
        lines, failure = _Lines(file), None
        try:
            lines.extend(pieces)
        except InputError as error:
            failure = error
        lines.part_at(ends)
        yield from _arranged(source, lines, options, first, "column" if by_columns else "row")
    if failure:
        raise failure


def _arranged(source: Source, lines: "_Lines", options: ReadOptions, first: int, word: str) -> Iterator[Item]:
    count = len(lines.joints) + 1
    is_chosen = bool(options.column or options.pilot_column)
    is_wrapped: bool | None = options.streams == "one" or count == 1
    if not (is_wrapped or options.streams or is_chosen):
        is_wrapped = evidence.is_wrapped(numbers.bipolar(source, lines.flat()), lines.joints, options)
    if is_chosen or (not is_wrapped and not options.streams and _belong_together(lines, options)):
        if count > tables.MAX_COLUMNS:
            raise source.error(None, f"has {count:,} {word}s of samples: --column chooses among a few only")
        yield from tables.read(source, lines.as_table(), (), replace(options, streams=None), first=first)
        return
    if is_wrapped or (is_wrapped is None and not _any_line_decodes(lines, options)):
        yield from map(Samples, numbers.bipolar(source, lines.flat()))
        return
    if is_wrapped is None:
        yield Note(
            f"{source.name}: nothing shows whether its {count:,} {word}s are channels or one stream,"
            " so they are kept apart; if they are one, give --streams one"
        )
    for group in range(0, count, _SIDE_BY_SIDE):
        members = range(group, min(group + _SIDE_BY_SIDE, count))
        starts = {line: lines.cut(line, 0, 4096) for line in members}
        for place in range(0, max(map(lines.length, members)), _STEP):
            for line in (line for line in members if place < lines.length(line)):
                values = numbers.signed(lines.cut(line, place, _STEP), starts[line])
                yield Samples(values, stream=first + line, ends=place + _STEP >= lines.length(line))


def _belong_together(lines: "_Lines", options: ReadOptions) -> bool:
    """Whether the lines are I and Q, or hold the samples of one stream in turn."""
    if (count := len(lines.joints) + 1) > tables.MAX_COLUMNS:
        return False
    found = channels.by_evidence(next(lines.as_table()), range(count), set(), options, is_whole=False)
    return any(len(channel.columns) > 1 for channel in found)


def _any_line_decodes(lines: "_Lines", options: ReadOptions) -> bool:
    tried = range(min(len(lines.joints) + 1, _SIDE_BY_SIDE))
    return any(len(evidence.strings_in(lines.cut(line, 0, evidence.TRIED), options)) for line in tried)


class _Lines:
    """All the cells in a temporary file, so that they can be read twice, and the lines side by side."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file, self._size = file, 0
        self._dtype: np.dtype[Any] = np.dtype(np.float32)
        self.joints = self._bounds = np.zeros(0, np.int64)

    def extend(self, pieces: Iterable[NDArray[Any]]) -> None:
        for piece in filter(len, pieces):
            self._dtype = self._dtype if self._size else piece.dtype
            self._file.write(piece.astype(self._dtype, copy=False).tobytes())
            self._size += len(piece)

    def part_at(self, ends: Sequence[int]) -> None:
        self.joints = np.unique(np.array(ends[: self._size], np.int64))
        self.joints = self.joints[(self.joints > 0) & (self.joints < self._size)]
        self._bounds = np.concatenate([[0], self.joints, [self._size]])

    def length(self, line: int) -> int:
        return int(self._bounds[line + 1] - self._bounds[line])

    def cut(self, line: int, place: int, count: int) -> NDArray[Any]:
        return self._read(int(self._bounds[line]) + place, max(min(count, self.length(line) - place), 0))

    def flat(self) -> Iterator[NDArray[Any]]:
        return (self._read(place, _STEP) for place in range(0, self._size, _STEP))

    def as_table(self) -> Iterator[NDArray[Any]]:
        lines = range(len(self.joints) + 1)
        for place in range(0, max(map(self.length, lines)), step := 2 * _STEP // len(lines)):
            columns = [self.cut(line, place, step) for line in lines]
            yield np.column_stack([np.pad(each, (0, max(map(len, columns)) - len(each))) for each in columns])

    def _read(self, place: int, count: int) -> NDArray[Any]:
        self._file.seek(place * self._dtype.itemsize)
        return np.frombuffer(self._file.read(count * self._dtype.itemsize), self._dtype)


def _flat(array: Any, at: tuple[int, ...] = ()) -> Iterator[NDArray[Any]]:
    size, each = array.shape[len(at)], math.prod(array.shape[len(at) + 1 :])
    for place in range(0, size, step := max(4 * _STEP // max(each, 1), 1)):
        if each > 4 * _STEP:
            yield from _flat(array, (*at, place))
        else:
            yield np.ravel(array[(*at, slice(place, place + step))])


def _rows(pieces: Iterable[NDArray[Any]], length: int) -> Iterator[NDArray[Any]]:
    rest: list[NDArray[Any]] = []
    for piece in pieces:
        cells = np.concatenate([*rest, piece]) if rest else piece
        whole = len(cells) - len(cells) % length
        rest = [cells[whole:]] if whole < len(cells) else []
        if whole:
            yield cells[:whole].reshape(-1, length)
