"""The ranging codes of the open signals, and the overlays on them, as chips of 0 and 1 in the order sent.

The FDMA code is from the FDMA ICD 3.3.2.2, and the L3OC codes from the L3 ICD 2.2. The L1OC and L2OC codes
are those on which independent implementations agree.
"""

from functools import cache
from numbers import Integral
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from navmsg.coding.overlay import PILOT_OVERLAY, overlay
from navmsg.errors import NavmsgError
from navmsg.signals import Signal


class _Register(NamedTuple):
    """Stages count from 1, and the lowest bit of a start state lies in the last one."""

    stages: int
    taps: tuple[int, ...]
    start: int
    output: int | None = None  # the stage that is read, if not the last

    def chips(self, length: int, sat: int = 0) -> NDArray[np.uint8]:
        state, chips = self.start + sat, bytearray(length)
        taps = sum(1 << self.stages - tap for tap in self.taps)
        output = self.stages - (self.output or self.stages)
        for index in range(length):
            chips[index] = state >> output & 1
            state = state >> 1 | ((state & taps).bit_count() & 1) << self.stages - 1
        return np.frombuffer(chips, np.uint8)


_FDMA = 511, _Register(9, (5, 9), 0b111111111, output=7), None
_L3 = _Register(14, (4, 8, 13, 14), 0b00110100111000)
_CODES: dict[str, tuple[int, _Register, _Register | None]] = {
    # The length, a register that all satellites share, and one whose start has the satellite's number added.
    "L1OF": _FDMA,
    "L2OF": _FDMA,
    "L1OCd": (1023, _Register(10, (7, 10), 0b0011001000), _Register(10, (3, 7, 9, 10), 0)),
    "L1OCp": (4092, _Register(12, (6, 8, 11, 12), 0b000011000101), _Register(6, (1, 6), 0)),
    "L2OCp": (10230, _L3, _Register(7, (6, 7), 64)),
    "L3OCd": (10230, _L3, _Register(7, (6, 7), 0)),
    "L3OCp": (10230, _L3, _Register(7, (6, 7), 64)),
}
_OC2 = "00101101011111000110000100011010000001011000100010"
_OVERLAYS = {
    "L1OCd": overlay(Signal.L1OC) < 0,
    "L2OCp": [chip == "1" for chip in _OC2],
    "L3OCd": overlay(Signal.L3OC) < 0,
    "L3OCp": PILOT_OVERLAY < 0,
}
NAMES = tuple(_CODES)


def ranging_code(component: str, sat: int | None = None) -> NDArray[np.uint8]:
    """One period of L1OF, L2OF, L1OCd, L1OCp, L2OCp, L3OCd or L3OCp, before overlay and subcarrier.

    `sat` is 0 to 63. All satellites share the FDMA code, which needs none.
    """
    length, shared, own = _CODES[name := _named(component)]
    if own is None:
        return _shared(shared, length).copy()
    if not (isinstance(sat, Integral) and 0 <= sat <= 63):
        raise NavmsgError(f"{name} needs a satellite number from 0 to 63, not {sat!r}")
    return _shared(shared, length) ^ own.chips(length, int(sat))


def overlay_code(component: str) -> NDArray[np.uint8]:
    """One chip for each period of the ranging code, from a whole second. With no overlay, a single 0."""
    return np.array(_OVERLAYS.get(_named(component), [0]), np.uint8)


_shared = cache(_Register.chips)


def _named(component: str) -> str:
    for name in NAMES:
        if name.lower() == str(component).strip().lower():
            return name
    raise NavmsgError(f"unknown component {component!r}: use one of {', '.join(NAMES)}")
