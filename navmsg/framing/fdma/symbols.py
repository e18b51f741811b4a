"""Reads L1OF and L2OF strings from symbols.

The time mark and the meander show where the strings are. The Hamming code is too weak to vouch for what they
hold, so each is trusted by its posterior probability, alone or with an earlier copy.
"""

import math

import numpy as np

from navmsg.batch import CORRECTED_DOUBT, Rescue, Rows
from navmsg.coding import hamming, meander
from navmsg.coding.soft import correlate, soft_hamming, soft_meander
from navmsg.conditioning.levels import Values
from navmsg.framing.doubt import Trust
from navmsg.framing.fdma.calibration import Calibration
from navmsg.framing.fdma.polarity import SlipWatch, unflipped, with_whole_marks
from navmsg.framing.fdma.repeats import Repeats
from navmsg.framing.fdma.slips import LEAD, MARK, Start, judge_starts
from navmsg.framing.reader import Places, Reader, chosen
from navmsg.signals import Signal

_MIN_MATCH = 0.7
_MIN_EVIDENCE = 36 * math.log(2)
_MIN_MARK = {True: -1.0, False: 14.0}  # by whether a string is expected; an erased mark scores 0
_UNSURE_DOUBT = 0.05  # of a string that may have slipped
_FIRM = 1e-6  # a doubt that no copy need lessen


class FdmaReader(Reader):
    before = LEAD
    overlap = overhang = len(MARK)

    def __init__(self, signal: Signal, rescue: bool) -> None:
        super().__init__(signal, (meander.SYMBOLS,), rescue)
        self._calibration, self._repeats, self._trust = Calibration(), Repeats(), Trust(signal)
        self._watch = SlipWatch()

    def candidates(self, values: Values, first: int, stop: int) -> Places:
        """By a string's own time mark or, where that is cut short, by the one before it."""
        marks = (
            correlate.matches(values[first - len(MARK) : stop + meander.SYMBOLS - 1], MARK, _MIN_MATCH)
            + first
        )
        own, cut = marks[marks >= first + meander.SYMBOLS] - meander.SYMBOLS, marks[marks < stop]
        return np.union1d(own, cut[values[cut + meander.SYMBOLS - 1] == 0])

    def read(self, values: Values, starts: Places, expected: bool) -> Rows:
        strings = with_whole_marks(values, starts, flips=expected and self.rescue)
        seen = soft_meander.observe(*_in_a_row(strings))
        there = (seen.evidence >= _MIN_EVIDENCE) & (seen.mark >= _MIN_MARK[expected])
        there &= expected | (np.count_nonzero(strings[:, meander.DATA_SYMBOLS :], axis=1) >= len(MARK) // 2)
        rows = self.rows_at(starts[there])
        rows["ebn0_db"] = 10 * np.log10(seen.snr[there])
        return rows

    def decide(self, values: Values, rows: Rows, gaps: Places) -> Rows:
        starts = rows["offset"].copy()
        strings = with_whole_marks(values, starts, flips=self.rescue)
        rows["inverted"] = (strings[:, meander.DATA_SYMBOLS :] * MARK).sum(axis=1) < 0
        llrs, scales, weak = self._calibration.llrs(*_in_a_row(strings))
        relative, doubt = soft_hamming.decode(llrs)
        limits = np.where(weak, self._trust.limits.strict, self._trust.max_doubts(rows["ebn0_db"]))
        plain = (relative == (llrs < 0)).all(axis=1)
        rows["rescue"] = np.where(plain, Rescue.NONE, Rescue.SOFT)
        # The first and last relative bits are both 0, unless the polarity flips between them.
        uneven = llrs[:, 0] < 0
        flipped = self.rescue & uneven & (doubt > limits)
        for index in np.flatnonzero(flipped).tolist():
            llrs[index], relative[index], doubt[index] = unflipped(strings[index], scales[index])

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
        good, rough = self._watch.judge(bits, good, uneven, plain, rows["inverted"])
        rows["rescue"][flipped] = Rescue.HAMMING
        np.maximum(doubt, CORRECTED_DOUBT, out=doubt, where=uneven | rough)
        rows["data"][:, : (hamming.BITS + 7) // 8] = np.packbits(bits, axis=1)
        rows["doubt"] = np.minimum(doubt, 1)
        return chosen(rows, good)


def _in_a_row(strings: Values) -> tuple[Values, Places]:
    return strings.ravel(), meander.SYMBOLS * np.arange(len(strings))
