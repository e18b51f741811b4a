"""JAVAD GREIS: FDMA strings in [lD] and the obsolete [LD], CDMA strings in [ud], and ephemerides in [NE].

No recording has strings. Assumed: the check bits follow the data bits in the fourth word; a string's
`time` is the Moscow second of the day at its end; [ud], which GREIS 4.2 lacks, is as cssrlib reads it.
"""

import math
import re
import struct
from collections import Counter
from collections.abc import Iterator
from typing import Any, BinaryIO

import numpy as np

from navmsg import schemas
from navmsg.batch import NO_CHANNEL, NO_SAT, NO_TIME, SIGNALS, Rows, StringBatch, values_of
from navmsg.errors import FieldError, NavmsgError
from navmsg.formats.base import ReadOptions, StringWriter, WriteOptions
from navmsg.formats.logs import common, decoded, greis, log_times, port
from navmsg.formats.logs.frames import Frames, find
from navmsg.io.source import Source
from navmsg.records import Record
from navmsg.signals import Signal
from navmsg.timescales import DAY_S, Instant, cycle_date, nearest_cycle_date

_TELLING = re.compile(rb"JP055|~~005|RD006|(?:lD|ud)0|NE0[56]|LD...\x12")
_FDMA = struct.Struct("<BbIBB")  # slot, k, time, type, words
_CDMA = struct.Struct("<BIBB")  # satellite, time, type, words
_OLD = struct.Struct("<bB4I")  # k + 1, counter, words
_NAV = struct.Struct("<BbhiiBBB3d6fdff")  # [NE], up to gamma
_NAV_M = struct.Struct("<fBBH")  # what it adds for GLONASS-M; the type of signal may follow
_FDMA_TYPES = {0: Signal.L1OF, 2: Signal.L2OF}
_L3_TYPE = 1  # of [lD] and [NE]
_CDMA_TYPES = {0: Signal.L1OC, 2: Signal.L3OC, 3: Signal.L3OC}  # cssrlib's code has 2, and its comment 3
_TYPES = {Signal.L1OF: 0, Signal.L2OF: 2, Signal.L1OC: 0, Signal.L3OC: 2}
_WORD_BITS = 25  # of an FDMA string, which with 15 bits of time mark fills four words
_MARK_BITS = 4 * _WORD_BITS - common.FDMA_BITS
_NO_SLOT, _NO_K, _NO_SECOND = 255, 127, 0xFFFFFFFF


def sniff(source: Source) -> bool:
    return any(_TELLING.match(frame) for _, frame in find(source.head, greis.Greis()))


def read(source: Source, options: ReadOptions) -> Iterator[common.LogItem]:
    return port.read(source, options, "javad")


