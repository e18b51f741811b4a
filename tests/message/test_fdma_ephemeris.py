"""An FDMA ephemeris is made only of strings that were sent together, and of no wrong one."""

import itertools
import math
import random

import pytest

from tests.by_rule import fdma, fdma_frame, unsigned
from tests.message.helpers import assemble, editions, of_kind


def frames(first_s, count, **values):
    return [string for index in range(count) for string in fdma_frame(first_s + 30 * index, **values)]


def with_bits(string, first, bits):
    """Another string that passes the check, with new bits from ICD bit `first` down."""
    old = unsigned(int(string, 16) >> 3, 85)
    new = old[: 85 - first] + bits + old[85 - first + len(bits) :]
    return fdma(int(new[1:5], 2), new[5:77])


@pytest.mark.slow
@pytest.mark.parametrize("tail", [False, True], ids=["input ends", "input goes on"])
def test_every_subset_lost_across_a_change_gives_only_what_was_sent(tail):
    immediate = [string for tk_s in (1740, 1770, 1800) for string in fdma_frame(tk_s)[:4]]
    made = 0
    for keep in itertools.product((0, 1), repeat=12):
        lines = list(itertools.compress(immediate, keep)) + (fdma_frame(1830)[:4] if tail else [])
        for ephemeris in assemble(lines, "ephemeris"):
            assert editions(ephemeris) == {700 + ephemeris.tb_s // 900}, keep
            made += 1
    assert made > 500


@pytest.mark.parametrize("lost_frames", [1, 2, 5, 30])
@pytest.mark.parametrize("start", range(15))
def test_whole_frames_lost_across_a_change(start, lost_frames):
    sent = frames(1830 - 30 * lost_frames - 30, lost_frames + 3)
    found = assemble(sent[:start] + sent[start + 15 * lost_frames :], "ephemeris")
    assert [editions(ephemeris) for ephemeris in found if ephemeris.tb_s == 2700] == [{703}]
    assert all(len(editions(ephemeris)) == 1 for ephemeris in found)


@pytest.mark.parametrize("clocked", [False, True])
def test_a_log_that_loses_half_its_strings_still_gives_each_ephemeris(clocked):
    chance = random.Random(1)
    sent = [(index, string) for index, string in enumerate(frames(600, 150)) if chance.random() < 0.5]
    frame_s = [index // 15 * 30 for index, _ in sent] if clocked else math.nan
    found = assemble([string for _, string in sent], "ephemeris", frame_s=frame_s)
    assert [editions(ephemeris) for ephemeris in found] == [{701}, {703}, {705}]


def test_four_strings_alone_give_an_ephemeris_unless_tb_was_about_to_change():
    assert len(assemble(fdma_frame(600)[:4], "ephemeris")) == 1
    assert len(assemble(fdma_frame(1770)[:4], "ephemeris", frame_s=0)) == 1
    records = assemble(fdma_frame(1770)[:4])
    assert not of_kind(records, "ephemeris")
    assert [finding.rule for finding in of_kind(records, "finding")] == ["unproven"]


def test_single_frames_of_several_satellites_one_after_another():
    lines = [string for n in (3, 4, 5) for string in fdma_frame(600, n=n)]
    records = assemble(lines)
    assert [(e.sat, editions(e)) for e in of_kind(records, "ephemeris")] == [
        (3, {301}),
        (4, {401}),
        (5, {501}),
    ]
    assert [string.sat for string in of_kind(records, "string")[15:20]] == [None, None, None, 4, 4]


@pytest.mark.parametrize("wrong", [0, 1, 2, 3, 15, 17, 18, 31, 33])
@pytest.mark.parametrize("clocked", [False, True])
def test_a_wrong_string_that_passes_its_check_is_outvoted(wrong, clocked):
    lines = frames(600, 5)
    lines[wrong] = with_bits(lines[wrong], 62, "111")
    frame_s = [index // 15 * 30 for index in range(75)] if clocked else math.nan
    assert [editions(ephemeris) for ephemeris in assemble(lines, "ephemeris", frame_s=frame_s)] == [{701}]


def test_two_versions_and_no_third_copy_give_no_ephemeris():
    lines = frames(600, 2)
    lines[2] = with_bits(lines[2], 62, "111")
    assert not assemble(lines, "ephemeris", frame_s=[0] * 15 + [30] * 15)


def test_a_change_of_health_within_one_tb_comes_out():
    lines = frames(600, 2) + frames(660, 2, unhealthy=True)
    assert [ephemeris.healthy for ephemeris in assemble(lines, "ephemeris")] == [True, False]


@pytest.mark.parametrize(
    ("index", "first", "bits", "named"),
    [
        (3, 26, unsigned(1553, 11), "NT = 1553"),
        (3, 15, unsigned(9, 5), "n = 9"),
        (1, 76, unsigned(96, 7), "tb = 1440"),
        (0, 76, unsigned(24, 5), "tk_h = 24"),
        (0, 71, unsigned(60, 6), "tk_min = 60"),
    ],
)
def test_a_value_out_of_range_gives_a_finding_and_no_record(index, first, bits, named):
    lines = fdma_frame(600)
    lines[index] = with_bits(lines[index], first, bits)
    records = assemble(lines, sat=7)
    assert len(of_kind(records, "string")) == 15
    assert not of_kind(records, "ephemeris")
    assert [named in finding.detail for finding in of_kind(records, "finding")] == [True]


def interleaved(*streams):
    return [string for group in zip(*streams, strict=True) for string in group]


@pytest.mark.parametrize(
    "columns",
    [
        {"channel": [-7, 6] * 45},
        {"channel": 1, "stream": [3, 9] * 45},
        {"channel": 1, "sat": [1, 26] * 45},
    ],
    ids=["two unknown satellites", "unknown antipodal pair", "named antipodal pair"],
)
def test_interleaved_satellites_that_the_log_tells_apart(columns):
    found = assemble(interleaved(frames(600, 3, n=1), frames(600, 3, n=26)), "ephemeris", **columns)
    assert [(ephemeris.sat, editions(ephemeris)) for ephemeris in found] == [(1, {101}), (26, {601})]


@pytest.mark.parametrize("seed", range(20))
def test_interleaved_satellites_that_nothing_tells_apart_are_not_mixed(seed):
    chance = random.Random(seed)
    lines = interleaved(frames(600, 12, n=1), frames(600, 12, n=2))
    records = assemble([line for line in lines if chance.random() < 0.7])
    assert all(editions(e) == {100 * e.sat + 1} for e in of_kind(records, "ephemeris"))
    assert "mixed-senders" in {finding.rule for finding in of_kind(records, "finding")}


def test_an_unhealthy_satellite_that_the_receiver_does_not_name_stays_unknown():
    (ephemeris,) = assemble(frames(600, 2, unhealthy=True), "ephemeris", channel=0)
    assert (ephemeris.sat, ephemeris.healthy) == (None, False)


def test_both_bands_give_one_ephemeris():
    lines = interleaved(frames(600, 3), frames(600, 3))
    assert len(assemble(lines, "ephemeris", sat=7, signal=[2, 3] * 45)) == 1


def test_a_minute_of_zero_filled_strings_is_passed_over():
    records = assemble(frames(10740, 2) + ["0" * 22] * 30 + frames(10860, 2))
    assert [editions(ephemeris) for ephemeris in of_kind(records, "ephemeris")] == [{711}, {713}]
    assert not of_kind(records, "finding")


@pytest.mark.parametrize("quiet", range(8, 14))
def test_a_crowded_stream_may_clear_in_the_middle_of_a_frame(quiet):
    ours, other = frames(600, 4), fdma_frame(600, n=8)
    lines = [ours[1], other[1], *ours[:30][-quiet:], *ours[30:]]
    assert [editions(ephemeris) for ephemeris in assemble(lines, "ephemeris")] == [{701}]


@pytest.mark.parametrize("frame", range(4))
def test_one_string_4_that_names_another_slot_gives_no_record_of_that_slot(frame):
    lines = frames(600, 12)
    lines[15 * frame + 3] = with_bits(lines[15 * frame + 3], 15, unsigned(9, 5))
    records = assemble(lines)
    assert {record.sat for record in records if record.kind in ("ephemeris", "time_offsets")} == {7}
    assert [almanac.sender for almanac in of_kind(records, "almanac")] == [7] * 24
