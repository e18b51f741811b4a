"""With nobody reading its output or its messages, a command still exits as it would have."""

import gzip
import os
import shutil

import pytest

import navmsg
from tests.support import ROOT, run_redirected


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("inputs")
    sound = "\n".join(navmsg.load_simulation(sat=1, duration_s=30).strings())
    faulty = navmsg.load_simulation(sat=1, duration_s=30, fault=[{"types": [11], "set": {"x": 1}}])
    (folder / "warning.hex").write_text("0" * 30 + "\n" + sound)
    (folder / "cut.gz").write_bytes(gzip.compress(sound.encode())[:-6])
    navmsg.write_simulation(faulty, folder / "error.hex")
    shutil.copytree(ROOT / "tests/stored/version-1/suite", folder / "suite")
    return folder


@pytest.mark.parametrize(
    ("command", "code"),
    [
        ("check warning.hex", 0),
        ("check warning.hex error.hex", 1),
        ("check warning.hex absent.hex", 2),
        ("decode warning.hex", 0),
        ("decode warning.hex absent.hex", 2),
        ("decode absent.hex warning.hex", 2),
        ("explain 0bebb1c8a9f4d9ac3f1008", 1),
        ("fuzz -o work --count 1 --ok 0 -- false", 1),
        ("orbit cut.gz --at 2025-01-01T00:00:00Z", 2),
        ("report cut.gz", 2),
        ("simulate --sat 1 --to hex --truth truth.jsonl", 2),
        ("verify suite -- true", 1),
    ],
)
def test_a_closed_pipe_hides_no_failure(folder, monkeypatch, command, code):
    monkeypatch.chdir(folder)
    reader, writer = os.pipe()
    os.close(reader)
    with open(writer, "w") as stdout, open(os.dup(writer), "w") as stderr:
        assert run_redirected(command, stdout=stdout, stderr=stderr) == code
