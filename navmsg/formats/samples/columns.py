"""Chooses where in a table of numbers the symbols are: one column, I and Q, or all cells row by row."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from navmsg.errors import InputError
from navmsg.formats.samples.sync_search import has_sync

MAX_COLUMNS = 64  # a wider table is read row by row
_IN_PHASE = r"(?i)(?:.*[\W_]|p|prompt)?(?:i|re|real)p?(?:[\W_].*)?"
_QUADRATURE = r"(?i)(?:.*[\W_]|p|prompt)?(?:q|im|imag)p?(?:[\W_].*)?"
_SYMBOLS = r"(?i).*(?:sym|soft|prompt|\bbit|llr|симв|бит).*|[iq]p|p_?[iq]"


@dataclass(frozen=True)
class Choice:
    columns: tuple[int, ...]
    is_complex: bool = False

    def samples(self, chosen: NDArray[Any]) -> NDArray[Any]:
        """From a table of just the chosen columns."""
        if not self.is_complex:
            return chosen.ravel()
        return np.ascontiguousarray(chosen, np.float64).view(np.complex128).ravel()


def choose(table: NDArray[Any], names: Sequence[str], wanted: str | None) -> Choice:
    """`table` is the start of the input, with NaN where a cell is no number. The error lacks its name."""
    count = table.shape[1]
    if wanted is not None:
        columns = tuple(_find(word.strip(), names, count) for word in _parts(wanted, names))
        return Choice(columns, len(columns) == 2)
    usable = [index for index in range(count) if could_be_symbols(table[:, index])]
    if count == 1 or len(usable) == 1:
        return Choice((usable[0] if usable else 0,))
    titled = [index for index in usable if names and re.fullmatch(_SYMBOLS, names[index])]
    for among in (titled, usable) if names else ():
        i, q = ([n for n in among if re.fullmatch(part, names[n])] for part in (_IN_PHASE, _QUADRATURE))
        if len(i) == len(q) == 1 and i != q:
            return Choice((i[0], q[0]), True)
    if len(titled) == 1:
        return Choice((titled[0],))
    flat = Choice(tuple(usable))
    if usable and has_sync(_ones(flat.samples(table[:, usable])), "symbols"):
        return flat
    marked = [index for index in usable if has_sync(_ones(table[:, index]))]
    if len(usable) > 2 and marked == usable and has_sync(_ones(flat.samples(table[:, usable]))):
        return flat  # prompts, a symbol to a row
    if len(usable) == 2 and marked and (len(marked) == 1 or _in_step(table[:, usable])) and not names:
        return Choice(tuple(usable), True)
    if len(marked) == 1:
        return Choice((marked[0],))
    if len(usable) == count > 2 and not marked and not names:
        return flat
    listed = ", ".join(repr(names[index]) if names else str(index + 1) for index in usable or range(count))
    raise InputError(f"cannot tell which column holds the symbols: choose with --column from {listed}")


def could_be_symbols(values: NDArray[Any]) -> bool:
    """Whether numbers keep changing between two signs, or between 0 and 1."""
    known = values[np.isfinite(values)]
    ones = _ones(known)
    return 2 * len(known) > len(values) and 50 * int((ones[1:] != ones[:-1]).sum()) > len(ones) + 50


def _ones(values: NDArray[Any]) -> NDArray[np.bool_]:
    real = np.nan_to_num(values.real)
    return np.asarray(real > 0 if np.isin(real, (0, 1)).all() else real < 0)


def _in_step(pair: NDArray[Any]) -> bool:
    """Whether two columns carry the same symbols, as I and Q do and two satellites do not."""
    return bool(abs(np.mean(_ones(pair[:, 0]) == _ones(pair[:, 1])) - 0.5) > 0.3)


def _parts(wanted: str, names: Sequence[str]) -> list[str]:
    return [wanted] if wanted in names else wanted.split(",", 1)


def _find(wanted: str, names: Sequence[str], count: int) -> int:
    for index, name in enumerate(names):
        if name.casefold() == wanted.casefold():
            return index
    if wanted.isdecimal() and len(wanted) < 6 and 1 <= int(wanted) <= count:
        return int(wanted) - 1
    known = "".join(f", {name!r}" for name in names)
    raise InputError(f"there is no column {wanted!r}: use a number from 1 to {count}{known}")
