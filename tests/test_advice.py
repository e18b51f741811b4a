"""Each piece of advice in a message is followed here, and must help.

That about samples, strings, RINEX, RTCM and .agl is followed in the tests of those, and so is that about
scripts and clusters in `test_executor`.
"""

import gzip
import io
import json
import os
import re
import shlex
import shutil
import socket
import sys
import tarfile
import threading
import tomllib
import zipfile
from dataclasses import replace
from datetime import date
from functools import partial
from importlib import import_module
from pathlib import Path

import pytest

import navmsg
from navmsg import models
from navmsg.analysis import report
from navmsg.formats.records import json_records
from navmsg.io.limits import HEAD_BYTES
from navmsg.pipeline.executor import spread
from tests import by_rule
from tests.formats.logs import log_files as logs
from tests.support import ROOT, case, module, run

NOON, SOON = "2025-01-01T12:00:00Z", "2025-01-01T00:10:00Z"
SITE = "--site 55.75,37.62,150"
SHORT = "simulate --duration 6"
SUITE = ROOT / "tests/stored/version-1/suite"
STRING = logs.fdma(1)
TIME = logs.ubx_frame(0x0120, bytes(16))
SCENARIOS = {
    "nominal": "nominal = 30",
    "idle": "[[fault]]\ntypes = [10]",
    "drop": "[[fault]]\ntypes = [10]\ndrop = true",
    "both": "[channel]\nebn0_db = 9\ncn0_dbhz = 40",
    "one": "[channel]\nebn0_db = 9",
    "text": '[[text]]\ntext = "тест"',
    "far": "epoch = 2020-01-01T00:00:00Z",
    "empty": " \n",
}


