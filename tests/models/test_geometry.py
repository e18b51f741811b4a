import math
from dataclasses import replace

import numpy as np
import pytest

from navmsg.errors import NavmsgError
from navmsg.models import (
    Site,
    at_reception,
    code_phase_cycles,
    dop,
    doppler_hz,
    geodetic,
    look,
    weights_per_m2,
)
from navmsg.models.earth import LIGHT_M_S, ROTATION_RAD_S
from navmsg.models.geometry import earth_fixed_m
from navmsg.models.orbits.almanac import almanac_state
from tests.models.examples import ELEMENTS, EPHEMERIS, POSITION, apart

pytestmark = pytest.mark.filterwarnings("error")
MOSCOW = Site(55.75, 37.62, 150).position_m


def test_the_axes_of_the_ellipsoid():
    assert Site(0, 90, 10).position_m == pytest.approx([0, 6_378_146, 0], abs=1e-6)
    assert Site(-90, 0).position_m == pytest.approx([0, 0, -6_356_751.3618], abs=1e-3)


@pytest.mark.parametrize("height_m", [-11_000, 0, 400e3, 19_100e3, 5e8])
def test_geodetic_coordinates_come_back(height_m):
    latitude, longitude = np.radians(np.linspace(-90, 90, 181)), np.radians(np.linspace(-179, 179, 181))
    found = geodetic(earth_fixed_m(latitude, longitude, height_m))
    assert np.array(found[:2]) == pytest.approx(np.array([latitude, longitude]), abs=1e-12, rel=0)
    assert found[2] == pytest.approx(height_m, abs=1e-6, rel=0)


def test_look_angles():
    user = Site(0, 0).position_m
    azimuth, elevation, range_m = look(user, user + np.array([(0, 0, 5), (0, 3, 0), (1, 0, -1), (-1, -1, 0)]))
    assert np.degrees(azimuth) == pytest.approx([0, 90, 180, 270])
    assert np.degrees(elevation) == pytest.approx([0, 0, 45, -45])
    assert range_m[:2] == pytest.approx([5, 3])
    assert look(MOSCOW, Site(55.75, 37.62, 2e7).position_m).elevation_rad == pytest.approx(math.pi / 2)


def test_dop_of_one_satellite_overhead_and_three_on_the_horizon():
    azimuth, elevation = np.radians([0, 0, 120, 240, 77]), np.radians([90, 0, 0, 0, math.nan])
    assert np.square(dop(azimuth, elevation)) == pytest.approx([3, 8 / 3, 4 / 3, 4 / 3, 1 / 3])
    assert np.isinf(dop(azimuth, elevation, [True, True, True, False, True])).all()
    assert np.isinf(dop(np.radians([0, 90, 180, 270]), 0.5)).all()  # a cone leaves height and time open


@pytest.mark.parametrize("text", ["", "55", "55;37", "91,0,0", "0,400", "0,0,nan", "55,75,37,62", "N55,E37"])
def test_a_bad_site_is_refused(text):
    with pytest.raises(NavmsgError, match="site"):
        Site.parse(text)


@pytest.mark.parametrize(
    "call",
    [
        lambda: geodetic([1, 2, 3, 4]),
        lambda: look(MOSCOW, "up"),
        lambda: dop([0, 1], [0, 1, 2]),
        lambda: doppler_hz(MOSCOW, [POSITION] * 2, [POSITION] * 3, 1e9),
    ],
)
def test_arrays_that_do_not_fit_are_refused(call):
    with pytest.raises(NavmsgError):
        call()


def test_earth_rotation_changes_a_range_by_the_sagnac_term():
    range_m = apart(POSITION, MOSCOW)
    sagnac_m = ROTATION_RAD_S / LIGHT_M_S * (POSITION[0] * MOSCOW[1] - POSITION[1] * MOSCOW[0])
    assert apart(at_reception(POSITION, range_m / LIGHT_M_S), MOSCOW) - range_m == pytest.approx(
        sagnac_m, abs=1e-3
    )


def test_doppler_and_code_phase_follow_the_range():
    times_s = np.arange(1, 86400, 997.0)  # not at a node, where the ICD's period steps
    position, velocity = almanac_state(ELEMENTS, times_s)
    before, after = (almanac_state(ELEMENTS, times_s + step_s)[0] for step_s in (-0.5, 0.5))
    closing_m_s = apart(before, MOSCOW) - apart(after, MOSCOW)
    assert doppler_hz(MOSCOW, position, velocity, LIGHT_M_S) == pytest.approx(closing_m_s, abs=0.01)
    assert doppler_hz(MOSCOW, position, velocity, 1.6e9, velocity, 1e-6) == pytest.approx(-1600)
    phases = code_phase_cycles(MOSCOW, position, 1e-4, times_s, 2e-3)
    assert ((phases >= 0) & (phases < 1)).all()


def test_code_phase_takes_off_travel_time_and_both_clock_terms():
    satellite = MOSCOW + np.array([0, 0, 0.0701 * LIGHT_M_S])
    assert code_phase_cycles(MOSCOW, satellite, -2e-4, 86000.0009, 1e-3, tau_c_s=1e-4) == pytest.approx(0.5)
    assert code_phase_cycles(MOSCOW, MOSCOW, -1e-25, 0, 1e-3) == 0


def test_weights():
    good = replace(EPHEMERIS, accuracy_index=0, clock_accuracy_index=1)
    changes = (
        {},
        {"accuracy_index": -15},
        {"healthy": False},
        {"accuracy_index": 15},
        {"accuracy_index": None},
    )
    assert weights_per_m2(replace(good, **change) for change in changes) == pytest.approx(
        [1 / 5, 1 / 4.0001, 0, 0, 0]
    )


def test_weights_where_no_accuracy_is_stated():
    changes = {"accuracy_index": 1, "clock_accuracy_index": 0}, {}, {"healthy": False}
    records = [replace(EPHEMERIS, **{"accuracy_index": None, **change}) for change in changes]
    assert weights_per_m2(records, unstated_m=4) == pytest.approx([1 / 5, 1 / 16, 0])
