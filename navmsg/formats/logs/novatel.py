"""NovAtel OEM: L1OF strings in GLORAWSTRING, GLORAWFRAME and GLORAWEPHEM, binary and ASCII in any mix.

The header's time is the start of the string, or of the frame that a set came from, which may be weeks old.
"""

import re
import struct
import zlib
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from navmsg.batch import NO_TIME, StringBatch
from navmsg.formats.base import ReadOptions
from navmsg.formats.logs import common, log_times
from navmsg.formats.logs.frame_crc import FrameCrc
from navmsg.formats.logs.frames import Bytes, Frames, Framing, Mask, Places, find, gather, hex_at, scan
from navmsg.io import encoding
from navmsg.io.limits import MAX_FRAME_BYTES
from navmsg.io.source import Source
from navmsg.signals import Signal
from navmsg.timescales import LeapTable

_FRAME, _STRING, _EPHEMERIS, _RAW_EPHEM = 721, 722, 723, 792
_NAMES = {
    b"#GLORAWFRAMEA": _FRAME,
    b"#GLORAWSTRINGA": _STRING,
    b"#GLOEPHEMERISA": _EPHEMERIS,
    b"#GLORAWEPHEMA": _RAW_EPHEM,
}
_LONG, _SHORT = 0x12, 0x13  # the third byte of the sync, by the kind of header
_LONG_HEADER, _SHORT_HEADER = 28, 12
_UNKNOWN_TIME = 20
_RECORD = common.FDMA_BYTES + 1
_HEX_STRING = re.compile(rb"\b[0-9A-Fa-f]{22}\b")
_CRC = FrameCrc(lambda data, register: zlib.crc32(data, register ^ 0xFFFFFFFF) ^ 0xFFFFFFFF, 32)


class _Layout(NamedTuple):
    """The fields before the strings, and which of them tell what."""

    fields: struct.Struct
    size: int
    slot: int  # the frequency follows it
    channel: int | None  # a set has a tracking channel, biased numbers, and its count of strings last


_LAYOUTS = {
    _STRING: _Layout(struct.Struct("<Bb"), 2, 0, None),
    _FRAME: _Layout(struct.Struct("<IHHIIIII"), 8, 1, 6),
    _RAW_EPHEM: _Layout(struct.Struct("<HHIIII"), 6, 0, 2),
}


class _Log(NamedTuple):
    gps_ms: int
    fields: tuple[int, ...]
    strings: list[tuple[int, bytes]]  # the place in the log, and the 11 bytes
    extent: int  # of one string


class _Novatel(Framing):
    """A binary log tells its length. An ASCII one runs from # to the eight hex digits after a star."""

    sync = b"\xaa\x44"
    header = 10
    filler = b"\r\n"

    def starts(self, data: Bytes) -> Places:
        binary = super().starts(data)
        text = np.flatnonzero(data[: max(len(data) - self.header + 1, 0)] == ord("#"))
        for index in range(1, 4):
            text = text[data[text + index] - np.uint8(ord("A")) < 26]
        return np.sort(np.concatenate([binary, text]))

    def lengths(self, data: Bytes, starts: Places) -> Places:
        kind, size = data[starts + 2], data[starts + 3].astype(np.intp)
        stars = np.append(np.flatnonzero(data == ord("*")), len(data))
        lengths: Places = np.select(
            [data[starts] == ord("#"), (kind == _LONG) & (size >= _LONG_HEADER), kind == _SHORT],
            [
                np.minimum(stars[stars.searchsorted(starts)] + 9 - starts, MAX_FRAME_BYTES),
                size + gather(data, starts + 8, "<u2") + 4,
                size + _SHORT_HEADER + 4,
            ],
        )
        return lengths

    def passes(self, data: Bytes, starts: Places, ends: Places) -> Mask:
        text = data[starts] == ord("#")
        stated = np.where(text, hex_at(data, ends - 8, 8), gather(data, ends - 4, "<u4"))
        passed: Mask = _CRC.of(data, starts + text, ends - np.where(text, 9, 4)) == stated
        return passed


def sniff(source: Source) -> bool:
    return bool(find(source.head, _Novatel())) or _is_wide_text(source)


def _is_wide_text(source: Source) -> bool:
    return bool(encoding.wide_encoding(source.head) and find(source.head_text.encode(), _Novatel()))


