"""Rows of any strings to numpy columns of their fields, one table for each layout."""

from collections.abc import Hashable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from navmsg.batch import SIGNALS, Rows, values_of
from navmsg.message.fdma.frames import Run
from navmsg.message.strings import received
from navmsg.schemas import CDMA, fdma, layout_of
from navmsg.schemas.columns import raw_column, to_columns
from navmsg.schemas.layout import Layout
from navmsg.signals import Signal

_Group = tuple[Layout, NDArray[np.intp]]


def field_columns(rows: Rows) -> dict[str, dict[str, NDArray[Any]]]:
    is_cdma = np.isin(rows["signal"], [SIGNALS.index(signal) for signal in CDMA])
    groups = [group for signal in CDMA for group in _cdma_groups(rows, signal)]
    members: dict[Layout, list[NDArray[np.intp]]] = {}
    for layout, indexes in [*groups, *_fdma_groups(rows, np.flatnonzero(~is_cdma))]:
        members.setdefault(layout, []).append(indexes)
    tables = {}
    for layout, parts in members.items():
        chosen = rows[np.sort(np.concatenate(parts))]
        context = {"offset": chosen["offset"], "sat": chosen["sat"], "corrected": chosen["rescue"] != 0}
        tables[layout.name] = context | to_columns(layout, chosen["data"])
    return tables


def _cdma_groups(rows: Rows, signal: Signal) -> Iterator[_Group]:
    """Length, type and orbit type decide the layout, so one string answers for each combination."""
    indexes = np.flatnonzero(rows["signal"] == SIGNALS.index(signal))
    data, slots = rows["data"][indexes], CDMA[signal].unknown_orbit.slots
    keys = (
        rows["bits"][indexes].astype(np.int64) << 8
        | raw_column(data, slots["type"]) << 2
        | raw_column(data, slots["TO"])
    )
    for key in np.unique(keys):
        group = indexes[keys == key]
        yield layout_of(signal, values_of(rows[group[:1]])[0], int(key) >> 8), group


def _fdma_groups(rows: Rows, indexes: NDArray[np.intp]) -> Iterator[_Group]:
    """Only strings 14 and 15 depend on their frame, which the strings before them tell."""
    numbers = raw_column(rows["data"][indexes], fdma.UNDECIDED.slots["m"])
    for number in np.unique(numbers[numbers < 14]):
        yield fdma.BY_NUMBER[number], indexes[numbers == number]
    runs: dict[Hashable, Run] = {}
    late: dict[Layout, list[int]] = {}
    for index, number, string in zip(
        indexes.tolist(), numbers.tolist(), received(rows[indexes]), strict=True
    ):
        run = runs.get(string.stream_key)
        if run is None or not run.takes(number, string):
            run = runs[string.stream_key] = Run(0, string)
        run.add(number, string, layout := run.layout_of_next(number, string))
        if number >= 14:
            late.setdefault(layout, []).append(index)
    yield from ((layout, np.array(group)) for layout, group in late.items())
