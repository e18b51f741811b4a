"""KP, A, anomalous strings and UTC - TAI against the leap table and one another.

A leap second that the table lacks is an error only where the table can know, and the message merely claims
it. One that lies beyond the table's reach, or that the input shows happening, is a warning.
"""

from collections.abc import Mapping
from datetime import date, timedelta
from typing import Any

from navmsg.analysis.checks.findings import Report, Severity, about
from navmsg.analysis.checks.senders.heard import Heard
from navmsg.errors import NavmsgError
from navmsg.message.calendar import instant_near
from navmsg.message.fdma.fdma_fields import frame_time_s
from navmsg.message.leaps import with_broadcast_leaps
from navmsg.records import FdmaEphemeris, Finding, LeapSecond, Record, TimeOffsets
from navmsg.schemas.codes import LEAP_SIGNS
from navmsg.signals import Signal
from navmsg.timescales import (
    DAY_S,
    KNOWN_UNTIL,
    MOSCOW_OFFSET_S,
    Instant,
    LeapTable,
    cycle_date,
    quarter_end,
    wrap,
)

_NOTICE = timedelta(weeks=8)  # FDMA ICD 4.5
_ANOMALOUS_SIGNS = {1: -1, 2: 1}
_LAST_STAMPS_S = {MOSCOW_OFFSET_S - signal.string_s for signal in Signal}  # of a UTC day
_ADVICE = "give --leap-table if the table is at fault"
_MOST_CLAIMS = 1 << 14


