"""The non-immediate data of one FDMA sender: time offsets, almanacs, UT1 and the leap-second warning.

Almanacs and UT1 refer to string 5's day NA. They take it from a string 5 of their own frame, or from equal
ones before and after; failing that they wait for their next copy, and at the end come out with no date.
"""

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from datetime import timedelta

from navmsg.message.almanac import read_almanac
from navmsg.message.calendar import Moment, day_near, instant_near
from navmsg.message.fdma import fdma_fields
from navmsg.message.fdma.frames import Run, subject_of
from navmsg.message.outbox import Draft, Outbox
from navmsg.message.strings import UNPROVEN, Received
from navmsg.message.units import Fields
from navmsg.records import LeapSecond, Record
from navmsg.schemas import codes, fdma
from navmsg.schemas.layout import Layout
from navmsg.timescales import DAY_S, MOSCOW_OFFSET_S, Instant, quarter_end

_TAU_C_LIMIT = 2**31 // 1000  # 1 ms: GLONASS time keeps closer than that to UTC(SU) (FDMA ICD 3.3.3)
_MASKS = {
    layout: layout.mask(*(layout.slots.keys() - {"m", "KX", "ln", "reserved"}))
    for layout in (fdma.STRING_5, fdma.ALMANAC_EVEN, fdma.ALMANAC_ODD, fdma.FRAME_5_14)
}
_ORBIT_MASK = fdma.ALMANAC_ODD.mask("omega_A", "t_lambda_A", "delta_T_A")


@dataclass(slots=True)
class _Entry:
    kind: str
    subject: int
    strings: tuple[tuple[Layout, Received], ...]
    doubt: float
    clock_s: float | None
    tk_s: int | None
    day_number: int | None
    day_before: int | None  # the NA of the last string 5 before it, until the next one comes


class NonImmediate:
    def __init__(self, outbox: Outbox) -> None:
        self._outbox = outbox
        self._waiting: dict[tuple[str, int], _Entry] = {}
        self._day_number: int | None = None

    def add_string_5(self, run: Run) -> None:
        string = run.strings[5]
        self._day_number = day_number = fdma.STRING_5.raw(string.value, "NA")
        for entry in self._waiting.values():
            if entry.day_number is None and entry.day_before == day_number:
                entry.day_number = day_number
            entry.day_before = None
        wild = fdma.STRING_5.raw(string.value, "tau_c") % 2**31 > _TAU_C_LIMIT
        self._add(run, "time_offsets", 0, ((fdma.STRING_5, string),), day_number, proven=not wild)

    def add_run(self, run: Run, whole: bool, next_tk_s: int | None) -> None:
        """`whole`: the run is taken for one frame."""
        day_number = self._day_number if whole and 5 in run.strings else None
        for even in range(6, 15, 2):
            pair = tuple((run.layouts[m], run.strings[m]) for m in (even, even + 1) if m in run.strings)
            layouts = [layout for layout, _ in pair]
            if fdma.FRAME_5_14 in layouts:
                certain = whole or run.frame_number() in (5, None)
                self._add(run, "earth_rotation", 0, pair[:1], day_number, proven=certain)
                if fdma.FRAME_5_14.raw(pair[0][1].value, "KP"):
                    self._add(run, "leap_second", 0, pair[:1], 0, proven=certain)
            elif layouts == [fdma.ALMANAC_EVEN, fdma.ALMANAC_ODD]:
                subject = subject_of(run.strings[even])
                if subject and run.strings[even + 1].value & _ORBIT_MASK:  # else an empty slot
                    self._add(
                        run,
                        "almanac",
                        subject,
                        pair,
                        day_number,
                        proven=whole or run.holds_pair(even, next_tk_s),
                    )

    def release(self, sender: int | None, identity: Hashable, *, final: bool = False) -> None:
        """Offer what has its day. Senders differ in the last bit, so each has almanacs of its own."""
        for key, entry in list(self._waiting.items()):
            if entry.day_number is None and not final:
                continue
            del self._waiting[key]
            topic = identity, entry.subject
            content = entry.day_number, *(string.value & _MASKS[layout] for layout, string in entry.strings)
            if entry.day_number is None and self._outbox.knows(entry.kind, topic):
                continue
            if self._outbox.is_news(entry.kind, topic, content):
                string = entry.strings[0][1]
                moment = Moment(entry.clock_s, string.log_time(self._outbox.leaps), entry.day_number)
                make = _maker(entry, sender)
                # A leap second, at UTC midnight, changes the values but not their day.
                edition = entry.day_number, ((entry.clock_s or 0) - MOSCOW_OFFSET_S) // DAY_S
                self._outbox.offer(
                    Draft(entry.kind, topic, content, make, moment, string, sender, entry.doubt, edition)
                )

    def _add(
        self,
        run: Run,
        kind: str,
        subject: int,
        strings: tuple[tuple[Layout, Received], ...],
        day_number: int | None,
        *,
        proven: bool,
    ) -> None:
        if self._outbox.wants(kind):
            doubt = sum(string.doubt for _, string in strings) if proven else UNPROVEN
            clock_s = self._outbox.calendar.clock_s
            self._waiting[kind, subject] = _Entry(
                kind, subject, strings, doubt, clock_s, run.tk_s, day_number, self._day_number
            )


def _maker(entry: _Entry, sender: int | None) -> Callable[[Instant | None], Record]:
    signal = entry.strings[0][1].signal
    fields: Fields = {
        "N_A": entry.day_number or None,
        **{
            name: value
            for layout, string in entry.strings
            for name, value in layout.parse(string.value).items()
        },
    }

    def make(near: Instant | None) -> Record:
        day = day_near(entry.day_number, near)
        sent = None if entry.tk_s is None else instant_near(entry.tk_s, near)
        if entry.kind == "almanac":
            return read_almanac(signal, sender, fields, day, sent)
        if entry.kind == "time_offsets":
            return fdma_fields.read_time_offsets(signal, sender, fields, day, sent)
        if entry.kind == "earth_rotation":
            return fdma_fields.read_earth_rotation(signal, sender, fields, day, sent)
        sign = codes.LEAP_SIGNS.get(fields["KP"])
        # Until its next upload a satellite may still announce the leap second that has just passed.
        today = (sent or near).utc_date if near else None
        stale = today and sign and quarter_end(today - timedelta(1)) < today
        end = quarter_end(today) if today and not stale else None
        return LeapSecond(
            signal=signal, sat=sender, state="announced" if sign else "undecided", sign=sign, utc_date=end
        )

    return make
