"""CDMA strings to records. Types 11 and 12 carry no t_b, so only consecutive time stamps tie them to a 10."""

from collections.abc import Callable, Hashable
from functools import cache
from typing import Literal

from navmsg.message.almanac import read_almanac
from navmsg.message.calendar import day_near, instant_near
from navmsg.message.cdma import cdma_fields
from navmsg.message.cdma.pseudoframes import Pseudoframes
from navmsg.message.cdma.senders import Senders
from navmsg.message.outbox import Draft, Outbox
from navmsg.message.strings import FIRM, Received
from navmsg.message.units import Fields
from navmsg.records import LeapSecond, Record
from navmsg.schemas import CDMA, codes, layout_of
from navmsg.schemas.layout import Layout
from navmsg.signals import Signal
from navmsg.timescales import DAY_S, MOSCOW_OFFSET_S, Instant, cycle_date, quarter_end, wrap

_NOT_CONTENT = {"preamble", "TS", "H", "l", "P1", "P2", "KP", "A", "PS", "reserved", "crc"}
_LONG_TERM_GAP_S = 3600  # types 31 and 32 farther apart may share a t_b by chance


@cache
def _content_mask(layout: Layout) -> int:
    return layout.mask(*(layout.slots.keys() - _NOT_CONTENT))


class _Part:
    """A string with its sender and fields."""

    __slots__ = ("content", "fields", "sender", "string")

    def __init__(self, string: Received, layout: Layout, sender: int | None) -> None:
        self.string, self.sender = string, sender
        self.fields: Fields = layout.parse(string.value)
        self.content = string.value & _content_mask(layout)


class _Sender:
    def __init__(self, outbox: Outbox, sat: int) -> None:
        self.pseudoframes = Pseudoframes(outbox, sat)
        self.packet: list[_Part] = []
        self.long_term: dict[int, tuple[_Part, float]] = {}
        self.kp: int | None = None


