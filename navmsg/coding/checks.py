"""Check bits of any string, chosen by its length: 85 bits are FDMA, all other lengths CDMA."""

import numpy as np
from numpy.typing import NDArray

from navmsg.coding import hamming
from navmsg.coding.crc import crc_for

_HAMMING_CHECK_BITS = np.array([hamming.check_bits(value) for value in range(256)], np.uint32)


def check_width(bits: int) -> int:
    return 8 if bits == hamming.BITS else crc_for(bits).width


def passes(value: int, bits: int) -> bool:
    return not (hamming.syndrome(value) if bits == hamming.BITS else crc_for(bits).syndrome(value))


def seal(value: int, bits: int) -> int:
    """The string with the right check bits in place of those it has."""
    if bits == hamming.BITS:
        return value ^ hamming.check_bits(hamming.syndrome(value))
    return value ^ crc_for(bits).syndrome(value)


def syndromes(data: NDArray[np.uint8], bits: int) -> NDArray[np.uint32]:
    """0 for each row of left-aligned strings that passes."""
    return hamming.syndromes(data) if bits == hamming.BITS else crc_for(bits).syndromes(data, bits)


def seal_rows(data: NDArray[np.uint8], bits: int) -> None:
    """`seal` in place, for rows of left-aligned strings."""
    change = syndromes(data, bits)
    if bits == hamming.BITS:
        change = _HAMMING_CHECK_BITS[change]
    end = (bits + 7) // 8
    data[:, end - 4 : end] ^= (change << np.uint32(-bits % 8)).astype(">u4").view(np.uint8).reshape(-1, 4)
