"""What the transmitters of all signals have in common."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from navmsg.records import Ephemeris
from navmsg.signals import Signal
from navmsg.simulate.broadcast.events import turns_of
from navmsg.simulate.scenario.tables import Scenario
from navmsg.simulate.sky.almanacs import Almanacs
from navmsg.simulate.sky.constellation import Constellation, Member
from navmsg.simulate.sky.ephemerides import FDMA_INTERVAL_S, Ephemerides, Issue
from navmsg.simulate.sky.system import System

_SHORTEST_ISSUE_S = 45


@dataclass(eq=False)
class Transmitter:
    _scenario: Scenario
    _constellation: Constellation
    _system: System
    signal: Signal
    members: Sequence[Member]
    _start_s: float

    def __post_init__(self) -> None:
        self.interval_s = self._scenario.ephemeris_interval_s if self.signal.is_cdma else FDMA_INTERVAL_S
        self._clock, self._almanacs = self._constellation.clock, Almanacs(self._constellation, self.signal)
        self._ephemerides = Ephemerides(self._constellation, self.signal, self.interval_s)
        turns = self._scenario.manoeuvre
        self.turns = [turns_of(member, turns, self.signal) for member in self.members if self.signal.is_cdma]

    def issued(self, first_s: int, last_s: int) -> tuple[list[Issue], list[Ephemeris]]:
        """The ephemerides that are on the air between two `clock_s`, by member and then by t_b."""
        clock_s = np.array([*range(first_s, last_s, _SHORTEST_ISSUE_S), last_s])
        issues, _ = self._ephemerides.on_air(self.members, clock_s[:, None].repeat(len(self.members), axis=1))
        return issues, self._ephemerides.records(issues)
