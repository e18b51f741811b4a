"""What a bare stream tells only later, for the outputs that need it: a string's time, an orbit's channel."""

from collections import deque
from dataclasses import replace

from navmsg.message.calendar import instant_near
from navmsg.message.fdma.fdma_fields import frame_time_s
from navmsg.message.fdma.frames import FRAME_S
from navmsg.records import Almanac, Ephemeris, FdmaEphemeris, Record, String
from navmsg.timescales import DAY_S, Instant

_MOST_UNDATED, _MOST_WITHOUT_CHANNEL = 2048, 64


class Channels:
    """An FDMA ephemeris with no channel waits for its own satellite's almanac, but not for ever."""

    source, by_stream = "almanac", False

    def __init__(self) -> None:
        self._channels: dict[int | None, int] = {}
        self._held: deque[FdmaEphemeris] = deque()

    def feed(self, record: Record) -> list[Record]:
        if isinstance(record, FdmaEphemeris) and record.channel is None:
            self._held.append(record)
            return self.flush(_MOST_WITHOUT_CHANNEL)
        if isinstance(record, Almanac) and record.channel is not None:
            self._channels[record.sat] = record.channel
        return [record, *self.flush(_MOST_WITHOUT_CHANNEL)]

    def flush(self, kept: int = 0) -> list[Record]:
        ready: list[Record] = []
        while self._held and (self._held[0].sat in self._channels or len(self._held) > kept):
            ready.append(replace(first := self._held.popleft(), channel=self._channels.get(first.sat)))
        return ready


class Times:
    """A string's time of day is its own stamp or its frame's tk; its date is that of the latest ephemeris."""

    source, by_stream = "ephemeris", True

    def __init__(self) -> None:
        self._near: Instant | None = None
        self._waits = True
        self._frame: list[String] = []
        self._timed: list[tuple[String, int | None]] = []

    def feed(self, record: Record) -> list[Record]:
        if isinstance(record, Ephemeris) and record.sent:
            self._near, self._waits = record.sent, False
        elif isinstance(record, String):
            self._add(record)
        ready = [] if self._waits and len(self._timed) < _MOST_UNDATED else self._release()
        return ready if isinstance(record, String) else [*ready, record]

    def flush(self) -> list[Record]:
        self._close_frame(None)
        return self._release()

    def _add(self, string: String) -> None:
        bare = string.time is None and string.channel is None
        in_frames = bare and not string.signal.is_cdma
        if self._frame and not (in_frames and string.type > self._frame[-1].type):
            self._close_frame(frame_time_s(string.fields) if in_frames and string.type == 1 else None)
        if in_frames:
            self._frame.append(string)
        else:
            self._timed.append((string, int(string.fields["TS"]) if bare and string.signal.is_cdma else None))
        self._waits &= bare

    def _close_frame(self, next_tk_s: int | None) -> None:
        """Readers take an exact stamp for proof of the frame, so one in doubt is stamped 15 s off."""
        start_s = None
        if self._frame and self._frame[0].type == 1:
            tk_s = frame_time_s(self._frame[0].fields)
            start_s = tk_s if next_tk_s == (tk_s + FRAME_S) % DAY_S else tk_s + FRAME_S // 2
        elif next_tk_s is not None:
            start_s = next_tk_s - FRAME_S // 2
        self._timed += [
            (string, None if start_s is None else start_s + 2 * (string.type - 1)) for string in self._frame
        ]
        self._frame = []

    def _release(self) -> list[Record]:
        timed, self._timed, self._waits = self._timed, [], False
        return [
            string if moscow_s is None else replace(string, time=instant_near(moscow_s % DAY_S, self._near))
            for string, moscow_s in timed
        ]