def read(source: Source, options: ReadOptions) -> Iterator[StringBatch]:
    chunks = source.text_chunks() if _is_wide_text(source) else source.chunks()
    pieces = scan(chunks, _Novatel(), source.skipped)
    batches = (_strings(frames, source.skipped, options.leaps) for frames in pieces)
    return common.strings_or_advice(batches, source, "GLORAWSTRING or GLORAWFRAME")


def _strings(frames: Frames, skipped: Counter[str], leaps: LeapTable) -> StringBatch:
    binary = (frames.at(2, "u1") == _LONG) & np.isin(frames.at(4, "<u2"), list(_NAMES.values()))
    binary &= frames.at(6, "u1") < 0x80  # not the response to a command
    found: list[common.Found] = []
    for offset, frame in frames.only(
        binary | (frames.at(0, "S4") == b"#GLO"), skipped, common.OTHER_MESSAGES
    ):
        text = frame.startswith(b"#")
        kind = _NAMES.get(frame.partition(b",")[0], 0) if text else int.from_bytes(frame[4:6], "little")
        if layout := _LAYOUTS.get(kind):
            try:
                found += _found((_ascii if text else _binary)(frame, layout), layout, offset)
            except (ValueError, IndexError, OverflowError, struct.error):
                skipped[common.MALFORMED] += 1
        else:
            skipped[common.DECODED if kind == _EPHEMERIS else common.OTHER_MESSAGES] += 1
    rows = common.rows_from(found)
    stamped_s = log_times.stamped_frame_s(rows, leaps)
    rows["frame_s"] = np.where(np.isnan(stamped_s), rows["frame_s"], stamped_s)
    return StringBatch(rows)


def _found(log: _Log, layout: _Layout, offset: int) -> list[common.Found]:
    sat, channel = log.fields[layout.slot : layout.slot + 2]
    stream, frame_s, is_set = 0, float("nan"), layout.channel is not None
    if layout.channel is not None:
        if not 0 <= log.fields[-1] <= len(log.strings):
            raise ValueError
        del log.strings[log.fields[-1] :]
        # A set is of one frame even if it has no time: its place in the file gives it a name of its own.
        sat, channel, stream, frame_s = (
            sat - 37,
            channel - 7,
            log.fields[layout.channel],
            -60.0 * (offset + 1),
        )
    elif len(log.strings) != 1:
        raise ValueError
    found = []
    for place, string in log.strings:
        value = int.from_bytes(string) & (1 << common.FDMA_BITS) - 1
        start_ms = log.gps_ms + 1000 * common.into_frame_s(value) * (is_set and log.gps_ms != NO_TIME)
        where = (offset + place, log.extent, sat, channel, stream, start_ms, frame_s)
        found.append(common.Found(Signal.L1OF, value, common.FDMA_BITS, *where))
    return found


def _binary(frame: bytes, layout: _Layout) -> _Log:
    status, week, week_ms = struct.unpack_from("<BHI", frame, 13)
    places = range(frame[3] + layout.fields.size, len(frame) - 4 - common.FDMA_BYTES + 1, _RECORD)
    strings = [(place, frame[place : place + common.FDMA_BYTES]) for place in places]
    fields = layout.fields.unpack_from(frame, frame[3])
    return _Log(_gps_ms(status != _UNKNOWN_TIME, week, week_ms), fields, strings, common.FDMA_BYTES)


def _ascii(frame: bytes, layout: _Layout) -> _Log:
    head, _, body = frame[:-9].partition(b";")
    status, week, week_s = head.split(b",")[4:7]
    *before, rest = body.split(b",", layout.size)
    fields = tuple(int(float(field)) for field in before)
    if len(fields) < layout.size or max(map(abs, fields)) >> 31:
        raise ValueError
    matches = _HEX_STRING.finditer(frame, len(frame) - 9 - len(rest))
    strings = [(match.start(), bytes.fromhex(match[0].decode())) for match in matches]
    time_ms = _gps_ms(status != b"UNKNOWN", int(week), round(1000 * float(week_s)))
    return _Log(time_ms, fields, strings, 2 * common.FDMA_BYTES)


def _gps_ms(known: bool, week: int, week_ms: int) -> int:
    known = known and 0 < week <= log_times.MAX_WEEK and 0 <= week_ms < log_times.WEEK_MS
    return week * log_times.WEEK_MS + week_ms if known else NO_TIME
