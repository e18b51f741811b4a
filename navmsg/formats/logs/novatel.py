"""NovAtel OEM: L1OF strings in the GLORAW logs, and GLOEPHEMERIS; binary and ASCII in any mix.

The header's time is the start of the string, or of the frame that a set came from, which may be weeks old.
"""

import re
import struct
import zlib
from collections import Counter
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from navmsg.batch import NO_TIME, StringBatch
from navmsg.errors import FieldError
from navmsg.formats.base import ReadOptions
from navmsg.formats.logs import common, decoded, log_times, port
from navmsg.formats.logs.frame_crc import FrameCrc
from navmsg.formats.logs.frames import Bytes, Frames, Framing, Mask, Places, find, gather, hex_at
from navmsg.io import encoding
from navmsg.io.limits import MAX_FRAME_BYTES
from navmsg.io.source import Source
from navmsg.records import Record
from navmsg.signals import Signal
from navmsg.timescales import DAY_S

_RAW_ALM, _FRAME, _STRING, _EPHEMERIS, _RAW_EPHEM = 720, 721, 722, 723, 792
_NAMES = {
    b"#GLORAWALMA": _RAW_ALM,
    b"#GLORAWFRAMEA": _FRAME,
    b"#GLORAWSTRINGA": _STRING,
    b"#GLOEPHEMERISA": _EPHEMERIS,
    b"#GLORAWEPHEMA": _RAW_EPHEM,
}
_LONG, _SHORT = 0x12, 0x13  # the third byte of the sync, by the kind of header
_LONG_HEADER, _SHORT_HEADER = 28, 12
_UNKNOWN_TIME = 20
_DECODED = struct.Struct("<HHBBHIIHBBII12d5I")
_LEAP_DOUBT_S = 5  # by so much the receiver's count of leap seconds may differ from ours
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
    _RAW_ALM: _Layout(struct.Struct("<III"), 3, 0, None),  # a time and the count only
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
        text = data[starts] == ord("#")
        stars = np.append(np.flatnonzero(data == ord("*")) if text.any() else starts[:0], len(data))
        lengths: Places = np.select(
            [text, (kind == _LONG) & (size >= _LONG_HEADER), kind == _SHORT],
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


def read(source: Source, options: ReadOptions) -> Iterator[common.LogItem]:
    return port.read(source, options, "novatel", source.text_chunks() if _is_wide_text(source) else None)


class Reader(common.Protocol):
    framing = _Novatel()
    wanted = "GLORAWSTRING or GLORAWFRAME"

    def __init__(self, options: ReadOptions, skipped: Counter[str]) -> None:
        super().__init__(options, skipped)
        self._almanac: list[bytes] = []  # the strings of the latest

    def feed(self, frames: Frames) -> common.Harvest:
        binary = (frames.at(2, "u1") == _LONG) & np.isin(frames.at(4, "<u2"), list(_NAMES.values()))
        binary &= frames.at(6, "u1") < 0x80  # not the response to a command
        frames = frames.only(binary | (frames.at(0, "S4") == b"#GLO"), self.skipped, common.OTHER_MESSAGES)
        found: list[common.Found] = []
        others: list[tuple[int, common.LogItem]] = []
        for offset, frame in frames:
            text = frame.startswith(b"#")
            kind = _NAMES.get(frame.partition(b",")[0], 0) if text else int.from_bytes(frame[4:6], "little")
            try:
                if kind == _EPHEMERIS:
                    others.append((offset, _ephemeris(frame, self.options)))
                elif layout := _LAYOUTS.get(kind):
                    log = (_ascii if text else _binary)(frame, layout)
                    if kind == _RAW_ALM:
                        others += [(offset, batch) for batch in self._almanac_strings(log, offset)]
                    else:
                        found += _found(log, layout, offset)
                else:
                    self.skipped[common.OTHER_MESSAGES] += 1
            except (FieldError, ValueError, IndexError, OverflowError, struct.error) as error:
                if kind == _EPHEMERIS:
                    others.append((offset, decoded.damage("GLOEPHEMERIS", offset, frame, error)))
                else:
                    self.skipped[common.MALFORMED] += 1
        rows = common.rows_from(found)
        stamped_s = log_times.stamped_frame_s(rows, self.options.leaps)
        rows["frame_s"] = np.where(np.isnan(stamped_s), rows["frame_s"], stamped_s)
        return common.Harvest(StringBatch(rows), others)

    def _almanac_strings(self, log: _Log, offset: int) -> Iterator[StringBatch]:
        """GLORAWALM has no sender, so it is a stream to itself. Its string 5 dates each of its frames."""
        strings = [(place, string) for place, string in _counted(log) if string[0] & 15]
        before, self._almanac = self._almanac, [string for _, string in strings]
        if before == self._almanac:
            self.skipped["repeats of the receiver's almanac"] += bool(strings)
            return
        dating = [entry for entry in strings if entry[1][0] == 5][:1]
        frames: list[list[tuple[int, bytes]]] = []
        for place, string in strings:
            if not frames or string[0] <= frames[-1][-1][1][0]:
                frames.append([(place, fifth) for _, fifth in dating if string[0] > 5])
            frames[-1].append((place, string))
        found = [
            _string(string, offset + place, log, gps_ms=log.gps_ms, frame_s=-30.0 * (len(frames) - index))
            for index, frame in enumerate(frames)
            for place, string in frame
        ]
        yield StringBatch(common.rows_from(found), stream="GLORAWALM", ends=True)


def _ephemeris(frame: bytes, options: ReadOptions) -> Record:
    """Its health is Bn, and any value above 3 is bad. Its type of satellite is M only up to GLONASS-M."""
    if frame.startswith(b"#"):
        words = frame[:-9].partition(b";")[2].split(b",")
        fields = [(float if 12 <= at < 24 else int)(word) for at, word in enumerate(words)]
    else:
        fields = list(_DECODED.unpack_from(frame[:-4], frame[3]))
    slot, k, kind, _, week, week_ms, _, nt, _, _, _, health = map(int, fields[:12])
    *state_m, tau, delta_tau, gamma = fields[12:24]
    tk_s, p, ft, age, flags = map(int, fields[24:29])
    if (gps_ms := _gps_ms(True, week, week_ms)) == NO_TIME:
        raise FieldError("it has no reference time")
    near = options.leaps.from_gps_ns(gps_ms * 10**6)
    tb_s = 900 * round(near.moscow_s / 900)
    if abs(tb_s - near.moscow_s) > _LEAP_DOUBT_S:
        raise FieldError(f"its reference time, {near}, is no quarter hour")
    return decoded.ephemeris(
        options.fdma_signal,
        slot - 37,
        k - 7,
        (*(value / 1000 for value in state_m), tau, gamma),
        tb_s % DAY_S,
        tk_s,
        near,
        healthy=health < 4,
        delta_tau_s=delta_tau,
        satellite_type=kind if kind < 2 else None,
        age_days=age,
        accuracy_index=ft,
        day_number=nt or None,
        bn=health & 7,
        p=p,
        p1=flags & 3,
        p2=flags >> 2 & 1,
        p3=flags >> 3 & 1,
        p4=flags >> 4 & 1,
    )


def _counted(log: _Log) -> list[tuple[int, bytes]]:
    """The strings of a log whose last field counts them."""
    if not 0 <= log.fields[-1] <= len(log.strings):
        raise ValueError
    return log.strings[: log.fields[-1]]


def _string(string: bytes, offset: int, log: _Log, **known: Any) -> common.Found:
    value = int.from_bytes(string) & (1 << common.FDMA_BITS) - 1
    return common.Found(Signal.L1OF, value, common.FDMA_BITS, offset, log.extent, **known)


def _found(log: _Log, layout: _Layout, offset: int) -> list[common.Found]:
    sat, k = log.fields[layout.slot : layout.slot + 2]
    if layout.channel is None:
        ((place, string),) = log.strings
        return [_string(string, offset + place, log, sat=sat, channel=k, gps_ms=log.gps_ms)]
    # A set is of one frame even if it has no time: its place in the file gives it a name of its own.
    known = {
        "sat": sat - 37,
        "channel": k - 7,
        "stream": log.fields[layout.channel],
        "frame_s": -60.0 * (offset + 1),
    }
    found = [_string(string, offset + place, log, **known) for place, string in _counted(log)]
    if log.gps_ms == NO_TIME:
        return found
    return [each._replace(gps_ms=log.gps_ms + 1000 * common.into_frame_s(each.value)) for each in found]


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
