"""No command writes over one of its inputs, however the two are named."""

import os
import shutil
from pathlib import Path

import pytest

import navmsg
from tests.support import ROOT, run, run_redirected

START = "2025-01-01T00:00:00Z"


@pytest.fixture(scope="module")
def originals(tmp_path_factory):
    folder = tmp_path_factory.mktemp("inputs")
    simulation = navmsg.load_simulation(signal="l1of", sat=3, duration_s=40)
    for name in ("m.ubx", "m.jsonl", "m.sigmf-data", "m.rnx", "m.agl", "p.f32"):
        navmsg.write_simulation(simulation, folder / name)
    (folder / "s.toml").write_text('nav = "m.rnx"\nsignal = "l1of"\nduration_s = 4\n')
    (folder / "leaps.list").write_text("2272060800 10\n2287785600 11\n")
    (folder / "one.hex").write_text(next(simulation.strings()))
    shutil.copy(folder / "m.jsonl", folder / "m.jsonl.partial")
    shutil.copytree(ROOT / "tests/stored/version-1/suite", folder / "suite")
    return folder


@pytest.fixture
def unchanged(originals, tmp_path, monkeypatch):
    """The test runs among copies of the inputs, and must leave the folder as it was."""
    monkeypatch.chdir(shutil.copytree(originals, tmp_path / "copies"))
    os.link("m.ubx", "hard.ubx")
    os.symlink("m.ubx", "soft.ubx")
    os.symlink("m.rnx", "out_R03.hex")
    os.link("m.ubx", "pair.sigmf-meta")

    def contents():
        return {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}

    before = contents()
    yield
    assert contents() == before


@pytest.mark.parametrize(
    "command",
    [
        "decode m.ubx -o m.ubx",
        "decode m.ubx -o suite/../m.ubx",
        "decode m.ubx -o hard.ubx",
        "decode m.ubx -o soft.ubx",
        "decode soft.ubx -o m.ubx",
        "decode one.hex m.ubx -o m.ubx --jobs 2",
        "decode m.ubx -o m.ubx --to f32",
        "decode m.ubx -o pair.sigmf-data",
        "decode m.sigmf-meta -o m.sigmf-data --to jsonl",
        "decode m.sigmf-data -o m --to sigmf",
        pytest.param("decode m.sigmf-meta one.hex -o m.sigmf-data --to hex --jobs 2", marks=pytest.mark.slow),
        "decode m.jsonl.partial absent -o m.jsonl",
        "decode m.ubx --leap-table leaps.list -o leaps.list --to hex",
        "decode m.sigmf-data --pilot p.f32 -o p.f32",
        "encode m.jsonl -o m.jsonl",
        "check one.hex m.ubx -o m.ubx --to jsonl",
        "report m.ubx -o hard.ubx",
        f"orbit m.rnx --at {START} -o m.rnx --to csv",
        f"time {START} --nav m.rnx -o m.rnx --to csv",
        f"time {START} --leap-table leaps.list -o leaps.list --to csv",
        "sky m.rnx --site 55,37,0 -o m.rnx --to csv",
        "simulate s.toml -o s.toml --to hex",
        "simulate s.toml -o m.rnx",
        "simulate s.toml -o new.ubx --truth m.rnx",
        "simulate s.toml -o out_R{sat}.hex",
        "simulate --almanac m.agl -o m.agl",
        "verify suite -o suite/manifest.json -- true",
        "verify suite -o suite/l3oc/l3oc-leap-plus.hex -- true",
        "verify suite -o one.hex -- cat one.hex",
    ],
)
def test_a_command_refuses(unchanged, command):
    result = run(*command.split())
    assert result.exit_code == 2
    assert "which would be lost" in result.stderr.splitlines()[-1]


@pytest.mark.parametrize(
    ("command", "stream", "name", "mode"),
    [
        ("decode - -o m.ubx", "stdin", "m.ubx", "r"),
        ("decode m.ubx --to ubx", "stdout", "hard.ubx", "a"),
        ("explain - -o one.hex", "stdin", "one.hex", "r"),
    ],
)
def test_a_redirection_is_seen(unchanged, capsys, command, stream, name, mode):
    with open(name, mode) as file:
        assert run_redirected(command, **{stream: file}) == 2
    assert "which would be lost" in capsys.readouterr().err


def test_a_call_refuses(unchanged):
    half_read = navmsg.decode("m.ubx")
    next(half_read)
    with open("m.ubx", "rb") as stream:
        for call in (
            lambda: navmsg.convert(stream, "m.ubx"),
            lambda: navmsg.write(navmsg.decode("m.ubx"), "soft.ubx", to="f32"),
            lambda: navmsg.write(half_read, "m.ubx"),
            lambda: navmsg.write_simulation(navmsg.load_simulation("s.toml"), "s.toml", to="hex"),
            lambda: navmsg.write_simulation(navmsg.load_simulation(nav="m.rnx"), "m.rnx"),
        ):
            with pytest.raises(navmsg.NavmsgError, match="would be lost"):
                call()


def test_it_refuses_before_the_work(unchanged):
    steps = []
    with pytest.raises(navmsg.NavmsgError, match="would be lost"):
        navmsg.convert(["one.hex", "m.ubx"], "m.ubx", progress=lambda *step: steps.append(step))
    assert not steps


def test_what_loses_nothing_is_allowed(originals, tmp_path):
    path = shutil.copy(originals / "m.jsonl", tmp_path / "capture")
    records = list(navmsg.decode(path))
    assert navmsg.write(records[:3], path, to="jsonl").written == 3  # edited in memory, on purpose
    assert run("decode", path, "--to", "sigmf", "-o", path).exit_code == 0  # lands under other names
    assert "is empty" in run("decode", os.devnull, "--to", "hex", "-o", os.devnull).stderr
