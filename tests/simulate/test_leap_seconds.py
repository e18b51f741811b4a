from itertools import product

import numpy as np
import pytest

from navmsg.pipeline.simulation import load_simulation
from navmsg.signals import Signal
from navmsg.simulate.broadcast.schedule import Plan
from navmsg.simulate.clock import Clock
from navmsg.timescales import LEAP_SECONDS, Instant
from tests.simulate.measures import decoded, of_kind
from tests.simulate.test_schedule import assert_packets_and_sizes, strings


def across(sign, **keys):
    return {"nominal": 1, "start": "2030-06-30T23:57:00Z", "duration_s": 360, "leap": [{"sign": sign}]} | keys


@pytest.mark.parametrize(
    ("signal", "sign", "digits"), [("l3oc", 1, 100), ("l3oc", -1, 50), ("l1oc", 1, 94), ("l1oc", -1, 32)]
)
def test_the_anomalous_string_ends_at_three_in_moscow(signal, sign, digits):
    sent = strings(**across(sign, signal=signal))
    string_s = sent[0].signal.string_s
    (place,) = [index for index, string in enumerate(sent) if string.type in (1, 2)]
    assert (sent[place].type, len(sent[place].hex)) == (2 if sign > 0 else 1, digits)
    assert sent[place].fields["TS"] == 10_800 - string_s
    assert str(sent[place + 1].time) == "2030-07-01T00:00:00Z"
    assert set(np.diff([string.fields["TS"] for string in sent])) == {string_s}
    assert [index for index, string in enumerate(sent) if string.fields["A"]] == [place - 1]
    assert {string.fields["KP"] for string in sent[: place + 1]} == {1 if sign > 0 else 3}
    assert {string.fields["KP"] for string in sent[place + 1 :]} == {0}
    before, after = (
        [one.fields for one in part if one.type == 25][-1] for part in (sent[:place], sent[place:])
    )
    assert (before["UTC_TAI"], after["UTC_TAI"]) == (-37, -37 - sign)
    assert after["B0"] - before["B0"] == pytest.approx(sign)
    assert max(abs(before["B0"]), abs(after["B0"])) < 0.9


@pytest.mark.parametrize("signal", [Signal.L1OC, Signal.L3OC])
def test_the_anomalous_string_never_splits_a_packet_of_any_size(signal):
    clock, moved = Clock(LEAP_SECONDS, (), Instant.parse("2025-01-01")), 0
    for size, leap_s in product(range(3, 61), clock.leap_s):
        numbers = leap_s // signal.string_s + np.arange(-130, 130)
        places = Plan(signal, size, (0,)).places(numbers, clock)
        starts = np.flatnonzero(places.types == 10)
        assert places.types[129] == 2
        assert np.array_equal(places.size[starts[:-1]], np.diff(starts))
        assert places.size.max() <= 63
        assert set(places.types[starts[:-1] + 1]) == {11}
        assert set(places.types[starts[:-1] + 2]) == {12}
        moved += len(set(places.size)) > 1
    assert moved > 10


@pytest.mark.parametrize(("size", "day"), [(3, "2030-06-30"), (7, "2030-09-30"), (7, "2031-03-31")])
def test_ps_is_right_around_the_anomalous_string(size, day):
    keys = across(
        1, start=f"{day}T23:58:00Z", duration_s=240, nominal=1, pseudoframe=[{"size": size, "content": [0]}]
    )
    sent = strings(**keys)
    assert [string.type for string in sent].count(2) == 1
    assert_packets_and_sizes(sent)


@pytest.mark.parametrize(
    ("start", "codes"),
    [
        ("2016-09-30T23:59:54Z", [0, 0, 1, 1]),
        ("2016-11-11T11:00:00Z", [1] * 4),
        ("2017-01-01T00:00:00Z", [0] * 4),
    ],
)
def test_kp_holds_through_the_quarter_of_a_historical_leap(start, codes):
    assert [string.fields["KP"] for string in strings(nominal=1, start=start, duration_s=12)] == codes


def test_kp_says_undecided_until_the_announcement():
    leap = [{"date": "2030-06-30", "sign": -1, "announced": "2030-05-01T00:00:00Z"}]
    sent = strings(nominal=1, start="2030-04-30T23:59:54Z", duration_s=12, leap=leap)
    assert [string.fields["KP"] for string in sent] == [2, 2, 3, 3]


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("signal", ["l1oc", "l3oc", "l1of"])
def test_the_stream_gains_or_loses_one_second(signal, sign):
    simulation = load_simulation(**across(sign, signal=signal, duration_s=360 + sign))
    assert len(simulation.samples()) == (360 + sign) * simulation.senders[0][0].symbol_rate


@pytest.mark.parametrize("sign", [1, -1])
def test_fdma_slips_and_may_send_a_minute_of_zeros(sign):
    plain, zeros = (
        list(load_simulation(**across(sign, signal="l1of", fdma_leap=how)).strings())
        for how in ("slip", "zeros")
    )
    leap = 90 if sign > 0 else 89  # a removed second cuts the last string short
    assert zeros == plain[:leap] + ["0" * 22] * 30 + plain[leap + 30 :]
    assert "0" * 22 not in plain
    records = decoded(load_simulation(**across(sign, signal="l1of")))
    assert [(one.state, one.sign, str(one.utc_date)) for one in of_kind(records, "leap_second")] == [
        ("announced", sign, "2030-06-30")
    ]
