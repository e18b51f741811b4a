"""The records of many strings, without a Python object for each.

A string is kept as its *pattern*, which all its copies share, and columns of the few values in which they
differ. A consumer may just iterate. One that cares for speed does its work once a pattern, through `derive`.
"""

from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass
from operator import itemgetter
from typing import Any, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

from navmsg.batch import NO_TIME, SIGNAL_CODES, WIDTH, Rows
from navmsg.message.strings import decibels, log_time, records_of
from navmsg.records import Record, StreamName, String
from navmsg.schemas import CDMA
from navmsg.schemas.columns import raw_column
from navmsg.timescales import DAY_S, LeapTable

_T = TypeVar("_T")

_MOST_PATTERNS = 1 << 13
_FLEETING = ("TS", "crc")


class _Pattern(dict[tuple[Any, ...], Any]):
    """One copy of a string, and what has been derived from it, by function and arguments."""

    __slots__ = ("string",)
    string: String

    def __missing__(self, key: tuple[Any, ...]) -> Any:
        self[key] = key[0](self.string, *key[1:])
        return self[key]


@dataclass
class Bulk:
    """Strings with other records among them. `places` tells how many strings come before each of those."""

    patterns: list[_Pattern]
    columns: dict[str, list[Any]]  # attributes of each string, in place of its pattern's
    fields: dict[str, list[int]]  # and so for its fields
    others: list[Record]
    places: list[int]

    def __len__(self) -> int:
        return len(self.patterns) + len(self.others)

    def __iter__(self) -> Iterator[Record]:
        entries = [entry.copy() for entry in self.derive(vars)]
        fields = [entry["fields"].copy() for entry in entries]
        for targets, columns in ((fields, self.fields), (entries, self.columns | {"fields": fields})):
            for name, column in columns.items():
                for target, value in zip(targets, column, strict=True):
                    target[name] = value
        strings = [object.__new__(String) for _ in entries]
        for string, entry in zip(strings, entries, strict=True):
            object.__setattr__(string, "__dict__", entry)  # several times as quick as its constructor
        return iter(merged(strings, self.others, self.places))

    def derive(self, function: Callable[..., _T], *arguments: Hashable) -> list[_T]:
        """For each string, `function(pattern, *arguments)`. It is called only once for all copies."""
        return list(map(itemgetter((function, *arguments)), self.patterns))


Records: TypeAlias = Bulk | list[Record]


def objects_of(records: Records) -> list[Record]:
    """Those that exist as objects."""
    return records.others if isinstance(records, Bulk) else records


def merged(strings: Sequence[Any], others: Sequence[Any], places: Sequence[int]) -> list[Any]:
    """Something for each string and for each other record, in their common order."""
    every, given = list[Any](), 0
    for place, other in zip(places, others, strict=True):
        every += strings[given:place]
        every.append(other)
        given = place
    every += strings[given:]
    return every


class Patterns:
    """The distinct strings that one stream has had lately."""

    def __init__(self, leaps: LeapTable, stream: StreamName) -> None:
        self._leaps, self._stream = leaps, stream
        self._known: dict[bytes, _Pattern] = {}

    def bulk(self, rows: Rows, senders: NDArray[Any], frames_5: NDArray[Any]) -> Bulk | None:
        """As `records_of`. None unless the strings are all FDMA, or all ordinary ones of CDMA."""
        steady, fields = rows["data"].copy(), np.full((len(_FLEETING), len(rows)), -1)
        for signal, family in CDMA.items():
            if (own := rows["signal"] == SIGNAL_CODES[signal]).any():
                layout, data = family.unknown, steady[own]
                for column, name in zip(fields, _FLEETING, strict=True):
                    column[own] = raw_column(data, layout.slots[name]) * layout.slots[name].field.scale
                fields[0, own & (rows["bits"] != layout.bits)] = DAY_S
                mask = layout.mask(*_FLEETING) << 8 * WIDTH - layout.bits
                steady[own] = data & ~np.frombuffer(mask.to_bytes(WIDTH), np.uint8)
        is_cdma = fields[0] >= 0
        if is_cdma.any() != is_cdma.all() or fields[0].max() >= DAY_S:
            return None
        patterns = self._patterns_of(rows, steady, senders, frames_5)
        columns = dict(zip(_FLEETING, fields.tolist(), strict=True)) if is_cdma[0] else {}
        return Bulk(patterns, self._columns_of(rows), columns, [], [])

    def _patterns_of(
        self, rows: Rows, steady: NDArray[np.uint8], senders: NDArray[Any], frames_5: NDArray[Any]
    ) -> list[_Pattern]:
        labels = np.column_stack([senders, frames_5, rows["signal"], rows["channel"], rows["rescue"]])
        table = np.concatenate([steady, labels.astype(np.int16).view(np.uint8)], axis=1)
        keys, known = table.view(f"V{table.shape[1]}").ravel().tolist(), self._known
        if len(known) > _MOST_PATTERNS:
            known.clear()
        if not all(map(known.__contains__, keys)):
            new = {key: index for index, key in enumerate(keys) if key not in known}
            chosen = rows[indexes := list(new.values())]
            chosen["gps_ms"], chosen["frame_s"], chosen["ebn0_db"] = NO_TIME, np.nan, np.nan
            strings = records_of(chosen, senders[indexes], frames_5[indexes], self._leaps, self._stream)
            for key, string in zip(new, strings, strict=True):
                known[key] = _Pattern()
                known[key].string = string
        return list(map(known.__getitem__, keys))

    def _columns_of(self, rows: Rows) -> dict[str, list[Any]]:
        """In the order of the record's attributes, but for those that no row has."""
        width = (int(rows["bits"].max()) + 7) // 8
        texts = rows["data"][:, :width].tobytes().hex(" ", width).split()
        digits = ((rows["bits"] + 3) // 4).tolist()
        columns = {
            "hex": [text[:count] for text, count in zip(texts, digits, strict=True)],
            "offset": rows["offset"].tolist(),
        }
        if (rows["gps_ms"] != NO_TIME).any():
            columns["time"] = [log_time(gps_ms, self._leaps) for gps_ms in rows["gps_ms"].tolist()]
        if not (unknown := np.isnan(rows["frame_s"])).all():
            columns["frame_s"] = np.where(unknown, np.array(None), rows["frame_s"]).tolist()
        if np.isfinite(rows["ebn0_db"]).any():
            columns["ebn0_db"] = list(map(decibels, rows["ebn0_db"].tolist()))
        return columns
