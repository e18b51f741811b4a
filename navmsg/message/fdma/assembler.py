"""The FDMA strings of one sender on one band to records."""

from collections.abc import Hashable
from functools import cache

from navmsg.coding import meander
from navmsg.errors import NavmsgError
from navmsg.message.calendar import Moment, day_near, instant_near
from navmsg.message.fdma import fdma_fields
from navmsg.message.fdma.almanacs import NonImmediate
from navmsg.message.fdma.frames import FRAME_S, Run, subject_of
from navmsg.message.fdma.immediate import CONTENT_MASKS, FLAG_MASKS, Pieces, SetFinder, merged
from navmsg.message.fdma.slots import Slots
from navmsg.message.gate import Claim, Gate
from navmsg.message.gate.copies import SOUND, SURE, WEAK, Copies, weight_of
from navmsg.message.gate.health import Flag, FlagName
from navmsg.message.leaps import observation
from navmsg.message.strings import Received
from navmsg.records import Record
from navmsg.schemas import fdma
from navmsg.schemas.layout import Layout
from navmsg.timescales import DAY_S, MOSCOW_OFFSET_S, Instant, cycle_date

_SAME_PASS_S = 600  # after a longer silence a channel may carry the antipodal satellite
_TB_GRID_S = 450  # intervals of 30, 45 and 60 minutes all start on it
_CROWDED_STRINGS = 400
_SLIP_ERROR_S = 0.1  # where the rate is known only from a string's length in samples
_SUPERFRAME_OF_COPIES = 6 * SOUND
_HEALTH_BITS: dict[Layout, tuple[FlagName, int]] = {
    fdma.STRING_2: ("Bn", 4 << fdma.STRING_2.slots["Bn"].shift),
    fdma.ALMANAC_EVEN: ("Cn", fdma.ALMANAC_EVEN.mask("Cn")),
    **{layout: ("ln", layout.mask("ln")) for layout in fdma.FRAME_5 if "ln" in layout.slots},
}
_TIME_MASK = fdma.STRING_1.mask("tk_h", "tk_min", "tk_s")


def _frame_time_s(string: Received) -> int:
    return _time_s(string.value & _TIME_MASK)


@cache
def _time_s(bits: int) -> int:
    return fdma_fields.frame_time_s(fdma.STRING_1.parse(bits))


