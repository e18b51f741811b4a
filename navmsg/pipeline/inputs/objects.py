"""What Python users hold in memory, as an input: arrays, `bitstring.Bits`, hex text and pandas objects.

Neither bitstring nor pandas is imported: an object of theirs is told by its attributes.
"""

import os
import re
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from navmsg.errors import InputError
from navmsg.formats.base import Item, ReadOptions
from navmsg.io.source import Source, open_source
from navmsg.records import KINDS
from navmsg.signals import Signal

_HEX = re.compile(r"\s*(?:0x)?[0-9a-f]{20,}\s*", re.IGNORECASE)
_STRING_BITS = {bits for signal in Signal for bits in signal.string_lengths}
_STRING_KEYS = ("kind", "signal", "sat", "channel", "hex", "status", "offset", "frame_s", "rescue", "stream")


def as_samples(chunk: Any, *, any_shape: bool = False) -> NDArray[Any]:
    """Signed numbers stay as they are. Booleans, unsigned integers and Bits are the symbols 0 and 1."""
    if _is_bits(chunk):
        chunk = np.unpackbits(np.frombuffer(chunk.tobytes(), np.uint8), count=len(chunk))
    try:
        values = np.asarray(chunk)
    except ValueError:
        values = np.asarray(None)
    if not (values.ndim == 1 or (any_shape and values.ndim)) or values.dtype.kind not in "biufc":
        raise InputError(f"samples must be {'an' if any_shape else 'a one-dimensional'} array of numbers")
    if values.dtype.kind not in "bu":
        return values
    if values.max(initial=0) > 1:
        raise InputError('unsigned samples must be 0 or 1; for offset binary pass the bytes and format="u8"')
    return 1 - 2 * values.astype(np.int8)


def as_line(string: Any) -> str:
    """One string as the `hex` format reads it. Bits may have the string's own length, or be padded."""
    if not _is_bits(string):
        return str(string)
    return str(string.bin if len(string) in _STRING_BITS or len(string) % 4 else string.hex)


def is_text(target: object) -> bool:
    """Whether it is the content of a file, and not its name."""
    return (
        isinstance(target, str)
        and bool("\n" in target or _HEX.fullmatch(target))
        and not os.path.exists(target)
    )


def as_text(target: Any, options: ReadOptions) -> bytes | None:
    """The lines of an object that holds strings, or of a table that holds more than numbers."""
    if is_text(target):
        return str(target).encode(errors="replace")
    if _is_bits(target):
        is_short = options.level is None and len(target) <= 2 * max(_STRING_BITS)
        return line if is_short and _has_strings(line := as_line(target).encode()) else None
    if hasattr(target, "columns"):
        return _table_text(_with_index(target))
    target = target.dropna() if hasattr(target, "iloc") and target.dtype.kind == "O" else target
    first = next(iter(target), None) if is_array(target) and getattr(target, "ndim", 1) == 1 else None
    if isinstance(first, str) or _is_bits(first):
        return "\n".join(map(as_line, target)).encode(errors="replace")
    return None


def is_array(target: object) -> bool:
    return isinstance(target, list | tuple) or hasattr(target, "__array__") or _is_bits(target)


def array_items(target: Any, options: ReadOptions) -> Iterator[Item]:
    from navmsg.formats.samples.tabular import arrays, tables

    source = Source("the input", iter(()))
    if hasattr(target, "columns"):
        table = _with_index(target)
        if any(isinstance(name, str) for name in table.columns):
            cells = np.column_stack([_numbers(column) for _, column in table.items()])
            return tables.read(source, [cells], list(map(str, table.columns)), options)
    elif hasattr(target, "iloc"):
        target = _numbers(target)
    return arrays.read(source, as_samples(target, any_shape=True), options, first=0)


def _is_bits(target: object) -> bool:
    return hasattr(type(target), "bin") and hasattr(target, "tobytes")


def _has_strings(line: bytes) -> bool:
    from navmsg.formats.text import hex

    with open_source(line) as source:
        return hex.sniff(source)


def _table_text(table: Any) -> bytes | None:
    if "kind" in table and table["kind"].isin(KINDS).all() and not (table["kind"] == "string").any():
        raise InputError("the input: a table of records is decoded from its strings, and this one has none")
    if {"hex", "signal"} <= set(table.columns):
        strings = table[table["hex"].notna()].filter(_STRING_KEYS)
        return str(strings.to_json(orient="records", lines=True)).encode()
    is_numeric = all(dtype.kind in "biufc" for dtype in table.dtypes)
    return None if is_numeric else str(table.to_csv(index=False)).encode()


def _with_index(table: Any) -> Any:
    """A named index, such as the satellite, is a column like any other."""
    names = set(table.index.names)
    return table if None in names or names & set(table.columns) else table.reset_index()


def _numbers(column: Any) -> Any:
    """A missing value of pandas is an unknown symbol."""
    return (
        column.to_numpy(float, na_value=np.nan)
        if column.hasnans and column.dtype.kind in "biuf"
        else column.to_numpy()
    )
