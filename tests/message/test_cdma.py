import itertools
from datetime import date

import pytest

from tests.by_rule import cdma, cdma_almanac, cdma_packet, unsigned
from tests.message.helpers import assemble, editions, of_kind

BOTH = pytest.mark.parametrize("signal", ["L1OC", "L3OC"])


@BOTH
def test_every_subset_lost_across_a_change_gives_exactly_the_whole_packets(signal):
    sent = [
        string for index, tb in enumerate((10, 11, 12)) for string in cdma_packet(signal, 3 * index, tb=tb)
    ]
    for keep in itertools.product((0, 1), repeat=9):
        found = assemble(list(itertools.compress(sent, keep)), "ephemeris")
        assert [editions(e) for e in found] == [{11010 + i} for i in range(3) if all(keep[3 * i : 3 * i + 3])]


@BOTH
def test_all_64_identifiers_interleaved(signal):
    packets = [cdma_packet(signal, 300, j=j, tb=10) for j in range(64)]
    found = assemble([string for group in zip(*packets, strict=True) for string in group], "ephemeris")
    assert [(ephemeris.sat, editions(ephemeris)) for ephemeris in found] == [
        (j, {1000 * j + 10}) for j in range(64)
    ]


@BOTH
def test_each_distinct_set_comes_out_once_and_an_unhealthy_one_is_flagged(signal):
    lines = cdma_packet(signal, 0) + cdma_packet(signal, 3, size=0) + cdma_packet(signal, 6, h=1)
    assert [ephemeris.healthy for ephemeris in assemble(lines, "ephemeris")] == [True, False]


@BOTH
def test_a_packet_in_doubt_waits_for_its_repeat(signal):
    lines = cdma_packet(signal, 0, tb=10) + cdma_packet(signal, 3, tb=99) + cdma_packet(signal, 6, tb=10)
    assert [e.tb_s for e in assemble(lines, "ephemeris", doubt=[0] * 3 + [1e-3] * 3 + [0] * 3)] == [900]


@BOTH
def test_type_20_names_its_subject_not_its_sender(signal):
    lines = [cdma_almanac(signal, 9, 4), *cdma_packet(signal, 10, size=4), cdma_almanac(signal, 13, 21)]
    records = assemble(lines)
    assert [string.sat for string in of_kind(records, "string")] == [None, 11, 11, 11, 11]
    assert [(almanac.sat, almanac.sender) for almanac in of_kind(records, "almanac")] == [(4, None), (21, 11)]


def test_the_sender_of_type_20_among_interleaved_satellites_is_known_only_from_a_log():
    streams = [[*cdma_packet("L3OC", 0, j=j, size=4), cdma_almanac("L3OC", 3, 20 + j)] for j in (1, 2)]
    lines = [string for group in zip(*streams, strict=True) for string in group]
    assert [almanac.sender for almanac in assemble(lines, "almanac")] == [None, None]
    assert [almanac.sender for almanac in assemble(lines, "almanac", sat=[1, 2] * 4)] == [1, 2]


@BOTH
def test_unknown_types_and_orbit_types_keep_their_data_and_make_no_record(signal):
    records = assemble([cdma(signal, 47, 0, "101"), cdma_almanac(signal, 1, 5, orbit_type=2)])
    assert [(record.kind, record.type) for record in records] == [("string", 47), ("string", 20)]
    assert int(records[0].fields["data"], 16) == 5 << (216 if signal == "L3OC" else 181)
    assert records[1].fields["TO"] == 2


@pytest.mark.parametrize(
    ("values", "named"),
    [
        ({"nt": 1553}, "N_T = 1553"),
        ({"n4": 0}, "N4 = 0"),
        ({"tb": 960}, "t_b = 86400"),
        ({"n4": 27, "nt": 1461}, "1460 days"),
    ],
)
def test_a_value_out_of_range_gives_a_finding_and_no_record(values, named):
    records = assemble(cdma_packet("L3OC", 0, **values))
    assert not of_kind(records, "ephemeris")
    assert [named in finding.detail for finding in of_kind(records, "finding")] == [True]


