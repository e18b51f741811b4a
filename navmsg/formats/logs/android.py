"""Android GnssLogger: L1OF strings in Nav lines, dated by the Fix and Raw lines among them."""

import re
from collections.abc import Iterator
from datetime import date

import numpy as np

from navmsg.batch import NO_CHANNEL, NO_SAT, NO_TIME, StringBatch
from navmsg.formats.base import ReadOptions
from navmsg.formats.logs import common, log_times
from navmsg.formats.logs.log_times import MAX_WEEK, WEEK_MS
from navmsg.io.source import Source
from navmsg.records import Damage
from navmsg.signals import Signal
from navmsg.timescales import Instant, LeapTable

_TELLING = re.compile(
    r"""(?im)^["' ]*(?:#["' ]*Nav,Svid,|Nav(?:,-?[\d.]+){4},)""".replace(",", common.SEPARATOR)
)
_GLONASS_L1 = 769
_DATA = 6  # after Nav, Svid, Type, Status, MessageId and Sub-messageId
_CHANNEL_SVIDS = range(93, 107)  # k + 100, which a phone gives while it does not know the slot
_UNIX_MS = re.compile(r"\d{13}", re.ASCII)  # its column differs between versions
_UNIX_EPOCH = date(1970, 1, 1)


def sniff(source: Source) -> bool:
    return bool(_TELLING.search(source.head_text))


def read(source: Source, options: ReadOptions) -> Iterator[StringBatch]:
    gps_ms = NO_TIME
    for block in source.line_blocks():
        found, frames, damage = [], [], []
        for number, line in block:
            fields = common.fields_of(line)
            kind = fields[0].lower() if fields else ""
            if kind == "nav" and len(fields) > 2 and common.number_in(fields[2]) == _GLONASS_L1:
                if string := _string(fields, number, gps_ms):
                    found.append(string)
                    frames.append(common.whole_in(fields[4], 1, 5) or 0)  # MessageId, which is -1 until known
                else:
                    cause = "expected a satellite, four more numbers and the 11 bytes of a string"
                    damage.append(Damage(offset=number, length=1, cause=cause, signal=Signal.L1OF))
            elif kind == "nav":
                source.skipped[common.OTHER_SYSTEMS] += 1
            elif WEEK_MS <= (time_ms := _time(kind, fields, options.leaps)) < MAX_WEEK * WEEK_MS:
                gps_ms = time_ms
            else:
                common.skip_line(line, source.skipped)
        if found or damage:
            rows = common.rows_from(found)
            rows["frame_s"] = log_times.numbered_frame_s(rows, np.array(frames, np.int64), options.leaps)
            yield StringBatch(rows, damage)


def _string(fields: list[str], number: int, gps_ms: int) -> common.Found | None:
    svid = common.whole_in(fields[1], 0, 255)
    values = [common.whole_in(field, -128, 255) for field in fields[_DATA : _DATA + common.FDMA_BYTES]]
    data = bytes(byte & 255 for byte in values if byte is not None)
    if svid is None or len(data) < common.FDMA_BYTES:
        return None
    value = int.from_bytes(data) >> -common.FDMA_BITS % 8
    sat, channel = (NO_SAT, svid - 100) if svid in _CHANNEL_SVIDS else (svid, NO_CHANNEL)
    return common.Found(Signal.L1OF, value, common.FDMA_BITS, number, 1, sat, channel, gps_ms=gps_ms)


def _time(kind: str, fields: list[str], leaps: LeapTable) -> int:
    """The GPS time of a line. A fix by another provider than GPS has only the phone's own clock."""
    if kind == "raw" and len(fields) > 5:
        try:
            return (int(fields[2]) - int(fields[5])) // 10**6  # TimeNanos - FullBiasNanos
        except ValueError:
            return NO_TIME
    if kind == "fix" and len(fields) > 7 and fields[1].lower() == "gps":
        for field in filter(_UNIX_MS.fullmatch, fields[7:9]):
            return round(leaps.gps_ns(Instant.from_utc(_UNIX_EPOCH, int(field) / 1000)), -6) // 10**6
    return NO_TIME
