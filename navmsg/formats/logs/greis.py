"""The message stream of JAVAD receivers (GREIS 3.3): its frames and its clock. `javad` reads the strings."""

import struct
from collections.abc import Sequence
from contextlib import suppress
from datetime import date, timedelta

import numpy as np

from navmsg.batch import NO_TIME
from navmsg.formats.logs.frames import Bytes, Framing, Mask, Places, gather, hex_at
from navmsg.formats.logs.log_times import DAY_MS, MAX_WEEK, WEEK_MS
from navmsg.timescales import GPS_EPOCH, TAI_MINUS_GPS_S, LeapTable

BODY = 5  # after two characters of identifier and three hex digits of length
USED = (b"lD", b"LD", b"ud", b"NE", b"~~", b"RD", b"GT")
FILE_HEADER = b"JP055RLOGF" + b" JPS navmsg Receiver Log File".ljust(80) + b"\r\nMF009JP010109F\r\n"

_DATE = struct.Struct("<HBBB")  # year, month, day, time scale
_GPS_TIME = struct.Struct("<IHB")  # ms, week modulo 1024, cycles of 1024 weeks
_GPS_SCALE = 0  # the others are taken for UTC, as RTKLIB takes them


class Greis(Framing):
    """There is no sync: any identifier before three hex digits may open a message."""

    header = BODY
    filler = b"\r\n"

    def starts(self, data: Bytes) -> Places:
        if len(data) < BODY:
            return np.zeros(0, np.intp)
        digit = data - np.uint8(ord("0")) < 10
        is_hex = digit | (data - np.uint8(ord("A")) < 6)
        name = data - np.uint8(ord("0")) <= ord("~") - ord("0")
        named = name[:-4] & name[1:-3] & ~(digit[:-4] & digit[1:-3])
        return np.flatnonzero(named & is_hex[2:-2] & is_hex[3:-1] & is_hex[4:])

    def as_guest(self) -> Framing:
        return _Guest()

    def lengths(self, data: Bytes, starts: Places) -> Places:
        sizes = hex_at(data, starts + 2, 3)
        return np.where(sizes > 0, sizes + BODY, 0)

    def passes(self, data: Bytes, starts: Places, ends: Places) -> Mask:
        """A text message has its checksum in hex, and the file's header has none."""
        binary, text = _checksums(data, starts, np.stack([ends - 1, ends - 2]))
        names = gather(data, starts, "S5")
        is_text = np.isin(names.astype("S2"), (b"PM", b"MF")) & (text == hex_at(data, ends - 2, 2))
        passed: Mask = (binary == data[ends - 1]) | is_text | (names == FILE_HEADER[:BODY])
        return passed


class _Guest(Greis):
    """Among other protocols only the messages in use are looked for: the rest would be found everywhere."""

    def starts(self, data: Bytes) -> Places:
        if len(data) < BODY:
            return np.zeros(0, np.intp)
        found = np.flatnonzero(data[2:-2] == ord("0"))  # only [LD] can be longer than 0xFF bytes
        found = found[data.take(found) >= min(USED)[0]]
        return found[np.isin(gather(data, found, "S2"), USED)]


def _checksums(data: Bytes, starts: Places, stops: Places) -> Bytes:
    """The XOR of all bytes, each turned left by two bits for every place that it lies before the stop."""
    turns = np.tile(np.array([0, 6, 4, 2], np.uint8), len(data) // 4 + 1)[: len(data)]
    running = np.append(np.uint8(0), np.bitwise_xor.accumulate(_turned(data, turns)))
    return _turned(running[starts] ^ running[stops], (2 * stops % 8).astype(np.uint8))


def _turned(values: Bytes, bits: Bytes) -> Bytes:
    return (values << bits | values >> (8 - bits)).astype(np.uint8, copy=False)


def framed(messages: Sequence[tuple[bytes, bytes]]) -> bytes:
    """The stream of these identifiers and bodies, each with its checksum and a line end."""
    frames = [b"%b%03X%b\0\n" % (name, len(body) + 1, body) for name, body in messages]
    data = np.frombuffer(bytearray().join(frames), np.uint8)
    bounds = np.cumsum([0, *map(len, frames)])
    data[bounds[1:] - 2] = _checksums(data, bounds[:-1], bounds[1:] - 2)
    return data.tobytes()


def time_messages(gps_ms: int) -> list[tuple[bytes, bytes]]:
    """[~~] and [RD] for a GPS time."""
    days, day_ms = divmod(gps_ms, DAY_MS)
    day = GPS_EPOCH + timedelta(days)
    return [(b"~~", struct.pack("<I", day_ms)), (b"RD", _DATE.pack(day.year, day.month, day.day, _GPS_SCALE))]


class ReceiverTime:
    """The latest time: that of day from [~~] with the date of a rarer [RD], or all of it from [GT]."""

    def __init__(self, leaps: LeapTable) -> None:
        self.gps_ms = NO_TIME
        self._leaps = leaps
        self._day: date | None = None
        self._day_ms: int | None = None
        self._scale = _GPS_SCALE

    def read(self, frame: bytes) -> None:
        """Take in a time message. One that tells no time changes nothing."""
        body = frame[BODY:-1]
        with suppress(struct.error, ValueError, OverflowError):
            if frame.startswith(b"GT"):
                week_ms, week, cycles = _GPS_TIME.unpack_from(body)
                self._set((1024 * cycles + week) * WEEK_MS + week_ms if cycles and week_ms < WEEK_MS else 0)
                return
            if frame.startswith(b"RD"):
                year, month, day, scale = _DATE.unpack_from(body)
                self._day, self._scale = date(year, month, day), scale
            elif (day_ms := struct.unpack_from("<I", body)[0]) < DAY_MS + 1000:
                if self._day and self._day_ms is not None and day_ms < self._day_ms - DAY_MS // 2:
                    self._day += timedelta(1)
                self._day_ms = day_ms
            if self._day and self._day_ms is not None:
                behind_s = self._leaps.tai_minus_utc_s(self._day) - TAI_MINUS_GPS_S
                days = (self._day - GPS_EPOCH).days
                self._set(days * DAY_MS + self._day_ms + 1000 * behind_s * (self._scale != _GPS_SCALE))

    def _set(self, gps_ms: int) -> None:
        if WEEK_MS <= gps_ms < MAX_WEEK * WEEK_MS:
            self.gps_ms = gps_ms
