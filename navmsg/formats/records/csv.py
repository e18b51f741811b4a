"""CSV as RFC 4180 has it, in UTF-8: a header, then a row a record. Numbers keep every digit."""

import csv
import io
from collections.abc import Iterable
from typing import BinaryIO

from navmsg.formats.base import RecordWriter, WriteOptions
from navmsg.formats.records.columns import Cell, columns_of, row_of
from navmsg.io.screen import printable
from navmsg.records import Record

_FORMULA_STARTS = ("=", "+", "-", "@")
_BUFFER = 1 << 16


class Writer(RecordWriter):
    def __init__(self, stream: BinaryIO, options: WriteOptions) -> None:
        super().__init__(stream, options)
        self._columns = columns_of(options.kind)
        self._places = {name: place for place, name in enumerate(self._columns)}
        self._text = io.StringIO()
        self._rows = csv.writer(self._text)
        self._rows.writerow(self._columns)

    def write(self, records: Iterable[Record]) -> None:
        for record in records:
            if self.options.kind not in (None, record.kind):
                continue
            cells = [""] * len(self._places)
            for name, value in row_of(record, self._columns).items():
                cells[self._places[name]] = _cell(value)
            self._rows.writerow(cells)
            self.written += 1
            if self._text.tell() > _BUFFER:
                self.finish()
        if self.written:
            self.finish()

    def finish(self) -> None:
        self.stream.write(self._text.getvalue().encode())
        self._text.seek(0)
        self._text.truncate()


def _cell(value: Cell) -> str:
    if isinstance(value, bool):
        return "true" if value else "false"
    if not isinstance(value, str):
        return str(value)
    text = printable(value)
    return f"'{text}" if text.lstrip().startswith(_FORMULA_STARTS) else text  # a spreadsheet would run it