class Reader(common.Protocol):
    framing = greis.Greis()
    wanted = "[lD] or [ud]"

    def __init__(self, options: ReadOptions, skipped: Counter[str]) -> None:
        super().__init__(options, skipped)
        self._clock = greis.ReceiverTime(options.leaps)
        self._counters: dict[int, int] = {}  # of [LD], by frequency

    def feed(self, frames: Frames) -> common.Harvest:
        frames = frames.only(np.isin(frames.at(0, "S2"), greis.USED), self.skipped, common.OTHER_MESSAGES)
        readers = {b"lD": self._fdma, b"LD": self._old_fdma, b"ud": self._cdma}
        found: list[common.Found] = []
        records: list[tuple[int, Record]] = []
        for offset, frame in frames:
            if reader := readers.get(frame[:2]):
                try:
                    found += reader(offset, frame[greis.BODY : -1])
                except (struct.error, ValueError):
                    self.skipped[common.MALFORMED] += 1
            elif frame.startswith(b"NE"):
                try:
                    records += [(offset, record) for record in self._ephemeris(frame[greis.BODY : -1])]
                except (NavmsgError, struct.error) as error:
                    records.append((offset, decoded.damage("[NE]", offset, frame, error)))
            else:
                self._clock.read(frame)
        return common.Harvest(StringBatch(common.rows_from(found)), records)

    def _ephemeris(self, body: bytes) -> list[Record]:
        sat, k, day_number, tk_s, tb_s, health, age, flags, *state, _, tau, gamma = _NAV.unpack_from(body)
        rest, n4 = body[_NAV.size :], 0
        more: dict[str, Any] = {}
        if flags >> 7 and len(rest) >= _NAV_M.size:
            more["delta_tau_s"], more["accuracy_index"], n4, bits = _NAV_M.unpack_from(rest)
            more |= {"ln": bits & 1, "p": bits >> 1 & 3, "p4": bits >> 3 & 1, "satellite_type": bits >> 4 & 3}
        kind = rest[_NAV_M.size] if len(rest) > _NAV_M.size else 0
        if kind == _L3_TYPE:
            self.skipped["CDMA ephemerides decoded by the receiver"] += 1
            return []
        if health & 0b110:
            raise FieldError("the receiver doubts its orbit or clock")
        ephemeris = decoded.ephemeris(
            Signal.L2OF if kind == _TYPES[Signal.L2OF] else self.options.fdma_signal,
            sat,
            k,
            (*state, tau, gamma),
            tb_s,
            tk_s,
            self._near(n4, day_number, tb_s),
            healthy=not (health & 1 or more.get("ln")),
            cn=health >> 3 & 1 if health >> 4 & 1 else None,
            age_days=age,
            day_number=day_number or None,
            bn=(health & 1) << 2 | flags >> 4 & 3,
            p1=flags & 3,
            p2=flags >> 2 & 1,
            p3=flags >> 3 & 1,
            **more,
        )
        return [ephemeris]

    def _near(self, n4: int, day_number: int, tb_s: int) -> Instant | None:
        """A set may be days old, so its own day counts before the log's clock."""
        gps_ms = self._clock.gps_ms
        now = None if gps_ms == NO_TIME else self.options.leaps.from_gps_ns(gps_ms * 10**6)
        if now and (day := nearest_cycle_date(day_number, now.moscow_date)):
            return Instant.from_moscow(day, tb_s)
        if n4 and day_number:
            return Instant.from_moscow(cycle_date(n4, day_number), tb_s)
        if self.options.utc_date and (day := nearest_cycle_date(day_number, self.options.utc_date)):
            return Instant.from_moscow(day, tb_s)
        return now

    def _fdma(self, offset: int, body: bytes) -> list[common.Found]:
        sat, k, second, kind, count = _FDMA.unpack_from(body)
        words = struct.unpack_from(f"<{count}I", body, _FDMA.size)  # a count of corrections may follow
        if kind not in _FDMA_TYPES:
            return self._cdma_string(offset, body, sat, words if kind == _L3_TYPE else (), None)
        value = _fdma_value(words)
        frame_s = second - 2 - common.into_frame_s(value) if 0 < second < _NO_SECOND else math.nan
        where = (offset, len(body) + greis.BODY + 1, sat, k, 0, self._clock.gps_ms, frame_s)
        return [common.Found(_FDMA_TYPES[kind], value, common.FDMA_BITS, *where)]

    def _old_fdma(self, offset: int, body: bytes) -> list[common.Found]:
        """The message repeats every satellite's latest string whenever one of them is new."""
        if not body or body[0] < _OLD.size or (len(body) - 1) % body[0]:
            raise ValueError
        found = []
        for place in range(1, len(body), body[0]):
            biased_k, counter, *words = _OLD.unpack_from(body, place)
            if self._counters.get(biased_k) != counter:
                self._counters[biased_k] = counter
                where = (offset + greis.BODY + place, body[0], NO_SAT, biased_k - 1, 0, self._clock.gps_ms)
                found.append(common.Found(Signal.L1OF, _fdma_value(tuple(words)), common.FDMA_BITS, *where))
        return found

    def _cdma(self, offset: int, body: bytes) -> list[common.Found]:
        sat, _, kind, count = _CDMA.unpack_from(body)
        words = struct.unpack_from(f"<{count}I", body, _CDMA.size)
        return self._cdma_string(offset, body, sat, words, _CDMA_TYPES.get(kind))

    def _cdma_string(
        self, offset: int, body: bytes, sat: int, words: tuple[int, ...], stated: Signal | None
    ) -> list[common.Found]:
        """The preamble tells the signal better than the message's type does."""
        size = 32 * len(words)
        padded = int.from_bytes(struct.pack(f">{len(words)}I", *words))
        signal = next((signal for signal in schemas.CDMA if _opens(signal, padded, size)), stated)
        if signal is None:
            self.skipped[common.OTHER_SIGNALS] += 1
            return []
        string_type = schemas.type_of(signal, padded, size)
        bits = signal.string_lengths[string_type if string_type in (1, 2) else 0]
        if size < bits:
            raise ValueError
        value = padded >> size - bits
        length = len(body) + greis.BODY + 1
        return [common.Found(signal, value, bits, offset, length, sat, gps_ms=self._clock.gps_ms)]


