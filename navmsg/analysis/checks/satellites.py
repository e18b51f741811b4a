"""Gathers each satellite's ephemerides and almanacs, and has them judged a few days' worth at a time."""

from collections import Counter, defaultdict
from collections.abc import Hashable
from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from itertools import pairwise

from navmsg.analysis.checks import agreement, almanacs, plausibility
from navmsg.analysis.checks.agreement import Entry, makes_promise
from navmsg.analysis.checks.findings import Report, Severity, clock_text
from navmsg.analysis.checks.leaps import LeapAudit
from navmsg.analysis.checks.senders.heard import Heard
from navmsg.message.calendar import instant_near
from navmsg.message.gate.ranges import range_faults
from navmsg.message.gate.recent import Recent, orbit_key
from navmsg.message.units import KM
from navmsg.models.orbits.broadcast import epoch_of
from navmsg.records import Almanac, Ephemeris, Finding, Record
from navmsg.timescales import DAY_S, Instant

CARRIERS = (2, 10)  # of t_b, on FDMA and on CDMA
_MOST_CARRIED = 1 << 12
_BATCH = 256  # ephemerides, or distinct almanacs
_OVERLAP = 16
_LONGEST_USE_S = 5400 + 60  # from t_b: half the longest interval compared, and the packet itself
_NO_USE_S = 4 * 3600  # even with the long-term model
_OLDEST = timedelta(3)  # an almanac is updated within 48 h (General Description, 5.2.5)
_ANY_CYCLE = date(2020, 1, 1)  # stands in for an unknown one: it has no leap second


@dataclass
class _Satellite:
    """Dated and undated records are kept apart, as their times cannot be compared."""

    entries: list[Entry] = field(default_factory=list)
    votes: Counter[Almanac] = field(default_factory=Counter)
    copies: dict[Hashable, Almanac] = field(default_factory=dict)  # the first of each content


