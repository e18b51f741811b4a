"""The content of files: strings in any format that navmsg writes, and JSON for people to read."""

import io
import json
from typing import Any

import numpy as np
from numpy.typing import NDArray

from navmsg.batch import SIGNALS, Rows, StringBatch
from navmsg.formats.base import WriteOptions
from navmsg.formats.registry import Format
from navmsg.framing import Modulator
from navmsg.message import Assembler
from navmsg.timescales import LEAP_SECONDS, LeapTable


def suffix_of(entry: Format) -> str:
    """The suffix of a file that holds the whole of a format."""
    if entry.name == "sigmf":
        return ".sigmf"
    return entry.suffixes[0] if entry.suffixes else ".rnx" if entry.name.startswith("rinex") else ".txt"


def render(
    rows: Rows, entry: Format, *, samples: NDArray[Any] | None = None, leaps: LeapTable = LEAP_SECONDS
) -> bytes:
    """`rows` are of one signal. A format of symbols holds `samples` in place of their clean ones, if given.

    The result is empty if the strings make no record that the format can hold.
    """
    stream, signal = io.BytesIO(), SIGNALS[rows["signal"][0]]
    writer = entry.load().Writer(stream, WriteOptions(signal=signal, leaps=leaps, suffix=suffix_of(entry)))
    if entry.level == "symbols":
        modulator, placed = Modulator(signal), rows.copy()
        placed["length"] = lengths = modulator.lengths(rows)
        placed["offset"] = np.cumsum(lengths) - lengths
        if samples is None:
            writer.write(modulator.feed(rows), placed)
        else:
            writer.write(samples, placed[:0])
    elif entry.level == "strings":
        writer.write(rows)
    else:
        assembler = Assembler(leaps=leaps, kinds=writer.kinds)
        writer.write(assembler.feed(StringBatch(rows)) + assembler.flush())
    writer.finish()
    return stream.getvalue() if writer.written or samples is not None else b""


def pretty_json(value: Any, margin: str = "\n") -> str:
    """What is short, such as one field, keeps to one line."""
    if len(line := json.dumps(value)) < 240 or not isinstance(value, dict | list | tuple):
        return line
    inner = margin + "  "
    if isinstance(value, dict):
        items = (f"{inner}{json.dumps(str(key))}: {pretty_json(item, inner)}" for key, item in value.items())
        return "{" + ",".join(items) + margin + "}"
    return "[" + ",".join(inner + pretty_json(item, inner) for item in value) + margin + "]"
