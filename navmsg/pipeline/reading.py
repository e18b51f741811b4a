"""One input as a run of blocks: checked strings where it has symbols or strings, and the records it stores.

When an input fails part-way, all that was read comes out before the error.
"""

import os
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from navmsg import framing
from navmsg.batch import SIGNAL_CODES, StringBatch
from navmsg.errors import InputError, NavmsgError
from navmsg.formats.base import Item, Samples
from navmsg.formats.detect import detect
from navmsg.formats.registry import for_input
from navmsg.framing.screen import screen
from navmsg.io.source import Target, open_source
from navmsg.pipeline.options import Options
from navmsg.pipeline.summary import Summary
from navmsg.records import Record

Input: TypeAlias = Target | NDArray[Any]
Block: TypeAlias = StringBatch | Record
Progress: TypeAlias = Callable[[float, float | None], None]
"""Told how much is done, and of how much if that is known."""

_ARRAY_STEP = 1 << 20


def as_samples(chunk: ArrayLike) -> NDArray[Any]:
    """Signed numbers stay as they are. Booleans and unsigned integers are the symbols 0 and 1 themselves."""
    try:
        values = np.asarray(chunk)
    except ValueError:
        values = np.asarray(None)
    if values.ndim != 1 or values.dtype.kind not in "biufc":
        raise InputError("samples must be a one-dimensional array of numbers")
    if values.dtype.kind not in "bu":
        return values
    if values.max(initial=0) > 1:
        raise InputError('unsigned samples must be 0 or 1; for offset binary pass the bytes and format="u8"')
    return 1 - 2 * values.astype(np.int8)


def read_items(
    target: Input, options: Options, summary: Summary, progress: Progress | None = None
) -> Iterator[Item]:
    """What the input's format gives, unchecked."""
    if isinstance(target, np.ndarray | list | tuple):
        values = as_samples(target)
        if values.dtype.kind != "c" and values.min(initial=1) == 0 and np.isin(values, (0, 1)).all():
            values = as_samples(values.astype(bool))
        yield from (
            Samples(values[start : start + _ARRAY_STEP]) for start in range(0, len(values), _ARRAY_STEP)
        )
        return
    with open_source(target) as source:
        try:
            if not source.head:
                raise source.failure or source.error(None, "is empty")
            entry = for_input(options.format) if options.format else detect(source, options.read)
            for item in entry.load().read(source, options.read):
                yield item
                if progress:
                    progress(source.position, source.size)
        finally:
            summary.skipped += source.skipped
            summary.interrupted |= source.interrupted


def read_blocks(
    target: Input, options: Options, summary: Summary, progress: Progress | None = None
) -> Iterator[Block]:
    stream: _SampleStream | None = None
    try:
        for item in read_items(target, options, summary, progress):
            if isinstance(item, Samples):
                stream = stream or _SampleStream(item, options)
                yield stream.feed(item.values)
            elif isinstance(item, StringBatch):
                yield screen(_of_signal(item, options, summary), rescue=options.rescue)
            else:
                yield item
    except NavmsgError:
        if stream:
            yield stream.flush()
        raise
    if stream:
        yield stream.flush()
        if not stream.strings:
            summary.notes.append(
                f"{name_of(target)}: no string was found in its samples;"
                " if it is not just noise, say what it holds with --from, --level or --signal"
            )


def read_unchecked(
    target: Input, options: Options, summary: Summary, progress: Progress | None = None
) -> Iterator[Block]:
    """As `read_blocks`, but a string with wrong check bits keeps them. Samples are refused."""
    for item in read_items(target, options, summary, progress):
        if isinstance(item, Samples):
            raise InputError(f"{name_of(target)}: holds samples, not records: decode it first")
        yield _of_signal(item, options, summary) if isinstance(item, StringBatch) else item


def name_of(target: Input) -> str:
    if not isinstance(target, str | os.PathLike):
        return "the input"
    return "standard input" if target == "-" else os.fspath(target)


def _of_signal(batch: StringBatch, options: Options, summary: Summary) -> StringBatch:
    if (signal := options.read.signal) is None:
        return batch
    rows = batch.rows[batch.rows["signal"] == SIGNAL_CODES[signal]]
    summary.skipped[f"strings of signals other than {signal}"] += len(batch.rows) - len(rows)
    return replace(batch, rows=rows, damage=[each for each in batch.damage if each.signal in (None, signal)])


class _SampleStream:
    """A framer set by the user's word, then by the file's."""

    def __init__(self, first: Samples, options: Options) -> None:
        level = options.read.level or first.level
        self._framer = framing.Framer(options.read.signal or first.signal, level=level, rescue=options.rescue)
        self._sat = first.sat
        self.strings = 0

    def feed(self, values: NDArray[Any]) -> StringBatch:
        return self._named(self._framer.feed(values))

    def flush(self) -> StringBatch:
        return self._named(self._framer.flush())

    def _named(self, batch: StringBatch) -> StringBatch:
        self.strings += len(batch.rows)
        if self._sat is not None:
            batch.rows["sat"] = self._sat
        return batch
