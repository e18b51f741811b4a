import json

import pytest

from tests.support import capture, run


def converted(*arguments):
    result = run("time", *arguments, "--to", "jsonl")
    assert result.exit_code == 0, result.stderr
    return json.loads(result.stdout)


@pytest.mark.parametrize(
    "arguments",
    [
        ["2020-06-10T21:28:00Z"],
        ["2020-06-10", "21:28"],
        ["2020-06-11T00:28:00", "--scale", "moscow"],
        ["2020-06-10T21:28:37", "--scale", "tai"],
        ["2020-06-10T21:28:18", "--scale", "GPS"],
        ["2109/336498", "--scale", "gps"],
        ["7/163/1680"],
        ["7/163", "00:28:00"],
    ],
)
def test_one_instant_from_every_form(arguments):
    expected = {
        "utc": "2020-06-10T21:28:00Z",
        "moscow": "2020-06-11T00:28:00",
        "tai": "2020-06-10T21:28:37",
        "gps": "2020-06-10T21:28:18",
        "n4": 7,
        "nt": 163,
        "moscow_s": 1680,
        "gps_week": 2109,
        "gps_week_s": 336498,
        "tai_minus_utc_s": 37,
        "glonass": None,
    }
    assert converted(*arguments).items() >= expected.items()


def test_the_table_in_a_leap_second():
    lines = [" ".join(line.split()) for line in run("time", "2016-12-31T23:59:60Z").stdout.splitlines()]
    assert {"Moscow time 2017-01-01T02:59:60", "GPS time 2017-01-01T00:00:17", "TAI - UTC (s) 36"} <= set(
        lines
    )


def test_a_date_outside_the_glonass_calendar_has_no_day_number():
    assert converted("1990-01-01").items() >= {"n4": None, "nt": None, "gps_week": 521}.items()


def test_the_scales_of_a_real_message():
    nav = "--nav", capture("strings/l3oc_r11_20220503.hex"), "--sat", 11
    row = converted("2022-05-03T10:15:00Z", *nav)
    assert row["ut1"].startswith("2022-05-03T10:14:59.90")
    for scale, name in (("signal", "signal_time"), ("glonass", "glonass"), ("ut1", "ut1"), ("gps", "gps")):
        assert converted(row[name], "--scale", scale, *nav)["utc"] == row["utc"]
    assert "UT1 needs" in run("time", "2023-05-03", *nav).stderr


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["27/1461"], "outside 1 to 1460"),
        (["7/163/86400"], "no second 86400"),
        (["2109/604800", "--scale", "gps"], "no second 604800"),
        (["2109/336498"], "--scale gps"),
        (["2020-12-31T23:59:60Z"], "does not exist"),
        (["2020-01-01", "--scale", "ut1"], "--nav"),
        (["1960-01-01"], "before 1972"),
        (["9999-12-31T23:59:59"], "years 1 to 9999"),
        (["2020-01-01", "--to", "rinex"], "table, csv, jsonl"),
    ],
)
def test_mistakes_are_named(arguments, words):
    result = run("time", *arguments)
    assert (result.exit_code, words in result.stderr) == (2, True)