class SatelliteAudit:
    def __init__(self, leaps: LeapAudit, report: Report) -> None:
        self._leaps, self._report = leaps, report
        self._satellites: dict[tuple[int | None, int | None, bool], _Satellite] = defaultdict(_Satellite)
        self._recent = Recent()
        self._carried = Recent(_MOST_CARRIED)
        self.last_string: Heard | None = None

    def note_string(self, string: Heard) -> None:
        """Take one of `CARRIERS`. The log's clock speaks only for an ephemeris that its strings carried."""
        fields = string.fields
        if "N_T" in fields:
            self._carried.is_new((fields["t_b"], fields["tau"]), True)
        elif "tb" in fields:
            self._carried.is_new((60 * fields["tb"], KM * fields["y"]), True)

    def add(self, record: Record) -> None:
        if isinstance(record, Ephemeris) and self._recent.is_new(*orbit_key(record)):
            self._add_ephemeris(record)
        elif isinstance(record, Almanac) and record.healthy is not False:
            self._add_almanac(record)

    def flush(self) -> None:
        for key in sorted(self._satellites, key=lambda key: key[0] or 0):
            self._judge(key[2], self._satellites[key])

    def _add_ephemeris(self, record: Ephemeris) -> None:
        dated = record.epoch is not None
        channel = getattr(record, "channel", None) if record.sat is None else None
        satellite = self._satellites[record.sat, channel, dated]
        epoch = record.epoch or _made_up_epoch(record, satellite.entries)
        name = f"{record.signal} ephemeris of {record.epoch or f'{clock_text(record.tb_s)} Moscow time'}"
        entry = Entry(record if dated else replace(record, epoch=epoch), epoch, name)
        if not record.healthy and self._recent.is_new((record.sat, channel, record.signal)):
            self._tell(dated, entry, "warning", "health", "it is the first that is flagged unhealthy")
        if record.sent and dated:
            self._check_times(entry, record.sent)
        if faults := list(range_faults(entry.record)):
            self._tell(dated, entry, "error", "range", "; ".join(faults))
        elif faults := list(plausibility.impossibilities(record)):
            self._tell(
                dated, entry, "error" if makes_promise(record) else "warning", "orbit", "; ".join(faults)
            )
            entry.is_wrong = True
        if entry.is_wrong or not faults:
            satellite.entries.append(entry)
        if len(satellite.entries) >= _BATCH:
            self._judge(dated, satellite)

    def _check_times(self, entry: Entry, sent: Instant) -> None:
        """A file's transmission time may be a placeholder, so only a string's can be an error."""
        off_s = abs(sent.clock_s_since(entry.epoch))
        record = entry.record
        mark = record.tb_s, record.tau_s if record.signal.is_cdma else record.position_m[1]
        string = self.last_string if _is_of_strings(record) and self._carried.get(mark) else None
        if off_s > _LONGEST_USE_S:
            is_wrong = string and off_s > _NO_USE_S and makes_promise(record)
            detail = f"it was sent {off_s / 3600:.1f} h from its t_b"
            self._tell(True, entry, "error" if is_wrong else "warning", "time-stamp", detail)
        if string and string.time and abs(sent.clock_s_since(string.time)) > DAY_S:
            self._tell(True, entry, "warning", "date", f"the log's own clock says {string.time}")

    def _add_almanac(self, record: Almanac) -> None:
        if (
            record.sent
            and record.moscow_date
            and abs(record.sent.moscow_date - record.moscow_date) > _OLDEST
            and self._recent.is_new((record.sender, record.moscow_date))
        ):
            detail = f"an almanac of {record.moscow_date} was sent on {record.sent.moscow_date}"
            self._report(
                Finding(
                    severity="warning", sat=record.sender, rule="date", detail=detail, signal=record.signal
                )
            )
        if not (dated := record.moscow_date is not None):
            if not (record.day_number and 1 <= record.day_number <= 1461):
                return
            record = replace(record, moscow_date=_ANY_CYCLE + timedelta(record.day_number - 1), sent=None)
        if epoch_of(record) is None:
            return
        satellite = self._satellites[record.sat, None, dated]
        content = (
            record.moscow_date,
            record.node_time_s,
            record.node_longitude_rad,
            record.perigee_rad,
            record.channel,
        )
        rest = (
            record.eccentricity,
            record.inclination_rad,
            record.period_s,
            record.period_rate_s,
            record.tau_s,
        )
        satellite.votes[satellite.copies.setdefault((content, rest), record)] += 1
        if len(satellite.votes) >= _BATCH:
            self._judge(dated, satellite)

    def _judge(self, dated: bool, satellite: _Satellite) -> None:
        entries, leaps = satellite.entries, self._leaps.table
        entries.sort(key=lambda entry: entry.epoch)
        named = set()
        for verdict in agreement.compare(entries, leaps):
            self._tell(dated, *verdict)
            if verdict.severity == "error":
                named.add(verdict.entry)
        for first, second in pairwise(entry for entry in entries if entry.family == "FDMA"):
            near = second.epoch.clock_s_since(first.epoch) <= _LONGEST_USE_S
            if near and first.epoch.utc_date < second.epoch.utc_date and not named & {first, second}:
                self._leaps.note_crossing(first.epoch.utc_date)
        for entry in entries:
            shape = plausibility.shape_of(entry.record)
            if shape.is_possible and not (shape.is_usual or entry in named):
                self._tell_unusual(dated, entry, shape)
        for almanac, severity, rule, detail in almanacs.judge(satellite.votes, entries, leaps):
            count = satellite.votes[almanac]
            day = almanac.moscow_date if dated else f"day {almanac.day_number}"
            origin = f" from satellite {almanac.sender}" * (
                almanac.sender is not None
            ) + f" and {count - 1} more" * (count > 1)
            detail = f"almanac of {day}{origin}: {detail}"
            self._report(
                Finding(
                    severity=severity,
                    sat=almanac.sat,
                    rule=rule,
                    detail=detail,
                    signal=almanac.signal,
                    time=almanac.sent,
                )
            )
        del entries[:-_OVERLAP]
        satellite.votes.clear()
        satellite.copies.clear()

    def _tell_unusual(self, dated: bool, entry: Entry, shape: plausibility.Shape) -> None:
        """Any orbit may be flown, so it is an error only if no other ephemeris bears it out."""
        if not entry.is_borne_out and makes_promise(entry.record):
            self._tell(
                dated,
                entry,
                "error",
                "orbit",
                f"it is not of a GLONASS orbit ({shape}), and no other bears it out",
            )
        elif self._recent.is_new((entry.record.sat, "orbit")):
            self._tell(dated, entry, "warning", "orbit", f"it is not of a GLONASS orbit ({shape})")

    def _tell(self, dated: bool, entry: Entry, severity: Severity, rule: str, detail: str) -> None:
        """One finding of a kind for each ephemeris, however many others it disagrees with."""
        if self._recent.is_new((orbit_key(entry.record), severity, rule, detail[:9])):
            record, time = entry.record, entry.epoch if dated else None
            self._report(
                Finding(
                    severity=severity,
                    sat=record.sat,
                    rule=rule,
                    detail=f"{entry.name}: {detail}",
                    signal=record.signal,
                    time=time,
                )
            )


def _is_of_strings(record: Ephemeris) -> bool:
    """By the fields that RINEX drops."""
    has_more = any(getattr(record, name, None) is not None for name in ("day_number", "tau_c_s"))
    return has_more and not record.decoded_by_receiver


def _made_up_epoch(record: Ephemeris, earlier: list[Entry]) -> Instant:
    """By the day of the cycle if that is known, else as near as can be to the satellite's last."""
    if (day_number := getattr(record, "day_number", None)) and 1 <= day_number <= 1461:
        return Instant.from_moscow(_ANY_CYCLE + timedelta(day_number - 1), record.tb_s % DAY_S)
    return instant_near(record.tb_s % DAY_S, earlier[-1].epoch if earlier else None) or Instant.from_moscow(
        _ANY_CYCLE - timedelta(500), record.tb_s % DAY_S
    )
