"""The Hypothesis strategies give what they say."""

import pytest
from hypothesis import find, given, settings

import navmsg
from navmsg import NavmsgError
from navmsg.formats.records.json_records import from_json, to_json
from navmsg.testkit import strategies


@given(strategies.strings())
def test_strings_pass_their_check_and_are_in_range(string):
    assert navmsg.encode([string]) == [string.hex]
    found = list(navmsg.decode(string.hex.encode(), format="hex", rescue=False))
    assert [record.hex for record in found if record.kind == "string"] == [string.hex]
    assert not [
        record
        for record in found
        if record.kind == "finding" and "outside" in record.detail and "N4 = 27" not in record.detail
    ]


def test_illegal_values_and_negative_zero_come_up():
    quick = settings(max_examples=500, phases=["generate"])
    find(strategies.strings("l3oc", type=10, legal=False), lambda s: s.fields["N_T"] > 1461, settings=quick)
    find(strategies.strings("l1of", type=1), lambda s: str(s.fields["ax"]) == "-0.0", settings=quick)


@given(strategies.records())
def test_records_survive_json(record):
    assert from_json(to_json(record)) == record


@settings(max_examples=15)
@given(strategies.streams())
def test_streams_decode_to_their_strings(stream):
    found = navmsg.decode(stream.symbols, signal=stream.signal, kinds="string")
    assert tuple(string.hex for string in found) == stream.strings


@pytest.mark.parametrize(
    "strategy", [strategies.records("text", "l1of"), strategies.strings("l1of", type=16)]
)
def test_what_cannot_be_made_is_refused(strategy):
    with pytest.raises(NavmsgError):
        find(strategy, lambda _: True)
