"""The slot of an unhealthy sender that the receiver leaves unnamed. One has been seen to send another's."""

from collections import Counter, defaultdict
from typing import TypeAlias

from navmsg.message.gate.copies import SURE, weight_of
from navmsg.message.strings import Received
from navmsg.schemas import fdma
from navmsg.signals import Signal

_Claim: TypeAlias = tuple[int, int | None, Signal]  # slot, channel and band

_ORBIT = fdma.STRING_2.mask("y", "vy")


class Slots:
    """What all senders of one log say of slots and channels."""

    def __init__(self) -> None:
        self._claims: Counter[_Claim] = Counter()  # the weight of each
        self._channels: dict[int, Counter[int]] = defaultdict(Counter)  # by named senders and almanacs
        self._orbits: dict[tuple[int, int], int] = {}  # of named senders, by slot and t_b

    def note(self, number: int, string: Received) -> None:
        """Take a string 2 or 4."""
        if string.sat is None:
            if number == 4:
                self._claims[_claim(string)] += weight_of(string)
        elif number == 2:
            self._orbits[string.sat, fdma.STRING_2.raw(string.value, "tb")] = string.value & _ORBIT
            if string.channel is not None:
                self.note_channel(string.sat, string.channel)

    def note_channel(self, slot: int, channel: int) -> None:
        self._channels[slot][channel] += 1

    def bears_out(self, four: Received, two: Received | None) -> bool:
        """Whether the slot was repeated on its band, and no other sender or channel contradicts it."""
        slot, channel, _ = claim = _claim(four)
        repeated = [key for key, weight in self._claims.items() if key[0] == slot and weight >= SURE]
        channels = {key[1] for key in repeated} | {usual for usual, _ in self._channels[slot].most_common(1)}
        if claim not in repeated or channels != {channel} or two is None:
            return False
        orbit = two.value & _ORBIT
        return self._orbits.get((slot, fdma.STRING_2.raw(two.value, "tb")), orbit) == orbit


def _claim(four: Received) -> _Claim:
    return fdma.STRING_4.raw(four.value, "n"), four.channel, four.signal
