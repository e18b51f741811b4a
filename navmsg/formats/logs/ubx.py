"""u-blox UBX: FDMA strings in RXM-SFRBX and TRK-SFRBX, dated by the time messages among them."""

from collections import Counter
from collections.abc import Callable, Iterator
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from navmsg.batch import NO_CHANNEL, NO_TIME, ROW, SIGNAL_CODES, Rows, StringBatch, new_rows
from navmsg.formats.base import ReadOptions, StringWriter, WriteOptions
from navmsg.formats.logs import common, log_times, port
from navmsg.formats.logs.frames import Bytes, Frames, Framing, Mask, Places, count, gather, looks_framed
from navmsg.formats.logs.log_times import DAY_MS, FRAME_MS, STRING_MS, WEEK_MS, Times
from navmsg.io.source import Source
from navmsg.signals import Signal
from navmsg.timescales import GPS_EPOCH

_BODY = 6  # after sync, class, identifier and length
_OVERHEAD = 8
_SFRBX = 0x0213
_TRK_SFRBX = 0x030F
_TIMEGPS = 0x0120
RAWX = 0x0215
_GLONASS = 6
_UNKNOWN = 255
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
# TRK-SFRBX, of M8 receivers that lack RXM-SFRBX, is undocumented. This is how RTKLIB reads it.
_TRACKED = np.dtype(
    [
        ("", "V1"),
        ("gnssId", "u1"),
        ("svId", "u1"),
        ("", "V1"),
        ("freqId", "u1"),
        ("", "V8"),
        *_STRING.descr[-4:],
    ]
)
_TIME = np.dtype(
    [("iTOW", "<u4"), ("fTOW", "<i4"), ("week", "<i2"), ("leapS", "i1"), ("valid", "u1"), ("tAcc", "<u4")]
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


def _checksums(data: Bytes, starts: Places, ends: Places) -> NDArray[Any]:
    """CK_A and CK_B of whole frames. CK_B weighs each byte by its distance from the checksum."""
    bounds = np.stack([starts + 2, ends - 2], axis=1)
    weighted = data * np.tile(np.arange(256, dtype=np.uint8), len(data) // 256 + 1)[: len(data)]
    if (ends - starts).sum() < 64 * len(data):
        plain, moment = (np.add.reduceat(x, bounds.ravel(), dtype=np.uint8)[::2] for x in (data, weighted))
    else:  # many long candidates overlap, and running sums pass over the data only once
        plain, moment = (np.diff(x.cumsum(dtype=np.uint8)[bounds - 1])[:, 0] for x in (data, weighted))
    ck_b = bounds[:, 1].astype(np.uint8) * plain - moment
    checksums: NDArray[Any] = ck_b.astype(np.uint16) << 8 | plain
    return checksums


def sniff(source: Source) -> bool:
    return looks_framed(source.head, _Ubx())


def read(source: Source, options: ReadOptions) -> Iterator[common.LogItem]:
    return port.read(source, options, "ubx")


class Reader(common.Protocol):
    framing = _Ubx()
    wanted = "RXM-SFRBX"
    has_decoded = False

    def __init__(self, options: ReadOptions, skipped: Counter[str]) -> None:
        super().__init__(options, skipped)
        self._clock = log_times.Clock()

    def feed(self, frames: Frames) -> common.Harvest:
        kinds = frames.at(2, ">u2").astype(np.uint16)
        is_sfrbx = (kinds == _SFRBX) & (frames.lengths > _OVERHEAD)
        is_track = (kinds == _TRK_SFRBX) & (frames.lengths > _OVERHEAD + 1)
        others, kinds = frames[(rest := ~(is_sfrbx | is_track))], kinds[rest]
        readings = []
        for kind, (size, time_of) in _TIMES.items():
            if stamps := others[(kinds == kind) & (others.lengths >= size + _OVERHEAD)]:
                readings.append((stamps.offsets, time_of(stamps)))
        count(self.skipped, common.OTHER_MESSAGES, len(others) - sum(len(at) for at, _ in readings))
        rows = _strings(frames[is_sfrbx], _STRING, self.skipped)
        if is_track.any():
            rows = np.concatenate([rows, _strings(frames[is_track], _TRACKED, self.skipped)], dtype=ROW)
            rows = rows[rows["offset"].argsort()]
        rows["gps_ms"] = self._clock.at(rows["offset"], readings)
        return common.Harvest(StringBatch(rows))

    def advice(self) -> str | None:
        if super().advice() and self.skipped[common.OTHER_SYSTEMS]:
            return "the receiver logs other constellations only, so enable GLONASS"
        return super().advice()


def _strings(frames: Frames, form: np.dtype[np.void], skipped: Counter[str]) -> Rows:
    system = frames.at(_BODY + (form is _TRACKED), "u1")
    frames = frames.only(system == _GLONASS, skipped, common.OTHER_SYSTEMS)
    frames = frames.only(frames.lengths >= form.itemsize + _OVERHEAD, skipped, common.MALFORMED)
    if form is _STRING:
        frames = frames.only(frames.at(_BODY + 2, "u1") | 2 == 2, skipped, common.OTHER_SIGNALS)
    body = frames.at(_BODY, form)
    rows = new_rows(len(frames))
    rows["offset"], rows["length"] = frames.offsets, frames.lengths
    rows["sat"], rows["channel"] = common.slots(body["svId"]), common.channels(body["freqId"], 7)
    if form is _STRING:
        rows["stream"] = body["chn"]
        rows["signal"] = np.where(body["sigId"], SIGNAL_CODES[Signal.L2OF], SIGNAL_CODES[Signal.L1OF])
    frame, superframe = body["frame"] - 1, body["superframe"] - 1  # unsigned, so 0 leaves the range
    counted = (frame < 5) & (superframe < _SUPERFRAMES_A_WEEK)
    rows["frame_s"] = np.where(counted, 150.0 * superframe + 30.0 * frame, np.nan)
    common.put_words(rows, body["words"])
    return rows


def _week_time(week_at: int, valid_at: int, valid: int, first_week: int = 0) -> "_TimeOf":
    """The reader of a NAV message that opens with iTOW and has a week and validity flags further on."""

    def time_of(frames: Frames) -> Times:
        week = frames.at(_BODY + week_at, "<i2").astype(np.int32) + first_week
        known = frames.at(_BODY + valid_at, "u1") & valid == valid
        return log_times.gps_ms(week * known, frames.at(_BODY, "<u4"))

    return time_of


def _utc_time(year_at: int, valid_at: int) -> "_TimeOf":
    """The reader of a NAV message that opens with iTOW and has a UTC date, which settles the week."""

    def time_of(frames: Frames) -> Times:
        year = frames.at(_BODY + year_at, "<u2").astype(np.int64)
        month, day = (frames.at(_BODY + year_at + index, "u1").astype(np.int64) for index in (2, 3))
        first = (12 * (year - 1970) + month - 1).astype("M8[M]").astype("M8[D]")
        noon_ms = ((first - np.datetime64(GPS_EPOCH)).astype(np.int64) + day - 0.5) * DAY_MS
        week_ms = frames.at(_BODY, "<u4")
        known = frames.at(_BODY + valid_at, "u1") & 3 == 3
        return log_times.gps_ms(np.rint((noon_ms - week_ms) / WEEK_MS) * known, week_ms)

    return time_of


def measurement_time(frames: Frames) -> Times:
    week_s = frames.at(_BODY, "<f8")
    week_ms = np.rint(1000 * np.where(np.abs(week_s) < WEEK_MS, week_s, -1))
    return log_times.gps_ms(frames.at(_BODY + 8, "<u2"), week_ms)


_TimeOf = Callable[[Frames], Times]
_TIMES: dict[int, tuple[int, _TimeOf]] = {  # the least length of the body, and its GPS time
    0x0106: (52, _week_time(8, 11, 0b1100)),  # NAV-SOL
    0x0107: (84, _utc_time(4, 11)),  # NAV-PVT
    _TIMEGPS: (16, _week_time(8, 11, 0b11)),
    0x0121: (20, _utc_time(12, 19)),  # NAV-TIMEUTC
    0x0125: (20, _week_time(12, 15, 0b11, first_week=1024)),  # NAV-TIMEGAL
    RAWX: (16, measurement_time),
}


class Writer(StringWriter):
    """RXM-SFRBX, behind a NAV-TIMEGPS whenever the time moves on, as a receiver logs them."""

    holds_cdma = False

    def __init__(self, stream: BinaryIO, options: WriteOptions) -> None:
        super().__init__(stream, options)
        self._stamps = log_times.Stamps(options.leaps)
        self._time_ms = NO_TIME

    def write(self, rows: Rows) -> None:
        rows = common.whole_strings(rows, self.left_out, cdma=False)
        if not len(rows):
            return
        starts_ms, exact = self._stamps.of(rows)
        times_ms = starts_ms + exact * STRING_MS
        moved = (np.diff(times_ms, prepend=self._time_ms) != 0) & (times_ms != NO_TIME)
        self._time_ms = int(times_ms[-1])
        times = _framed(_TIMEGPS, self._times(times_ms[moved]))
        strings = _framed(_SFRBX, self._strings(rows, starts_ms, exact))
        # Both lengths are multiples of eight, so the two kinds can be interleaved word by word.
        places = np.flatnonzero(moved).repeat(times.shape[1] // 8) * (strings.shape[1] // 8)
        self.stream.write(np.insert(strings.view("u8").ravel(), places, times.view("u8").ravel()).tobytes())
        self.written += len(rows)

    def _times(self, times_ms: Times) -> NDArray[Any]:
        body = np.zeros(len(times_ms), _TIME)
        body["week"], body["iTOW"] = np.divmod(times_ms, WEEK_MS)
        body["leapS"], body["valid"] = log_times.gps_minus_utc_s(times_ms, self.options.leaps), 0b111
        return body

    def _strings(self, rows: Rows, starts_ms: Times, exact: Mask) -> NDArray[Any]:
        body = np.zeros(len(rows), _STRING)
        body["gnssId"], body["numWords"], body["version"] = _GLONASS, 4, 2
        body["svId"] = np.where(rows["sat"] > 0, rows["sat"], _UNKNOWN)
        body["sigId"] = 2 * (rows["signal"] == SIGNAL_CODES[Signal.L2OF])
        body["freqId"] = np.where(rows["channel"] == NO_CHANNEL, _UNKNOWN, rows["channel"].astype(int) + 7)
        body["chn"], body["words"] = common.tracking_channels(rows), common.words_of(rows)
        superframe, frame = np.divmod(
            log_times.moscow_ms(starts_ms, self.options.leaps) % WEEK_MS // FRAME_MS, 5
        )
        body["superframe"], body["frame"] = exact * (superframe + 1), exact * (frame + 1)
        return body


def _framed(kind: int, bodies: NDArray[Any]) -> Bytes:
    """One whole frame a row."""
    size = bodies.itemsize + _OVERHEAD
    frames = np.zeros((len(bodies), size), np.uint8)
    frames[:, :_BODY] = list(_Ubx.sync + kind.to_bytes(2) + bodies.itemsize.to_bytes(2, "little"))
    frames[:, _BODY:-2] = bodies.view(np.uint8).reshape(-1, bodies.itemsize)
    starts = size * np.arange(len(bodies))
    frames.view("<u2")[:, -1] = _checksums(frames.ravel(), starts, starts + size)
    return frames
