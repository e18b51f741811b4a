"""One output in any format. It takes its own level of data, or strings where it holds symbols."""

import os
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from navmsg import framing
from navmsg.batch import NO_SAT, SIGNALS, Rows, to_hex
from navmsg.coding import hamming
from navmsg.errors import NavmsgError
from navmsg.formats.base import WriteOptions, in_parts
from navmsg.formats.registry import Format, for_output, for_path
from navmsg.formats.writing import landing_name, open_writer
from navmsg.io import overwrite
from navmsg.io.output import PARTIAL, Destination, will_write
from navmsg.message.strings import rows_from_strings, string_from_object
from navmsg.pipeline.summary import Summary
from navmsg.records import Need, Record, StreamName, String
from navmsg.timescales import LEAP_SECONDS, LeapTable

_STEP = 1024  # strings modulated at a time


class NothingWrittenError(NavmsgError):
    """Nothing was found for the output, which is therefore left as it was."""


def output_format(to: str | None, path: Destination) -> Format:
    """As named, else as the path implies, else the table."""
    if to or path in (None, "-"):
        return for_output(to or "table")
    if entry := for_path(str(path)):
        return for_output(entry.name)
    raise NavmsgError(f"{path}: the name implies no format: say which with --to")


class Sink:
    """Opens its writer with the first data, as a symbol writer must be told the signal."""

    def __init__(self, entry: Format, options: WriteOptions, opener: Callable[[WriteOptions], Any]) -> None:
        self.format, self.options, self._opener = entry, options, opener
        self.writer: Any = None if entry.level == "symbols" and not options.signal else opener(options)
        self.senders: set[int] = set()  # that the output cannot tell apart; an unnamed stream is negative
        self._streams: dict[StreamName, int] = {None: 0}
        self._modulator: framing.Modulator | None = None
        self._samples = 0

    @property
    def kinds(self) -> frozenset[str] | None:
        """The kinds of record that it uses, or None for all."""
        if self.format.level != "records":
            return frozenset({"string"})
        return frozenset({self.options.kind}) if self.options.kind else self.writer.kinds

    @property
    def needs(self) -> Need | None:
        return self.writer.needs if self.writer else None

    def write_records(self, records: Iterable[Record]) -> None:
        """A format below the level of records takes the strings among them."""
        for part in in_parts(records):
            if self.format.level == "records":
                self.writer.write(part)
            else:
                strings = [record for record in part if isinstance(record, String)]
                rows, known = rows_from_strings(strings, self.options.leaps), self._streams
                rows["stream"] = [known.setdefault(each.stream, len(known) & 0x7FFF) for each in strings]
                self.write_rows(rows)

    def write_rows(self, rows: Rows) -> None:
        if not self.format.names_senders:  # a CDMA string names its own
            bare = slice(None) if self.format.level == "symbols" else rows["bits"] == hamming.BITS
            self.senders.update(np.where(rows["sat"] == NO_SAT, ~rows["stream"], rows["sat"])[bare].tolist())
        if self.format.level == "strings":
            if len(rows):
                self.writer.write(rows)
            return
        for start in range(0, len(rows), _STEP):
            part = rows[start : start + _STEP].copy()
            modulator = self._modulator = self._modulator or self._start_stream(part)
            if any(SIGNALS[code].string_bits != modulator.signal.string_bits for code in set(part["signal"])):
                raise NavmsgError("one stream of symbols holds one signal: choose it with --signal")
            part["length"] = lengths = modulator.lengths(part)
            part["offset"] = self._samples + np.cumsum(lengths) - lengths
            self.write_samples(modulator.feed(part), part)

    def write_samples(self, values: NDArray[Any], strings: Rows) -> None:
        self.writer.write(values, strings)
        self._samples += len(values)

    def flush(self) -> None:
        if self.writer:
            self.writer.stream.flush()

    def _start_stream(self, rows: Rows) -> "framing.Modulator":
        signal = self.options.signal or SIGNALS[rows["signal"][0]]
        self.writer = self.writer or self._opener(replace(self.options, signal=signal))
        return framing.Modulator(signal, self.options.level)


@contextmanager
def open_sink(entry: Format, path: Destination, options: WriteOptions, summary: Summary) -> Iterator[Sink]:
    """On leaving, the file lands and `summary` is filled in. If it has errors, an existing file is kept."""
    empty = NothingWrittenError(f"{path}: nothing that {entry.name} can hold was given")
    with overwrite.job(), ExitStack() as stack:
        will_write(landing_name(entry, path))

        def opener(given: WriteOptions) -> Any:
            writer = open_writer(entry, path, given, lambda: bool(summary.errors), if_empty=empty)
            return stack.enter_context(writer)

        existed = path not in (None, "-") and os.path.isfile(str(path))
        sink = Sink(entry, options, opener)
        try:
            yield sink
            stack.close()
            summary.written += sink.writer.written if sink.writer else 0
        finally:
            if sink.writer:
                summary.left_out += sink.writer.left_out
    if existed and summary.errors:
        summary.notes.append(f"{path} is left as it was; what could be decoded is in {path}{PARTIAL}")
    named = {sender for sender in sink.senders if sender >= 0}
    if (count := len(named or sink.senders)) > 1:
        what = "satellites" if named else "streams"
        summary.notes.append(
            f"{count} {what} share this output and cannot be told apart: choose one with --sat"
        )


def write(
    records: Iterable[Record],
    path: Destination = None,
    *,
    to: str | None = None,
    leaps: LeapTable = LEAP_SECONDS,
) -> Summary:
    """Write records in any format, to standard output if there is no path. A file is replaced atomically.

    Strings are built from their fields, as by `encode`.
    """
    summary = Summary()
    with open_sink(output_format(to, path), path, WriteOptions(leaps=leaps), summary) as sink:
        sink.write_records(map(_rebuilt, records))
    return summary


def _rebuilt(record: Record) -> Record:
    if not isinstance(record, Record):
        raise NavmsgError(f"expected a record, not a {type(record).__name__}")
    if not isinstance(record, String):
        return record
    return replace(record, hex=to_hex(*string_from_object(vars(record))[1:]))
