"""The verifier, on convbin and on decoders that are broken on purpose."""

import json
import struct
import sys
import time
from datetime import datetime, timedelta
from xml.etree import ElementTree

import pytest

import navmsg
from navmsg import NavmsgError
from navmsg.formats.records.json_records import to_json
from navmsg.schemas import fdma
from navmsg.testkit import verify
from navmsg.testkit.process import split
from tests.support import run, tool
from tests.testkit.helpers import COMMITTED, cases, path_of

CASES = cases(COMMITTED)


def decoded(name):
    return [to_json(record) for record in navmsg.decode(path_of(COMMITTED, CASES[name], "hex"))]


def verdict(tmp_path, name, output, **options):
    text = output if isinstance(output, str) else "".join(json.dumps(entry) + "\n" for entry in output)
    (tmp_path / f"{name}.out").write_text(text)
    (only,) = verify(COMMITTED, outputs=tmp_path, cases=name, **options).verdicts
    return only


def test_convbin():
    """It is right wherever the ICD is followed, and has these faults."""
    command = [tool("convbin"), "-r", "ubx", "-v", "3.04", "-n", "{output}", "{input}"]
    verification = verify(COMMITTED, command, input="ubx")
    others = {
        each.case: (each.result, each.detail) for each in verification.verdicts if each.result != "pass"
    }
    assert verification.kinds == ("ephemeris",)
    assert len(verification.verdicts) - len(others) > 40
    assert {name: result for name, (result, _) in others.items()} == {
        "l1of-year-2100": "fail",
        "l1of-last-day": "fail",
        "l1of-out-of-range": "fail",
        "l1of-unnamed-senders": "warn",
    }
    assert "2100 is no leap year" in others["l1of-last-day"][1]


def twos_complement(value, bits, step):
    return value if value >= 0 else -(2 ** (bits - 1)) * step - value


def later(text, **span):
    return (datetime.fromisoformat(text[:-1]) + timedelta(**span)).isoformat() + "Z"


def single(value):
    return struct.unpack("f", struct.pack("f", value))[0]


@pytest.mark.parametrize(
    ("name", "kind", "key", "spoil", "words"),
    [
        ("l1of-ordinary", "ephemeris", "tau_s", lambda x: twos_complement(x, 22, 2**-30), "two's complement"),
        ("l3oc-ordinary", "ephemeris", "gamma", lambda x: twos_complement(x, 19, 2**-48), "two's complement"),
        ("l1of-negative-zero", "time_offsets", "tau_c_s", lambda x: -1.0, "two's complement"),
        ("l1of-ordinary", "ephemeris", "tau_s", lambda x: 2**-9 - x, "read as unsigned"),
        ("l1of-ordinary", "ephemeris", "tau_s", lambda x: -x, "wrong sign"),
        ("l1of-ordinary", "ephemeris", "position_m", lambda v: [x / 1000 for x in v], "(km and m)"),
        ("l3oc-ordinary", "ephemeris", "velocity_m_s", lambda v: [2 * x for x in v], "factor of 2^1"),
        ("l3oc-ordinary", "ephemeris", "position_m", lambda v: [single(x) for x in v], "precision lost"),
        ("l3oc-ordinary", "ephemeris", "tau_s", lambda x: x * 2**38, "raw count"),
        (
            "l3oc-almanac",
            "almanac",
            "perigee_rad",
            lambda x: x / 3.141592653589793,
            "semicircles and radians",
        ),
        ("l3oc-almanac", "almanac", "period_s", lambda x: x - 40_544, "nominal value"),
        ("l1oc-ordinary", "ephemeris", "epoch", lambda x: later(x, hours=3), "Moscow time and UTC"),
        ("l1oc-ordinary", "ephemeris", "epoch", lambda x: later(x, days=1), "a day off"),
        ("l1of-ordinary", "ephemeris", "epoch", lambda x: later(x, seconds=18), "leap seconds"),
        ("l3oc-tb-on-the-grid", "ephemeris", "epoch", lambda x: later(x, seconds=270), "multiple of 90 s"),
        ("l1oc-ordinary", "string", "fields", lambda f: f | {"TS": f["TS"] * 1.5}, "time stamp's step"),
        ("l3oc-unhealthy", "ephemeris", "healthy", lambda x: True, "expected False, got True"),
        ("l3oc-ordinary", "ephemeris", "epoch", lambda x: None, "got nothing"),
        ("l3oc-ordinary", "ephemeris", "tau_s", lambda x: "soon", "got soon"),
        ("l3oc-ordinary", "ephemeris", "position_m", lambda v: 5, "got nothing"),
        ("l3oc-ordinary", "ephemeris", "tau_s", lambda x: 1e299, "got 1e+299"),
    ],
)
def test_a_wrong_value_is_named_with_its_cause(name, kind, key, spoil, words, tmp_path):
    entries = decoded(name)
    assert verdict(tmp_path, name, entries).result == "pass"
    broken = [entry | {key: spoil(entry[key])} if entry["kind"] == kind else entry for entry in entries]
    found = verdict(tmp_path, name, broken)
    assert found.result == "fail"
    assert words in found.detail
    assert (key if kind != "string" else "TS") in found.detail


