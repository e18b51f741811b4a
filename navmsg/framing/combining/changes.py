"""Whether the copies of a packet all say what their sum says.

The sum of copies from both sides of a change of t_b may give one string of the old data and one of the new,
each with a good check. So every place between two copies is weighed as the place of a change. The packet was
never sent if the copies before that place differ from it, and those after it do too.

The odds that copies differ are summed over a trellis of all differences. These start rarely and run on in
bursts, as the low bits of a field do, and they leave the check bits random. That favours small differences,
which are the hard ones to see.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from navmsg.coding.convolutional import STATES
from navmsg.coding.jit import kernel
from navmsg.coding.soft.reliability import Reals

_RARE = 0.01  # the chance that a difference starts at a bit, or that a long run of it ends
_MOST_LLR = 25.0


class Code(NamedTuple):
    """How a difference in the bits shows in the symbols."""

    outputs: NDArray[Any]  # the symbols that it inverts, by its last seven bits
    symbols: slice  # of a string, those to go by
    check_bits: int


def agreeing(agreed: NDArray[np.float32], code: Code) -> tuple[slice, float]:
    """The copies that say the same as a packet, and the odds that it is wrong or a mix.

    `agreed` is by copy, string and symbol, and positive where the symbol is that of the packet.
    """
    count, agreed = len(agreed), agreed[:, :, code.symbols].astype(np.float64)
    before = np.cumsum(agreed, axis=0) * (2 * max(agreed.mean(), 0) / max(agreed.var(), 1e-9))
    sides = np.stack([before[:-1], before[-1] - before[:-1]]).clip(-_MOST_LLR, _MOST_LLR)
    width, logs = code.outputs.shape[1], np.empty(sides.shape[:-1])
    pairs = code.outputs[:, 0] + 2 * code.outputs[:, 1:].sum(axis=1)
    gains = np.exp(-sides).reshape(logs.size, -1, width)
    _log_odds(gains, pairs.astype(np.int64), code.check_bits, np.empty((2, STATES)), logs.reshape(-1))
    # That any string differs. A change is taken to be as likely as none.
    either = np.logaddexp(0, logs).sum(axis=2).clip(1e-300)
    early, late = either + np.log(-np.expm1(-either))
    right = np.concatenate([[math.log(count - 1)], early, late])
    wrong = np.logaddexp.reduce(early + late) - np.logaddexp.reduce(right)
    best = int(right.argmax())
    return slice(best, count) if best < count else slice(0, best - count + 1), math.exp(min(wrong, 0))


@kernel
def _log_odds(gains: Reals, pairs: NDArray[np.int64], check_bits: int, rows: Reals, logs: Reals) -> None:
    """`gains` are by how much likelier each symbol would be inverted."""
    steps, half = gains.shape[1], STATES // 2
    for row in range(len(gains)):
        old, new = rows[0], rows[1]
        for state in range(STATES):
            old[state] = 0
        same, total, log = 1.0, 1.0, 0.0
        for step in range(steps):
            first, second = gains[row, step, 0], gains[row, step, -1]
            scale = 1 / total
            weights = (scale, scale * first, scale * second, scale * first * second)
            is_data = step < steps - check_bits
            same, total = same * scale, 0.0
            for state in range(STATES):
                low, high = state >> 1, (state >> 1) + half
                from_low = from_high = 0.5
                if is_data and low == 0:
                    from_low = _RARE if state & 1 else 1 - _RARE
                if is_data and high == STATES - 1:
                    from_high = 1 - _RARE if state & 1 else _RARE
                new[state] = old[low] * from_low * weights[pairs[state]]
                new[state] += old[high] * from_high * weights[pairs[state + STATES]]
                total += new[state]
            start = is_data * _RARE * same * weights[pairs[1]] / scale
            new[1], total = new[1] + start, total + start
            logs[row] = log + math.log(total + 1e-300)
            total += same
            old, new, log = new, old, log + math.log(total)
