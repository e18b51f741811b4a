"""Where a known run of symbols may lie, in either polarity and at any amplitude."""

import numpy as np
from numpy.typing import NDArray

from navmsg.coding.jit import kernel

_BLOCK = 1024


def matches(symbols: NDArray[np.float32], pattern: NDArray[np.float32], least: float) -> NDArray[np.int64]:
    """The places where the correlation with a pattern of +1 and -1 exceeds `least` of the summed sizes."""
    hits = np.empty(max(len(symbols) - len(pattern) + 1, 0), np.bool_)
    _match(symbols, pattern, least, np.empty((2, _BLOCK), np.float32), hits)
    return np.flatnonzero(hits)


@kernel
def _match(
    symbols: NDArray[np.float32],
    pattern: NDArray[np.float32],
    least: float,
    sums: NDArray[np.float32],
    hits: NDArray[np.bool_],
) -> None:
    fit, size = sums[0], sums[1]
    for first in range(0, len(hits), _BLOCK):
        block = hits[first : first + _BLOCK]
        for place in range(len(block)):
            fit[place] = size[place] = 0
        for shift in range(len(pattern)):
            sign, shifted = pattern[shift], symbols[first + shift :]
            for place in range(len(block)):
                fit[place] += sign * shifted[place]
                size[place] += abs(shifted[place])
        for place in range(len(block)):
            block[place] = abs(fit[place]) > least * size[place]
