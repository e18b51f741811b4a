"""The three ways to decode from Python: a whole input, chunk by chunk, or into numpy columns."""

import datetime
from collections.abc import Iterable, Iterator
from itertools import chain
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np
from numpy.typing import ArrayLike, NDArray

from navmsg import framing
from navmsg.batch import StringBatch
from navmsg.errors import NavmsgError
from navmsg.message.columns import field_columns
from navmsg.pipeline.inputs.assembling import assemble, new_assembler, selected
from navmsg.pipeline.inputs.objects import as_samples
from navmsg.pipeline.inputs.options import DecodeKeywords, Options
from navmsg.pipeline.inputs.reading import Input, read_blocks
from navmsg.pipeline.inputs.streams import new_framer
from navmsg.pipeline.summary import Summary
from navmsg.records import KINDS, Record, StreamName
from navmsg.signals import Signal
from navmsg.timescales import LEAP_SECONDS, LeapTable

if TYPE_CHECKING:
    from bitstring import Bits


def decode(
    source: Input, *, kinds: Iterable[str] | str | None = None, **keywords: Unpack[DecodeKeywords]
) -> Iterator[Record]:
    """The records of a path, a binary file, bytes, hex text, an array, Bits or a pandas object.

    With `kinds`, only records of those kinds are made, which is quicker. An input that fails part-way gives
    all it can and then raises `InputError`.
    """
    options, summary = Options.of(keywords), Summary()
    return chain.from_iterable(
        assemble(read_blocks(source, options, summary), options, summary, _kinds(kinds))
    )


def decode_columns(source: Input, **keywords: Unpack[DecodeKeywords]) -> dict[str, dict[str, NDArray[Any]]]:
    """The fields of all good strings as numpy columns, by layout (such as "L3OC type 10") and field.

    Beside the fields stand `offset`, `corrected` and `sat`: the sender as the log names it, or -1.
    An input of several streams adds `stream`.
    """
    options = Options.of(keywords)
    if options.sat is not None:
        raise NavmsgError("decode_columns takes no sat: select by the columns instead")
    streams: dict[StreamName, list[StringBatch]] = {}
    for block in read_blocks(source, options, Summary()):
        if isinstance(block, StringBatch) and len(block.rows):
            streams.setdefault(block.stream, []).append(block)
    parts: dict[str, list[dict[str, NDArray[Any]]]] = {}
    for stream, own in streams.items():
        for name, table in field_columns(StringBatch.join(own).rows).items():
            label = {} if stream is None else {"stream": np.full(len(table["offset"]), stream)}
            parts.setdefault(name, []).append(table | label)
    return {name: tables[0] if len(tables) == 1 else _joined(tables) for name, tables in parts.items()}


def _joined(tables: list[dict[str, NDArray[Any]]]) -> dict[str, NDArray[Any]]:
    return {
        key: np.concatenate([table[key] for table in tables])
        for key in tables[0]
        if all(key in table for table in tables)
    }


class Decoder:
    """Samples in, records out, with no I/O. The records are the same however the samples are cut up."""

    def __init__(
        self,
        signal: Signal | str | None = None,
        *,
        level: framing.Level | None = None,
        date: datetime.date | str | None = None,
        sat: int | None = None,
        samples_per_symbol: float | None = None,
        rescue: bool = True,
        leaps: LeapTable = LEAP_SECONDS,
    ) -> None:
        keywords = DecodeKeywords(signal=signal, level=level, date=date, sat=sat, rescue=rescue, leaps=leaps)
        self._options = Options.of(keywords | {"samples_per_symbol": samples_per_symbol})
        self._start()

    def feed(self, chunk: "ArrayLike | Bits", pilot: ArrayLike | None = None) -> list[Record]:
        """Signed samples are positive for a 0; booleans and unsigned integers are the symbols themselves."""
        return selected(self._assembled(self._framer.feed(as_samples(chunk), pilot)), self._options)

    def flush(self) -> list[Record]:
        """End the stream and give what was held back. The next chunk starts a new stream."""
        records = self._assembled(self._framer.flush()) + self._assembler.flush()
        self._start()
        return selected(records, self._options)

    def _assembled(self, batch: StringBatch) -> list[Record]:
        return [record for part in batch.in_turn() for record in self._assembler.feed(part)]

    def _start(self) -> None:
        self._framer = new_framer(self._options)
        self._assembler = new_assembler(self._options)


def _kinds(kinds: Iterable[str] | str | None) -> frozenset[str] | None:
    if kinds is None:
        return None
    chosen = frozenset([kinds] if isinstance(kinds, str) else kinds)
    if unknown := chosen - set(KINDS):
        raise NavmsgError(f"unknown kind of record {min(unknown)!r}: use {', '.join(KINDS)}")
    return chosen
