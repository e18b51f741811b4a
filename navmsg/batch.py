"""Strings in bulk: the one form in which framers, log readers, the simulator and writers pass them.

A string alone is an int whose top bit was sent first, with its length beside it.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from enum import IntEnum
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from navmsg.records import Damage, StreamName
from navmsg.signals import Signal

Rows: TypeAlias = NDArray[Any]
"""A structured array of `ROW`."""

SIGNALS = tuple(Signal)
SIGNAL_CODES = {signal: code for code, signal in enumerate(SIGNALS)}
WIDTH = 50  # bytes of the longest string
NO_SAT = -1
NO_CHANNEL = -128
NO_TIME = -1
CORRECTED_DOUBT = 0.01
"""The doubt of a corrected string whose symbols are not at hand."""


class Rescue(IntEnum):
    """How a string that failed its check at first was recovered."""

    NONE = 0
    HAMMING = 1  # one bit, by the ICD's rule
    LIST = 2  # a runner-up path of the Viterbi decoder
    SOFT = 3  # the likeliest FDMA code word
    REPEAT = 4  # by agreement with an earlier copy
    SLIP = 5  # a half-cycle slip within it was undone


_COLUMNS: tuple[tuple[str, str, float], ...] = (
    ("offset", "<i8", 0),  # place in the input: symbol, byte or line
    ("gps_ms", "<i8", NO_TIME),  # the log's time at or near the start of the string
    ("frame_s", "<f8", math.nan),  # start of the FDMA frame, on any clock that the receiver keeps
    ("length", "<i4", 1),  # extent in the input, in the unit of offset
    ("doubt", "<f4", 0),  # the chance that the string is wrong, as far as its decoder can tell
    ("ebn0_db", "<f4", math.nan),
    ("bits", "<i2", 0),
    ("sat", "<i2", NO_SAT),  # the sender, as the container names it
    ("stream", "<i2", 0),  # tells apart senders that have no `sat`, such as a tracking channel
    ("channel", "i1", NO_CHANNEL),  # FDMA frequency number, -7 to 6
    ("signal", "u1", 0),  # index into SIGNALS
    ("rescue", "u1", Rescue.NONE),
    ("inverted", "?", False),  # the polarity of its preamble or time mark
)
ROW = np.dtype([(name, code) for name, code, _ in _COLUMNS] + [("data", "u1", (WIDTH,))], align=True)
"""`data` has the first bit sent on top of byte 0, and zeros after the last."""

_BLANK = np.array([(*(default for _, _, default in _COLUMNS), 0)], ROW).view(np.uint8)


def new_rows(count: int, signal: Signal = Signal.L1OF) -> Rows:
    """Rows for ordinary strings of one signal, with zero data and nothing else known."""
    rows: Rows = np.tile(_BLANK, count).view(ROW)
    rows["signal"], rows["bits"] = SIGNAL_CODES[signal], signal.string_bits
    return rows


def rows_of(strings: Sequence[tuple[Signal, int, int]]) -> Rows:
    """Rows for (signal, value, bits) triples, with offsets counting from 0."""
    rows = new_rows(len(strings))
    packed = b"".join((value << 8 * WIDTH - bits).to_bytes(WIDTH) for _, value, bits in strings)
    rows["data"] = np.frombuffer(packed, np.uint8).reshape(-1, WIDTH)
    rows["signal"] = [SIGNAL_CODES[signal] for signal, _, _ in strings]
    rows["bits"] = [bits for _, _, bits in strings]
    rows["offset"] = np.arange(len(strings))
    return rows


def values_of(rows: Rows) -> list[int]:
    """Each row's string as an int."""
    packed = rows["data"].tobytes()
    return [
        int.from_bytes(packed[WIDTH * index : WIDTH * (index + 1)]) >> 8 * WIDTH - bits
        for index, bits in enumerate(rows["bits"].tolist())
    ]


def to_hex(value: int, bits: int) -> str:
    """First bit on top, zero-padded at the end to a whole digit."""
    return f"{value << -bits % 4:0{(bits + 3) // 4}x}"


class Combined(NamedTuple):
    """The strings of an ephemeris, read from the sum of their copies. They were not received as such.

    They have the time stamps of one of the copies, and the offset up to which the samples had been tried.
    """

    rows: Rows
    copies: int


@dataclass(frozen=True)
class StringBatch:
    """Strings of one stream and the damage among them, each in order of offset."""

    rows: Rows = field(default_factory=lambda: new_rows(0))
    damage: Sequence[Damage] = ()
    stored: bool = False  # the file may also hold records made of strings; its first block says so
    stream: StreamName = None
    ends: bool = False  # the stream ends here: a later one of this name has nothing to do with it
    presumed_sat: int | None = None  # the sender, until the stream's strings name their own
    combined: Sequence[Combined] = ()

    @classmethod
    def join(cls, batches: Iterable["StringBatch"]) -> "StringBatch":
        parts = list(batches)
        rows = np.concatenate([new_rows(0), *(part.rows for part in parts)], dtype=ROW)
        damage = [damage for part in parts for damage in part.damage]
        return cls(rows, damage, combined=[each for part in parts for each in part.combined])

    def in_turn(self) -> Iterator["StringBatch"]:
        """The same, with all that was combined in batches of its own, after the strings before it."""
        rest = replace(self, combined=()) if self.combined else self
        for each in self.combined:
            count = int(np.searchsorted(rest.rows["offset"], each.rows["offset"][0]))
            reach = rest.rows["offset"][count - 1] if count else -1
            before = sum(damage.offset < reach for damage in rest.damage)
            if count:
                yield replace(rest, rows=rest.rows[:count], damage=rest.damage[:before], ends=False)
            yield replace(rest, rows=rest.rows[:0], damage=(), ends=False, combined=[each])
            rest = replace(rest, rows=rest.rows[count:], damage=rest.damage[before:])
        yield rest