@pytest.fixture(scope="module")
def originals(tmp_path_factory):
    folder = tmp_path_factory.mktemp("inputs")
    fdma = navmsg.load_simulation(signal="l1of", sat=3, duration_s=150)
    for name in ("r3.ubx", "r3.rnx", "r3.agl", "r3.jsonl", "r3.f32"):
        navmsg.write_simulation(fdma, folder / name)
    navmsg.write_simulation(
        navmsg.load_simulation(signal=["l1oc", "l3oc"], sat=[1, 2], duration_s=6), folder / "many.jsonl"
    )
    leap = navmsg.load_simulation(sat=1, start="2030-06-30T23:59:50Z", duration_s=30, leap=[{"sign": 1}])
    navmsg.write_simulation(leap, folder / "leap.hex")
    steps = [(date(1971, 12, 31), 0), *leap.leaps.leaps]
    log, ustar, packed = (folder / "r3.ubx").read_bytes(), io.BytesIO(), io.BytesIO()
    with tarfile.open(fileobj=ustar, mode="w") as tar, zipfile.ZipFile(packed, "w") as archive:
        tar.add(folder / "r3.ubx", "r3.ubx")
        archive.writestr("r3.ubx", log)
    strings = list(fdma.strings())
    contents = {
        **{f"{name}.toml": text.encode() for name, text in SCENARIOS.items()},
        "cp1251.toml": SCENARIOS["text"].encode("cp1251"),
        "leaps.list": "".join(
            f"{((day - date(1900, 1, 1)).days + 1) * 86400} {10 + count}\n"
            for count, (day, _) in enumerate(steps)
        ).encode(),
        "undated.hex": "\n".join(strings[:4]).encode(),
        "14.hex": strings[13].encode(),
        "r3.tar": ustar.getvalue(),
        "r3.zip": packed.getvalue(),
        "twice.gz": gzip.compress(gzip.compress(log)),
        "once.gz": gzip.compress(log),
        "late.dat": bytes(HEAD_BYTES) + (folder / "r3.f32").read_bytes(),
        "late.txt": b"a remark\n" * (HEAD_BYTES // 8) + strings[0].encode(),
        "time.ubx": TIME,
        "time+sfrbx.ubx": TIME + logs.sfrbx(STRING),
        "gps.ubx": logs.sfrbx(STRING, system=0),
        "gps+glonass.ubx": logs.sfrbx(STRING, system=0) + logs.sfrbx(STRING),
        "other.sbf": logs.sbf_block(4007, bytes(10)),
        "raw.sbf": logs.sbf_block(4007, bytes(10)) + logs.glorawca(STRING),
        "other.nov": logs.novatel_binary(42, bytes(8)),
        "raw.nov": logs.novatel_binary(42, bytes(8)) + logs.glorawstring(STRING),
        "other.jps": logs.greis(b"~~", bytes(4)),
        "raw.jps": logs.greis(b"~~", bytes(4)) + logs.javad_ld(STRING),
        "other.rtcm3": bytes.fromhex("d3000047ea4b"),
        "only.nmea": logs.NMEA,
        "nmea+sfrbx": logs.NMEA + logs.sfrbx(STRING),
    }
    for name, content in contents.items():
        (folder / name).write_bytes(content)
    navmsg.convert(folder / "r3.ubx", folder / "r3.rtcm3")
    shutil.copytree(SUITE, folder / "suite")
    return folder


@pytest.fixture(autouse=True)
def _among_the_inputs(originals, monkeypatch):
    monkeypatch.chdir(originals)


def said(command):
    """The exit code, and all that was printed on one line."""
    result = run(*shlex.split(command))
    return result.exit_code, " ".join((result.stdout_bytes.decode(errors="replace") + result.stderr).split())


ADVICE = [  # a command, its advice, the command that follows it, and what that gives
    ("decode time.ubx", "enable RXM-SFRBX", "decode time+sfrbx.ubx", "1 string"),
    ("decode gps.ubx", "so enable GLONASS", "decode gps+glonass.ubx", "1 string"),
    ("decode other.sbf", "enable GLORawCA", "decode raw.sbf", "1 string"),
    ("decode other.nov", "enable GLORAWSTRING", "decode raw.nov", "1 string"),
    ("decode other.jps", "enable [lD]", "decode raw.jps", "1 string"),
    ("decode other.rtcm3", "enable RTCM message 1020", "decode r3.rtcm3", "1 ephemeris"),
    ("decode only.nmea", "such as u-blox's RXM-SFRBX", "decode nmea+sfrbx", "1 string"),
    ("decode twice.gz", "unpack it once first", "decode once.gz", "75 strings"),
    ("decode late.dat", "--from f32", "decode late.dat --from f32", "75 strings"),
    ("decode late.txt", "name it with --from", "decode late.txt --from hex", "1 string"),
    ("decode r3.ubx --from parquet", "keep records as jsonl", "decode r3.jsonl", "75 strings"),
    ("decode r3.ubx -o r3.ubx", "write to another file", "decode r3.ubx -o other.ubx", "75 strings"),
    ("decode r3.ubx -o out.x", "say which with --to", "decode r3.ubx -o out.x --to hex", "75 strings"),
    ("decode r3.ubx --sat x", "such as 11 or R11", "decode r3.ubx --sat R03", "75 strings"),
    (
        "decode r3.ubx --date x",
        "like 2022-05-03T10:15:00Z",
        "decode r3.ubx --date 2022-05-03T10:15:00Z",
        "75 strings",
    ),
    ("decode r3.rnx --to hex", "simulate --nav can", f"{SHORT} --nav r3.rnx --to hex", "2 strings"),
    ("decode r3.agl --to hex", "simulate --almanac can", f"{SHORT} --almanac r3.agl --to hex", "48 strings"),
    (
        "decode many.jsonl --to i8",
        "choose it with --signal",
        "decode many.jsonl --to i8 --signal l1oc",
        "6 strings",
    ),
    (
        "decode many.jsonl --to i8 --signal l1oc",
        "choose one with --sat",
        "decode many.jsonl --to i8 --signal l1oc --sat 1",
        "3 strings",
    ),
    ("explain 123", "22 (FDMA) hex digits", f"explain {STRING << 3:022x}", "Hamming passes"),
    ("check leap.hex", "give --leap-table", "check leap.hex --leap-table leaps.list", "0 warnings"),
    (
        f"orbit r3.ubx --at {NOON}",
        "--model almanac reaches",
        f"orbit r3.ubx --at {NOON} --model almanac",
        "24 states",
    ),
    (
        f"orbit undated.hex --at {SOON}",
        "give its date with --date",
        f"orbit undated.hex --at {SOON} --date 2025-01-01",
        "1 state",
    ),
    ("report undated.hex", "give --date", "report undated.hex --date 2025-01-01", "Each track begins"),
    (
        f"sky r3.agl {SITE} --to svg",
        "add -o sky.svg",
        f"sky r3.agl {SITE} --to svg --duration 60 -o sky.svg",
        "seen above",
    ),
    (
        f"sky r3.agl {SITE} --end {SOON}",
        "--end goes with --start",
        f"sky r3.agl {SITE} --end {SOON} --start 2025-01-01",
        "seen above",
    ),
    ("sky r3.agl --site x", "like 55.75,37.62,150", f"sky r3.agl {SITE} --duration 60", "seen above"),
    ("time 2208/209718", "WEEK/SECONDS with --scale gps", "time 2208/209718 --scale gps", "2022-05-03"),
    ("time 5/x", "write N4/NT/SECONDS", "time 5/251/11700", "2012-09-07"),
    (f"time {SOON} --scale gps", "leave it out for gps time", f"time {SOON[:-1]} --scale gps", "00:09:42Z"),
    (
        f"time {SOON[:-1]} --scale ut1",
        "name an input with --nav",
        f"time {SOON[:-1]} --scale ut1 --nav r3.ubx",
        "UT1",
    ),
    (
        f"time {SOON[:-1]} --scale signal --nav r3.ubx",
        "say which",
        f"time {SOON[:-1]} --scale signal --nav r3.ubx --sat 3",
        "signal time",
    ),
    (f"time {SOON} -o time.x", "say which with --to", f"time {SOON} -o time.x --to csv", ""),
    (f"{SHORT} empty.toml", "leave it out", SHORT, "48 strings"),
    (f"{SHORT} cp1251.toml", "save it as UTF-8", f"{SHORT} text.toml", "48 strings"),
    (f"{SHORT} idle.toml", "a mask, drop, repeat", f"{SHORT} drop.toml", "24 strings"),
    (f"{SHORT} both.toml", "ebn0_db or cn0_dbhz, not both", f"{SHORT} one.toml", "48 strings"),
    (
        f"{SHORT} far.toml --start {NOON}",
        "move the start",
        f"{SHORT} far.toml --start 2020-01-02",
        "48 strings",
    ),
    (f"{SHORT} --sat 30", "put nominal = 30 in a scenario", f"{SHORT} nominal.toml --sat 30", "2 strings"),
    (f"{SHORT} --leap 2", "like 2030-06-30:+1", f"{SHORT} --leap 2030-06-30:+1", "48 strings"),
    (
        f"{SHORT} --signal l3oc --to ubx",
        "simulate l1of or l2of",
        f"{SHORT} --signal l2of --to ubx",
        "72 strings",
    ),
    (f"{SHORT} --truth truth.hex", "name it like truth.jsonl", f"{SHORT} --truth truth.jsonl", "48 strings"),
    (f"{SHORT} --to i8", "choose one with --sat", f"{SHORT} --to i8 --sat 1", "2 strings"),
    (f"{SHORT} --to i8", "give -o for a file each", f"{SHORT} -o each.i8", "24 files"),
    (
        f"{SHORT} --to i8 --sat 1 --signal l1oc --signal l3oc",
        "choose one with --signal",
        f"{SHORT} --to i8 --sat 1 --signal l1oc",
        "3 strings",
    ),
    ("sweep --ebn0 a", "as 2,2.5,3", "sweep --ebn0 2,2.5,3 --trials 1 --duration 10", "2.5"),
    ("verify suite", "command after --", "verify suite -- cat", "1 passed"),
    (
        "verify suite",
        "saved output with --outputs",
        "verify suite --outputs suite --kind ephemeris",
        "1 passed",
    ),
]


@pytest.mark.parametrize(("command", "advice", "followed", "gain"), ADVICE, ids=[row[1] for row in ADVICE])
def test_a_commands_advice_helps(command, advice, followed, gain):
    assert advice in said(command)[1]
    code, words = said(followed)
    assert (code, gain in words, advice in words) == (0, True, False), words[-500:]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("command", "wrong"),
    [
        ("decode r3.ubx --to {} -o choice", "android"),
        ("decode r3.ubx --to {} -o choice", "x"),
        ("decode r3.ubx --to hex -o choice{}", ".Z"),
        ("check r3.ubx --to {}", "hex"),
        (f"orbit r3.rnx --at {SOON} --to {{}}", "hex"),
        (f"time {SOON} --to {{}}", "hex"),
        (f"{SHORT} --sat 1 --signal {{}}", "x"),
    ],
)
def test_every_choice_that_is_offered_works(command, wrong):
    choices = re.split(", | or ", re.search(r"use (?:one of )?(.*)", said(command.format(wrong))[1])[1])
    assert len(choices) > 2
    assert [choice for choice in choices if said(command.format(choice))[0]] == []


