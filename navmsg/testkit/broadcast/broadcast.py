"""What was sent, what became of it on the way, and which records it stands for."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import Literal, TypeAlias, get_args

from navmsg.batch import Rows, rows_of
from navmsg.records import Record
from navmsg.schemas.layout import Layout
from navmsg.signals import Signal
from navmsg.timescales import LEAP_SECONDS, Instant, LeapTable

Level: TypeAlias = Literal["strings", "log", "symbols", "soft"]
"""What a decoder starts from: bare strings, strings with sender and time, clean symbols, or soft ones."""
LEVELS: tuple[Level, ...] = get_args(Level)


def day_s(at: datetime) -> int:
    return 3600 * at.hour + 60 * at.minute + at.second


def instant_of(at: datetime) -> Instant:
    """Broadcasts keep time as readings of the Moscow clock."""
    return Instant.from_moscow(at.date(), day_s(at))


@dataclass(eq=False)
class Sent:
    """One string. From the levels in `excused`, a sound decoder may miss it."""

    layout: Layout
    value: int
    sat: int
    channel: int
    at: datetime
    lost: bool = False
    errors: int = 0  # the bits that arrive wrong
    excused: set[Level] = field(default_factory=set)

    def is_sure(self, level: Level) -> bool:
        return not (self.lost or self.errors or level in self.excused)


@dataclass
class Claim:
    """A record that was broadcast. It is due once `needed` of its `copies` have arrived whole, if ever."""

    needed: int | None
    copies: list[Sequence[Sent]] = field(default_factory=list)
    parts: int = 1  # the strings of a copy that hold the record; any after them only date it

    @property
    def is_possible(self) -> bool:
        return all(any(not copy[part].lost for copy in self.copies) for part in range(self.parts))

    def is_due(self, level: Level) -> bool:
        whole = sum(all(sent.is_sure(level) for sent in copy) for copy in self.copies)
        return self.needed is not None and whole >= self.needed


@dataclass
class Broadcast:
    signal: Signal
    sent: list[Sent] = field(default_factory=list)
    claims: dict[Record, Claim] = field(default_factory=dict)
    leaps: LeapTable = LEAP_SECONDS
    names_senders: bool = True  # whether the log knows their numbers
    makes_claims: bool = True  # which takes most of the time

    @property
    def arrived(self) -> list[Sent]:
        return [sent for sent in self.sent if not sent.lost]

    def claim(self, record: Record, copy: Sequence[Sent], needed: int | None, parts: int = 1) -> None:
        self.claims.setdefault(record, Claim(needed, parts=parts)).copies.append(copy)

    def rows(self, strings: Sequence[Sent]) -> Rows:
        """As they arrive, with what a receiver's log would say of them."""
        rows = rows_of([(self.signal, sent.value ^ sent.errors, sent.layout.bits) for sent in strings])
        rows["stream"] = [sent.channel + 8 for sent in strings]
        if self.names_senders:
            rows["sat"] = [sent.sat for sent in strings]
        rows["gps_ms"] = [self.leaps.gps_ns(instant_of(sent.at)) // 10**6 for sent in strings]
        if not self.signal.is_cdma:
            rows["channel"] = [sent.channel for sent in strings]
        return rows


def lose(strings: Iterable[Sent]) -> None:
    for sent in strings:
        sent.lost = True


def excuse(strings: Iterable[Sent], levels: Iterable[Level] = LEVELS) -> None:
    for sent in strings:
        sent.excused.update(levels)
