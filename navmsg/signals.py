"""The four open signals and their rates."""

from enum import StrEnum

from navmsg.errors import NavmsgError


class Signal(StrEnum):
    """A GLONASS signal that carries a navigation message. L1OF and L2OF carry the same one."""

    L1OC = "L1OC"
    L3OC = "L3OC"
    L1OF = "L1OF"
    L2OF = "L2OF"

    @classmethod
    def parse(cls, name: str) -> "Signal":
        """The signal of that name, in either case."""
        try:
            return cls(str(name).strip().upper())
        except ValueError:
            raise NavmsgError(f"unknown signal {name!r}: use one of {', '.join(cls)}") from None

    @property
    def is_cdma(self) -> bool:
        return self in (Signal.L1OC, Signal.L3OC)

    @property
    def string_bits(self) -> int:
        """Length of an ordinary string, check bits included."""
        return _STRING_BITS[self][0]

    @property
    def string_lengths(self) -> tuple[int, ...]:
        """Every length in bits: ordinary, then on CDMA the anomalous types 1 (short) and 2 (long)."""
        return _STRING_BITS[self]

    @property
    def string_s(self) -> int:
        """Duration of an ordinary string."""
        return 3 if self is Signal.L3OC else 2

    @property
    def bit_rate(self) -> int:
        return {Signal.L1OC: 125, Signal.L3OC: 100}.get(self, 50)

    @property
    def symbol_rate(self) -> int:
        return 2 * self.bit_rate

    def carrier_hz(self, channel: int = 0) -> float:
        """The carrier frequency; `channel` (-7 to 6) counts for FDMA only."""
        centre, spacing = _CARRIERS_HZ[self]
        return centre + spacing * channel


_STRING_BITS = {
    Signal.L1OC: (250, 125, 375),
    Signal.L3OC: (300, 200, 400),
    Signal.L1OF: (85,),
    Signal.L2OF: (85,),
}
_CARRIERS_HZ = {
    Signal.L1OC: (1600.995e6, 0.0),
    Signal.L3OC: (1202.025e6, 0.0),
    Signal.L1OF: (1602e6, 562.5e3),
    Signal.L2OF: (1246e6, 437.5e3),
}
