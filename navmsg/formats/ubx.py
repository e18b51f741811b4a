"""u-blox UBX: FDMA strings in RXM-SFRBX, dated by the time messages among them."""

from collections import Counter
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from navmsg.batch import SIGNAL_CODES, Rows, StringBatch, new_rows
from navmsg.formats import logs
from navmsg.formats.base import ReadOptions
from navmsg.formats.frames import Bytes, Frames, Framing, Mask, Places, count, find, gather, scan
from navmsg.formats.source import Source
from navmsg.signals import Signal
from navmsg.timescales import DAY_S, GPS_EPOCH

_BODY = 6  # after sync, class, identifier and length
_OVERHEAD = 8
_SFRBX = 0x0213
_GLONASS = 6
_SUPERFRAMES_A_WEEK = 4032

_STRING = np.dtype(
    [
        ("gnssId", "u1"),
        ("svId", "u1"),
        ("sigId", "u1"),  # 0 L1OF, 2 L2OF
        ("freqId", "u1"),  # k + 7
        ("numWords", "u1"),
        ("chn", "u1"),
        ("version", "u1"),
        ("reserved", "u1"),
        ("words", "<u4", (3,)),
        ("frame", "u1"),  # 1 to 5; like the superframe, counted by the receiver and 0 until it knows
        ("padding", "u1"),
        ("superframe", "<u2"),  # from 1, in the Moscow week
    ]
)


class _Ubx(Framing):
    sync = b"\xb5\x62"
    header = _BODY

    def lengths(self, data: Bytes, starts: Places) -> Places:
        head = gather(data, starts + 2, "<u4")
        # There is no class 0, and a sync before zeros would pass the checksum.
        return np.where(head & 0xFF, (head >> 16) + _OVERHEAD, 0).astype(np.intp)

    def passes(self, data: Bytes, starts: Places, ends: Places) -> Mask:
        passed: Mask = _checksums(data, starts, ends) == gather(data, ends - 2, "<u2")
        return passed


