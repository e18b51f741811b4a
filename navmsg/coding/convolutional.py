"""The CDMA convolutional code: K = 7, rate 1/2, 133 then 171 octal, never reset (L3OC ICD 4.1.3).

A state is the last six bits sent, the newest lowest.
"""

import numpy as np
from numpy.typing import NDArray

MEMORY = 6
STATES = 1 << MEMORY
TAPS = ((0, 2, 3, 5, 6), (0, 1, 2, 3, 6))  # the delays summed into each symbol of a pair

PAIRS = np.array(
    [[sum(register >> delay & 1 for delay in taps) & 1 for taps in TAPS] for register in range(2 * STATES)]
)
"""The two symbols sent for each value of the register: the old state above the new bit."""


def encode(bits: NDArray[np.uint8]) -> NDArray[np.uint8]:
    """Two symbols for each bit along the last axis, except the first six, which only fill the register."""
    count = bits.shape[-1] - MEMORY
    symbols = np.empty((*bits.shape[:-1], 2 * count), np.uint8)
    for place, taps in enumerate(TAPS):
        total = bits[..., MEMORY:].copy()
        for delay in taps[1:]:
            total ^= bits[..., MEMORY - delay : MEMORY - delay + count]
        symbols[..., place::2] = total
    return symbols


def state_after(bits: NDArray[np.uint8]) -> int:
    """The state that six or more bits leave behind."""
    return int(np.packbits(bits[-MEMORY:])[0]) >> 8 - MEMORY
