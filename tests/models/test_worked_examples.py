import math
from datetime import date

import numpy as np
import pytest

from navmsg.errors import NavmsgError
from navmsg.models import earth
from navmsg.models.orbits import almanac, bodies, kepler, propagators
from navmsg.timescales import cycle_date
from tests.models import examples as icd
from tests.models.examples import apart, km


def test_julian_date_and_sidereal_time():
    assert earth.julian_date(cycle_date(5, 251)) == icd.JD0
    assert earth.gmst_rad(icd.JD0) == pytest.approx(29191.442830, abs=1e-6)


@pytest.mark.parametrize("n4", range(1, 32))
def test_julian_date_follows_the_cycle_formula(n4):
    for nt in (1, 60, 1460):
        assert earth.julian_date(cycle_date(n4, nt)) == 1461 * (n4 - 1) + nt + 2450082.5 - (n4 >= 28)


def test_simplified_as_printed_has_no_acceleration():
    position, velocity = propagators.simplified(icd.POSITION, icd.VELOCITY, (0, 0, 0), 600)
    assert apart(position, km(7523.174853, -10506.962176, 21999.239866)) < 0.02
    assert apart(velocity, km(0.95012609, 2.85568710, 1.04068137)) < 1e-4


def test_simplified_with_the_listed_acceleration():
    position, _ = propagators.simplified(icd.POSITION, icd.VELOCITY, icd.ACCELERATION, 600)
    assert apart(position, icd.SIMPLIFIED_POSITION) < 0.002


def test_precise():
    position, velocity = propagators.precise(icd.POSITION, icd.VELOCITY, icd.JD0, 11700, 600)
    assert apart(position, icd.PRECISE_POSITION) < 0.002
    assert apart(velocity, km(0.950126007, 2.855687825, 1.040679862)) < 5e-6


def test_moon_and_sun_terms():
    angle = earth.sidereal_rad(icd.JD0, 11700)
    moon, sun = km(-5.035590e-10, 7.379024e-10, -16.48033e-10), km(4.428827e-10, 3.541631e-10, -8.911601e-10)
    for body, printed, tolerance in ((bodies.MOON, moon, 2e-11), (bodies.SUN, sun, 2e-9)):
        pull = body.pull_m_s2(body.position_m(icd.JD0, 11700), earth.rotate(icd.POSITION, angle))
        assert pull == pytest.approx(printed, abs=tolerance)
    both = bodies.lunisolar_m_s2(icd.POSITION, icd.JD0, 11700)
    assert earth.rotate(both, angle) == pytest.approx(moon + sun, abs=2e-9)


def test_apparent_sun_agrees_with_the_usual_solar_formula():
    days = np.arange(0, 11000, 37.0)
    anomaly = np.radians(357.528 + 0.9856003 * days)
    longitude = np.radians(280.460 + 0.9856474 * days + 1.915 * np.sin(anomaly) + 0.02 * np.sin(2 * anomaly))
    expected = kepler.direction(longitude, 0, np.radians(23.439 - 4e-7 * days))
    jd0, noon_s = earth.julian_date(date(2000, 1, 1)) + days, 54000
    sun = earth.rotate(bodies.apparent_sun_m(jd0, noon_s), earth.sidereal_rad(jd0, noon_s))
    assert apart(earth.unit(sun), expected).max() < math.radians(0.01)


def test_long_term():
    position, velocity = propagators.long_term(*icd.LONG_STATE, icd.LONG_COEFFICIENTS, 14400)
    assert apart(position, icd.LONG_POSITION) < 0.01
    assert apart(velocity, km(-2.21922119660, -2.24157215710, -0.32535557997)) < 5e-6


def test_almanac():
    position, velocity = almanac.almanac_state(icd.ELEMENTS, 104128.375)
    assert apart(position, icd.ALMANAC_POSITION) < 1e-4
    assert apart(velocity, km(-0.686100809922, -1.136548641245, -3.249985877403)) < 1e-8


def test_almanac_without_short_period_terms():
    position, _ = almanac.almanac_state(icd.ELEMENTS, 104128.375, short_period=False)
    assert apart(position, km(10699.030895, 21060.117719, -9635.835434)) < 0.002


def test_fdma_almanac():
    elements = almanac.Elements(
        node_longitude_rad=-0.189986229 * math.pi,
        inclination_rad=math.radians(63) + 0.011929512 * math.pi,
        eccentricity=0.001482010,
        perigee_rad=0.440277100 * math.pi,
        period_s=43200 - 2655.76171875,
        period_rate_s=0.000549316,
    )
    motion = almanac.fdma_almanac_state(elements, 33300 - 27122.09375)
    position, velocity = earth.to_inertial(*motion, 6.02401539573 + almanac.ROTATION_RAD_S * (33300 - 10800))
    assert apart(position, km(10947.021572, 13078.978287, 18922.063362)) < 0.3
    assert apart(velocity, km(-3.375497, -0.161453, 2.060844)) < 0.002
    assert apart(motion[0], almanac.almanac_state(elements, 33300 - 27122.09375)[0]) < 750


@pytest.mark.parametrize(
    "model",
    [
        lambda p, v, t: propagators.simplified(p, v, icd.ACCELERATION, t),
        lambda p, v, t: propagators.long_term(p, v, icd.ACCELERATION, icd.LONG_COEFFICIENTS, t),
        lambda p, v, t: propagators.precise(p, v, icd.JD0, 11700, t),
    ],
)
def test_an_element_of_a_batch_equals_the_same_call_alone(model):
    states = np.array([[icd.POSITION, icd.VELOCITY], icd.LONG_STATE[:2]])
    times = [-900, -0.5, 0, 61, 600]
    together = np.array(model(states[:, None, 0], states[:, None, 1], times))
    alone = [[model(*state, time) for time in times] for state in states]
    assert together == pytest.approx(np.moveaxis(alone, 2, 0), abs=1e-7, rel=0)
    assert together[0, :, 2] == pytest.approx(states[:, 0], abs=1e-7, rel=0)


@pytest.mark.parametrize("elapsed_s", [math.nan, math.inf, 1e12])
def test_an_endless_integration_is_refused(elapsed_s):
    with pytest.raises(NavmsgError, match="31 days"):
        propagators.simplified(icd.POSITION, icd.VELOCITY, icd.ACCELERATION, elapsed_s)


@pytest.mark.parametrize("e", [0, 0.03, 0.099, 0.3, 0.74, 0.99])
def test_keplers_equation(e):
    eccentric = np.linspace(-3.14, 3.14, 999)
    expected = 2 * np.arctan(np.sqrt((1 + e) / (1 - e)) * np.tan(eccentric / 2))
    assert kepler.true_anomaly_rad(eccentric - e * np.sin(eccentric), e) == pytest.approx(expected, abs=1e-11)
