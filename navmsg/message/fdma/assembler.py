"""The FDMA strings of one sender on one band to records."""

from collections.abc import Hashable

from navmsg.errors import NavmsgError
from navmsg.message.calendar import day_near, instant_near
from navmsg.message.fdma import fdma_fields
from navmsg.message.fdma.almanacs import NonImmediate
from navmsg.message.fdma.frames import Run
from navmsg.message.fdma.sets import CONTENT_MASKS, Pieces, SetFinder, merged
from navmsg.message.outbox import Draft, Outbox
from navmsg.message.strings import FIRM, Received
from navmsg.records import LeapSecond, Record
from navmsg.schemas import fdma
from navmsg.schemas.layout import Layout
from navmsg.timescales import DAY_S, MOSCOW_OFFSET_S, Instant, cycle_date

_SAME_PASS_S = 600  # after a longer silence a channel may carry the antipodal satellite
_TB_GRID_S = 450  # intervals of 30, 45 and 60 minutes all start on it
_CROWDED_STRINGS = 400
_VALUES = ("tb", "Bn", "ln", "tau", "gamma", *(prefix + axis for prefix in ("", "v", "a") for axis in "xyz"))


def _frame_time_s(string: Received) -> int:
    return fdma_fields.frame_time_s(fdma.STRING_1.parse(string.value))


