"""What a constellation would send: scenario, orbits, schedule, faults and channel."""

from navmsg.simulate.channel import Channel
from navmsg.simulate.scenario.tables import Fault, Scenario, parse_scenario
from navmsg.simulate.simulation import Simulation

__all__ = ["Channel", "Fault", "Scenario", "Simulation", "parse_scenario"]
