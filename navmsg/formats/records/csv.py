"""CSV as RFC 4180 has it, in UTF-8: a header, then a row a record. Numbers keep every digit."""

import csv
import io
from collections import defaultdict
from collections.abc import Iterable
from typing import BinaryIO

from navmsg.formats.base import RecordWriter, WriteOptions, in_parts
from navmsg.formats.records.columns import Cell, cells_of, columns_of, of_kind
from navmsg.io.screen import printable
from navmsg.records import Record

_FORMULA_STARTS = ("=", "+", "-", "@")


class Writer(RecordWriter):
    def __init__(self, stream: BinaryIO, options: WriteOptions) -> None:
        super().__init__(stream, options)
        self._columns = columns_of(options.kind)
        self._text = io.StringIO()
        self._rows = csv.writer(self._text)
        self._rows.writerow(self._columns)

    def write(self, records: Iterable[Record]) -> None:
        for part in in_parts(records):
            if rows := of_kind(part, self.options.kind):
                empty = [""] * len(rows)
                texts: dict[str, list[str]] = defaultdict(empty.copy)
                for name, places, values in cells_of(rows, self._columns):
                    column = texts[name]
                    for place, value in zip(places.tolist(), values, strict=True):
                        column[place] = _cell(value)
                self._rows.writerows(zip(*(texts.get(name, empty) for name in self._columns), strict=True))
                self.written += len(rows)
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
