"""An FDMA satellite, whose clock alone decides which string comes next."""

from datetime import datetime, timedelta

from navmsg.message.fdma.fdma_fields import frame_time_fields
from navmsg.message.fdma.frames import FRAME_S, frame_of_time
from navmsg.records import Value
from navmsg.schemas import fdma
from navmsg.testkit.broadcast import values
from navmsg.testkit.broadcast.broadcast import Broadcast, Sent, day_s, excuse, instant_of
from navmsg.testkit.broadcast.sender import Sender
from navmsg.timescales import cycle_day

FRAME = 15  # strings
_PERIOD_OFFSET_S = -2656  # the real period is that much below the field's 43,200 s


class FdmaSender(Sender):
    """A change of its attributes takes effect with the next frame."""

    copies_needed = 2  # the Hamming code is weak, so a decoder may wait for a repeat

    def __init__(self, broadcast: Broadcast, at: datetime, sat: int, channel: int = 0) -> None:
        super().__init__(broadcast, at, sat, channel)
        self.empty_slots: set[int] = set()
        self._frame: list[Sent] = []

    def lead_in(self) -> None:
        """Two strings before the clock's time, for a decoder of symbols to lock on to."""
        self.at -= timedelta(seconds=2 * self.signal.string_s)
        excuse(self.send(2), ("symbols", "soft"))

    def lead_out(self) -> None:
        excuse(self.send(1), ("symbols", "soft"))

    def ordinary(self) -> list[Sent]:
        """A frame, and the next as far as string 5."""
        return self.send(FRAME + 5)

    def send(self, count: int) -> list[Sent]:
        strings = []
        for _ in range(count):
            start = self.at - timedelta(seconds=day_s(self.at) % FRAME_S)
            if not self._frame or self._frame[0].at != start:
                self._frame = self._plan(start)
            strings.append(self._frame[(self.at - start).seconds // self.signal.string_s])
            self._put(strings[-1]).lost = False
        return strings

    def skip(self, count: int) -> None:
        """Let strings go by that are no part of the broadcast."""
        self.at += timedelta(seconds=count * self.signal.string_s)

    def zeros(self, count: int) -> None:
        """Strings of nothing but zeros, which pass the Hamming check."""
        for _ in range(count):
            excuse([self._put(Sent(fdma.UNDECIDED, 0, self.sat, self.channel, self.at))])

    def _plan(self, start: datetime) -> list[Sent]:
        """A whole frame, in which each string counts as lost until it is sent."""
        tb, frame = self._reference_time(), frame_of_time(day_s(start))
        n4, nt = cycle_day(start.date())
        known: dict[str, Value] = {
            **self._orbit(),
            **frame_time_fields(day_s(start)),
            "tb": day_s(tb) // 60,
            "NT": nt,
            "N4": n4,
            "NA": cycle_day(self.almanac_day)[1],
            "n": self.sat,
            "P1": int(day_s(start) % 1800 == 0),
            "P2": day_s(tb) // 900 % 2,
            "P3": int(frame != 5),
        }
        strings = []
        for number, layout in enumerate((fdma.FRAME_5 if frame == 5 else fdma.BY_NUMBER)[1:], 1):
            slot = 5 * (frame - 1) + (number - 4) // 2
            is_almanac = layout in (fdma.ALMANAC_EVEN, fdma.ALMANAC_ODD)
            fields = known | {"m": number} | (self._almanac(slot) if is_almanac else {})
            at = start + timedelta(seconds=self.signal.string_s * (number - 1))
            strings.append(self._build(layout, slot if is_almanac else (self.sat, number), fields, at))
            strings[-1].lost = True
        self._claim(strings[:4], start.date(), strings[4:5], epoch=instant_of(tb), channel=self.channel)
        self._claim(strings[4:5], self.almanac_day)
        for even, odd in zip(strings[5::2], strings[6::2], strict=True):
            if even.layout is fdma.FRAME_5_14:
                self._claim([even], self.almanac_day, strings[4:5])
                self._claim_warning(even)
            elif even.layout.raw(even.value, "n_A"):
                self._claim([even, odd], self.almanac_day, strings[4:5])
        return strings

    def _almanac(self, slot: int) -> dict[str, Value]:
        if slot in self.empty_slots:
            layouts = fdma.ALMANAC_EVEN, fdma.ALMANAC_ODD
            return {name: 0 for layout in layouts for name in values.typical(layout) if name != "m"}
        period_s = _PERIOD_OFFSET_S + values.draw_bits(9, "period", slot) / 512
        return {"n_A": slot, "H_A": (slot % 14 - 7) % 32, "delta_T_A": period_s}
