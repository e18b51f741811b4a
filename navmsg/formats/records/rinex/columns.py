"""RINEX's numbers and times in their columns, both ways.

Reading is strict about columns: a shifted or cut field would otherwise give a wrong value silently.
"""

import re
from collections.abc import Sequence
from datetime import date, timedelta
from typing import TypeAlias

from navmsg.errors import FieldError, NavmsgError
from navmsg.timescales import DAY_S, SECOND_NS, Instant, wrap

Row: TypeAlias = tuple[float | None, ...]

WIDTH = 19
UNKNOWN = 0.999999999999e9
_HUGE = 1e100  # no field of the standard reaches it, and a change of unit could overflow
_NUMBER = re.compile(r" *[+-]?(?:\d+\.?\d*|\.\d+)(?:[DE](?!-00$)[+-]\d\d\d?)?", re.IGNORECASE | re.ASCII)
_LONG_EXPONENT = re.compile(r"[+-]0\d\d")
_WIDE_NUMBER = re.compile(r"([ +-]?\d[.,]\d{12}[DEde][+-])0(\d\d)")
_EPOCH = re.compile(r" *(\d{1,2}|\d{4}) +(\d\d?) +(\d\d?) +(\d\d?) +(\d\d?) +(\d\d?)(\.\d*)? *", re.ASCII)


class Garbled(FieldError):
    """A record cannot be read; `line` counts its lines from 0."""

    def __init__(self, cause: str, line: int = 0) -> None:
        super().__init__(cause)
        self.line = line


def number(text: str, line: int = 0) -> float:
    """A Fortran real that ends in its field's last column. No writer prints E-00: that is a cut exponent."""
    if _NUMBER.fullmatch(text) and abs(value := float(text.upper().replace("D", "E"))) < _HUGE:
        return value
    raise Garbled(f"{text.strip()!r} is not a number in its columns", line)


def full_year(year: int) -> int:
    """Two digits stand for 1980 to 2079."""
    return year if year >= 100 else year + (1900 if year >= 80 else 2000)


def narrowed(text: str) -> str:
    """Older Windows compilers print three digits of exponent, which can push numbers out of their columns."""
    if all(match.end() % WIDTH == 0 for match in _LONG_EXPONENT.finditer(text)):
        return text
    return _WIDE_NUMBER.sub(lambda match: (match[1] + match[2]).rjust(WIDTH), text)


class Fields:
    """The lines of one record as a grid of four columns. The epoch stands in column 0 of line 0."""

    def __init__(self, lines: Sequence[str], indent: int) -> None:
        self.lines, self.indent = lines, indent

    def text(self, line: int, column: int) -> str:
        start = self.indent + WIDTH * column
        return self.lines[line][start : start + WIDTH].ljust(WIDTH).replace(",", ".")  # a writer's locale

    def optional(self, line: int, column: int) -> float | None:
        """None for a blank, and for the nines that stand for "not known"."""
        if (text := self.text(line, column)).isspace():
            return None
        value = number(text, line)
        return None if 0.999e9 <= value <= 1e9 else value

    def real(self, line: int, column: int) -> float:
        if (text := self.text(line, column)).isspace():
            raise Garbled(f"field {column + 1} is missing", line)
        return number(text, line)

    def code(self, line: int, column: int, low: int, high: int) -> int | None:
        """A whole number within its range, or None if it is not given."""
        if (value := self.optional(line, column)) is None:
            return None
        if not (value.is_integer() and low <= value <= high):
            raise Garbled(
                f"field {column + 1} is {value:.12g}, not a whole number from {low} to {high}", line
            )
        return int(value)

    @property
    def has_second_60(self) -> bool:
        return bool((match := _EPOCH.fullmatch(self.text(0, 0))) and match[6] == "60")

    def epoch(self) -> Instant:
        text = self.text(0, 0)
        if match := _EPOCH.fullmatch(text):
            year, month, day, hour, minute, second = map(int, match.groups()[:6])
            year = full_year(year)
            fraction = (match[7] or ".") + "0"
            try:
                if 1980 <= year < 9999 and second <= 60:  # a writer that rounds may fail to carry
                    start = Instant.parse(f"{year}-{month:02}-{day:02}T{hour:02}:{minute:02}")
                    return Instant.from_utc(start.utc_date, start.utc_s + float(f"{second}{fraction}"))
            except NavmsgError:
                pass
        raise Garbled(f"{text.strip()!r} is not a date and time")


def week_start(instant: Instant) -> date:
    """The Sunday on which the instant's UTC week began."""
    return instant.utc_date - timedelta(instant.utc_date.isoweekday() % 7)


def week_s(instant: Instant, week_of: Instant | None = None) -> float:
    """Seconds of the UTC week, its own or another instant's."""
    if week_of is None:
        return instant.utc_date.isoweekday() % 7 * DAY_S + instant.utc_s
    return (instant.utc_date - week_start(week_of)).days * DAY_S + instant.utc_s


def nearest(epoch: Instant, seconds: float | None, period_s: int) -> Instant | None:
    """The instant nearest to `epoch` with that count of seconds in its UTC day or week."""
    if seconds is None:
        return None
    return Instant.from_utc(epoch.utc_date, epoch.utc_s + wrap(seconds % period_s - week_s(epoch), period_s))


def epoch_text(instant: Instant, version: float) -> str:
    """The 19 columns of an epoch."""
    day, seconds = instant.utc_date, instant.utc_ns // SECOND_NS
    minutes = min(seconds // 60, 1439)
    hour, minute, second = minutes // 60, minutes % 60, seconds - 60 * minutes
    if version >= 3:
        return f"{day.year:04} {day.month:02} {day.day:02} {hour:02} {minute:02} {second:02}"
    if not 1980 <= day.year < 2080:
        raise FieldError("a year outside 1980 to 2079")
    return f"{day.year % 100:02} {day.month:2} {day.day:2} {hour:2} {minute:2} {second:4.1f}"


def grid(head: str, rows: Sequence[Row], indent: int) -> str:
    """The lines of a record: `head` before the first row, the others indented. None is a blank field."""
    lines = [_row_text(row) for row in rows]
    text = ("\n" + " " * indent).join(lines)
    if "N" in text or sum(map(len, lines)) != WIDTH * sum(map(len, rows)):  # NAN, INF or a long exponent
        raise FieldError("a value that 19 columns cannot hold")
    return f"{head}{text}\n"


def _row_text(row: Row) -> str:
    if None in row:
        return "".join([" " * WIDTH if value is None else f"{value:19.12E}" for value in row])
    return ("%19.12E" * len(row)) % row
