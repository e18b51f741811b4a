"""The rules of docs/trust.md, on strings that are written by rule."""

import random
from dataclasses import replace
from datetime import date

import pytest

from benchmarks import campaign
from navmsg import LEAP_SECONDS
from navmsg.batch import StringBatch
from navmsg.message import Assembler
from navmsg.message.leaps import announced_day
from tests.by_rule import cdma, cdma_almanac, cdma_packet, fdma_frame, unsigned
from tests.message.helpers import assemble, batch, editions, flipped, of_kind, with_fields
from tests.message.test_fdma_ephemeris import frames, interleaved
from tests.support import capture

BOTH = pytest.mark.parametrize("signal", ["L1OC", "L3OC"])


def health(lines, **columns):
    return [ephemeris.healthy for ephemeris in assemble(lines, "ephemeris", **columns)]


def rules(records):
    return [finding.rule for finding in of_kind(records, "finding")]


@BOTH
@pytest.mark.parametrize(("flag", "trusted"), [("l", False), ("H", True)])
def test_nothing_but_a_flagged_ephemeris_rests_on_invalid_strings(signal, flag, trusted):
    lines = [*cdma_packet(signal, 0, kp=1, size=9), cdma_almanac(signal, 3, 5)]
    lines += [cdma(signal, number, 4 + index) for index, number in enumerate((16, 31, 32, 60))]
    lines.append(cdma(signal, 25, 8, unsigned(100, 11)))
    records = assemble([with_fields(line, **{flag: 1}) for line in lines])
    (ephemeris,) = of_kind(records, "ephemeris")
    assert (ephemeris.healthy, ephemeris.data_valid) == (False, trusted)
    others = {record.kind for record in records} - {"string", "ephemeris", "pseudoframe"}
    assert len(others) == (8 if trusted else 0)


@BOTH
def test_an_invalid_string_gives_no_date(signal):
    lines = [with_fields(cdma_packet(signal, 0, n4=2)[0], l=1), cdma_almanac(signal, 1, 5)]
    assert [almanac.moscow_date for almanac in assemble(lines, "almanac")] == [None]


@pytest.mark.parametrize("number", range(15))
def test_three_wrong_bits_never_give_a_wrong_record(number):
    chance, sent = random.Random(number), fdma_frame(600 + 120 * (number == 13), kp=1)
    truth = [replace(record, sent=None) for record in assemble(sent, sat=7) if hasattr(record, "sent")]
    for _ in range(12):
        lines = [*sent[:number], flipped(sent[number], *chance.sample(range(85), 3)), *sent[number + 1 :]]
        for record in assemble(lines, sat=7):
            if getattr(record, "epoch", None) or getattr(record, "moscow_date", None):
                assert replace(record, sent=None) in truth


@pytest.mark.parametrize("number", range(4))
def test_a_correction_counts_once_a_repeat_confirms_it(number):
    lines = frames(600, 2)
    lines[number] = flipped(lines[number], 30)
    alone = assemble(lines[:15], sat=7)
    assert (of_kind(alone, "ephemeris"), rules(alone)) == ([], ["unconfirmed"])
    both = assemble(lines, sat=7)
    assert rules(assemble(lines[:15], "finding", sat=7)) == ["unconfirmed"]
    assert ([editions(one) for one in of_kind(both, "ephemeris")], rules(both)) == ([{701}], [])


@pytest.mark.parametrize("superframe", [0, 1, 2])
@pytest.mark.parametrize(
    ("index", "kind", "raws"),
    [
        (1, "ephemeris", {"tb": 9}),
        (4, "time_offsets", {"tau_c": 77}),
        (6, "almanac", {"t_lambda_A": 77}),
        (73, "earth_rotation", {"B2": 77, "frame_5": True}),
        (73, "leap_second", {"KP": 3, "frame_5": True}),
    ],
)
def test_a_contradicted_copy_gives_a_finding_and_no_record(superframe, index, kind, raws):
    lines, place = frames(0, 15), 75 * superframe + index
    sound = assemble(lines, kind)
    lines[place] = with_fields(lines[place], **raws)
    records = assemble(lines[: 75 * 2 + index + 1 + 14 * (index > 4)] if superframe == 2 else lines, sat=7)
    found = of_kind(records, kind)
    assert len(found) == len(sound)
    assert not any(getattr(record, "node_time_s", 0) == 77 / 32 for record in found)
    assert rules(records) == ["repeats"] or (kind, superframe) == ("ephemeris", 2)


def test_two_wrong_corrections_that_agree_only_in_kp_announce_nothing():
    lines = frames(0, 10)
    for index, b2 in ((73, 1), (148, 2)):
        lines[index] = flipped(with_fields(lines[index], KP=3, B2=b2, frame_5=True), 30)
    assert not assemble(lines, "leap_second")


