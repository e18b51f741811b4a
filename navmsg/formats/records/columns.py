"""Records as the rows of one flat table, for CSV and Parquet.

A vector becomes a column an axis, and a string's fields one column of JSON. With no kind chosen the table
has the columns of every kind, so that they are known before the first row and nothing is lost.
"""

import dataclasses
from collections import defaultdict
from collections.abc import Iterator
from datetime import date
from itertools import compress
from operator import itemgetter
from types import NoneType, UnionType
from typing import Any, NamedTuple, TypeAlias, Union, get_args, get_origin, get_type_hints

import msgspec
import numpy as np
from numpy.typing import NDArray

from navmsg.errors import NavmsgError
from navmsg.formats.records.json_records import KINDS, as_texts, fields_texts
from navmsg.message.delivery.bulk import Bulk, Records, objects_of
from navmsg.records import Record, String
from navmsg.timescales import Instant

Cell: TypeAlias = bool | int | float | date | str | None

_AXES = "xyz"
# Since 0.1.0, whose columns keep their places
_ADDED = ("uncounted_leap", "signal_clock_s", "decoded_by_receiver", "copies")
_SHARED = [each.name for each in dataclasses.fields(String) if each.name not in ("fields", "hex", "offset")]


class Cells(NamedTuple):
    """Some cells of one column, none of them empty."""

    name: str
    rows: NDArray[np.intp]
    values: list[Any]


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
    later = {name: columns.pop(name) for name in _ADDED if name in columns}
    return columns | later | {"stream": str}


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


def cells_of(records: Records, columns: dict[str, type], first: int = 0) -> Iterator[Cells]:
    """All that are not empty, with a row for each record from `first` on."""
    rows, others = first + np.arange(len(records)), objects_of(records)
    if isinstance(records, Bulk):
        own = np.array(records.places, np.intp) + np.arange(len(others))
        yield from _of_strings(records, np.delete(rows, own), columns)
        rows = rows[own]
    groups: dict[type[Record], list[int]] = defaultdict(list)
    for index, record in enumerate(others):
        groups[type(record)].append(index)
    for record_type, chosen in groups.items():
        yield Cells("kind", rows[chosen], [record_type.kind] * len(chosen))
        yield from _flatten([others[index] for index in chosen], rows[chosen], "", columns)


def _of_strings(strings: Bulk, rows: NDArray[np.intp], columns: dict[str, type]) -> Iterator[Cells]:
    yield Cells("kind", rows, [String.kind] * len(rows))
    yield Cells("fields", rows, list(map(bytes.decode, fields_texts(strings))))
    shared = zip(_SHARED, zip(*strings.derive(_shared), strict=True), strict=True)
    for name, values in (dict(shared) | strings.columns).items():
        yield from _column(name, rows, list(values), columns)


def _shared(pattern: String) -> tuple[Any, ...]:
    return tuple(itemgetter(*_SHARED)(vars(pattern) | {"signal": pattern.signal.value}))


def _flatten(
    records: list[Record], rows: NDArray[np.intp], prefix: str, columns: dict[str, type]
) -> Iterator[Cells]:
    """For records of one class."""
    entries = list(map(vars, records))
    for key in entries[0].keys() - ({"stream"} if prefix else set()):
        yield from _column(prefix + key, rows, [entry[key] for entry in entries], columns)


def _column(
    name: str, rows: NDArray[np.intp], values: list[Any], columns: dict[str, type]
) -> Iterator[Cells]:
    if not (types := set(map(type, values))) - {NoneType}:
        return
    if NoneType in types:
        is_given = [value is not None for value in values]
        rows, values = rows[np.array(is_given)], list(compress(values, is_given))
    if isinstance(values[0], Record):
        yield from _flatten(values, rows, f"{name}_", columns)
    elif name not in columns:
        for axis, parts in zip(_AXES, zip(*values, strict=False), strict=False):
            yield Cells(f"{name}_{axis}", rows, list(map(float, parts)))
    elif isinstance(values[0], dict):
        yield Cells(name, rows, [msgspec.json.encode(value).decode() for value in values])
    elif isinstance(values[0], tuple):
        yield Cells(name, rows, [" ".join(map(str, value)) for value in values])
    elif columns[name] is date or types <= {columns[name], NoneType}:
        yield Cells(name, rows, as_texts(values) if columns[name] is Instant else values)
    else:
        yield Cells(name, rows, list(map(str if columns[name] is Instant else columns[name], values)))


def of_kind(records: Records, kind: str | None) -> Records:
    if kind is None or (isinstance(records, Bulk) and kind == "string" and not records.others):
        return records
    return [record for record in records if record.kind == kind]
