from dataclasses import replace
from datetime import date

import numpy as np
import pytest

from navmsg.errors import NavmsgError
from navmsg.models import Reading, TimeScales
from navmsg.models.time.readings import SCALES
from navmsg.records import EarthRotation, LeapSecond, TimeOffsets
from navmsg.signals import Signal
from navmsg.timescales import LEAP_SECONDS, Instant, LeapTable, wrap
from tests.models.examples import ephemeris_at

pytestmark = pytest.mark.filterwarnings("error")
at = Instant.parse
TAU, GAMMA, BETA, TAU_C, TAU_C_RATE, TAU_GPS = 7e-3, 9e-10, 1e-13, 0.3, 7e-12, 2e-3


def message(time, tai_minus_utc_s=36, ut1_utc_s=-0.4, sent=None):
    """Every term near the end of its range, so that each one shows."""
    ephemeris = ephemeris_at(
        time, tau_s=TAU, gamma=GAMMA, beta_per_s=BETA, tau_c_s=TAU_C, tau_c_rate=TAU_C_RATE, tau_gps_s=TAU_GPS
    )
    daily = {
        "signal": Signal.L3OC,
        "sat": 7,
        "epoch": Instant.from_moscow(ephemeris.epoch.moscow_date, 0),
        "sent": sent,
    }
    rotation = EarthRotation(
        **daily, ut1_utc_s=ut1_utc_s, ut1_utc_rate=-7e-3 / 86400, ut1_utc_acceleration_per_s=1e-3 / 86400**2
    )
    return [ephemeris, rotation, TimeOffsets(**daily, utc_tai_s=-tai_minus_utc_s)]


@pytest.mark.parametrize("epoch", ["2016-05-03T10:15:00Z", "2016-05-03T20:45:00Z", "2015-12-31T20:45:00Z"])
def test_the_formulas_of_the_icd(epoch):
    records = message(epoch)
    scales, day, tb = TimeScales(records), records[0].epoch.moscow_date, records[0].tb_s
    for signal_s in tb + np.array([-900.0, 0, 899.9, 1700]):
        dt = wrap(signal_s + TAU + TAU_C - tb, 86400) / (1 + GAMMA - TAU_C_RATE)
        glonass = signal_s + TAU - GAMMA * dt - BETA * dt**2
        moscow = glonass + TAU_C + TAU_C_RATE * wrap(glonass + TAU_C - tb, 86400) / (1 - TAU_C_RATE)
        d = moscow / 86400
        expected = {
            "glonass": glonass,
            "moscow": moscow,
            "utc": moscow - 10800,
            "ut1": moscow - 10800 - 0.4 - 7e-3 * d + 1e-3 * d**2 / 2,
            "tai": moscow - 10800 + 36,
            "gps": (tb - TAU_C) - 10800 + 17 + TAU_GPS + (1 + TAU_C_RATE) * (glonass - (tb - TAU_C)),
        }
        instant = scales.instant(Reading.of("signal", day, signal_s), 7)
        for scale, seconds in expected.items():
            assert scales.convert_s(day, signal_s, "signal", scale, 7) == pytest.approx(
                seconds, abs=1e-10, rel=0
            )
            assert (
                abs(
                    scales.reading(instant, scale).unzoned.clock_s_since(
                        Reading.of(scale, day, seconds).unzoned
                    )
                )
                < 2e-9
            )


@pytest.mark.parametrize("scale", SCALES)
@pytest.mark.parametrize(
    "epoch", ["2016-12-31T23:59:00Z", "2016-05-03T20:59:00Z", "2016-05-07T23:59:00Z", "2015-12-31T20:59:00Z"]
)
def test_round_trips_across_a_leap_second_midnight_the_week_and_the_cycle(scale, epoch):
    scales = TimeScales(message(epoch))
    for after_s in (0, 23.5, 42.9, 59.999999999, 60, 60.2, 60.5, 61, 61.31, 900):
        instant = LEAP_SECONDS.shift(at(epoch), after_s)
        reading = scales.reading(instant, scale, 7)
        assert Reading.parse(scale, str(reading)) == reading
        assert abs(LEAP_SECONDS.elapsed_s(instant, scales.instant(reading, 7))) <= 1e-9


def test_one_late_evening_instant_in_every_nominal_scale():
    readings = [
        TimeScales().reading(at("2020-06-13T21:28:00Z"), scale) for scale in ("utc", "moscow", "tai", "gps")
    ]
    assert list(map(str, readings)) == [
        "2020-06-13T21:28:00",
        "2020-06-14T00:28:00",
        "2020-06-13T21:28:37",
        "2020-06-13T21:28:18",
    ]
    assert (readings[1].day, readings[1].seconds) == (date(2020, 6, 14), 1680)
    assert readings[3].week == (2109, 6 * 86400 + 77298)


