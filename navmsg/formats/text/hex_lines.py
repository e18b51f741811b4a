"""Finds the digits of strings in lines of text. `hex_words` reads the lines that hold anything else."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from navmsg.io.encoding import decode
from navmsg.records import Damage
from navmsg.signals import Signal

LENGTHS = {
    bits: signal for signal in (Signal.L3OC, Signal.L1OC, Signal.L1OF) for bits in signal.string_lengths
}


def paddings(bits: int) -> list[int]:
    """The zeros that fill a string to whole digits, bytes and 32-bit words."""
    return sorted({-bits % unit for unit in (4, 8, 32)})


# A number printed without its leading zero is one digit short. Binary digits are one a bit.
SIZES = frozenset((bits + pad) // 4 - short for bits in LENGTHS for pad in paddings(bits) for short in (0, 1))
ALL_SIZES = SIZES | LENGTHS.keys()
_DIGITS = b"0123456789abcdefABCDEF"
_OTHER = bytes(code not in _DIGITS + b"\n" for code in range(256))
_LINES = 1 << 15  # at a time


@dataclass
class Lines:
    """Lines that have the same number of digits."""

    numbers: NDArray[np.int64]
    digits: NDArray[np.uint8]  # ASCII, a row a line
    streams: NDArray[np.int64] | int = 0  # the number in a label such as R07


@dataclass
class Found:
    groups: list[Lines] = field(default_factory=list)
    damage: list[Damage] = field(default_factory=list)

    def reject(self, number: int, cause: str) -> None:
        self.damage.append(Damage(offset=number, length=1, cause=cause))


def find(first: int, block: bytes, skipped: Counter[str]) -> Iterator[Found]:
    """Sort a run of whole lines, numbered from `first`. Bare digits take no Python step a line."""
    block = block.removeprefix(b"0x").replace(b"\n0x", b"\n") if b"x" in block else block
    text = np.frombuffer(block, np.uint8)
    other = np.frombuffer(block.translate(_OTHER), bool)
    all_ends = np.flatnonzero(text == ord("\n"))
    for index in range(0, len(all_ends), _LINES):
        ends = all_ends[index : index + _LINES]
        starts = np.concatenate([[all_ends[index - 1] + 1 if index else 0], ends[:-1] + 1])
        numbers, sizes = first + index + np.arange(len(ends)), ends - starts
        dressed = sizes > 0
        bare = ~np.logical_or.reduceat(other[: ends[-1] + 1], starts)
        found = Found()
        for size in ALL_SIZES.intersection(sizes[bare].tolist()):
            chosen = bare & (sizes == size)
            dressed &= ~chosen
            windows = np.lib.stride_tricks.sliding_window_view(text, size)
            found.groups.append(Lines(numbers[chosen], windows[starts[chosen]]))
        if dressed.any():
            from navmsg.formats.text.hex_words import undress

            places = zip(
                numbers[dressed].tolist(), starts[dressed].tolist(), ends[dressed].tolist(), strict=True
            )
            undress([(number, decode(block[start:end])) for number, start, end in places], found, skipped)
        yield found
