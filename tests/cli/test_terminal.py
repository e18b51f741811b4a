"""What the commands show on a pseudo-terminal."""

import json
import os
import re
import select
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path

import pytest

from navmsg.formats.registry import FORMATS
from navmsg.io.screen import Screen
from tests.support import ROOT, run, run_redirected

termios = pytest.importorskip("termios")

STRING = "0494e28703160118b7a286e010150000b778f44018000008000000009000000000000155f6e"
COMMANDS = [
    "decode demo.jsonl",
    "decode sky.ubx --sat 7",
    "encode demo.jsonl",
    f"explain {STRING}",
    "simulate --signal l1oc --sat 11 --duration 30",
    "orbit sky.ubx --at 2025-01-01T00:10:00Z",
    "time 2016-12-31T23:59:60Z",
    "sky sky.ubx --site 55.75,37.62,150 --duration 7200",
    "check demo.jsonl",
    "sweep --ebn0 2 --trials 1 --duration 10",
    "verify suite --case l3oc-*leap* -- head -n 1",
]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    path = tmp_path_factory.mktemp("terminal")
    run("decode", ROOT / "vectors" / "demo.f32", "-o", path / "demo.jsonl")
    run("simulate", "--signal", "l1of", "--sat", 7, "--sat", 8, "--duration", 160, "-o", path / "sky.ubx")
    (path / "suite").symlink_to(ROOT / "vectors")
    return path


@pytest.fixture(autouse=True)
def _in_colour_among_the_inputs(folder, monkeypatch):
    monkeypatch.chdir(folder)
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.delenv("NO_COLOR", raising=False)


def everything(master):
    content = b""
    with suppress(OSError), open(master, "rb", buffering=0) as stream:  # Linux ends a terminal with EIO
        while chunk := stream.read(65536):
            content += chunk
    return content.decode().replace("\r\n", "\n")


def shown(command, width=80):
    """The exit code and what the terminal got."""
    master, slave = os.openpty()
    termios.tcsetwinsize(slave, (24, width))
    with ThreadPoolExecutor(1) as pool:
        reading = pool.submit(everything, master)
        with open(slave, "w", encoding="utf-8") as stream:
            code = run_redirected(command, stdout=stream, stderr=stream)
        return code, reading.result()


def plain(text):
    return re.sub(r"\x1b\[\d+m", "", text)


@pytest.mark.parametrize("command", COMMANDS, ids=lambda command: command[:18])
def test_tables_fit_and_verbose_keeps_every_number_whole(command):
    name, rest = command.split(" ", 1)
    brief, verbose = (plain(shown(line)[1]) for line in (command, f"{name} --verbose {rest}"))
    piped = run(*command.split()).stdout
    assert len(piped.splitlines()) > 1 and "\x1b" not in piped
    assert [line for line in (brief + verbose).splitlines() if len(line) > 80] == [
        word for word in piped.split() if len(word) > 80
    ]
    numbers = set(re.findall(r"(?<!\S)-?\d[\w.:-]*(?!\S)", piped))
    assert numbers <= set(verbose.replace(",", " ").split())
    assert run(name, "--verbose", *rest.split()).stdout == piped


def test_a_wider_terminal_is_used():
    assert 80 < max(map(len, plain(shown("decode demo.jsonl", 100)[1]).splitlines())) <= 100


def test_damage_and_health_have_colours_unless_refused(monkeypatch):
    coloured = shown("decode demo.jsonl")[1]
    assert "\x1b[31mdamage\x1b[0m" in coloured and "\x1b[32mhealthy\x1b[0m" in coloured
    monkeypatch.setenv("NO_COLOR", "1")
    assert shown("decode demo.jsonl")[1] == plain(coloured)


def test_text_from_an_input_stays_text():
    damage = {"kind": "damage", "offset": 0, "length": 1, "cause": "\x1b[2J[red]\x9b\n", "stream": "\x1b]0;"}
    Path("text.jsonl").write_text(json.dumps(damage) + "\n")
    text = plain(shown("decode text.jsonl --kind damage")[1])
    assert r"\x1b[2J[red]\x9b\n" in text and "\x1b" not in text


def test_wide_characters_count_twice():
    assert Screen(30).fold(text="衛星衛星衛星衛星 衛星衛星衛星衛星").count("\n") == 1


@pytest.mark.parametrize(
    "command",
    [
        "encode demo.jsonl --to f32",
        "decode sky.ubx --to ubx",
        "simulate --sat 1 --duration 9 --to npy",
        "check demo.jsonl --to parquet",
        "sweep --ebn0 9 --trials 1 --duration 10 --to png",
    ],
)
def test_binary_formats_go_to_a_file_instead(command, tmp_path):
    advice = f"navmsg: error: {command.split()[-1]} is binary, not for a terminal: name a file with -o\n"
    assert shown(command) == (2, advice)
    assert shown(f"{command} -o {tmp_path}/out")[0] == 0
    assert (tmp_path / "out").stat().st_size


@pytest.mark.parametrize("name", [name for name, entry in FORMATS.items() if entry.direction != "in"])
def test_the_formats_that_a_terminal_gets_are_those_of_text(name, tmp_path):
    run("decode", "sky.ubx", "--sat", 7, "--to", name, "-o", tmp_path / "out")
    is_text = all(re.fullmatch(rb"[ -~\r\n\t]+", path.read_bytes()) for path in tmp_path.iterdir())
    assert is_text != FORMATS[name].is_binary


def test_a_live_record_is_shown_before_the_input_ends():
    master, slave = os.openpty()
    command = [sys.executable, "-m", "navmsg", "decode", "-", "--from", "hex"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=slave, stderr=slave) as process:
        process.stdin.write(f"{STRING}\n".encode())
        process.stdin.flush()
        seen = b""
        while b"type 10" not in seen and select.select([master], [], [], 20)[0]:
            seen += os.read(master, 4096)
    os.close(master)
    os.close(slave)
    assert b"type 10" in seen
