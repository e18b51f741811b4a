"""The models against what others measured and broadcast."""

from collections import defaultdict
from datetime import date
from functools import cache

import numpy as np
import pytest

import navmsg
from navmsg.models import Orbits, Reading, TimeScales
from navmsg.models.earth import julian_date
from navmsg.models.orbits.bodies import lunisolar_m_s2
from navmsg.timescales import Instant
from tests.models.examples import apart
from tests.support import capture


@cache
def records(name):
    kinds = {"ephemeris", "almanac", "time_offsets", "earth_rotation", "leap_second"}
    return list(navmsg.decode(capture(name), kinds=kinds))


def igs_positions_m():
    """By satellite: every 15 minutes of GPS time from the start of the day."""
    positions = defaultdict(list)
    for line in capture("sp3/igl15253.sp3").read_text().splitlines():
        if line.startswith("PR"):
            positions[int(line[2:4])].append([1000 * float(word) for word in line.split()[1:4]])
    return positions


@pytest.mark.parametrize("model", ["simplified", "precise"])
def test_a_day_of_broadcast_orbits_against_the_igs_final_ones(model):
    truth = igs_positions_m()
    start = TimeScales().instant(Reading.of("gps", date(2009, 4, 1), 0))
    tracks = Orbits(records("rinex/brdc0910.09g")).tracks(start, 900 * np.arange(96), model, truth)
    errors_m = apart(tracks.position_m, [truth[sat] for sat in tracks.sats])
    assert tracks.valid.sum() == 18 * 96
    assert np.median(errors_m) < 10
    assert errors_m.max() < 30


def test_the_moon_and_sun_give_the_broadcast_accelerations():
    ephemerides = Orbits(records("rinex/brdc0910.09g")).records()
    columns = [
        (e.position_m, julian_date(e.epoch.moscow_date), e.tb_s, e.acceleration_m_s2) for e in ephemerides
    ]
    *place, broadcast = zip(*columns, strict=True)
    assert (lunisolar_m_s2(*place) - broadcast).std(axis=0).max() < 1000 * 2**-30  # one step of the field


@pytest.mark.parametrize(
    "name",
    [
        "ubx/gpsd_m10_moscow_20230628.ubx",
        "ubx/osnma_1h.ubx",
        "ubx/pygnssutils_obsnav.ubx",
        "android/google_20170501.txt",
    ],
)
def test_real_almanacs_against_the_same_logs_ephemerides(name):
    orbits = Orbits(records(name))
    sats = {e.sat for e in orbits.records()} & {a.sat for a in orbits.records("almanac")}
    fine, coarse = (
        orbits.tracks(orbits.epochs()[0], range(-900, 5400, 300), model, sats)
        for model in ("simplified", "almanac")
    )
    assert len(sats) >= 3
    assert apart(fine.position_m, coarse.position_m)[fine.valid].max() < 4000
    assert (
        abs(fine.clock_s - coarse.clock_s)[fine.valid].max() < 2 * 2**-18
    )  # two steps of the almanac's field


def test_a_real_wrong_string_does_not_move_glonass_time():
    scales = TimeScales(records("ubx/osnma_1h.ubx"))
    assert scales.convert_s(date(2024, 2, 2), 72000, "glonass", "moscow") == pytest.approx(
        72000, abs=1e-7, rel=0
    )


def test_ut1_from_real_strings_across_the_leap_second_that_they_announce():
    scales = TimeScales(records("strings/fdma_kp01_20150627.hex"))
    before, after = (
        scales.reading(Instant.parse(time), "ut1") for time in ("2015-06-30T23:59:59", "2015-07-01")
    )
    assert (before.seconds, after.seconds) == pytest.approx((86399 - 0.675, 0.325), abs=0.01)
