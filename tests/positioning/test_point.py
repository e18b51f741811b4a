"""Single-point fixes from our own observations and message."""

from dataclasses import replace

import numpy as np
import pytest

import navmsg
from navmsg import Instant, NavmsgError
from navmsg.formats.records.json_records import to_line
from navmsg.models import HISTORICAL_SETS, dop, look, transformation
from navmsg.positioning import solve
from tests.positioning.simulated import (
    SITE,
    SITE_M,
    changed,
    channels,
    errors_m,
    message,
    observed,
    only,
    written,
)


def edited(signal, edit):
    records = navmsg.decode(message(signal), kinds=["ephemeris", "ionosphere"])
    return b"".join(to_line(edit(each) if each.kind == "ephemeris" else each) for each in records)


@pytest.mark.parametrize("atmosphere", ["standard", "none"])
@pytest.mark.parametrize("signal", ["l1oc", "l3oc", "l1of", "l2of"])
def test_each_signal_gives_the_site_back(signal, atmosphere):
    solution = solve([message(signal), observed(signal, atmosphere=atmosphere)], atmosphere=atmosphere)
    assert len(solution) == 6 and errors_m(solution).max() < 0.02
    assert all(fix.checked and np.abs(fix.velocity_m_s).max() < 0.003 for fix in solution)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("signal", "name"), [("l1oc", "a.jps"), ("l3oc", "a.jps"), ("l1of", "a.ubx"), ("l2of", "a.sbf")]
)
def test_through_the_strings_for_an_hour_in_the_south(signal, name):
    site, start = (-33.87, -70.6, 2500), "2025-06-30T20:40:00Z"
    keys = {"start": start, "duration_s": 3600, "receiver": {"site": site, "interval_s": 60}}
    solution = solve(
        [written(each, signal, **keys) for each in (name, "site.obs")], reference=site, ellipsoid="PZ-90"
    )
    assert len(solution) == 60 and np.abs(solution.offsets_m).max() < 0.05


def test_the_broadcast_ionosphere_is_the_one_applied():
    keys = {
        "duration_s": 330,
        "ionosphere": {"solar_flux_sfu": 250},
        "receiver": {"site": SITE, "interval_s": 60},
    }
    inputs = [written(name, "l3oc", **keys) for name in ("sky.rnx", "site.obs")]
    assert solve(inputs).ionosphere == "glonass" and errors_m(solve(inputs)).max() < 0.02
    assert errors_m(solve(inputs, ionosphere="nominal")).min() > 1


def test_two_frequencies_need_no_model():
    keys = {"ionosphere": {"solar_flux_sfu": 250}, "receiver": {"site": SITE, "interval_s": 20}}
    keys |= {"nominal": 24, "satellite": [{"id": 7, "delta_tau_s": 9.3132257e-9}]}
    inputs = [written(name, "l1of l2of", **keys) for name in ("sky.rnx", "site.obs")]
    assumed = solve(inputs)
    assert "an average one is assumed" in str(assumed.summary) and errors_m(assumed).min() > 0.5
    assert errors_m(solve(inputs, ionosphere="dual")).max() < 0.02


@pytest.mark.parametrize("signal", ["l1oc", "l3oc", "l1of", "l2of"])
@pytest.mark.parametrize("wrong_s", [2e-7, -1e-3])
def test_a_wrong_clock_is_excluded_and_named(signal, wrong_s):
    wrong = edited(signal, lambda each: replace(each, tau_s=each.tau_s + wrong_s * (each.sat == 8)))
    solution = solve([observed(signal), wrong])
    assert solution.excluded == {"R08": 6} and errors_m(solution).max() < 0.02
    assert all("R08" not in fix.sats and fix.checked for fix in solution)


def test_two_wrong_ranges_are_found_together():
    def spoil(_, sat, values):
        values[0] += {"R08": 200, "R23": 300}.get(sat, 0)

    solution = solve([changed(observed(), spoil), message()], mask_deg=0)
    assert solution.excluded == {"R08": 6, "R23": 6} and errors_m(solution).max() < 0.02


