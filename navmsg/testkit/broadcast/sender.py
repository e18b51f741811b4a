"""What the CDMA and FDMA senders of a broadcast share."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date, datetime, timedelta
from typing import Any, ClassVar

from navmsg.coding.checks import seal
from navmsg.message.leaps import observation
from navmsg.records import LeapSecond, Record, Value
from navmsg.schemas import codes
from navmsg.schemas.fields import Check, Constant, Reserved
from navmsg.schemas.layout import Layout
from navmsg.testkit.broadcast import values
from navmsg.testkit.broadcast.broadcast import Broadcast, Sent, instant_of
from navmsg.testkit.record_layouts import record_layouts
from navmsg.timescales import cycle_day, quarter_end

# These say when a string was sent, by whom and how it is to be read, so cases of their own vary them.
_STRUCTURE = {
    *("type", "TS", "j", "H", "l", "KP", "A", "PS", "N4", "N_T", "t_b", "TO", "N_A", "N_B"),
    *("m", "tk_h", "tk_min", "tk_s", "tb", "NT", "NA", "n", "n_A", "Bn", "ln", "P1", "P2", "P3", "H_A"),
}
_OF_ONE_COPY = ("sent", "p1", "p3")


class Sender:
    """One satellite, whose clock `at` moves on with each string. Its attributes may change on the way.

    `values` overrides fields wherever they occur. `extremes` puts every other field at one of its limits.
    `tb` fixes the reference time, which is otherwise the middle of the half hour.
    """

    copies_needed: ClassVar[int]

    def __init__(self, broadcast: Broadcast, at: datetime, sat: int, channel: int = 0) -> None:
        self.broadcast, self.signal, self.at, self.sat, self.channel = (
            broadcast,
            broadcast.signal,
            at,
            sat,
            channel,
        )
        self.values: dict[str, Value] = {}
        self.extremes: int | None = None
        self.reserved_ones = False
        self.tb: datetime | None = None
        self.optional = False  # whether a sound decoder may refuse its records
        self.almanac_day = at.date()
        self._first_tb: datetime | None = None
        self._leap_s = 0

    def _reference_time(self) -> datetime:
        return self.tb or self.at.replace(minute=self.at.minute // 30 * 30 + 15, second=0)

    def _orbit(self) -> dict[str, Value]:
        """No broadcast is long enough for a third ephemeris."""
        self._first_tb = self._first_tb or self._reference_time()
        is_second = self._reference_time() != self._first_tb
        return values.orbit(self.sat, (1800 + self._leap_s) * is_second)

    def _build(self, layout: Layout, key: object, known: dict[str, Value], at: datetime) -> Sent:
        """`known` may have fields of other layouts too. The rest are drawn, alike for the same key."""
        fields = dict(known)
        if self.extremes is not None:
            fields |= {
                name: values.extreme(slot.field, self.extremes + place)
                for place, (name, slot) in enumerate(layout.slots.items())
                if name not in _STRUCTURE and not isinstance(slot.field, Check | Constant)
            }
        if self.reserved_ones:
            fields |= {
                name: slot.mask for name, slot in layout.slots.items() if isinstance(slot.field, Reserved)
            }
        string = values.typical_string(layout, key)
        for name, value in (fields | self.values).items():
            if name in layout.slots:
                string = layout.with_raw(string, name, layout.slots[name].field.raw_of(value))
        return Sent(layout, seal(string, layout.bits), self.sat, self.channel, at)

    def _claim(self, strings: Sequence[Sent], day: date, dating: Sequence[Sent] = (), **known: Any) -> None:
        """Note the records that these strings make. `known` are attributes that the broadcast settles."""
        if not self.broadcast.makes_claims:
            return
        fields: dict[str, Value] = {"N_A": cycle_day(self.almanac_day)[1]}
        for sent in reversed(strings):
            if sent.layout.faults(sent.value):
                return
            fields |= sent.layout.parse(sent.value)
        for entry in record_layouts(self.signal):
            if entry.layouts == tuple(sent.layout for sent in strings):
                record = entry.make(fields, self.sat, day)
                changes = dict.fromkeys(_OF_ONE_COPY) | known
                record = replace(record, **{key: changes[key] for key in changes.keys() & vars(record)})
                self._note(record, (*strings, *dating), len(strings))

    def _claim_warning(self, sent: Sent) -> None:
        if kp := sent.layout.raw(sent.value, "KP"):
            sign = codes.LEAP_SIGNS.get(kp)
            warning = LeapSecond(
                signal=self.signal,
                sat=self.sat,
                state="announced" if sign else "undecided",
                sign=sign,
                utc_date=quarter_end(instant_of(sent.at).utc_date),
            )
            self._note(warning, [sent], 1)

    def observe_leap(self, sent: Sent, sign: int) -> None:
        """Note that a leap second follows this string. A decoder need not report one."""
        day = instant_of(sent.at).utc_date
        self.broadcast.leaps, self._leap_s = self.broadcast.leaps.with_leap(day, sign), sign
        self.broadcast.claim(observation(self.signal, self.sat, sign, instant_of(sent.at)), [sent], None)

    def _note(self, record: Record, copy: Sequence[Sent], parts: int) -> None:
        self.broadcast.claim(record, copy, None if self.optional else self.copies_needed, parts)

    def _put(self, sent: Sent) -> Sent:
        self.broadcast.sent.append(sent)
        self.at += timedelta(seconds=self.signal.string_s)
        return sent
