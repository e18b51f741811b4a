"""A CDMA satellite that sends whichever strings its broadcast asks for."""

from datetime import timedelta

from navmsg.message.cdma.cdma_fields import text_fields
from navmsg.records import Value
from navmsg.schemas import CDMA
from navmsg.testkit.broadcast.broadcast import Sent, day_s, excuse, instant_of, lose
from navmsg.testkit.broadcast.sender import Sender
from navmsg.timescales import LEAP_SECONDS, cycle_day


class CdmaSender(Sender):
    copies_needed = 1

    def lead_in(self) -> None:
        """One string before the clock's time, for a decoder of symbols to lock on to."""
        self.at -= timedelta(seconds=self.signal.string_s)
        self.send(0)

    def start_later(self, seconds: int, strings_before: int) -> None:
        """Start the broadcast again, so many strings before a time that lies `seconds` ahead."""
        self.at += timedelta(seconds=seconds - strings_before * self.signal.string_s)
        self.broadcast.sent.clear()
        self.lead_in()

    def lead_out(self) -> None:
        """The first string of the next pseudoframe."""
        first, *rest = self.packet()
        excuse([first], ("symbols", "soft"))
        lose(rest)
        del self.broadcast.sent[-len(rest) :]

    def ordinary(self) -> list[Sent]:
        """Two pseudoframes that hold a packet and no more."""
        return self.packet(PS=3) + self.packet(PS=3)

    def packet(self, **fields: Value) -> list[Sent]:
        """Types 10 to 12, with one t_b even if its half hour ends among them."""
        tb = self._reference_time()
        n4, nt = cycle_day(tb.date())
        known = {**self._orbit(), "N4": n4, "N_T": nt, "t_b": day_s(tb), **fields}
        strings = [self._string(number, known) for number in (10, 11, 12)]
        self._claim(strings, tb.date(), epoch=instant_of(tb))
        return strings

    def long_term(self) -> list[Sent]:
        tb = self._reference_time()
        strings = [self._string(number, {"t_b": day_s(tb)}, key=tb) for number in (31, 32)]
        self._claim(strings, tb.date())
        return strings

    def send(self, number: int, **fields: Value) -> Sent:
        """One string that stands by itself. One with no defined content may be passed over by a decoder."""
        today, day_number = self.at.date(), cycle_day(self.almanac_day)[1]
        known: dict[str, Value] = {"N_A": day_number, "N_B": day_number, "T_in": day_s(self.at)}
        known["UTC_TAI"] = -LEAP_SECONDS.tai_minus_utc_s(self.almanac_day - timedelta(1))
        if number == 60:
            known |= text_fields(f"R{self.sat:02d} says hello".encode(), self.signal)
        sent = self._string(number, known | fields, key=fields.get("j") if number else self.at)
        undated = (
            {} if self.extremes is None else {"start": None}
        )  # half a day from now, a turn has no sure day
        self._claim([sent], today if number == 16 else self.almanac_day, (), **undated)
        if not number or sent.layout not in CDMA[self.signal].types.values():
            excuse([sent])
        return sent

    def leap(self, sign: int) -> Sent:
        """The anomalous string, which is due in the last place before 03:00."""
        sent = self._string(2 if sign > 0 else 1, {})
        self.observe_leap(sent, sign)
        return sent

    def _string(self, number: int, fields: dict[str, Value], key: object = None) -> Sent:
        family = CDMA[self.signal]
        layout = family.unknown_orbit if fields.get("TO") else family.types.get(number, family.unknown)
        known = {"type": number, "TS": day_s(self.at), "j": self.sat, **fields}
        sent = self._put(self._build(layout, (self.sat, number, key), known, self.at))
        if number and not layout.faults(sent.value):
            self._claim_warning(sent)
        return sent
