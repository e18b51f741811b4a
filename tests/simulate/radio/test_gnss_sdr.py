"""A real receiver, set up as the guide says."""

import subprocess
from datetime import timedelta
from pathlib import Path

import numpy as np
import pytest

import navmsg
from tests.peers import nav_records, values_of_ephemeris
from tests.simulate.radio.correlator import SITE_M
from tests.support import ROOT, run, tool
from tests.test_docs import BLOCK

pytestmark = pytest.mark.slow


def test_gnss_sdr_tracks_decodes_and_finds_the_site(tmp_path, monkeypatch):
    tool("gnss-sdr")
    monkeypatch.chdir(tmp_path)
    blocks = BLOCK.findall((ROOT / "docs/radio-samples.md").read_text())
    Path("glonass.conf").write_text(next(text for _, name, text in blocks if name == "glonass.conf"))
    script = next(text for language, _, text in blocks if language == "sh" and "gnss-sdr -c" in text)
    simulate, receive = script.replace("\\\n", "").splitlines()
    assert run(*simulate.split()[1:]).exit_code == 0
    subprocess.run(receive.split(), stdin=subprocess.DEVNULL, capture_output=True, check=True, timeout=900)
    Path("sky.ci8").unlink()

    truth = list(navmsg.decode("truth.jsonl"))
    sent = {values_of_ephemeris(record) for record in truth if record.kind == "ephemeris"}
    (nav,) = Path().glob("GSDR*G")
    # Where tau is negative, it prints the epoch a second early.
    theirs = [
        each._replace(epoch=each.epoch + timedelta(0, each.minus_tau_s > 0)) for each in nav_records(nav)
    ]
    assert {record.values for record in theirs} == sent and len(sent) == 8

    errors_m = positions_m(Path("nmea_pvt.nmea").read_text()) - SITE_M
    print(f"{len(errors_m)} fixes, whose mean is {np.linalg.norm(errors_m.mean(axis=0)):.2f} m off")
    assert len(errors_m) > 20 and np.linalg.norm(errors_m.mean(axis=0)) < 5

    strings = {record.hex for record in truth if record.kind == "string"}
    for dumps in ("tracking*.dat", "telemetry*.dat"):
        records = [record for path in Path().glob(dumps) for record in navmsg.decode(path)]
        assert {values_of_ephemeris(record) for record in records if record.kind == "ephemeris"} == sent
        assert {record.hex for record in records if record.kind == "string"} <= strings


def positions_m(nmea):
    """From GGA sentences north and east, on WGS 84."""
    rows = [line.split(",") for line in nmea.splitlines() if line[3:6] == "GGA"]
    north, east, altitude, geoid = np.array([[row[2], row[4], row[9], row[11]] for row in rows], float).T
    latitude, longitude = (np.radians(angle // 100 + angle % 100 / 60) for angle in (north, east))
    normal_m, height_m = 6_378_137 / np.sqrt(1 - 0.00669438 * np.sin(latitude) ** 2), altitude + geoid
    axial_m, z_m = (
        (normal_m + height_m) * np.cos(latitude),
        (normal_m * 0.99330562 + height_m) * np.sin(latitude),
    )
    return np.column_stack([axial_m * np.cos(longitude), axial_m * np.sin(longitude), z_m])
