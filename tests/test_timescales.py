import pickle
from datetime import date, timedelta
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from navmsg.errors import NavmsgError
from navmsg.timescales import (
    LEAP_SECONDS,
    SECOND_NS,
    Instant,
    LeapTable,
    cycle_date,
    cycle_day,
    nearest_cycle_date,
    quarter_end,
)

at = Instant.parse


def test_every_day_of_the_glonass_calendar():
    day, n4, nt = date(1996, 1, 1), 0, 0
    while day.year < 2120:
        n4, nt = (n4 + 1, 1) if (day.year % 4, day.month, day.day) == (0, 1, 1) else (n4, nt + 1)
        assert (cycle_date(n4, nt), cycle_day(day)) == (day, (n4, nt))
        day += timedelta(1)
    assert cycle_date(5, 251) == date(2012, 9, 7)
    assert cycle_date(27, 60) == date(2100, 3, 1)


@pytest.mark.parametrize(("n4", "nt"), [(0, 1), (32, 1), (5, 0), (5, 1462), (27, 1461)])
def test_days_that_do_not_exist(n4, nt):
    with pytest.raises(NavmsgError):
        cycle_date(n4, nt)


@pytest.mark.parametrize("day", [date(1995, 12, 31), date(2120, 1, 1)])
def test_dates_outside_the_calendar(day):
    with pytest.raises(NavmsgError, match="1996 to 2119"):
        cycle_day(day)


def test_a_day_number_is_dated_across_the_end_of_a_cycle():
    assert nearest_cycle_date(1461, date(2020, 1, 1)) == date(2019, 12, 31)
    assert nearest_cycle_date(1, date(2019, 12, 31)) == date(2020, 1, 1)
    assert nearest_cycle_date(1460, date(2104, 1, 1)) == date(2103, 12, 31)
    assert nearest_cycle_date(0, date(2020, 1, 1)) is None


def test_quarter_ends():
    ends = [quarter_end(date(2021, month, 15)) for month in range(1, 13)]
    assert ends == [date(2021, *end) for end in ((3, 31), (6, 30), (9, 30), (12, 31)) for _ in range(3)]


def test_a_late_utc_evening_is_the_next_moscow_day():
    instant = at("2019-12-31T21:38:00Z")
    assert (instant.utc_date, instant.utc_s) == (date(2019, 12, 31), 77880)
    assert (instant.moscow_date, instant.moscow_s) == (date(2020, 1, 1), 2280)
    assert cycle_day(instant.moscow_date) == (7, 1)
    assert instant == Instant.from_moscow(date(2020, 1, 1), 2280) == at("2020-01-01T00:38:00+03:00")
    assert divmod(LEAP_SECONDS.gps_ns(instant) // SECOND_NS, 604800) == (2086, 2 * 86400 + 77880 + 18)
    assert at("2019-12-31T20:59:59.999999999Z").moscow_date == date(2019, 12, 31)


@pytest.mark.parametrize(
    "text", ["2016-12-31T23:59:60.25Z", "2022-05-03T10:15:00Z", "2100-03-01T00:00:00.000000001Z"]
)
def test_text_and_pickles_come_back(text):
    assert str(pickle.loads(pickle.dumps(at(text)))) == text


@pytest.mark.parametrize(
    "text",
    [
        "",
        "yesterday",
        "2100-02-29",
        "2020-01-01T24:00:00",
        "2020-01-01T12:00:60",
        "0000-01-01",
        "2020-01-01T00:00+99:99",
    ],
)
def test_what_is_no_time(text):
    with pytest.raises(NavmsgError):
        at(text)


def test_the_table_equals_the_iers_list():
    path = Path("/usr/share/zoneinfo/leap-seconds.list")
    if not path.exists():
        pytest.skip("the system has no leap-seconds.list")
    assert LeapTable.parse(path.read_text()).leaps == LEAP_SECONDS.leaps


@pytest.mark.parametrize(
    ("sign", "labels"),
    [
        (1, ["23:59:58", "23:59:59", "23:59:60", "00:00:00"]),
        (-1, ["23:59:58", "00:00:00", "00:00:01", "00:00:02"]),
    ],
)
def test_a_future_leap_second(sign, labels):
    table, start = LEAP_SECONDS.with_leap(date(2030, 6, 30), sign), at("2030-06-30T23:59:58Z")
    instants = [table.shift(start, step) for step in range(4)]
    assert [str(instant)[11:19] for instant in instants] == labels
    assert instants == sorted(instants)
    assert table.tai_minus_utc_s(date(2030, 7, 1)) == 37 + sign


@given(st.sampled_from(LEAP_SECONDS.leaps), st.integers(-3 * SECOND_NS, 3 * SECOND_NS))
def test_gps_time_comes_back_around_every_leap_second(leap, offset_ns):
    gps_ns = LEAP_SECONDS.gps_ns(Instant(leap[0] + timedelta(1))) + offset_ns
    assert LEAP_SECONDS.gps_ns(LEAP_SECONDS.from_gps_ns(gps_ns)) == gps_ns


@pytest.mark.parametrize("text", ["", "# comments only", "2272060800 ten", "2272060800 10\n2287785600 13"])
def test_a_bad_leap_list_is_refused(text):
    with pytest.raises(NavmsgError):
        LeapTable.parse(text)
