"""Reads L1OF and L2OF strings from symbols.

The time mark and the meander show where the strings are. The Hamming code is too weak to vouch for what they
hold, so each is trusted by its posterior probability, alone or with an earlier copy.
"""

import math

import numpy as np
from numpy.typing import NDArray

from navmsg.batch import CORRECTED_DOUBT, Rescue, Rows
from navmsg.coding import hamming, meander
from navmsg.coding.soft import correlate, soft_hamming, soft_meander
from navmsg.coding.soft.reliability import Reals
from navmsg.conditioning.levels import Values
from navmsg.framing.fdma.calibration import Calibration
from navmsg.framing.fdma.repeats import Repeats
from navmsg.framing.fdma.slips import LEAD, MARK, Start, judge_starts
from navmsg.framing.reader import Places, Reader, chosen, correct_fdma
from navmsg.framing.trust import Trust
from navmsg.signals import Signal

_MIN_MATCH = 0.7
_MIN_EVIDENCE = 36 * math.log(2)
_MIN_MARK = {True: -1.0, False: 14.0}  # by whether a string is expected; an erased mark scores 0
_UNSURE_DOUBT = 0.05  # of a string that may have slipped
_FIRM = 1e-6  # a doubt that no copy need lessen
_SURE = 1e-4  # summed odds of the hard decisions on a clean signal


class FdmaReader(Reader):
    before = LEAD
    overlap = len(MARK)

    def __init__(self, signal: Signal, rescue: bool) -> None:
        super().__init__(signal, (meander.SYMBOLS,), rescue)
        self._calibration, self._repeats, self._trust = Calibration(), Repeats(), Trust(signal)

    def candidates(self, values: Values, first: int, stop: int) -> Places:
        span = values[first + meander.DATA_SYMBOLS : stop + meander.SYMBOLS - 1]
        return first + correlate.matches(span, MARK, _MIN_MATCH)

    def read(self, values: Values, starts: Places, expected: bool) -> Rows:
        seen = soft_meander.observe(values, starts)
        there = (seen.evidence >= _MIN_EVIDENCE) & (seen.mark >= _MIN_MARK[expected])
        rows = self.rows_at(starts[there])
        rows["ebn0_db"] = 10 * np.log10(seen.snr[there])
        return rows

    def decide(self, values: Values, rows: Rows, gaps: Places) -> Rows:
        starts = rows["offset"].copy()
        llrs, weak = self._calibration.llrs(values, starts)
        relative, doubt = soft_hamming.decode(llrs)
        limits = np.where(weak, self._trust.limits.strict, self._trust.max_doubts(rows["ebn0_db"]))
        plain = (relative == (llrs < 0)).all(axis=1)
        rows["rescue"] = np.where(plain, Rescue.NONE, Rescue.SOFT)

        verdicts = judge_starts(values, starts, gaps)
        sound = verdicts == Start.SOUND
        unsure = (verdicts == Start.UNSURE) & plain & (relative[:, 0] == 0)
        good = (doubt <= limits) & (sound & (plain | self.rescue) | unsure)
        doubt[unsure] = np.maximum(doubt[unsure], _UNSURE_DOUBT)

        if self.rescue:
            copied, words, doubts = self._repeats.consult(llrs, ~good | (doubt > _FIRM))
            good[copied] &= (words == relative[copied]).all(axis=1)
            saved = ~good[copied] & (doubts <= limits[copied])
            copied = copied[saved]
            relative[copied], doubt[copied], good[copied] = words[saved], doubts[saved], True
            rows["rescue"][copied] = Rescue.REPEAT

        bits = meander.from_relative(relative)
        for index in np.flatnonzero(self.rescue & ~good & sound & (llrs[:, 0] < 0)).tolist():
            if (corrected := _correct(llrs[index])) is not None:
                bits[index], doubt[index], good[index] = corrected, CORRECTED_DOUBT, True
                rows["rescue"][index] = Rescue.HAMMING
        rows["data"][:, : (hamming.BITS + 7) // 8] = np.packbits(bits, axis=1)
        rows["doubt"] = np.minimum(doubt, 1)
        return chosen(rows, good)


def _correct(llrs: Reals) -> NDArray[np.uint8] | None:
    """The ICD's one-bit correction, for clean symbols whose polarity differs at the two ends.

    Channel errors spoil data bits in pairs. A lone one comes of a polarity flip, or was sent so.
    """
    if np.exp(-np.abs(llrs)).sum() > _SURE:
        return None
    bits = meander.from_relative((llrs < 0).view(np.uint8)[None])[0]
    bits[0] = 0
    return correct_fdma(bits)
