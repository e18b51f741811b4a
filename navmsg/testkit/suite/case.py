"""A case, and the decorator that makes one of a function which drives a sender."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, TypeVar

from navmsg.signals import Signal
from navmsg.testkit.broadcast import Broadcast, sender_type
from navmsg.testkit.broadcast.broadcast import LEVELS, Level
from navmsg.testkit.suite.channel import Channel

CDMA = (Signal.L1OC, Signal.L3OC)
FDMA = (Signal.L1OF,)
NOON = "2025-03-10 12:10:00"

_Play = TypeVar("_Play", bound=Callable[..., Channel | None])


@dataclass(frozen=True)
class Case:
    """`play` is given a sender whose Moscow clock reads `start`, and may return a channel."""

    name: str
    signal: Signal
    purpose: str
    play: Callable[[Any], Channel | None]
    start: str = NOON
    sat: int = 11
    levels: tuple[Level, ...] = LEVELS  # those from which it is fair to a decoder
    assumption: str | None = None  # beyond those of its layouts
    advisory: bool = False  # it takes more care than the ICD asks for

    def perform(self) -> tuple[Broadcast, Channel]:
        broadcast = Broadcast(self.signal)
        sender = sender_type(self.signal)(broadcast, datetime.fromisoformat(self.start), self.sat, -4)
        if "symbols" in self.levels:
            sender.lead_in()
        channel = self.play(sender) or Channel()
        if "symbols" in self.levels:
            sender.lead_out()
        return broadcast, channel


@dataclass
class Cases:
    """The cases of one module, for its `signals` unless a case names others."""

    signals: Iterable[Signal]
    all: list[Case] = field(default_factory=list)

    def __call__(
        self, name: str, purpose: str, *, signals: Iterable[Signal] = (), **options: Any
    ) -> Callable[[_Play], _Play]:
        def add(play: _Play) -> _Play:
            for signal in signals or self.signals:
                self.all.append(Case(f"{signal.lower()}-{name}", signal, purpose, play, **options))
            return play

        return add
