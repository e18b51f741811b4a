"""Any whole string of a signal as one `construct` object, which chooses the layout by the string's type."""

from collections.abc import Mapping
from typing import IO, TYPE_CHECKING, Any

from construct import ChecksumError, Construct, Container, SizeofError, StreamError, ValidationError

from navmsg.coding.checks import passes
from navmsg.errors import FieldError, NavmsgError
from navmsg.schemas import layout_for, layout_of, type_of
from navmsg.signals import Signal

if TYPE_CHECKING:
    _Construct = Construct[Container[Any], Mapping[str, Any]]
else:
    _Construct = Construct


class _CheckError(ChecksumError, FieldError):
    """Each error here is also one of construct's, so that `Select` and `GreedyRange` see it."""


class _ShortError(StreamError, FieldError):
    pass


class _MisfitError(ValidationError, FieldError):
    pass


def schema(signal: Signal | str, *, frame: int | None = None) -> "Construct[Any, Any]":
    """Parses and builds one string as left-aligned bytes, checking or computing its check bits.

    FDMA strings 14 and 15 mean something else in frame 5, so they stay raw unless `frame` is given.
    """
    if frame not in (None, *range(1, 6)):
        raise NavmsgError(f"frame must be from 1 to 5, not {frame!r}")
    return _String(Signal.parse(signal), None if frame is None else frame == 5)


class _String(_Construct):
    def __init__(self, signal: Signal, frame_5: bool | None) -> None:
        super().__init__()
        self._signal, self._frame_5 = signal, frame_5

    def _parse(self, stream: IO[bytes], context: object, path: str) -> "Container[Any]":
        signal, start = self._signal, stream.tell()
        data = stream.read(_bytes_of(max(signal.string_lengths)))
        number = type_of(signal, int.from_bytes(data[:4].ljust(4, b"\0")), 32)
        own = signal.string_lengths[number if signal.is_cdma and number in (1, 2) else 0]
        for bits in (own, signal.string_bits):  # a faulty sender may give type 1 or 2 the ordinary length
            size = _bytes_of(bits)
            if len(data) >= size and passes(value := int.from_bytes(data[:size]) >> -bits % 8, bits):
                stream.seek(start + size)
                return Container(layout_of(signal, value, bits, self._frame_5).parse(value))
        if len(data) < _bytes_of(own):
            raise _ShortError(f"this {signal} string needs {_bytes_of(own)} bytes, not {len(data)}", path)
        raise _CheckError(f"this {signal} string fails its check", path)

    def _build(self, obj: Mapping[str, Any], stream: IO[bytes], context: object, path: str) -> Any:
        try:
            if not isinstance(obj, Mapping):
                raise FieldError(f"expected the fields of a string, not a {type(obj).__name__}")
            layout = layout_for(self._signal, obj)
            value = layout.build(obj)
        except FieldError as error:
            raise _MisfitError(str(error), path) from None
        stream.write((value << -layout.bits % 8).to_bytes(_bytes_of(layout.bits)))
        return Container(layout.parse(value))

    def _sizeof(self, context: object, path: str) -> int:
        if self._signal.is_cdma:
            raise SizeofError("the length of a CDMA string depends on its type", path)
        return _bytes_of(self._signal.string_bits)


def _bytes_of(bits: int) -> int:
    return (bits + 7) // 8
