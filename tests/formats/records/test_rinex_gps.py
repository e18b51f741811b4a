"""GPS's sets and ionosphere terms from RINEX, and the models that they feed."""

from random import Random

import numpy as np
import pytest

from fuzz.observations import TERMS, gps_file
from navmsg import Damage, Signal
from navmsg.formats.records.rinex import gps
from navmsg.io.source import open_source
from navmsg.models.orbits.gps import GpsEphemeris, gps_states
from navmsg.timescales import WEEK_S
from tests.support import capture


def read(target):
    with open_source(target) as source:
        items = list(gps.read(source))
    return (
        [item for item in items if isinstance(item, kind)] for kind in (GpsEphemeris, gps.DatedTerms, Damage)
    )


@pytest.mark.parametrize("version", [2, 3, 4])
def test_every_version_gives_the_same(version):
    sets, terms, damage = read(gps_file(Random(1), version))
    assert sets == next(read(gps_file(Random(1), 3))) and not damage
    assert [(each.sat, each.toe_s) for each in sets] == [
        (sat, 2347 * WEEK_S + 259_200) for sat in range(1, 10)
    ]
    assert terms[-1] == (sets[0].toc_s, gps.Klobuchar(TERMS[:4], TERMS[4:]))


def test_other_messages_of_gps_are_passed_over():
    sets, _, damage = read(gps_file(Random(1), 4).replace(b"G03 LNAV", b"G03 CNAV"))
    assert (len(sets), damage) == (8, [])


def test_a_reference_time_in_the_next_week():
    text = gps_file(Random(1), 3).replace(b"2025 01 01 00 00 00", b"2025 01 04 23 59 44")
    first = next(read(text.replace(b"2.592000000000E+05", b"0.000000000000E+00")))[0]
    assert first.toe_s - first.toc_s == 16


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        (b"5.153700000000E+03", b"5.153700000000E+08", "line 7: sqrt_a is 5.1537e+08, which GPS cannot send"),
        (b"5.153700000000E+03", b"5.1537000#0000E+03", "line 7: '5.1537000#0000E+03' is not a number"),
        (b"\n    -5.0", b"    -5.0", "line 5: the GPS record has 7 lines, not 8"),
    ],
)
def test_a_garbled_record_costs_itself(old, new, cause):
    sets, _, (damage,) = read(gps_file(Random(1), 3).replace(old, new, 1))
    assert len(sets) == 8 and damage.cause.startswith(cause)


def test_the_orbit_and_clock_of_a_real_set():
    sets, _, _ = read(capture("observations/esbc_20200625_nav.rnx.gz"))
    (g05,) = (each for each in sets if (each.sat, each.toe_s) == (5, 2111 * WEEK_S + 345_600))
    position, velocity, clock, rate = gps_states([g05], [0, 0, 0], [900, 899, 901])
    assert position[0] == pytest.approx((22017411.301, -3783387.082, 14375469.087), abs=1e-3)
    assert velocity[0] == pytest.approx((1692.7805, 762.3759, -2349.2193), abs=1e-4)
    assert (clock[0], clock[0] - g05.tgd_s) == pytest.approx((-1.533230276e-5, -1.532112689e-5), abs=1e-14)
    assert rate[0] == pytest.approx((clock[2] - clock[1]) / 2, abs=1e-18)


def test_klobuchar_with_real_terms():
    _, (dated, *_), _ = read(capture("observations/esbc_20200625_nav.rnx.gz"))
    angles = np.radians([55.5, 8.5, 180, 30])
    delays_m = dated.terms.delay_m(*angles, [43_200, 0], [[1575.42e6], [Signal.L1OF.carrier_hz(-7)]])
    assert delays_m == pytest.approx(np.outer([1, 0.971863], [3.0563, 2.6493]), abs=1e-4)
