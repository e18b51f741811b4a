import csv
import math

import pytest

from navmsg.analysis.sweep.trials import median, sweep, wilson
from tests.support import run


def test_wilsons_interval_against_newcombes_examples():
    """Newcombe (1998), Statistics in Medicine 17: the score method without continuity correction."""
    assert wilson(81, 263) == pytest.approx((0.308, 0.2553, 0.3662), abs=5e-5)
    assert wilson(0, 20) == pytest.approx((0, 0, 0.1611), abs=5e-5)


def test_the_median_of_100_lies_between_ranks_40_and_61():
    assert median(range(1, 101)) == (50.5, 40, 61)
    assert median([3, math.inf, math.inf]) == (math.inf, 0, math.inf)


@pytest.mark.parametrize("signal", ["L1OC", "L3OC", "L1OF"])
def test_a_strong_signal_loses_nothing_and_noise_gives_nothing(signal):
    noise, strong = sweep(signal, [-15, 14], trials=2, duration_s=100)
    assert (noise.strings_lost.value, noise.wrong_accepts.value, noise.first_ephemeris_s.value) == (
        1,
        0,
        math.inf,
    )
    assert (strong.strings_lost.value, strong.wrong_accepts.value, strong.wrong_ephemerides) == (0, 0, 0)
    assert 6 <= strong.first_ephemeris_s.value <= 62


def test_combined_repeats_show_in_the_share_of_trials_with_an_ephemeris():
    arguments = "sweep", "--ebn0", -3, "--trials", 2, "--duration", 200, "--to", "csv"
    for flag, share in (("--rescue", 1), ("--no-rescue", 0)):
        (row,) = csv.DictReader(run(*arguments, flag).stdout.splitlines())
        assert [float(row[name]) for name in ("with_ephemeris", "strings_lost", "wrong_ephemerides")] == [
            share,
            1,
            0,
        ]


@pytest.mark.slow
def test_jobs_change_nothing_and_cn0_is_ebn0_plus_the_bit_rate():
    arguments = "sweep", "--trials", 11, "--duration", 20, "--to", "csv"
    alone = run(*arguments, "--ebn0", "1:1.5:0.5").stdout
    assert run(*arguments, "--cn0", "21,21.5", "--jobs", 2).stdout == alone
    rows = list(csv.DictReader(alone.splitlines()))
    assert [row["ebn0_db"] for row in rows] == ["1.0", "1.5"]
    assert (
        0
        < float(rows[0]["strings_lost_low"])
        < float(rows[0]["strings_lost"])
        < float(rows[0]["strings_lost_high"])
    )


def test_a_plot_is_written(tmp_path):
    assert (
        run("sweep", "--ebn0", "-5,1,6", "--trials", 1, "--duration", 45, "-o", tmp_path / "a.svg").exit_code
        == 0
    )
    assert "Median time to first ephemeris" in (tmp_path / "a.svg").read_text()


@pytest.mark.parametrize("levels", ["", "a", "3:1", "1:2:0", "0:1e9", "nan", "1:2:3:4", "500"])
def test_bad_levels_are_refused(levels):
    assert run("sweep", "--ebn0", levels).exit_code == 2
