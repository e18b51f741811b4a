"""The non-immediate data of one FDMA sender: time offsets, almanacs, UT1 and the leap-second warning.

Almanacs and UT1 refer to string 5's day NA. They take it from a string 5 of their own frame, from equal ones
before and after, or from the only one within a superframe's time on the same Moscow day. Failing that they
wait for their next copy, and at the end come out with no date.
"""

from collections.abc import Hashable
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

from navmsg.message import leaps
from navmsg.message.almanac import channel_of, read_almanac
from navmsg.message.calendar import Moment, day_near, instant_near
from navmsg.message.fdma import fdma_fields
from navmsg.message.fdma.frames import FRAME_S, Run, frame_of_time, subject_of
from navmsg.message.fdma.slots import Slots
from navmsg.message.gate import Claim, Gate
from navmsg.message.gate.copies import SOUND, WEAK, Copies, weight_of
from navmsg.message.gate.ranges import MOST_FDMA_TAU_C_S
from navmsg.message.strings import Received
from navmsg.message.units import Fields
from navmsg.records import Record
from navmsg.schemas import codes, fdma
from navmsg.schemas.layout import Layout
from navmsg.timescales import DAY_S, MOSCOW_OFFSET_S, Instant, cycle_date, wrap

_MASKS = {
    layout: layout.mask(*(layout.slots.keys() - {"m", "KX", "ln", "Cn", "reserved"}))
    for layout in (fdma.STRING_5, fdma.ALMANAC_EVEN, fdma.ALMANAC_ODD, fdma.FRAME_5_14)
}
_ORBIT_MASK = fdma.ALMANAC_ODD.mask("omega_A", "t_lambda_A", "delta_T_A")
_OWN_MASK = fdma.ALMANAC_EVEN.mask("tau_A")  # senders differ in its last bit
_SUPERFRAME_S = 5 * FRAME_S
OLDEST_DAYS = 3  # of NA, as a rule
LEAP_DAYS = frozenset(
    (cycle_date(1, 1).replace(1996 + month // 12, month % 12 + 1) - cycle_date(1, 1)).days + back
    for month in range(0, 49, 3)
    for back in (0, 1)
)
"""The days of the cycle on either side of a quarter's end."""


@dataclass(slots=True)
class _Day:
    """The NA of one string 5."""

    copies: Copies[None]
    number: int
    tk_s: int | None

    def is_near(self, tk_s: int | None) -> bool:
        return self.tk_s is not None and tk_s is not None and abs(self.tk_s - tk_s) <= _SUPERFRAME_S


class _Kp(NamedTuple):
    code: int
    moment: Moment


@dataclass(slots=True)
class _Entry:
    kind: str
    subject: int
    strings: tuple[tuple[Layout, Received], ...]
    weight: int
    clock_s: float | None
    tk_s: int | None
    day: _Day | None
    day_before: _Day | None  # of the last string 5 before it
    is_followed: bool = False  # by a string 5
    is_overdue: bool = False  # its next copy has come
    kp: int | None = None  # the first that was sent after it


class NonImmediate:
    def __init__(self, gate: Gate, owner: Hashable, slots: Slots) -> None:
        self._gate, self._owner, self._slots = gate, owner, slots
        self._waiting: dict[Hashable, _Entry] = {}
        self._day: _Day | None = None
        self._kp: _Kp | None = None

    def add_string_5(self, run: Run, today: int) -> None:
        """`today` is the frame's NT, or 0."""
        string = run.strings[5]
        number = fdma.STRING_5.raw(string.value, "NA")
        usual = not (today and number) or (today - number) % 1461 <= OLDEST_DAYS
        weight = weight_of(string) if usual else WEAK
        copies = self._gate.tally.count((self._owner, "NA"), number, weight, string, None)
        day = _Day(copies, number, run.tk_s)
        if copies.weight >= SOUND or usual:
            self._date_waiting(day)
        self._day = day
        proven = fdma.STRING_5.raw(string.value, "tau_c") % 2**31 <= MOST_FDMA_TAU_C_S * 2**31
        self._add(run.tk_s, "time_offsets", 0, ((fdma.STRING_5, string),), day, proven=proven)

    def add_run(self, run: Run, whole: bool, next_tk_s: int | None) -> None:
        """`whole`: the run is taken for one frame."""
        day, tk_s = self._day if whole and 5 in run.strings else None, run.tk_s
        if (
            tk_s is None
            and next_tk_s is not None
            and frame_of_time(next_tk_s - FRAME_S) == run.frame_number()
        ):
            tk_s = (next_tk_s - FRAME_S) % DAY_S
        for even in (m for m in run.strings if m > 5 and not m % 2):
            pair = tuple((run.layouts[m], run.strings[m]) for m in (even, even + 1) if m in run.strings)
            layouts = [layout for layout, _ in pair]
            if fdma.FRAME_5_14 in layouts:
                certain = run.frame_number() in (5, None) and (run.agrees() or not whole)
                certain |= whole and not run.clocked and 13 not in run.strings  # it may be of a later frame
                self._gate.watches_leaps |= fdma.FRAME_5_14.raw(pair[0][1].value, "KP") > 0
                if certain or not run.clocked:
                    self._note_kp(pair[0][1], tk_s)
                self._add(tk_s, "earth_rotation", 0, pair[:1], day, proven=certain)
                self._add(tk_s, "leap_second", 0, pair[:1], None, proven=certain)
            elif layouts == [fdma.ALMANAC_EVEN, fdma.ALMANAC_ODD]:
                subject, odd = subject_of(pair[0][1]), pair[1][1].value
                if subject and odd & _ORBIT_MASK:  # else an empty slot
                    proven = (whole or run.holds_pair(even, next_tk_s)) and run.is_in_place(even)
                    self._add(tk_s, "almanac", subject, pair, day, proven=proven)
                    self._slots.note_channel(subject, channel_of(fdma.ALMANAC_ODD.raw(odd, "H_A")))

    def release(self, sender: int | None, identity: Hashable, *, final: bool = False) -> None:
        """Offer what has its day and its count. Each sender has almanacs of its own."""
        for key, entry in list(self._waiting.items()):
            if not (final or self._is_ready(entry)):
                continue
            del self._waiting[key]
            before = entry.day_before
            if not entry.day and not entry.is_followed and before and before.is_near(entry.tk_s):
                entry.day = before
            topic = identity, entry.subject
            if entry.day or entry.kind == "leap_second" or not self._gate.knows(entry.kind, topic):
                self._offer(entry, topic, sender)

    def _is_ready(self, entry: _Entry) -> bool:
        """Around the end of a quarter, an almanac waits for the KP that tells its count."""
        if entry.day is None:
            return entry.kind == "leap_second"
        may_leap = entry.day.number in LEAP_DAYS and (self._kp is None or self._kp.code in codes.LEAP_SIGNS)
        return entry.kind != "almanac" or entry.kp is not None or entry.is_overdue or not may_leap

    def _date_waiting(self, day: _Day) -> None:
        for entry in self._waiting.values():
            if not (entry.day or entry.is_followed):
                before = entry.day_before
                if before.number == day.number if before else day.is_near(entry.tk_s):
                    entry.day = day
            entry.is_followed = True

    def _note_kp(self, string: Received, tk_s: int | None) -> None:
        # Two wrong corrections would often agree in KP's two bits, so all bits must.
        kp, content = fdma.FRAME_5_14.raw(string.value, "KP"), string.value & _MASKS[fdma.FRAME_5_14]
        copies = self._gate.tally.count((self._owner, "KP"), content, weight_of(string), string, None)
        if copies.weight >= SOUND:
            self._kp = _Kp(kp, Moment(self._clock_s(tk_s), string.log_time(self._gate.leaps)))
            for entry in self._waiting.values():
                entry.kp = kp if entry.kp is None else entry.kp

    def _clock_s(self, tk_s: int | None) -> float | None:
        """The calendar's clock at a frame, which may have closed long after it was sent."""
        now_s = self._gate.calendar.clock_s
        return now_s if now_s is None or tk_s is None else now_s + wrap(tk_s - now_s, DAY_S)

    def _add(
        self,
        tk_s: int | None,
        kind: str,
        subject: int,
        strings: tuple[tuple[Layout, Received], ...],
        day: _Day | None,
        *,
        proven: bool,
    ) -> None:
        if self._gate.wants(kind):
            weight = weight_of(*(string for _, string in strings)) if proven else WEAK
            clock_s = self._clock_s(tk_s)
            if (earlier := self._waiting.pop((kind, subject), None)) and earlier.day:
                earlier.is_overdue, self._waiting[kind, subject, "earlier"] = True, earlier
            self._waiting[kind, subject] = _Entry(
                kind, subject, strings, weight, clock_s, tk_s, day, self._day
            )

    def _offer(self, entry: _Entry, topic: Hashable, sender: int | None) -> None:
        gate, kind, (_, string) = self._gate, entry.kind, entry.strings[0]
        number = entry.day.number if entry.day and kind != "leap_second" else None
        values = [part.value & _MASKS[layout] for layout, part in entry.strings]
        # A leap second, at UTC midnight, changes the values but not their day.
        edition = number, _utc_day(entry.clock_s)
        content = edition if kind == "leap_second" else number, *values
        flags = fdma.ALMANAC_EVEN.raw(string.value, "Cn") if kind == "almanac" else None
        weakest = self._weaker(entry, topic, values) if kind == "almanac" else string
        copies = gate.tally.count((kind, topic), content, entry.weight, weakest, entry, flags)
        best, common = copies.best, None
        if kind == "almanac":
            common = (entry.subject, edition), (values[0] & ~_OWN_MASK, values[1])
        parts = (copies, entry.day.copies) if entry.day and number is not None else (copies,)
        moment = Moment(best.clock_s, copies.string.log_time(gate.leaps), number)
        make = partial(self._make, best, number or None, sender)
        gate.offer(
            Claim(
                kind, topic, parts, {edition}, make, moment, sender, common=common, votes=1 + string.repeats
            )
        )

    def _weaker(self, entry: _Entry, topic: Hashable, values: list[int]) -> Received:
        """Which of an almanac's two strings a finding should point at."""
        strings = [string for _, string in entry.strings]
        even, odd = (
            self._gate.tally.count((topic, half), values[half], weight_of(string), string, None).weight
            for half, string in enumerate(strings)
        )
        return strings[odd < even]

    def _make(
        self, entry: _Entry, day_number: int | None, sender: int | None, near: Instant | None
    ) -> Record | None:
        signal, table = entry.strings[0][1].signal, self._gate.leaps
        parsed = (layout.parse(string.value) for layout, string in entry.strings)
        fields: Fields = {
            "N_A": day_number,
            **{name: value for part in parsed for name, value in part.items()},
        }
        day = day_near(day_number, near)
        sent = None if entry.tk_s is None else instant_near(entry.tk_s, near)
        if entry.kind == "almanac":
            return leaps.counted_by(
                self._kp_of(entry, sent), read_almanac(signal, sender, fields, day, sent), table
            )
        if entry.kind == "time_offsets":
            return fdma_fields.read_time_offsets(signal, sender, fields, day, sent)
        if entry.kind == "earth_rotation":
            return fdma_fields.read_earth_rotation(signal, sender, fields, day, sent)
        return leaps.announcement(signal, sender, fields["KP"], sent or near, table)

    def _kp_of(self, entry: _Entry, sent: Instant | None) -> int:
        """Failing a later one, the last KP tells the count, if it too was sent after the leap second."""
        if entry.kp is not None or not (self._kp and self._kp.code and sent):
            return entry.kp or 0
        moment, first_s = self._kp.moment, self._gate.calendar.first_s or 0
        if moment.log_time:
            return self._kp.code * (moment.log_time.utc_date >= sent.utc_date)
        told_s = first_s - _SUPERFRAME_S if moment.clock_s is None else moment.clock_s
        return self._kp.code * (
            _utc_day(told_s) >= _utc_day(first_s if entry.clock_s is None else entry.clock_s)
        )


def _utc_day(clock_s: float | None) -> float:
    return ((clock_s or 0) - MOSCOW_OFFSET_S) // DAY_S