def test_two_copies_that_disagree_give_neither():
    lines = frames(0, 6)
    lines[6] = with_fields(lines[6], t_lambda_A=77)
    records = assemble(lines)
    assert 1 not in {almanac.sat for almanac in of_kind(records, "almanac")}
    assert rules(records) == ["repeats"] * 2


def test_a_lone_almanac_yields_to_those_of_other_senders():
    senders = [fdma_frame(0, n=n) for n in (1, 2, 3)]
    senders[2][6] = with_fields(senders[2][6], t_lambda_A=77)
    records = assemble(interleaved(*senders), sat=[1, 2, 3] * 15)
    assert [one.sender for one in of_kind(records, "almanac") if one.sat == 1] == [1, 2]
    assert rules(records) == ["repeats"]


@BOTH
def test_a_cdma_change_within_one_tb_needs_a_repeat(signal):
    packets = [cdma_packet(signal, 3 * index, tb=10) for index in range(3)]
    for packet in packets[1:]:
        packet[1] = with_fields(packet[1], y=5)
    assert len(assemble([*packets[0], *packets[1]], "ephemeris")) == 1
    assert len(assemble([*packets[0], *packets[1], *packets[2]], "ephemeris")) == 2


@pytest.mark.parametrize("flag", ["Bn", "ln"])
@pytest.mark.parametrize("bands", [1, 2])
def test_every_change_of_fdma_health_comes_out(flag, bands):
    lines = [
        with_fields(line, **{flag: (4 if flag == "Bn" else 1) * raised})
        for index, raised in enumerate((1, 1, 0, 0, 1, 0, 1))
        for line in fdma_frame(600 + 30 * index)
    ]
    found = health(interleaved(*[lines] * bands), sat=7, signal=[2, 3][:bands] * len(lines))
    assert found == [False, True, False, True, False]


@BOTH
@pytest.mark.parametrize("flag", ["H", "l"])
def test_every_change_of_cdma_health_comes_out(signal, flag):
    lines = [with_fields(line, **{flag: i % 2}) for i in range(4) for line in cdma_packet(signal, 3 * i)]
    assert health(lines) == [True, False, True, False]


def test_health_keeps_its_history_while_it_waits_for_a_date():
    lines = [line for i in range(6) for line in fdma_frame(600 + 30 * i, unhealthy=i in (2, 3))[:4]]
    assert health(lines) == [True, False, True]


def test_a_flag_after_the_last_ephemeris_is_the_last_word():
    lines = frames(600, 3)
    assert health(lines[:36] + [with_fields(line, ln=1) for line in lines[36:]]) == [True, False]
    assert health([*cdma_packet("L3OC", 0), cdma("L3OC", 60, 3, h=1)]) == [True, False]


def test_a_flag_that_comes_with_the_next_tb_leaves_the_last_one_alone():
    found = assemble(frames(1710, 3) + frames(1800, 3, unhealthy=True) + frames(3600, 3), "ephemeris")
    assert [(one.tb_s, one.healthy) for one in found] == [(900, True), (2700, False), (4500, True)]


@pytest.mark.parametrize("slot", [7, 10])
@pytest.mark.parametrize("size", [100, 400])
def test_cn_from_another_sender_spoils_an_ephemeris_until_it_is_taken_back(slot, size):
    teller = frames(0, 40, n=1)
    for index in range(150, 375):
        if index % 75 == 15 + 2 * (slot - 4) + 1:
            teller[index] = with_fields(teller[index], Cn=0)
    whole = batch(interleaved(teller, frames(0, 40, n=slot)), sat=[1, slot] * 600)
    assembler, found = Assembler(kinds=["ephemeris"]), []
    for start in range(0, 1200, size):
        found += assembler.feed(StringBatch(whole.rows[start : start + size]))
    assert [(one.healthy, one.cn) for one in found if one.sat == slot] == [
        (True, None),
        (False, 0),
        (True, None),
    ]


def test_one_wrong_cn_spoils_nothing():
    lines = frames(0, 15)
    lines[22] = with_fields(lines[22], Cn=0)
    assert health(lines) == [True]


def test_a_late_change_of_ln_is_no_repeat():
    lines = frames(0, 30)
    strings = batch(lines[:-8] + [with_fields(line, ln=1) for line in lines[-8:]], sat=7)
    assert health(strings) == [True, False]


