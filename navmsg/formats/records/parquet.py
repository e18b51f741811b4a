"""Parquet, in row groups of a fixed size. Times are text, as no Parquet type can hold 23:59:60."""

from collections.abc import Iterable
from datetime import date
from typing import Any, BinaryIO

from navmsg.errors import NavmsgError
from navmsg.formats.base import RecordWriter, WriteOptions
from navmsg.formats.records.columns import Cell, columns_of, row_of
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
        self._rows: list[dict[str, Cell]] = []
        self._file: Any = None

    def write(self, records: Iterable[Record]) -> None:
        for record in records:
            if self.options.kind in (None, record.kind):
                self._rows.append(row_of(record, self._columns))
                self.written += 1
                if len(self._rows) == _GROUP_ROWS:
                    self._write_group()

    def finish(self) -> None:
        if self._rows or not self._file:
            self._write_group()
        self._file.close()

    def _write_group(self) -> None:
        import pyarrow
        import pyarrow.parquet

        try:
            table = pyarrow.Table.from_pylist(self._rows, self._schema)
        except (OverflowError, pyarrow.ArrowException) as error:
            raise NavmsgError(f"a value does not fit its Parquet column: {error}") from None
        self._file = self._file or pyarrow.parquet.ParquetWriter(self.stream, self._schema)
        self._file.write_table(table)
        self._rows.clear()
