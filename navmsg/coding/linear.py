"""Syndromes of any linear check over many strings at once, by one table look-up a byte."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray


def byte_tables(bit_syndromes: Sequence[int]) -> NDArray[np.uint32]:
    """From the syndrome of each single bit, in the order sent, that of every value of every byte."""
    padded = np.array([*bit_syndromes, *[0] * (-len(bit_syndromes) % 8)], np.uint32).reshape(-1, 1, 8)
    bits = np.unpackbits(np.arange(256, dtype=np.uint8)[:, None], axis=1)
    tables: NDArray[np.uint32] = np.bitwise_xor.reduce(padded * bits, axis=2)
    return tables


def syndromes(tables: NDArray[np.uint32], data: NDArray[np.uint8]) -> NDArray[np.uint32]:
    result = np.zeros(len(data), np.uint32)
    for index, table in enumerate(tables):
        result ^= table.take(data[:, index])
    return result