@pytest.mark.parametrize(
    ("kp", "today", "day"),
    [
        (1, "2016-12-31", "2016-12-31"),
        (1, "2017-01-01", "2016-12-31"),
        (1, "2017-01-20", "2016-12-31"),
        (1, "2017-02-20", "2017-03-31"),
        (2, "2017-01-01", "2017-03-31"),
        (3, "2030-07-02", "2030-06-30"),
        (1, "2015-04-01", "2015-06-30"),
        (1, "2031-04-01", None),
    ],
)
def test_which_leap_second_kp_speaks_of(kp, today, day):
    assert announced_day(kp, date.fromisoformat(today), LEAP_SECONDS) == (day and date.fromisoformat(day))


@pytest.mark.parametrize(("kp", "sign"), [(0, 0), (1, 1), (3, -1)])
@pytest.mark.parametrize("doubt", [0, 1e-3])
def test_kp_tells_the_count_of_an_almanac_after_a_leap_second(kp, sign, doubt):
    day = {"nt": 367, "n4": 6}
    fdma = replace(batch(frames(10800, 6, kp=kp, **day)))
    fdma.rows["doubt"] = doubt
    type_20 = with_fields(cdma_almanac("L3OC", 3603, 5, na=367), KP=kp)
    for strings in (fdma, [*cdma_packet("L3OC", 3600, **day), type_20]):
        assert {almanac.uncounted_leap for almanac in assemble(strings, "almanac")} == {sign}


@pytest.mark.parametrize(
    ("n", "others", "sat"),
    [
        (26, {}, 26),
        (26, {"sat": 26, "channel": 4}, None),
        (26, {"sat": 26, "channel": 0}, None),
        (7, {}, None),
    ],
    ids=["nothing against it", "named on another channel", "named with another orbit", "almanac's channel"],
)
def test_the_slot_of_an_unhealthy_sender_that_the_receiver_does_not_name(n, others, sat):
    lines = frames(600, 3, n=n, unhealthy=True)
    named = frames(600, 3, n=26, edition=5) if others else []
    columns = {"sat": [others.get("sat")] * len(named) + [-1] * 45}
    columns["channel"] = [others.get("channel")] * len(named) + [0] * 45
    found = assemble(named + lines, "ephemeris", stream=[0] * len(named) + [1] * 15 + [2] * 30, **columns)
    assert [one.sat for one in found if not one.healthy] == [sat]


@pytest.mark.parametrize("first_s", [30, 120])
def test_the_first_almanacs_take_their_day_from_the_next_frame(first_s):
    almanacs = assemble(frames(first_s, 2)[7:20], "almanac")
    assert [almanac.moscow_date for almanac in almanacs] == [date(2024, 4, 9)] * (4 - (first_s == 120))


def test_a_record_gets_its_date_from_another_stream_after_its_own_has_ended():
    assembler = Assembler(kinds=["ephemeris"])
    assert not assembler.feed(replace(batch(fdma_frame(600)[:4]), stream="a", ends=True))
    found = assembler.feed(replace(batch(cdma_packet("L3OC", 210)), stream="b"))
    assert [(one.stream, str(one.epoch)) for one in found] == [
        (name, "2024-04-08T21:15:00Z") for name in "ab"
    ]


def test_the_presumed_sender_has_the_almanacs_before_the_first_string_that_names_one():
    strings = replace(
        batch([cdma_almanac("L3OC", 9, 4), *cdma_packet("L3OC", 10)]), stream=3, presumed_sat=11
    )
    records = assemble(strings)
    assert [string.sat for string in of_kind(records, "string")] == [11] * 4
    assert [(one.sat, one.sender, one.stream) for one in of_kind(records, "almanac")] == [(4, 11, 3)]


def test_a_receivers_own_ephemeris_comes_once_and_hides_nothing_of_the_strings():
    (ours,) = assemble(frames(600, 2), "ephemeris", sat=7)
    theirs = replace(ours, decoded_by_receiver=True, day_number=None, tau_s=ours.tau_s * (1 + 1e-7))
    assembler = Assembler(kinds=["ephemeris"])
    found = [
        one for record in (theirs, theirs, replace(theirs, bn=4), theirs) for one in assembler.admit(record)
    ]
    assert [one.healthy for one in found] == [True, False, True]
    found = assembler.feed(batch(frames(600, 2) + fdma_frame(1800), sat=7)) + assembler.flush()
    assert [one.tb_s for one in found] == [2700]


@pytest.mark.parametrize("real", [False, True], ids=["simulated", "real"])
def test_a_small_campaign_gives_no_wrong_record(real):
    sources = [name for name in campaign.REAL[1:] if capture(name)] if real else campaign.SOURCES[4:8]
    outcome = campaign.run(700, sources)
    assert outcome.strings["spoilt"] > 80
    assert outcome.examples == []
