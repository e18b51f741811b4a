"""Advice that offers several ways out, or needs another tool or package: every way is followed here."""

import re
import runpy
import subprocess
import sys
import tomllib
import wave

import pytest

import navmsg
from tests import by_rule
from tests.support import ROOT, capture, run, tool

KEPLER = "kepler = {semi_major_axis_m = 25.5e6}"
STATE = "state = {position_m = [25.5e6, 0, 0], velocity_m_s = [0, -180, 3580]}"
SATELLITE, FAULT = "[[satellite]]\nid = 1\n", "[[fault]]\n"


@pytest.fixture(autouse=True)
def _empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def simulated(scenario):
    return run("simulate", "-", "--sat", 1, "--duration", 60, "-o", "out.f32", stdin=scenario)


@pytest.mark.parametrize(
    ("head", "ways"),
    [
        ("[channel]\n", ["ebn0_db = 9", "cn0_dbhz = 40"]),
        (SATELLITE, [STATE, KEPLER]),
        (
            f"{SATELLITE}kepler.semi_major_axis_m = 25.5e6\n",
            ["kepler.raan_deg = 5", "kepler.node_longitude_deg = 5"],
        ),
        (f"{FAULT}set.H = 1\n", ["end = 2025-01-01T00:00:09Z", "duration_s = 9"]),
        ("[[text]]\n", ['text = "a"', 'hex = "61"']),
    ],
)
def test_either_of_two_keys_works_alone(head, ways):
    assert re.search(r"give (either \w+ or|\w+ or \w+, not both)", simulated(head + "\n".join(ways)).stderr)
    assert [simulated(head + way).exit_code for way in ways] == [0, 0]


@pytest.mark.parametrize(
    "deed",
    ["set.H = 1", "set_raw.H = 1", 'flip = "01"', "drop = true", "repeat = 1", "delay = 1", "truncate = 9"],
)
def test_each_deed_that_is_offered_makes_a_fault(deed):
    idle = f"{FAULT}types = [10]\n"
    assert "give set, set_raw, a mask, drop, repeat, delay or truncate" in simulated(idle).stderr
    assert simulated(idle + deed).exit_code == 0


@pytest.mark.parametrize(
    ("command", "wrong", "advice", "ways"),
    [
        ("simulate --duration 6 --signal l3oc --to {}", "ubx", "or choose another format", ["hex"]),
        ("simulate --duration 6 --sat 1 --leap {}", "x", "or just +1 or -1", ["+1", "-1"]),
        ("sweep --trials 1 --duration 10 --ebn0 {}", "x", "or FIRST:LAST[:STEP]", ["8:9", "8:9:0.5"]),
        (
            "decode a.f32 {}",
            "--level bits --samples-per-symbol 2",
            "give one or the other",
            ["--level symbols", "--samples-per-symbol 1"],
        ),
        ("vectors --compact -o {}", "x", "or choose another folder", ["other"]),
        ("decode {}", "- --from sigmf", "name one of them, or pipe", ["a.sigmf-meta", "a.sigmf-data"]),
    ],
)
def test_the_other_way_out_works_too(tmp_path, command, wrong, advice, ways):
    for name in ("a.f32", "a.sigmf-data"):
        run("simulate", "--sat", 1, "--duration", 9, "-o", name)
    (tmp_path / "x").mkdir()
    (tmp_path / "x/manifest.json").write_text("mine")
    words = command.format(wrong).split()
    assert advice in " ".join(run(*words, stdin=(tmp_path / "a.sigmf-meta").read_text()).stderr.split())
    assert [run(*command.format(way).split()).exit_code for way in ways] == [0] * len(ways)


@pytest.mark.parametrize(
    ("package", "call"),
    [
        ("pandas", lambda: navmsg.to_dataframe([])),
        ("scipy", lambda: list(navmsg.decode(b"MATLAB 5.0 MAT-file".ljust(124) + b"\0\1IM"))),
        ("hypothesis", lambda: runpy.run_path(ROOT / "navmsg/testkit/strategies.py")),
    ],
)
def test_the_extra_that_a_call_names_brings_the_missing_package(package, call, monkeypatch):
    for name in (package, *(name for name in sys.modules if name.startswith(f"{package}."))):
        monkeypatch.setitem(sys.modules, name, None)
    with pytest.raises(navmsg.NavmsgError, match="pip install") as caught:
        call()
    extras = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["optional-dependencies"]
    assert package in " ".join(extras[re.search(r"navmsg\[(\w+)\]", str(caught.value))[1]])


def test_another_compression_is_read_once_unpacked():
    def zstd(data, *flags):
        return subprocess.run([tool("zstd"), *flags], input=data, capture_output=True, check=True).stdout

    packed = zstd("\n".join(by_rule.cdma_packet("L3OC", 0)).encode())
    assert "unpack it first" in run("decode", "-", stdin=packed).stderr
    assert "1 ephemeris" in run("decode", "-", stdin=zstd(packed, "-d")).stderr


def test_a_recording_is_sent_to_a_tracker_whose_output_is_read():
    with wave.open("a.wav", "wb") as recording:
        recording.setparams((2, 2, 2_048_000, 0, "NONE", ""))
        recording.writeframes(bytes(range(256)) * 16)
    assert "track the signal first" in run("decode", "a.wav").stderr
    assert run("decode", capture("trackers/gnss-sdr-0.0.17-tracking-45.dat")).exit_code == 0
