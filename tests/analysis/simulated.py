"""Simulated captures for the tests of the checks and the report."""

import navmsg
from navmsg.pipeline.simulation import load_simulation


def decoded(signal="l3oc", start="2025-02-01T00:00:00Z", duration_s=600, sat=3, **scenario):
    """The records that one satellite's hex strings decode to."""
    simulation = load_simulation(None, signal=signal, sat=sat, start=start, duration_s=duration_s, **scenario)
    return list(navmsg.decode("\n".join(simulation.strings()).encode(), format="hex"))
