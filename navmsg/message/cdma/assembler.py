"""CDMA strings to records. Types 11 and 12 carry no t_b, so only consecutive time stamps tie them to a 10."""

from collections import defaultdict
from collections.abc import Hashable
from functools import cache

from navmsg.message import leaps
from navmsg.message.calendar import instant_near
from navmsg.message.cdma.records import KINDS, read_record
from navmsg.message.gate import Claim, Gate
from navmsg.message.gate.copies import SOUND, SURE, weight_of
from navmsg.message.gate.health import Flag
from navmsg.message.strings import Received
from navmsg.message.units import Fields
from navmsg.records import Record
from navmsg.schemas import CDMA, layout_of
from navmsg.schemas.layout import Layout, Standing
from navmsg.signals import Signal
from navmsg.timescales import DAY_S, MOSCOW_OFFSET_S, Instant, cycle_date, wrap

_NOT_CONTENT = {"preamble", "TS", "H", "l", "P1", "P2", "KP", "A", "PS", "reserved", "crc"}
_LONG_TERM_GAP_S = 3600  # types 31 and 32 farther apart may share a t_b by chance


@cache
def content_mask(layout: Layout) -> int:
    return layout.mask(*(layout.slots.keys() - _NOT_CONTENT))


class _Part:
    """A string with its sender and fields."""

    __slots__ = ("content", "fields", "sender", "string")

    def __init__(self, string: Received, layout: Layout, sender: int | None) -> None:
        self.string, self.sender = string, sender
        self.fields: Fields = layout.parse(string.value)
        self.content = string.value & content_mask(layout)


class _Sender:
    def __init__(self) -> None:
        self.packet: list[_Part] = []
        self.long_term: dict[int, tuple[_Part, float]] = {}
        self.warning: Hashable = None  # the last sure KP and its day; None while all have been 0


