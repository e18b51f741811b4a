"""Real stations with known antennas, beside RTKLIB; and real u-blox logs."""

import gzip
import subprocess
from random import Random

import numpy as np
import pytest

from fuzz.observations import gps_file
from navmsg.positioning import solve
from tests.positioning.stations import (
    ANTENNAS_M,
    median_error_m,
    navigation,
    observations,
    rnx2rtkp,
    unpacked,
)
from tests.support import capture, tool


def from_wettzell(**keywords):
    base = {"base": observations("wtzr"), "base_position": ANTENNAS_M["wtzr"]}
    return solve([observations("wtzz"), navigation()], **base, **keywords)


@pytest.mark.slow
@pytest.mark.parametrize("systems", ["R", "GR"])
def test_single_point_beside_rtklib(systems, tmp_path):
    medians_m = []
    for station in ANTENNAS_M:
        files = [unpacked(path, tmp_path) for path in (observations(station), navigation())]
        ours, theirs = solve(files, systems=systems), rnx2rtkp(tmp_path, systems, *files)
        assert len(ours) >= len(theirs) and not ours.excluded
        assert np.median([np.linalg.norm(fix.velocity_m_s) for fix in ours]) < 0.04
        medians_m.append([median_error_m(each, station) for each in (ours.position_m, theirs)])
    ours_m, theirs_m = np.transpose(medians_m)
    assert ours_m.mean() <= theirs_m.mean() and (ours_m <= 1.15 * theirs_m).all()


def test_code_differential_at_wettzell():
    solution = from_wettzell()
    assert len(solution) == 120 and median_error_m(solution.position_m, "wtzz") < 0.8


@pytest.mark.parametrize("systems", ["GR", *(pytest.param(each, marks=pytest.mark.slow) for each in "GR")])
def test_the_static_baseline_at_wettzell(systems):
    solution = from_wettzell(systems=systems, carrier=True)
    assert solution.mode == "fixed" and median_error_m(solution.position_m, "wtzz") < 0.01


@pytest.mark.slow
def test_a_baseline_of_700_km_stays_float_and_says_how_far_off_it_may_be():
    base = {"base": observations("wtzr"), "base_position": ANTENNAS_M["wtzr"]}
    (fix,) = solve([observations("esbc"), navigation()], **base, carrier=True, reference=ANTENNAS_M["esbc"])
    assert fix.mode == "float" and np.linalg.norm(fix.error_m) < np.linalg.norm(fix.sigma_m) < 2


@pytest.mark.slow
def test_two_frequencies_of_both_systems():
    solution = solve([observations("esbc"), navigation()], ionosphere="dual")
    assert len(solution) == 720 and median_error_m(solution.position_m, "esbc") < 2


def test_a_wrong_range_at_a_real_station():
    lines = gzip.decompress(observations("wtzr").read_bytes()).decode().splitlines(keepends=True)
    wrong = [f"R01{float(line[3:17]) + 30:14.3f}{line[17:]}" if line[:3] == "R01" else line for line in lines]
    assert solve(["".join(wrong).encode(), navigation()]).excluded == {"R01": 120}


def test_one_log_gives_a_fix_by_itself(tmp_path):
    log, files = capture("ubx/qzsl6tool_20230919.ubx"), [tmp_path / "log.obs", tmp_path / "log.nav"]
    command = [tool("convbin"), "-r", "ubx", "-v", "3.04", "-o", files[0], "-n", files[1], log]
    subprocess.run(command, capture_output=True, check=True)
    ours, theirs = solve(log), rnx2rtkp(tmp_path, "R", *files)
    assert len(ours) == len(theirs) == 36
    (terms := tmp_path / "terms.nav").write_bytes(
        gps_file(Random(0), 3)
    )  # or each assumes its own ionosphere
    ours, theirs = solve([log, terms], systems="R"), rnx2rtkp(tmp_path, "R", *files, terms)
    assert np.abs(ours.position_m - theirs).max() < 0.5
