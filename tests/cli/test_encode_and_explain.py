import json

from tests import by_rule
from tests.support import run

PACKET = by_rule.cdma_packet("L1OC", 100)


def entries():
    return [
        json.loads(line)
        for line in run("decode", "-", "--to", "jsonl", stdin="\n".join(PACKET)).stdout.splitlines()
    ]


def encode(objects, *arguments):
    return run("encode", "-", *arguments, stdin="\n".join(map(json.dumps, objects)))


def test_edited_json_lines_become_symbols_that_decode_to_the_edit(tmp_path):
    objects = entries()
    objects[0]["fields"]["gamma"] = -0.0
    objects[0]["fields"]["tau"] = -(2**-10)
    assert encode(objects, "-o", tmp_path / "edited.f32").exit_code == 0
    ephemeris = run("decode", tmp_path / "edited.f32", "--kind", "ephemeris", "--to", "jsonl").stdout
    assert '"tau_s":-0.0009765625,"gamma":-0.0' in ephemeris


def test_a_value_that_does_not_fit_names_line_field_and_range():
    objects = entries()
    objects[1]["fields"]["x"] = 1e6
    result = encode(objects, "--to", "hex")
    assert (result.exit_code, result.stdout.split()[0]) == (2, PACKET[0])
    assert "line 2: L1OC type 11, field x: 1000000.0 is outside its range, -524287.999999 to" in result.stderr


def test_hex_given_alone_keeps_its_wrong_check_bits():
    wrong = "5f1" + "0" * 60
    assert encode([{"kind": "string", "signal": "L1OC", "hex": wrong}], "--to", "hex").stdout == wrong + "\n"


def test_explain_shows_bits_count_value_unit_meaning_and_check():
    result = run("explain", by_rule.fdma_frame(3630)[1])
    assert result.exit_code == 0
    assert "check: Hamming passes" in result.stdout
    assert ["76-70", "tb", "5", "75", "min", "reference"] in [
        line.split()[:6] for line in result.stdout.splitlines()
    ]
    assert "only the top bit counts: healthy" in result.stdout


def test_explain_lays_out_a_string_that_fails_and_exits_1():
    result = run("explain", PACKET[0][:30] + "f" + PACKET[0][31:])
    assert result.exit_code == 1
    assert "CRC-16 FAILS" in result.stdout
    assert "tau_c_dot" in result.stdout


def test_explain_says_what_is_assumed_and_what_is_undecided():
    assert "layout: assumed to follow L3OC" in run("explain", by_rule.cdma("L1OC", 25, 0)).stdout
    fifteen = by_rule.fdma_frame(0)[14]
    assert "--frame 5" in run("explain", fifteen).stdout
    explained = json.loads(run("explain", fifteen, "--frame", 5, "--to", "jsonl").stdout)
    assert [field["name"] for field in explained["fields"]] == ["idle", "m", "reserved", "ln", "KX"]