class FdmaAssembler:
    """`sender` is the log's word if it gives one, else that of the last string 4, else the user's."""

    def __init__(self, first: Received, gate: Gate, slots: Slots, presumed: int | None) -> None:
        self._gate, self._named, self._presumed = gate, first.sat, presumed
        self._identity = first.channel, first.stream
        self._owner = self._topic(first.sat)
        self._slots = slots
        self._slot: int | None = None
        self._slot_sure = False  # two strings 4 agree on it, or one is beyond doubt
        self._sets, self._rest = SetFinder(), NonImmediate(gate, self._owner, slots)
        self._place = self._crowded_until = 0
        self._run = Run(0, first)
        self._last_1: Received | None = None
        self._claim: tuple[list[Received], Claim] | None = None  # the last, which most strings only repeat

    @property
    def sender(self) -> int | None:
        if self._named is not None or self.is_crowded:
            return self._named
        return self._slot or self._presumed

    def take_name(self, string: Received) -> bool:
        """Take the name of a string 4 that continues the current frame."""
        if continues := string.value >> 80 == 4 and 3 in self._run.strings and self._run.takes(4, string):
            self._named = string.sat
        return continues

    def add(self, string: Received) -> tuple[Layout, int | None]:
        """Take the next string; gives its layout and its sender."""
        number, run = string.value >> 80 & 15, self._run
        if run.rivals(number, string) and number:
            if string.value == run.strings[number].value:
                return run.layouts[number], self.sender
            self._note_rival(number, string)
        if not run.takes(number, string):
            run = Run(self._place + 1, string)
        layout = run.layout_of_next(number, string)
        if not number or self._is_faulty(number, string, layout):
            return layout, self.sender
        tk_s = self._sure_time_s(string) if number == 1 else None
        self._place += 1
        if run is not self._run:
            self._close_run(self._run.clocked or self._run.is_followed_by(tk_s), tk_s)
            self._run = run
        run.add(number, string, layout)
        if tk_s is not None:
            self._start_frame(string, tk_s)
        self._note_flags(string, layout)
        if number == 5:
            self._add_string_5(string)
        elif number < 5 and not self.is_crowded:
            self._add_immediate(number, string)
        return layout, self.sender

    def flush(self) -> None:
        self._give(self._sets.flush())
        if self._sets.unproven and not self.is_crowded:
            detail = "strings 1 to 4 could not be shown to be of one t_b: no ephemeris"
            self._gate.report(self._sets.unproven[0].string, self.sender, "unproven", detail, error=False)
        if not self.is_crowded:
            self._rest.add_run(self._run, self._run.clocked or self._run.agrees(), None)
        self._release(final=True)

    @property
    def is_crowded(self) -> bool:
        return self._place < self._crowded_until

    def _is_faulty(self, number: int, string: Received, layout: Layout) -> bool:
        faults = layout.faults(string.value)
        if number == 4 and self._named is not None and self._is_healthy():
            slot = layout.raw(string.value, "n")
            if slot not in (0, self._named):
                faults.append(f"n = {slot}, but the log names satellite {self._named}")
        if faults:
            self._gate.report(string, self.sender, "range", f"string {number}: {'; '.join(faults)}")
        return bool(faults)

    def _is_healthy(self) -> bool:
        latest = self._sets.latest
        return not ((2 in latest and latest[2].raw("Bn") >> 2) or (3 in latest and latest[3].raw("ln")))

    def _sure_time_s(self, string: Received) -> int | None:
        """The tk of a string 1. No copy repeats it, so after a correction it must follow the last one."""
        tk_s, last = _frame_time_s(string), self._last_1
        follows = last and tk_s == (_frame_time_s(last) + FRAME_S) % DAY_S
        if follows or weight_of(string) > WEAK:
            return tk_s
        self._last_1 = last or string
        return None

    def _note_flags(self, string: Received, layout: Layout) -> None:
        if layout not in _HEALTH_BITS:
            return
        name, bit = _HEALTH_BITS[layout]
        raised = bool(string.value & bit) != (name == "Cn")
        if not (raised or self._gate.watches_flags) or self.is_crowded:
            return
        if name == "Cn":
            self._gate.hear(Flag((subject_of(string), None), name, self._owner), raised, string)
        elif self.sender is not None:
            self._gate.hear(Flag((self.sender, None), name), raised, string)

    def _note_rival(self, number: int, string: Received) -> None:
        """Two versions of one string of one frame: several satellites share this stream."""
        changed = number < 5 and (string.value ^ self._run.strings[number].value) & CONTENT_MASKS[number]
        if (
            not changed
            or self._named is not None
            or WEAK in (weight_of(string), weight_of(self._run.strings[number]))
            or (number == 1 and _frame_time_s(string) != self._run.tk_s)
        ):
            return
        if not self.is_crowded:
            detail = (
                "strings of several satellites are mixed and FDMA does not tell them apart: no orbit is taken"
            )
            self._gate.report(string, None, "mixed-senders", detail, error=False)
        self._crowded_until = self._place + (_CROWDED_STRINGS if number == 1 or self.is_crowded else 15)
        self._sets, self._slot, self._slot_sure = SetFinder(), None, False

    def _close_run(self, whole: bool, next_tk_s: int | None) -> None:
        if self.is_crowded:
            return
        if whole:
            self._sets.join_from(self._run.place)
            self._give(self._sets.proven())
        self._rest.add_run(self._run, whole, next_tk_s)
        self._release()

    def _release(self, *, final: bool = False) -> None:
        if final or self._named is not None or self._slot_sure:
            self._rest.release(self.sender, self._topic(self.sender), final=final)

    def _topic(self, sender: int | None) -> Hashable:
        """Both bands of a satellite carry one message, so the band is no part of a topic."""
        return self._identity if sender is None else sender

    def _start_frame(self, string: Received, tk_s: int) -> None:
        self._run.tk_s = tk_s
        self._gate.calendar.tick(tk_s)
        last, self._last_1 = self._last_1, string
        if last is None or WEAK in (weight_of(last), weight_of(string)):
            return
        last_s, signal = _frame_time_s(last), string.signal
        gap_s = (tk_s - last_s) % DAY_S
        new_orbit = (string.value ^ last.value) & CONTENT_MASKS[1]
        if new_orbit and (gap_s > _SAME_PASS_S or tk_s // _TB_GRID_S == last_s // _TB_GRID_S):
            self._release(final=self._slot_sure or self._slot is not None)
            self._slot, self._slot_sure = None, False
        elif last.length >= meander.SYMBOLS and last_s < MOSCOW_OFFSET_S <= tk_s:  # offsets count samples
            slip_s = (string.offset - last.offset) * signal.string_s / last.length - gap_s
            if abs(abs(slip_s) - 1) <= (_SLIP_ERROR_S if last.length > meander.SYMBOLS else 0):
                self._observe_leap(string, round(slip_s))

    def _observe_leap(self, string: Received, sign: int) -> None:
        sender = self.sender

        def make(near: Instant | None) -> Record:
            return observation(string.signal, sender, sign, instant_near(MOSCOW_OFFSET_S - 2, near))

        moment = self._gate.moment(string)
        seen = self._gate.tally.count((self._owner, "slip"), (moment, sign), SURE, string, None)
        self._gate.offer(Claim("leap_second", self._owner, (seen,), set(), make, moment, sender))

    def _add_immediate(self, number: int, string: Received) -> None:
        run, sets, value = self._run, self._sets, string.value
        content, flags = value & CONTENT_MASKS[number], value & FLAG_MASKS[number]
        copies = self._gate.tally.count(
            (self._owner, number), content, weight_of(string), string, None, flags
        )
        sets.add(number, copies, string, self._gate.moment, run.place if run.clocked else self._place)
        if number in (2, 4) and copies.weight >= SOUND:
            self._slots.note(number, string)
        if number == 4:
            self._give(sets.after_string_4(len(run.strings) == 4))
        self._give(sets.proven())
        if number == 4 and self._named is None:
            self._note_slot(copies)
            self._release()

    def _note_slot(self, four: Copies[None]) -> None:
        """One wrong string may name another slot, so a slot that is in dispute is nobody's."""
        two = self._sets.latest.get(2)
        slot = self._slot_of(four.string, two.string if two else None, self._is_healthy())
        if four.weight >= SURE or (slot is not None and slot == self._slot):
            self._slot, self._slot_sure = slot, True
        elif four.weight > WEAK:
            self._slot, self._slot_sure = None if self._slot else slot, False

    def _slot_of(self, four: Received, two: Received | None, healthy: bool) -> int | None:
        trusted = healthy or four.channel is None or self._slots.bears_out(four, two)
        return (fdma.STRING_4.raw(four.value, "n") or None) if trusted else None

    def _add_string_5(self, string: Received) -> None:
        raw, run = fdma.STRING_5.raw, self._run
        n4, na = raw(string.value, "N4"), raw(string.value, "NA")
        nt = fdma.STRING_4.raw(run.strings[4].value, "NT") if 4 in run.strings else 0
        # N4 is taken to go with today, NT. NA may be a day behind, and so in the cycle before.
        if n4 and (nt or 0 < na < 1460):
            try:
                today = cycle_date(n4, nt or na)
            except NavmsgError as error:
                self._gate.report(string, self.sender, "range", f"string 5: {error}")
                return
            weight = weight_of(string, *([run.strings[4]] if nt else []))
            if self._gate.tally.count("date", today, weight, string, None).weight >= SOUND:
                self._gate.calendar.claim(today, firm=weight == SURE, timed=bool(nt) and run.tk_s is not None)
                self._gate.delivery.date_waiting()
        self._rest.add_string_5(run, nt if nt and weight_of(run.strings[4]) > WEAK else 0)
        self._release()

    def _give(self, sets: list[Pieces]) -> None:
        for pieces in sets if self._gate.wants("ephemeris") else ():
            strings = [piece.copies.string for piece in pieces]
            if not self._claim or self._claim[0] != strings or self._claim[1].sender is None:
                self._claim = strings, self._claim_of(pieces, strings)
            self._gate.offer(self._claim[1])

    def _claim_of(self, pieces: Pieces, strings: list[Received]) -> Claim:
        one, two, three, four = pieces
        parts = one.copies, two.copies, three.copies, four.copies
        unnamed = self._named is None and one.string.channel is not None
        in_doubt = unnamed and bool(two.raw("Bn") >> 2 or three.raw("ln"))

        def sat() -> int | None:
            slot = self._slot_of(four.string, two.string, not in_doubt)
            return slot or self._presumed if self._named is None else self._named

        def make(near: Instant | None) -> Record:
            fields = merged(strings)
            sent = instant_near(fdma_fields.frame_time_s(fields), near)
            day = day_near(fields["NT"], near) if fields["NT"] else sent.moscow_date if sent else None
            return fdma_fields.read_ephemeris(one.string.signal, sat(), one.string.channel, fields, day)

        today = four.raw("NT")
        edition = {one.copies.content, two.copies.content, (four.raw("n"), today, two.raw("tb"))}
        moment = Moment(one.moment.clock_s, one.moment.log_time, today)
        needs = _SUPERFRAME_OF_COPIES if in_doubt else SURE  # time for an almanac to contradict its slot
        return Claim("ephemeris", self._owner, parts, edition, make, moment, sat(), needs=needs)
