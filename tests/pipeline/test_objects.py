"""What Python users hold in memory goes in, and a table comes out."""

from datetime import UTC, datetime
from importlib.metadata import version

import numpy as np
import pandas as pd
import pytest
from bitstring import BitArray, Bits

import navmsg
from tests import by_rule
from tests.support import ROOT

PACKETS = {signal: by_rule.cdma_packet(signal, 100) for signal in ("L1OC", "L3OC")} | {
    "L1OF": by_rule.fdma_frame(90)
}
each_signal = pytest.mark.parametrize("lines", PACKETS.values(), ids=PACKETS)


def strings(source, **keywords):
    return list(navmsg.decode(source, kinds="string", **keywords))


def hexes(source, **keywords):
    return [string.hex for string in strings(source, **keywords)]


@each_signal
def test_hex_text_and_bits_of_strings(lines):
    found = strings(lines)
    bits = [string.bits for string in found]
    assert {len(each) for each in bits} == {found[0].signal.string_bits}
    for source in (navmsg.encode(found), "\n".join(lines), pd.Series(lines), np.array(lines), bits):
        assert hexes(source) == lines
    for one in (lines[0], "0x" + lines[0].upper(), bits[0], Bits(hex=lines[0])):
        assert hexes(one) == lines[:1]
        assert navmsg.explain(one).hex == lines[0]


@each_signal
@pytest.mark.parametrize("level", ["symbols", "bits"])
def test_bits_as_samples(lines, level):
    bits = Bits.from_bools((navmsg.modulate(strings(lines), level) < 0).tolist())
    assert hexes(bits, level=level) == hexes(BitArray(bits)) == lines
    decoder = navmsg.Decoder(level=level)
    assert navmsg.encode(decoder.feed(bits[:101]) + decoder.feed(bits[101:]) + decoder.flush()) == lines


def test_the_symbols_of_one_fdma_string_are_not_taken_for_a_cdma_string_of_as_many_bits():
    line = PACKETS["L1OF"][0]
    assert hexes(Bits.from_bools((navmsg.modulate(strings(line)) < 0).tolist())) == [line]


def test_pandas_objects_of_samples():
    lines = PACKETS["L3OC"]
    samples = navmsg.modulate(strings(lines))
    gapped = pd.Series(samples.astype(int), dtype="Int64").mask(np.arange(len(samples)) == 700)
    table = pd.DataFrame({"time": np.arange(len(samples)) / 200, "I": 0.6 * samples, "Q": 0.8 * samples})
    for source in (
        samples[None],
        pd.Series(samples),
        gapped,
        table,
        table.set_index("time"),
        table.set_index(pd.date_range("2020", periods=len(table), freq="5ms", name="utc")),
        pd.DataFrame(samples),
    ):
        assert hexes(source) == lines
    for prn in (7, "R07"):
        assert {
            string.stream for string in strings(pd.concat([table.assign(prn=prn), table.assign(prn=2 * prn)]))
        } == {prn, 2 * prn}


def test_convert_takes_the_output_of_encode(tmp_path):
    assert navmsg.convert(PACKETS["L3OC"], tmp_path / "a.rnx").found["ephemeris"] == 1


def test_an_error_does_not_take_text_for_a_name():
    with pytest.raises(navmsg.InputError, match=r"^the input: "):
        strings("nothing of ours\n" * 50)


def test_a_table_of_records():
    records = list(navmsg.decode(ROOT / "vectors/demo.f32"))
    table = navmsg.to_dataframe(records)
    assert table["kind"].tolist() == [record.kind for record in records]
    first, row = (
        next(each for each in records if each.kind == "ephemeris"),
        table[table["kind"] == "ephemeris"].iloc[0],
    )
    assert (row["position_m_y"], row["epoch"]) == (first.position_m[1], pd.Timestamp("2016-12-31T23:45Z"))
    assert (str(table["sat"].dtype), str(table["healthy"].dtype)) == ("Int64", "boolean")
    assert table["fields_t_b"].dropna().tolist()[:1] == [9900]
    assert hexes(table) == [record.hex for record in records if record.kind == "string"]
    assert hexes(table["hex"]) == hexes(table)
    with pytest.raises(navmsg.InputError, match="this one has none"):
        strings(table[table["kind"] == "ephemeris"])
    assert list(navmsg.to_dataframe([]).columns) == ["kind"]


@pytest.mark.parametrize(
    ("text", "clock"), [("23:59:59.1234567", (59, 123456)), ("23:59:60.5", (59, 999999))]
)
def test_an_instant_as_a_datetime(text, clock):
    assert navmsg.Instant.parse(f"2016-12-31T{text}Z").to_datetime() == datetime(
        2016, 12, 31, 23, 59, *clock, UTC
    )


def test_the_version_and_short_reprs():
    assert navmsg.__version__ == version("navmsg")
    line = PACKETS["L3OC"][0]
    assert len(repr(navmsg.explain(line))) < 100 and len(repr(strings(line)[0])) < 300
    (ephemeris,) = navmsg.decode(PACKETS["L3OC"], kinds="ephemeris")
    assert repr(ephemeris).startswith("CdmaEphemeris(") and len(repr(ephemeris)) < 500
