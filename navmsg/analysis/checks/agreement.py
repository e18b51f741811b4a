"""One satellite's ephemerides against one another: in succession, and from signal to signal.

Each pair is compared at the midpoint of its two epochs (General Description, 6). Of two that disagree, the
blame goes to one that is stale or impossible, else to the one with fewer on its side, else to the later.
"""

import math
from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from itertools import combinations, pairwise
from typing import NamedTuple

import numpy as np

from navmsg.analysis.checks.findings import Severity, distance_text, interval_text
from navmsg.message.gate.recent import orbit_values
from navmsg.models.earth import Array, norm
from navmsg.models.orbits.broadcast import age_s, propagate
from navmsg.records import Ephemeris
from navmsg.timescales import DAY_S, Instant, LeapTable, quarter_end

_MOST_DISTANCE_M, _MOST_CLOCK_S = 30, 100e-9
_MOST_SIGNAL_BIAS_S = 2e-6  # each signal has a time of its own: 0.5 us between two has been broadcast
_PLAIN_GAP_S = 3600  # epochs farther apart are allowed more, as the model's own error grows
_LONGEST_GAP_S = 3 * 3600
_SAME_EPOCH_S = 900  # two of one epoch are compared this much later, so that their velocities count


@dataclass(eq=False)
class Entry:
    """An ephemeris with an epoch, if need be a made-up one, and what is known of it."""

    record: Ephemeris
    epoch: Instant
    name: str
    is_wrong: bool = False
    is_borne_out: bool = False

    @property
    def family(self) -> str:
        return self.record.signal if self.record.signal.is_cdma else "FDMA"


class Verdict(NamedTuple):
    entry: Entry
    severity: Severity
    rule: str
    detail: str


def compare(entries: Sequence[Entry], leaps: LeapTable) -> Iterator[Verdict]:
    """`entries` are in order of epoch. Their marks are brought up to date."""
    if not (pairs := list(_pairs(entries))):
        return
    distances_m, clocks_s = _differences(pairs, leaps)
    for index, (first, second) in enumerate(pairs):
        if (first.family, first.epoch) == (second.family, second.epoch):
            same = list(map(_is_as_printed, orbit_values(first.record), orbit_values(second.record)))
            distances_m[index] *= not all(same[:-2])
            clocks_s[index] *= not all(same[-2:])
    for index, (first, second) in enumerate(pairs):
        if distances_m[index] > _MOST_DISTANCE_M and (leap := _hidden_leap(first, second, leaps)):
            distances_m[index] = 0
            yield Verdict(second, "warning", "leap-second", f"it follows the {first.name} only across {leap}")
    slack = np.array([max(b.epoch.clock_s_since(a.epoch) / _PLAIN_GAP_S, 1) for a, b in pairs])
    yield from _orbit_verdicts(pairs, distances_m, distances_m <= _MOST_DISTANCE_M * slack**3)
    yield from _clock_verdicts(pairs, clocks_s, clocks_s <= _MOST_CLOCK_S * slack)


def _is_as_printed(one: tuple[float, float], other: tuple[float, float]) -> bool:
    """Whether two values, each with its broadcast step, are one but for the rounding of a file."""
    (first, step), (second, _) = one, other
    last_digits = (Decimal(f"{value:.13g}").normalize().as_tuple().exponent for value in (first, second))
    # A round value need not have been printed short: no file has fewer than six digits.
    printed = min(10.0 ** max(map(int, last_digits)), 1e-5 * abs(first))
    return abs(first - second) <= max(step, printed) / 2 * (1 + 1e-6)


def _pairs(entries: Sequence[Entry]) -> Iterator[tuple[Entry, Entry]]:
    """Each with the next of its signal, and with the nearest of every other signal. The earlier is first."""
    families: dict[str, list[Entry]] = defaultdict(list)
    for entry in entries:
        families[entry.family].append(entry)
    found = dict.fromkeys(pair for family in families.values() for pair in pairwise(family))
    for one, other in combinations(families.values(), 2):
        for these, those in ((one, other), (other, one)):
            epochs = [entry.epoch for entry in those]
            for entry in these:
                at = bisect_left(epochs, entry.epoch)
                for near in those[max(at - 1, 0) : at + 1]:
                    a, b = sorted((entry, near), key=lambda entry: (entry.epoch, entry.family))
                    if b.epoch.clock_s_since(a.epoch) <= _PLAIN_GAP_S:
                        found[a, b] = None
    return (pair for pair in found if pair[1].epoch.clock_s_since(pair[0].epoch) <= _LONGEST_GAP_S)


def _differences(pairs: Sequence[tuple[Entry, Entry]], leaps: LeapTable) -> tuple[Array, Array]:
    records, ages_s = [], []
    for first, second in pairs:
        half_s = second.epoch.clock_s_since(first.epoch) / 2 or _SAME_EPOCH_S
        midpoint = Instant.from_utc(first.epoch.utc_date, first.epoch.utc_s + half_s)
        records += [first.record, second.record]
        ages_s += [age_s(entry.record, midpoint, leaps) for entry in (first, second)]
    position_m, _, clock_s, _ = propagate(records, ages_s)
    return norm(position_m[::2] - position_m[1::2]), np.abs(clock_s[::2] - clock_s[1::2])


