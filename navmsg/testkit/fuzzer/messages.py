"""Sound messages, as satellites send them: what every trial starts from."""

from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from functools import lru_cache
from itertools import count
from typing import NamedTuple

from navmsg.batch import SIGNALS, Rows, rows_of, values_of
from navmsg.schemas import CDMA, fdma, layout_of
from navmsg.schemas.layout import Layout
from navmsg.signals import Signal
from navmsg.testkit.broadcast import Broadcast, CdmaSender, FdmaSender
from navmsg.testkit.broadcast.fdma import FRAME
from navmsg.timescales import LEAP_SECONDS, LeapTable

SLOTS = 24
UNKNOWN_TYPE, UNKNOWN_ORBIT = 33, -20  # in `Message.others`
ALL_TYPES = (20, 20, 25, 31, 32, 16, 60)

MOMENTS = {  # Moscow time
    "a change of t_b": datetime(2025, 3, 10, 12, 30),
    "Moscow midnight": datetime(2025, 3, 11),
    "UTC midnight": datetime(2025, 3, 11, 3),
    "the end of the Moscow week": datetime(2025, 3, 16),
    "the end of GPS week 2047": datetime(2019, 4, 7, 3),
    "the start of 29 February": datetime(2024, 2, 29),
    "the end of a leap year": datetime(2025, 1, 1),
    "the end of a four-year cycle": datetime(2028, 1, 1),
    "the end of 32-bit time": datetime(2038, 1, 19, 6, 15),
    "the end of February 2100": datetime(2100, 3, 1),
    "the end of the cycle of 2100": datetime(2104, 1, 1),
    "the calendar's first minutes": datetime(1996, 1, 1, 0, 5),
    "the calendar's last minutes": datetime(2119, 12, 31, 23, 55),
}
LEAPS = {
    "the leap second of 2016": (datetime(2017, 1, 1, 3), 1),
    "a future leap second": (datetime(2031, 7, 1, 3), 1),
    "a negative leap second": (datetime(2031, 7, 1, 3), -1),
}


class Strings(NamedTuple):
    """`rows` has what a log would say of each. A string keeps its layout when its type is changed."""

    layouts: list[Layout]
    values: list[int]
    rows: Rows
    leaps: LeapTable = LEAP_SECONDS

    @classmethod
    def of(cls, rows: Rows) -> "Strings":
        each = list(zip(rows["signal"].tolist(), values_of(rows), rows["bits"].tolist(), strict=True))
        layouts = [layout_of(SIGNALS[code], value, bits, frame_5=False) for code, value, bits in each]
        whole = [value << layout.bits >> bits for (_, value, bits), layout in zip(each, layouts, strict=True)]
        return cls(layouts, whole, rows)

    def picked(self, indexes: list[int]) -> "Strings":
        layouts, values = [self.layouts[at] for at in indexes], [self.values[at] for at in indexes]
        return Strings(layouts, values, self.rows[indexes], self.leaps)

    def to_rows(self) -> Rows:
        rows, each = self.rows.copy(), zip(self.values, self.layouts, strict=True)
        packed = rows_of([(Signal.L1OF, value, layout.bits) for value, layout in each])
        rows["data"], rows["bits"] = packed["data"], packed["bits"]
        return rows


