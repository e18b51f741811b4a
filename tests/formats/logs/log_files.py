"""Receiver logs built from their specifications, with none of the project's code, and ways to read them."""

import io
import struct
from collections import Counter
from typing import NamedTuple

import numpy as np

from navmsg.batch import StringBatch, rows_of, values_of
from navmsg.coding.checks import seal
from navmsg.formats.base import ReadOptions, WriteOptions
from navmsg.io.source import Source
from navmsg.signals import Signal
from tests.support import capture

WEEK = 2300
WEEK_MS = 604_800_000
FRAME_START_MS = WEEK * WEEK_MS + 18_000 + 3_600_000  # 2024-02-04 01:00:00 UTC, 04:00 in Moscow
NMEA = b"$GNGGA,114418.00,3421.0,N,13224.0,E,1,12,0.5,20.0,M,30.0,M,,*4F\r\n"
MOSCOW = "ubx/gpsd_m10_moscow_20230628.ubx"


class Read(NamedTuple):
    rows: np.ndarray
    damage: list
    skipped: Counter

    @property
    def values(self):
        return values_of(self.rows)

    def column(self, name):
        return self.rows[name].tolist()

    def same_as(self, other):
        names = self.rows.dtype.names
        equal = all(np.array_equal(self.rows[name], other.rows[name], equal_nan=True) for name in names)
        return equal and self[1:] == other[1:]


def pieces(data, size):
    return (data[start : start + size] for start in range(0, len(data), size))


def source_of(data, size=1 << 22):
    return Source("log", pieces(data, size))


def read(module, data, size=1 << 22):
    source = source_of(data, size)
    batch = StringBatch.join(it for it in module.read(source, ReadOptions()) if isinstance(it, StringBatch))
    return Read(batch.rows, batch.damage, source.skipped)


def read_capture(module, name):
    return read(module, capture(name).read_bytes())


def write(module, rows, size=1 << 20, **options):
    """The bytes written, and what was left out."""
    stream = io.BytesIO()
    writer = module.Writer(stream, WriteOptions(**options))
    for part in (rows[:0], *pieces(rows, size)):
        writer.write(part)
    writer.finish()
    assert writer.written + writer.left_out.total() == len(rows)
    return stream.getvalue(), writer.left_out


def fdma(number, payload=0x123456789ABCDEF012):
    return seal(number << 80 | payload << 8, 85)


def tk_s(value):
    return 3600 * (value >> 71 & 31) + 60 * (value >> 65 & 63) + 30 * (value >> 64 & 1)


def cdma(signal, string_type=10, bits=None):
    width, preamble = (12, 0x5F1) if signal is Signal.L1OC else (20, 0x0494E)
    bits = bits or signal.string_bits
    return signal, seal((preamble << 6 | string_type) << bits - width - 6 | 0xABCDE << 40, bits), bits


def sent(count=15, sat=7, channel=-2, signal=Signal.L1OF):
    """The rows of one satellite from the start of a frame, with exact times."""
    rows = rows_of([(signal, fdma(index % 15 + 1), 85) for index in range(count)])
    rows["sat"], rows["channel"], rows["gps_ms"] = sat, channel, FRAME_START_MS + 2000 * np.arange(count)
    return rows


def _three_words(value):
    """With the padding set, as some receivers leave it."""
    return struct.pack("<3I", *struct.unpack(">3I", (value << 11 | 0x7FF).to_bytes(12)))


def _crc(data, polynomial, width, reflected):
    register, top = 0, 1 << width
    for byte in data:
        register ^= byte if reflected else byte << width - 8
        for _ in range(8):
            if reflected:
                register = register >> 1 ^ polynomial * (register & 1)
            else:
                register = (register << 1 ^ polynomial * (register >> width - 1)) % top
    return register


def ubx_frame(kind, body):
    covered = kind.to_bytes(2) + struct.pack("<H", len(body)) + body
    a = b = 0
    for byte in covered:
        a = (a + byte) % 256
        b = (b + a) % 256
    return b"\xb5\x62" + covered + bytes([a, b])


def sfrbx(value, slot=7, k=-2, *, system=6, signal=0, tracker=0, superframe=0, frame=0):
    head = bytes([system, slot, signal, k + 7, 4, tracker, 2, 0])
    return ubx_frame(0x0213, head + _three_words(value) + struct.pack("<I", superframe << 16 | frame))


def sbf_block(number, body, week=WEEK, week_ms=0):
    covered = struct.pack("<HHIH", number, 14 + len(body), week_ms, week) + body
    return b"$@" + struct.pack("<H", _crc(covered, 0x1021, 16, False)) + covered


def glorawca(value, svid=44, k=-2, *, passed=1, source=8, tracker=0, number=4026, **time):
    return sbf_block(number, bytes([svid, passed, 0, source, k + 8, tracker]) + _three_words(value), **time)


def novatel_binary(number, body, week_ms=0, status=200, kind=0):
    fields = (28, number, kind, 0, len(body), 0, 0, status, WEEK, week_ms)
    covered = (b"\xaa\x44\x12" + struct.pack("<BHBBHHBBHI", *fields)).ljust(28, b"\0") + body
    return covered + struct.pack("<I", _crc(covered, 0xEDB88320, 32, True))


def novatel_ascii(name, body, week_s=0, status="SATTIME"):
    covered = f"{name},COM1,0,50.0,{status},{WEEK},{week_s:.3f},00000000,50ac,2020;{body}".encode()
    return b"#%b*%08x\r\n" % (covered, _crc(covered, 0xEDB88320, 32, True))


def glorawstring(value, slot=7, k=-2, **header):
    return novatel_binary(722, struct.pack("<Bb", slot, k) + value.to_bytes(11) + b"\0", **header)


def greis(name, body):
    covered, checksum = b"%b%03X%b" % (name, len(body) + 1, body), 0
    for byte in covered + b"\0":
        checksum = (checksum << 2 | checksum >> 6) % 256 ^ byte
    return covered + bytes([checksum]) + b"\n"


def greis_words(value):
    """The string and the 15 bits that stand for its time mark, 25 to a word."""
    bits = f"{value:085b}" + "1" * 15
    return struct.pack("<4I", *(int(bits[start : start + 25], 2) for start in range(0, 100, 25)))


def javad_ld(value, slot=7, k=-2, *, second=0, kind=0, tail=b"\0"):
    return greis(b"lD", struct.pack("<BbIBB", slot, k, second, kind, 4) + greis_words(value) + tail)


def android_line(value, svid=7):
    data = ",".join(map(str, struct.unpack("11b", (value << 3).to_bytes(11))))
    return f"Nav,{svid},769,1,-1,{value >> 80},{data}\n".encode()


def pocketsdr_line(value, slot=7, k=-2):
    return f"$NAV,12.345,R{slot:02d},G1CA,{k},0,85,{value << 3:022X}\r\n".encode()
