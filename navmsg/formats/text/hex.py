"""Strings as hexadecimal (or binary) digits, one a line. An offset is a line number.

The number of digits and the preamble give a CDMA string's signal and alignment; `hex_alignment` does FDMA.
"""

import binascii
from collections import Counter
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from navmsg.batch import Rows, StringBatch, new_rows
from navmsg.coding import hamming
from navmsg.coding.checks import syndromes
from navmsg.errors import InputError
from navmsg.formats.base import ReadOptions, StringWriter
from navmsg.formats.text import hex_alignment
from navmsg.formats.text.hex_alignment import BOTTOM, READINGS, TOP, Aligner
from navmsg.formats.text.hex_lines import LENGTHS, Found, Lines, find, paddings
from navmsg.io.source import Source
from navmsg.schemas import CDMA
from navmsg.signals import Signal

_MARGIN = 1  # bytes of zeros in front of a line, for the zero that a printed number drops
_FOUR_WORDS = (31, 32)  # digits, with or without a leading zero
_SNIFFED_CHARACTERS = 1 << 15

_Part = tuple[Rows, NDArray[np.void]]


def sniff(source: Source) -> bool:
    """Symbols in hexadecimal can have lines of any length, so a fair share must show a string's marks."""
    text = source.head_text
    if not source.ended:
        text = text[: text.rfind("\n") + 1]
    if len(text) > _SNIFFED_CHARACTERS and _has_strings(text[: text.rfind("\n", 0, _SNIFFED_CHARACTERS) + 1]):
        return True
    return _has_strings(text)


def _has_strings(text: str) -> bool:
    lines = good = shaped = 0
    for found in find(1, text.encode() + b"\n", Counter()):
        for group in found.groups:  # a line of 22 binary digits is a run of symbols
            if group.digits.shape[1] not in LENGTHS and (group.digits <= ord("1")).all():
                group.numbers, group.digits, group.streams = group.numbers[:0], group.digits[:0], 0
        batch, readings = _strings(found, Signal.L1OF)
        lines += len(batch.rows) + len(batch.damage)
        good += int(readings["sound"].any(axis=1).sum())
        shaped += int((readings["padded"].any(axis=1) & ~readings["short"]).sum())
        in_binary = batch.rows["data"][(batch.rows["bits"] == hamming.BITS) & ~readings["is_fdma"]]
        good += int(((hamming.syndromes(in_binary) == 0) & in_binary.any(axis=1)).sum())
        for bits, signal in LENGTHS.items():
            if signal.is_cdma and len(data := batch.rows["data"][batch.rows["bits"] == bits]):
                marked = _has_preamble(data, signal)
                shaped += int(marked.sum())
                good += int((marked & (syndromes(data, bits) == 0)).sum())
    return lines > 0 and (16 * good >= lines or 10 * shaped >= 9 * lines)


def read(source: Source, options: ReadOptions) -> Iterator[StringBatch]:
    aligner = Aligner()
    try:
        for first, block in source.byte_blocks():
            for found in find(first, block, source.skipped):
                yield aligner.feed(*_strings(found, options.fdma_signal))
    except InputError:
        yield aligner.flush()
        raise
    yield aligner.flush()


def _strings(found: Found, fdma_signal: Signal) -> tuple[StringBatch, NDArray[np.void]]:
    """Rows in order of line. Those of FDMA have no data yet, but two readings."""
    parts = [part for group in found.groups for part in _cut(group, fdma_signal, found)]
    rows, readings = parts[0] if parts else (new_rows(0), np.zeros(0, READINGS))
    if len(parts) > 1:
        rows = StringBatch.join(StringBatch(rows) for rows, _ in parts).rows
        order = np.argsort(rows["offset"], kind="stable")
        rows, readings = rows[order], np.concatenate([readings for _, readings in parts])[order]
    return StringBatch(rows, sorted(found.damage, key=lambda damage: damage.offset)), readings


def _cut(group: Lines, fdma_signal: Signal, found: Found) -> Iterator[_Part]:
    count, size = group.digits.shape
    left = np.ones(count, bool)

    def part(chosen: NDArray[np.bool_], bits: int, data: NDArray[np.uint8]) -> _Part:
        rows = new_rows(int(chosen.sum()), LENGTHS[bits] if LENGTHS[bits].is_cdma else fdma_signal)
        rows["bits"], rows["offset"] = bits, group.numbers[chosen]
        rows["stream"] = np.broadcast_to(group.streams, count)[chosen]
        rows["data"][:, : data.shape[1]] = data[chosen]
        left[chosen] = False
        return rows, np.zeros(len(rows), READINGS)

    if size in LENGTHS:
        binary = group.digits.max(axis=1) <= ord("1")
        yield part(binary, size, np.packbits(group.digits & 1, axis=1))
    elif 4 * size <= hamming.BITS + max(paddings(hamming.BITS)):
        rows, _ = part(left.copy(), hamming.BITS, np.zeros((count, 0), np.uint8))
        yield rows, _fdma_readings(group.digits)
    else:
        packed = _packed(group.digits)
        if size in _FOUR_WORDS:
            data = _bits(packed, -4 * (size % 2), hamming.BITS)
            yield part(_in_four_words(data, packed, size), hamming.BITS, data)
        for bits, start in _cdma_places(size):
            data = _bits(packed, start, bits)
            if (chosen := left & _has_preamble(data, LENGTHS[bits])).any():
                yield part(chosen, bits, data)
            if not left.any():
                return
        for bits in LENGTHS:  # in our own form a string needs no preamble, and its check will judge it
            if size == (bits + 3) // 4:
                yield part(left.copy(), bits, _bits(packed, 0, bits))
    for number in group.numbers[left].tolist():
        found.reject(
            number, f"{size} hexadecimal digits with no preamble: a whole L1OC string has 63, L3OC 75"
        )


