"""Most FDMA strings come again every 30 or 150 s, so a weak one can lean on an earlier copy.

Copies are found by content, not by time or field, and are added as log-likelihood ratios. The string may have
changed since, by as little as two symbol pairs, so a copy cuts the doubt by a bounded factor only.
"""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from navmsg.coding import hamming, soft_hamming
from navmsg.coding.reliability import Reals

_MEMORY = 160  # strings: two superframes and a little more
_MAX_LLR = 10.0  # that a copy can add to one bit
_MIN_LIKENESS = 1e8  # likelihood ratio of a copy against an unrelated string
_MAX_GAIN = 3e4


class Repeats:
    def __init__(self) -> None:
        self._beliefs: Reals = np.zeros((_MEMORY, hamming.BITS))

    def confirm(
        self, llrs: Reals, wanted: NDArray[np.bool_], max_doubt: float
    ) -> Iterator[tuple[int, NDArray[np.uint8], float]]:
        """Remember the next strings, and give the index, relative bits and doubt of each wanted one confirmed."""
        beliefs = np.concatenate([self._beliefs, llrs.clip(-_MAX_LLR, _MAX_LLR)])
        leanings = np.tanh(beliefs / 2) if wanted.any() else beliefs
        for index in np.flatnonzero(wanted).tolist():
            own, place = llrs[index : index + 1], _MEMORY + index
            likeness = (1 + leanings[index:place] * leanings[place]).prod(axis=1)
            if likeness.max() < _MIN_LIKENESS:
                continue
            combined = own + beliefs[index + likeness.argmax()]
            word, doubt = soft_hamming.decode(combined)
            unaided = soft_hamming.odds_against(own, word)[0] / _MAX_GAIN
            if unaided < 1:
                beliefs[place] = combined.clip(-_MAX_LLR, _MAX_LLR)
                leanings[place] = np.tanh(beliefs[place] / 2)
            if doubt[0] + unaided <= max_doubt:
                yield index, word[0], doubt[0] + unaided
        self._beliefs = beliefs[-_MEMORY:].copy()
