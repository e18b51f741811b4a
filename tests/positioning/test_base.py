"""Fixes with a base, from our own observations with the errors of real receivers added."""

import re
from dataclasses import replace

import numpy as np
import pytest

import navmsg
from navmsg import Signal
from navmsg.formats.records.json_records import to_line
from navmsg.models import Site
from navmsg.positioning import solve
from navmsg.positioning.ambiguities import decorrelated, integer_combinations
from tests.positioning.simulated import SITE, SITE_M, changed, channels, errors_m, message, observed

ROVER = (55.752, 37.625, 170)
ROVER_M = Site(*ROVER).position_m
BOTH = "l1of l2of"


def session(site, **receiver):
    return observed(BOTH, 1800, site, **{"interval_s": 30, **receiver})


def baseline(rover, epochs=60):
    """The rover's phases get noise, whole cycles, and a delay that grows with the channel."""
    random = np.random.default_rng(1)

    def spoil(_, sat, values):
        values[0::4] += random.normal(0, 0.3, 2) + 0.2 * channels()[sat]
        values[1::4] += random.normal(0, 0.01, 2) + 1000 * int(sat[1:]) + 0.3 + 0.15 * channels()[sat]

    rover = b">".join(changed(rover, spoil).split(b">")[: epochs + 1])
    return solve([rover, message()], base=session(SITE), base_position=SITE_M, carrier=True)


def test_a_base_takes_out_wrong_clocks_also_when_its_epochs_are_older():
    records = navmsg.decode(message(), kinds="ephemeris")
    wrong = b"".join(to_line(replace(each, tau_s=each.tau_s + 1e-8 * each.sat)) for each in records)
    rover = observed(BOTH, site=ROVER, clock_offset_s=0.002)
    solution = solve(
        [rover, wrong], base=session(SITE, clock_offset_s=-0.1), base_position=SITE, ellipsoid="PZ-90"
    )
    fix = next(iter(solution))
    assert len(solution) == 6 and errors_m(solution, ROVER_M).max() < 0.02
    assert fix.mode == "differential" and fix.clock_s["R"] == pytest.approx(0.002, abs=1e-6)
    assert fix.baseline_m == pytest.approx(ROVER_M - SITE_M, abs=0.02)


def test_a_base_that_is_not_where_it_is_said_to_be():
    def summary(off_m):
        return str(
            solve([observed(site=ROVER), message()], base=observed(), base_position=SITE_M + off_m).summary
        )

    assert "put it 173 m from --base-position" in summary(100) and "--base-position" not in summary(0)


def test_epochs_that_the_base_lacks_are_counted():
    solution = solve([session(ROVER), message()], base=observed(BOTH), base_position=SITE_M)
    assert (len(solution), solution.unsolved) == (
        3,
        {"too few satellites that the base has at that time": 57},
    )


def test_fdma_ambiguities_are_fixed_between_unlike_receivers_with_clocks_far_apart():
    (fix,) = solution = baseline(session(ROVER, clock_offset_s=0.003, clock_drift_ppm=1))
    assert fix.mode == "fixed" and errors_m(solution, ROVER_M) < 0.003


@pytest.mark.parametrize("phase_jumps", [True, False])
def test_slips_with_no_flag_a_wild_code_and_a_clock_jump(phase_jumps):
    def spoil(epoch, sat, values):
        if epoch >= 29 and not phase_jumps:
            values[1::4] -= [
                0.001 * signal.carrier_hz(channels()[sat]) for signal in (Signal.L1OF, Signal.L2OF)
            ]
        values[1] += (sat == "R08") * (epoch > 20) - 7 * (sat == "R23") * (epoch > 40)
        values[0] += 50_000 * ((sat, epoch) == ("R07", 9))

    before, after = (session(ROVER, clock_offset_s=offset_s).split(b">") for offset_s in (0, 0.001))
    (fix,) = solution = baseline(changed(b">".join(before[:30] + after[30:]), spoil))
    assert fix.mode == "fixed" and errors_m(solution, ROVER_M) < 0.003


def test_a_short_session_stays_float_and_its_sigma_covers_its_error():
    (fix,) = solution = baseline(session(ROVER), epochs=4)
    assert fix.mode == "float" and 0.01 < errors_m(solution, ROVER_M) < 2 * np.linalg.norm(fix.sigma_m)


@pytest.mark.parametrize("seed", range(3))
def test_ambiguities_that_are_not_whole_stay_float(seed):
    offsets = np.random.default_rng(seed).uniform(size=(25, 2))

    def spoil(_, sat, values):
        values[1::4] += offsets[int(sat[1:])]

    (fix,) = solution = baseline(changed(session(ROVER), spoil))
    assert fix.mode == "float" and errors_m(solution, ROVER_M) < 0.05


def test_a_rover_that_moved_has_no_baseline_but_has_its_fixes():
    before, after = (session(site).split(b">") for site in (ROVER, (*ROVER[:2], 174)))
    moved = b">".join(before[:30] + after[30:])
    ((cause, count),) = baseline(moved).unsolved.items()
    assert "without --carrier" in cause and count == 60
    assert len(solve([moved, message()], base=session(SITE), base_position=SITE_M)) == 60


def test_no_phases_no_baseline():
    codes = re.sub(rb" L(\d)C", rb" X\1C", session(ROVER))
    assert not len(solve([codes, message()], base=session(SITE), base_position=SITE_M, carrier=True))


def test_the_combinations_cancel_a_clock_on_every_channel_and_lose_no_integer():
    channels = np.array([1, -4, 5, 6, 1, -7, 0, 3])
    basis = integer_combinations(channels)
    assert basis.shape == (6, 8) and not (basis @ [Signal.L1OF.carrier_hz(k) for k in channels]).any()
    root = np.random.default_rng(1).normal(size=(8, 3))
    for each in (basis, decorrelated(basis, root @ root.T + 1e-4 * np.eye(8))):
        # A lattice of all such integers has the volume of the one that it is perpendicular to.
        sums = np.array([np.ones(8), channels])
        assert np.linalg.det(each @ each.T) == pytest.approx(np.linalg.det(sums @ sums.T))
