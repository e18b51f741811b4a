"""`navmsg.schemas` as users meet it. The strings are written by rule, not by the schemas."""

import construct
import pytest
from construct import BitsInteger, GreedyRange, Int16ub, Struct

import navmsg
from navmsg.schemas import CDMA, Opaque, Signed, Unsigned, register, schema, unregister
from tests import by_rule
from tests.support import ROOT, capture, run


def as_bytes(line):
    return bytes.fromhex(line + "0" * (len(line) % 2))


@pytest.mark.parametrize("signal", ["l1oc", "l3oc", "l1of"])
@pytest.mark.parametrize("case", ["ordinary", "leap-plus", "leap-minus", "negative-zero", "reserved-bits"])
def test_every_string_parses_as_decode_reads_it_and_builds_again(signal, case):
    (path,) = (ROOT / "vectors").glob(f"**/{signal}-{case}.hex")
    strings = list(navmsg.decode(path, kinds="string"))
    data = b"".join(as_bytes(string.hex) for string in strings)
    parsed = GreedyRange(schema(signal)).parse(data)
    assert GreedyRange(schema(signal)).build(parsed) == data
    for fields, string in zip(parsed, strings, strict=True):
        assert fields == string.fields or (signal == "l1of" and string.type >= 14)


def test_real_strings():
    strings = list(navmsg.decode(capture("ubx/gpsd_m10_moscow_20230628.ubx"), kinds="string"))[:200]
    assert [schema("l1of").parse(string.bits.tobytes()).m for string in strings] == [
        each.type for each in strings
    ]


def test_it_nests_checks_and_seals():
    packet = Struct("channel" / Int16ub, "string" / schema("L3OC"), "end" / Int16ub)
    data = b"\0\7" + as_bytes(by_rule.cdma("L3OC", 11, 101)) + b"\0\5"
    parsed = packet.parse(data)
    assert (parsed.channel, parsed.string.TS, parsed.end) == (7, 303, 5)
    parsed.string.x = -(2**-20)
    assert packet.build(parsed)[2:-2] == as_bytes(by_rule.cdma("L3OC", 11, 101, by_rule.signed(-1, 40)))
    for action, error in (
        (lambda: packet.parse(data[:20] + b"\1" + data[21:]), construct.ChecksumError),
        (lambda: packet.parse(data[:20]), construct.StreamError),
        (lambda: schema("L3OC").build(parsed.string | {"x": 1e9}), construct.ValidationError),
        (lambda: schema("L3OC").build(None), construct.ValidationError),
    ):
        with pytest.raises(error) as caught:
            action()
        assert isinstance(caught.value, navmsg.FieldError)


def test_the_frame_settles_string_15():
    data = as_bytes(by_rule.fdma_frame(0)[14])
    assert ["omega_A" in schema("l2of", frame=frame).parse(data) for frame in (None, 1, 5)] == [
        False,
        True,
        False,
    ]
    assert schema("l1of").sizeof() == 11


@pytest.fixture
def restored():
    yield
    for signal in CDMA:
        for number in (0, *range(3, 64)):
            unregister(signal, number)


@pytest.mark.parametrize("number", [21, 60])
def test_an_own_layout_works_everywhere(restored, number):
    line = by_rule.cdma(
        "L1OC", number, 5, by_rule.signed(-3, 10) + by_rule.unsigned(2, 2) + by_rule.unsigned(9, 4)
    )
    (before,) = navmsg.decode(line, kinds="string")
    register(
        "l1oc", number, ["N4" / Signed(10, 0.5, "m"), "TO" / BitsInteger(2), "PS" / Unsigned(4)], title="test"
    )
    (string,) = navmsg.decode(line)
    assert [string.fields[name] for name in ("N4", "TO", "PS")] == [-1.5, 2, 9]
    assert navmsg.encode([string, before]) == [line, line]
    assert navmsg.explain(line).layout == f"L1OC type {number}: test"
    assert schema("l1oc").parse(as_bytes(line)).N4 == -1.5
    assert navmsg.decode_columns(line)[f"L1OC type {number}"]["PS"].tolist() == [9]
    unregister("l1oc", number)
    assert list(navmsg.decode(line, kinds="string")) == [before]


def test_other_processes_are_refused_as_they_would_not_know_the_layout(restored, tmp_path):
    (path := tmp_path / "a.hex").write_text(by_rule.cdma("L3OC", 21, 5))
    register("l3oc", 21, ["a" / Unsigned(4)])
    with pytest.raises(navmsg.NavmsgError, match="use one job"):
        navmsg.convert([path, path], tmp_path / "a.jsonl", jobs=2)
    assert navmsg.convert([path, path], tmp_path / "a.jsonl", jobs=1).written == 2


def test_the_command_line_takes_layouts_from_a_file(restored, tmp_path):
    path, line = tmp_path / "own.py", by_rule.cdma("L3OC", 21, 5, by_rule.unsigned(9, 4))
    path.write_text('from navmsg.schemas import *\nregister("l3oc", 21, ["a" / Unsigned(4)])')
    decoded = run("--layouts", path, "decode", "-", "--to", "jsonl", stdin=line).stdout
    assert '"a":9' in decoded
    assert run("--layouts", path, "encode", "-", "--to", "hex", stdin=decoded).stdout.split() == [line]
    assert "would be lost" in run("--layouts", path, "explain", line, "-o", path).stderr
    path.write_text("register(")
    result = run("--layouts", path, "explain", line)
    assert result.exit_code == 2 and "own.py: SyntaxError" in result.stderr and "line 1" in result.stderr


def test_a_layout_in_place_of_an_assumed_one_gives_its_records(restored):
    line = by_rule.cdma("L1OC", 25, 5, by_rule.signed(-37, 9) + by_rule.unsigned(100, 11))
    *rest, last = navmsg.schemas.cdma.EARTH
    register("l1oc", 25, [last, *rest])
    assert [record.utc_tai_s for record in navmsg.decode(line, kinds="time_offsets")] == [-37]


@pytest.mark.parametrize(
    ("signal", "number", "fields", "words"),
    [
        ("l1of", 6, [], "only L1OC and L3OC"),
        ("l3oc", 2, [], "leap-second strings"),
        ("l3oc", 21, ["a" / Opaque(300)], "the fields have 300 bits"),
        ("l3oc", 21, ["a" / Unsigned(60)], "use Opaque"),
        ("l3oc", 21, ["TS" / Unsigned(6)], "'TS' is taken"),
        ("l3oc", 21, ["a" / BitsInteger(6, signed=True)], "is no field"),
        ("l3oc", 21, [Unsigned(6)], "is no field"),
        ("l3oc", 11, ["x" / Signed(40, 0.001, "m")], "need the field x, a number in km"),
    ],
)
def test_a_layout_that_cannot_work_is_refused(restored, signal, number, fields, words):
    with pytest.raises(navmsg.FieldError, match=words):
        register(signal, number, fields)
