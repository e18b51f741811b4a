"""Records as a pandas table, with the columns of the CSV format."""

from collections.abc import Iterable
from datetime import date
from typing import Any

from navmsg.errors import NavmsgError
from navmsg.formats.records.columns import columns_of, row_of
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
    every, kinds, rows = columns_of(None), dict[str, None](), list[dict[str, Any]]()
    for record in records:
        if not isinstance(record, Record):
            raise NavmsgError(f"expected a record, not a {type(record).__name__}")
        kinds[record.kind] = None
        rows.append(row_of(record, every) | {"stream": record.stream})
        if isinstance(record, String):
            rows[-1] |= {f"fields_{name}": value for name, value in record.fields.items()}
    types: dict[str, type] = {"kind": str}
    for kind in kinds:
        types |= {
            name: own if types.get(name, own) is own else float for name, own in columns_of(kind).items()
        }
    types.pop("fields", None)
    fields = dict.fromkeys(name for row in rows for name in row if name.startswith("fields_"))
    table = pandas.DataFrame(rows, columns=[*types, *fields])
    for name, own in types.items():
        if own is Instant:
            times = [Instant.parse(row[name]).to_datetime() if name in row else None for row in rows]
            table[name] = pandas.Series(times, dtype="datetime64[us, UTC]")
        elif own in _DTYPES:
            table[name] = table[name].astype(_DTYPES[own])
    return table
