import dataclasses
import io

import numpy as np
import pytest

import navmsg
from navmsg import FieldError, InputError, NavmsgError
from tests import by_rule
from tests.message.helpers import editions
from tests.peers import convbin

PACKET = by_rule.cdma_packet("L3OC", 100)
FRAMES = by_rule.fdma_frame(90) + by_rule.fdma_frame(120)


def strings_of(lines, **keywords):
    return list(navmsg.decode("\n".join(lines).encode(), kinds="string", **keywords))


@pytest.mark.parametrize(
    "lines", [PACKET, by_rule.cdma_packet("L1OC", 100), FRAMES], ids=["L3OC", "L1OC", "FDMA"]
)
@pytest.mark.parametrize("level", ["symbols", "bits", "prompts"])
def test_modulated_strings_decode_again(lines, level):
    samples = navmsg.modulate(strings_of(lines), level)
    assert [string.hex for string in navmsg.decode(samples, level=level, kinds="string")] == lines


@pytest.mark.parametrize("dtype", [bool, np.uint8, np.int64, np.float64, list])
def test_an_array_of_zeros_and_ones_is_the_symbols_themselves(dtype):
    ones = navmsg.modulate(strings_of(PACKET)) < 0
    array = ones.astype(int).tolist() if dtype is list else ones.astype(dtype)
    assert navmsg.encode(navmsg.decode(array)) == PACKET


def test_a_decoder_starts_afresh_after_a_flush():
    samples, decoder = navmsg.modulate(strings_of(PACKET)), navmsg.Decoder()
    first, second = (decoder.feed(samples) + decoder.flush() for _ in range(2))
    assert first == second
    assert [record.kind for record in first].count("ephemeris") == 1


def test_an_edited_field_is_encoded_with_fresh_check_bits(tmp_path):
    string = strings_of(PACKET)[1]
    edited = dataclasses.replace(string, fields=string.fields | {"x": -(2**-20)})
    assert navmsg.encode([edited]) == [by_rule.cdma("L3OC", 11, 101, by_rule.signed(-1, 40))]
    navmsg.write([edited], tmp_path / "edited.hex")
    assert (tmp_path / "edited.hex").read_text().split() == navmsg.encode([edited])


def test_an_edit_is_never_lost_in_silence():
    first, second, _ = strings_of(PACKET)
    assert navmsg.encode([dataclasses.replace(first, hex=second.hex)]) == [second.hex]
    for change, message in [
        ({"hex": f"{int(first.hex, 16) ^ 1:075x}"}, "hex was edited"),
        ({"sat": 12}, "edit fields.j"),
        ({"type": 11}, "type disagrees"),
    ]:
        with pytest.raises(FieldError, match=f"record 1: .*{message}"):
            navmsg.encode([dataclasses.replace(first, **change)])


def test_a_corrected_string_says_so_and_correction_can_be_switched_off():
    lines = [*FRAMES[:2], f"{int(FRAMES[2], 16) ^ 1 << 40:022x}", *FRAMES[3:]]
    string = strings_of(lines)[2]
    assert (string.hex, string.status, string.rescue) == (FRAMES[2], "corrected", "hamming")
    (damage,) = navmsg.decode("\n".join(lines).encode(), rescue=False, kinds="damage")
    assert (damage.offset, damage.cause) == (3, "the Hamming check fails")


def test_columns_hold_the_fields_of_every_string():
    lines = [*FRAMES, *PACKET, by_rule.cdma("L3OC", 47, 103), by_rule.cdma_almanac("L1OC", 5, 9)]
    tables = navmsg.decode_columns("\n".join(lines).encode())
    assert sum(len(table["offset"]) for table in tables.values()) == len(lines)
    assert tables["FDMA almanac, even string"]["n_A"].tolist() == list(range(16, 25))
    assert tables["FDMA string 14 of frame 5"]["B1"].tolist() == [-689 / 1024]
    assert tables["FDMA string 15 of frame 5"]["offset"].tolist() == [30]
    assert tables["L3OC type 10"]["TS"].tolist() == [300]
    assert tables["L3OC unknown type"]["type"].tolist() == [47]
    assert tables["L1OC type 20"]["j"].tolist() == [9]


