"""The three levels at which a stream of samples can stand."""

from typing import Literal, TypeAlias, get_args

import numpy as np
from numpy.typing import NDArray

from navmsg.errors import NavmsgError

Level: TypeAlias = Literal["symbols", "bits", "prompts"]
"""One sample a channel symbol, a data bit, or a period of the ranging code."""
Values: TypeAlias = NDArray[np.float32]
"""Finite samples, positive for a 0. A zero is an erasure, as is all that lies outside the capture."""

LONGEST_PERIOD = 1000  # samples a symbol


def check_level(level: Level) -> Level:
    if level not in get_args(Level):
        raise NavmsgError(f"unknown level {level!r}: use one of {', '.join(get_args(Level))}")
    return level