def test_with_too_few_ranges_a_fault_is_no_fix_or_unchecked():
    wrong = edited("l1of", lambda each: replace(each, tau_s=each.tau_s + 1e-5 * (each.sat == 8)))
    sats = next(iter(solve([observed(), message()]))).sats
    five, four = (solve([only(observed(), sats[:count]), wrong]) for count in (5, 4))
    assert not len(five) and "contradict each other" in next(iter(five.unsolved))
    assert four.unchecked == len(four) == 6


def test_noise_is_not_taken_for_faults_and_widens_the_covariance():
    random = np.random.default_rng(1)

    def spoil(epoch, sat, values):
        values[0] += random.normal(0, 15)

    solution = solve([changed(observed(interval_s=0.5), spoil), message()])
    assert len(solution) == 120 and solution.excluded.total() <= 2 and "as noisy" in str(solution.summary)
    assert (
        0.7 < np.sqrt(np.mean(errors_m(solution) ** 2)) / np.linalg.norm(next(iter(solution)).sigma_m) < 1.3
    )


def test_a_delay_that_grows_with_the_channel_does_less_harm(monkeypatch):
    def spoil(_, sat, values):
        values[0] += 0.4 * channels()[sat]

    inputs = [changed(observed(), spoil), message()]
    with_slope_m = errors_m(solve(inputs))
    monkeypatch.setattr("navmsg.positioning.point._SLOPE_M", 1e-6)
    assert (with_slope_m < 0.9 * errors_m(solve(inputs))).all()


def test_a_cdma_range_takes_no_other_signals_ephemeris():
    solution = solve([observed("l3oc"), message("l1of"), message("l1oc")])
    assert not len(solution) and "ephemeris of L3OC's own message" in str(solution.summary)
    late = edited("l1of", lambda each: replace(each, tau_s=each.tau_s + 1e-7 * each.sat))
    assert errors_m(solve([observed("l3oc"), late, message("l3oc")])).max() < 0.02


def test_the_pilots_clock_and_the_antenna_of_a_cdma_satellite():
    satellites = [{"id": 8, "delta_tau_s": 2e-8, "phase_centre_m": (-2.0, 0.8, -0.5)}]
    sky, site = (
        written(name, "l3oc", nominal=24, satellite=satellites, receiver={"site": SITE})
        for name in ("a.rnx", "a.obs")
    )

    def to_pilot(_, sat, values):
        values[0] -= 2e-8 * 299_792_458 * (sat == "R08")

    for observations in (site, changed(site, to_pilot).replace(b"3I", b"3Q")):
        assert errors_m(solve([observations, sky])).max() < 0.02


def test_unhealthy_satellites_are_admitted_on_request():
    inputs = [observed("l3oc"), edited("l3oc", lambda each: replace(each, signal_healthy=False))]
    assert solve(inputs).unsolved == {"too few healthy satellites, and --unhealthy admits the others": 6}
    assert errors_m(solve(inputs, unhealthy=True)).max() < 0.02


def test_clock_drift_time_and_dop():
    solution = solve([observed(clock_offset_s=0.01, clock_drift_ppm=2), message()])
    fix = next(iter(solution))
    assert errors_m(solution).max() < 0.02
    assert (fix.clock_s["R"], fix.clock_rate) == (
        pytest.approx(0.01, abs=1e-5),
        pytest.approx(2e-6, rel=1e-3),
    )
    assert fix.time.clock_s_since(Instant.parse("2025-01-01T00:00:02")) == pytest.approx(
        -fix.clock_s["R"], abs=1e-9
    )
    states = navmsg.models.Orbits(navmsg.decode(message())).states(
        fix.time, sats=[int(sat[1:]) for sat in fix.sats]
    )
    expected = dop(*look(SITE_M, [state.position_m for state in states])[:2])
    assert (fix.gdop, fix.pdop, fix.hdop, fix.vdop, fix.tdop) == pytest.approx(expected, rel=1e-3)


