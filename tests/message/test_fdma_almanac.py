import math
from datetime import date

import pytest

from tests.by_rule import fdma_frame
from tests.message.helpers import assemble, of_kind
from tests.message.test_fdma_ephemeris import frames, with_bits


def is_whole(almanac):
    """`by_rule` writes the slot into both strings."""
    return almanac.node_time_s == almanac.sat == round(almanac.eccentricity * 2**20)


@pytest.mark.parametrize("start", range(75))
def test_24_almanacs_and_one_ut1_from_any_starting_string(start):
    records = assemble(frames(0, 12, kp=1)[start : start + 95])
    almanacs = of_kind(records, "almanac")
    assert sorted(almanac.sat for almanac in almanacs) == list(range(1, 25))
    assert all(is_whole(almanac) and almanac.sender == 7 and almanac.channel == -7 for almanac in almanacs)
    assert {almanac.moscow_date for almanac in almanacs} == {date(2024, 4, 9)}
    assert [rotation.ut1_utc_s for rotation in of_kind(records, "earth_rotation")] == [-689 / 1024]
    assert [(leap.state, leap.sign, leap.utc_date) for leap in of_kind(records, "leap_second")] == [
        ("announced", 1, date(2024, 6, 30))
    ]


@pytest.mark.parametrize("start", range(75))
def test_thirty_seconds_lost_never_join_two_satellites(start):
    sent = frames(0, 8)
    almanacs = assemble(sent[:start] + sent[start + 15 :], "almanac")
    assert len(almanacs) >= 14
    assert all(map(is_whole, almanacs))


def test_frame_5_whose_b1_looks_like_a_slot_gives_no_almanac():
    lines = fdma_frame(120)
    lines[13] = with_bits(lines[13], 77, "00101")
    records = assemble(lines)
    assert [almanac.sat for almanac in of_kind(records, "almanac")] == [21, 22, 23, 24]
    assert len(of_kind(records, "earth_rotation")) == 1


def test_strings_14_and_15_with_nothing_to_tell_their_frame_stay_raw():
    records = assemble(fdma_frame(0)[13:])
    assert [(record.kind, "data" in record.fields) for record in records] == [("string", True)] * 2


def test_an_almanac_takes_no_day_from_another_frame_on_one_side_only():
    lines = fdma_frame(86370, nt=100)[5:] + fdma_frame(0, nt=101)
    days = {almanac.sat: almanac.day_number for almanac in assemble(lines, "almanac")}
    assert days == {21: None, 22: None, 23: None, 24: None} | dict.fromkeys(range(1, 6), 101)


@pytest.mark.parametrize("superframe", [0, 1, 2])
def test_a_wrong_almanac_string_that_passes_its_check_is_outvoted(superframe):
    lines = frames(0, 20)
    lines[75 * superframe + 5] = with_bits(lines[5], 20, "11")
    records = assemble(lines)
    assert [is_whole(almanac) for almanac in of_kind(records, "almanac")] == [True] * 24
    assert {finding.rule for finding in of_kind(records, "finding")} == {"repeats"}


def test_the_almanacs_of_two_days_both_come_out():
    almanacs = assemble(frames(86250, 5, nt=100) + frames(0, 5, nt=101), "almanac")
    assert sorted(almanac.day_number for almanac in almanacs) == [100] * 24 + [101] * 24


def test_nominal_values_are_added():
    almanac = assemble(fdma_frame(0), "almanac")[0]
    assert almanac.period_s == 43200 - 1360000 / 512
    assert almanac.inclination_rad == pytest.approx(math.radians(63 + 180 * 9 / 2**20), abs=1e-15)
    assert (almanac.tau_s, almanac.healthy) == (-(2**-18), True)


@pytest.mark.parametrize("slip", [1, -1])
def test_a_slip_of_one_second_at_three_in_the_morning_is_a_leap_second(slip):
    offsets = [200 * index + 100 * slip * (index >= 30) for index in range(60)]
    (leap,) = assemble(frames(10740, 4, nt=367, n4=6), "leap_second", offset=offsets, length=200)
    assert (leap.state, leap.sign, leap.utc_date) == ("observed", slip, date(2016, 12, 31))


def test_a_warning_is_dated_by_its_own_frame_however_late_that_closes():
    values = {"nt": 367, "n4": 6}
    lines = [
        *fdma_frame(10770, kp=1, **values),
        *fdma_frame(10770, n=8, **values),
        *frames(10860, 2, n=8, **values),
    ]
    lines += fdma_frame(10920, **values)
    (leap,) = assemble(lines, "leap_second", sat=[7] * 15 + [8] * 45 + [7] * 15)
    assert leap.utc_date == date(2016, 12, 31)


@pytest.mark.parametrize("even", [6, 8, 10])
def test_a_loss_inside_the_last_frame_shows_in_the_next_slot(even):
    almanacs = assemble(fdma_frame(0)[:even] + fdma_frame(30)[even:], "almanac")
    assert almanacs or even == 6
    assert all(map(is_whole, almanacs))


@pytest.mark.parametrize("next_s", [10500, 10800])
def test_a_warning_that_comes_before_any_time_of_day_is_dated(next_s):
    values = {"nt": 367, "n4": 6}
    lines = fdma_frame(next_s - 30, kp=1, **values)[7:] + frames(next_s, 3, **values)
    assert [leap.utc_date for leap in assemble(lines, "leap_second")] == [date(2016, 12, 31)]
