"""Places the half-cycle slips within a CDMA string.

Both generators have an odd number of taps, so inverted symbols decode to inverted bits and the Viterbi path
runs on through a slip, with a few disagreements where it lies. Undoing the slip at the right symbol removes
those. Of the places tried, the best that passes the CRC is taken, and its doubt grows by the likelihood of
all the others and of there being no slip.
"""

import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from navmsg.coding import convolutional
from navmsg.coding.convolutional import MEMORY
from navmsg.coding.crc import crc_for
from navmsg.coding.soft import viterbi
from navmsg.conditioning.levels import Values

_MOST_SLIPS = 3
_SPOTS, _REACH = 4, 12  # the stretches of worst fit that are tried, and the symbols on each side of them
_LEAST_SNR = 1.45  # a path through noise reads about 1.1
_LOG_PRIOR_ODDS = math.log(3000)  # against a slip at one given symbol


def mend(blocks: Values, bits: int, head: NDArray[np.uint8]) -> Iterator[tuple[int, Values, float]]:
    """For upright blocks with tails: an index, that block without its slips, and the odds against those."""
    paths, crc = _paths(blocks, bits, head), crc_for(bits)
    for index in np.flatnonzero(paths.snr >= _LEAST_SNR).tolist():
        block = blocks[index] / np.abs(blocks[index]).mean()
        fit = _agreed(block, paths.data[index][None], bits, head)[0]
        sums, counts = [fit.sum()], [0]  # of every hypothesis so far: its fit, and its number of slips
        for count in range(1, _MOST_SLIPS + 1):
            # With another slip still to be found, the tail keeps its sign.
            after = np.arange(len(block)) >= _places(fit, 2 * len(head))[:, None]
            trials = np.where(np.vstack([after, after & (np.arange(len(block)) < 2 * bits)]), -block, block)
            data = _paths(trials, bits, head).data
            fits = _agreed(trials, data, bits, head)
            totals, passes = fits.sum(axis=1), crc.syndromes(data, bits) == 0
            best = int(np.where(passes | ~passes.any(), totals, -np.inf).argmax())
            sums, counts = [*sums, *totals], counts + [count] * len(totals)
            if passes[best]:
                scale = fits[best].mean() / max(fits[best].var(), 0.05)
                logs = scale * (np.array(sums) - totals[best]) + (count - np.array(counts)) * _LOG_PRIOR_ODDS
                yield index, trials[best], float(np.exp(logs.clip(max=100)).sum())
            if passes[best] or totals[best] <= fit.sum():
                break
            block, fit = trials[best], fits[best]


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
