"""What the transmitters of all signals have in common."""

from collections.abc import Sequence
from dataclasses import dataclass

from navmsg.signals import Signal
from navmsg.simulate.scenario.tables import Scenario
from navmsg.simulate.sky.almanacs import Almanacs
from navmsg.simulate.sky.constellation import Constellation, Member
from navmsg.simulate.sky.ephemerides import FDMA_INTERVAL_S, Ephemerides
from navmsg.simulate.sky.system import System


@dataclass(eq=False)
class Transmitter:
    _scenario: Scenario
    _constellation: Constellation
    _system: System
    signal: Signal
    members: Sequence[Member]
    _start_s: float

    def __post_init__(self) -> None:
        interval_s = self._scenario.ephemeris_interval_s if self.signal.is_cdma else FDMA_INTERVAL_S
        self._clock, self._almanacs = self._constellation.clock, Almanacs(self._constellation, self.signal)
        self._ephemerides = Ephemerides(self._constellation, self.signal, interval_s)
