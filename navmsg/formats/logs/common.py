"""What the receiver logs share: numbering of senders, packing of strings, and the form of a reader."""

import math
import re
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any, ClassVar, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from navmsg.batch import NO_CHANNEL, NO_SAT, NO_TIME, SIGNAL_CODES, Rows, StringBatch, rows_of
from navmsg.formats.base import Note, ReadOptions
from navmsg.formats.logs.frames import Frames, Framing, count
from navmsg.records import Record
from navmsg.signals import Signal

FDMA_BITS = Signal.L1OF.string_bits
FDMA_BYTES = 11
MAX_SLOT = 63

OTHER_MESSAGES = "other messages"
OTHER_LINES = "other lines"
OTHER_SYSTEMS = "messages of other constellations"
OTHER_SIGNALS = "strings of other GLONASS signals"
MALFORMED = "malformed GLONASS messages"

LogItem: TypeAlias = StringBatch | Record | Note

SEPARATOR = r"""["' ]*[,;\t]["' ]*"""  # of a text log, also after a visit to a spreadsheet
_FIRST_SEPARATOR = re.compile(r"\s*+[^,;\t]*+([,;\t])")
_NMEA = re.compile(r"\$(?:G[A-Z]|BD|P[A-Z])[A-Z]{2,3},")


def slots(numbers: NDArray[Any], bias: int = 0) -> NDArray[np.int16]:
    """The slots of a field that holds slot + `bias`."""
    slot = numbers.astype(np.int32) - bias
    return np.where((slot >= 1) & (slot <= MAX_SLOT), slot, NO_SAT).astype(np.int16)


def channels(numbers: NDArray[Any], bias: int = 0) -> NDArray[np.int8]:
    """The frequency numbers of a field that holds k + `bias`."""
    k = numbers.astype(np.int32) - bias
    return np.where((k >= -7) & (k <= 6), k, NO_CHANNEL).astype(np.int8)


def tracking_channels(rows: Rows) -> NDArray[np.uint8]:
    """A channel number that keeps senders apart, for a writer."""
    return np.where((rows["stream"] == 0) & (rows["sat"] > 0), rows["sat"], rows["stream"]).astype(np.uint8)


def is_fdma(rows: Rows) -> NDArray[np.bool_]:
    return np.isin(rows["signal"], (SIGNAL_CODES[Signal.L1OF], SIGNAL_CODES[Signal.L2OF]))


def whole_strings(rows: Rows, left_out: Counter[str], *, cdma: bool) -> Rows:
    """The rows that a log can hold; the rest are counted."""
    fdma = is_fdma(rows)
    whole = fdma & (rows["bits"] == FDMA_BITS)
    for signal in (Signal.L1OC, Signal.L3OC) if cdma else ():
        whole |= (rows["signal"] == SIGNAL_CODES[signal]) & np.isin(rows["bits"], signal.string_lengths)
    if whole.all():
        return rows
    count(left_out, "CDMA strings", np.count_nonzero(~fdma & (not cdma)))
    count(left_out, "strings that are cut short", np.count_nonzero(~whole & (fdma | cdma)))
    return rows.compress(whole)


def put_words(rows: Rows, words: NDArray[np.uint32]) -> None:
    """Store the FDMA strings that lie in the top 85 bits of three words each."""
    ordered = words.astype(">u4").view(np.uint8)
    ordered[:, 10] &= 0xF8
    ordered[:, 11] = 0
    rows["data"][:, :12].view("V12")[:] = ordered.view("V12")


def words_of(rows: Rows) -> NDArray[np.uint32]:
    """The inverse of `put_words`."""
    words: NDArray[np.uint32] = rows["data"][:, :12].view(">u4")
    return words


class Found(NamedTuple):
    """One string of a log that is read message by message. A `sat` or `channel` out of range is unknown."""

    signal: Signal
    value: int
    bits: int
    offset: int
    length: int = 1
    sat: int = NO_SAT
    channel: int = NO_CHANNEL
    stream: int = 0
    gps_ms: int = NO_TIME
    frame_s: float = math.nan


def rows_from(found: Sequence[Found]) -> Rows:
    rows = rows_of([string[:3] for string in found])
    if found:
        offset, length, sat, channel, stream, gps_ms, frame_s = list(zip(*found, strict=True))[3:]
        rows["offset"], rows["length"], rows["gps_ms"], rows["frame_s"] = offset, length, gps_ms, frame_s
        rows["sat"], rows["channel"] = slots(np.array(sat)), channels(np.array(channel))
        rows["stream"] = np.array(stream) & 0x7FFF
    return rows


def into_frame_s(value: int) -> int:
    """How far into its frame an FDMA string starts, by its number."""
    return 2 * ((value >> FDMA_BITS - 5 & 15) - 1)


def fields_of(line: str) -> list[str]:
    """The fields of a line of a text log, less any empty ones at its end."""
    first = _FIRST_SEPARATOR.match(line)
    fields = line.strip().split(first[1] if first else ",")
    if " " in line or '"' in line or "'" in line or not line.isprintable():
        fields = [field.strip().strip("\"'").strip() for field in fields]
    while fields and not fields[-1]:
        fields.pop()
    return fields


def number_in(field: str) -> float:
    """The number in a field, also as a spreadsheet writes it, or NaN."""
    try:
        return float(field.replace(",", ".").replace("\N{MINUS SIGN}", "-"))
    except ValueError:
        return math.nan


def whole_in(field: str, lowest: int, highest: int) -> int | None:
    """The number in a field, if it is whole and within this range."""
    value = number_in(field)
    return int(value) if lowest <= value <= highest and value.is_integer() else None


def skip_line(line: str, skipped: Counter[str]) -> None:
    """Count a line that holds no string, unless it is empty or a comment."""
    if (text := line.strip(" \t,;\"'")) and not text.startswith("#"):
        skipped["NMEA sentences" if _NMEA.search(text) else OTHER_LINES] += 1


class Harvest(NamedTuple):
    """What some frames hold: the strings that satellites sent, and all else with its offset."""

    strings: StringBatch = StringBatch()
    others: Sequence[tuple[int, LogItem]] = ()


class Protocol(ABC):
    """Reads one protocol's frames, whatever else shares its port. Each such module has one as `Reader`."""

    framing: ClassVar[Framing]
    wanted: ClassVar[str]  # the message that holds GLONASS data
    has_decoded: ClassVar[bool] = True  # whether it has both strings and ephemerides decoded from them

    def __init__(self, options: ReadOptions, skipped: Counter[str]) -> None:
        self.options, self.skipped = options, skipped

    @abstractmethod
    def feed(self, frames: Frames) -> Harvest: ...

    def flush(self) -> Iterable[Record]:
        return ()

    def advice(self) -> str | None:
        """For a log that gave nothing. None if the right message is there, but of no use."""
        return None if self.skipped[MALFORMED] or self.skipped[OTHER_SIGNALS] else f"enable {self.wanted}"
