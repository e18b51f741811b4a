"""A packet from a span of strings: its copies are picked, made alike, summed and decoded.

A packet is the strings that carry an ephemeris. Its copies differ in a few loose fields, such as the time
stamp, and in the check bits. All codes here are linear, so a field is wiped off by inverting the symbols that
it alone would give.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from navmsg.batch import Combined, Rows, rows_of
from navmsg.coding import convolutional
from navmsg.coding.checks import seal
from navmsg.coding.soft.reliability import Reals
from navmsg.conditioning.levels import Values
from navmsg.framing.combining.changes import Code, agreeing
from navmsg.framing.reader import Places
from navmsg.signals import Signal

_MOST_DOUBT = 1e-4
_FIRM = 1e-6  # a doubt that more copies need not lessen


class Loose(NamedTuple):
    """A field that differs between copies."""

    strings: slice  # of the packet, those that have it
    shift: int
    width: int


class Reading(NamedTuple):
    combined: Combined
    first: int  # the span of strings in which its copies lie
    stop: int

    @property
    def is_final(self) -> bool:
        return bool(self.combined.rows["doubt"].sum() < _FIRM)


class Stack:
    """Copies of a packet: by copy, string and symbol, about half the log-likelihood ratio of a 0."""

    def __init__(self, signal: Signal, soft: Values, places: Places) -> None:
        self.signal, self.soft, self.places = signal, soft, places
        self.margins = np.full(len(soft), np.inf)  # by which each copy's loose fields are known
        self._wiped: list[tuple[Loose, Places]] = []

    @property
    def snr(self) -> float:
        """Of the sum, from how far its power exceeds that of the copies."""
        count, total = len(self.soft), float(np.square(self.soft.sum(axis=0)).sum())
        shared = (total - float(np.square(self.soft).sum())) * count / (count - 1)
        return shared / max(total - shared, 1e-9)

    def wipe(self, loose: Loose, guesses: Places, costs: Reals) -> Places:
        """Wipes off the guess at each copy's field that makes it most like the others, and gives those.

        `guesses` are by copy, guess and string. The first is where the search starts.
        """
        soft, signs = self.soft[:, loose.strings], field_signs(self.signal, loose, guesses)
        chosen, margins = np.zeros(len(soft), np.int64), np.zeros(len(soft))
        total = (soft * signs[:, 0]).sum(axis=0)
        for _ in range(3):
            before = chosen.copy()
            for copy, (own, options) in enumerate(zip(soft, signs, strict=True)):
                total -= own * options[chosen[copy]]
                fits = np.einsum("gsn,sn->g", options, own * np.tanh(total)) - costs
                second, chosen[copy] = np.argsort(fits)[-2:]
                margins[copy] = fits[chosen[copy]] - fits[second]
                total += own * options[chosen[copy]]
            if (chosen == before).all():
                break
        copies = np.arange(len(soft))
        soft *= signs[copies, chosen]
        self.margins = np.minimum(self.margins, margins)
        self._wiped.append((loose, values := guesses[copies, chosen]))
        return values

    def present(self) -> NDArray[np.bool_]:
        """By copy and string, whether it is there: a lost one is far less like the sum than the others."""
        others = self.soft.sum(axis=0) - self.soft
        sizes = np.linalg.norm(self.soft, axis=2) * np.linalg.norm(others, axis=2)
        likeness = (self.soft * others).sum(axis=2) / sizes.clip(1e-9)
        present: NDArray[np.bool_] = likeness > np.abs(likeness).max(axis=1, keepdims=True) / 2
        return present

    def restored(self, strings: Sequence[int], copy: int) -> list[int]:
        """The strings of the sum, as one of the copies had them."""
        strings = list(strings)
        for loose, values in self._wiped:
            for number, value in zip(range(len(strings))[loose.strings], values[copy].tolist(), strict=False):
                strings[number] ^= value << loose.shift
        return [seal(string, self.signal.string_bits) for string in strings]


class Packets(ABC):
    """The packets among the strings of one signal."""

    signal: Signal
    code: Code
    least_snr: float  # of a sum that is worth decoding

    def __init__(self) -> None:
        self.tried = 0  # sums that were decoded, each one more chance of a wrong pass
        self._spans: set[bytes] = set()

    @abstractmethod
    def pick(self, first: int, stop: int) -> tuple[Values, Places]:
        """The copies that start in a span of strings, as in `Stack`."""

    @abstractmethod
    def make_alike(self, stack: Stack) -> None: ...

    @abstractmethod
    def decode(self, total: Values, most_doubt: float) -> tuple[list[int], Reals]:
        """The likeliest strings that pass their check, and the doubt of each."""

    @abstractmethod
    def is_packet(self, strings: list[int]) -> bool: ...

    def read(self, first: int, stop: int) -> Reading | None:
        """From the copies in a span. The count of sums `tried` multiplies its doubt."""
        stack = Stack(self.signal, *self.pick(first, stop))
        if len(stack.soft) < 2 or stack.places.tobytes() in self._spans or stack.snr < self.least_snr:
            return None
        self._spans.add(stack.places.tobytes())
        self.make_alike(stack)
        self.tried += 1
        most, present = _MOST_DOUBT / self.tried, stack.present()
        strings, doubts = self.decode(stack.soft.sum(axis=0, where=present[:, :, None]), most)
        if not doubts.sum() <= most:
            return None
        # A string that was left out may be one that has changed, so all count here.
        span, odds = agreeing(stack.soft * symbols_of(self.signal, strings), self.code)
        copies = int(present[span].sum(axis=0).min())
        strings = stack.restored(strings, span.start + int(stack.margins[span].argmax()))
        if copies < 2 or doubts.sum() + odds > most or not self.is_packet(strings):
            return None
        rows, places = self.rows(strings, doubts + odds / len(strings)), stack.places[span]
        return Reading(Combined(rows, copies), int(places[0]), int(places[-1]) + len(strings))

    def rows(self, strings: list[int], doubts: Reals) -> Rows:
        rows = rows_of([(self.signal, string, self.signal.string_bits) for string in strings])
        rows["doubt"] = np.minimum(doubts * self.tried, 1)
        return rows


def symbols_of(signal: Signal, strings: Sequence[int]) -> NDArray[np.int8]:
    """As signs: on CDMA the symbols up to where the next preamble settles, on FDMA the relative bits."""
    packed = rows_of([(signal, string, signal.string_bits) for string in strings])["data"]
    bits = np.unpackbits(packed, axis=1, count=signal.string_bits)
    if signal.is_cdma:
        edge = convolutional.MEMORY
        return 1 - 2 * convolutional.encode(np.pad(bits, ((0, 0), (edge, edge)))).view(np.int8)
    return 1 - 2 * np.bitwise_xor.accumulate(bits, axis=1).view(np.int8)


def field_signs(signal: Signal, loose: Loose, values: NDArray[Any]) -> NDArray[np.int8]:
    """For each value of a field of up to 16 bits, -1 at the symbols that it inverts."""
    signs: NDArray[np.int8] = _byte_signs(signal, loose.shift)[values & 255]
    return signs * _byte_signs(signal, loose.shift + 8)[values >> 8] if loose.width > 8 else signs


@cache
def _byte_signs(signal: Signal, shift: int) -> NDArray[np.int8]:
    bits = signal.string_bits
    return symbols_of(signal, [seal((value << shift) % (1 << bits), bits) for value in range(256)])
