"""CDMA data that the gate has withheld. Under a good CRC it was truly sent, so it is judged all the same."""

from collections import deque

from navmsg.analysis.checks.senders.heard import Heard
from navmsg.message.cdma.records import read_record
from navmsg.records import Finding, Record
from navmsg.timescales import Instant

TYPES = (20, 25)
_MOST_STRINGS = 4096


class WithheldRecords:
    def __init__(self) -> None:
        self._strings: deque[Heard] = deque(maxlen=_MOST_STRINGS)
        self._near: Instant | None = None

    def note(self, record: Record) -> None:
        self._near = getattr(record, "sent", None) or self._near

    def note_string(self, string: Heard) -> None:
        """Take one of `TYPES`."""
        if string.status == "ok" and "data" not in string.fields:
            self._strings.appendleft(string)

    def record_of(self, finding: Finding) -> Record | None:
        """The almanac or the UTC - TAI of the string that a finding names."""
        if finding.rule != "repeats":
            return None
        for string in self._strings:
            if string.offset == finding.offset and (string.stream, string.signal) == (
                finding.stream,
                finding.signal,
            ):
                kind = "almanac" if string.type == 20 else "time_offsets"
                return read_record(
                    kind, string.signal, {**string.fields, "TS": string.stamp_s}, string.sat, self._near, None
                )
        return None