def _checksums(data: Bytes, starts: Places, ends: Places) -> NDArray[np.uint16]:
    """CK_A and CK_B of whole frames. CK_B weighs each byte by its distance from the checksum."""
    bounds = np.stack([starts + 2, ends - 2], axis=1)
    weighted = data * np.tile(np.arange(256, dtype=np.uint8), len(data) // 256 + 1)[: len(data)]
    if (ends - starts).sum() < 64 * len(data):
        plain, moment = (np.add.reduceat(x, bounds.ravel(), dtype=np.uint8)[::2] for x in (data, weighted))
    else:  # many long candidates overlap, and running sums pass over the data only once
        plain, moment = (np.diff(x.cumsum(dtype=np.uint8)[bounds - 1])[:, 0] for x in (data, weighted))
    ck_b = bounds[:, 1].astype(np.uint8) * plain - moment
    return (ck_b.astype(np.uint16) << 8 | plain).astype(np.uint16, copy=False)


def sniff(source: Source) -> bool:
    return bool(find(source.head, _Ubx()))


def read(source: Source, options: ReadOptions) -> Iterator[StringBatch]:
    clock = logs.Clock()
    for frames in scan(source.chunks(), _Ubx(), source.skipped):
        kinds = frames.at(2, ">u2").astype(np.uint16)
        is_sfrbx = (kinds == _SFRBX) & (frames.lengths > _OVERHEAD)
        others, kinds = frames[~is_sfrbx], kinds[~is_sfrbx]
        readings = []
        for kind, (size, time_of) in _TIMES.items():
            if stamps := others[(kinds == kind) & (others.lengths >= size + _OVERHEAD)]:
                readings.append((stamps.offsets, time_of(stamps)))
        count(source.skipped, logs.OTHER_MESSAGES, len(others) - sum(len(at) for at, _ in readings))
        rows = _strings(frames[is_sfrbx], source.skipped)
        rows["gps_ms"] = clock.at(rows["offset"], readings)
        if len(rows):
            yield StringBatch(rows)


def _strings(frames: Frames, skipped: Counter[str]) -> Rows:
    frames = frames.only(frames.at(_BODY, "u1") == _GLONASS, skipped, logs.OTHER_SYSTEMS)
    frames = frames.only(frames.lengths >= _STRING.itemsize + _OVERHEAD, skipped, logs.MALFORMED)
    frames = frames.only(frames.at(_BODY + 2, "u1") | 2 == 2, skipped, logs.OTHER_SIGNALS)
    body = frames.at(_BODY, _STRING)
    rows = new_rows(len(frames))
    rows["offset"], rows["length"] = frames.offsets, frames.lengths
    rows["sat"], rows["channel"] = logs.slots(body["svId"]), logs.channels(body["freqId"], 7)
    rows["stream"] = body["chn"]
    rows["signal"] = np.where(body["sigId"], SIGNAL_CODES[Signal.L2OF], SIGNAL_CODES[Signal.L1OF])
    frame, superframe = body["frame"] - 1, body["superframe"] - 1  # unsigned, so 0 leaves the range
    counted = (frame < 5) & (superframe < _SUPERFRAMES_A_WEEK)
    rows["frame_s"] = np.where(counted, 150.0 * superframe + 30.0 * frame, np.nan)
    logs.put_words(rows, body["words"])
    return rows


def _week_time(week_at: int, valid_at: int, valid: int, first_week: int = 0) -> "_TimeOf":
    """The reader of a NAV message that opens with iTOW and has a week and validity flags further on."""

    def time_of(frames: Frames) -> NDArray[Any]:
        week = frames.at(_BODY + week_at, "<i2").astype(np.int32) + first_week
        known = frames.at(_BODY + valid_at, "u1") & valid == valid
        return logs.gps_ms(week * known, frames.at(_BODY, "<u4"))

    return time_of


def _utc_time(year_at: int, valid_at: int) -> "_TimeOf":
    """The reader of a NAV message that opens with iTOW and has a UTC date, which settles the week."""

    def time_of(frames: Frames) -> NDArray[Any]:
        year = frames.at(_BODY + year_at, "<u2").astype(np.int64)
        month, day = (frames.at(_BODY + year_at + index, "u1").astype(np.int64) for index in (2, 3))
        first = (12 * (year - 1970) + month - 1).astype("M8[M]").astype("M8[D]")
        noon_ms = ((first - np.datetime64(GPS_EPOCH)).astype(np.int64) + day - 0.5) * 1000 * DAY_S
        week_ms = frames.at(_BODY, "<u4")
        known = frames.at(_BODY + valid_at, "u1") & 3 == 3
        return logs.gps_ms(np.rint((noon_ms - week_ms) / logs.WEEK_MS) * known, week_ms)

    return time_of


def _measurement_time(frames: Frames) -> NDArray[Any]:
    week_s = frames.at(_BODY, "<f8")
    week_ms = np.rint(1000 * np.where(np.abs(week_s) < logs.WEEK_MS, week_s, -1))
    return logs.gps_ms(frames.at(_BODY + 8, "<u2"), week_ms)


_TimeOf = Callable[[Frames], NDArray[Any]]
_TIMES: dict[int, tuple[int, _TimeOf]] = {  # the least length of the body, and its GPS time
    0x0106: (52, _week_time(8, 11, 0b1100)),  # NAV-SOL
    0x0107: (84, _utc_time(4, 11)),  # NAV-PVT
    0x0120: (16, _week_time(8, 11, 0b11)),  # NAV-TIMEGPS
    0x0121: (20, _utc_time(12, 19)),  # NAV-TIMEUTC
    0x0125: (20, _week_time(12, 15, 0b11, first_week=1024)),  # NAV-TIMEGAL
    0x0215: (16, _measurement_time),  # RXM-RAWX
}