@pytest.mark.parametrize("kept", [1, 2, 3])
def test_a_decoder_that_joins_any_four_strings_mixes_packets(kept, tmp_path):
    name, fields, entries = f"l1of-lost-30-s-after-string-{kept}", {}, []
    for line in path_of(COMMITTED, CASES[name], "hex").read_text().split():
        value = int(line, 16) >> 3
        if (number := value >> 80) <= 4:
            fields |= fdma.BY_NUMBER[number].parse(value)
        if number == 4:
            position = [1000 * fields[axis] for axis in "xyz"]
            entries.append({"kind": "ephemeris", "sat": 11, "position_m": position, "tau_s": fields["tau"]})
    assert "a mixed packet" in verdict(tmp_path, name, entries).detail


@pytest.mark.parametrize(
    ("name", "spoil", "words"),
    [
        ("l3oc-bad-crc", lambda lines: lines, "fails its check (1 wrong bit)"),
        ("l1of-double-errors", lambda lines: lines, "fails its check (2 wrong bits)"),
        ("l3oc-ordinary", lambda lines: [f"{int(x, 16) ^ 2**300 - 1:075x}" for x in lines], "inverted"),
        ("l3oc-leap-plus", lambda lines: [x for x in lines if len(x) == 75], "type 2 (0494e"),
        ("l3oc-ordinary", lambda lines: lines[:3] + lines[4:], "missing"),
    ],
)
def test_wrong_and_missing_strings(name, spoil, words, tmp_path):
    lines = path_of(COMMITTED, CASES[name], "hex").read_text().split()
    found = verdict(tmp_path, name, "\n".join(spoil(lines)))
    assert (found.result, words in found.detail) == ("fail", True), found.detail


def test_the_form_of_an_output_does_not_count(tmp_path):
    lines = path_of(COMMITTED, CASES["l1of-ordinary"], "hex").read_text().split()
    right_aligned = "locked at last\r\n" + "".join(f"0x{int(x, 16) >> 3:022X}\r\n" for x in lines[::-1] * 2)
    assert verdict(tmp_path, "l1of-ordinary", right_aligned).result == "pass"
    assert verdict(tmp_path, "l1oc-ordinary", json.dumps(decoded("l1oc-ordinary"), indent=2)).result == "pass"
    navmsg.write(
        navmsg.decode(path_of(COMMITTED, CASES["l3oc-tb-change"], "hex")), tmp_path / "l3oc-tb-change.rnx"
    )
    assert verify(COMMITTED, outputs=tmp_path, cases="l3oc-tb-change").passed


def test_what_may_be_left_out(tmp_path):
    ephemerides = [entry for entry in decoded("l3oc-ordinary") if entry["kind"] == "ephemeris"]
    assert verdict(tmp_path, "l3oc-unhealthy", [], kinds="ephemeris").result == "pass"
    assert verdict(tmp_path, "l3oc-ordinary", ephemerides).result == "pass"
    assert "missing" in verdict(tmp_path, "l3oc-ordinary", ephemerides, kinds=["string"]).detail
    assert "never sent" in verdict(tmp_path, "l3oc-ordinary", [{"kind": "almanac", "sat": 3}]).detail
    assert verdict(tmp_path, "l3oc-ordinary", [{"kind": "ephemeris"}]).result == "fail"
    assert verdict(tmp_path, "l3oc-unhealthy", "").result == "fail"  # no output at all proves nothing


def test_time_offsets_are_compared_with_those_of_their_own_string(tmp_path):
    entries = [{"kind": "time_offsets", "utc_tai_s": 37}]
    assert "expected -37, got 37: wrong sign" in verdict(tmp_path, "l3oc-earth", entries).detail


