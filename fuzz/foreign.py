"""Inputs in the formats that navmsg reads but does not write."""

import io
import re
import struct
import zlib
from random import Random

import numpy as np

from navmsg.batch import values_of
from navmsg.framing import Modulator
from navmsg.signals import Signal
from navmsg.testkit.fuzzer import strings
from navmsg.testkit.fuzzer.containers import Container

_GLORAWSTRING, _GLORAWEPHEM = 722, 792
_WEEK, _WEEK_S = 2357, 119_418


def _fdma(random: Random) -> list[int]:
    return values_of(strings.mutated(random, strings.plausible(random, Signal.L1OF)))[:20]


def _crc(data: bytes) -> int:
    return zlib.crc32(data, 0xFFFFFFFF) ^ 0xFFFFFFFF


def _novatel_frame(header: bytes, payload: bytes) -> bytes:
    body = header[:8] + struct.pack("<H", len(payload)) + header[10:] + payload
    return body + struct.pack("<I", _crc(body))


_NOVATEL = Container(
    rb"\xaa\x44\x12\x1c.{24}",
    lambda header: header[8] + 256 * header[9],
    4,
    _novatel_frame,
    lambda _: range(0),
)


def repair_novatel(data: bytes) -> bytes:
    """With the checksums of binary and ASCII logs made right."""
    data = re.sub(rb"#([^#*]*)\*\w{8}", lambda log: b"#%b*%08x" % (log[1], _crc(log[1])), data)
    return b"".join(_NOVATEL.pieces(data))


def novatel(random: Random) -> bytes:
    """Single strings and a set, each in binary and in ASCII."""

    def binary(kind: int, payload: bytes) -> bytes:
        header = struct.pack("<4sH7xBHI8x", b"\xaa\x44\x12\x1c", kind, 180, _WEEK, 1000 * _WEEK_S)
        return _novatel_frame(header, payload)

    def ascii(name: str, body: str) -> bytes:
        header = f"#{name},COM1,0,50.0,SATTIME,{_WEEK},{_WEEK_S}.000,00000000,0000,1"
        return f"{header};{body}*00000000\r\n".encode()

    values = _fdma(random)
    texts, packed = [f"{value:022x},0" for value in values], [value.to_bytes(11) + b"\0" for value in values]
    logs = [
        *(binary(_GLORAWSTRING, b"\x07\x05" + string) for string in packed[:5]),
        binary(_GLORAWEPHEM, struct.pack("<HHIIII", 44, 12, 3, _WEEK, 0, 4) + b"".join(packed[:4])),
        ascii("GLORAWSTRINGA", f"7,5,{texts[0]}"),
        ascii("GLORAWFRAMEA", f"1,44,12,{_WEEK},{_WEEK_S}.075,3,3,{len(texts)},{','.join(texts)}"),
    ]
    return repair_novatel(b"".join(logs))


def android(random: Random) -> bytes:
    lines = [
        "# Nav,Svid,Type,Status,MessageId,Sub-messageId,Data(Bytes)",
        "Fix,gps,0.0,0.0,0.0,0.0,3.0,1741597800000",
        "Raw,1000,72076939000000,,,-1425561000000000000,0.0",
    ]
    svid = random.choice((7, 93, 105))
    for value in _fdma(random):
        data = ",".join(map(str, np.frombuffer((value << 3).to_bytes(11), np.int8)))
        lines.append(f"Nav,{svid},769,1,{random.randint(-1, 5)},{value >> 80},{data}")
    return "\n".join(lines).encode()


def gnss_sdr(random: Random, tracking: bool) -> bytes:
    symbols = Modulator(Signal.L1OF).feed(strings.plausible(random, Signal.L1OF)[:2]).tolist()
    if tracking:
        return b"".join(struct.pack("<20xffQ56xI", x, 0, 40 * at, 7) for at, x in enumerate(symbols[:40]))
    return b"".join(struct.pack("<8xQdiI", 400 * at, 0, x, 7) for at, x in enumerate(symbols[:120]))


def matlab(random: Random) -> bytes:
    from scipy.io import savemat

    symbols = Modulator(Signal.L1OF).feed(strings.plausible(random, Signal.L1OF)[:2])
    tracked = {"trackResults": {"I_P": symbols, "Q_P": 0 * symbols, "PRN": 7}}
    savemat(file := io.BytesIO(), random.choice([tracked, {"x": symbols}, {"x": symbols.reshape(2, -1)}]))
    return file.getvalue()