def pseudoframes(size, types, lost=()):
    """Two pseudoframes of 10, 11, 12 and `types`, and the next packet."""
    lines = []
    for _ in range(2):
        lines += cdma_packet("L3OC", len(lines), size=size)
        lines += [cdma("L3OC", number, len(lines) + index) for index, number in enumerate(types)]
    lines += cdma_packet("L3OC", len(lines), size=3)
    records = assemble([line for index, line in enumerate(lines) if index not in lost])
    found = [(frame.types, frame.complete) for frame in of_kind(records, "pseudoframe")]
    return found[:-1], [finding.rule for finding in of_kind(records, "finding")]


def test_pseudoframes_are_checked_against_ps():
    whole = (10, 11, 12, 0, 47)
    assert pseudoframes(5, [0, 47]) == ([(whole, True)] * 2, [])
    assert pseudoframes(0, [0, 47]) == ([(whole, True)] * 2, [])
    assert pseudoframes(4, [0, 47]) == ([(whole, False)] * 2, ["pseudoframe-size"] * 2)
    assert pseudoframes(6, [0, 47]) == ([(whole, False)] * 2, ["pseudoframe-size"] * 2)


def test_lost_strings_are_no_fault_of_ps():
    assert pseudoframes(5, [0, 47], lost={3}) == (
        [((10, 11, 12, 47), False), ((10, 11, 12, 0, 47), True)],
        [],
    )
    assert pseudoframes(5, [0, 47], lost={5}) == ([((10, 11, 12, 0, 47), True)], [])


@pytest.mark.parametrize(
    ("signal", "stamp", "number", "bits", "sign"),
    [
        ("L3OC", 3599, 1, 200, -1),
        ("L3OC", 3599, 2, 400, 1),
        ("L1OC", 5399, 1, 125, -1),
        ("L1OC", 5399, 2, 375, 1),
    ],
)
def test_a_leap_second_is_announced_and_observed(signal, stamp, number, bits, sign):
    kp = 1 if sign > 0 else 3
    second_preamble = "0" * 243 + "00000100100101001110" if bits == 400 else ""
    lines = cdma_packet(signal, stamp - 3, nt=367, n4=6, kp=kp, size=4)
    lines += [
        cdma(signal, number, stamp, second_preamble, kp=kp, bits=bits),
        *cdma_packet(signal, stamp + 1, nt=367, n4=6),
    ]
    records = assemble(lines)
    leaps = [(leap.state, leap.sign, leap.utc_date) for leap in of_kind(records, "leap_second")]
    assert leaps == [("announced", sign, date(2016, 12, 31)), ("observed", sign, date(2016, 12, 31))]
    assert not of_kind(records, "finding")


def test_halves_of_the_long_term_model_need_one_tb():
    halves = [(31, 10), (32, 30), (31, 30)]
    lines = [cdma("L3OC", number, stamp, unsigned(tb, 10)) for stamp, (number, tb) in enumerate(halves)]
    assert [model.tb_s for model in assemble(lines, "long_term")] == [2700]


def test_text_is_shown_only_when_it_is_printable():
    def bits(data):
        return "".join(unsigned(byte, 8) for byte in data)

    lines = [cdma("L3OC", 60, 0, bits("Привет".encode())), cdma("L3OC", 60, 1, bits(b"\x1b[2J"))]
    assert [(text.text, text.data[:4]) for text in assemble(lines, "text")] == [
        ("Привет", "d09f"),
        (None, "1b5b"),
    ]


@pytest.mark.parametrize(
    ("signal", "number", "bits"), [("L3OC", 0, 200), ("L3OC", 1, 400), ("L1OC", 2, 125), ("L1OC", 10, 375)]
)
def test_an_anomalous_length_with_another_type_is_damage(signal, number, bits):
    (damage,) = assemble([cdma(signal, number, 0, bits=bits)])
    assert damage.cause == f"its type does not go with a length of {bits} bits"


@BOTH
def test_an_anomalous_type_at_the_ordinary_length_is_no_leap_second(signal):
    assert [record.kind for record in assemble([cdma(signal, 2, 0)])] == ["string", "finding"]