def _position(model):
    return models.propagate(
        list(navmsg.decode("r3.agl" if model == "almanac" else "r3.rnx", kinds=["ephemeris", "almanac"])),
        0,
        model,
    )


@pytest.mark.parametrize(
    "call",
    [
        lambda choice: navmsg.decode(b"0", kinds=choice),
        lambda choice: navmsg.decode(b"0", **{choice: None}),
        lambda choice: navmsg.convert(b"0", os.devnull, to="csv", kind=choice),
        lambda choice: navmsg.convert(b"0", os.devnull, format=choice, to="hex"),
        lambda choice: json_records.from_json({"kind": choice}),
        lambda choice: import_module("navmsg.testkit").verify("suite", outputs="suite", input=choice),
        lambda choice: import_module("navmsg.testkit").verify("suite", outputs="suite", kinds=choice),
        lambda choice: import_module("navmsg.analysis.times").parse_time("2025-01-01", choice),
        lambda choice: models.slant_tecu(
            IONOSPHERE, (6.4e6, 0, 0), (2.5e7, 0, 0), navmsg.Instant.parse(NOON), form=choice
        ),
        _position,
    ],
    ids=["kinds", "keyword", "kind", "format", "JSON", "input", "judged", "scale", "form", "model"],
)
def test_no_name_that_a_call_offers_is_refused_as_such(call):
    def offer(choice):
        try:
            call(choice)
        except navmsg.NavmsgError as error:
            return re.search(r": (?:use (?:one of )?|keep records)(.*)", str(error))

    choices = re.split(", | or ", offer("x")[1])
    assert len(choices) > 1
    assert list(filter(offer, choices)) == []


