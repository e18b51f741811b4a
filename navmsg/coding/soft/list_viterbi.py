"""CRC-aided list Viterbi decoding of weak blocks, with the probability that the result is wrong.

Every other path would pass an r-bit CRC with probability 2^-r, so the doubt of a path that passes is 2^-r
times the likelihood of all other paths over its own. The list therefore has no fixed length: it holds the
paths whose doubt would be within the caller's limit. A clean block with a bad CRC has none.
"""

import math
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from navmsg.coding.convolutional import MEMORY, PAIRS, STATES, state_after
from navmsg.coding.crc import Crc
from navmsg.coding.jit import helper, kernel
from navmsg.coding.soft.reliability import Reals, evidence, llr_scale, normalise

_PAIR = 2 * PAIRS[:, 0] + PAIRS[:, 1]
_SIGNS = 1.0 - 2 * PAIRS
_HALF = STATES // 2


class Verdicts(NamedTuple):
    data: NDArray[np.uint8]  # packed bits, head included
    doubt: Reals  # infinite where no path passed
    evidence: Reals  # that a block is there at all, against random signs (a natural logarithm)


def decode(
    symbols: NDArray[np.float32],
    starts: NDArray[np.int64],
    signs: NDArray[np.float32],
    bits: int,
    head: NDArray[np.uint8],
    tail: NDArray[np.uint8],
    crc: Crc,
    max_doubt: float,
    runners_up: bool,
) -> Verdicts:
    """Blocks are as in `viterbi.decode`. Without `runners_up` only the likeliest path is judged."""
    checks = np.concatenate([_bit_syndromes(crc, bits), np.zeros(len(tail), np.int64)])
    target = int(np.bitwise_xor.reduce(checks[: len(head)] * head))
    checks, own = checks[len(head) :], bits - len(head)
    steps = len(checks)
    paths = np.zeros((len(starts), steps), np.uint8)
    scores = np.empty((len(starts), 2))
    ends = state_after(head), state_after(tail) if len(tail) else -1
    scratch = np.empty((2, 2 * steps)), np.empty((steps + 1, STATES)), np.empty((steps + 1, STATES))
    stack = np.empty((steps * steps, 4)), np.empty(steps, np.uint8)
    most = max_doubt * 2.0**crc.width
    first = starts + 2 * len(head)
    _decode(
        symbols, first, signs, own, *ends, checks, target, most, runners_up, *scratch, *stack, paths, scores
    )
    odds, fit = scores.T
    whole = np.concatenate([np.broadcast_to(head, (len(starts), len(head))), paths[:, :own]], axis=1)
    return Verdicts(np.packbits(whole, axis=1), odds / 2.0**crc.width, fit - (own - crc.width) * math.log(2))


@cache
def _bit_syndromes(crc: Crc, bits: int) -> NDArray[np.int64]:
    return crc.syndromes(np.packbits(np.eye(bits, dtype=np.uint8), axis=1), bits).astype(np.int64)


@kernel
def _decode(
    symbols: NDArray[np.float32],
    starts: NDArray[np.int64],
    signs: NDArray[np.float32],
    own: int,
    first_state: int,
    last_state: int,
    checks: NDArray[np.int64],
    target: int,
    most: float,
    runners_up: bool,
    lines: Reals,
    metrics: Reals,
    margins: Reals,
    stack: Reals,
    trial: NDArray[np.uint8],
    paths: NDArray[np.uint8],
    scores: Reals,
) -> None:
    """For each block: the odds of all other paths against the one found, and its evidence."""
    soft, agreed, steps = lines[0], lines[1][: 2 * own], len(checks)
    for block in range(len(starts)):
        normalise(symbols[starts[block] :], 2 * own, signs[block], soft)
        best = _forward(soft, first_state, last_state, metrics, margins)
        end, path = metrics[steps], paths[block]
        state = best
        for step in range(steps - 1, -1, -1):
            path[step] = state & 1
            state = state >> 1 | _HALF * (margins[step, state] < 0)
        _agree(soft, path, first_state, agreed)
        scale = llr_scale(agreed)
        crowd = math.exp(_log_total(soft, scale, first_state, last_state, metrics) - scale * end[best])
        scores[block, 0], scores[block, 1] = math.inf, 0
        if crowd <= most:
            reach = math.log(most / crowd) / scale if runners_up else 0.0
            cost = _search(end, best, margins, checks, target, reach, stack, trial, path)
            if cost <= reach:
                _agree(soft, path, first_state, agreed)
                scores[block, 0] = max(crowd * math.exp(scale * cost) - 1, 0)
                scores[block, 1] = evidence(agreed, scale)