class LeapAudit:
    def __init__(self, table: LeapTable, report: Report) -> None:
        self._table, self._report = table, report
        self._reach = max([KNOWN_UNTIL, *(day for day, _ in table.leaps)])
        self._told: dict[LeapSecond, None] = {}
        self._offsets: dict[tuple[int | None, Signal | None, int, date], TimeOffsets] = {}
        self._crossed: set[tuple[date | None, int | None]] = set()
        self._previous: dict[tuple[Signal, int | None], Heard] = {}
        self._dated: dict[int | None, Instant] = {}  # a recent time, by each sender's own word
        self._judged: dict[tuple[Signal, int | None], tuple[int, date]] = {}
        self._day_of_type_10: dict[int | None, tuple[int, ...]] = {}

    @property
    def table(self) -> LeapTable:
        """With the leap seconds that the input has told of so far."""
        return with_broadcast_leaps(self._table, self._told)

    def add(self, record: Record) -> None:
        if isinstance(record, FdmaEphemeris) and record.sent:
            self._dated[record.sat] = record.sent
        elif len(self._told) + len(self._offsets) >= _MOST_CLAIMS:
            return
        elif isinstance(record, LeapSecond) and record.sign and record.utc_date:
            self._told[record] = None
        elif (
            isinstance(record, TimeOffsets)
            and record.utc_tai_s is not None
            and (at := record.sent or record.epoch)
        ):
            self._offsets.setdefault(
                (record.sat, record.signal, record.utc_tai_s, quarter_end(at.utc_date)), record
            )

    def add_string(self, string: Heard) -> None:
        if string.sat is None or string.fields.get("l"):
            return
        key, fields = (string.signal, string.sat), string.fields
        if "TS" in fields:
            previous, self._previous[key] = self._previous.get(key), string
            if string.type == 10:
                self._date_by_type_10(string, fields)
            if (
                fields["A"]
                or string.type in _ANOMALOUS_SIGNS
                or (previous and previous.fields["A"])
                or string.stamp_s in _LAST_STAMPS_S
            ):
                self._check_anomaly(string, previous)
        elif string.type == 1:
            self._previous[key] = string
        elif "KP" in fields and (first := self._previous.get(key)):
            now = instant_near(frame_time_s(first.fields), self._dated.get(string.sat))
            if (
                now and now.utc_s < DAY_S - 3600
            ):  # string 1 may have been lost since, and midnight have passed
                self._check_notice(string, now.utc_date)

    def note_crossing(self, day: date) -> None:
        """Orbits on both sides of this UTC day's end agree by `table`, which bears out its leap second."""
        if day == quarter_end(day):
            self._crossed.add((day, self.table.leap_at_end_of(day)))

    def flush(self) -> None:
        seen = self._crossed | {(told.utc_date, told.sign) for told in self._told if told.state == "observed"}
        for told in self._told:
            if told.utc_date and told.sign != self._table.leap_at_end_of(told.utc_date):
                self._report_unlisted(told, told.utc_date, (told.utc_date, told.sign) in seen)
        tables = self._table, self.table
        for offsets in self._offsets.values():
            days = [at.utc_date for at in (offsets.sent, offsets.epoch) if at]
            if not any(offsets.utc_tai_s == -table.tai_minus_utc_s(day) for table in tables for day in days):
                listed_s = -self._table.tai_minus_utc_s(days[0])
                detail = f"UTC - TAI is {offsets.utc_tai_s} s, but {listed_s} s by the table"
                self._report_record(
                    offsets, "error" if days[0] <= self._reach else "warning", f"{detail}; {_ADVICE}"
                )

    def _report_unlisted(self, told: LeapSecond, day: date, seen: bool) -> None:
        what = f"a leap second of {told.sign:+} s at the end of {day} is {told.state}"
        listed = self._table.leap_at_end_of(day)
        if day != quarter_end(day):
            self._report_record(told, "error", f"{what}, which is not the end of a quarter")
        elif listed:
            self._report_record(told, "error", f"{what}, but the table has {listed:+} s")
        elif day > self._reach:
            self._report_record(told, "warning", f"{what}, later than the table can know; {_ADVICE}")
        else:
            self._report_record(
                told, "warning" if seen else "error", f"{what}, but the table has none; {_ADVICE}"
            )

    def _report_record(self, record: LeapSecond | TimeOffsets, severity: Severity, detail: str) -> None:
        time = record.sent if isinstance(record, TimeOffsets) else None
        self._report(
            Finding(
                severity=severity,
                sat=record.sat,
                rule="leap-second",
                detail=detail,
                signal=record.signal,
                time=time,
            )
        )

    def _date_by_type_10(self, string: Heard, fields: Mapping[str, Any]) -> None:
        """The date and the notice are looked at anew only when the hour or KP has changed."""
        state = fields["N4"], fields["N_T"], fields["KP"], string.stamp_s // 3600
        if self._day_of_type_10.get(string.sat) == state:
            return
        self._day_of_type_10[string.sat] = state
        try:
            day = cycle_date(fields["N4"], fields["N_T"])
        except NavmsgError:  # a matter for the range rule
            return
        now = Instant.from_moscow(day, fields["t_b"] + wrap(string.stamp_s - fields["t_b"], DAY_S))
        self._dated[string.sat] = now
        self._check_notice(string, now.utc_date)

    def _check_notice(self, string: Heard, today: date) -> None:
        kp, end = int(string.fields["KP"]), quarter_end(today)
        sign = self._table.leap_at_end_of(end)
        key = string.signal, string.sat
        if sign and kp not in LEAP_SIGNS and end - today < _NOTICE and self._judged.get(key) != (kp, end):
            self._judged[key] = kp, end
            detail = f"KP = {kp:02b} does not announce the leap second of {sign:+} s at the end of {end}"
            self._report(about(string, "warning" if kp else "error", "leap-second", detail))

    def _check_anomaly(self, string: Heard, previous: Heard | None) -> None:
        fields: Mapping[str, Any] = string.fields
        stamp_s, string_s = string.stamp_s, string.signal.string_s
        sign = _ANOMALOUS_SIGNS.get(string.type)
        now = instant_near(stamp_s, self._dated.get(string.sat))
        faults = []
        if fields["A"] and not sign:
            if stamp_s != MOSCOW_OFFSET_S - 2 * string_s or (
                now and now.utc_date != quarter_end(now.utc_date)
            ):
                faults.append("A = 1, but the next string does not end a quarter at 03:00 Moscow time")
            elif fields["KP"] not in LEAP_SIGNS:
                faults.append(f"A = 1, but KP = {fields['KP']:02b} announces no leap second")
        if previous and previous.stamp_s == stamp_s - string_s and _ends_the_day(string):
            expected = LEAP_SIGNS.get(int(previous.fields["KP"])) if previous.fields["A"] else None
            if sign != expected:
                said = f"A = {previous.fields['A']} and KP = {previous.fields['KP']:02b}"
                faults.append(f"its length does not go with {said} in the string before it")
        if _ends_the_day(string) and not (sign or faults) and now and self.table.leap_at_end_of(now.utc_date):
            faults.append(f"an ordinary string ends {now.utc_date}, a day with a leap second")
        for fault in faults:
            self._report(about(string, "error", "leap-second", fault))


def _ends_the_day(string: Heard) -> bool:
    """Whether a CDMA string is the last of a UTC day."""
    return string.stamp_s == MOSCOW_OFFSET_S - string.signal.string_s
