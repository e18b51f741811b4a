"""What the page shows of an input, gathered in one pass and in bounded memory."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import replace

from navmsg.analysis.checks import Audit
from navmsg.analysis.checks.plausibility import impossibilities, shape_of_almanac
from navmsg.analysis.report.history import History
from navmsg.message.gate.recent import Recent, orbit_key
from navmsg.models.orbits.constellation import Orbits
from navmsg.records import Almanac, Damage, Ephemeris, Finding, LeapSecond, Record, String
from navmsg.timescales import LeapTable

MOST_EPHEMERIDES = 20_000
_MOST_ALMANACS = 20_000
_MOST_CAUSES = 200
_ABSURD = 1e9  # in SI units: beyond every field, and short of an overflow


class Contents:
    def __init__(self, records: Iterable[Record], leaps: LeapTable) -> None:
        self.history = History()
        self.counts: Counter[str] = Counter()
        self.causes: Counter[str] = Counter()  # of damage
        self.ephemerides: list[Ephemeris] = []
        self.subjects: dict[tuple[int | None, bool], dict[int, bool | None]] = defaultdict(dict)
        """The health of each almanac's subject, by sender and by whether the signal is CDMA."""
        self.announced_subjects = 0  # by N_S
        self.leap_seconds: dict[LeapSecond, None] = {}
        self.findings: list[Finding] = []
        self._almanacs: list[Almanac] = []
        self._recent = Recent()
        audit = Audit(leaps)
        for record in records:
            self.findings += audit.feed([record])
            self.counts[record.kind] += 1
            if isinstance(record, String):
                self.history.add_string(record)
            else:
                self._add(record)
        self.findings += audit.flush()
        self.history.finish()
        self.impossible = set(filter(_is_impossible, self.ephemerides))
        drawn = (record for record in self.ephemerides if record not in self.impossible)
        self.orbits = Orbits([*drawn, *self._almanacs, *self.leap_seconds], leaps)

    def _add(self, record: Record) -> None:
        if isinstance(record, Damage):
            self.history.add_damage(record)
            known = record.cause in self.causes or len(self.causes) < _MOST_CAUSES
            self.causes[record.cause if known else "other causes"] += 1
        elif isinstance(record, Ephemeris):
            if near := record.sent or record.epoch:
                self.history.date_by(near)
            if not self._recent.is_new(*orbit_key(record)):
                self.counts[record.kind] -= 1
            elif len(self.ephemerides) < MOST_EPHEMERIDES:
                self.ephemerides.append(record)
        elif isinstance(record, Almanac):
            self.subjects[record.sender, record.signal.is_cdma][record.sat] = record.healthy
            self.announced_subjects = max(self.announced_subjects, record.satellite_count or 0)
            if len(self._almanacs) < _MOST_ALMANACS and shape_of_almanac(record).is_possible:
                self._almanacs.append(record)
        elif isinstance(record, LeapSecond):
            self.leap_seconds[replace(record, sat=None)] = None
            if record.state == "observed" and record.sign:
                self.history.add_leap(record.sign)


def _is_impossible(ephemeris: Ephemeris) -> bool:
    values = (*ephemeris.position_m, *ephemeris.velocity_m_s, *ephemeris.acceleration_m_s2)
    return not all(abs(value) < _ABSURD for value in values) or any(impossibilities(ephemeris))
