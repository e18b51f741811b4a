"""The ways in which symbols are written as text, and how to tell them from the first lines."""

import csv
import math
import re
import warnings
from abc import ABC, abstractmethod
from collections import Counter
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from navmsg.formats.samples.numbers import from_bits
from navmsg.formats.samples.tabular.column_names import role_of
from navmsg.formats.samples.tabular.tables import FIRST_WORD
from navmsg.io.encoding import decode

_MOST_COLUMNS = 64  # a wider line is a run of samples
_MOST_WORDS = 4096
_BETWEEN = b" \t\n,;[](){}\"'"
_COMMENT = re.compile(rb"(?:#|//|%(?<!\d%)).*")
_CELL_ERROR = re.compile(rb"#(?:N/A|[A-Z/0]{3,6}[!?])")  # of a spreadsheet
_DECIMAL_COMMA = re.compile(r"[+-]?\d+(?:,\d+)?(?:[eE][+-]?\d+)?|(?i:nan)")
_SPELLINGS = {"\N{MINUS SIGN}": "-", "\N{EN DASH}": "-", "\N{NO-BREAK SPACE}": " "}


def uncommented(text: bytes) -> bytes:
    """Without comments, and with the signs and spaces of a word processor made plain."""
    if not text.isascii():
        text = decode(text).translate(str.maketrans(_SPELLINGS)).encode()
    if b"#" in text or b"/" in text or b"%" in text:
        text = _COMMENT.sub(b"", _CELL_ERROR.sub(b"nan", text))
    return text


class Layout(ABC):
    @abstractmethod
    def parse(self, text: bytes) -> NDArray[Any]:
        """The samples of any number of lines; ValueError unless all of the text fits."""

    def cut(self, line: bytes) -> int:
        """How much of an unfinished line can be parsed already."""
        return 0

    def salvage(self, line: bytes) -> NDArray[Any]:
        """The samples of a line that starts well and has a fault further on."""
        return np.zeros(0)


class Digits(Layout):
    """Runs of binary or hexadecimal digits, the first symbol on top."""

    def __init__(self, width: int) -> None:
        self.width = width
        self._digits = b"01" if width == 1 else b"0123456789abcdefABCDEF"

    def parse(self, text: bytes) -> NDArray[Any]:
        digits = self._unprefixed(text).translate(None, _BETWEEN + b"_")
        if digits.translate(None, self._digits):
            raise ValueError
        codes = np.frombuffer(digits, np.uint8)
        values = (codes & 15) + 9 * (codes >> 6)
        return from_bits(
            values if self.width == 1 else np.unpackbits(values[:, None] << 4, axis=1, count=4).ravel()
        )

    def cut(self, line: bytes) -> int:
        return len(line) - line.endswith(b"0") * (self.width == 4)  # it may start a 0x

    def salvage(self, line: bytes) -> NDArray[Any]:
        return self.parse(re.sub(b"[^" + self._digits + b"]", b"", self._unprefixed(line)))

    def _unprefixed(self, text: bytes) -> bytes:
        return text.replace(b"0x", b"").replace(b"0X", b"") if self.width == 4 else text


class Numbers(Layout):
    """Numbers one after another, however they are spread over lines."""

    def __init__(self, decimal_comma: bool = False, is_complex: bool = False) -> None:
        self._between = _BETWEEN.replace(b",", b"") if decimal_comma else _BETWEEN
        marks = self._between + b"," * decimal_comma
        self._plain = bytes.maketrans(marks, b" " * len(self._between) + b"." * decimal_comma)
        self._is_complex = is_complex

    def parse(self, text: bytes) -> NDArray[Any]:
        words = text.translate(self._plain).split()
        if self._is_complex:  # as Python and MATLAB print them
            return np.array([complex(word.decode().replace("i", "j")) for word in words], complex)
        return np.fromiter(map(float, words), float, len(words))

    def cut(self, line: bytes) -> int:
        return line.translate(self._plain).rfind(b" ") + 1

    def salvage(self, line: bytes) -> NDArray[Any]:
        """What is no number keeps its place as an unknown symbol."""
        words = line.translate(self._plain).split()
        values = np.full(len(words), math.nan, complex if self._is_complex else float)
        for index, word in enumerate(words):
            with suppress(ValueError):
                values[index] = self.parse(word)[0]
        return values