def test_stored_records_keep_the_date_they_were_given(tmp_path):
    records = list(navmsg.decode("\n".join(FRAMES[:4]).encode(), date="2016-05-01"))
    navmsg.write(records, tmp_path / "all.jsonl")
    navmsg.write(records[:4], tmp_path / "strings.jsonl")
    assert list(navmsg.decode(tmp_path / "all.jsonl")) == records
    assert [
        ephemeris.epoch for ephemeris in navmsg.decode(tmp_path / "strings.jsonl", kinds="ephemeris")
    ] == [None]


def test_all_that_was_read_comes_out_before_the_error():
    records = navmsg.decode(io.BytesIO("\n".join([*FRAMES[:4], "0" * 3_000_000]).encode()), format="hex")
    kinds = []
    with pytest.raises(InputError, match="line 5"):
        kinds.extend(record.kind for record in records)
    assert kinds == ["string"] * 4 + ["ephemeris"]


@pytest.mark.parametrize(
    "call",
    [
        lambda: navmsg.decode(b"", signal="L5"),
        lambda: navmsg.decode(b"", level="chips"),
        lambda: navmsg.decode(b"", date="tomorrow"),
        lambda: navmsg.decode(b"", sat=64),
        lambda: navmsg.decode(b"", kinds="ephemerides"),
        lambda: navmsg.decode(b"", colour="red"),
        lambda: list(navmsg.decode(b"")),
        lambda: list(navmsg.decode(5)),
        lambda: list(navmsg.decode(np.zeros((2, 2)))),
        lambda: list(navmsg.decode(np.arange(9, dtype=np.uint8))),
        lambda: navmsg.Decoder().feed("0101"),
        lambda: navmsg.Decoder().feed([[1], [1, 2]]),
        lambda: navmsg.encode(["0494"]),
        lambda: navmsg.write(["0494"], to="jsonl"),
        lambda: navmsg.encode([{"signal": "L3OC", "fields": {"type": [10]}}]),
        lambda: navmsg.modulate(strings_of(PACKET + FRAMES)),
        lambda: navmsg.explain("zz"),
        lambda: navmsg.explain(PACKET[0], signal="L1OC"),
    ],
)
def test_a_callers_mistake_is_a_navmsg_error(call):
    with pytest.raises(NavmsgError):
        call()


@pytest.mark.parametrize("to", ["ubx", "sbf", "javad"])
def test_bare_strings_get_their_time_on_the_way_into_a_log(tmp_path, to):
    lines = [string for tk_s in range(1740, 1890, 30) for string in by_rule.fdma_frame(tk_s)]
    navmsg.convert("\n".join(lines).encode(), tmp_path / "log", to=to, sat=7)
    if to != "javad":  # which has no date beside a string
        assert str(next(navmsg.decode(tmp_path / "log")).time).startswith("2024-04-08T21:29:0")
    if to == "ubx":
        assert [str(record.epoch) for record in convbin(tmp_path / "log", to, tmp_path)] == [
            "2024-04-08 21:15:00",
            "2024-04-08 21:45:00",
        ]
    navmsg.convert("\n".join(lines[15:18] + lines[33:]).encode(), tmp_path / "gap", to=to, sat=7)
    assert [editions(ephemeris) for ephemeris in navmsg.decode(tmp_path / "gap", kinds="ephemeris")] == [
        {703}
    ]


def test_every_public_name_is_there():
    assert all(getattr(navmsg, name) is not None for name in dir(navmsg))
    assert not hasattr(navmsg, "decoder")


def test_stored_records_count_however_late_they_come(tmp_path):
    lines = [string for tk_s in range(0, 16000, 30) for string in by_rule.fdma_frame(tk_s)[:4]]
    navmsg.convert("\n".join(lines).encode(), tmp_path / "late.jsonl", date="2016-05-01")
    found = navmsg.decode(tmp_path / "late.jsonl", kinds="ephemeris")
    assert [ephemeris.epoch.utc_date.year for ephemeris in found] == [2016] * 9
