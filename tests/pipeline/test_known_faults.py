"""Inputs that once gave a wrong value, through the commands."""

import json
import math

import pytest

import navmsg
from tests.message.helpers import of_kind
from tests.support import CAPTURES, capture, missing, run


def case(name):
    found = list((CAPTURES.parent / "cases").glob(f"*/{name}"))
    return found[0] if found else missing(f"case {name}")


def decoded(name, kind):
    return of_kind(navmsg.decode(case(name)), kind)


def rows(*arguments):
    return [json.loads(line) for line in run(*arguments, "--to", "jsonl").stdout.splitlines()]


def converted(name, folder, to):
    assert run("decode", case(name), "--to", to, "-o", folder / "out").exit_code == 0
    return folder / "out"


def test_invalid_strings():
    kinds = {record.kind for record in navmsg.decode(case("invalid-flag.hex"))}
    assert kinds == {"string", "pseudoframe", "ephemeris", "time_offsets"}
    (row,) = rows("time", "2025-02-01T10:15:00Z", "--nav", case("invalid-tau-c.hex"))
    assert row["glonass"] is None
    assert not decoded("invalid-tau-c.hex", "leap_second")


@pytest.mark.parametrize(
    ("name", "to"),
    [
        *(("health-returns-l1of.hex", to) for to in ("jsonl", "rinex", "rinex211", "rtcm")),
        *(("health-returns-l3oc.hex", to) for to in ("jsonl", "rinex")),
        *((f"cn-zero.{suffix}", to) for suffix in ("ubx", "rnx") for to in ("rinex304", "rinex", "rtcm")),
    ],
)
def test_the_last_word_is_unhealthy(tmp_path, name, to):
    for path in (case(name), converted(name, tmp_path, to)):
        (state,) = rows("orbit", path, "--at", "2025-02-01T10:15:00Z", "--date", "2025-02-01")
        assert state["healthy"] is False


@pytest.mark.parametrize("suffix", ["ubx", "rnx", "rtcm3"])
def test_cn_zero_is_never_healthy(suffix):
    assert [one.healthy for one in decoded(f"cn-zero.{suffix}", "ephemeris")] == [False]


def test_the_contradicted_almanac_and_the_miscorrection():
    assert [one.node_time_s for one in decoded("contradicted-almanac.ubx", "almanac") if one.sat == 11] == [
        7659.96875
    ]
    assert [one.offset for one in decoded("contradicted-almanac.ubx", "finding")] == [4800]
    assert not decoded("miscorrected.ubx", "ephemeris")
    assert [one.rule for one in decoded("miscorrected.ubx", "finding")] == ["unconfirmed"]


def test_data_from_before_a_leap_second(tmp_path):
    at = "2017-01-01T01:00:00Z"
    assert [str(one.utc_date) for one in decoded("kp-after-leap.hex", "leap_second")] == ["2016-12-31"]
    before, after = (
        rows("orbit", case(f"almanac-{when}-leap.hex"), "--at", at, "--model", "almanac", "--sat", 15)[0]
        for when in ("before", "repeated-after")
    )
    assert math.dist(before["position_m"], after["position_m"]) < 1e-3
    for path in (case("ut1-after-leap.ubx"), converted("ut1-after-leap.hex", tmp_path, "rinex")):
        assert round(float(rows("time", at, "--nav", path)[0]["ut1"].removeprefix(at[:17])), 2) == 0.6


def test_a_new_leap_second(tmp_path):
    assert "\n    19 " in converted("new-leap.hex", tmp_path, "rinex").read_text()
    assert rows("time", "2030-07-02T10:15:00Z", "--nav", case("new-leap.rnx"))[0]["tai_minus_utc_s"] == 38
    simulation = navmsg.load_simulation(nav=case("new-leap.rnx"), signal="l3oc", duration_s=30)
    assert of_kind(simulation.truth(), "time_offsets")[-1].utc_tai_s == -38


def test_the_clock_of_l2():
    (state,) = rows("orbit", case("l2-clock.ubx"), "--at", "2025-02-01T10:15:00Z")
    assert abs(state["clock_s"] - state["signal_clock_s"]) == pytest.approx(13e-9, abs=1e-10)


def test_the_sign_of_a_turn(tmp_path):
    text = case("turn-sign.rnx").read_text()
    (plus,) = navmsg.decode(
        text.replace("-1.000000000000E+00", " 1.000000000000E+00").encode(), kinds="ephemeris"
    )
    (minus,) = decoded("turn-sign.rnx", "ephemeris")
    assert {plus.manoeuvre.direction, minus.manoeuvre.direction} == {0, 1}
    simulation = navmsg.load_simulation(nav=case("turn-sign.rnx"), signal="l3oc", duration_s=120)
    assert [one.direction for one in of_kind(simulation.truth(), "manoeuvre")] == [minus.manoeuvre.direction]


def test_numbers_and_epochs():
    names = "long-exponent.09g", "header-comma.09g", "long-exponent.rnx"
    found = [decoded(name, "time_offsets")[0].tau_c_s for name in names]
    assert found == [1.536682248116e-7, 1.536682248116e-7, 1.8626451492e-9]
    for path in (case("epoch-59.09g"), case("epoch-60.09g"), capture("trackers/gnss-sdr-0.0.17-fix.rnx")):
        assert {one.epoch.utc_s % 900 for one in navmsg.decode(path, kinds="ephemeris")} == {0}
        result = run("decode", path, "--to", "rtcm")
        assert (result.exit_code, "is read as" in result.stderr, "left out" in result.stderr) == (
            0,
            True,
            False,
        )
    assert rows("check", case("rounding.ubx"), case("rounding.18g")) == rows("check", case("rounding.ubx"))


def test_names_and_dates():
    assert [one.sat for one in decoded("gps-then-glonass.rnx", "ephemeris")] == [2]
    assert [one.sat for one in navmsg.decode(case("unnamed-satellite.ubx"), kinds="ephemeris")] == [26, 26]
    assert [str(one.moscow_date) for one in decoded("undated-almanacs.ubx", "almanac")] == ["2017-04-24"] * 3
