import numpy as np
import pytest

from navmsg.pipeline.simulation import load_simulation
from tests.simulate.measures import decoded, of_kind
from tests.simulate.test_schedule import assert_packets_and_sizes, strings


def across(sign, **keys):
    return {"sat": 1, "start": "2030-06-30T23:57:00Z", "duration_s": 360, "leap": [{"sign": sign}]} | keys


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


@pytest.mark.parametrize("size", [3, 4, 7, 13, 14, 17, 59, 60])
@pytest.mark.parametrize("day", ["2030-06-30", "2030-09-30", "2031-03-31"])
def test_the_anomalous_string_never_splits_a_packet(size, day):
    keys = across(
        1, start=f"{day}T23:53:00Z", duration_s=840, nominal=1, pseudoframe=[{"size": size, "content": [0]}]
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
