"""The contract between file formats and the rest.

A format module attaches at one level and has any of:

    def sniff(source: Source) -> bool                                      is the content mine?
    def read(source: Source, options: ReadOptions) -> Iterator[Item]       streaming, in bounded memory
    class Writer(SymbolWriter | StringWriter | RecordWriter)

Readers give strings as they find them: the pipeline checks and corrects them. A reader yields what it has
before it waits for more input, and before it raises.
"""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from datetime import date
from itertools import islice
from typing import Any, BinaryIO, ClassVar, Literal, TypeAlias

from numpy.typing import NDArray

from navmsg.batch import Rows, StringBatch
from navmsg.framing import Level
from navmsg.message.delivery.bulk import Bulk, Records
from navmsg.records import Need, Record, StreamName
from navmsg.signals import Signal
from navmsg.timescales import LEAP_SECONDS, LeapTable

_PART = 1024


@dataclass(frozen=True, eq=False)
class Samples:
    """The next piece of a stream: signed integers, floats or complex numbers, positive for a 0."""

    values: NDArray[Any]
    level: Level | None = None  # where the file itself tells
    signal: Signal | None = None
    sat: int | None = None  # as the file names the sender, which the strings have yet to bear out
    stream: StreamName = None
    ends: bool = False  # the stream ends here: a later one of this name has nothing to do with it
    start: int = 0  # the offset of the stream's first sample
    repeat: int = 1  # each value lasts as long as so many of the stream's first ones
    pilot: NDArray[Any] | None = None  # one for each value


@dataclass(frozen=True)
class Note:
    """What a reader decided that the user should know of."""

    text: str


Item: TypeAlias = Samples | StringBatch | Record | Note
Arrangement: TypeAlias = Literal["rows", "columns", "one"]
"""Where the streams of an array or a table lie."""


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """What the user said about an input."""

    signal: Signal | None = None
    level: Level | None = None
    utc_date: date | None = None
    column: str | None = None  # of a table: its name, or its number from 1
    pilot_column: str | None = None
    variable: str | None = None  # of a MATLAB file
    streams: Arrangement | None = None
    samples_per_symbol: float | None = None
    leaps: LeapTable = LEAP_SECONDS

    @property
    def asks_for_samples(self) -> bool:
        return any((self.level, self.column, self.pilot_column, self.streams, self.samples_per_symbol))

    @property
    def fdma_signal(self) -> Signal:
        """For a format that does not say which FDMA signal its data came from."""
        return Signal.L2OF if self.signal is Signal.L2OF else Signal.L1OF


@dataclass(frozen=True, kw_only=True, eq=False)
class WriteOptions:
    """What a writer is told about its output."""

    signal: Signal | None = None  # always given to a symbol writer
    level: Level = "symbols"
    samples_per_symbol: float = 1
    kind: str | None = None  # the one kind of record for a table of columns
    leaps: LeapTable = LEAP_SECONDS
    suffix: str = ""  # of the path being written
    companion: Callable[[str], BinaryIO] | None = None  # opens the same path with another suffix


class Writer:
    """Writes to a stream that it neither opens nor closes."""

    needs: ClassVar[Need | None] = None
    holds_cdma: ClassVar[bool] = True

    def __init__(self, stream: BinaryIO, options: WriteOptions) -> None:
        self.stream = stream
        self.options = options
        self.written = 0
        self.left_out: Counter[str] = Counter()  # what the format cannot hold, by reason

    def finish(self) -> None:
        """Write whatever is held back or ends the file."""


class SymbolWriter(Writer, ABC):
    @abstractmethod
    def write(self, values: NDArray[Any], strings: Rows) -> None:
        """Append samples of nominal size 1. `strings` begin in them, at `offset` from the stream's start."""


class StringWriter(Writer, ABC):
    needs: ClassVar[Need | None] = "time"  # with None it takes the strings' bits alone

    @abstractmethod
    def write(self, rows: Rows) -> None: ...


class RecordWriter(Writer, ABC):
    kinds: ClassVar[frozenset[str] | None] = None  # the kinds it uses, so the rest need not be made

    @abstractmethod
    def write(self, records: Iterable[Record]) -> None: ...


def in_parts(records: Iterable[Record]) -> Iterator[Records]:
    """Enough at a time to be written in bulk."""
    if isinstance(records, Bulk):
        return iter([records])
    iterator = iter(records)
    return iter(lambda: list(islice(iterator, _PART)), [])
