"""Simulated observations, against RTKLIB, georinex and the models."""

import subprocess
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import navmsg
from navmsg import models
from tests.simulate.radio.correlator import LIGHT, SITE, SITE_M, START, decoded_ephemeris, simulation
from tests.support import capture, module, run, tool


@pytest.fixture(autouse=True)
def _in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def observed(sent):
    """By satellite and observation code, the values of all epochs that have the satellite."""
    navmsg.write_simulation(sent, "a.obs")
    header, body = Path("a.obs").read_text().split("END OF HEADER\n")
    codes = [code for line in header.splitlines() if "OBS TYPES" in line for code in line[6:60].split()]
    table = {}
    for line in body.splitlines():
        for index, code in enumerate(codes if line[0] == "R" else ()):
            table.setdefault((int(line[1:3]), code), []).append(
                float(line[3 + 16 * index :][:14].strip() or "nan")
            )
    return {key: np.array(values) for key, values in table.items()}


def rtklib_positions_m(sent, nav=None):
    navmsg.write_simulation(sent, "a.obs")
    if not nav:
        navmsg.write_simulation(sent, nav := "a.nav", to="rinex304")
    Path("a.conf").write_text("pos1-navsys=4\npos1-ionoopt=off\npos1-tropopt=off\n")
    command = [tool("rnx2rtkp"), "-k", "a.conf", "-p", "0", "-m", "5", "-e", "a.obs", nav]
    lines = subprocess.run(command, capture_output=True, text=True, check=True).stdout.splitlines()
    return np.array([line.split()[2:5] for line in lines if line[0] != "%"], float)


@pytest.mark.parametrize("clock", [{}, {"clock_offset_s": 0.002, "clock_drift_ppm": -1.5}])
def test_rtklib_finds_the_site_in_every_epoch(clock):
    sent = simulation("L1OF", None, 3600, start="2025-01-01T00:00:00Z", receiver={"interval_s": 30, **clock})
    errors_m = np.linalg.norm(rtklib_positions_m(sent) - SITE_M, axis=1)
    assert len(errors_m) == 120 and errors_m.max() < 0.01


def test_rtklib_finds_the_site_from_a_real_navigation_file():
    nav = capture("rinex/brdc0910.09g")
    sent = simulation("L1OF", None, 7200, start="2009-04-01T06:00:00Z", nav=nav, receiver={"interval_s": 60})
    errors_m = np.linalg.norm(rtklib_positions_m(sent, nav) - SITE_M, axis=1)
    assert len(errors_m) == 120 and errors_m.max() < 0.05


@pytest.mark.slow
def test_ephemerides_that_describe_no_orbit_give_no_signal_and_no_fault():
    good = [each for each in simulation("L3OC", [1, 8], 5400).truth() if each.kind == "ephemeris"]
    is_bad = [each.sat == 8 and each.tb_s == 13_500 for each in good]
    nav = [
        replace(each, position_m=(0, 0, 1)) if bad else each for each, bad in zip(good, is_bad, strict=True)
    ]
    sent = simulation("L3OC", [1, 8], 12, 10.3e6, start="2025-01-01T00:29:49Z", nav=nav)
    found = observed(sent)
    assert (len(found[1, "C3I"]), len(found[8, "C3I"])) == (12, 2)
    assert all(np.abs(chunk).max() <= 1 for chunk in sent.chunks("iq"))


def test_rtklib_follows_a_trajectory():
    times_s = np.arange(61)
    path_m = SITE_M + 500 * np.column_stack([np.cos(times_s / 20), np.sin(times_s / 20), 0 * times_s])
    np.savetxt("path.csv", np.column_stack([times_s, path_m]), delimiter=",")
    found_m = rtklib_positions_m(simulation("L1OF", None, None, receiver={"trajectory": "path.csv"}))
    assert np.abs(found_m - path_m[:60]).max() < 0.01


def test_georinex_reads_every_signal():
    georinex = module("georinex")
    ours = observed(simulation(["L1OF", "L2OF", "L1OC", "L2OC", "L3OC"], None, 2, cn0_dbhz=41))
    with warnings.catch_warnings(action="ignore"):
        theirs = georinex.load("a.obs")
    assert len(theirs.data_vars) == 4 * 7 and str(theirs.time[0].values).startswith("2025-01-01T00:10:38")
    for code in theirs.data_vars:
        assert np.array_equal(theirs[code].sel(sv="R08"), ours[8, code])
    assert set(ours[8, "S6B"]) == {41}