def test_an_inserted_second():
    scales, instant = TimeScales(), at("2016-12-31T23:59:60.5Z")
    assert str(scales.reading(instant, "moscow")) == "2017-01-01T02:59:60.5"
    assert str(scales.reading(instant, "gps")) == "2017-01-01T00:00:17.5"
    moscow_s = scales.convert_s(date(2017, 1, 1), [16.5, 17.5, 18.5], "gps", "moscow")
    assert moscow_s.tolist() == [10799.5, 10800.5, 10800.5]
    assert scales.convert_s(date(2016, 12, 31), [86399.5, 86400.5], "utc", "tai").tolist() == [
        86435.5,
        86437.5,
    ]


def test_a_dropped_second_that_only_the_message_knows():
    scales = TimeScales(
        [LeapSecond(signal=Signal.L1OC, sat=1, state="observed", sign=-1, utc_date=date(2030, 6, 30))]
    )
    assert scales.convert_s(date(2030, 7, 1), [16.5, 17.5], "gps", "moscow").tolist() == [10798.5, 10800.5]
    assert scales.convert_s(date(2030, 7, 1), [10798.5, 10800.5], "moscow", "gps").tolist() == [16.5, 17.5]
    with pytest.raises(NavmsgError, match="does not exist"):
        scales.reading(at("2030-06-30T23:59:59.5Z"), "tai")


@pytest.mark.parametrize(
    "daily",
    [
        {"sent": at("2016-12-31T23:00:00Z")},
        {"sent": at("2017-01-01T00:01:00Z")},  # still on the old count
        {"sent": at("2017-01-01T00:01:00Z"), "tai_minus_utc_s": 37, "ut1_utc_s": 0.6},
    ],
)
def test_ut1_and_tai_run_on_through_a_leap_second(daily):
    scales, day = TimeScales(message("2016-12-31T23:45:00Z", **daily)), date(2017, 1, 1)
    assert scales.convert_s(day, [-60, 60], "utc", "tai").tolist() == [-24, 97]
    assert scales.convert_s(day, [-60, 60], "utc", "ut1") == pytest.approx([-60.401, 60.599], abs=2e-4)


def test_the_broadcast_tai_offset_mends_a_stale_table():
    scales = TimeScales(message("2016-05-03T10:15:00Z"), LeapTable(LEAP_SECONDS.leaps[:-2]))
    assert str(scales.reading(at("2016-05-03T10:15:00Z"), "tai")) == "2016-05-03T10:15:36"


def test_one_wrong_tau_c_is_outvoted():
    epoch = at("2024-02-01T21:00:00Z")
    offsets = TimeOffsets(signal=Signal.L1OF, sat=1, epoch=epoch, tau_c_s=-4e-9)
    scales = TimeScales([offsets, replace(offsets, sat=2), replace(offsets, sat=3, tau_c_s=1.1e-3)])
    assert str(scales.reading(epoch, "glonass")) == "2024-02-02T00:00:00.000000004"


@pytest.mark.parametrize(
    ("time", "scale", "sat", "words"),
    [
        ("2016-06-03", "ut1", None, "Earth rotation"),
        ("2016-06-03", "glonass", None, "tau_c"),
        ("2016-05-03T10:15", "signal", None, "say which"),
        ("2016-05-03T10:15", "signal", 8, "satellite 8"),
        ("2016-05-03T15:15", "signal", 7, "4 hours"),
        ("2016-05-03T10:15", "galileo", None, "unknown time scale"),
    ],
)
def test_a_missing_term_is_named_and_never_taken_for_zero(time, scale, sat, words):
    with pytest.raises(NavmsgError, match=words):
        TimeScales(message("2016-05-03T10:15:00Z")).reading(at(time), scale, sat)


@pytest.mark.parametrize(
    ("scale", "text"),
    [("gps", "2020-01-01T00:00:00Z"), ("tai", "2016-12-31T23:59:60"), ("moscow", "2016-12-31T23:59:60")],
)
def test_readings_that_no_such_clock_shows(scale, text):
    with pytest.raises(NavmsgError):
        Reading.parse(scale, text)


def test_moscow_readings_without_a_time_or_with_a_zone():
    assert Reading.parse("moscow", "2020-01-01").unzoned == at("2019-12-31T21:00:00Z")
    assert Reading.parse("moscow", "2020-01-01T00:00+03:00").unzoned == at("2019-12-31T21:00:00Z")