@dataclass(frozen=True)
class Message:
    """So many frames or pseudoframes, and then the immediate data once more.

    A pseudoframe has `others` after its packet. With `leap`, `lead` strings and such a second come first.
    `alone` keeps just one string of that layout. `occasion` says what is special about the message.
    """

    signal: Signal
    start: datetime
    sats: tuple[int, ...] = (1,)
    rounds: int = 2
    others: tuple[int, ...] = ()
    almanacs: int = SLOTS
    leap: int = 0
    alone: Layout | None = None
    occasion: str = ""
    is_drawn: bool = False  # at random, and not planned

    @property
    def round_length(self) -> int:
        return 3 + len(self.others) if self.signal.is_cdma else FRAME

    @property
    def lead(self) -> int:
        """Enough strings before an event for a repeat: three frames, as frames 4 and 5 differ in P3."""
        if self.signal.is_cdma:
            return 5 if self.leap else 2 * self.round_length
        return 3 * FRAME

    def around(self, moment: str, shift: int = 0) -> "Message":
        """One of `MOMENTS` or `LEAPS` comes after `lead` strings and `shift` more; two rounds follow."""
        at, sign = LEAPS.get(moment) or (MOMENTS[moment], 0)
        message = replace(self, leap=sign, occasion=f"around {moment}")
        start = at - timedelta(seconds=(message.lead + shift) * self.signal.string_s)
        return replace(message, start=start, rounds=2 if sign else 2 + message.lead // self.round_length)

    def varied(self, steps: int) -> "Message":
        """From another satellite, and if the time is free with another t_b: a parser takes it for new."""
        if len(self.sats) > 1 or self.sats[0] > SLOTS:
            return self
        sat = (self.sats[0] - 1 + steps) % SLOTS + 1
        later = timedelta(minutes=0 if self.occasion else 30 * (sat - self.sats[0]))
        return replace(self, sats=(sat,), start=self.start + later)


@lru_cache(maxsize=1024)
def strings_of(message: Message) -> Strings:
    if message.alone:
        whole = strings_of(replace(message, alone=None))
        places = [place for place, layout in enumerate(whole.layouts) if layout is message.alone]
        return whole.picked([places[message.sats[0] % len(places)]])
    broadcast = Broadcast(message.signal, makes_claims=False)
    for sat in message.sats:
        if message.signal.is_cdma:
            _send_cdma(CdmaSender(broadcast, message.start, sat), message)
        else:
            _send_fdma(FdmaSender(broadcast, message.start, sat, sat % 14 - 7), message)
    sent = sorted(broadcast.arrived, key=lambda each: each.at)
    layouts, values = [each.layout for each in sent], [each.value for each in sent]
    return Strings(layouts, values, broadcast.rows(sent), broadcast.leaps)


def _send_cdma(sender: CdmaSender, message: Message) -> None:
    subjects = (index % message.almanacs + 1 for index in count(sender.sat))
    if message.leap:
        sender.values = {"KP": 2 - message.leap}
        sender.packet(PS=5)
        sender.send(20, j=next(subjects), A=1)
        sender.leap(message.leap)
    sender.values = {"P2": int(16 in message.others), "N_S": message.almanacs}
    for _ in range(message.rounds):
        sender.packet(PS=message.round_length)
        for number in message.others:
            if number in (20, UNKNOWN_ORBIT):
                sender.send(20, j=next(subjects), TO=int(number == UNKNOWN_ORBIT))
            elif number == 31:
                sender.long_term()
            elif number != 32:
                sender.send(number)
    sender.packet(PS=3)


def _send_fdma(sender: FdmaSender, message: Message) -> None:
    sender.values = {"n": sender.sat if sender.sat < 32 else 0}
    sender.empty_slots = set(range(1, SLOTS + 1 - message.almanacs))
    if message.leap:
        sender.values["KP"] = 2 - message.leap
        *_, before, last = sender.send(message.lead)
        sender.observe_leap(before, message.leap)
        last.lost, sender.values["KP"] = message.leap < 0, 0
    sender.send(FRAME * message.rounds + 5)


def context(ordinary: Message, layout: Layout) -> Message:
    """The least message in which a parser sees strings of that layout repeated, among all that they need."""
    if not ordinary.signal.is_cdma:
        return ordinary if layout in fdma.BY_NUMBER[1:6] else replace(ordinary, rounds=5)
    family = CDMA[ordinary.signal]
    numbers = {each: number for number, each in family.types.items()}
    match numbers.get(layout, UNKNOWN_TYPE if layout is family.unknown else UNKNOWN_ORBIT):
        case 1:
            return ordinary.around("a negative leap second")
        case 2:
            return ordinary.around("the leap second of 2016")
        case 10 | 11 | 12:
            return ordinary
        case 31 | 32:
            return replace(ordinary, others=(31, 32))
        case number:
            return replace(ordinary, others=(number,))