def _hidden_leap(first: Entry, second: Entry, leaps: LeapTable) -> str | None:
    """The leap second that would make two ephemerides agree, at the end of a quarter near them."""
    day = Instant.from_utc(second.epoch.utc_date, second.epoch.utc_s - DAY_S / 2).utc_date
    if day == quarter_end(day) and not leaps.leap_at_end_of(day):
        for sign in (1, -1):
            if _differences([(first, second)], leaps.with_leap(day, sign))[0][0] <= _MOST_DISTANCE_M:
                return f"a leap second of {sign:+} s at the end of {day}, which the table lacks"
    return None


class _Camps:
    """The sets of entries that agree with one another."""

    def __init__(self, pairs: Sequence[tuple[Entry, Entry]], agree: Sequence[bool]) -> None:
        self._leaders = {entry: entry for pair in pairs for entry in pair}
        for (first, second), agrees in zip(pairs, agree, strict=True):
            if agrees:
                self._leaders[self.of(second)] = self.of(first)
        self._sizes = Counter(map(self.of, self._leaders))
        disputed = (pair for pair, agrees in zip(pairs, agree, strict=True) if not agrees)
        self._disputes = Counter(entry for pair in disputed for entry in pair)

    def of(self, entry: Entry) -> Entry:
        while self._leaders[entry] is not entry:
            entry = self._leaders[entry]
        return entry

    def weaker_first(self, first: Entry, second: Entry) -> tuple[Entry, Entry]:
        one, other = ((self._sizes[self.of(entry)], -self._disputes[entry]) for entry in (first, second))
        return (first, second) if one < other else (second, first)


def _stale_axes(first: Entry, second: Entry) -> str:
    """The coordinates that the second has from the first: bit for bit, unless it is of another signal."""
    if first.epoch == second.epoch:
        return ""
    if first.family != second.family:
        same_place = math.dist(first.record.position_m, second.record.position_m) <= _MOST_DISTANCE_M
        return "position" * same_place
    states = (
        zip(entry.record.position_m, entry.record.velocity_m_s, strict=True) for entry in (first, second)
    )
    return ", ".join(axis for axis, old, new in zip("XYZ", *states, strict=True) if old == new and any(old))


def _orbit_verdicts(
    pairs: Sequence[tuple[Entry, Entry]], distances_m: Array, agree: Array
) -> Iterator[Verdict]:
    camps, copiers = _Camps(pairs, agree.tolist()), set()
    stale: dict[Entry, Entry] = {}  # by camp, its first stale member
    for (first, second), distance_m, agrees in zip(pairs, distances_m, agree, strict=True):
        if agrees:
            first.is_borne_out = second.is_borne_out = True
        elif axes := _stale_axes(first, second):
            stale.setdefault(camps.of(second), second)
            copiers.add(second)
            detail = f"it repeats the {axes} of the {first.name}, and so is {distance_text(distance_m)} out"
            yield Verdict(second, "error", "stale", detail)
    for entry in dict.fromkeys(entry for pair in pairs for entry in pair):
        if source := stale.get(camps.of(entry)):
            entry.is_wrong = True
            if entry not in copiers:
                yield Verdict(entry, "error", "stale", f"it lies on the orbit of the stale {source.name}")
    condemned = {entry for pair in pairs for entry in pair if entry.is_wrong}
    for (first, second), distance_m, agrees in zip(pairs, distances_m, agree, strict=True):
        if agrees or {first, second} <= condemned:
            continue
        blamed, other = camps.weaker_first(first, second)
        if other in condemned:
            blamed, other = other, blamed
        blamed.is_wrong = True
        if camps.of(blamed) not in stale:
            detail = f"its orbit is {distance_text(distance_m)} from that of the {other.name}"
            yield _disagreement(blamed, other, "error", detail)
    for (first, second), distance_m in zip(pairs, distances_m, strict=True):
        if (
            first.family == second.family
            and first.epoch == second.epoch
            and 0 < distance_m <= _MOST_DISTANCE_M
        ):
            yield Verdict(second, "warning", "repeats", "its orbit was changed with no change of t_b")


def _clock_verdicts(pairs: Sequence[tuple[Entry, Entry]], clocks_s: Array, agree: Array) -> Iterator[Verdict]:
    camps = _Camps(pairs, agree.tolist())
    for (first, second), clock_s, agrees in zip(pairs, clocks_s, agree, strict=True):
        if not agrees:
            blamed, other = camps.weaker_first(first, second)
            is_bias = first.family != second.family and clock_s < _MOST_SIGNAL_BIAS_S
            detail = f"its clock is {interval_text(clock_s)} from that of the {other.name}"
            yield _disagreement(blamed, other, "warning" if is_bias else "error", detail)


def _disagreement(blamed: Entry, other: Entry, severity: Severity, detail: str) -> Verdict:
    rule = (
        "signals"
        if blamed.family != other.family
        else "repeats"
        if blamed.epoch == other.epoch
        else "continuity"
    )
    if not (makes_promise(blamed.record) and makes_promise(other.record)):
        severity, detail = "warning", f"{detail}, while flagged unhealthy"
    return Verdict(blamed, severity, rule, detail)


def makes_promise(ephemeris: Ephemeris) -> bool:
    """An FDMA satellite flagged unhealthy may send anything. CDMA is flagged so while its data are good."""
    return ephemeris.healthy or ephemeris.signal.is_cdma
