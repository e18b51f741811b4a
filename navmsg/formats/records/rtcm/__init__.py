"""RTCM 3: GLONASS ephemerides in message 1020. Other messages serve only to date them."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from navmsg.coding.crc import CRC24
from navmsg.formats.base import ReadOptions
from navmsg.formats.logs import common, port
from navmsg.formats.logs.frame_crc import FrameCrc
from navmsg.formats.logs.frames import Bytes, Frames, Framing, Mask, Places, count, gather, looks_framed
from navmsg.formats.records.rtcm import message
from navmsg.formats.records.rtcm.calendar import TIMED_MESSAGES, Calendar
from navmsg.formats.records.rtcm.writer import Writer
from navmsg.io.source import Source
from navmsg.message.gate.recent import Recent, orbit_key
from navmsg.message.units import Fields
from navmsg.records import Damage, FdmaEphemeris, Finding, Record
from navmsg.timescales import nearest_cycle_date

__all__ = ["Writer", "read", "sniff"]

_HEADER = 3
_CRC = 3
_FRAME_CRC = FrameCrc(CRC24.of_bytes, 24)
_PATIENCE_FRAMES = 600  # how long an ephemeris waits for a date: a minute or two of a live stream


class _Rtcm(Framing):
    sync = b"\xd3"
    header = _HEADER

    def lengths(self, data: Bytes, starts: Places) -> Places:
        size = gather(data, starts + 1, ">u2").astype(np.intp)
        return np.where(size < 1024, size + _HEADER + _CRC, 0)

    def passes(self, data: Bytes, starts: Places, ends: Places) -> Mask:
        passed: Mask = _FRAME_CRC.of(data, starts, ends) == 0
        return passed


def sniff(source: Source) -> bool:
    return looks_framed(source.head, _Rtcm())


def read(source: Source, options: ReadOptions) -> Iterator[common.LogItem]:
    return port.read(source, options, "rtcm")


class Reader(common.Protocol):
    """Turns frames into records, each set once, and holds back those that may yet get a date."""

    framing = _Rtcm()
    wanted = "RTCM message 1020"
    has_decoded = False

    def __init__(self, options: ReadOptions, skipped: Counter[str]) -> None:
        super().__init__(options, skipped)
        self._signal = options.fdma_signal
        self._calendar = Calendar(options.utc_date)
        self._recent = Recent()
        self._waiting: list[Fields] = []
        self._deadline: int | None = None
        self._seen = 0

    def feed(self, frames: Frames) -> common.Harvest:
        numbers = np.where(frames.lengths >= _HEADER + 2 + _CRC, frames.at(_HEADER, ">u2") >> 4, 0)
        count(self.skipped, common.OTHER_MESSAGES, np.count_nonzero(numbers != message.NUMBER))
        used = np.flatnonzero(np.isin(numbers, (message.NUMBER, *TIMED_MESSAGES)))
        messages = zip((used + self._seen).tolist(), numbers[used].tolist(), frames[used], strict=True)
        self._seen += len(frames)
        return common.Harvest(
            others=[
                (offset, record)
                for index, number, (offset, frame) in messages
                for record in self._add(index, number, offset, frame)
            ]
        )

    def _add(self, index: int, number: int, offset: int, frame: bytes) -> Iterator[Record]:
        if self._deadline is not None and index > self._deadline and self._waiting:
            yield from self.flush()
        payload = frame[_HEADER:-_CRC]
        if number != message.NUMBER:
            self._calendar.note(number, payload)
            return
        bits = int.from_bytes(payload[: message.BYTES])
        if len(payload) < message.BYTES:
            faults = [f"it has {len(payload)} bytes, not {message.BYTES}"]
        elif not (faults := message.LAYOUT.faults(bits)) and not self._recent.is_new(*message.key_of(bits)):
            return
        if faults:
            yield Damage(offset=offset, length=len(frame), cause=f"message 1020: {'; '.join(faults)}")
            return
        fields = message.LAYOUT.parse(bits)
        self._waiting.append(fields)
        if self._deadline is None:
            self._deadline = index + _PATIENCE_FRAMES
        if self._calendar.can_date(fields) or index > self._deadline:
            yield from self.flush()

    def flush(self) -> Iterator[Record]:
        waiting, self._waiting = self._waiting, []
        if waiting:
            self._calendar.start(waiting)
        for fields in waiting:
            day = self._calendar.frame_date(fields)
            offsets = message.read_offsets(
                self._signal, fields, day and nearest_cycle_date(fields["NA"], day)
            )
            if offsets and self._recent.is_new(offsets):
                yield offsets
            ephemeris = message.read_ephemeris(self._signal, fields, day)
            if self._recent.is_new(*orbit_key(ephemeris)):
                yield ephemeris
                yield from _doubts(ephemeris)


def _doubts(ephemeris: FdmaEphemeris) -> Iterator[Finding]:
    """Say so when the message's own day was overruled."""
    if ephemeris.sent and ephemeris.day_number:
        day = ephemeris.sent.moscow_date
        if nearest_cycle_date(ephemeris.day_number, day) != day:
            detail = (
                f"NT = {ephemeris.day_number} is not {day}, the day by the stream's clock or the given date"
            )
            yield Finding(
                severity="warning", sat=ephemeris.sat, rule="date", detail=detail, time=ephemeris.epoch
            )
