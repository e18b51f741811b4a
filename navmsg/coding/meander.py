"""The FDMA line code: relative code, meander and time mark (FDMA ICD 3.3.2.2)."""

import numpy as np
from numpy.typing import NDArray

from navmsg.coding import hamming

TIME_MARK = np.array([int(digit) for digit in "111110001101110101000010010110"], np.uint8)
DATA_SYMBOLS = 2 * hamming.BITS
SYMBOLS = DATA_SYMBOLS + len(TIME_MARK)


def encode(bits: NDArray[np.uint8]) -> NDArray[np.uint8]:
    """Rows of symbols for rows of bits: each relative bit, then its complement, and the time mark last."""
    relative = np.bitwise_xor.accumulate(bits, axis=1)
    end = 2 * bits.shape[1]
    symbols = np.empty((len(bits), end + len(TIME_MARK)), np.uint8)
    symbols[:, 0:end:2] = relative
    symbols[:, 1:end:2] = relative ^ 1
    symbols[:, end:] = TIME_MARK
    return symbols


def from_relative(relative: NDArray[np.uint8]) -> NDArray[np.uint8]:
    """Rows of data bits for rows of relative bits."""
    bits = relative.copy()
    bits[:, 1:] ^= relative[:, :-1]
    return bits
