"""What each symbol is multiplied by, one chip a period of the ranging code."""

import numpy as np
from numpy.typing import NDArray

from navmsg.signals import Signal

_CHIPS = {Signal.L3OC: "00010", Signal.L1OC: "01"}  # the Barker code, and OC1
_FDMA_CHIPS = "0" * 10  # no overlay: ten plain periods of 1 ms
PILOT_OVERLAY = np.array([1 - 2 * int(chip) for chip in "0000110101"], np.int8)  # L3OC: Neuman-Hofman


def overlay(signal: Signal) -> NDArray[np.int8]:
    """+1 for chip 0, -1 for chip 1."""
    return np.array([1 - 2 * int(chip) for chip in _CHIPS.get(signal, _FDMA_CHIPS)], np.int8)
