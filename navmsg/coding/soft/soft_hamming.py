"""Maximum-likelihood decoding of an FDMA string over the Hamming and relative codes together.

In relative bits the overall parity only says that the last is 0. The other 84 obey seven sums, so a trellis
of 128 syndromes gives both the likeliest code word and the likelihood of all the others.
"""

import math

import numpy as np
from numpy.typing import NDArray

from navmsg.coding.hamming import BIT_SYNDROMES, BITS
from navmsg.coding.jit import helper, kernel
from navmsg.coding.soft.reliability import Reals

_SYNDROMES = 128
_SENT = np.array(BIT_SYNDROMES[::-1])
_COLUMNS = _SENT[:-1] ^ _SENT[1:]  # a wrong relative bit spoils two neighbouring data bits
_FREE = BITS - 1
_STRAY = 1e-3 / 256  # prior weight of a word outside the code: a splice, a burst or a sender's fault
_SURE = 1e-4  # summed odds of the hard decisions, below which the trellis can add nothing


def decode(llrs: Reals) -> tuple[NDArray[np.uint8], Reals]:
    """The likeliest code words as relative bits, and the odds against each.

    `llrs` are rows of 85 log-likelihood ratios, positive for a relative bit 0.
    """
    relative, best, rest = likelihoods(llrs)
    with np.errstate(divide="ignore", over="ignore"):
        return relative, rest / best


def odds_against(llrs: Reals, relative: NDArray[np.uint8]) -> Reals:
    """The odds against one given code word for each row."""
    _, best, rest = likelihoods(llrs)
    cost = np.abs(llrs * ((llrs < 0) != relative))[:, :_FREE].sum(axis=1)
    with np.errstate(over="ignore"):
        odds: Reals = np.maximum((best + rest) * np.exp(cost) - 1, 0)
    return odds


def likelihoods(llrs: Reals) -> tuple[NDArray[np.uint8], Reals, Reals]:
    """The likeliest words, their likelihoods, and those of all else, relative to the hard decisions'."""
    relative = (llrs < 0).view(np.uint8)
    relative[:, -1] = 0
    totals = np.empty((len(llrs), 2))
    _decode(llrs, np.empty((BITS, _SYNDROMES)), np.empty((2, _SYNDROMES)), relative, totals)
    return relative, totals[:, 0], totals[:, 1]


@kernel
def _decode(llrs: Reals, best: Reals, rest: Reals, relative: NDArray[np.uint8], totals: Reals) -> None:
    for row in range(len(llrs)):
        word, syndrome, odds = relative[row], 0, 0.0
        everything = 1 + math.exp(min(-llrs[row, _FREE], 600.0))
        for bit in range(_FREE):
            syndrome ^= _COLUMNS[bit] * word[bit]
            wrong = math.exp(-abs(llrs[row, bit]))
            odds, everything = odds + wrong, everything * (1 + wrong)
        if syndrome == 0 and odds < _SURE:
            # Any other code word is two bits away or more.
            totals[row, 0], totals[row, 1] = 1, odds * odds / 2 + _STRAY * (everything - 1)
            continue
        _forward(llrs[row], best, rest)
        likeliest, others = best[_FREE, syndrome], rest[_FREE % 2, syndrome]
        totals[row, 0], totals[row, 1] = likeliest, others + _STRAY * max(everything - likeliest - others, 0)
        for bit in range(_FREE - 1, -1, -1):
            if best[bit + 1, syndrome] > best[bit, syndrome]:
                word[bit] ^= 1
                syndrome ^= _COLUMNS[bit]


@helper
def _forward(llrs: Reals, best: Reals, rest: Reals) -> None:
    """For each syndrome, the likeliest pattern of errors in the bits so far, and the sum of the others."""
    for state in range(_SYNDROMES):
        best[0, state], rest[0, state] = state == 0, 0
    for bit in range(_FREE):
        odds, column = math.exp(-abs(llrs[bit])), _COLUMNS[bit]
        old, new, old_rest, new_rest = best[bit], best[bit + 1], rest[bit % 2], rest[1 - bit % 2]
        for state in range(_SYNDROMES):
            other = np.uintp(state ^ column)
            kept, flipped = old[state], odds * old[other]
            new[state] = max(kept, flipped)
            new_rest[state] = old_rest[state] + odds * old_rest[other] + min(kept, flipped)
