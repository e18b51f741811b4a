"""Datums against PROJ, and against the figures of a thesis on positioning with GLONASS (Munich, 2000)."""

from datetime import date

import numpy as np
import pytest

from navmsg import NavmsgError
from navmsg.models import HISTORICAL_SETS, Helmert, Site, geodetic, transformation
from navmsg.models.datums import broadcast_frame
from tests.support import module

# Five stations, from its tables 6.3 and 6.1.
PZ_90 = np.array(
    [
        (4033460.738, 23619.197, 4924301.617),
        (5439189.389, -1522064.805, 2953456.011),
        (2892573.414, 1311838.102, 5512633.539),
        (4075581.778, 931848.137, 4801566.415),
        (2886333.377, 2155991.329, 5245815.635),
    ]
)
ITRF_94 = np.array(
    [
        (4033459.2240, 23626.3949, 4924303.3794),
        (5439190.6340, -1522055.2014, 2953458.3141),
        (2892570.0625, 1311843.5601, 5512634.5644),
        (4075580.1234, 931855.2459, 4801568.2600),
        (2886328.2440, 2155996.8210, 5245817.5600),
    ]
)


@pytest.mark.parametrize(
    ("source", "target", "code"),
    [
        ("PZ-90", "PZ-90.02", 7702),
        ("PZ-90.02", "PZ-90.11", 7703),
        ("pz90", "pz90.11", 7704),
        ("PZ-90.11", "ITRF", 7960),
        ("WGS 84", "PZ-90.02", 7961),
        ("PZ-90", "WGS84", 1244),
    ],
)
def test_the_shifts_equal_pyprojs(source, target, code):
    pyproj = module("pyproj")
    # PROJ runs no set that holds at one epoch only, so it is given the values from its own EPSG dataset.
    operation = pyproj.crs.CoordinateOperation.from_epsg(code)
    values = np.array([each.value * each.unit_conversion_factor for each in operation.params[:7]])
    values *= (1, 1, 1, *[np.degrees(3600)] * 3, 1e6)
    terms = " ".join(
        f"+{name}={value}" for name, value in zip(("x", "y", "z", "rx", "ry", "rz", "s"), values, strict=True)
    )
    assert "Coordinate Frame" in operation.method_name
    theirs = pyproj.Transformer.from_pipeline(f"+proj=helmert {terms} +convention=coordinate_frame")
    points = np.concatenate([ITRF_94, 4 * ITRF_94])
    expected = np.transpose(theirs.transform(*points.T))
    assert transformation(source, target).apply(points) == pytest.approx(expected, abs=1e-6)
    assert transformation(target, source).apply(expected) == pytest.approx(points, abs=1e-4)


def test_the_fit_of_table_6_4():
    found = Helmert.fit(PZ_90, ITRF_94)
    assert found.translation_m == pytest.approx((0.933, 2.372, 0.268), abs=5e-4)
    assert (*found.rotation_mas, found.scale_ppb) == pytest.approx((-34, 88, -288, -52), abs=0.5)


def test_the_fit_of_table_6_6():
    found = Helmert.fit(PZ_90, ITRF_94, ("tx", "ty", "tz", "rz"))
    assert found.translation_m == pytest.approx((-1.139, 0.692, 1.772), abs=5e-4)
    assert (*found.rotation_mas, found.scale_ppb) == pytest.approx((0, 0, -335, 0), abs=0.5)


def test_historical_sets_differ_as_in_section_5_7():
    place = Site(48, 11.5).position_m
    misra, mitrikas, rossbach = (
        HISTORICAL_SETS[name] for name in ("misra-1996", "mitrikas-1998", "rossbach-1996")
    )
    assert misra.apply(place) - rossbach.apply(place) == pytest.approx((-0.289, 3.922, 0), abs=1e-3)
    assert mitrikas.apply(place) - rossbach.apply(place) == pytest.approx((-0.462, -0.009, -1.908), abs=1e-3)
    assert np.sqrt(((rossbach.apply(PZ_90) - ITRF_94) ** 2).sum() / 5) == pytest.approx(2.36, abs=0.005)


@pytest.mark.parametrize(
    "call",
    [
        lambda: Helmert.fit(PZ_90[:2], ITRF_94[:2]),
        lambda: Helmert.fit(PZ_90, ITRF_94[:4]),
        lambda: Helmert.fit(PZ_90, ITRF_94 * np.nan),
        lambda: Helmert.fit(PZ_90, ITRF_94, ("tw",)),
        lambda: Helmert().apply([1, 2]),
        lambda: transformation("PZ-90", "ETRS89"),
    ],
)
def test_mistakes_are_refused(call):
    with pytest.raises(NavmsgError):
        call()


def test_heights_on_both_ellipsoids():
    longitude, latitude, height_m = (
        module("pyproj").Transformer.from_crs(4978, 4979, always_xy=True).transform(*ITRF_94.T)
    )
    ours = geodetic(ITRF_94, "WGS 84")
    assert np.degrees(ours[:2]) == pytest.approx(np.array([latitude, longitude]), abs=1e-9)
    assert ours[2] == pytest.approx(height_m, abs=1e-4)
    assert geodetic(ITRF_94)[2] - ours[2] == pytest.approx(1, abs=0.04)


def test_the_broadcast_frame_by_date():
    days = date(2007, 9, 19), date(2007, 9, 20), date(2013, 12, 30), date(2014, 1, 1)
    assert list(map(broadcast_frame, days)) == ["PZ-90", "PZ-90.02", "PZ-90.02", "PZ-90.11"]