def test_an_assumed_layout_only_warns(tmp_path):
    entries = [{"kind": "ionosphere", "peak_scale": 9}]
    assert verdict(tmp_path, "l1oc-earth", entries).result == "warn"
    assert verdict(tmp_path, "l1oc-earth", entries, strict=True).result == "fail"


@pytest.mark.parametrize(
    "line",
    [
        '{"kind": "string", "hex": 5}',
        '{"kind": "string"}',
        '{"kind": ["string"]}',
        '{"kind": "ephemeris", "sat": [[1]], "epoch": {}, "position_m": [[], 1e308, "x", 4]}',
        '{"kind": "ephemeris", "epoch": "0001-01-01T00:00:00+23:00", "sat": ' + "9" * 400 + "}",
        '{"kind": "almanac", "sat": true, "epoch": 7}',
        '{"kind": "ephemeris", ',
        '{"a": ' + "[" * 5000,
        "x" * 100_000,
    ],
    ids=range(9),
)
def test_nonsense_fails_its_case(line, tmp_path):
    assert verdict(tmp_path, "l3oc-ordinary", line).result == "fail"


def test_a_command_gets_its_input_by_path_or_on_standard_input():
    for command in ("cat", "cat {input}", ["cat", "{}"], ["cp", "@@", "{output}"]):
        assert verify(COMMITTED, command, cases="l3oc-leap-*", jobs=2).passed
    (found,) = verify(
        COMMITTED, ["sh", "-c", "echo $0 $1 >&2; exit 3", "{signal}", "{case}"], signals="l2of"
    ).verdicts
    assert "exit status 3: l2of l2of-ordinary" in found.detail


@pytest.mark.parametrize(
    ("script", "words"),
    [
        ("sleep 60 & sleep 60", "still running after 0.3 s"),
        ("cat; kill -SEGV $$", "killed by SIGSEGV"),
        ("head -c 17000000 /dev/zero", "wrote more than 16 MiB"),
    ],
)
def test_a_decoder_that_does_not_finish(script, words):
    start = time.monotonic()
    timeout_s = 0.3 if "sleep" in script else 60
    (found,) = verify(COMMITTED, ["sh", "-c", script], signals="l2of", timeout_s=timeout_s).verdicts
    assert (found.result, words in found.detail) == ("fail", True)
    assert time.monotonic() - start < 50


def test_the_table_and_junit_keep_a_decoders_text_as_text(tmp_path):
    entry = {"kind": "ephemeris", "sat": 11, "tau_s": "\x1b[2J</failure>\0"}
    arguments = (
        "verify",
        COMMITTED,
        "--case",
        "l2of-*",
        "--",
        sys.executable,
        "-c",
        f"print({json.dumps(entry)!r})",
    )
    result = run(*arguments)
    assert result.exit_code == 1
    assert "l2of-ordinary  FAIL" in result.stdout
    assert r"got \x1b[2J</failure>\x00" in result.stdout
    assert "0 passed, 0 with a warning, 1 failed" in result.stderr
    assert run(*arguments[:2], "-o", tmp_path / "report.xml", *arguments[2:]).exit_code == 1
    suite = ElementTree.parse(tmp_path / "report.xml").find("testsuite")
    assert (suite.get("tests"), suite.get("failures")) == ("1", "1")
    assert r"\x1b[2J</failure>" in suite.find("testcase/failure").get("message")
    assert run("verify", COMMITTED, "--signal", "l2of", "--", "cat").exit_code == 0


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({}, "give either"),
        ({"command": "no-such-decoder-here"}, "cannot be run"),
        ({"command": "cat 'open"}, "cannot be split"),
        ({"command": "cat", "input": "f32"}, "has no f32 files"),
        ({"command": "cat", "input": "wav"}, "unknown input"),
        ({"command": "cat", "cases": "nothing"}, "no case"),
        ({"command": "cat", "kinds": "damage"}, "cannot be judged"),
        ({"command": "cat", "timeout_s": float("nan")}, "time limit"),
        ({"outputs": COMMITTED / "absent"}, "cannot be read"),
    ],
)
def test_mistakes_of_use(options, words):
    with pytest.raises(NavmsgError, match=words):
        verify(COMMITTED, **options)


