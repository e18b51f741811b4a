"""The CDMA CRCs: zero start, no reflection, no final XOR, over all bits from the preamble on."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, cached_property

import crcmod
import numpy as np
from numpy.typing import NDArray

from navmsg.coding.linear import byte_tables, syndromes


@dataclass(frozen=True)
class Crc:
    polynomial: int

    @property
    def width(self) -> int:
        return self.polynomial.bit_length() - 1

    @cached_property
    def of_bytes(self) -> Callable[..., int]:
        """Takes any buffer, and optionally the CRC of what came before it."""
        function: Callable[..., int] = crcmod.mkCrcFun(self.polynomial, initCrc=0, rev=False, xorOut=0)
        return function

    def of(self, value: int) -> int:
        """The CRC of a run of bits. With a zero start, leading zeros change nothing."""
        return self.of_bytes(value.to_bytes((value.bit_length() + 7) // 8))

    def syndrome(self, string: int) -> int:
        """The CRC that a whole string should end in, XOR the one it has: 0 for a good string."""
        return self.of(string >> self.width) ^ string & (1 << self.width) - 1

    def syndromes(self, data: NDArray[np.uint8], bits: int) -> NDArray[np.uint32]:
        """`syndrome` for rows of left-aligned strings of one length."""
        return syndromes(_tables(self, bits), data)


@cache
def _tables(crc: Crc, bits: int) -> NDArray[np.uint32]:
    return byte_tables([crc.syndrome(1 << bit) for bit in reversed(range(bits))])


CRC24 = Crc(0x1864CFB)  # CRC-24Q: L3OC ICD 4.4, and L1OC's long anomalous string
CRC16 = Crc(0x16F63)  # L1OC


def crc_for(bits: int) -> Crc:
    """The CRC of a CDMA string; no length is shared between the two signals."""
    return CRC16 if bits in (125, 250) else CRC24