def test_the_atmosphere_is_that_of_the_models_and_advances_the_phase():
    bare, delayed = (
        observed(simulation(["L1OF", "L2OF"], 7, 1, receiver={"atmosphere": each}))
        for each in ("none", "standard")
    )
    at, ephemeris = navmsg.Instant.parse(START), decoded_ephemeris("L1OF", 7)
    satellite_m = models.phase_centre_m(ephemeris, at)
    troposphere_m = models.troposphere_delay_m(
        np.radians(SITE[0]), SITE[2], models.look(SITE_M, satellite_m)[1]
    )
    sent = navmsg.load_simulation(sat=7, duration_s=60).truth()
    broadcast = next(record for record in sent if record.kind == "ionosphere")
    for band, carrier_hz in (("1", 1602e6 + 5 * 562.5e3), ("2", 1246e6 + 5 * 437.5e3)):
        ionosphere_m = models.ionosphere_delay_m(broadcast, SITE_M, satellite_m, carrier_hz, at)
        code_m, cycles = (delayed[7, f"{kind}{band}C"][0] - bare[7, f"{kind}{band}C"][0] for kind in "CL")
        assert ionosphere_m > 0.3 and code_m == pytest.approx(troposphere_m + ionosphere_m, abs=0.005)
        assert cycles * LIGHT / carrier_hz == pytest.approx(troposphere_m - ionosphere_m, abs=0.005)


@pytest.mark.parametrize("turns", [[], [{"sat": 7, "start": "2025-01-01T00:09:00Z", "yaw_deg": 40}]])
def test_a_cdma_range_ends_at_the_antenna(turns):
    keys = {"nominal": 24, "satellite": [{"id": 7, "phase_centre_m": [-2.5, 1.5, 2]}], "manoeuvre": turns}
    sent = navmsg.load_simulation(sat=7, start="2025-01-01T00:09:00Z", duration_s=60, **keys)
    records = {record.kind: record for record in sent.truth()}
    at, ephemeris = navmsg.Instant.parse(START), records["ephemeris"]
    antenna_m = models.phase_centre_m(ephemeris, at, turn=records.get("manoeuvre"))
    centre_m = models.propagate([ephemeris], at.clock_s_since(ephemeris.epoch)).position_m[0]
    expected_m = np.linalg.norm(antenna_m - SITE_M) - np.linalg.norm(centre_m - SITE_M)
    moved_m = (
        observed(simulation("L3OC", 7, 1, **keys))[7, "C3I"] - observed(simulation("L3OC", 7, 1))[7, "C3I"]
    )
    assert moved_m[0] == pytest.approx(expected_m, abs=0.003)


@pytest.mark.parametrize("start", ["2009-04-01T06:29:40Z", "2016-12-31T23:59:40Z", "2016-12-31T23:59:60Z"])
def test_the_phase_has_no_step_at_a_new_ephemeris_or_a_leap_second(start):
    nav = capture("rinex/brdc0910.09g") if start < "2010" else None
    found = observed(simulation("L1OF", None, 40, start=start, nav=nav, receiver={"interval_s": 0.1}))
    whole = [sat for (sat, code), values in found.items() if code == "L1C" and len(values) == 400]
    assert len(whole) > 4
    for sat in whole:
        doppler_hz = found[sat, "D1C"]
        assert np.abs(np.diff(found[sat, "L1C"]) + 0.05 * (doppler_hz[1:] + doppler_hz[:-1])).max() < 0.02
        assert np.abs(np.diff(doppler_hz)).max() < 0.3


def test_satellites_rise_and_set_and_power_follows_elevation():
    receiver = {"interval_s": 300, "power": "elevation", "mask_deg": 30}
    found = observed(simulation("L1OF", None, 43_200, cn0_dbhz=48, receiver=receiver))
    levels = np.concatenate([values for (_, code), values in found.items() if code == "S1C"])
    assert 43 <= levels.min() < 43.1 and 47.9 < levels.max() <= 48
    assert len(found) > 4 * 16 and max(map(len, found.values())) < 100


def test_a_fade_lowers_cn0_or_ends_the_observations():
    fades = [
        {"at_s": 1, "duration_s": 1, "depth_db": 12, "sats": [8]},
        {"at_s": 3, "duration_s": 1, "sats": [8]},
    ]
    found = observed(simulation("L1OF", [1, 8], 5, channel={"fade": fades}))
    assert (list(found[8, "S1C"]), list(found[1, "S1C"])) == ([45, 33, 45, 45], [45] * 5)


def test_a_receiver_in_orbit_sees_below_its_horizon():
    counts = [
        len(
            observed(
                simulation(
                    "L1OF",
                    None,
                    1,
                    receiver={"site": (0, 0, height_m), "mask_deg": -90, "atmosphere": "standard"},
                )
            )
        )
        for height_m in (0, 800e3)
    ]
    assert counts[1] > counts[0] + 4


def test_a_named_satellite_that_sets_is_said():
    command = "simulate --site 55.75,37.62 --sat 7 --duration 9000 --interval 600 --to rinex-obs"
    done = run(*command.split())
    assert done.exit_code == 0 and "R07 is below the horizon for part of the run" in done.stderr


def test_a_site_chooses_the_satellites_of_any_output():
    done = run(
        *f"simulate --site 55.75,37.62 --mask 40 --start {START} --duration 30 --kind ephemeris".split()
    )
    assert [line.split()[2] for line in done.stdout.splitlines()[1:]] == ["R01", "R08", "R24"]


def test_a_clock_that_outgrows_the_fields_is_refused():
    command = "simulate --site 0,0 --duration 20000 --interval 5000 -o a.obs --clock-drift"
    done = run(*command.split(), -100)
    assert done.exit_code == 2 and "outgrows its RINEX field" in done.output and not Path("a.obs").exists()
    assert run(*command.split(), -1).exit_code == 0