def _in_four_words(data: NDArray[np.uint8], packed: NDArray[np.uint8], size: int) -> NDArray[np.bool_]:
    """Which lines are an FDMA string as u-blox logs it, and not the L1OC leap string of as many digits."""
    start, leap_bits = -4 * (size % 2), min(Signal.L1OC.string_lengths)
    leap = _bits(packed, start, leap_bits)
    numbered = (data[:, 0] >> 3) - np.uint8(1) < 15
    passes = (hamming.syndromes(data) == 0) & (syndromes(leap, leap_bits) != 0)
    # One that fails its check must end in the receiver's frame number, and have no preamble.
    frame = _bits(packed, start + 112, 16).view(">u2")[:, 0]
    fits: NDArray[np.bool_] = numbered & (passes | (frame <= 5) & ~_has_preamble(leap, Signal.L1OC))
    return fits


def _cdma_places(size: int) -> list[tuple[int, int]]:
    """Each length that these many digits can hold, with the bit at which the string would start."""
    places = []
    for bits, signal in LENGTHS.items():
        if signal.is_cdma:
            widths = {bits + pad for pad in paddings(bits)}
            for tail in (*paddings(bits), 0):
                start = 4 * size - bits - tail
                if -4 <= start <= 0 or (4 * size in widths and start >= 0):
                    places.append((bits, start))
    return sorted(set(places), key=lambda place: (abs(place[1]), place))


def _fdma_readings(digits: NDArray[np.uint8]) -> NDArray[np.void]:
    count, size = digits.shape
    packed, start = _packed(digits), -4 * (size % 2)
    pad = 4 * size - start - hamming.BITS
    readings = np.zeros(count, READINGS)
    readings["is_fdma"], readings["short"] = True, size % 2
    readings["data"][:, TOP] = _bits(packed, start, hamming.BITS)
    readings["data"][:, BOTTOM] = _bits(packed, start + pad, hamming.BITS)
    readings["padded"][:, TOP] = ~_bits(packed, start + hamming.BITS, pad).any(axis=1)
    readings["padded"][:, BOTTOM] = ~_bits(packed, start, pad).any(axis=1)
    hex_alignment.judge(readings)
    if size % 2:  # a number keeps no leading zero, so this line was cut
        readings["sound"][digits[:, 0] == ord("0")] = False
    return readings


def _packed(digits: NDArray[np.uint8]) -> NDArray[np.uint8]:
    """The bytes of each line, with zeros on both sides."""
    count, size = digits.shape
    text = np.full((count, 2 * _MARGIN + size + size % 2 + 4), ord("0"), np.uint8)
    text[:, 2 * _MARGIN : 2 * _MARGIN + size] = digits
    return np.frombuffer(binascii.unhexlify(text.data), np.uint8).reshape(count, text.shape[1] // 2)


def _bits(packed: NDArray[np.uint8], start: int, bits: int) -> NDArray[np.uint8]:
    """So many bits from bit `start` of each line, on top of whole bytes."""
    first, shift = divmod(8 * _MARGIN + start, 8)
    end = first + (bits + 7) // 8
    data: NDArray[np.uint8] = packed[:, first:end] << np.uint8(shift)
    if shift:
        data |= packed[:, first + 1 : end + 1] >> 8 - shift
    data[:, -1] &= 0xFF << -bits % 8 & 0xFF
    return data


def _has_preamble(data: NDArray[np.uint8], signal: Signal) -> NDArray[np.bool_]:
    layout = CDMA[signal].unknown
    width, value = layout.slots["preamble"].field.width, layout.default("preamble")
    starts: NDArray[np.uint32] = np.ascontiguousarray(data[:, :4]).view(">u4")[:, 0]
    return np.asarray(starts >> 32 - width == value)


class Writer(StringWriter):
    needs = None

    def write(self, rows: Rows) -> None:
        if not len(rows):
            return
        sizes = (rows["bits"] + 3) // 4
        widest = int(sizes.max())
        data = np.zeros((len(rows), widest // 2 + 1), np.uint8)  # with room for the line end
        data[:, : (widest + 1) // 2] = rows["data"][:, : (widest + 1) // 2]
        text = np.frombuffer(bytearray(binascii.hexlify(data.data)), np.uint8).reshape(len(rows), -1)
        text[np.arange(len(rows)), sizes] = ord("\n")
        if sizes.min() == widest:
            self.stream.write(np.ascontiguousarray(text[:, : widest + 1]).data.cast("B"))
        else:
            self.stream.write(text[np.arange(text.shape[1]) <= sizes[:, None]].data)
        self.written += len(rows)
