"""Field types: two-way `construct` adapters between a raw count and a value in the ICD's unit."""

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from construct import Adapter, BitsInteger
from numpy.typing import NDArray

from navmsg.errors import FieldError
from navmsg.records import Value

if TYPE_CHECKING:
    _Adapter = Adapter[int, int, Value, Value]
else:
    _Adapter = Adapter

_NUMBERS = (int, float, np.integer, np.floating)


class Field(_Adapter):
    """`legal` is the ICD's range where it is narrower than the bits; `codes` names the values of a table."""

    def __init__(
        self,
        width: int,
        scale: float = 1,
        unit: str = "",
        meaning: str = "",
        *,
        legal: tuple[float, float] | None = None,
        codes: Mapping[int, str] | None = None,
    ) -> None:
        super().__init__(BitsInteger(width))
        self.width, self.scale, self.unit, self.meaning = width, scale, unit, meaning
        self.legal, self.codes = legal, codes

    @property
    def capacity(self) -> tuple[float, float]:
        """The least and the greatest value that the bits can hold."""
        return 0, ((1 << self.width) - 1) * self.scale

    def value_of(self, raw: int) -> Value:
        return raw * self.scale

    def raw_of(self, value: object) -> int:
        """The nearest count. A field of whole steps takes only whole steps."""
        if not isinstance(value, _NUMBERS):
            raise FieldError(f"{value!r:.40} is not a number")
        low, high = self.capacity
        if not low - self.scale / 2 < value < high + self.scale / 2:
            raise self._misfit(value)
        if isinstance(self.scale, int) and value % self.scale:
            raise FieldError(f"{value} is not a multiple of {self.scale}")
        return round(abs(float(value)) / self.scale)

    def values_of(self, raws: NDArray[np.uint64]) -> NDArray[Any]:
        return raws.view(np.int64) * self.scale

    def raws_of(self, values: NDArray[Any]) -> NDArray[np.uint64]:
        low, high = self.capacity
        fits = (values > low - self.scale / 2) & (values < high + self.scale / 2)
        if isinstance(self.scale, int) and (self.scale > 1 or values.dtype.kind == "f"):
            fits &= np.rint(values / self.scale) * self.scale == values
        if not fits.all():
            self.raw_of(values[~fits][0].item())  # raises, in the same words as for one value
        counts: NDArray[np.int64] = np.rint(np.abs(values * (1 / self.scale))).astype(np.int64)
        return counts.view(np.uint64)

    def is_legal(self, value: Value) -> bool:
        return self.legal is None or self.legal[0] <= float(value) <= self.legal[1]

    def _misfit(self, value: object) -> FieldError:
        low, high = self.capacity
        shown = "the value" if isinstance(value, int) and value.bit_length() > 64 else value
        return FieldError(f"{shown} is outside its range, {low:.12g} to {high:.12g} {self.unit}".rstrip())

    def _decode(self, obj: int, context: object, path: object) -> Value:
        return self.value_of(obj)

    def _encode(self, obj: Value, context: object, path: object) -> int:
        return self.raw_of(obj)


class Unsigned(Field):
    """A count times its scale."""


class Signed(Field):
    """Sign and magnitude, never two's complement. A set sign over a zero magnitude is -0.0."""

    @property
    def capacity(self) -> tuple[float, float]:
        high = ((1 << self.width - 1) - 1) * self.scale
        return -high, high

    def value_of(self, raw: int) -> Value:
        negative, magnitude = divmod(raw, 1 << self.width - 1)
        return (-magnitude * self.scale or -0.0) if negative else magnitude * self.scale

    def raw_of(self, value: Any) -> int:
        return super().raw_of(value) | (math.copysign(1, value) < 0) << self.width - 1

    def values_of(self, raws: NDArray[np.uint64]) -> NDArray[Any]:
        values = (raws & np.uint64((1 << self.width - 1) - 1)).view(np.int64) * float(self.scale)
        values.view(np.uint64)[...] |= raws >> np.uint64(self.width - 1) << np.uint64(63)
        return values

    def raws_of(self, values: NDArray[Any]) -> NDArray[np.uint64]:
        raws = super().raws_of(values)
        raws |= np.signbit(values).astype(np.uint64) << np.uint64(self.width - 1)
        return raws


class Code(Field):
    """An enumeration: the value is the code, and its meaning comes from the ICD's table."""

    def __init__(self, width: int, meaning: str, codes: Mapping[int, str]) -> None:
        super().__init__(width, meaning=meaning, codes=codes)


class Constant(Field):
    """Bits that every good string has. Building fills them in unless told otherwise."""

    def __init__(self, width: int, expected: int, meaning: str) -> None:
        super().__init__(width, meaning=meaning, legal=(expected, expected))
        self.expected = expected


class Check(Field):
    """The check bits, which building always computes anew."""

    def __init__(self, width: int, meaning: str) -> None:
        super().__init__(width, meaning=meaning)


class Opaque(Field):
    """Bits with no known structure, as hex text so that no JSON reader rounds them."""

    def __init__(self, width: int, meaning: str = "") -> None:
        super().__init__(width, meaning=meaning)

    def value_of(self, raw: int) -> Value:
        return f"0x{raw:0{(self.width + 3) // 4}x}"

    def raw_of(self, value: object) -> int:
        try:
            raw = value if isinstance(value, int) else int(str(value), 16)
        except ValueError:
            raise FieldError(f"{value!r:.40} is not hexadecimal") from None
        if not 0 <= raw < 1 << self.width:
            raise FieldError(f"the value is outside its range, 0 to {(1 << self.width) - 1:#x}")
        return raw


class Reserved(Opaque):
    """Receivers ignore these bits, but real satellites set some, so they are kept."""

    def __init__(self, width: int) -> None:
        super().__init__(width, "reserved")