class CdmaAssembler:
    """For one signal and any number of satellites."""

    def __init__(self, signal: Signal, outbox: Outbox) -> None:
        self._signal, self._outbox, self._family = signal, outbox, CDMA[signal]
        self._guide = Senders(signal.string_s)
        self._senders: dict[int, _Sender] = {}

    def add(self, string: Received) -> tuple[Layout, int | None]:
        """Take the next string; gives its layout and its sender."""
        layout = layout_of(self._signal, string.value, string.bits)
        named = string.sat if layout.raw(string.value, "type") == 20 else layout.raw(string.value, "j")
        sender = self._guide.note(string.value, layout.raw(string.value, "TS") * self._signal.string_s, named)
        self._assemble(string, layout, sender)
        return layout, sender

    def _assemble(self, string: Received, layout: Layout, sat: int | None) -> None:
        part = _Part(string, layout, sat)
        fields, number = part.fields, part.fields["type"]
        faults = layout.faults(string.value) + self._other_faults(part)
        if fields["TS"] < DAY_S:
            self._outbox.calendar.tick(fields["TS"])
            if sat is not None:
                self._sender(sat).pseudoframes.add(string, number, fields["TS"], fields.get("PS"))
        if faults:
            self._outbox.report(string, sat, "range", f"type {number}: {'; '.join(faults)}")
            return
        if number == 10:
            self._note_date(part)
        if sat is not None:
            self._add_leap(part, sat)
        if layout is not self._family.types.get(number):
            return
        if number == 20:
            self._add_almanac(part)
        elif number in (10, 11, 12):
            self._add_packet(part)
        elif number in (31, 32):
            self._add_long_term(part)
        elif number == 25:
            self._add_earth(part)
        elif number == 16:
            start_s = fields["T_in"]
            self._offer(
                "manoeuvre",
                [part],
                lambda near: cdma_fields.read_manoeuvre(self._signal, fields, instant_near(start_s, near)),
            )
        elif number in (50, 60):
            self._offer("text", [part], lambda _: cdma_fields.read_text(self._signal, fields))

    def flush(self) -> None:
        for sender in self._senders.values():
            sender.pseudoframes.close()

    def _sender(self, sat: int) -> _Sender:
        if sat not in self._senders:
            self._senders[sat] = _Sender(self._outbox, sat)
        return self._senders[sat]

    def _other_faults(self, part: _Part) -> list[str]:
        fields, string, sat = part.fields, part.string, part.sender
        if string.bits != self._signal.string_lengths[fields["type"] if fields["type"] in (1, 2) else 0]:
            return [f"the type does not go with a length of {string.bits} bits"]
        if string.sat not in (None, sat):
            return [f"j = {sat}, but the log names satellite {string.sat}"]
        if "N4" in fields and (fields["N4"], fields["N_T"]) == (27, 1461):
            return ["N_T = 1461, but the cycle from 2100 has 1460 days"]
        return []

    def _note_date(self, part: _Part) -> None:
        fields, calendar = part.fields, self._outbox.calendar
        sent_s = fields["t_b"] + wrap(fields["TS"] - fields["t_b"], DAY_S)
        today = Instant.from_moscow(cycle_date(fields["N4"], fields["N_T"]), sent_s).moscow_date
        if part.string.doubt < FIRM:
            calendar.reset(today)
        else:
            calendar.claim(today, firm=False, timed=True)
        self._outbox.date_waiting()

    def _offer(
        self,
        kind: str,
        parts: list[_Part],
        make: Callable[[Instant | None], Record],
        *,
        content: Hashable = None,
    ) -> None:
        first = parts[0]
        topic = self._signal, first.sender, first.fields["j"], first.fields["type"]
        content = content or tuple(part.content for part in parts)
        if self._outbox.is_news(kind, topic, content):
            moment = self._outbox.moment(first.string)
            doubt = sum(part.string.doubt for part in parts)
            self._outbox.offer(Draft(kind, topic, content, make, moment, first.string, first.sender, doubt))

    def _add_packet(self, part: _Part) -> None:
        sender, number = self._sender(part.fields["j"]), part.fields["type"]
        packet = sender.packet
        if number == 10:
            sender.packet = [part]
        elif (
            len(packet) == number - 10
            and (part.fields["TS"] - packet[-1].fields["TS"]) % DAY_S == self._signal.string_s
        ):
            packet.append(part)
        if number != 12 or len(packet) != 3:
            return
        sender.packet = []
        flags = {name: max(part.fields[name] for part in packet) for name in ("H", "l")}
        fields = {**packet[2].fields, **packet[1].fields, **packet[0].fields, **flags}
        content = (*(part.content for part in packet), *flags.values())
        self._offer(
            "ephemeris", packet, lambda _: cdma_fields.read_ephemeris(self._signal, fields), content=content
        )
        self._offer(
            "time_offsets",
            packet,
            lambda _: cdma_fields.time_offsets_of(cdma_fields.read_ephemeris(self._signal, fields)),
        )

    def _add_almanac(self, part: _Part) -> None:
        fields, day_number = part.fields, part.fields["N_A"]
        self._offer(
            "almanac",
            [part],
            lambda near: read_almanac(
                self._signal,
                part.sender,
                fields,
                day_near(day_number, near),
                instant_near(fields["TS"], near),
            ),
        )

    def _add_earth(self, part: _Part) -> None:
        fields = part.fields
        for index, kind in enumerate(("earth_rotation", "ionosphere", "time_offsets")):

            def make(near: Instant | None, index: int = index) -> Record:
                day, sent = day_near(fields["N_B"], near), instant_near(fields["TS"], near)
                return cdma_fields.read_earth(self._signal, fields, day, sent)[index]

            self._offer(kind, [part], make)

    def _add_long_term(self, part: _Part) -> None:
        halves, now_s = self._sender(part.fields["j"]).long_term, self._outbox.calendar.clock_s or 0
        halves[part.fields["type"]] = part, now_s
        other, then_s = halves.get(63 - part.fields["type"], (None, 0))
        if other and other.fields["t_b"] == part.fields["t_b"] and abs(now_s - then_s) <= _LONG_TERM_GAP_S:
            fields = {**other.fields, **part.fields}
            self._offer(
                "long_term",
                [halves[31][0], halves[32][0]],
                lambda near: cdma_fields.read_long_term(
                    self._signal, fields, instant_near(fields["t_b"], near)
                ),
            )
            halves.clear()

    def _add_leap(self, part: _Part, sat: int) -> None:
        sender, fields = self._sender(sat), part.fields
        state: Literal["undecided", "announced", "observed"]
        sign: int | None
        if fields["type"] in (1, 2):
            state, sign = "observed", 1 if fields["type"] == 2 else -1
        elif fields["KP"] != sender.kp and part.string.doubt < FIRM:
            sender.kp = fields["KP"]
            if not sender.kp:
                return
            state, sign = (
                "announced" if sender.kp in codes.LEAP_SIGNS else "undecided",
                codes.LEAP_SIGNS.get(sender.kp),
            )
        else:
            return

        def make(near: Instant | None) -> Record:
            sent = instant_near(fields["TS"], near)
            day = (
                None if sent is None else sent.utc_date if state == "observed" else quarter_end(sent.utc_date)
            )
            return LeapSecond(signal=self._signal, sat=sat, state=state, sign=sign, utc_date=day)

        if state == "observed" and fields["TS"] != MOSCOW_OFFSET_S - self._signal.string_s:
            self._outbox.report(
                part.string, sat, "leap-second", "an anomalous string does not end at 03:00 Moscow time"
            )
        elif self._outbox.wants("leap_second"):
            self._outbox.accept(
                Draft("leap_second", sat, state, make, self._outbox.moment(part.string), part.string, sat)
            )
