"""The Hamming code of an FDMA string (FDMA ICD 4.7). Bits are numbered 85 (sent first) down to 1."""

from functools import cache

import numpy as np
from numpy.typing import NDArray

from navmsg.coding import linear

BITS = 85
_OVERALL = 0x80  # the sum over all bits, kept above C7..C1

# Data bits 9 to 85 take the numbers that are not powers of two; a bit enters Ck if its number has bit k-1.
_NUMBERS = [1, 2, 4, 8, 16, 32, 64, 0, *(number for number in range(3, 85) if number & number - 1)]
BIT_SYNDROMES = tuple(number | _OVERALL for number in _NUMBERS)
"""The syndrome of an error in bit 1, 2, ... 85."""

# The ICD discards a lone error in bit 8. It corrects one in bits 1-7 when exactly one sum is 1,
# which the English edition misprints as "exactly one is zero".
_ERROR_BITS = {value: bit for bit, value in enumerate(BIT_SYNDROMES) if value != _OVERALL}
_MASKS = [sum((value >> k & 1) << bit for bit, value in enumerate(BIT_SYNDROMES)) for k in range(8)]


def syndrome(string: int) -> int:
    """The overall sum in bit 7 and C7..C1 below it: 0 for a good string."""
    return sum(((string & mask).bit_count() & 1) << k for k, mask in enumerate(_MASKS))


def syndromes(data: NDArray[np.uint8]) -> NDArray[np.uint32]:
    """`syndrome` for rows of left-aligned strings."""
    return linear.syndromes(_tables(), data)


def check_bits(blank_syndrome: int) -> int:
    """Bits 8 to 1 for a string that has this syndrome while they are zero."""
    return blank_syndrome ^ ((blank_syndrome & ~_OVERALL).bit_count() & 1) << 7


def correct(string: int) -> int | None:
    """The string with at most one bit put right, or None where the ICD discards it.

    Most triple errors look like single ones, so a corrected string deserves less trust than a good one.
    """
    if not (found := syndrome(string)):
        return string
    return string ^ 1 << _ERROR_BITS[found] if found in _ERROR_BITS else None


@cache
def _tables() -> NDArray[np.uint32]:
    return linear.byte_tables(BIT_SYNDROMES[::-1])