def _opens(signal: Signal, padded: int, size: int) -> bool:
    """Whether these bits begin with the signal's preamble."""
    layout = schemas.CDMA[signal].unknown
    return layout.raw(padded << layout.bits >> size, "preamble") == layout.default("preamble")


def _fdma_value(words: tuple[int, ...]) -> int:
    first, second, third, fourth = (word & (1 << _WORD_BITS) - 1 for word in words[:4])
    return (((first << _WORD_BITS | second) << _WORD_BITS | third) << _WORD_BITS | fourth) >> _MARK_BITS


class Writer(StringWriter):
    """[lD] and [ud], behind [~~] and [RD] whenever the time moves on.

    [lD] has no count of corrections, like that of older firmware: RTKLIB refuses the longer form.
    """

    def __init__(self, stream: BinaryIO, options: WriteOptions) -> None:
        super().__init__(stream, options)
        self._stamps = log_times.Stamps(options.leaps)
        self._time_ms = NO_TIME
        stream.write(greis.FILE_HEADER)

    def write(self, rows: Rows) -> None:
        rows = common.whole_strings(rows, self.left_out, cdma=True)
        starts_ms, exact = self._stamps.of(rows)
        rates = np.array([signal.bit_rate for signal in SIGNALS])[rows["signal"]]
        ends_ms = starts_ms + exact * 1000 * -(-rows["bits"] // rates)  # rounded up, for the time mark
        seconds = np.where(
            exact, log_times.moscow_ms(ends_ms, self.options.leaps) // 1000 % DAY_S, _NO_SECOND
        )
        senders = rows[["signal", "bits", "sat", "channel"]].tolist()
        messages = []
        for value, (code, bits, sat, k), end_ms, second in zip(
            values_of(rows), senders, ends_ms.tolist(), seconds.tolist(), strict=True
        ):
            if end_ms not in (NO_TIME, self._time_ms):
                messages += greis.time_messages(end_ms)
                self._time_ms = end_ms
            signal, sat = SIGNALS[code], _NO_SLOT if sat == NO_SAT else sat
            if signal.is_cdma:
                count = (bits + 31) // 32
                words = struct.unpack(f">{count}I", (value << -bits % 32).to_bytes(4 * count))
                name, head = b"ud", _CDMA.pack(sat, second, _TYPES[signal], count)
            else:
                words = tuple(
                    value << _MARK_BITS >> shift & (1 << _WORD_BITS) - 1 for shift in (75, 50, 25, 0)
                )
                name, head = (
                    b"lD",
                    _FDMA.pack(sat, _NO_K if k == NO_CHANNEL else k, second, _TYPES[signal], 4),
                )
            messages.append((name, head + struct.pack(f"<{len(words)}I", *words)))
        self.stream.write(greis.framed(messages))
        self.written += len(rows)