def test_a_clock_that_jumps_by_a_millisecond():
    before, after = (observed(clock_offset_s=offset_s).split(b">") for offset_s in (0, 0.001))
    solution = solve([b">".join(before[:4] + after[4:]), message()])
    assert len(solution) == 6 and errors_m(solution).max() < 0.02


def test_a_moving_receiver(tmp_path):
    velocity_m_s = np.array([20.0, -15, 3])
    rows = [",".join(map(str, (at_s, *(SITE_M + at_s * velocity_m_s)))) for at_s in range(0, 70, 10)]
    (tmp_path / "route.csv").write_text("\n".join(["time,x,y,z", *rows]))
    site = written(
        "site.obs",
        "l1of",
        receiver={"trajectory": str(tmp_path / "route.csv"), "interval_s": 10, "atmosphere": "none"},
    )
    fixes = list(solve([site, message()], atmosphere="none"))
    assert len(fixes) == 6
    for fix in fixes:
        assert fix.position_m == pytest.approx(SITE_M + fix.time.utc_s * velocity_m_s, abs=0.02)
        assert fix.velocity_m_s == pytest.approx(velocity_m_s, abs=0.001)


def test_doppler_shifts_that_contradict_each_other_give_no_velocity():
    def spoil(_, sat, values):
        values[2] += 200 * (sat == "R08")

    assert [fix.velocity_m_s for fix in solve([changed(observed(), spoil), message()])] == [None] * 6


def test_across_a_leap_second():
    keys = {"start": "2016-12-31T23:59:30Z", "receiver": {"site": SITE}}
    solution = solve([written(name, "l1of", **keys) for name in ("site.obs", "sky.rnx")])
    # The simulator eases from one ephemeris to the next before midnight. A second would be kilometres.
    assert errors_m(solution).max() < 2 and any("T23:59:60" in str(fix.time) for fix in solution)


def test_the_frame_goes_by_the_date_of_the_ephemeris():
    keys = {"start": "2006-05-01T00:00:00Z", "receiver": {"site": SITE, "interval_s": 30}}
    inputs = [written(name, "l1of", **keys) for name in ("site.obs", "sky.rnx")]
    assert errors_m(solve(inputs, datum="none")).max() < 0.02
    # The change of scale acts on the satellites' far longer radius, but goes into the clock.
    assert errors_m(solve(inputs), transformation("PZ-90", "WGS 84").apply(SITE_M)).max() < 1
    assert (
        errors_m(solve(inputs, datum="misra-1996"), HISTORICAL_SETS["misra-1996"].apply(SITE_M)).max() < 0.02
    )


def test_every_epoch_with_no_fix_has_its_cause():
    site = observed(duration_s=3000, interval_s=600)
    assert solve([site, message()]).unsolved == {"too few satellites with an ephemeris for that time": 1}
    assert solve([only(site, ["R01", "R07", "R08"]), message()]).unsolved == {"too few ranges": 5}
    assert solve([observed(), message()], mask_deg=60).unsolved == {
        "too few satellites above the mask, which --mask lowers": 6
    }


def test_files_that_overlap():
    assert len(solve([observed(), observed(duration_s=90), message(), message()])) == 9


@pytest.mark.parametrize(
    ("keywords", "words"),
    [
        ({"system": "R"}, "unknown keyword"),
        ({"systems": "E"}, "unknown systems"),
        ({"mask_deg": float("nan")}, "outside -90 to 90"),
        ({"reference": (4075.58, 931.85, 4801.57)}, "no place on Earth"),
        ({"reference": "1,2"}, "not three numbers"),
        ({"datum": "bessel"}, "unknown datum"),
        ({"carrier": True}, "add --base"),
        ({"base": b"x"}, "needs --base-position"),
        ({"ionosphere": "klobuchar"}, "no klobuchar model"),
    ],
)
def test_mistakes_are_named(keywords, words):
    with pytest.raises(NavmsgError, match=words):
        solve([observed(), message()], **keywords)
