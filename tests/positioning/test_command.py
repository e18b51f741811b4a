"""`navmsg fix`: its outputs as other programs read them, its messages, and that their advice helps."""

import csv
import gzip
import io
import json
from pathlib import Path
from random import Random

import numpy as np
import pytest

from fuzz.observations import gps_file
from navmsg.io.screen import Screen
from navmsg.models import Site, geodetic
from tests.positioning.simulated import SITE_M, message, observed
from tests.support import module, run

SOUTH = (-33.87, -151.21, 40)
AT_SITE = "--reference", "55.75,37.62,150", "--ellipsoid", "pz90"


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("site.obs").write_bytes(observed())
    Path("south.obs").write_bytes(observed(site=SOUTH))
    Path("sky.rnx").write_bytes(message())


def fix(*words, stdin=None):
    return run("fix", *words, stdin=stdin)


def test_json_lines_and_the_summary():
    result = fix("sky.rnx", "site.obs", "--to", "jsonl", *AT_SITE)
    first, *others = map(json.loads, result.stdout.splitlines())
    assert (first["kind"], first["version"], first["ellipsoid"], len(others)) == ("fix", 1, "PZ-90", 5)
    assert (
        first["position_m"] == pytest.approx(SITE_M, abs=0.02) and list(first["residuals_m"]) == first["sats"]
    )
    assert (first["height_m"], *first["error_m"]) == pytest.approx((150, 0, 0, 0), abs=0.02)
    assert np.trace(first["covariance_m2"]) == pytest.approx(np.square(first["sigma_m"]).sum())
    assert "6 fixes" in result.stderr and "150.00 m above the PZ-90 ellipsoid" in result.stderr
    assert "149.03 m above the WGS 84 ellipsoid" in fix("sky.rnx", "site.obs").stderr


def test_csv_nmea_and_geojson_agree_and_the_last_two_are_always_on_wgs_84():
    for name in ("a.csv", "a.nmea", "a.geojson"):
        assert fix("south.obs", "sky.rnx", "--ellipsoid", "pz90", "-o", name).exit_code == 0
    rows = list(csv.DictReader(io.StringIO(Path("a.csv").read_text())))
    position_m = [float(rows[0][f"position_m_{axis}"]) for axis in "xyz"]
    assert len(rows) == 6 and position_m == pytest.approx(Site(*SOUTH).position_m, abs=0.02)
    latitude, longitude, height_m = geodetic(position_m, "WGS 84")
    place = pytest.approx([np.degrees(longitude), np.degrees(latitude), round(height_m, 3)], abs=2e-8)
    *_, (east, north, up) = (
        each["geometry"]["coordinates"]
        for each in json.loads(Path("a.geojson").read_text())["features"][::-1]
    )
    assert [east, north, round(up, 3)] == place
    reader = module("pynmeagps").NMEAReader
    rmc, gga, *rest = map(reader.parse, Path("a.nmea").read_bytes().splitlines(keepends=True))
    assert [gga.lon, gga.lat, gga.alt + gga.sep] == place and len(rest) == 10
    assert (gga.talker, gga.numSV, f"{rmc.date}T{rmc.time}") == (
        "GL",
        len(rows[0]["sats"].split()),
        "2025-01-01T00:00:02",
    )


@pytest.mark.parametrize("verbose", [False, True])
def test_the_table_fits_a_terminal(verbose, monkeypatch):
    monkeypatch.setattr(Screen, "at", lambda path: Screen(80, verbose=verbose))
    lines = fix("south.obs", "sky.rnx", "--reference", "-33.87,-151.21,40").stdout.splitlines()
    assert max(map(len, lines)) <= 80 and (len(lines) == 7) != verbose and "h WGS 84" in lines[0]


@pytest.mark.slow
def test_the_plot():
    module("matplotlib")
    assert fix("site.obs", "sky.rnx", "-o", "a.svg", *AT_SITE).exit_code == 0
    assert "6 fixes by GLONASS (single point), from the reference" in Path("a.svg").read_text()
    assert "add -o" in fix("site.obs", "sky.rnx", "--to", "png").stderr


@pytest.mark.parametrize("name", ["site.obs", "sky.rnx"])
def test_either_input_may_be_a_pipe(name):
    (other,) = {"site.obs", "sky.rnx"} - {name}
    assert (
        fix("-", other, stdin=gzip.compress(Path(name).read_bytes())).stdout == fix(name, other).stdout != ""
    )


def test_the_observations_date_a_message_that_has_no_date():
    Path("sky.rtcm3").write_bytes(message(name="sky.rtcm3"))
    assert "6 fixes" in fix("site.obs", "sky.rtcm3").stderr


def test_a_cut_input_gives_its_epochs_and_leaves_an_old_output_whole():
    Path("cut.gz").write_bytes(gzip.compress(observed())[:-200])
    Path("a.csv").write_text("old")
    result = fix("cut.gz", "sky.rnx", "-o", "a.csv")
    assert (
        result.exit_code == 2 and result.stderr.count("truncated") == 1 and Path("a.csv").read_text() == "old"
    )
    assert len(Path("a.csv.partial").read_text().splitlines()) >= 5


def test_damage_is_named_and_stays_text():
    Path("bad.obs").write_bytes(observed().replace(b"\nR07  ", b"\n\x1b[2J ", 1))
    result = fix("bad.obs", "sky.rnx")
    assert (
        result.exit_code == 0 and "damage in bad.obs, line " in result.stderr and "\x1b" not in result.output
    )


def test_no_input_is_written_over():
    for words in (["site.obs"], ["south.obs", "--base", "site.obs", "--base-position", "55,37,0"]):
        assert "also an input" in fix("sky.rnx", *words, "--to", "csv", "-o", "site.obs").stderr
    assert Path("site.obs").read_bytes() == observed()


@pytest.mark.parametrize(
    ("words", "code", "advice", "better"),
    [
        ("sky.rnx", 2, "give a RINEX observation file", "sky.rnx site.obs"),
        ("site.obs", 1, "add a navigation file", "site.obs sky.rnx"),
        ("site.obs sky.rnx none.rnx", 2, "cannot be opened", "site.obs sky.rnx"),
        ("site.obs sky.rnx --mask 60", 1, "--mask lowers", "site.obs sky.rnx --mask 20"),
        ("site.obs sky.rnx --systems G", 1, "has no GPS range", "site.obs sky.rnx"),
        ("site.obs sky.rnx --signal l3oc", 1, "has no L3OC range", "site.obs sky.rnx"),
        ("site.obs sky.rnx --ionosphere dual", 2, "leave out --ionosphere dual", "site.obs sky.rnx"),
        (
            "site.obs sky.rnx --ionosphere klobuchar",
            2,
            "GPS's terms",
            "site.obs sky.rnx gps.25n --ionosphere klobuchar",
        ),
        (
            "site.obs south.obs sky.rnx",
            2,
            "--base",
            "site.obs sky.rnx --base site.obs --base-position 55.75,37.62,150",
        ),
    ],
)
def test_advice_helps(words, code, advice, better):
    Path("gps.25n").write_bytes(gps_file(Random(0), 2))
    Path("south.obs").write_bytes(observed(site=(55.76, 37.62, 150)))
    result = fix(*words.split())
    assert (result.exit_code, result.stdout) == (code, "") and advice in result.stderr
    assert fix(*better.split()).exit_code == 0


def test_decode_points_to_fix():
    assert "navmsg fix" in run("decode", "site.obs").stderr
