"""The slot of an unhealthy sender that the receiver leaves unnamed. One has been seen to send another's."""

from collections import Counter, defaultdict

from navmsg.message.gate.copies import SURE, weight_of
from navmsg.message.strings import Received
from navmsg.schemas import fdma

_ORBIT = fdma.STRING_2.mask("y", "vy")


class Slots:
    """What all senders of one log say of slots and channels."""

    def __init__(self) -> None:
        self._claims: Counter[tuple[int, int | None]] = Counter()  # weight, by slot and channel
        self._channels: dict[int, Counter[int]] = defaultdict(Counter)  # by named senders and almanacs
        self._orbits: dict[tuple[int, int], int] = {}  # of named senders, by slot and t_b

    def note(self, number: int, string: Received) -> None:
        """Take a string 2 or 4."""
        if string.sat is None:
            if number == 4:
                self._claims[fdma.STRING_4.raw(string.value, "n"), string.channel] += weight_of(string)
        elif number == 2:
            self._orbits[string.sat, fdma.STRING_2.raw(string.value, "tb")] = string.value & _ORBIT
            if string.channel is not None:
                self.note_channel(string.sat, string.channel)

    def note_channel(self, slot: int, channel: int) -> None:
        self._channels[slot][channel] += 1

    def bears_out(self, slot: int, channel: int, string_2: Received) -> bool:
        """Whether the slot was repeated, and no other sender or channel contradicts it."""
        usual = self._channels[slot].most_common(1)
        if self._claims[slot, channel] < SURE or (usual and usual[0][0] != channel):
            return False
        if any(
            weight >= SURE and key[0] == slot and key[1] != channel for key, weight in self._claims.items()
        ):
            return False
        orbit = string_2.value & _ORBIT
        return self._orbits.get((slot, fdma.STRING_2.raw(string_2.value, "tb")), orbit) == orbit
