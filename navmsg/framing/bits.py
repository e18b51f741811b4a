"""Reads strings from bits that another decoder has already decided. Only their signs count.

Bits carry no redundancy but preamble and check, and random ones would now and then pass those. So a string
where none is expected needs its neighbours' support, unless it fills the capture up to an end.
"""

import numpy as np
from numpy.typing import NDArray

from navmsg.batch import CORRECTED_DOUBT, Rescue, Rows
from navmsg.coding import hamming
from navmsg.coding.crc import crc_for
from navmsg.conditioning.levels import Values
from navmsg.framing.reader import (
    Places,
    Reader,
    chosen,
    correct_fdma,
    in_order,
    preamble_of,
    types_of,
    windows,
)
from navmsg.signals import Signal

_ENOUGH = 40  # bits of preamble and CRC that need no support
_MAX_ERASED = 4  # bits of a CDMA string that the CRC may be left to guess
_RUN = 5  # FDMA strings in a row that prove the alignment: 44 bits
_SENT = np.array(hamming.BIT_SYNDROMES[::-1], np.uint8)
_INVERTED = np.bitwise_xor.reduce(_SENT)  # the syndrome of a good string upside down
_BETWEEN_GOOD_DOUBT, _AT_EDGE_DOUBT = 1e-8, 1 / 256


class CdmaBitReader(Reader):
    def __init__(self, signal: Signal, rescue: bool) -> None:
        super().__init__(signal, signal.string_lengths, rescue)
        self._head = preamble_of(signal).astype(bool)
        self.before = self.after = self.overlap = len(self._head)

    def candidates(self, values: Values, first: int, stop: int) -> Places:
        ones = values[first : stop + len(self._head) - 1] < 0
        changes, fits = ones[1:] != ones[:-1], np.ones(stop - first, bool)
        for shift, change in enumerate(self._head[1:] != self._head[:-1]):
            fits &= changes[shift : shift + len(fits)] == change
        return first + np.flatnonzero(fits)

    def read(self, values: Values, starts: Places, expected: bool) -> Rows:
        found = []
        for number, bits in enumerate(self.signal.string_lengths):
            around = windows(values, starts - self.before, self.before + bits + self.after)
            before, own, after = np.split(around, [self.before, self.before + bits], axis=1)
            inverted = (own[:, :1] < 0) != self._head[0]
            ones = (own < 0) != inverted
            data, crc = np.packbits(ones, axis=1), crc_for(bits)
            good = (ones[:, : len(self._head)] == self._head).all(axis=1) & (crc.syndromes(data, bits) == 0)
            good &= (own == 0).sum(axis=1) <= _MAX_ERASED
            if number:
                good &= types_of(self.signal, data) == number
            if not expected and len(self._head) + crc.width < _ENOUGH:
                followed = (((after < 0) != inverted) == self._head).all(axis=1)
                good &= followed | ~before.any(axis=1) | ~after.any(axis=1)
            rows = self.rows_at(starts[good])
            rows["bits"], rows["length"], rows["doubt"] = bits, bits, 0.01 / 2**crc.width
            rows["data"][:, : data.shape[1]] = data[good]
            found.append(rows)
            starts = starts[~good]
        return in_order(found)


class FdmaBitReader(Reader):
    """Strings of 85 bits back to back, with no relative code or time mark."""

    before = (_RUN - 1) * hamming.BITS
    after = hamming.BITS
    overlap = 8

    def __init__(self, signal: Signal, rescue: bool) -> None:
        super().__init__(signal, signal.string_lengths, rescue)

    def candidates(self, values: Values, first: int, stop: int) -> Places:
        ones = (values[first : stop + self.length - 1] < 0).view(np.uint8)
        syndromes = np.zeros(stop - first, np.uint8)
        for shift, syndrome in enumerate(_SENT):
            syndromes ^= ones[shift : shift + len(syndromes)] * syndrome
        passes = syndromes == ones[: len(syndromes)] * _INVERTED
        return first + np.flatnonzero(passes & (values[first:stop] != 0))

    def read(self, values: Values, starts: Places, expected: bool) -> Rows:
        own, shape = _RUN - 1, (len(starts), _RUN + 1, self.length)
        around = windows(values, starts - self.before, shape[1] * shape[2]).reshape(shape)
        ones, absent = (around < 0).view(np.uint8), np.count_nonzero(around, axis=2) == 0
        signs = _polarities(ones) * around.all(axis=2)
        previous, sign, following = signs[:, own - 1], signs[:, own], signs[:, own + 1]
        if expected:
            good = (sign != 0) & ((sign == previous) | (sign == following) | absent[:, own + 1])
        else:
            # A run of zeros passes at any alignment, so it proves nothing.
            proves = (signs == sign[:, None]) & (ones != ones[:, :, :1]).any(axis=2)
            whole = (proves | absent)[:, :own].all(axis=1) & absent[:, 0] & absent[:, own + 1]
            good = (sign != 0) & proves[:, own] & (proves[:, :own].all(axis=1) | whole)
        rows, bits = self.rows_at(starts), ones[:, own] ^ ones[:, own, :1]
        between = ((previous == sign) | absent[:, own - 1]) & ((following == sign) | absent[:, own + 1])
        rows["doubt"] = np.where(between, _BETWEEN_GOOD_DOUBT, _AT_EDGE_DOUBT)  # a slip may lie within it
        if expected and self.rescue:
            for index in np.flatnonzero((sign == 0) & (previous != 0) & (previous == following)):
                corrected = correct_fdma(ones[index, own] ^ (previous[index] < 0))
                if corrected is not None and np.count_nonzero(around[index, own] == 0) <= 1:
                    bits[index], good[index] = corrected, True
                    rows["rescue"][index], rows["doubt"][index] = Rescue.HAMMING, CORRECTED_DOUBT
        data = np.packbits(bits, axis=1)
        rows["data"][:, : data.shape[1]] = data
        return chosen(rows, good)


def _polarities(ones: NDArray[np.uint8]) -> NDArray[np.int8]:
    """Along the last axis: 1 for a good string, -1 for one upside down, else 0. The idle bit tells which."""
    idle = ones[..., 0]
    passes = np.bitwise_xor.reduce(ones * _SENT, axis=-1) == idle * _INVERTED
    signs: NDArray[np.int8] = passes * (1 - 2 * idle.view(np.int8))
    return signs
