"""Spirent's dump of FDMA strings: `<string svid=...>` elements of 200 symbols as 50 hexadecimal digits.

Each element is one whole string and satellites alternate, so these are read as strings, not as a stream.
The svid is taken to be the slot: an assumption, for want of a whole dump.
"""

import re
from collections.abc import Iterator

import numpy as np

from navmsg.batch import NO_SAT, StringBatch, rows_of
from navmsg.coding import meander
from navmsg.formats.base import ReadOptions
from navmsg.io.source import Source
from navmsg.records import Damage

_PIECE = re.compile(r"(<string\b[^<>]*>)|(</string\s*>)|<[^<>]*>|\b([0-9a-f]{5,})\b", re.IGNORECASE)
_SENDER = re.compile(r"(?i)\bsvid\s*=\s*[\"']?([0-9]{1,2})\b")
_DIGITS = meander.SYMBOLS // 4


def sniff(source: Source) -> bool:
    return bool(re.search(r"(?i)<string\b[^<>]*\b(svid|stringnum)\s*=", source.head_text))


def read(source: Source, options: ReadOptions) -> Iterator[StringBatch]:
    signal = options.fdma_signal
    start, sat, digits = 0, NO_SAT, ""  # of the open element, if `start` is a line
    for block in source.line_blocks():
        strings, places, damage = [], [], []
        for number, line in block:
            for opening, closing, group in _PIECE.findall(line):
                if start and (opening or closing):
                    if (value := _string(digits)) is None:
                        damage.append(_damage(start))
                    else:
                        strings.append((signal, value, signal.string_bits))
                        places.append((start, sat))
                    start = 0
                if opening:
                    sender = _SENDER.search(opening)
                    start, sat, digits = number, int(sender[1]) if sender else NO_SAT, ""
                digits = (digits + group)[: _DIGITS + 1]
        rows = rows_of(strings)
        rows["offset"], rows["sat"] = np.reshape(places, (-1, 2)).T
        yield StringBatch(rows, damage)
    if start:
        yield StringBatch(damage=[_damage(start)])


def _string(digits: str) -> int | None:
    """The bits, if coding them again gives these symbols in either polarity."""
    if len(digits) != _DIGITS:
        return None
    symbols = np.unpackbits(np.frombuffer(bytes.fromhex(digits), np.uint8))
    symbols ^= symbols[0]  # the idle bit starts with a 0
    relative = symbols[: meander.DATA_SYMBOLS : 2]
    bits = relative ^ np.concatenate([relative[:1], relative[:-1]])
    if not np.array_equal(meander.encode(bits[None])[0], symbols):
        return None
    return int.from_bytes(np.packbits(bits).tobytes()) >> -len(bits) % 8


def _damage(line: int) -> Damage:
    return Damage(offset=line, length=1, cause="not 200 symbols of meander and time mark")
