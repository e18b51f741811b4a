"""One input as a run of blocks: checked strings where it has symbols or strings, and the records it stores.

When an input fails part-way, all that was read comes out before the error.
"""

import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, TypeAlias, Union, cast

from numpy.typing import ArrayLike

from navmsg.batch import SIGNAL_CODES, StringBatch
from navmsg.errors import InputError, NavmsgError
from navmsg.formats.base import Item, Note, ReadOptions, Samples
from navmsg.formats.detect import detect
from navmsg.formats.registry import Format, for_input, for_path
from navmsg.framing.checking import check_strings
from navmsg.io.source import Source, Target, open_source
from navmsg.pipeline.inputs import objects
from navmsg.pipeline.inputs.options import Options
from navmsg.pipeline.inputs.streams import Streams
from navmsg.pipeline.summary import Summary
from navmsg.records import Record

if TYPE_CHECKING:
    from bitstring import Bits

Input: TypeAlias = Union[Target, ArrayLike, "Bits", Sequence["str | Bits"]]
Block: TypeAlias = StringBatch | Record
Progress: TypeAlias = Callable[[float, float | None], None]
"""Told how much is done, and of how much if that is known."""


def read_items(
    target: Input, options: Options, summary: Summary, progress: Progress | None = None
) -> Iterator[Item]:
    """What the input's format gives, unchecked."""
    text = objects.as_text(target, options.read)
    if text is None and objects.is_array(target):
        yield from _piloted(objects.array_items(target, options.read), options, None)
        return
    with open_source(cast(Target, target) if text is None else text) as source:
        source.name = source.name if text is None else name_of(target)
        try:
            if not source.head:
                raise source.failure or source.error(None, "is empty")
            entry = for_input(options.format) if options.format else detect(source, options.read)
            items = entry.load().read(source, options.read)
            yield from _reported(_piloted(items, options, entry), source, progress)
        finally:
            summary.skipped += source.skipped
            summary.interrupted |= source.interrupted


def _reported(items: Iterable[Item], source: Source, progress: Progress | None) -> Iterator[Item]:
    for item in items:
        yield item
        if progress:
            progress(source.position, source.size)


def _piloted(items: Iterator[Item], options: Options, entry: Format | None) -> Iterator[Item]:
    """A pilot's bare samples show nothing to tell their type by, so they are of the data's type."""
    if (pilot := options.pilot) is None:
        return items
    from navmsg.pipeline.inputs.pilots import with_pilot

    named = for_path(pilot) if isinstance(pilot, str | os.PathLike) else None
    is_bare = entry is not None and entry.target.startswith("samples.raw")
    format = named or (entry if is_bare else None)
    own = replace(
        options,
        pilot=None,
        format=format.name if format else None,
        read=ReadOptions(streams=options.read.streams),
    )
    return with_pilot(items, read_items(pilot, own, Summary()), name_of(pilot))


def read_blocks(
    target: Input, options: Options, summary: Summary, progress: Progress | None = None, checked: bool = True
) -> Iterator[Block]:
    """Unless `checked`, a string with wrong check bits keeps them, and samples are refused."""
    streams = Streams(name_of(target), options)
    try:
        for item in read_items(target, options, summary, progress):
            if isinstance(item, Samples):
                if not checked:
                    raise InputError(f"{name_of(target)}: holds samples, not records: decode it first")
                if (pilot := options.read.pilot_column) and item.pilot is None and len(item.values):
                    raise InputError(f"{name_of(target)}: there is no file or column {pilot!r} for its pilot")
                yield from streams.feed(item)
            elif isinstance(item, StringBatch):
                batch = _of_signal(item, options, summary)
                yield check_strings(batch, rescue=options.rescue) if checked else batch
            elif isinstance(item, Note):
                summary.notes.append(item.text)
            else:
                yield item
    except NavmsgError:
        yield from streams.flush()
        raise
    yield from streams.flush()
    summary.notes += streams.notes


def name_of(target: Input) -> str:
    if not isinstance(target, str | os.PathLike) or objects.is_text(target):
        return "the input"
    return "standard input" if target == "-" else os.fspath(target)


def _of_signal(batch: StringBatch, options: Options, summary: Summary) -> StringBatch:
    if (signal := options.read.signal) is None:
        return batch
    rows = batch.rows[batch.rows["signal"] == SIGNAL_CODES[signal]]
    summary.skipped[f"strings of signals other than {signal}"] += len(batch.rows) - len(rows)
    return replace(batch, rows=rows, damage=[each for each in batch.damage if each.signal in (None, signal)])
