"""The parts of the open signals that a receiver tracks one by one.

L1OC and L2OC cut time into slots, which data and pilot take in turn; the pilot's slot holds a BOC(1,1) chip.
The first slot of L2OC belongs to a service channel that is not published, and stays empty.
"""

from typing import NamedTuple

from navmsg.signals import Signal

_L2OC_HZ = 1248.06e6
_DATA_SLOT, _PILOT_SLOT = (1, 1, 0, 0), (0, 0, 1, -1)


class Component(NamedTuple):
    name: str  # of its ranging code
    signal: Signal  # whose message gives its clock
    observation: str  # band and attribute, as in RINEX
    chips_per_s: int
    shape: tuple[int, ...] = (1,)  # the equal parts of one chip
    phase_cycles: float = 0.0  # ahead of the in-phase carrier
    lag: int = 0  # its group delay, in units of the ephemeris's delta_tau_s

    @property
    def is_pilot(self) -> bool:
        return self.name.endswith("p")

    @property
    def values_per_s(self) -> int:
        return self.chips_per_s * len(self.shape)

    def carrier_hz(self, channel: int) -> float:
        return _L2OC_HZ if self is L2OCP else self.signal.carrier_hz(channel)


# L3OC broadcasts pilot time less data time. We assume the same sign for L1OC's word on L2OCp.
L2OCP = Component("L2OCp", Signal.L1OC, "6B", 511_500, _PILOT_SLOT, 0.25, lag=-1)
COMPONENTS = {
    Signal.L1OF: (Component("L1OF", Signal.L1OF, "1C", 511_000),),
    Signal.L2OF: (Component("L2OF", Signal.L2OF, "2C", 511_000, lag=1),),
    Signal.L1OC: (
        Component("L1OCd", Signal.L1OC, "4A", 511_500, _DATA_SLOT, 0.25),
        Component("L1OCp", Signal.L1OC, "4B", 511_500, _PILOT_SLOT, 0.25),
    ),
    Signal.L3OC: (
        Component("L3OCd", Signal.L3OC, "3I", 10_230_000),
        Component("L3OCp", Signal.L3OC, "3Q", 10_230_000, phase_cycles=0.25, lag=-1),
    ),
}
