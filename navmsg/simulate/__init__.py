"""What a constellation would send: scenario, orbits, schedule, faults, channel, and what is received."""

from navmsg.simulate.channel import Channel
from navmsg.simulate.scenario.receiver import Receiver
from navmsg.simulate.scenario.tables import Fault, Scenario, parse_scenario
from navmsg.simulate.simulation import Simulation

__all__ = ["Channel", "Fault", "Receiver", "Scenario", "Simulation", "parse_scenario"]