@helper
def _forward(soft: Reals, first_state: int, last_state: int, metrics: Reals, margins: Reals) -> int:
    """The best last state. A margin is by how much the way from the lower-numbered state is the better."""
    steps = len(soft) // 2
    for state in range(STATES):
        metrics[0, state] = 0 if state == first_state else -1e9
    for step in range(steps):
        old, new, margin = metrics[step], metrics[step + 1], margins[step]
        first, second = soft[2 * step] / 2, soft[2 * step + 1] / 2
        for low in range(_HALF):
            gain = first * _SIGNS[2 * low, 0] + second * _SIGNS[2 * low, 1]
            upper, lower = old[low], old[low + _HALF]
            new[2 * low], new[2 * low + 1] = max(upper + gain, lower - gain), max(upper - gain, lower + gain)
            margin[2 * low], margin[2 * low + 1] = upper - lower + 2 * gain, upper - lower - 2 * gain
    end, best = metrics[steps], max(last_state, 0)
    for state in range(STATES):
        if last_state >= 0 and state != last_state:
            end[state] = -1e9
        if end[state] > end[best]:
            best = state
    return best


@helper
def _log_total(soft: Reals, scale: float, first_state: int, last_state: int, rows: Reals) -> float:
    """The log of the summed likelihood of all paths. It works in the first two `rows`."""
    old, new = rows[0], rows[1]
    for state in range(STATES):
        old[state] = state == first_state
    logs, total = 0.0, 1.0
    for step in range(len(soft) // 2):
        first, second = soft[2 * step] / 2, soft[2 * step + 1] / 2
        like, unlike = math.exp(scale * (first + second)), math.exp(scale * (first - second))
        weights = (like / total, unlike / total, 1 / (unlike * total), 1 / (like * total))
        logs += math.log(total)
        total = 0.0
        for low in range(_HALF):
            along, across = weights[_PAIR[2 * low]], weights[3 - _PAIR[2 * low]]
            new[2 * low] = old[low] * along + old[low + _HALF] * across
            new[2 * low + 1] = old[low] * across + old[low + _HALF] * along
            total += new[2 * low] + new[2 * low + 1]
        old, new = new, old
    return logs + math.log(total if last_state < 0 else old[last_state])


@helper
def _search(
    end: Reals,
    best: int,
    margins: Reals,
    checks: NDArray[np.int64],
    target: int,
    reach: float,
    stack: Reals,
    trial: NDArray[np.uint8],
    path: NDArray[np.uint8],
) -> float:
    """Put the cheapest path within `reach` of the best that passes the CRC in `path`, and give its cost.

    Depth first, from the end: a path follows survivors but for some detours, each costing its margin. The
    detour taken up next is always the earliest, so the bits after it still stand in `trial`.
    """
    found, depth = math.inf, 0
    for state in range(STATES):
        if state == best or end[best] - end[state] < reach:
            depth = _push(stack, depth, len(checks), state, target, end[best] - end[state])
    while depth:
        depth -= 1
        steps, state, syndrome, cost = (
            int(stack[depth, 0]),
            int(stack[depth, 1]),
            int(stack[depth, 2]),
            stack[depth, 3],
        )
        if cost >= found:
            continue
        for step in range(steps - 1, -1, -1):
            trial[step] = state & 1
            syndrome ^= checks[step] * (state & 1)
            margin = margins[step, state]
            state = state >> 1 | _HALF * (margin < 0)
            if cost + abs(margin) < min(reach, found) and depth < len(stack):
                depth = _push(stack, depth, step, state ^ _HALF, syndrome, cost + abs(margin))
        if syndrome == 0:
            found = cost
            for step in range(len(path)):
                path[step] = trial[step]
    return found


@helper
def _push(stack: Reals, depth: int, steps: int, state: int, syndrome: int, cost: float) -> int:
    stack[depth, 0], stack[depth, 1], stack[depth, 2], stack[depth, 3] = steps, state, syndrome, cost
    return depth + 1


@helper
def _agree(soft: Reals, path: NDArray[np.uint8], state: int, agreed: Reals) -> None:
    for step in range(len(agreed) // 2):
        state = (state << 1 | path[step]) & (2 << MEMORY) - 1
        agreed[2 * step] = soft[2 * step] * _SIGNS[state, 0]
        agreed[2 * step + 1] = soft[2 * step + 1] * _SIGNS[state, 1]