class Table(Layout):
    """Columns of a CSV file, or parted by spaces. It parses to rows, with NaN for what is no number."""

    def __init__(self, delimiter: str | None, width: int, names: list[str]) -> None:
        self.delimiter, self.width, self.names = delimiter, width, names
        self.words: list[str] = []  # of the columns that name a channel, a satellite or a signal
        self._codes: dict[str, float] = {}
        self._labelled = [index for index, name in enumerate(names) if role_of(name)]

    def parse(self, text: bytes) -> NDArray[Any]:
        lines = decode(text).split("\n")
        with suppress(ValueError), warnings.catch_warnings(action="ignore"):
            return np.loadtxt(
                lines, delimiter=self.delimiter, usecols=range(self.width), comments=None, ndmin=2
            )
        rows = []
        for line in lines:
            cells = _cells(line, self.delimiter)[: self.width]
            row = [*map(_number, cells), *[None] * (self.width - len(cells))]
            if any(value is not None for value in row):
                for index in self._labelled:
                    if row[index] is None and index < len(cells) and cells[index]:
                        row[index] = self._code(cells[index])
                rows.append(row)  # an empty cell keeps its place as an unknown symbol
            elif any(cells):
                raise ValueError
        return np.array(rows, float).reshape(-1, self.width)

    def _code(self, word: str) -> float:
        if word not in self._codes and len(self.words) < _MOST_WORDS:
            self.words.append(word[:40])
            self._codes[word] = FIRST_WORD * len(self.words)
        return self._codes.get(word, math.nan)


def _cells(line: str, delimiter: str | None) -> list[str]:
    if delimiter and '"' in line:
        with suppress(csv.Error):
            return [
                cell.strip() for cell in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
            ]
    return [cell.strip(' \t"') for cell in line.split(delimiter)]


def _number(cell: str) -> float | None:
    try:
        return float(cell.replace(",", "."))
    except ValueError:
        return None


def layout_of(text: bytes, column: str | None) -> Layout | None:
    """`text` is the start of the input."""
    lines = [line for line in uncommented(text).split(b"\n") if line.strip(_BETWEEN)]
    data = [line for line in lines if re.search(rb"\d|\b[nN]a[nN]\b", line)]
    if not data:
        return None
    if column is None:
        if _share(data, Digits(1)) > 0.8:
            return Digits(1)
        body = b" ".join(data[len(data) // 2 :])
        has_letters = len(re.findall(rb"(?<![nN])[a-fA-F]", body)) > len(body) // 50
        if (has_letters or re.search(rb"\d{20}|\b[569]{5}\b.\b[569]{5}", body)) and _share(
            data, Digits(4)
        ) > 0.8:
            return Digits(4)
    middle = [decode(line).strip() for line in data[len(data) // 2 :][:200]]
    words = [word for line in middle for word in re.split(r"[\s;\"']+", line.strip(";")) if word]
    decimal_comma = _has_decimal_commas(words, middle)
    for delimiter in (";", "\t", "|", None if decimal_comma else ",", None):
        widths = Counter(len(_cells(line, delimiter)) for line in middle)
        width, count = widths.most_common(1)[0]
        if len(data) > 2 and (1 < width <= _MOST_COLUMNS) and count >= 0.8 * len(middle) - 1 and count > 1:
            return _table(lines, delimiter, width)
    numbers = Numbers(decimal_comma, 4 * len(re.findall(r"\d[ij]\b", " ".join(words))) > len(words))
    return numbers if _share(data, numbers) > 0.8 else None


def _has_decimal_commas(words: list[str], lines: list[str]) -> bool:
    """In "-1,25" the comma could part two columns, but then the second would have minus signs too."""
    with_comma = [word for word in words if "," in word]
    fitting = [word for word in with_comma if _DECIMAL_COMMA.fullmatch(word)]
    if not fitting or len(fitting) < 0.95 * len(with_comma) - 1:
        return False
    return len(words) > len(lines) or any(word.startswith("-") for word in fitting)


def _share(lines: list[bytes], layout: Layout) -> float:
    """The part of the text that fits, judged by the start of each line."""
    fitting = total = 0
    for line in lines[:: len(lines) // 1000 + 1]:
        total += len(line)
        with suppress(ValueError):
            layout.parse(line if len(line) <= 256 else line[: layout.cut(line[:256]) or 256])
            fitting += len(line)
    return fitting / total


def _table(lines: list[bytes], delimiter: str | None, width: int) -> Table | None:
    names: list[str] = []
    rows = 0
    for line in lines:
        if len(cells := _cells(decode(line), delimiter)) == width:
            if any(_number(cell) is not None for cell in cells):
                rows += 1
            elif not rows:
                names = cells
    return Table(delimiter, width, names) if rows and rows >= 0.8 * len(lines) - 20 else None
