"""The frames of binary logs: taken apart whatever their checksums, and put together with right ones."""

import re
from binascii import crc_hqx
from collections.abc import Callable, Iterator
from itertools import accumulate
from typing import NamedTuple

from navmsg.coding.crc import CRC24
from navmsg.formats.logs import greis


class Container(NamedTuple):
    """`header` matches all of a frame before its payload, and `size` reads the payload's length from that."""

    header: bytes
    size: Callable[[bytes], int]
    trailer: int
    frame: Callable[[bytes, bytes], bytes]  # of a header and a payload of any length
    strings: Callable[[bytes], range]  # the bytes of the payload that hold a string with its own check bits
    kind: slice = slice(0)  # the bytes of the header that say which message it is

    def split(self, data: bytes) -> Iterator[tuple[bytes, bytes]]:
        """The header and payload of each frame, and between frames an empty header and what lies there."""
        done, pattern = 0, re.compile(self.header, re.DOTALL)
        match = pattern.search(data)
        while match:
            end = match.end() + self.size(match[0])
            if not match.end() <= end <= len(data) - self.trailer:
                match = pattern.search(data, match.start() + 1)
                continue
            if match.start() > done:
                yield b"", data[done : match.start()]
            yield match[0], data[match.end() : end]
            done = end + self.trailer
            match = pattern.search(data, done)
        if done < len(data):
            yield b"", data[done:]

    def pieces(self, data: bytes) -> list[bytes]:
        """Each frame, with its checksum made right, and whatever lies between frames."""
        return [self.frame(header, payload) if header else payload for header, payload in self.split(data)]


def _ubx(header: bytes, payload: bytes) -> bytes:
    payload = payload[:0xFFFF]
    body = header[2:4] + len(payload).to_bytes(2, "little") + payload
    return header[:2] + body + bytes([sum(body) % 256, sum(accumulate(body)) % 256])


def _sbf(header: bytes, payload: bytes) -> bytes:
    payload = (payload + bytes(-len(payload) % 4))[:0xFFF0]
    body = header[4:6] + (len(payload) + len(header)).to_bytes(2, "little") + payload
    return header[:2] + crc_hqx(body, 0).to_bytes(2, "little") + body


def _rtcm(header: bytes, payload: bytes) -> bytes:
    payload = payload[:0x3FF]
    body = header[:1] + len(payload).to_bytes(2) + payload
    return body + CRC24.of_bytes(body).to_bytes(3)


CONTAINERS = {
    "ubx": Container(
        rb"\xb5\x62....",
        lambda header: int.from_bytes(header[4:], "little"),
        2,
        _ubx,
        lambda header: range(8, 20) if header[2:4] == b"\x02\x13" else range(0),
        slice(2, 4),
    ),
    "sbf": Container(
        rb"\$@......",
        lambda header: int.from_bytes(header[6:], "little") - 8,
        0,
        _sbf,
        lambda _: range(12, 24),
        slice(4, 6),
    ),
    "rtcm": Container(
        rb"\xd3[\0-\3].", lambda header: int.from_bytes(header[1:]), 3, _rtcm, lambda _: range(0)
    ),
    "javad": Container(
        rb"(?:lD|LD|ud|~~|RD|GT)[0-9A-F]{3}",
        lambda header: int(header[2:], 16) - 1,
        2,  # the checksum and a line end
        lambda header, payload: greis.framed([(header[:2], payload[:0xFFE])]),
        lambda header: {b"lD": range(8, 24), b"ud": range(7, 59)}.get(header[:2], range(0)),
        slice(2),
    ),
}
