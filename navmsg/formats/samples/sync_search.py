"""A quick look for time marks and preambles, by which detection tells one reading of a file from another.

It only asks whether a pattern is there more often than chance allows; finding strings is the framer's job.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from navmsg.coding import convolutional, meander
from navmsg.coding.overlay import overlay
from navmsg.framing import Level
from navmsg.framing.reader import preamble_of
from navmsg.signals import Signal

_CHANCE = 1e-4
_LOOKED_AT = 1 << 16

_Pattern = tuple[NDArray[np.uint8], int]  # with the distance at which it repeats


def _patterns() -> dict[int, list[_Pattern]]:
    """What to look for among every nth sample: symbols and bits, or one prompt of each symbol."""
    patterns: dict[int, list[_Pattern]] = {1: []}
    for signal in (Signal.L3OC, Signal.L1OC, Signal.L1OF):
        symbols = meander.TIME_MARK
        if signal.is_cdma:
            bits = preamble_of(signal)
            patterns[1].append((bits, signal.string_bits))
            symbols = convolutional.encode(bits)
        for step in (1, len(overlay(signal))):
            patterns.setdefault(step, []).append((symbols, signal.symbol_rate * signal.string_s))
    return patterns


def has_sync(ones: NDArray[Any], level: Level | None = None) -> bool:
    """Whether a run of hard decisions, in either polarity, shows the marks of any signal.

    Symbols and bits count as one level here.
    """
    for step, patterns in _patterns().items():
        if level is None or (step > 1) == (level == "prompts"):
            words = _words(ones[::step][:_LOOKED_AT])
            if any(_shows(words, *pattern) for pattern in patterns):
                return True
    return False


def is_convolutional(ones: NDArray[np.uint8]) -> bool:
    """Whether first and second symbols, each coded by the other's generator, agree more than by chance."""
    for start in (0, 1):
        first, second = convolutional.encode(ones[start:-1:2]), convolutional.encode(ones[start + 1 :: 2])
        checks = first[1::2] ^ second[::2]
        if (1 - 2 * checks.mean()) * np.sqrt(len(checks)) > 5:
            return True
    return False


def _words(ones: NDArray[Any]) -> NDArray[np.uint32]:
    """The 32 decisions that end at each place, the latest lowest."""
    words = ones.astype(np.uint32)
    for width in (1, 2, 4, 8, 16):
        words[width:] |= words[:-width] << np.uint32(width)
    return words


def _shows(words: NDArray[np.uint32], pattern: NDArray[np.uint8], period: int) -> bool:
    mask = (1 << len(pattern)) - 1
    difference = (words[len(pattern) - 1 :] & mask) ^ int("".join(map(str, pattern)), 2)
    run = (difference == 0) | (difference == mask)
    chance = len(run) * 2 / mask
    while chance > _CHANCE and run.any():
        run = run[period:] & run[:-period]  # one more in a row
        chance *= 2 / mask
    return bool(run.any())
