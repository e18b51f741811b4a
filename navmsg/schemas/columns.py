"""Many strings of one layout to numpy columns and back, derived from the same schema as `Layout.parse`.

Signed columns are float64, so negative zero survives. An opaque field is its raw count as uint64, or, when
wider than that, rows of big-endian bytes.
"""

from collections.abc import Iterator, Mapping
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from navmsg.batch import WIDTH
from navmsg.coding.checks import seal_rows
from navmsg.errors import FieldError
from navmsg.schemas.fields import Check, Opaque
from navmsg.schemas.layout import Layout, Slot

Words: TypeAlias = NDArray[np.uint64]
"""Strings side by side, with one row for each 64 bits of them."""


def raw_column(data: NDArray[np.uint8], slot: Slot) -> NDArray[np.int64]:
    """One field's raw counts, for a field of at most 56 bits."""
    end = slot.start + slot.field.width
    raws = np.zeros(len(data), np.int64)
    for index in range(slot.start // 8, (end + 7) // 8):
        raws = raws << 8 | data[:, index]
    return raws >> -end % 8 & slot.mask


def words_of(data: NDArray[np.uint8], bits: int) -> Words:
    """The first so many bits of rows of left-aligned strings."""
    size = (bits + 63) // 64 * 8
    if size > data.shape[1] or data.strides[1] != 1:
        padded = np.zeros((len(data), size), np.uint8)
        padded[:, : data.shape[1]] = data[:, :size]
        data = padded
    return data[:, :size].view(">u8").T.astype(np.uint64, order="C")


def raws_in(words: Words, layout: Layout, name: str) -> NDArray[np.int64]:
    """As `raw_column`, and quicker where several fields are read."""
    slot = layout.slots[name]
    return _take(words, slot.start, slot.field.width).view(np.int64)


def mask_words(mask: int, bits: int) -> Words:
    """A mask for one string, in the form that applies it to `Words`."""
    packed = (mask << -bits % 64).to_bytes((bits + 63) // 64 * 8)
    return np.frombuffer(packed, ">u8").astype(np.uint64)[:, None]


def are_faulty(words: Words, layout: Layout) -> NDArray[np.bool_]:
    """For which strings `Layout.faults` has anything to say."""
    faulty = np.zeros(words.shape[1], bool)
    for _, field, start, _, _ in layout.slots.values():
        if field.legal:
            values = field.values_of(_take(words, start, field.width))
            faulty |= (values < field.legal[0]) | (values > field.legal[1])
    return faulty


def to_columns(layout: Layout, data: NDArray[np.uint8]) -> dict[str, NDArray[Any]]:
    """Every field of rows of left-aligned strings."""
    words = words_of(data, layout.bits)
    columns: dict[str, NDArray[Any]] = {}
    for name, slot in layout.slots.items():
        pieces = [_take(words, start, width) for start, width in _pieces(slot)]
        if len(pieces) > 1:
            wide = np.stack(pieces, axis=1).astype(">u8").view(np.uint8)
            columns[name] = wide[:, -((slot.field.width + 7) // 8) :]
        else:
            columns[name] = pieces[0] if isinstance(slot.field, Opaque) else slot.field.values_of(pieces[0])
    return columns


def from_columns(layout: Layout, columns: Mapping[str, ArrayLike], count: int) -> NDArray[np.uint8]:
    """`count` rows for `batch.ROW["data"]`, with fresh check bits. A single value serves every row."""
    if unknown := columns.keys() - layout.slots.keys():
        raise FieldError(f"{layout.name} has no field {min(unknown)!r}")
    words = np.zeros(((WIDTH + 7) // 8, count), np.uint64)
    for name, slot in layout.slots.items():
        given = (
            layout.default(name) if name not in columns or isinstance(slot.field, Check) else columns[name]
        )
        try:
            for (start, width), raws in zip(_pieces(slot), _raws(slot, given, count), strict=True):
                _put(words, start, width, raws)
        except FieldError as error:
            raise FieldError(f"{layout.name}, field {name}: {error}") from None
    data = words.T.astype(">u8", order="C").view(np.uint8)[:, :WIDTH]
    seal_rows(data, layout.bits)
    return data


def _pieces(slot: Slot) -> Iterator[tuple[int, int]]:
    """The start and width of each run of at most 64 bits, the short one first."""
    end = slot.start + slot.field.width
    for stop in reversed(range(end, slot.start, -64)):
        yield max(stop - 64, slot.start), min(64, stop - slot.start)


def _raws(slot: Slot, given: Any, count: int) -> list[Words]:
    field = slot.field
    pieces = (field.width + 63) // 64
    if np.ndim(given) == 0:
        raw = field.raw_of(np.asarray(given).item())
        return [np.array([raw >> 64 * index & (1 << 64) - 1], np.uint64) for index in reversed(range(pieces))]
    values = np.asarray(given)
    shape = (count,) if pieces == 1 else (count, (field.width + 7) // 8)
    if values.shape != shape or values.dtype.kind not in ("iu" if isinstance(field, Opaque) else "biuf"):
        raise FieldError(f"expected numbers of shape {shape}, not {values.dtype} of shape {values.shape}")
    if not isinstance(field, Opaque):
        return [field.raws_of(values)]
    if pieces == 1:
        raws = [values.astype(np.uint64)]
    else:
        padded = np.zeros((count, 8 * pieces), np.uint8)
        padded[:, -shape[-1] :] = values
        raws = list(padded.view(">u8").T.astype(np.uint64))
    field.raw_of(int(raws[0].max(initial=0)) << 64 * (pieces - 1))
    return raws


def _take(words: Words, start: int, width: int) -> Words:
    index, used = divmod(start, 64)
    top: Words = words[index] << np.uint64(used)
    if used + width > 64:
        top |= words[index + 1] >> np.uint64(64 - used)
    top >>= np.uint64(64 - width)
    return top


def _put(words: Words, start: int, width: int, raws: Words) -> None:
    index, used = divmod(start, 64)
    spill = used + width - 64
    if spill > 0:
        words[index] |= raws >> np.uint64(spill)
        words[index + 1] |= raws << np.uint64(64 - spill)
    else:
        words[index] |= raws << np.uint64(-spill)