def test_a_windows_command_keeps_its_backslashes():
    command = r'"C:\Program Files\rx.exe" --in={input} \\host\O' + "'Brien\\ -v"
    assert split(command, windows=True) == [
        r"C:\Program Files\rx.exe",
        "--in={input}",
        "\\\\host\\O'Brien\\",
        "-v",
    ]
    assert split(r"my\ rx 'a b' #1", windows=False) == ["my rx", "a b", "#1"]


@pytest.mark.parametrize("kind", ["Ephemeris", "EPHEMERIS", " ephemeris "])
def test_a_kind_is_judged_however_it_is_spelt(kind, tmp_path):
    entries = decoded("l3oc-ordinary")
    strings = [entry for entry in entries if entry["kind"] == "string"]
    right = [entry | {"kind": kind} for entry in entries if entry["kind"] == "ephemeris"]
    assert verdict(tmp_path, "l3oc-ordinary", strings + right).result == "pass"
    wrong = verdict(tmp_path, "l3oc-ordinary", strings + [entry | {"tau_s": 1e-3} for entry in right])
    assert (wrong.result, "tau_s" in wrong.detail) == ("fail", True)


def test_output_that_is_passed_over_is_counted_and_named(tmp_path):
    strings = [entry for entry in decoded("l3oc-ordinary") if entry["kind"] == "string"]
    strings[0] |= {"snr": 41, "fields": {"ps": 3}}
    others = [{"kind": "eph"}, {"kind": "eph"}, {"kind": "damage"}, {"kind": "almanac"}]
    lines = ["starting", *map(json.dumps, strings + others), "", "done"]
    (tmp_path / "l3oc-ordinary.out").write_text("\n".join(lines))
    assert verify(COMMITTED, outputs=tmp_path, cases="l3oc-ordinary", kinds="string").passed_over == {
        "records of the unknown kind 'eph'": 2,
        "damage records": 1,
        "almanac records": 1,
        "lines that are no JSON": 2,
        "the key 'snr' of string": 1,
        "the field 'ps'": 1,
    }
    options = "--case", "l3oc-ordinary", "--kind", "string", "--to", "junit"
    result = run("verify", COMMITTED, "--outputs", tmp_path, *options)
    assert result.exit_code == 0
    for report in (result.stderr, ElementTree.fromstring(result.stdout).findtext("testsuite/system-out")):
        assert "passed over: records of the unknown kind 'eph' (2); damage records (1)" in report


def test_hex_and_rinex_say_what_else_they_hold(tmp_path):
    noisy = verify(COMMITTED, ["sh", "-c", "echo locked on; cat"], cases="l3oc-leap-p*s")
    assert (noisy.passed, noisy.passed_over) == (True, {"lines of other text": 1})
    records = navmsg.decode(path_of(COMMITTED, CASES["l3oc-earth"], "hex"))
    navmsg.write(records, tmp_path / "l3oc-earth.rnx")
    assert (
        "ionosphere records in RINEX" in verify(COMMITTED, outputs=tmp_path, cases="l3oc-earth").passed_over
    )


def test_navmsgs_own_names_are_all_known(tmp_path):
    names = ["l3oc-turn", "l1oc-earth", "l1of-superframes"]
    for name in names:
        (tmp_path / f"{name}.json").write_text(json.dumps(decoded(name), indent=1))
    assert set(verify(COMMITTED, outputs=tmp_path, cases=names).passed_over) <= {"pseudoframe records"}


@pytest.mark.parametrize("kinds", [(), ["ephemeris"]])
@pytest.mark.parametrize(
    ("output", "words"),
    [('{"kind": "eph", "sat": 11}', "unknown kind 'eph' (1)"), ("all is well", "lines of other text (1)")],
)
def test_a_run_that_judged_nothing_fails(output, words, kinds, tmp_path):
    """Nothing is due in this case, so only the want of anything to judge can fail it."""
    found = verdict(tmp_path, "l3oc-unhealthy", output, kinds=kinds)
    assert (found.result, words in found.detail) == ("fail", True)


def test_output_is_never_cut_short_in_silence(tmp_path):
    whole = json.dumps(decoded("l3oc-ordinary"), indent=1)
    assert "does not end" in verdict(tmp_path, "l3oc-ordinary", whole + '\n{\n"kind": "almanac"').detail
    assert "limit of 16 MiB" in verdict(tmp_path, "l3oc-ordinary", whole + "\n" * 2**24).detail


def test_progress_counts_the_cases():
    told = []
    verify(COMMITTED, "cat", cases="l3oc-leap-*us", progress=lambda *counts: told.append(counts))
    assert told == [(1, 2), (2, 2)]
