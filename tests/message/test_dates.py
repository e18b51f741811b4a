from datetime import UTC, date, datetime, timedelta

import pytest

from navmsg import LEAP_SECONDS, Instant
from tests.by_rule import cdma_almanac, cdma_packet, fdma_frame
from tests.message.helpers import assemble


def moscow_clock(start, hours):
    """Every half hour: the UTC epoch of its ephemeris, then N4, NT and the second of the Moscow day."""
    for index in range(2 * hours):
        utc = start + timedelta(minutes=30 * index)
        moscow = utc + timedelta(hours=3)
        cycle = date(moscow.year - moscow.year % 4, 1, 1)
        epoch = (utc + timedelta(minutes=15)).strftime("%Y-%m-%dT%H:%M:%SZ")
        yield (
            epoch,
            (cycle.year - 1992) // 4,
            (moscow.date() - cycle).days + 1,
            moscow.hour * 3600 + moscow.minute * 60,
        )


STARTS = [
    datetime(*day, 12, tzinfo=UTC) for day in [(2023, 12, 30), (2100, 2, 27), (2103, 12, 30), (2024, 2, 28)]
]


def epochs(lines, **keywords):
    return [
        ephemeris.epoch and str(ephemeris.epoch) for ephemeris in assemble(lines, "ephemeris", **keywords)
    ]


@pytest.mark.parametrize("start", STARTS)
def test_48_hours_of_fdma_with_no_hint(start):
    clock = list(moscow_clock(start, 48))
    lines = [
        string
        for index, (_, n4, nt, tk_s) in enumerate(clock)
        for late_s in (0, 30)
        for string in fdma_frame(tk_s + late_s, n4=n4, nt=nt, na=nt - 1 or 1461 - (n4 == 28), edition=index)[
            :5
        ]
    ]
    assert epochs(lines) == [epoch for epoch, *_ in clock]


@pytest.mark.parametrize("start", STARTS)
@pytest.mark.parametrize(("signal", "step"), [("L1OC", 2), ("L3OC", 3)])
def test_48_hours_of_cdma_with_no_hint(start, signal, step):
    clock = list(moscow_clock(start, 48))
    lines = [string for _, n4, nt, s in clock for string in cdma_packet(signal, s // step, n4=n4, nt=nt)]
    assert epochs(lines) == [epoch for epoch, *_ in clock]


def test_one_instant_late_in_the_utc_day_on_every_signal():
    """01:00:00 Moscow time on 9 April 2024 is 22:00:00 UTC on the 8th."""
    for lines in (cdma_packet("L1OC", 1800), cdma_packet("L3OC", 1200), fdma_frame(3600)):
        (ephemeris,) = assemble(lines, "ephemeris")
        assert (str(ephemeris.sent), str(ephemeris.epoch)) == ("2024-04-08T22:00:00Z", "2024-04-08T22:15:00Z")


def test_a_cdma_tb_across_midnight_from_its_packet():
    (ephemeris,) = assemble(cdma_packet("L3OC", 28799, tb=1, nt=1, n4=8), "ephemeris")
    assert (str(ephemeris.sent), str(ephemeris.epoch)) == ("2023-12-31T20:59:57Z", "2023-12-31T21:01:30Z")


def gps_ms(text):
    return LEAP_SECONDS.gps_ns(Instant.parse(text)) // 10**6


def test_the_message_comes_first_then_the_log_then_the_user():
    whole, no_n4, user = fdma_frame(43200), fdma_frame(43200)[:4], date(2016, 5, 1)
    assert epochs(whole, utc_date=user, gps_ms=gps_ms("2004-08-24T09:00Z")) == ["2024-04-09T09:15:00Z"]
    assert epochs(no_n4, utc_date=user, gps_ms=gps_ms("2020-04-09T09:00Z")) == ["2020-04-09T09:15:00Z"]
    assert epochs(no_n4, utc_date=user) == ["2016-04-09T09:15:00Z"]
    assert epochs(no_n4) == [None]


def test_n4_from_another_satellite_or_signal_much_later():
    early = [string for tk_s in range(0, 7200, 30) for string in fdma_frame(tk_s)[:4]]
    for late in (fdma_frame(7200, n=9)[4:5], cdma_packet("L3OC", 2400)[:1]):
        found = epochs(early + late, sat=[7] * len(early) + [-1], utc_date=date(2016, 5, 1))
        assert found == [f"2024-04-08T{time}:00Z" for time in ("21:15", "21:45", "22:15", "22:45")]


def test_one_wrong_n4_dates_nothing():
    lines = fdma_frame(600, n4=3) + fdma_frame(630) + fdma_frame(660)
    assert epochs(lines) == ["2024-04-08T21:15:00Z"]


def test_a_first_generation_satellite_follows_the_users_date_over_both_midnights():
    times = [tk_s % 86400 for tk_s in range(84600, 86400 + 12600, 1800)]
    lines = [string for tk_s in times for string in fdma_frame(tk_s, nt=0, n4=0, n=0)]
    found = epochs(lines, utc_date=date(2001, 3, 4))
    assert (found[0], found[-1], len(found)) == ("2001-03-04T20:45:00Z", "2001-03-05T00:15:00Z", 8)


def test_an_almanac_of_the_cycle_before():
    lines = [cdma_almanac("L3OC", 9, 5, na=1461), *cdma_packet("L3OC", 10, nt=1)]
    assert [almanac.moscow_date for almanac in assemble(lines, "almanac")] == [date(2023, 12, 31)]
