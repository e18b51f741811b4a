"""Places the half-cycle slips within a CDMA string.

Both generators have an odd number of taps, so inverted symbols decode to inverted bits and the Viterbi path
runs on through a slip, with a few disagreements where it lies. Undoing the slip at the right symbol removes
those. The best fit alone chooses the place, so that the CRC is asked once for each slip and keeps its power.
"""

import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from navmsg.coding import convolutional
from navmsg.coding.convolutional import MEMORY
from navmsg.coding.soft import viterbi
from navmsg.conditioning.levels import Values

_MOST_SLIPS = 3
_SPOTS, _REACH = 3, 12  # the stretches of worst fit that are tried, and the symbols on each side of them
_LEAST_SNR = 1.45  # a path through noise reads about 1.1
_PRIOR_ODDS = 3000.0  # against a slip at one given symbol
_NEIGHBOURS = 4.0  # places that fit about as well


def mend(blocks: Values, bits: int, head: NDArray[np.uint8]) -> Iterator[tuple[int, Values, float]]:
    """For upright blocks with their tails: an index, that block with one more slip undone, and by how much
    the places and the number of slips that were not chosen multiply its doubt.
    """
    paths = _paths(blocks, bits, head)
    for index in np.flatnonzero(paths.snr >= _LEAST_SNR).tolist():
        block, data, odds = blocks[index] / np.abs(blocks[index]).mean(), paths.data[index], 1.0
        fit = _agreed(block, data[None], bits, head)[0]
        for _ in range(_MOST_SLIPS):
            trials = np.where(np.arange(len(block)) < _places(fit, 2 * len(head))[:, None], block, -block)
            found = _paths(trials, bits, head)
            fits = _agreed(trials, found.data, bits, head)
            best = int(fits.sum(axis=1).argmax())
            scale = 2 * fits[best].mean() / max(fits[best].var(), 0.05)
            gain = scale * (fits[best].sum() - fit.sum()) / 2  # a log-likelihood ratio
            if gain <= 0:
                break
            block, fit = trials[best], fits[best]
            odds *= _NEIGHBOURS + _PRIOR_ODDS * math.exp(-gain)
            yield index, block, odds


def _paths(blocks: Values, bits: int, head: NDArray[np.uint8]) -> viterbi.Paths:
    starts, signs = blocks.shape[1] * np.arange(len(blocks)), np.ones(len(blocks), np.float32)
    return viterbi.decode(blocks.ravel(), starts, signs, bits, head, head[:MEMORY])


def _agreed(blocks: Values, data: NDArray[np.uint8], bits: int, head: NDArray[np.uint8]) -> Values:
    """The symbols after the head, each times the sign that its path gives it."""
    path = np.hstack([np.unpackbits(data, axis=1, count=bits), np.tile(head[:MEMORY], (len(data), 1))])
    signs = 1 - 2 * convolutional.encode(path[:, len(head) - MEMORY :]).view(np.int8)
    agreed: Values = blocks[..., 2 * len(head) :] * signs
    return agreed


def _places(fit: Values, first: int) -> NDArray[np.intp]:
    """The symbols around the worst disagreements."""
    misfit = np.convolve(np.minimum(fit, 0), np.ones(_REACH + 1), "same")
    tried = np.zeros(len(fit), bool)
    for _ in range(_SPOTS):
        worst = int(np.where(tried, 1, misfit).argmin())
        tried[max(worst - _REACH, 0) : worst + _REACH + 1] = True
    return first + np.flatnonzero(tried)
