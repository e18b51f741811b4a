import json

import numpy as np
import pytest

import navmsg
from navmsg.formats.registry import FORMATS
from tests.support import run

SHORT = ("--duration", 30)


def hexes(source, **options):
    return [string.hex for string in navmsg.decode(source, kinds="string", **options)]


@pytest.mark.parametrize("signal", ["l1oc", "l3oc", "l1of", "l2of"])
def test_only_a_signal_is_needed(signal):
    result = run("simulate", "--signal", signal, "--kind", "ephemeris")
    assert result.exit_code == 0
    assert all(f"R{sat:02}" in result.stdout for sat in range(1, 25))


@pytest.mark.parametrize("signal", ["l1oc", "l3oc", "l1of"])
def test_symbols_hold_exactly_the_strings_from_the_first_boundary(signal):
    common = ("simulate", "--signal", signal, "--sat", 4, "--start", "2022-05-03T10:14:58.5Z", *SHORT)
    lines, symbols = run(*common, "--to", "hex").stdout.split(), run(*common, "--to", "f32").stdout_bytes
    strings = list(navmsg.decode(symbols, kinds="string"))
    assert [string.hex for string in strings] == lines
    assert (strings[0].offset, strings[0].type) == (0, 1 if signal == "l1of" else 10)
    assert len(symbols) == 4 * 30 * strings[0].signal.symbol_rate
    assert set(np.frombuffer(symbols, "<f4")) == {1, -1}


def test_the_same_seed_gives_the_same_bytes():
    first, again, other = (
        run("simulate", "--sat", 4, *SHORT, "--ebn0", 6, "--seed", seed, "--to", "f32").stdout_bytes
        for seed in (1, 1, 2)
    )
    clean = np.frombuffer(run("simulate", "--sat", 4, *SHORT, "--to", "f32").stdout_bytes, "<f4")
    assert first == again != other
    assert (np.frombuffer(first, "<f4") - clean).std() == pytest.approx(10 ** (-6 / 20), rel=0.05)


@pytest.mark.parametrize(
    "name",
    [name for name, entry in FORMATS.items() if entry.direction == "both" and entry.level != "records"],
)
def test_every_symbol_and_string_format_reads_back(name, tmp_path):
    common = ("simulate", "--signal", "l1of", "--sat", 4, *SHORT)
    path = tmp_path / ("out" + (FORMATS[name].suffixes or [".txt"])[0])
    assert run(*common, "--to", name, "-o", path).exit_code == 0
    assert hexes(path, format=name) == run(*common, "--to", "hex").stdout.split()


def test_satellites_share_a_file_only_where_they_can_be_told_apart(tmp_path):
    two = ("simulate", "--sat", 1, "--sat", "R2", *SHORT)
    for signal, name in [("l3oc", "a.hex"), ("l1of", "b.ubx"), ("l1of", "c.hex.gz"), ("l3oc", "d{sat}.f32")]:
        assert run(*two, "--signal", signal, "-o", tmp_path / name).exit_code == 0
    assert run(*two, "--signal", "l1of", "--signal", "l2of", "-o", tmp_path / "e.i8").exit_code == 0
    assert sorted(path.name for path in tmp_path.iterdir()) == [
        *("a.hex", "b.ubx", "c_R01.hex.gz", "c_R02.hex.gz", "d01.f32", "d02.f32"),
        *("e_l1of_R01.i8", "e_l1of_R02.i8", "e_l2of_R01.i8", "e_l2of_R02.i8"),
    ]
    assert hexes(tmp_path / "a.hex")[1::2] == hexes(tmp_path / "d02.f32")
    assert hexes(tmp_path / "b.ubx")[1::2] == hexes(tmp_path / "c_R02.hex.gz")
    refused = run(*two, "--to", "f32")
    assert (refused.exit_code, refused.stdout_bytes) == (2, b"")
    assert "--sat" in refused.stderr


def test_a_scenario_with_its_files_options_and_truth(tmp_path):
    assert (
        run("simulate", "--start", "2030-06-30T23:50:00Z", *SHORT, "-o", tmp_path / "orbits.rnx").exit_code
        == 0
    )
    (tmp_path / "s.toml").write_text('nav = "orbits.rnx"\nsat = 1\n[[fault]]\ntypes = [25]\ndrop = true\n')
    options = ("--sat", 3, "--start", "2030-06-30T23:59:30Z", "--duration", 70, "--leap", "-1")
    result = run(
        "simulate", tmp_path / "s.toml", *options, "-o", tmp_path / "o.hex", "--truth", tmp_path / "t.jsonl"
    )
    assert result.exit_code == 0
    truth = [json.loads(line) for line in (tmp_path / "t.jsonl").read_text().splitlines()]
    strings = [(entry["offset"], entry["hex"]) for entry in truth if entry["kind"] == "string"]
    assert strings == list(enumerate((tmp_path / "o.hex").read_text().split(), 1))
    assert {entry["sat"] for entry in truth if entry["kind"] == "ephemeris"} == {3}
    assert [entry["rule"] for entry in truth if entry["kind"] == "finding"] == ["injected"]
    assert [entry["sign"] for entry in truth if entry["kind"] == "leap_second"] == [-1, -1]


@pytest.mark.parametrize(
    ("arguments", "code", "message"),
    [
        (("--ebn0", 3, "--cn0", 30), 2, "not both"),
        (("--duration", -1), 2, "--duration"),
        (("--duration", 0), 1, "nothing"),
        (("--leap", "soon"), 2, "2030-06-30:+1"),
        (("--nav", "absent.rnx"), 2, "absent.rnx"),
        (("absent.toml",), 2, "absent.toml"),
        (("--signal", "l3oc", "--to", "ubx"), 2, "FDMA"),
        (("--truth", "truth.f32"), 2, "truth.jsonl"),
    ],
)
def test_a_failed_run_leaves_the_old_file(arguments, code, message, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "old.hex").write_text("kept")
    result = run("simulate", *arguments, "-o", "old.hex")
    assert (result.exit_code, message in result.stderr) == (code, True), result.stderr
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("old.hex", "kept")]
