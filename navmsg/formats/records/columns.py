"""Records as the rows of one flat table, for CSV and Parquet.

A vector becomes a column an axis, and a string's fields one column of JSON. With no kind chosen the table
has the columns of every kind, so that they are known before the first row and nothing is lost.
"""

import dataclasses
from collections.abc import Iterator
from datetime import date
from types import NoneType, UnionType
from typing import Any, TypeAlias, Union, get_args, get_origin, get_type_hints

import msgspec

from navmsg.errors import NavmsgError
from navmsg.formats.records.json_records import KINDS
from navmsg.records import Record
from navmsg.timescales import Instant

Cell: TypeAlias = bool | int | float | date | str | None

_AXES = "xyz"


def columns_of(kind: str | None) -> dict[str, type]:
    """The name and type of each column."""
    if kind is not None and kind not in KINDS:
        raise NavmsgError(f"unknown kind of record {kind!r}: use one of {', '.join(KINDS)}")
    columns: dict[str, type] = {"kind": str} if kind else {"kind": str, "signal": str, "sat": int}
    for base in [KINDS[kind]] if kind else KINDS.values():
        for record_type in (base, *base.__subclasses__()):
            for name, cell_type in _columns(record_type, ""):
                # One kind's whole number can be another's fraction.
                columns[name] = cell_type if columns.get(name, cell_type) is cell_type else float
    return columns | {"stream": str}


def _columns(record_type: type[Record], prefix: str) -> Iterator[tuple[str, type]]:
    hints = get_type_hints(record_type)
    for field in dataclasses.fields(record_type)[1:]:  # but for the stream, which comes last
        name, hint = prefix + field.name, hints[field.name]
        if get_origin(hint) in (Union, UnionType):
            (hint,) = set(get_args(hint)) - {NoneType}
        if get_origin(hint) is tuple and ... not in get_args(hint):
            yield from ((f"{name}_{axis}", float) for axis in _AXES[: len(get_args(hint))])
        elif isinstance(hint, type) and issubclass(hint, Record):
            yield from _columns(hint, f"{name}_")
        else:
            yield name, hint if hint in (bool, int, float, date, Instant) else str


def row_of(record: Record, columns: dict[str, type]) -> dict[str, Cell]:
    """The cells that are not empty."""
    row: dict[str, Cell] = {"kind": record.kind}
    _flatten(record, "", columns, row)
    return row


def _flatten(record: Record, prefix: str, columns: dict[str, type], row: dict[str, Any]) -> None:
    for key, value in vars(record).items():
        name = prefix + key
        if value is None or (prefix and key == "stream"):
            continue
        if isinstance(value, Record):
            _flatten(value, f"{name}_", columns, row)
        elif name not in columns:
            row.update((f"{name}_{axis}", float(part)) for axis, part in zip(_AXES, value, strict=False))
        elif isinstance(value, dict):
            row[name] = msgspec.json.encode(value).decode()
        elif isinstance(value, tuple):
            row[name] = " ".join(map(str, value))
        elif isinstance(value, Instant):
            row[name] = str(value)
        else:
            row[name] = value if columns[name] is date else columns[name](value)