IONOSPHERE = navmsg.Ionosphere(signal=None, sat=None, peak_scale=1, solar_flux_sfu=70, ap_index_nt=30)
IN_ORBIT = partial(models.slant_tecu, IONOSPHERE, (7e6, 0, 0), (2.5e7, 0, 0), navmsg.Instant.parse(NOON))


@pytest.mark.parametrize(
    ("call", "advice", "followed"),
    [
        (
            lambda: list(navmsg.decode(io.StringIO("x"))),
            "give a path, bytes",
            lambda: list(navmsg.decode(Path("14.hex").read_bytes())),
        ),
        (
            lambda: navmsg.decode_columns("r3.ubx", sat=3),
            "select by the columns",
            lambda: all(3 in it["sat"] for it in navmsg.decode_columns("r3.ubx").values()),
        ),
        (
            lambda: navmsg.load_simulation().samples(),
            "with signal and sat",
            lambda: navmsg.load_simulation(signal="l3oc", sat=1).samples().size,
        ),
        (
            lambda: navmsg.LeapTable([(date(2030, 6, 30), 2)]),
            "use 1 or -1",
            lambda: navmsg.LeapTable([(date(2030, 6, 30), -1)]).leaps,
        ),
        (
            lambda: json_records.kind_of({}),
            '"kind": "string"',
            lambda: json_records.kind_of({"kind": "string"}),
        ),
        (IN_ORBIT, 'pass form="general"', lambda: IN_ORBIT(form="general") > 0),
    ],
    ids=range(6),
)
def test_a_calls_advice_helps(call, advice, followed):
    with pytest.raises(navmsg.NavmsgError, match=advice):
        call()
    assert followed()


def test_advice_is_left_out_where_it_would_not_help():
    assert "enable RXM-SFRBX" in said(f"decode {case('files/no-sfrbx.ubx')}")[1]
    assert "enable" not in run("decode", "-", stdin=logs.sfrbx(STRING, signal=1)).stderr
    assert "enable" not in said("decode r3.ubx --sat 9")[1]
    undated = run("decode", "undated.hex", "--kind", "ephemeris", "--to", "jsonl").stdout
    assert "simulate" not in run("decode", "-", "--to", "hex", stdin=undated).stderr
    assert "--date" not in said("report 14.hex")[1]


@pytest.mark.parametrize("name", ["r3.tar", "r3.zip"])
def test_an_archive_is_read_once_unpacked(name, tmp_path):
    assert "unpack it first" in said(f"decode {name}")[1]
    shutil.unpack_archive(name, tmp_path)
    assert "75 strings" in said(f"decode {tmp_path / 'r3.ubx'}")[1]


def test_frame_5_changes_what_explain_shows():
    command = f"explain {Path('14.hex').read_text()}"
    assert "(--frame 5)" in said(command)[1]
    assert "B1" in said(f"{command} --frame 5")[1]


