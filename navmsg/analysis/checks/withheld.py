"""CDMA data that the gate has withheld. Under a good CRC it was truly sent, so it is judged all the same."""

from navmsg.message.cdma.records import read_record
from navmsg.message.recent import Recent
from navmsg.records import Finding, Record, String
from navmsg.timescales import Instant


class WithheldRecords:
    def __init__(self) -> None:
        self._strings = Recent(4096)
        self._near: Instant | None = None

    def note(self, record: Record) -> None:
        if not isinstance(record, String):
            self._near = getattr(record, "sent", None) or self._near
        elif record.type in (20, 25) and record.status == "ok" and "data" not in record.fields:
            self._strings.put((record.stream, record.signal, record.offset), record)

    def record_of(self, finding: Finding) -> Record | None:
        """The almanac or the UTC - TAI of the string that a finding names."""
        string: String | None = self._strings.get((finding.stream, finding.signal, finding.offset))
        if string is None or finding.rule != "repeats":
            return None
        kind = "almanac" if string.type == 20 else "time_offsets"
        return read_record(kind, string.signal, string.fields, string.sat, self._near, None)
