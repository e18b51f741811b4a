"""The decoded message agrees with itself, and the true orbit with an independent integration."""

import math

import numpy as np
import pytest

from navmsg.models import propagate
from navmsg.models.earth import GM_M3_S2, ROTATION_RAD_S
from navmsg.models.orbits.bodies import lunisolar_m_s2
from navmsg.models.orbits.propagators import gravity_m_s2, integrate
from navmsg.pipeline.simulation import load_simulation
from navmsg.simulate.sky.trajectory import Seed, Trajectories, julian
from tests.simulate.measures import ORBITS, almanac_errors, decoded, long_term_errors, midpoint_gaps, of_kind

IGSO = {"semi_major_axis_m": 42_164e3, "eccentricity": 0.072, "inclination_deg": 64.8, "perigee_deg": 270}
MOLNIYA = {"semi_major_axis_m": 26_560e3, "eccentricity": 0.72, "inclination_deg": 63.4, "perigee_deg": 270}


@pytest.mark.parametrize(("signal", "sign"), [("l3oc", 1), ("l1of", -1)])
def test_a_day_with_a_leap_second_is_consistent(signal, sign):
    simulation = load_simulation(
        signal=signal,
        nominal=3,
        sat=2,
        start="2030-06-30T20:30:00Z",
        duration_s=27 * 3600,
        leap=[{"sign": sign}],
    )
    records = decoded(simulation, ORBITS, first_s=60)
    gaps_m, gaps_s = midpoint_gaps(records, simulation.leaps)
    assert len(gaps_m) == 53
    assert gaps_m.max() < 3
    assert gaps_s.max() < 2e-9
    assert len({one.node_time_s for one in of_kind(records, "almanac") if one.sat == 2}) == 4
    assert almanac_errors(records, simulation.leaps).max() < 2500
    if signal != "l1of":
        assert long_term_errors(records, simulation.leaps).max() < 1


def test_all_signals_carry_one_state():
    simulation = load_simulation(signal=["l1oc", "l3oc", "l1of"], duration_s=30)
    sets = {(one.signal, one.sat): one for one in of_kind(decoded(simulation), "ephemeris")}
    for sat in range(1, 25):
        l1oc, l3oc, l1of = (sets[signal, sat] for signal in ("L1OC", "L3OC", "L1OF"))
        for name in ("epoch", "position_m", "velocity_m_s", "acceleration_m_s2", "tau_s", "gamma"):
            assert getattr(l1oc, name) == getattr(l3oc, name)
        assert math.dist(l1of.position_m, l3oc.position_m) < 0.45
        assert math.hypot(*l3oc.position_m) == pytest.approx(25_510e3, abs=60e3)
    positions = [sets["L3OC", sat].position_m for sat in range(1, 25)]
    assert math.dist(positions[0], np.negative(positions[4])) < 200e3  # slots 1 and 5 are antipodal
    assert sets["L1OF", 1].channel == sets["L1OF", 5].channel
    assert len({sets["L1OF", sat].channel for sat in range(1, 25)}) == 12


def test_an_inclined_geosynchronous_orbit_has_no_almanac():
    simulation = load_simulation(nominal=2, satellite=[{"id": 63, "kepler": IGSO}], sat=63, duration_s=16_300)
    records = decoded(simulation, ORBITS, first_s=30)
    assert {(one.sat, one.satellite_count) for one in of_kind(records, "almanac")} == {(1, 2), (2, 2)}
    assert midpoint_gaps(records, simulation.leaps)[0].max() < 3
    assert long_term_errors(records, simulation.leaps).max() < 1


def test_given_values_are_the_ones_sent():
    state = {
        "position_m": (7003008.789, -12206626.953, 21280765.625),
        "velocity_m_s": (783.5417, 2804.253, 1352.515),
    }
    clock = {"tau_s": -2e-4, "gamma": 3e-11, "beta_per_s": 1e-15}
    satellite = {"id": 5, "epoch": "2012-09-07T00:15:00Z", "state": state, **clock}
    simulation = load_simulation(satellite=[satellite], duration_s=1000)
    first, second = of_kind(decoded(simulation), "ephemeris")
    assert first.position_m == pytest.approx(state["position_m"], abs=1e-3)
    assert first.velocity_m_s == pytest.approx(state["velocity_m_s"], abs=1e-6)
    assert (first.tau_s, first.gamma) == pytest.approx((-2e-4, 3e-11), rel=1e-4)
    assert second.tau_s == pytest.approx(-2e-4 - 3e-11 * 1800 - 1e-15 * 1800**2, abs=1e-11)
    # The worked example of the General Description, J.1, whose Moon and Sun stand still.
    at_example = propagate([second], -1200, "precise").position_m[0]
    assert math.dist(at_example, (7523174.819, -10506961.965, 21999239.413)) < 0.05


def test_keplerian_elements():
    elements = {
        "semi_major_axis_m": 25_510e3,
        "eccentricity": 0.01,
        "inclination_deg": 30,
        "node_longitude_deg": 90,
    }
    simulation = load_simulation(epoch="2024-03-01T00:15:00Z", satellite=[{"id": 1, "kepler": elements}])
    (ephemeris,) = of_kind(decoded(simulation), "ephemeris")
    radius_m = 25_510e3 * 0.99
    speed = math.sqrt(GM_M3_S2 * 1.01 / radius_m)
    assert ephemeris.position_m == pytest.approx((0, radius_m, 0), abs=1e-3)
    expected = (ROTATION_RAD_S * radius_m - speed * math.sqrt(3) / 2, 0, speed / 2)
    assert ephemeris.velocity_m_s == pytest.approx(expected, abs=1e-5)


@pytest.mark.slow
def test_the_true_orbit_against_runge_kutta():
    position_m = np.array([[7003008.789, -12206626.953, 21280765.625], [-3e6, -12e6, 1e6]])
    velocity_m_s = np.array([[783.5417, 2804.253, 1352.515], [3000.0, -500, 5500]])
    clock_s, elapsed_s = 8e8, np.array([11_000.0, -3000.0])

    def force(time_s, position, velocity):
        spin = np.array([0, 0, ROTATION_RAD_S])
        apparent = -np.cross(spin, 2 * velocity + np.cross(spin, position))
        return gravity_m_s2(position) + apparent + lunisolar_m_s2(position, *julian(clock_s + time_s[..., 0]))

    # Running the clock at a third of its speed makes the steps 20 s long.
    expected_m, _ = integrate(
        lambda t, p, v: force(t / 3, p, 3 * v) / 9, position_m, velocity_m_s / 3, 3 * elapsed_s
    )
    orbits = Trajectories([Seed(0, clock_s, *state) for state in zip(position_m, velocity_m_s, strict=True)])
    assert orbits.at(np.arange(2), elapsed_s)[0] == pytest.approx(expected_m, abs=0.01)


def test_a_highly_elliptical_orbit_is_sent_without_models_that_cannot_hold_it():
    simulation = load_simulation(
        satellite=[{"id": 1, "kepler": MOLNIYA | {"mean_anomaly_deg": 170}}], duration_s=1900
    )
    records = decoded(simulation, ORBITS)
    assert {record.kind for record in records} == {"ephemeris"}
    assert midpoint_gaps(records, simulation.leaps)[0].max() < 3
