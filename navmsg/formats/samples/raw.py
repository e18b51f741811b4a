"""Bare samples with no header, little-endian, as a GNU Radio file sink writes them."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from navmsg.batch import Rows
from navmsg.formats.base import ReadOptions, Samples, SymbolWriter, WriteOptions
from navmsg.formats.samples import numbers
from navmsg.io.source import Source

_UNPACKED_BYTES = 1 << 19  # at a time: each becomes eight samples


@dataclass(frozen=True)
class Plain:
    """Signed numbers. Integers are written with room for noise: `unit` stands for a clean symbol."""

    code: str
    unit: int = 1

    def read(self, source: Source, options: ReadOptions) -> Iterator[Samples]:
        return map(
            Samples, numbers.bipolar(source, numbers.items(source, source.chunks(), np.dtype(self.code)))
        )

    def Writer(self, stream: BinaryIO, options: WriteOptions) -> SymbolWriter:
        return _Writer(stream, options, self)

    def stored(self, values: NDArray[Any]) -> NDArray[Any]:
        dtype = np.dtype(self.code)
        if dtype.kind == "i":
            limit = np.iinfo(dtype).max
            values = np.rint(self._scaled(values, limit))
        with np.errstate(over="ignore"):
            return np.ascontiguousarray(values if dtype.kind == "c" else values.real, dtype)

    def _scaled(self, values: NDArray[Any], limit: float) -> NDArray[np.float32]:
        bound = limit / self.unit
        scaled: NDArray[np.float32] = np.nan_to_num(values.real.clip(-bound, bound).astype(np.float32))
        return scaled * np.float32(self.unit)


class _IntegerPairs(Plain):
    """I, then Q."""

    def read(self, source: Source, options: ReadOptions) -> Iterator[Samples]:
        for pairs in numbers.items(source, source.chunks(), np.dtype((self.code, 2))):
            yield Samples(pairs.astype(np.float32).view(np.complex64).ravel())

    def stored(self, values: NDArray[Any]) -> NDArray[Any]:
        return super().stored(np.ascontiguousarray(values, np.complex64).view(np.float32))


class _OffsetBinary(Plain):
    def read(self, source: Source, options: ReadOptions) -> Iterator[Samples]:
        for chunk in source.chunks():
            yield Samples(numbers.from_offset_binary(np.frombuffer(chunk, np.uint8)))

    def stored(self, values: NDArray[Any]) -> NDArray[Any]:
        stored: NDArray[np.uint8] = np.rint(127.5 - self._scaled(values, 127.5)).astype(np.uint8)
        return stored


class _Bytes(Plain):
    def read(self, source: Source, options: ReadOptions) -> Iterator[Samples]:
        offset = 0
        for chunk in source.chunks():
            bits = np.frombuffer(chunk, np.uint8)
            good = int(np.argmax(bits > 3)) if bits.max() > 3 else len(bits)
            yield Samples(numbers.from_bits(bits[:good] & 1))  # GNU Radio's correlator flags bit 1
            if good < len(bits):
                cause = (
                    f"{bits[good]} is neither 0 nor 1: soft symbols need --from i8 or u8, text --from text"
                )
                raise source.error(f"byte {offset + good}", cause)
            offset += good

    def stored(self, values: NDArray[Any]) -> NDArray[Any]:
        return (values.real < 0).view(np.uint8)


class _Packed(_Bytes):
    def read(self, source: Source, options: ReadOptions) -> Iterator[Samples]:
        for chunk in source.chunks():
            packed = np.frombuffer(chunk, np.uint8)
            for start in range(0, len(packed), _UNPACKED_BYTES):
                yield Samples(numbers.from_bits(np.unpackbits(packed[start : start + _UNPACKED_BYTES])))

    def Writer(self, stream: BinaryIO, options: WriteOptions) -> SymbolWriter:
        return _PackedWriter(stream, options, self)


class _Writer(SymbolWriter):
    def __init__(self, stream: BinaryIO, options: WriteOptions, form: Plain) -> None:
        super().__init__(stream, options)
        self._form = form

    def write(self, values: NDArray[Any], strings: Rows) -> None:
        self._put(self._form.stored(values))
        self.written += len(strings)

    def _put(self, stored: NDArray[Any]) -> None:
        self.stream.write(stored.view(np.uint8).data)


class _PackedWriter(_Writer):
    """The first symbol is the top bit of a byte, and the last byte is filled with zeros."""

    _rest: NDArray[np.uint8] = np.zeros(0, np.uint8)

    def _put(self, stored: NDArray[Any]) -> None:
        bits = np.concatenate([self._rest, stored])
        whole = len(bits) - len(bits) % 8
        super()._put(np.packbits(bits[:whole]))
        self._rest = bits[whole:]

    def finish(self) -> None:
        super()._put(np.packbits(self._rest))


F32 = Plain("<f4")
F64 = Plain("<f8")
C64 = Plain("<c8")
C128 = Plain("<c16")
CI8 = _IntegerPairs("i1", 32)
CI16 = _IntegerPairs("<i2", 1024)
I8 = Plain("i1", 32)
I16 = Plain("<i2", 1024)
U8 = _OffsetBinary("u1", 32)
BYTES = _Bytes("u1")
PACKED = _Packed("u1")