class FdmaAssembler:
    """`sender` is the log's word if it gives one, else that of the last string 4, else the user's."""

    def __init__(self, first: Received, outbox: Outbox, presumed: int | None) -> None:
        self._outbox, self._named, self._presumed = outbox, first.sat, presumed
        self._identity = first.channel, first.stream
        self._slot: int | None = None
        self._slot_sure = False  # two strings 4 agree on it, or one is beyond doubt
        self._sets, self._rest = SetFinder(), NonImmediate(outbox)
        self._place = self._crowded_until = 0
        self._run = Run(0, first)
        self._last_1: Received | None = None

    @property
    def sender(self) -> int | None:
        if self._named is not None or self._is_crowded:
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
        tk_s = _frame_time_s(string) if number == 1 else None
        self._place += 1
        if run is not self._run:
            self._close_run(self._run.clocked or self._run.is_followed_by(tk_s), tk_s)
            self._run = run
        run.add(number, string, layout)
        if tk_s is not None:
            self._start_frame(string, tk_s)
        if number == 5:
            self._add_string_5(string)
        elif number < 5 and not self._is_crowded:
            self._add_immediate(number, string, layout)
        return layout, self.sender

    def flush(self) -> None:
        self._give(self._sets.flush())
        if self._sets.withheld and not self._is_crowded:
            detail = "strings 1 to 4 could not be shown to be right and of one t_b: no ephemeris"
            self._outbox.report(self._sets.withheld[0].string, self.sender, "unproven", detail, error=False)
        if not self._is_crowded:
            self._rest.add_run(self._run, self._run.clocked or self._run.agrees(), None)
        self._release(final=True)

    @property
    def _is_crowded(self) -> bool:
        return self._place < self._crowded_until

    def _is_faulty(self, number: int, string: Received, layout: Layout) -> bool:
        faults = layout.faults(string.value)
        if number == 4 and self._named is not None and self._is_healthy():
            slot = layout.raw(string.value, "n")
            if slot not in (0, self._named):
                faults.append(f"n = {slot}, but the log names satellite {self._named}")
        if faults:
            self._outbox.report(string, self.sender, "range", f"string {number}: {'; '.join(faults)}")
        return bool(faults)

    def _is_healthy(self) -> bool:
        latest = self._sets.latest
        return not ((2 in latest and latest[2].fields["Bn"] >> 2) or (3 in latest and latest[3].fields["ln"]))

    def _note_rival(self, number: int, string: Received) -> None:
        """Two versions of one string of one frame: several satellites share this stream."""
        changed = number < 5 and (string.value ^ self._run.strings[number].value) & CONTENT_MASKS[number]
        if (
            not changed
            or self._named is not None
            or (number == 1 and _frame_time_s(string) != self._run.tk_s)
        ):
            return
        if not self._is_crowded:
            detail = (
                "strings of several satellites are mixed and FDMA does not tell them apart: no orbit is taken"
            )
            self._outbox.report(string, None, "mixed-senders", detail, error=False)
        self._crowded_until = self._place + (_CROWDED_STRINGS if number == 1 or self._is_crowded else 15)
        self._sets, self._slot, self._slot_sure = SetFinder(), None, False

    def _close_run(self, whole: bool, next_tk_s: int | None) -> None:
        if self._is_crowded:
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
        self._outbox.calendar.tick(tk_s)
        last, self._last_1 = self._last_1, string
        if last is None:
            return
        last_s, signal = _frame_time_s(last), string.signal
        gap_s = (tk_s - last_s) % DAY_S
        new_orbit = (string.value ^ last.value) & CONTENT_MASKS[1]
        if new_orbit and (gap_s > _SAME_PASS_S or tk_s // _TB_GRID_S == last_s // _TB_GRID_S):
            self._release(final=self._slot_sure or self._slot is not None)
            self._slot, self._slot_sure = None, False
        elif string.length == signal.string_s * signal.symbol_rate and last_s < MOSCOW_OFFSET_S <= tk_s:
            slip = (string.offset - last.offset) / signal.symbol_rate - gap_s
            if slip in (1, -1):
                self._observe_leap(string, int(slip))

    def _observe_leap(self, string: Received, sign: int) -> None:
        sender = self.sender

        def make(near: Instant | None) -> Record:
            before = instant_near(MOSCOW_OFFSET_S - 2, near)
            day = before.utc_date if before else None
            return LeapSecond(signal=string.signal, sat=sender, state="observed", sign=sign, utc_date=day)

        self._outbox.accept(
            Draft("leap_second", None, sign, make, self._outbox.moment(string), string, sender)
        )

    def _add_immediate(self, number: int, string: Received, layout: Layout) -> None:
        run, sets = self._run, self._sets
        place = run.place if run.clocked else self._place
        if not sets.repeat(number, string, place):
            sets.add(number, string, layout.parse(string.value), self._outbox.moment(string), place)
        if number == 4:
            self._give(sets.after_string_4(len(run.strings) == 4))
            self._note_slot(string, sets.latest[4].repeated)
        self._give(sets.proven())

    def _note_slot(self, string: Received, repeated: bool) -> None:
        """One wrong string may name another slot, so a slot that is in dispute is nobody's."""
        slot = self._slot_of(string, self._is_healthy())
        if repeated or string.doubt < FIRM or (slot is not None and slot == self._slot):
            self._slot, self._slot_sure = slot, True
        else:
            self._slot, self._slot_sure = None if self._slot or string.rescue else slot, False

    def _slot_of(self, string_4: Received, healthy: bool) -> int | None:
        """An unhealthy satellite may send another's slot; a receiver that leaves it unnamed is heeded."""
        trusted = healthy or string_4.channel is None
        return (fdma.STRING_4.raw(string_4.value, "n") or None) if trusted else None

    def _add_string_5(self, string: Received) -> None:
        raw, run = fdma.STRING_5.raw, self._run
        n4, na = raw(string.value, "N4"), raw(string.value, "NA")
        nt = fdma.STRING_4.raw(run.strings[4].value, "NT") if 4 in run.strings else 0
        # N4 is taken to go with today, NT. NA may be a day behind, and so in the cycle before.
        if n4 and (nt or 0 < na < 1460):
            try:
                today = cycle_date(n4, nt or na)
            except NavmsgError as error:
                self._outbox.report(string, self.sender, "range", f"string 5: {error}")
                return
            doubt = string.doubt + (run.strings[4].doubt if nt else 0)
            self._outbox.calendar.claim(today, firm=doubt < FIRM, timed=bool(nt) and run.tk_s is not None)
            self._outbox.date_waiting()
        self._rest.add_string_5(run)
        self._release()

    def _give(self, sets: list[Pieces]) -> None:
        for pieces in sets:
            self._give_one(pieces)

    def _give_one(self, pieces: Pieces) -> None:
        fields, first = merged(pieces), pieces[0]
        sat = self._named
        if sat is None:
            sat = self._slot_of(pieces[3].string, not (fields["Bn"] >> 2 or fields["ln"])) or self._presumed

        def make(near: Instant | None) -> Record:
            sent = instant_near(fdma_fields.frame_time_s(fields), near)
            day = day_near(fields["NT"], near) if fields["NT"] else sent.moscow_date if sent else None
            return fdma_fields.read_ephemeris(first.string.signal, sat, first.string.channel, fields, day)

        topic, content = self._topic(sat), tuple(fields[name] for name in _VALUES)
        if self._outbox.is_news("ephemeris", topic, content):
            moment = first.moment._replace(day_number=fields["NT"])
            self._outbox.accept(Draft("ephemeris", topic, content, make, moment, first.string, sat))
