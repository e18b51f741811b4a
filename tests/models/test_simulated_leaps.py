"""Whichever side of a leap second a record was sent on, it gives the same satellite and the same time."""

from datetime import date

import pytest

import navmsg
from navmsg.models import Orbits, TimeScales
from navmsg.pipeline.simulation import load_simulation
from navmsg.timescales import Instant
from tests.models.examples import apart

AFTER = Instant.parse("2030-07-01T00:05:00Z")


def received(signal, sign, start):
    scenario = {"leap": [{"sign": sign, "date": "2030-06-30"}]}
    simulation = load_simulation(scenario, signal=signal, sat=3, start=start, duration_s=330)
    return list(navmsg.decode("\n".join(simulation.strings()).encode(), format="hex")), simulation.leaps


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("signal", ["l3oc", "l1of"])
def test_data_sent_before_a_leap_second_agrees_with_data_sent_after(signal, sign):
    old, _ = received(signal, sign, "2030-06-30T23:54:00Z")  # KP alone tells of the leap
    new, leaps = received(signal, sign, "2030-07-01T00:01:00Z")
    for model, count, tolerance_m in (("simplified", 1, 3), ("almanac", 24, 200)):
        before, after = (orbits.tracks(AFTER, [0], model) for orbits in (Orbits(old), Orbits(new, leaps)))
        assert before.valid.sum() == after.valid.sum() == count
        assert apart(before.position_m, after.position_m).max() < tolerance_m
    for scale in ("ut1", "tai", "gps"):
        before, after = (
            scales.convert_s(date(2030, 7, 1), 300, "utc", scale)
            for scales in (TimeScales(old), TimeScales(new, leaps))
        )
        assert before == pytest.approx(after, abs=2e-3)
