"""Most FDMA strings come again every 30 or 150 s, so a weak one can lean on an earlier copy.

Copies are found by content, not by time or field, and are added as log-likelihood ratios. The string may have
changed since, by as little as two symbol pairs, so a copy cuts the doubt by a bounded factor only.
"""

import numpy as np
from numpy.typing import NDArray

from navmsg.coding import hamming
from navmsg.coding.soft import soft_hamming
from navmsg.coding.soft.reliability import Reals

_MEMORY = 160  # strings: two superframes and a little more
_MAX_LLR = 10.0  # that a copy can add to one bit
_MIN_LIKENESS = 1e8  # likelihood ratio of a copy against an unrelated string
_MAX_GAIN = 6e4
_MIN_DOUBT = 1e-5  # the copy may be out of date


class Repeats:
    def __init__(self) -> None:
        self._beliefs: Reals = np.zeros((_MEMORY, hamming.BITS))

    def consult(
        self, llrs: Reals, wanted: NDArray[np.bool_]
    ) -> tuple[NDArray[np.intp], NDArray[np.uint8], Reals]:
        """Remember the next strings, and decode the wanted ones together with their likeliest copies.

        Gives the indices of those that have a copy, their relative bits and their doubts.
        """
        beliefs = np.concatenate([self._beliefs, llrs.clip(-_MAX_LLR, _MAX_LLR)])
        leanings = np.tanh(beliefs / 2) if wanted.any() else beliefs
        words, doubts = np.empty(llrs.shape, np.uint8), np.full(len(llrs), np.nan)
        for index in np.flatnonzero(wanted).tolist():
            own, place = llrs[index : index + 1], _MEMORY + index
            likeness = (1 + leanings[index:place] * leanings[place]).prod(axis=1)
            if likeness.max() < _MIN_LIKENESS:
                continue
            combined = own + beliefs[index + likeness.argmax()]
            word, doubt = soft_hamming.decode(combined)
            unaided = soft_hamming.odds_against(own, word)[0] / _MAX_GAIN
            words[index], doubts[index] = word[0], max(doubt[0] + unaided, _MIN_DOUBT)
            if unaided < 1:  # unchanged, it seems: the next copy can lean on both
                beliefs[place] = combined.clip(-_MAX_LLR, _MAX_LLR)
                leanings[place] = np.tanh(beliefs[place] / 2)
        self._beliefs = beliefs[-_MEMORY:].copy()
        found = np.flatnonzero(~np.isnan(doubts))
        return found, words[found], doubts[found]
