"""Reads L1OC and L3OC strings from symbols.

Each string is a block of its own: its preamble fixes the encoder's first state, and the next preamble, if it
is there, the last. A string that passes its CRC on a clear signal needs no more. On a weak one its doubt is
worked out, and with it the evidence that it is not noise, which the CRC alone cannot give.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from navmsg.batch import Rescue, Rows
from navmsg.coding import convolutional
from navmsg.coding.convolutional import MEMORY
from navmsg.coding.crc import crc_for
from navmsg.coding.soft import correlate, list_viterbi, viterbi
from navmsg.conditioning.levels import Values
from navmsg.framing.cdma import slips
from navmsg.framing.doubt import Trust
from navmsg.framing.reader import Places, Reader, chosen, in_order, preamble_of, types_of, windows
from navmsg.signals import Signal

_MIN_EVIDENCE = {True: 22 * math.log(2), False: 32 * math.log(2)}  # by whether a string is expected
_MIN_MATCH = {Signal.L1OC: 0.85, Signal.L3OC: 0.7}  # of a preamble, to be tried where none is expected
_MIN_LIST_MATCH = 0.2  # below this the start itself is in doubt, and a list would only find chance passes
_CLEAR_AGREEMENT, _CLEAR_WEAKEST = 0.96, 0.5
_CLEAR_SNR = 2.0  # among many erasures, some path agrees with any noise


class _Attempt(NamedTuple):
    tail: bool = False  # rely on the next preamble
    listed: bool = False
    inverted: bool = False  # against the preamble, which a burst may have hit
    hard: bool = False  # signs only, for a step in level


_UNEXPECTED = (_Attempt(),)
_EXPECTED = (
    _Attempt(tail=True),
    _Attempt(),
    _Attempt(inverted=True),
    _Attempt(hard=True),
    _Attempt(tail=True, listed=True),
)


class CdmaReader(Reader):
    after = 2 * MEMORY
    overlap = 48  # the CRC can make up for that many missing symbols
    overhang = 2 * MEMORY

    def __init__(self, signal: Signal, rescue: bool) -> None:
        super().__init__(signal, tuple(2 * bits for bits in signal.string_lengths), rescue)
        self._trust = Trust(signal)
        self._head = preamble_of(signal)
        self._pattern = 1 - 2 * convolutional.encode(self._head).astype(np.float32)  # from symbol 13 on

    def candidates(self, values: Values, first: int, stop: int) -> Places:
        span = values[first + 2 * MEMORY : stop + 2 * len(self._head) - 1]
        return first + correlate.matches(span, self._pattern, _MIN_MATCH[self.signal])

    def read(self, values: Values, starts: Places, expected: bool) -> Rows:
        """The type of a string that fails at the ordinary length says whether it may be an anomalous one."""
        rows, left, types = self._read_length(values, starts, self.signal.string_bits, expected)
        found = [rows]
        for number, bits in enumerate(self.signal.string_lengths[1:], start=1):
            if (types == number).any():
                rows = self._read_length(values, left[types == number], bits, expected)[0]
                found.append(rows[types_of(self.signal, rows["data"]) == number])
        return in_order(found)

    def decide(self, values: Values, rows: Rows, gaps: Places) -> Rows:
        return chosen(rows, rows["doubt"] <= self._trust.max_doubts(rows["ebn0_db"]))

    def _read_length(
        self, values: Values, starts: Places, bits: int, expected: bool
    ) -> tuple[Rows, Places, NDArray[np.uint32]]:
        """The strings found, the starts left over, and the types that those seem to have."""
        found: list[Rows] = []
        for attempt in _EXPECTED if expected else _UNEXPECTED:
            if found and (not len(starts) or (attempt.listed and not self.rescue)):
                continue
            rows, good = self._try(values, starts, bits, attempt, expected)
            if not found:
                types = types_of(self.signal, rows["data"])
            found.append(chosen(rows, good))
            starts, types = starts[~good], types[~good]
        if expected and self.rescue and len(starts):
            rows, good = self._unslipped(values, starts, bits)
            found.append(chosen(rows, good))
            starts, types = starts[~good], types[~good]
        return in_order(found), starts, types

    def _unslipped(self, values: Values, starts: Places, bits: int) -> tuple[Rows, NDArray[np.bool_]]:
        """As `_try`, for strings whose polarity flips on the way."""
        rows, good = self.rows_at(starts), np.zeros(len(starts), bool)
        blocks = windows(values, starts, 2 * bits + self.after)
        signs = np.sign((blocks[:, 2 * MEMORY :][:, : len(self._pattern)] * self._pattern).sum(axis=1))
        for index, mended, odds in slips.mend(blocks * signs[:, None], bits, self._head):
            row, passes = self._try(mended, np.zeros(1, np.int64), bits, _Attempt(tail=True), True)
            row["doubt"] = (row["doubt"] + 2.0 ** -crc_for(bits).width) * min(odds, 1e30)
            row["offset"], row["rescue"], row["inverted"] = starts[index], Rescue.SLIP, signs[index] < 0
            rows[index], good[index] = row[0], passes[0] and row["doubt"][0] <= self._trust.limits.lenient
        return rows, good

    def _try(
        self, values: Values, starts: Places, bits: int, attempt: _Attempt, expected: bool
    ) -> tuple[Rows, NDArray[np.bool_]]:
        """A row for each start, and which of them are trusted."""
        rows = self.rows_at(starts)
        rows["bits"], rows["length"] = bits, 2 * bits
        if attempt.hard:
            values, starts = (
                np.sign(windows(values, starts, 2 * bits)).ravel(),
                2 * bits * np.arange(len(starts)),
            )
        preambles = windows(values, starts + 2 * MEMORY, len(self._pattern))
        match = (preambles * self._pattern).sum(axis=1)
        signs = np.where((match < 0) != attempt.inverted, np.float32(-1), np.float32(1))
        rows["inverted"] = signs < 0
        crc, tail = crc_for(bits), self._head[: MEMORY * attempt.tail]

        paths = viterbi.decode(values, starts, signs, bits, self._head, tail)
        data = rows["data"][:, : paths.data.shape[1]]
        data[:], rows["ebn0_db"] = paths.data, 10 * np.log10(paths.snr)
        passes = crc.syndromes(paths.data, bits) == 0
        good = passes & (paths.agreement >= _CLEAR_AGREEMENT) & (paths.weakest >= _CLEAR_WEAKEST)
        good &= paths.snr >= _CLEAR_SNR
        # The fourth power lies above the share of wrong paths at each agreement, for hard symbols too.
        rows["doubt"] = np.square(np.square(10 * (1 - paths.agreement))) / 2**crc.width

        if attempt.listed:
            passes = np.abs(match) > _MIN_LIST_MATCH * np.abs(preambles).sum(axis=1)
            rows["rescue"] = Rescue.LIST
        if (weak := passes & ~good).any():
            limit = self._trust.limits.lenient
            verdicts = list_viterbi.decode(
                values, starts[weak], signs[weak], bits, self._head, tail, crc, limit, attempt.listed
            )
            data[weak], rows["doubt"][weak] = verdicts.data, verdicts.doubt
            good[weak] = (verdicts.doubt <= limit) & (verdicts.evidence >= _MIN_EVIDENCE[expected])
        return rows, good
