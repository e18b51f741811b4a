from itertools import product

import numpy as np
import pytest

from navmsg.errors import NavmsgError
from navmsg.models import Site, ionosphere_delay_m, slant_tecu
from navmsg.models.atmosphere.ionosphere import layer
from navmsg.models.earth import unit
from navmsg.models.geometry import geodetic
from navmsg.records import Ionosphere
from navmsg.timescales import Instant

pytestmark = pytest.mark.filterwarnings("error")


def parameters(peak_scale, flux, ap):
    return Ionosphere(signal=None, sat=None, peak_scale=peak_scale, solar_flux_sfu=flux, ap_index_nt=ap)


EXAMPLE, AT = parameters(0.8, 70, 30), Instant.parse("2020-03-15T14:00:00Z")
USER, ZENITH = Site(60, 30).position_m, Site(60, 30, 19_100e3).position_m


@pytest.mark.parametrize(
    ("record", "when", "place", "height_m", "density", "tecu"),
    [
        (EXAMPLE, (3, 14), (60, 30), 700e3, 0.433770428050415, 9.8508475777),
        (parameters(1, 180, 5), (7, 2), (-35, 150), 400e3, 6.6284175477, 30.822013872),
    ],
)
def test_worked_examples(record, when, place, height_m, density, tecu):
    found = layer(record, *when, *np.radians(place))
    assert found.density_m3(height_m) == pytest.approx(density * 1e11, rel=1e-10)
    assert found.vertical_tecu == pytest.approx(tecu, rel=1e-10)


def test_both_forms_at_the_zenith_down_to_range_delay():
    assert slant_tecu(EXAMPLE, USER, ZENITH, AT) == pytest.approx(9.8508475777, rel=1e-5)
    assert slant_tecu(EXAMPLE, USER, ZENITH, AT, form="general") == pytest.approx(9.81, abs=0.01)
    delay_m = ionosphere_delay_m(EXAMPLE, USER, ZENITH, [1.602e9, 1.202025e9], AT)
    assert delay_m == pytest.approx(0.40364 * 9.8508475777 / np.array([1.602, 1.202025]) ** 2, rel=1e-5)


def test_the_slant_factor_at_sixty_degrees():
    sight = np.array([np.cos(np.pi / 3), np.sin(np.pi / 3), 0])
    user = np.array([6371e3, 0, 0])
    slant, vertical = slant_tecu(EXAMPLE, user, [user + 2e7 * sight, 4 * user], AT)
    assert slant / vertical == pytest.approx(1.7252, abs=5e-5)


@pytest.mark.parametrize(
    ("user", "satellite"),
    [
        (USER, Site(0, 10, 19_100e3).position_m),
        (Site(10, 0, 300e3).position_m, Site(20, 40, 19_100e3).position_m),
        (Site(0, 0, 800e3).position_m, Site(0, 97, 19_100e3).position_m),  # dips through the layer's peak
        (Site(0, 0, 35_786e3).position_m, Site(5, 155, 19_100e3).position_m),
    ],
)
def test_the_general_form_equals_a_fine_sum_along_the_path(user, satellite):
    length_m = np.linalg.norm(satellite - user)
    along_m = np.linspace(0, length_m, 20_001)
    latitude, longitude, height_m = geodetic(user + along_m[:, None] * unit(satellite - user))
    expected = np.trapezoid(layer(EXAMPLE, 3, 14, latitude, longitude).density_m3(height_m), along_m) / 1e16
    assert slant_tecu(EXAMPLE, user, satellite, AT, form="general") == pytest.approx(expected, rel=2e-3)


@pytest.mark.parametrize("form", ["terrestrial", "general"])
def test_times_broadcast_and_cross_the_end_of_a_month(form):
    start, later = Instant.parse("2020-03-31T23:00:00Z"), Instant.parse("2020-04-01T01:00:00Z")
    together = slant_tecu(EXAMPLE, USER, [[ZENITH], [2 * ZENITH]], start, [0, 7200], form)
    alone = [
        [slant_tecu(EXAMPLE, USER, k * ZENITH, time, form=form) for time in (start, later)] for k in (1, 2)
    ]
    assert together == pytest.approx(np.array(alone))


@pytest.mark.parametrize(("flux", "ap"), list(product([0, 63.7, 200, 500, 511.9], [0, 28, 511])))
def test_extreme_legal_parameters_stay_finite(flux, ap):
    grid = np.ix_(
        range(1, 13), range(0, 24, 2), np.radians([*range(-90, 91, 10), 78.465]), [-1.2, 0, 1, 2, 3]
    )
    found = layer(parameters(4, flux, ap), *grid)
    for values in (found.vertical_tecu, *(found.density_m3(height_m) for height_m in (-1e6, 3e5, 2e7))):
        assert (np.isfinite(values) & (values >= 0)).all()


def test_a_form_that_does_not_apply_is_refused():
    with pytest.raises(NavmsgError, match="below 100 km"):
        slant_tecu(EXAMPLE, Site(0, 0, 400e3).position_m, ZENITH, AT)
    with pytest.raises(NavmsgError, match="terrestrial or general"):
        slant_tecu(EXAMPLE, USER, ZENITH, AT, form="klobuchar")
