"""Results that are rows of plain values rather than records, as a table, CSV or JSON Lines."""

import csv
import io
import os
from collections.abc import Iterable, Iterator, Sequence
from typing import TypeAlias

import msgspec

from navmsg.errors import NavmsgError
from navmsg.formats.records.json_records import VERSION
from navmsg.formats.registry import for_path
from navmsg.io.output import Destination, open_output
from navmsg.io.screen import Screen, refuse_binary

Cell: TypeAlias = str | int | float | bool | None
Row: TypeAlias = dict[str, Cell]
TEXT_FORMATS = ("table", "csv", "jsonl")


def choose_format(to: str | None, path: Destination, formats: Sequence[str] = TEXT_FORMATS) -> str:
    """As named, else as the path implies, else the table."""
    if not to and path is not None and path != "-":
        implied = for_path(path)
        to = implied.name if implied else os.path.splitext(path)[1][1:]
        if to.lower() not in formats:
            raise NavmsgError(f"{path}: the name implies none of {', '.join(formats)}: say which with --to")
    if (name := (to or "table").lower()) not in formats:
        raise NavmsgError(f"this cannot be written as {to!r}: use one of {', '.join(formats)}")
    if name not in (*TEXT_FORMATS, "svg"):
        refuse_binary(name, path)
    return name


def table_lines(rows: Sequence[Row], screen: Screen | None, keys: int, decimals: int = 1) -> Iterator[str]:
    """Text to the left and numbers to the right. The first `keys` columns tell the rows apart."""
    if not rows:
        return
    names = list(rows[0])
    lines = [names, *([_shown(cell, decimals) for cell in row.values()] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    sides = [
        str.rjust if any(type(row[name]) in (int, float) for row in rows) else str.ljust for name in names
    ]
    padded = [
        [side(cell, width) for cell, width, side in zip(line, widths, sides, strict=True)] for line in lines
    ]
    yield from screen.columns(padded, keys) if screen else ("  ".join(line).rstrip() for line in padded)


def csv_lines(rows: Iterable[Row]) -> Iterator[str]:
    for number, row in enumerate(rows):
        text = io.StringIO()
        cells = [str(cell).lower() if isinstance(cell, bool) else cell for cell in row.values()]
        csv.writer(text, lineterminator="\n").writerows([cells] if number else [list(row), cells])
        yield text.getvalue().removesuffix("\n")


def json_lines(kind: str, rows: Iterable[Row]) -> Iterator[str]:
    return (msgspec.json.encode({"kind": kind, "version": VERSION, **row}).decode() for row in rows)


def write_lines(lines: Iterable[str], path: Destination, *, failed: bool = False) -> None:
    """The lines of a run that `failed` part-way do not replace an existing file."""
    with open_output(path, lambda: failed) as stream:
        for line in lines:
            stream.write(line.encode() + b"\n")


def _shown(cell: Cell, decimals: int) -> str:
    if isinstance(cell, bool):
        return "yes" if cell else "no"
    return "-" if cell is None else f"{cell:.{decimals}f}" if isinstance(cell, float) else str(cell)
