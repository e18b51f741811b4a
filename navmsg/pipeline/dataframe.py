"""Records as a pandas table, with the columns of the CSV format."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import date
from typing import Any

import numpy as np

from navmsg.errors import NavmsgError
from navmsg.formats.records.columns import cells_of, columns_of
from navmsg.records import Record, String
from navmsg.timescales import Instant

_DTYPES = {bool: "boolean", int: "Int64", float: "float64", date: "datetime64[s]"}


def to_dataframe(records: Iterable[Record]) -> Any:
    """A row a record, with `kind` and the columns that those kinds have. Instants are UTC datetimes.

    A vector has a column an axis, as in `position_m_x`, and a string's fields one each, as in `fields_tau`.
    """
    try:
        import pandas
    except ImportError:
        raise NavmsgError("to_dataframe needs pandas: pip install 'navmsg[pandas]'") from None
    records = list(records)
    for record in records:
        if not isinstance(record, Record):
            raise NavmsgError(f"expected a record, not a {type(record).__name__}")
    types: dict[str, type] = {"kind": str}
    for kind in dict.fromkeys(record.kind for record in records):
        types |= {
            name: own if types.get(name, own) is own else float for name, own in columns_of(kind).items()
        }
    types.pop("fields", None)
    cells: dict[str, Any] = defaultdict(lambda: np.full(len(records), np.nan, object))
    for name, rows, values in cells_of(records, columns_of(None)):
        cells[name][rows] = values
    cells = {name: column.tolist() for name, column in cells.items()}
    cells["stream"] = [record.stream for record in records]
    fields = pandas.DataFrame([record.fields if isinstance(record, String) else {} for record in records])
    table = (
        pandas.DataFrame(cells, pandas.RangeIndex(len(records)))
        .reindex(columns=list(types))
        .join(fields.add_prefix("fields_"))
    )
    for name, own in types.items():
        if own is Instant:
            times = [
                Instant.parse(text).to_datetime() if isinstance(text, str) else None for text in table[name]
            ]
            table[name] = pandas.Series(times, dtype="datetime64[us, UTC]")
        elif own in _DTYPES:
            table[name] = table[name].astype(_DTYPES[own])
    return table if records else table.astype(object)
