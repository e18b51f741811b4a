"""FDMA symbols to log-likelihood ratios of the 85 relative bits, and how well they fit the line code.

Nothing here uses the Hamming code: the time mark and the meander alone show that a string is there.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from navmsg.coding.hamming import BITS
from navmsg.coding.jit import helper, kernel
from navmsg.coding.meander import DATA_SYMBOLS, SYMBOLS, TIME_MARK
from navmsg.coding.soft.reliability import Reals, evidence, llr_scale, log_chance, moments, normalise

_MARK = 1.0 - 2 * TIME_MARK
_IDLE_LLR = 9.0  # before any symbol, that the first bit is the 0 that it should be
_MARK_LLR = 7.0  # at most, that the data have the time mark's polarity
_BROKEN_LLR = 4.0  # a pair of like symbols, each this sure, is hardly white noise
_BURST_PAIRS, _BURST_EDGE = 6, 2


class Observed(NamedTuple):
    llrs: Reals  # positive for a relative bit 0, with the polarity removed
    evidence: Reals  # log-likelihood ratio of the line code against random signs
    mark: Reals  # and of the time mark against more meander, which a wrong start would put there
    snr: Reals  # Eb/N0
    scale: Reals  # the log-likelihood ratio that a symbol of size 1 was given
    fits: Reals  # `evidence` at each of the trial scales if the symbols are coarsely quantised, else 0


def observe(
    symbols: NDArray[np.float32], starts: NDArray[np.int64], trials: Sequence[float] = ()
) -> Observed:
    llrs, scores = np.empty((len(starts), BITS)), np.empty((len(starts), 4))
    fits = np.zeros((len(starts), len(trials)))
    _observe(
        symbols, starts, np.array(trials, float), np.empty(SYMBOLS), np.empty(SYMBOLS), llrs, scores, fits
    )
    return Observed(llrs, scores[:, 0], scores[:, 1], scores[:, 2], scores[:, 3], fits)


@kernel
def _observe(
    symbols: NDArray[np.float32],
    starts: NDArray[np.int64],
    trials: Reals,
    soft: Reals,
    agreed: Reals,
    llrs: Reals,
    scores: Reals,
    fits: Reals,
) -> None:
    for index in range(len(starts)):
        normalise(symbols[starts[index] :], SYMBOLS, 1.0, soft)
        mark = _agree(soft, agreed)
        amplitude, variance = moments(agreed)
        if _level_changes(soft, variance):
            for place in range(SYMBOLS):
                soft[place] = (soft[place] > 0) - (soft[place] < 0)
            mark = _agree(soft, agreed)
        scale = llr_scale(agreed)
        bits = llrs[index]
        for bit in range(BITS):
            bits[bit] = scale * (soft[2 * bit] - soft[2 * bit + 1])
        in_mark = evidence(agreed[DATA_SYMBOLS:], scale)
        scores[index, 0] = _meander_evidence(soft[:DATA_SYMBOLS], scale) + in_mark
        scores[index, 1] = in_mark - _meander_evidence(soft[DATA_SYMBOLS:], scale)
        scores[index, 2], scores[index, 3] = amplitude * amplitude / variance, scale
        for trial in range(len(trials) if _is_coarse(soft) else 0):
            fits[index, trial] = _meander_evidence(soft[:DATA_SYMBOLS], trials[trial])
            fits[index, trial] += evidence(agreed[DATA_SYMBOLS:], trials[trial])
        _erase_bursts(soft, scale, bits)
        _remove_polarity(bits, scale * mark)


@helper
def _agree(soft: Reals, agreed: Reals) -> float:
    """Fill `agreed` by hard decisions, and give the correlation with the time mark."""
    for place in range(0, DATA_SYMBOLS, 2):
        sign = 1 if soft[place] > soft[place + 1] else -1
        agreed[place], agreed[place + 1] = sign * soft[place], -sign * soft[place + 1]
    mark = 0.0
    for place in range(DATA_SYMBOLS, SYMBOLS):
        mark += soft[place] * _MARK[place - DATA_SYMBOLS]
    for place in range(DATA_SYMBOLS, SYMBOLS):
        agreed[place] = soft[place] * _MARK[place - DATA_SYMBOLS] * (1 if mark >= 0 else -1)
    return mark


@helper
def _level_changes(soft: Reals, variance: float) -> bool:
    """Whether the sizes vary far more than the noise explains, while the signs are clean."""
    noise, broken = 0.0, 0
    for place in range(0, DATA_SYMBOLS, 2):
        noise += (soft[place] + soft[place + 1]) * (soft[place] + soft[place + 1]) / DATA_SYMBOLS
        broken += soft[place] * soft[place + 1] > 0
    return broken <= 1 and noise < 0.4 * variance and variance > 0.1


@helper
def _is_coarse(soft: Reals) -> bool:
    """Whether the symbols take so few sizes that neighbours often have the same."""
    alike = 0
    for place in range(1, SYMBOLS):
        alike += abs(soft[place]) == abs(soft[place - 1])
    return alike > SYMBOLS // 12


@helper
def _meander_evidence(soft: Reals, scale: float) -> float:
    """`evidence` that the symbols of each pair differ."""
    total = 0.0
    for place in range(0, len(soft), 2):
        first, second = scale * soft[place], scale * soft[place + 1]
        total += math.log(2) + log_chance(first) + log_chance(-second) - log_chance(first - second)
    return total


@helper
def _erase_bursts(soft: Reals, scale: float, bits: Reals) -> None:
    """Around two broken pairs close together, pairs that look sound are as likely to be wrong."""
    last = -BITS
    for bit in range(BITS):
        first, second = soft[2 * bit], soft[2 * bit + 1]
        if first * second > 0 and scale * min(abs(first), abs(second)) > _BROKEN_LLR:
            if bit - last <= _BURST_PAIRS:
                for hit in range(max(last - _BURST_EDGE, 0), min(bit + _BURST_EDGE + 1, BITS)):
                    bits[hit] = min(max(bits[hit], -1.0), 1.0)
            last = bit


@helper
def _remove_polarity(bits: Reals, mark_llr: float) -> None:
    """The first and last relative bits are 0. They outvote the time mark, whose sign may differ."""
    vote = min(max(bits[0], -_IDLE_LLR), _IDLE_LLR) + bits[-1] + min(max(mark_llr, -_MARK_LLR), _MARK_LLR)
    for bit in range(BITS):
        bits[bit] *= 1 if vote >= 0 else -1
    bits[0] += _IDLE_LLR
