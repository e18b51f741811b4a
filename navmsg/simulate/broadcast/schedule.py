"""Which type of string a CDMA satellite sends when (General Description, 1.5 and 5.2).

Strings are numbered from 1996 and pseudoframes lie on a grid of those numbers, so the type at any time is
known without running through the past.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from navmsg.signals import Signal
from navmsg.simulate.clock import Clock, Ints
from navmsg.simulate.scenario.settings import ScenarioError
from navmsg.simulate.scenario.tables import Schedule

PACKET = (10, 11, 12)
SPARE = 25
"""The type that fills a place with nothing else to send, and that gives way to types 16, 50 and 60."""

_EXTRAS = (31, 32, SPARE)
_SIZES = (10, 15)  # both repeat the ephemeris within the 45 s allowed, and divide every half hour
_ALMANAC_S = 300


class Places(NamedTuple):
    """For each string."""

    types: Ints
    first: Ints  # the number of the string that opens its pseudoframe
    size: Ints
    almanacs_before: Ints  # how many type 20 strings have had their place


@dataclass(frozen=True)
class Plan:
    """Pseudoframes of `size` strings, whose places after the packet take `content` in turn."""

    signal: Signal
    size: int
    content: tuple[int, ...]

    def places(self, numbers: Ints, clock: Clock) -> Places:
        frames, place = np.divmod(numbers, self.size)
        content = np.array(self.content)
        rounds, turn = np.divmod(frames * (self.size - len(PACKET)) + place - len(PACKET), len(content))
        almanacs = np.concatenate([[0], np.cumsum(content == 20)])
        types = np.where(place < len(PACKET), SPARE, content[turn])
        first, size = numbers - place, np.full(len(numbers), self.size)
        string_s, reach = self.signal.string_s, 2 * self.size
        leaps = clock.leaps_within((numbers[0] - reach) * string_s, (numbers[-1] + reach) * string_s)
        for leap_s, _ in leaps:
            for start, end in self._around(leap_s // string_s - 1):
                inside = (numbers >= start) & (numbers < end)
                first[inside], size[inside] = start, end - start
        types = np.where(numbers - first < len(PACKET), PACKET[0] + numbers - first, types)
        for leap_s, sign in leaps:
            types[numbers == leap_s // string_s - 1] = 2 if sign > 0 else 1
        return Places(types, first, size, rounds * almanacs[-1] + almanacs[turn])

    def _around(self, anomalous: int) -> list[tuple[int, int]]:
        """Where the anomalous string would split a packet, the pseudoframe before stretches over it."""
        start = anomalous // self.size * self.size
        if anomalous - start >= len(PACKET):
            return []
        end = start + self.size
        if end - anomalous - 1 < len(PACKET):
            return [(start - self.size, end)]
        return [(start - self.size, anomalous + 1), (anomalous + 1, end)]


def check_schedules(schedules: Sequence[Schedule]) -> None:
    for index, schedule in enumerate(schedules):
        if own := set(schedule.content) & {1, 2, *PACKET, 16, 50, 60}:
            raise ScenarioError(f"pseudoframe[{index}].content", f"type {min(own)} finds its place by itself")
        if not all(signal.is_cdma for signal in schedule.signals):
            raise ScenarioError(f"pseudoframe[{index}].signals", "only L1OC and L3OC have pseudoframes")


def plan_for(schedules: Sequence[Schedule], signal: Signal, sat: int, subjects: int) -> Plan:
    """By the last table that applies. What it leaves open is chosen to send every almanac in five minutes."""
    applying = [
        one for one in schedules if signal in (one.signals or [signal]) and sat in (one.sats or [sat])
    ]
    schedule = applying[-1] if applying else Schedule()
    if schedule.content or schedule.size == len(PACKET):
        return Plan(signal, schedule.size or _SIZES[0], schedule.content or (SPARE,))
    choices = [
        (frames, size, almanacs)
        for size in ([schedule.size] if schedule.size else _SIZES)
        for frames in range(1, subjects + len(_EXTRAS) + 1)
        if (almanacs := frames * (size - len(PACKET)) - len(_EXTRAS)) > 0
    ]

    def round_s(choice: tuple[int, int, int]) -> int:
        frames, size, almanacs = choice
        return max(math.ceil(subjects / almanacs) * frames * size * signal.string_s, _ALMANAC_S)

    _, size, almanacs = min(sorted(choices), key=round_s)
    return Plan(signal, size, (20,) * almanacs + _EXTRAS)


def stagger(signal: Signal, rank: Ints, subjects: int) -> Ints:
    """Where each sender starts in the list of almanacs: no two alike, and the signals half a round apart."""
    stride = next(
        step for step in range(math.isqrt(subjects), 2 * subjects + 1) if math.gcd(step, subjects) == 1
    )
    return rank * stride + (subjects // 2 if signal is Signal.L3OC else 0)
