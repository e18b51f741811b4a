"""Audits a message against the ICDs, the leap table and itself.

Findings about a string come out at once. Those that compare orbits come a few days of data later, and those
that weigh the whole input at its end. Memory does not grow with the input.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace

from navmsg.analysis.checks import withheld
from navmsg.analysis.checks.leaps import LeapAudit
from navmsg.analysis.checks.satellites import CARRIERS, SatelliteAudit
from navmsg.analysis.checks.senders.heard import Heard, all_heard, heard
from navmsg.analysis.checks.senders.strings import StringAudit
from navmsg.errors import NavmsgError
from navmsg.message.delivery.bulk import Bulk, Records, merged
from navmsg.records import Damage, Finding, Record, StreamName, String
from navmsg.signals import Signal
from navmsg.timescales import LEAP_SECONDS, LeapTable

_MOST = {"error": 100, "warning": 10}  # findings of one rule for one satellite and signal


def check(records: Iterable[Record], *, leaps: LeapTable = LEAP_SECONDS) -> Iterator[Finding]:
    """What is wrong or doubtful in decoded records, the decoder's own findings included.

    If reading the records fails part-way, the findings so far come out before the error.
    """
    return check_parts(([record] for record in records), leaps)


def check_parts(parts: Iterable[Records], leaps: LeapTable) -> Iterator[Finding]:
    audit = Audit(leaps)
    try:
        for records in parts:
            yield from audit.feed(records)
    except NavmsgError:
        yield from audit.flush()
        raise
    yield from audit.flush()


class Audit:
    """`check`, for a caller that has its own use for each record."""

    def __init__(self, leaps: LeapTable) -> None:
        self._found: list[Finding] = []
        self._leaps = LeapAudit(leaps, self._found.append)
        self._strings: dict[StreamName, StringAudit] = defaultdict(lambda: StringAudit(self._found.append))
        self._satellites = SatelliteAudit(self._leaps, self._found.append)
        self._withheld = withheld.WithheldRecords()
        self._counts: Counter[tuple[str, str, int | None, Signal | None]] = Counter()
        self._last_of_kind: dict[tuple[str, str, int | None, Signal | None], Finding] = {}

    def feed(self, records: Records) -> list[Finding]:
        if isinstance(records, Bulk):
            items = merged(list(all_heard(records)), records.others, records.places)
        else:
            items = [heard(record) if isinstance(record, String) else record for record in records]
        for item in items:
            if isinstance(item, Heard):
                if item.type in withheld.TYPES:
                    self._withheld.note_string(item)
                elif item.type in CARRIERS:
                    self._satellites.note_string(item)
                self._strings[item.stream].add(item)
                self._leaps.add_string(item)
                self._satellites.last_string = item
            else:
                self._add(item)
        return self._take() if self._found else []

    def _add(self, record: Record) -> None:
        if isinstance(record, Finding):
            self._strings[record.stream].pass_on(record)
            if unbelieved := self._withheld.record_of(record):
                self._leaps.add(unbelieved)
                self._satellites.add(unbelieved)
        elif isinstance(record, Damage):
            detail = f"{record.cause} (length {record.length:,})"
            self._found.append(
                Finding(
                    severity="warning",
                    sat=record.sat,
                    rule="damage",
                    detail=detail,
                    signal=record.signal,
                    offset=record.offset,
                    stream=record.stream,
                )
            )
        else:
            self._withheld.note(record)
            self._leaps.add(record)
            self._satellites.add(record)

    def flush(self) -> list[Finding]:
        for strings in self._strings.values():
            strings.flush()
        self._satellites.flush()
        self._leaps.flush()
        found = self._take()
        for key, last in self._last_of_kind.items():
            detail = f"and {self._counts[key] - _MOST[last.severity]:,} more of this kind"
            found.append(replace(last, detail=detail, offset=None, time=None))
        return found

    def _take(self) -> list[Finding]:
        shown = []
        for finding in self._found:
            key = finding.severity, finding.rule, finding.sat, finding.signal
            self._counts[key] += 1
            if self._counts[key] <= _MOST[finding.severity]:
                shown.append(finding)
            else:
                self._last_of_kind[key] = finding
        self._found.clear()
        return shown
