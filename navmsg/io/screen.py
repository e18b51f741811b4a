"""Lays text out for a terminal. Lines break at spaces only, so a number always stays whole."""

import os
import re
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from contextvars import ContextVar
from dataclasses import dataclass
from typing import TextIO
from unicodedata import east_asian_width

from navmsg.errors import NavmsgError

VERBOSE = ContextVar("verbose", default=False)
"""Whether tables show every value. Only a terminal is ever spared some."""

_COLOURS = {
    **dict.fromkeys(("damage", "error", "FAIL", "FAILS", "INVALID", "UNHEALTHY"), 31),
    **dict.fromkeys(("healthy", "pass"), 32),
    **dict.fromkeys(("corrected", "warn", "warning"), 33),
}
_VERDICT = re.compile(r"(?:^|(?<=  ))[a-z]+(?=  | \(|$)|\b[A-Z]+\b")  # a cell of its own, or in capitals
_LEAST_ROOM = 24  # for text that is continued under itself


def printable(text: str) -> str:
    """Text from an input must not steer a terminal, so what does not print is written as an escape."""
    return text if text.isprintable() else "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)


@dataclass(frozen=True)
class Screen:
    width: int
    colour: bool = False
    verbose: bool = False

    @classmethod
    def of(cls, stream: TextIO | None) -> "Screen | None":
        if not (stream and stream.isatty()):
            return None
        width = 0
        with suppress(OSError, ValueError):
            width = os.get_terminal_size(stream.fileno()).columns
        return cls(width or 80, not os.getenv("NO_COLOR") and os.getenv("TERM") != "dumb", VERBOSE.get())

    @classmethod
    def at(cls, path: str | os.PathLike[str] | None) -> "Screen | None":
        """Of standard output only: a terminal that is named may be a serial port with a receiver on it."""
        return cls.of(sys.stdout) if path in (None, "-") else None

    def fold(self, cells: Iterable[str] = (), text: str = "", indent: int = 2) -> str:
        """The cells, each kept whole if it can be, and then running text, on as many lines as they need."""
        indent = max(0, min(indent, self.width - _LEAST_ROOM))
        parts: list[tuple[str, str]] = []
        for cell in map(printable, cells):
            parts += [("  ", cell)] if _width(cell.rstrip()) <= self.width - indent else _words(cell)
        parts += _words(printable(text))
        lines = [parts[0][1]]
        for gap, part in parts[1:]:
            if not part.strip() or _width((lines[-1] + gap + part).rstrip()) <= self.width:
                lines[-1] += gap + part
            else:
                lines.append(" " * min(indent, self.width - _width(part.rstrip())) + part)
        return "\n".join(self._paint(line.rstrip()) for line in lines)

    def columns(self, rows: Sequence[Sequence[str]], keys: int) -> Iterator[str]:
        """Rows of padded cells. Columns that do not fit follow as a table that repeats the first `keys`."""
        blocks = [list(range(keys))]
        for index in range(keys, len(rows[0])):
            if len("  ".join(rows[0][each] for each in (*blocks[-1], index))) > self.width:
                blocks.append(list(range(keys)))
            blocks[-1].append(index)
        for number, block in enumerate(blocks):
            yield from [""] * bool(number)
            yield from (self.fold(row[index] for index in block) for row in rows)

    def _paint(self, line: str) -> str:
        def painted(word: re.Match[str]) -> str:
            return f"\x1b[{_COLOURS[word[0]]}m{word[0]}\x1b[0m" if word[0] in _COLOURS else word[0]

        return _VERDICT.sub(painted, line) if self.colour else line


def refuse_binary(name: str, path: str | os.PathLike[str] | None) -> None:
    """Raise if output in the binary format `name` would go to the terminal."""
    if Screen.at(path):
        raise NavmsgError(f"{name} is binary, not for a terminal: name a file with -o")


def _words(text: str) -> list[tuple[str, str]]:
    """Each with the gap before it."""
    return [(" " if index else "  ", word) for index, word in enumerate(text.split(" "))]


def _width(text: str) -> int:
    return len(text) + (0 if text.isascii() else sum(east_asian_width(c) in "WF" for c in text))
