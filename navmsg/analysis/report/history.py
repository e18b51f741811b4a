"""When each string came, in bins that widen as the input grows, so that memory does not.

Times are seconds of Moscow time, counted on over midnight.
"""

from collections import Counter, defaultdict
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from navmsg.message.calendar import instant_near
from navmsg.message.fdma.fdma_fields import frame_time_s
from navmsg.message.fdma.frames import FRAME_S
from navmsg.records import Damage, String
from navmsg.signals import Signal
from navmsg.timescales import DAY_S, MOSCOW_OFFSET_S, Instant, wrap

CLOSE_UP_S = 90
GROUPS = ("ephemeris", "almanac", "time and Earth", "long-term model", "other")

_MOST_BINS = 720
_MOST_CLOSE_UP = 2 * CLOSE_UP_S  # strings of one lane
_CDMA_GROUPS = {10: 0, 11: 0, 12: 0, 20: 1, 25: 2, 31: 3, 32: 3}
_EARLY_S = 10  # how much older than the string before it a string may be, in a log of several satellites


class LaneKey(NamedTuple):
    sat: int | None
    signal: Signal


@dataclass
class Lane:
    """The strings of one satellite on one signal. Counters other than `types` are keyed by bin."""

    types: Counter[int] = field(default_factory=Counter)
    groups: tuple[Counter[int], ...] = field(default_factory=lambda: tuple(Counter() for _ in GROUPS))
    corrected: int = 0
    ebn0_sums_db: defaultdict[int, float] = field(default_factory=lambda: defaultdict(float))
    ebn0_counts: Counter[int] = field(default_factory=Counter)
    close_up: list[tuple[int, int, int]] = field(default_factory=list)  # time, type and group


class History:
    def __init__(self) -> None:
        self.lanes: dict[LaneKey, Lane] = defaultdict(Lane)
        self.damage: list[tuple[int, int]] = []  # from and to
        self._lengths: dict[int | None, int] = {}  # the longest damage from each bin, in the input's unit
        self._run = self._damage_end = self._next_s = 0
        self._rates: Counter[float] = Counter()  # of that unit in a second, between successive strings
        self._last: String | None = None
        self.leaps_s: dict[int, int] = {}  # the sign, by time
        self.bin_s = 1
        self.opening_s = self.first_s = self.last_s = 0
        self.shift_s: int | None = (
            None  # added to a time, it gives the time of day; known from the first stamp
        )
        self._now_s = 0
        self._anchor: tuple[int, Instant] | None = None

    def instant(self, time_s: float) -> Instant | None:
        if self._anchor is None:
            return None
        anchor_s, anchor = self._anchor
        return Instant.from_utc(anchor.utc_date, anchor.utc_s + time_s - anchor_s)

    def date_by(self, near: Instant) -> None:
        """Take the date from a time within hours of the latest string."""
        if self._anchor is None and self.shift_s is not None:
            now = instant_near((self._now_s + self.shift_s) % DAY_S, near)
            self._anchor = (self._now_s, now) if now else None

    def add_string(self, string: String) -> None:
        self._advance(string)
        now_s, last, self._last = self._now_s, self._last, string
        self._next_s = now_s + string.signal.string_s
        if (
            last
            and last.stream == string.stream
            and string.offset > last.offset
            and len(self._rates) < _MOST_BINS
        ):
            self._rates[(string.offset - last.offset) / last.signal.string_s] += 1
        if not self.lanes:
            self.opening_s = self.first_s = self.last_s = now_s
        elif not self.first_s <= now_s <= self.last_s:
            self.first_s, self.last_s = min(self.first_s, now_s), max(self.last_s, now_s)
            while self.last_s - self.first_s > _MOST_BINS * self.bin_s:
                self._widen()
        lane, group, at = self.lanes[LaneKey(string.sat, string.signal)], _group(string), now_s // self.bin_s
        lane.types[string.type] += 1
        lane.groups[group][at] += 1
        lane.corrected += string.status == "corrected"
        if string.ebn0_db is not None:
            lane.ebn0_sums_db[at] += string.ebn0_db
            lane.ebn0_counts[at] += 1
        if 0 <= now_s - self.opening_s < CLOSE_UP_S and len(lane.close_up) < _MOST_CLOSE_UP:
            lane.close_up.append((now_s, string.type, group))

    def add_damage(self, damage: Damage) -> None:
        """Damage has no time of its own: it follows the latest string, or leads up to the first."""
        at = self._next_s // self.bin_s if self.lanes else None
        if damage.offset != self._damage_end or at not in self._lengths:
            self._run = 0
        self._run, self._damage_end = self._run + damage.length, damage.offset + damage.length
        self._lengths[at] = max(self._lengths.get(at, 0), self._run)

    def finish(self) -> None:
        """Fill in `damage`, now that the strings have shown how much of the input a second takes."""
        rate = max(self._rates, key=self._rates.__getitem__, default=None)
        for at, length in self._lengths.items():
            length_s = round(length / rate) if rate else 1
            start_s = self.opening_s - length_s if at is None else at * self.bin_s
            self.damage.append((start_s, start_s + max(length_s, 1)))

    def add_leap(self, sign: int) -> None:
        if self.shift_s is not None:
            self.leaps_s[self._now_s + int(wrap(MOSCOW_OFFSET_S - self._now_s - self.shift_s, DAY_S))] = sign

    def _advance(self, string: String) -> None:
        fields = string.fields
        if string.time and self._anchor:  # it bridges a gap of any length
            log_s = self._anchor[0] + round(string.time.clock_s_since(self._anchor[1]))
            self._now_s = log_s if abs(log_s - self._now_s) > FRAME_S - _EARLY_S else self._now_s
        stamp_s = int(fields["TS"]) if "TS" in fields else frame_time_s(fields) if "tk_h" in fields else None
        if "TS" not in fields:
            in_frame_s = 2 * (string.type - 1)
            self._now_s += (in_frame_s - self._now_s + _EARLY_S) % FRAME_S - _EARLY_S if string.type else 0
        if stamp_s is not None and stamp_s < DAY_S:
            if self.shift_s is None:
                self.shift_s = (stamp_s - self._now_s) // FRAME_S * FRAME_S
            self._now_s += int(wrap(stamp_s - self.shift_s - self._now_s, DAY_S))
        if string.time and not self._anchor:
            self.date_by(string.time)

    def _widen(self) -> None:
        self.bin_s *= 2
        lanes = self.lanes.values()
        shortest_first = sorted(self._lengths.items(), key=lambda item: item[1])
        self._lengths = {at and at // 2: length for at, length in shortest_first}
        for bins in (bins for lane in lanes for bins in (*lane.groups, lane.ebn0_counts)):
            _halve(bins)
        for lane in lanes:
            _halve(lane.ebn0_sums_db)


def _halve(bins: dict[int, Any]) -> None:
    old = list(bins.items())
    bins.clear()
    for at, amount in old:
        bins[at // 2] += amount


def _group(string: String) -> int:
    if "TS" in string.fields:
        return _CDMA_GROUPS.get(string.type, 4)
    if 1 <= string.type <= 4:
        return 0
    if string.type == 5 or "B1" in string.fields:
        return 2
    return 1 if "n_A" in string.fields or "omega_A" in string.fields else 4