def test_check_and_decode_list_what_the_report_leaves_out():
    (first,) = navmsg.decode("r3.rnx", kinds="ephemeris")
    records = [
        replace(first, sat=1 + count % 2 * (count % 23), tau_s=count * 2.0**-30, position_m=(1.0, 2.0, 3.0))
        for count in range(1100)
    ]
    records += [
        navmsg.Finding(severity="error", sat=count % 50, rule="made", detail="up") for count in range(1000)
    ]
    navmsg.write(records, "long.jsonl")
    page = report(records)
    findings = int(re.search(r"navmsg check lists all ([\d,]+)", page)[1].replace(",", ""))
    assert len(run("check", "long.jsonl", "--to", "jsonl").stdout.splitlines()) == findings
    more = int(re.search(r"And (\d+) more: navmsg decode lists all", page)[1])
    assert len(list(navmsg.decode("long.jsonl", kinds="ephemeris", sat=1))) == 100 + more


def test_an_address_written_as_advised_is_read():
    assert "tcp://HOST:PORT" in said("decode tcp://127.0.0.1")[1]
    with socket.create_server(("127.0.0.1", 0)) as server:

        def serve():
            with server.accept()[0] as client:
                client.sendall(Path("r3.ubx").read_bytes())

        threading.Thread(target=serve, daemon=True).start()
        assert "75 strings" in said(f"decode tcp://127.0.0.1:{server.getsockname()[1]}")[1]


def test_a_port_written_as_advised_is_looked_for(tmp_path):
    module("serial")
    advised = re.search(r"serial:///dev/ttyUSB0\S*", said(f"decode serial://{tmp_path}?fast")[1])[0]
    assert "cannot open the port" in said(f"decode {advised.replace('/dev', str(tmp_path))}")[1]


@pytest.mark.parametrize(
    ("package", "command"),
    [
        ("matplotlib", f"sky r3.agl {SITE} --duration 60 -o sky.png"),
        ("pyarrow", "decode r3.ubx -o r3.parquet"),
        ("ncompress", "decode r3.Z"),
        ("serial", "decode serial://absent"),
        ("distributed", "decode r3.ubx --scheduler tcp://127.0.0.1:1"),
    ],
)
def test_the_extra_that_is_named_brings_the_missing_package(package, command, monkeypatch):
    Path("r3.Z").write_bytes(b"\x1f\x9d\x90" + bytes(20))
    for name in (package, *(name for name in sys.modules if name.startswith(f"{package}."))):
        monkeypatch.setitem(sys.modules, name, None)
    extra = re.search(r"pip install 'navmsg\[(\w+)\]'", said(command)[1])[1]
    extras = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["optional-dependencies"]
    assert package in " ".join(extras[extra])


def test_a_later_version_is_read_by_a_later_release(monkeypatch):
    line = json.dumps(
        {"kind": "string", "version": 2, "signal": "L3OC", "hex": by_rule.cdma_packet("L3OC", 0)[0]}
    )
    assert "upgrade navmsg" in run("decode", "-", stdin=line).stderr
    monkeypatch.setattr(json_records, "VERSION", 2)
    assert run("decode", "-", stdin=line).exit_code == 0


def test_kind_demands_what_was_not_judged():
    assert re.search(r"--kind demands one\): .*ephemeris", said("verify suite -- cat")[1])
    assert said("verify suite --kind ephemeris -- cat")[0] == 1


@pytest.mark.slow
def test_a_suite_written_as_advised_is_used(tmp_path):
    suite, string = tmp_path / "suite", tmp_path / "suite/l3oc/l3oc-leap-plus.hex"
    verify = f"verify {suite} --case l3oc-leap-plus"
    assert "write a suite with navmsg vectors -o DIR" in said(f"{verify} -- cat")[1]
    assert said(f"vectors --compact -o {suite}")[0] == said(f"{verify} -- cat")[0] == 0
    assert "write the whole suite" in said(f"{verify} --input f32 -- true")[1]
    string.write_text("edited")
    assert "move it away and write the suite again" in said(f"{verify} -- cat")[1]
    assert "move it" in said(f"vectors -o {suite}")[1]
    string.rename(tmp_path / "mine.hex")
    assert said(f"vectors -o {suite}")[0] == said(f"{verify} -- cat")[0] == 0
    assert said(f"{verify} --input f32 -- {sys.executable} -m navmsg decode - --to hex")[0] == 0


def _dies_in_a_worker(parent):
    return os.getpid() == parent or os._exit(1)


@pytest.mark.slow
def test_one_job_needs_no_worker():
    with pytest.raises(navmsg.NavmsgError, match="try fewer jobs"):
        list(spread(_dies_in_a_worker, [os.getpid()], jobs=2))
    assert list(spread(_dies_in_a_worker, [os.getpid()], jobs=1)) == [True]
