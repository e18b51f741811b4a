"""Parquet, in row groups of bounded size. Times are text, as no Parquet type can hold 23:59:60."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import date
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from navmsg.errors import NavmsgError
from navmsg.formats.base import RecordWriter, WriteOptions, in_parts
from navmsg.formats.records.columns import Cells, cells_of, columns_of, of_kind
from navmsg.formats.records.json_records import VERSION
from navmsg.records import Record
from navmsg.timescales import Instant

_GROUP_ROWS = 1 << 14


class Writer(RecordWriter):
    def __init__(self, stream: BinaryIO, options: WriteOptions) -> None:
        super().__init__(stream, options)
        try:
            import pyarrow
        except ImportError:
            raise NavmsgError("writing Parquet needs pyarrow: pip install 'navmsg[parquet]'") from None
        types = {
            bool: "bool",
            int: "int64",
            float: "float64",
            date: "date32",
            str: "string",
            Instant: "string",
        }
        self._columns = columns_of(options.kind)
        self._schema = pyarrow.schema(
            [(name, types[cell_type]) for name, cell_type in self._columns.items()],
            {"navmsg.version": str(VERSION)},
        )
        self._cells: dict[str, list[Cells]] = defaultdict(list)
        self._count = 0  # of their rows
        self._file: Any = None

    def write(self, records: Iterable[Record]) -> None:
        for part in in_parts(records):
            rows = of_kind(part, self.options.kind)
            for cells in cells_of(rows, self._columns, self._count):
                self._cells[cells.name].append(cells)
            self._count += len(rows)
            self.written += len(rows)
            if self._count >= _GROUP_ROWS:
                self._write_group()

    def finish(self) -> None:
        if self._count or not self._file:
            self._write_group()
        self._file.close()

    def _write_group(self) -> None:
        import pyarrow
        import pyarrow.parquet

        try:
            arrays = [_array(self._cells.pop(each.name, []), each.type, self._count) for each in self._schema]
        except (OverflowError, UnicodeError) as error:
            raise NavmsgError(f"a value does not fit its Parquet column: {error}") from None
        self._file = self._file or pyarrow.parquet.ParquetWriter(self.stream, self._schema)
        self._file.write_table(pyarrow.Table.from_arrays(arrays, schema=self._schema))
        self._count = 0


def _array(parts: list[Cells], own: Any, count: int) -> Any:
    """Laid out by hand, as `pyarrow.array` is slower and imports pandas."""
    import pyarrow

    if not parts:
        return pyarrow.nulls(count, own)
    kind = {"string": "O", "date32[day]": "M8[D]"}.get(str(own), str(own))
    is_given, data = np.zeros(count, bool), np.full(count, "" if kind == "O" else 0, kind)
    for _, rows, values in parts:
        is_given[rows], data[rows] = True, np.fromiter(values, kind, len(rows))
    if kind == "O":
        text = "".join(texts := data.tolist())
        sizes = np.fromiter(map(len, texts if text.isascii() else map(str.encode, texts)), np.int32, count)
        buffers = [np.append(0, sizes).cumsum(dtype=np.int32), text.encode()]
    else:
        buffers = [_bits(data) if kind == "bool" else data.astype(np.int32) if kind == "M8[D]" else data]
    return pyarrow.Array.from_buffers(own, count, list(map(pyarrow.py_buffer, [_bits(is_given), *buffers])))


def _bits(flags: NDArray[Any]) -> NDArray[np.uint8]:
    return np.packbits(flags, bitorder="little")