class CdmaAssembler:
    """For one signal and any number of satellites."""

    def __init__(self, signal: Signal, gate: Gate) -> None:
        self._signal, self._gate, self._family = signal, gate, CDMA[signal]
        self._senders: dict[int, _Sender] = defaultdict(_Sender)

    def add(self, string: Received, sat: int | None) -> None:
        """Take the next string, with its sender."""
        layout = layout_of(self._signal, string.value, string.bits)
        part = _Part(string, layout, sat)
        fields, number = part.fields, part.fields["type"]
        faults = layout.faults(string.value) + self._other_faults(part)
        valid = not fields["l"]
        if valid and fields["TS"] < DAY_S:
            self._gate.calendar.tick(fields["TS"])
        if faults:
            self._gate.report(string, sat, "range", f"type {number}: {'; '.join(faults)}")
            return
        if number == 10 and valid:
            self._note_date(part)
        if sat is not None:
            if fields["H"] or self._gate.watches_flags:
                self._gate.hear(Flag((sat, self._signal), "H"), bool(fields["H"]), string, valid=valid)
            self._add_leap(part, sat)
        if layout is not self._family.types.get(number):
            return
        if number == 20:
            self._offer("almanac", [part], fields["N_A"])
        elif number in (10, 11, 12):
            self._add_packet(part)
        elif number in (31, 32):
            self._add_long_term(part)
        elif number == 25:
            for kind in KINDS[25,]:
                self._offer(kind, [part], fields["N_B"])
        elif number == 16:
            self._offer("manoeuvre", [part], fields["T_in"])
        elif number in (50, 60) and layout.standing is Standing.OPAQUE:
            # A text may take several strings, so each is a topic of its own.
            self._offer("text", [part], topic=(sat, part.content))

    def _other_faults(self, part: _Part) -> list[str]:
        fields, string, sat = part.fields, part.string, part.sender
        if string.bits != self._signal.string_lengths[fields["type"] if fields["type"] in (1, 2) else 0]:
            return [f"the type does not go with a length of {string.bits} bits"]
        if string.sat not in (None, sat):
            return [f"j = {sat}, but the log names satellite {string.sat}"]
        if fields["type"] == 10 and (fields["N4"], fields["N_T"]) == (27, 1461):
            return ["N_T = 1461, but the cycle from 2100 has 1460 days"]
        return []

    def _note_date(self, part: _Part) -> None:
        fields, calendar = part.fields, self._gate.calendar
        sent_s = fields["t_b"] + wrap(fields["TS"] - fields["t_b"], DAY_S)
        today = Instant.from_moscow(cycle_date(fields["N4"], fields["N_T"]), sent_s).moscow_date
        weight = weight_of(part.string)
        if weight == SURE:
            calendar.reset(today)
        elif self._gate.tally.count("date", today, weight, part.string, None).weight >= SOUND:
            calendar.claim(today, firm=False, timed=True)
        self._gate.delivery.date_waiting()

    def _offer(
        self,
        kind: str,
        parts: list[_Part],
        edition: Hashable = None,
        *,
        topic: Hashable = None,
        content: Hashable = None,
    ) -> None:
        """`edition` is the time that the data refers to, if any."""
        gate, first = self._gate, parts[0]
        if not gate.wants(kind):
            return
        strings = [part.string for part in parts]
        valid = not any(part.fields["l"] for part in parts)
        topic = self._signal, topic or (first.sender, first.fields["j"], first.fields["type"])
        flags = (any(part.fields["H"] for part in parts), valid) if kind == "ephemeris" else None
        content, weight = content or tuple([part.content for part in parts]), weight_of(*strings)
        weakest = first.string if weight == SURE else min(strings, key=weight_of)
        copy = parts, gate.moment(first.string)
        copies = gate.tally.count((kind, topic, valid), content, weight, weakest, copy, flags)
        if kind != "ephemeris" and gate.is_settled(kind, topic, copies):
            return
        best, moment = copies.best

        def make(near: Instant | None) -> Record | None:
            fields = {name: value for part in reversed(best) for name, value in part.fields.items()}
            fields |= {name: max(part.fields[name] for part in best) for name in "Hl"}
            return self._read(kind, fields, first.sender, near)

        # A leap second, at UTC midnight, changes the values but not the time that they refer to.
        mark = edition, first.fields["KP"], first.fields["TS"] < MOSCOW_OFFSET_S
        marks: set[Hashable] = {mark} if valid and edition is not None else set()
        gate.offer(Claim(kind, topic, (copies,), marks, make, moment, first.sender, valid))

    def _add_packet(self, part: _Part) -> None:
        sender, number = self._senders[part.fields["j"]], part.fields["type"]
        packet = sender.packet
        if number == 10:
            sender.packet = [part]
        elif (
            len(packet) == number - 10
            and (part.fields["TS"] - packet[-1].fields["TS"]) % DAY_S == self._signal.string_s
        ):
            packet.append(part)
        if number == 12 and len(packet) == 3:
            sender.packet, edition = [], (packet[0].fields["N_T"], packet[0].fields["t_b"])
            self._offer("ephemeris", packet, edition)
            self._offer("time_offsets", packet, edition)

    def _add_long_term(self, part: _Part) -> None:
        if part.fields["l"]:  # it must not displace a valid half
            return
        halves, now_s = self._senders[part.fields["j"]].long_term, self._gate.calendar.clock_s or 0
        halves[part.fields["type"]] = part, now_s
        other, then_s = halves.get(63 - part.fields["type"], (None, 0))
        if other and other.fields["t_b"] == part.fields["t_b"] and abs(now_s - then_s) <= _LONG_TERM_GAP_S:
            self._offer("long_term", [halves[31][0], halves[32][0]], part.fields["t_b"])
            halves.clear()

    def _add_leap(self, part: _Part, sat: int) -> None:
        sender, fields = self._senders[sat], part.fields
        utc_day = ((self._gate.calendar.clock_s or 0) - MOSCOW_OFFSET_S) // DAY_S
        if fields["type"] not in (1, 2):
            content = fields["KP"], utc_day
            if content != sender.warning and (fields["KP"] or sender.warning):
                is_sure = weight_of(part.string) == SURE and not fields["l"]
                sender.warning = content if is_sure else "in doubt"
                self._offer("leap_second", [part], topic=(sat, "KP"), content=content)
        elif fields["TS"] == MOSCOW_OFFSET_S - self._signal.string_s:
            self._offer("leap_second", [part], content=(fields["type"], utc_day))
        else:
            detail = "an anomalous string does not end at 03:00 Moscow time"
            self._gate.report(part.string, sat, "leap-second", detail)

    def _read(self, kind: str, fields: Fields, sender: int | None, near: Instant | None) -> Record | None:
        if kind != "leap_second":
            return read_record(kind, self._signal, fields, sender, near, self._gate.leaps)
        sent = instant_near(fields["TS"], near)
        if fields["type"] not in (1, 2):
            return leaps.announcement(self._signal, sender, fields["KP"], sent, self._gate.leaps)
        return leaps.observation(self._signal, sender, 1 if fields["type"] == 2 else -1, sent)
