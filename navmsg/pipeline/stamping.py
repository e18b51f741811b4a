"""Times for strings that go from a bare stream into a receiver log, whose readers need them.

The time of day is the string's own stamp or its frame's tk; the date is that of the latest ephemeris.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace

from navmsg.message.calendar import instant_near
from navmsg.message.fdma.fdma_fields import frame_time_s
from navmsg.message.fdma.frames import FRAME_S
from navmsg.records import Ephemeris, Record, StreamName, String
from navmsg.timescales import DAY_S, Instant

KINDS = frozenset({"string", "ephemeris"})

_MOST_UNDATED = 2048


def stamped(lists: Iterable[list[Record]]) -> Iterator[list[Record]]:
    """The strings alone, each stream in order. Bare ones wait for a dated ephemeris, but not for ever."""
    stampers: dict[StreamName, _Stamper] = defaultdict(_Stamper)
    for records in lists:
        yield [string for record in records for string in stampers[record.stream].feed(record)]
    yield [string for stamper in stampers.values() for string in stamper.flush()]


class _Stamper:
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
        return [] if self._waits and len(self._timed) < _MOST_UNDATED else self._release()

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
