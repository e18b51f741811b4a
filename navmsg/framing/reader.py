"""The contract between the synchroniser, which says where to look, and what reads one signal at one level."""

from abc import ABC, abstractmethod
from typing import TypeAlias

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from navmsg.batch import ROW, Rows, new_rows
from navmsg.coding import hamming
from navmsg.conditioning.levels import Values
from navmsg.schemas import CDMA
from navmsg.signals import Signal

Places: TypeAlias = NDArray[np.int64]

_BYTES = np.dtype((np.void, ROW.itemsize))  # numpy copies these whole, but rows field by field


class Reader(ABC):
    """What `read` says of a start depends only on the samples from `before` it to `after` the string's end.

    So the synchroniser may read many places at once, and ahead of need, and the chunking cannot matter.
    """

    before = 0
    after = 0
    overlap = 0  # by how much a slip may pull a string into the one before it
    overhang = 0  # how much of a string's end the capture may lack

    def __init__(self, signal: Signal, lengths: tuple[int, ...], rescue: bool) -> None:
        self.signal, self.rescue = signal, rescue
        self.length, self.shortest, self.longest = lengths[0], min(lengths), max(lengths)

    @abstractmethod
    def candidates(self, values: Values, first: int, stop: int) -> Places:
        """The places in a range at which a string may start, in order."""

    @abstractmethod
    def read(self, values: Values, starts: Places, expected: bool) -> Rows:
        """The strings found at those of `starts` that have one, in order.

        An `expected` start lies a whole number of strings from a known one, and needs less proof.
        """

    def decide(self, values: Values, rows: Rows, gaps: Places) -> Rows:
        """Those to be trusted among the strings that were taken, each given once and in order.

        `gaps` are the samples between each string and the one before it.
        """
        return rows

    def rows_at(self, starts: Places) -> Rows:
        rows = new_rows(len(starts), self.signal)
        rows["offset"], rows["length"] = starts, self.length
        return rows


def windows(values: Values, starts: Places, length: int, step: int = 1) -> Values:
    """A copy of `length` samples from each start, `step` apart, one row each."""
    rows: Values = sliding_window_view(values, (length - 1) * step + 1)[:, ::step][starts]
    return rows


def chosen(rows: Rows, mask: NDArray[np.bool_]) -> Rows:
    """`rows[mask]`, which as a rule is all of them and then needs no copy."""
    return rows if mask.all() else rows[mask]


def in_order(parts: list[Rows]) -> Rows:
    """Several runs of rows, each in order of offset, as one."""
    parts = [rows for rows in parts if len(rows)] or parts[:1]
    if len(parts) == 1:
        return parts[0]
    rows = np.concatenate([part.view(_BYTES) for part in parts])
    ordered: Rows = rows[np.argsort(rows.view(ROW)["offset"], kind="stable")].view(ROW)
    return ordered


def preamble_of(signal: Signal) -> NDArray[np.uint8]:
    """The bits that every string of a CDMA signal starts with."""
    layout = CDMA[signal].unknown
    digits = f"{layout.default('preamble'):0{layout.slots['preamble'].field.width}b}"
    return np.array([int(digit) for digit in digits], np.uint8)


def types_of(signal: Signal, data: NDArray[np.uint8]) -> NDArray[np.uint32]:
    """The type field of rows of packed CDMA strings."""
    slot = CDMA[signal].unknown.slots["type"]
    words = np.ascontiguousarray(data[:, :4]).view(">u4").ravel()
    types: NDArray[np.uint32] = words >> 32 - slot.start - slot.field.width & slot.mask
    return types


def correct_fdma(bits: NDArray[np.uint8]) -> NDArray[np.uint8] | None:
    """`hamming.correct` for an array of bits. No string is sent with its idle bit set."""
    corrected = hamming.correct(int("".join(map(str, bits)), 2))
    if corrected is None or corrected >> hamming.BITS - 1:
        return None
    return np.array([int(digit) for digit in f"{corrected:0{hamming.BITS}b}"], np.uint8)
