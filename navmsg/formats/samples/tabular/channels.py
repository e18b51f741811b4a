"""Chooses where in a table of numbers the channels are: by the user's word, by names, or by what decodes.

The errors here lack the input's name.
"""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from navmsg.batch import Rows
from navmsg.errors import InputError
from navmsg.formats.base import ReadOptions
from navmsg.formats.samples.numbers import could_be_symbols
from navmsg.formats.samples.tabular import column_names
from navmsg.formats.samples.tabular.evidence import are_one_signal, strings_in
from navmsg.records import StreamName


@dataclass(frozen=True)
class Channel:
    """One column, I and Q, or several columns that are read row by row."""

    columns: tuple[int, ...]
    is_complex: bool = False
    name: StreamName = None
    pilot: "Channel | None" = None

    @classmethod
    def of(cls, columns: Sequence[int], name: StreamName = None, pilot: "Channel | None" = None) -> "Channel":
        return cls(tuple(columns), len(columns) == 2, name, pilot)

    def samples(self, table: NDArray[Any]) -> NDArray[Any]:
        chosen = table[:, self.columns]
        if not self.is_complex:
            return chosen.ravel()
        return np.ascontiguousarray(chosen.real, np.float64).view(np.complex128).ravel()


def by_name(table: NDArray[Any], names: Sequence[str], options: ReadOptions) -> list[Channel]:
    """The channels that the user or the header points to, if either does."""
    pairs = {
        name: tuple(index for index in columns if np.isfinite(table[:, index]).any()) or columns
        for name, columns in column_names.pairs(names).items()
        if len(columns) == 2 or could_be_symbols(table[:, columns[0]])  # a lone "i" may be an index
    }
    pilots = [Channel.of(pairs.pop(name)) for name in list(pairs) if column_names.is_pilot(str(name))]
    pilot = pilots[0] if len(pilots) == 1 else None
    if options.pilot_column:
        pilot = _wanted(options.pilot_column, names, table.shape[1])
        pairs = {name: columns for name, columns in pairs.items() if columns[0] not in pilot.columns}
    if options.column:
        return [Channel.of(_wanted(options.column, names, table.shape[1]).columns, pilot=pilot)]
    titled = [index for index, name in enumerate(names) if column_names.is_titled(name)]
    titled = [index for index in titled if could_be_symbols(table[:, index])]
    pairs = {name: columns for name, columns in pairs.items() if columns[0] in titled} or pairs
    if len(pairs) > 1:
        return [Channel.of(columns, name) for name, columns in pairs.items()]
    left = [index for index in _usable(table) if index not in pilot.columns] if pilot else []
    lone = next((columns for columns in (*pairs.values(), titled, left) if 0 < len(columns) <= 2), ())
    return [Channel.of(lone, pilot=pilot)] if len(lone) == 1 or (lone and lone is not titled) else []


def by_evidence(
    table: NDArray[Any],
    labels: Sequence[StreamName],
    skipped: set[int],
    options: ReadOptions,
    *,
    is_whole: bool,
) -> list[Channel]:
    """The channels that give strings, if any does. A column that is idle now may come alive later."""
    usable = [index for index in _usable(table) if index not in skipped]
    flat, apart = Channel(tuple(usable)), [Channel((index,), name=labels[index]) for index in usable]
    whole = Channel(tuple(range(table.shape[1])))

    def strings(channel: Channel, search: bool) -> Rows:
        return strings_in(channel.samples(table), options, search=search)

    # Up to ten channels in step would pass for the prompts of one.
    if len(whole.columns) > 10 and not options.streams and len(strings(whole, False)):
        return [whole]
    if len(usable) <= 1 or options.streams in ("one", "rows"):
        return [flat] if usable else []
    if options.streams == "columns":
        return apart
    is_paired = table.dtype.kind != "c" and len(usable) % 2 == 0
    pairs = [
        Channel.of(usable[at : at + 2], labels[usable[at]]) for at in range(0, len(usable) * is_paired, 2)
    ]
    as_one = [Channel.of(usable)] if len(pairs) == 1 else []
    for search in (False, True):  # the nominal rates first, as they are quick to try
        for channels in (apart, pairs * (len(pairs) > 1)):
            found = [strings(channel, search) for channel in channels]
            alive = [channel for channel, rows in zip(channels, found, strict=True) if len(rows)]
            if as_one and (len(alive) == 1 or are_one_signal(found)):
                return as_one
            if are_one_signal(found) and len(strings(flat, True)) >= max(map(len, found)):
                return [flat]  # several samples of a symbol to a row
            if alive and not is_whole:
                return [*channels, *_idle(table, labels, skipped)]
            if alive:
                alive = [
                    each for each in channels if each in alive or (not search and len(strings(each, True)))
                ]
                return alive if len(alive) > 1 else [Channel.of(alive[0].columns)]
        counts = {channel: len(strings(channel, search)) for channel in (*as_one, flat, whole)}
        if any(counts.values()):
            return [max(counts, key=counts.__getitem__)]
    return []


def by_default(table: NDArray[Any], names: Sequence[str], skipped: set[int]) -> list[Channel]:
    """Where nothing decodes: the one natural reading, of which the framer can then say what it saw."""
    usable = [index for index in _usable(table) if index not in skipped]
    if table.shape[1] == 1 or (len(usable) >= 2 and not names and len(usable) in (2, table.shape[1])):
        return [Channel(tuple(usable or (0,)), len(usable) == 2 and table.dtype.kind != "c")]
    listed = ", ".join(
        repr(names[index]) if names else str(index + 1) for index in usable or range(table.shape[1])
    )
    raise InputError(f"no column gives a string: if one holds symbols, choose it with --column from {listed}")


def _usable(table: NDArray[Any]) -> list[int]:
    return [index for index in range(table.shape[1]) if could_be_symbols(table[:, index])]


def _idle(table: NDArray[Any], labels: Sequence[StreamName], skipped: set[int]) -> list[Channel]:
    blank = ~np.nan_to_num(table).any(axis=0)
    return [
        Channel((index,), name=labels[index])
        for index in np.flatnonzero(blank).tolist()
        if index not in skipped
    ]


def _wanted(wanted: str, names: Sequence[str], count: int) -> Channel:
    words = [wanted] if wanted in names else wanted.split(",", 1)
    return Channel.of([_find(word.strip(), names, count) for word in words])


def _find(wanted: str, names: Sequence[str], count: int) -> int:
    for index, name in enumerate(names):
        if name.casefold() == wanted.casefold():
            return index
    if wanted.isdecimal() and len(wanted) < 6 and 1 <= int(wanted) <= count:
        return int(wanted) - 1
    known = "".join(f", {name!r}" for name in names)
    what = "file or column" if os.path.splitext(wanted)[1] else "column"
    raise InputError(f"there is no {what} {wanted!r}: use a number from 1 to {count}{known}")
