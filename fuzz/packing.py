"""The assembler's input as bytes, in a form in which any bytes are strings with valid check bits.

Each string is four bytes (signal and length, sender, channel, seconds since the last), then its bits.
"""

import math

from navmsg.batch import NO_CHANNEL, NO_SAT, NO_TIME, SIGNALS, Rescue, Rows, rows_of, values_of
from navmsg.coding.checks import seal
from navmsg.signals import Signal

_SHAPES = [(signal, bits) for signal in Signal for bits in signal.string_lengths]
_HEAD = 4
_CORRECTED, _TIMED, _CLOCKED = 0x20, 0x40, 0x80  # flags in the first byte
_START_MS = 1_425_000_000_000


def unpack_rows(data: bytes) -> Rows:
    strings, heads, place = [], [], 0
    while place < len(data):
        signal, bits = _SHAPES[data[place] % len(_SHAPES)]
        end = place + _HEAD + (bits + 7) // 8
        if end <= len(data):
            heads.append(data[place : place + _HEAD])
            strings.append((signal, seal(int.from_bytes(data[place + _HEAD : end]) >> -bits % 8, bits), bits))
        place = end
    rows, clock_s = rows_of(strings), 0
    for row, (flags, sat, channel, step_s) in zip(rows, heads, strict=True):
        clock_s += step_s if step_s < 200 else 3600 * (step_s - 230)
        row["sat"] = sat if sat < 64 else NO_SAT
        row["channel"] = channel - 7 if channel < 14 else NO_CHANNEL
        row["gps_ms"] = _START_MS + 1000 * clock_s if flags & _TIMED else NO_TIME
        row["frame_s"] = clock_s // 30 * 30 if flags & _CLOCKED else math.nan
        if flags & _CORRECTED:
            row["rescue"], row["doubt"] = Rescue.HAMMING, 0.01
    return rows


def pack_rows(rows: Rows, flags: int = 0) -> bytes:
    parts = []
    labels = rows[["signal", "bits", "sat", "channel"]].tolist()
    for value, (code, bits, sat, channel) in zip(values_of(rows), labels, strict=True):
        shape = _SHAPES.index((SIGNALS[code], bits))
        parts.append(bytes([flags & 0xE0 | shape, sat % 256, (channel + 7) % 256, SIGNALS[code].string_s]))
        parts.append((value << -bits % 8).to_bytes((bits + 7) // 8))
    return b"".join(parts)
