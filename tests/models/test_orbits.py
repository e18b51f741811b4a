import math
from dataclasses import fields, replace
from datetime import date

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from navmsg.errors import NavmsgError
from navmsg.models import Orbits, propagate
from navmsg.models.orbits import propagators
from navmsg.models.orbits.broadcast import MODELS, age_s
from navmsg.models.orbits.constellation import BEST
from navmsg.records import Ephemeris, FdmaEphemeris, LeapSecond
from navmsg.signals import Signal
from navmsg.timescales import LEAP_SECONDS, Instant, cycle_date
from tests.models import examples as icd
from tests.models.examples import ALMANAC, EPHEMERIS, LONG_TERM, apart, ephemeris_at

pytestmark = pytest.mark.filterwarnings("error")
at = Instant.parse


def fdma(ephemeris, **changes):
    common = {field.name: getattr(ephemeris, field.name) for field in fields(Ephemeris)}
    return FdmaEphemeris(**common | {"signal": Signal.L1OF} | changes)


@pytest.mark.parametrize(
    ("model", "expected"), [(None, icd.SIMPLIFIED_POSITION), ("precise", icd.PRECISE_POSITION)]
)
def test_worked_examples_from_an_ephemeris(model, expected):
    (state,) = Orbits([EPHEMERIS]).states(at("2012-09-07T00:25:00Z"), model)
    assert apart(state.position_m, expected) < 0.002
    assert state.clock_s == pytest.approx(-1e-4 + 2e-12 * 600 + 1e-16 * 600**2, abs=1e-18)
    assert (state.sat, state.signal, state.model, state.healthy) == (7, "L3OC", model or "simplified", True)


def test_worked_example_from_a_long_term_model():
    state = dict(
        zip(("position_m", "velocity_m_s", "acceleration_m_s2"), map(tuple, icd.LONG_STATE), strict=True)
    )
    (result,) = Orbits([LONG_TERM, replace(EPHEMERIS, **state)]).states(
        at("2012-09-07T04:15:00Z"), "long-term"
    )
    assert apart(result.position_m, icd.LONG_POSITION) < 0.01


def test_worked_example_from_an_almanac_which_is_the_default_when_alone():
    (state,) = Orbits([ALMANAC]).states(Instant.from_moscow(cycle_date(4, 1453), 51300))
    assert apart(state.position_m, icd.ALMANAC_POSITION) < 1e-4
    assert (state.model, state.clock_s, state.healthy) == ("almanac", -1e-4, None)


@pytest.mark.parametrize(
    ("model", "first_s", "last_s"),
    [("simplified", -1800, 1800), ("precise", -1800, 1800), ("long-term", 0, 14400)],
)
def test_validity_windows(model, first_s, last_s):
    times_s = [first_s - 1, first_s, last_s, last_s + 1]
    tracks = Orbits([EPHEMERIS, LONG_TERM]).tracks(EPHEMERIS.epoch, times_s, model)
    assert tracks.valid.tolist() == np.isfinite(tracks.clock_s).tolist() == [[False, True, True, False]]


@pytest.mark.parametrize(
    "change", [{"sat": 8}, {"signal": Signal.L1OC}, {"epoch": at("2012-09-06T00:15:00Z")}]
)
def test_a_long_term_model_serves_its_own_ephemeris_only(change):
    assert Orbits([EPHEMERIS, replace(LONG_TERM, **change)]).states(EPHEMERIS.epoch, "long-term") == []


def test_the_best_model_falls_back_in_order():
    records = [EPHEMERIS, LONG_TERM, replace(ALMANAC, moscow_date=date(2012, 9, 7))]
    tracks = Orbits(records).tracks(EPHEMERIS.epoch, [0, 3600, 86400, 91 * 86400], BEST)
    assert tracks.model.tolist() == [["simplified", "long-term", "almanac", None]]


def test_the_nearest_epoch_is_used_and_a_tie_goes_to_the_later():
    first, second = EPHEMERIS, ephemeris_at("2012-09-07T00:45:00Z")
    assert Orbits([second, first]).tracks(first.epoch, [899, 900]).record.tolist() == [[first, second]]


def test_health_is_the_latest_word_and_a_healthy_signal_is_preferred():
    unhealthy = replace(EPHEMERIS, healthy=False)
    assert [state.healthy for state in Orbits([EPHEMERIS, unhealthy]).states(EPHEMERIS.epoch)] == [False]
    assert Orbits([fdma(EPHEMERIS), unhealthy]).states(EPHEMERIS.epoch)[0].signal == "L1OF"
    assert Orbits([EPHEMERIS, fdma(EPHEMERIS)]).states(EPHEMERIS.epoch)[0].signal == "L3OC"


def test_unknown_satellites_stay_apart_and_undated_records_are_counted():
    unknown = [fdma(EPHEMERIS, sat=None, channel=channel) for channel in (1, 2)]
    orbits = Orbits([*unknown, EPHEMERIS, replace(EPHEMERIS, epoch=None), replace(ALMANAC, moscow_date=None)])
    assert [state.sat for state in orbits.states(EPHEMERIS.epoch)] == [7, None, None]
    assert [state.sat for state in orbits.states(EPHEMERIS.epoch, sats=[7, 9])] == [7]
    assert orbits.undated == {"ephemeris": 1, "almanac": 1}


def test_senders_outvote_a_wrong_almanac():
    wrong = replace(ALMANAC, sender=3, node_longitude_rad=1.0)
    tracks = Orbits([ALMANAC, replace(ALMANAC, sender=2), wrong]).tracks(at("2011-12-23"), [0])
    assert tracks.record[0, 0].sender == 2


@pytest.mark.parametrize(
    ("epoch", "time"),
    [
        ("2019-11-26T20:55:00Z", "2019-11-26T21:05:00Z"),  # Moscow midnight
        ("2019-11-26T23:55:00Z", "2019-11-27T00:05:00Z"),
        ("2019-12-31T20:55:00Z", "2019-12-31T21:05:00Z"),  # the end of a four-year cycle
        ("2016-12-31T23:55:00Z", "2017-01-01T00:04:59Z"),
        ("2016-12-31T23:50:00Z", "2016-12-31T23:59:60Z"),
    ],
)
def test_ten_minutes_across_a_boundary(epoch, time):
    orbits = Orbits([ephemeris_at(epoch)])
    assert apart(orbits.states(at(time))[0].position_m, icd.SIMPLIFIED_POSITION) < 0.002
    assert apart(orbits.states(at(time), "precise")[0].position_m, icd.SIMPLIFIED_POSITION) < 2


@pytest.mark.parametrize("sign", [1, -1])
def test_a_leap_second_that_only_the_message_knows(sign):
    leap = LeapSecond(signal=Signal.L3OC, sat=7, state="announced", sign=sign, utc_date=date(2030, 6, 30))
    time = Instant.from_utc(date(2030, 7, 1), 300 - sign)
    (state,) = Orbits([ephemeris_at("2030-06-30T23:55:00Z"), leap]).states(time)
    assert apart(state.position_m, icd.SIMPLIFIED_POSITION) < 0.002


def test_an_epoch_is_on_the_count_of_the_time_it_was_sent():
    before, after, time = at("2016-12-31T23:58:00Z"), at("2017-01-01T00:01:00Z"), at("2017-01-01T00:10:00Z")
    early, late = ephemeris_at("2016-12-31T23:55:00Z"), ephemeris_at("2017-01-01T00:06:00Z")
    assert [age_s(replace(late, sent=sent), time) for sent in (None, before, after)] == [240, 241, 240]
    assert [age_s(replace(early, sent=sent), time) for sent in (None, before, after)] == [901, 901, 901]
    assert age_s(fdma(late, sent=before), time) == 240
    for node_s, ages_s in ((10500, [901, 901, 900]), (11160, [240, 241, 240])):
        almanac = replace(ALMANAC, moscow_date=date(2017, 1, 1), node_time_s=node_s)
        assert [age_s(replace(almanac, sent=sent), time) for sent in (None, before, after)] == ages_s


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: Orbits([]).states(at("2020-12-31T23:59:60Z")), "does not exist"),
        (lambda: Orbits([]).states(at("2020-01-01"), "kepler"), "unknown model"),
        (lambda: Orbits([]).tracks(at("2020-01-01"), [math.nan]), "finite"),
        (lambda: propagate([ALMANAC], 0), "ephemeris records only"),
        (lambda: propagate([EPHEMERIS], 0, "long-term"), "long_term record"),
        (lambda: propagate([EPHEMERIS] * 2, [1, 2, 3]), "cannot use these arrays"),
        (lambda: propagate([replace(EPHEMERIS, epoch=None)], 0, "precise"), "no date"),
    ],
)
def test_mistakes_are_named(call, words):
    with pytest.raises(NavmsgError, match=words):
        call()


def test_propagate_gives_each_record_its_times():
    assert propagate([EPHEMERIS] * 2, [[0, 300, 600]]).position_m.shape == (2, 3, 3)
    position_m = propagate([EPHEMERIS] * 2, [0, 600]).position_m
    assert apart(position_m, [icd.POSITION, icd.SIMPLIFIED_POSITION]).max() < 0.002
    assert propagate([], 0).position_m.shape == (0, 3)


def ends(largest):
    return st.sampled_from([0.0, -0.0, largest, -largest, largest * 2**-39]) | st.floats(-largest, largest)


def vectors(largest):
    return st.tuples(*[ends(largest)] * 3)


@given(
    st.builds(
        replace,
        st.just(EPHEMERIS),
        position_m=vectors(5.3e8),
        velocity_m_s=vectors(16e3),
        acceleration_m_s2=vectors(3e-5),
    ),
    st.builds(replace, st.just(LONG_TERM), a1_m_s3=vectors(7.3e-9), a4_m_s6=vectors(1000 * 2**-78)),
    st.builds(
        replace,
        st.just(replace(ALMANAC, moscow_date=date(2012, 9, 7))),
        eccentricity=ends(2**-5).map(abs),
        perigee_rad=ends(math.pi),
        inclination_rad=ends(0.125 * math.pi).map(lambda offset: 1.1 + offset),
        period_s=ends(4096).map(lambda offset: 43200 + offset),
        period_rate_s=ends(2**-8),
    ),
)
def test_extreme_legal_values_give_a_finite_state_or_none(ephemeris, long_term, almanac):
    orbits = Orbits([ephemeris, long_term, almanac])
    for model in MODELS:
        tracks = orbits.tracks(EPHEMERIS.epoch, [-600, 0, 900, 89 * 86400], model)
        assert np.isfinite([tracks.position_m[tracks.valid], tracks.velocity_m_s[tracks.valid]]).all()
    assert tracks.valid.all()


@pytest.mark.parametrize(
    "record",
    [
        replace(EPHEMERIS, position_m=(0.0, 0.0, 0.0)),
        replace(EPHEMERIS, velocity_m_s=(math.nan, 1e308, 0.0)),
        replace(EPHEMERIS, tau_s=math.inf),
        *(
            replace(ALMANAC, moscow_date=date(2012, 9, 7), **change)
            for change in (
                {"period_s": 0.0},
                {"eccentricity": 1.0},
                {"node_time_s": math.nan},
                {
                    "healthy": False,
                    "node_time_s": 0,
                    "node_longitude_rad": 0,
                    "eccentricity": 0,
                    "perigee_rad": 0,
                },
            )
        ),
    ],
)
def test_a_record_that_describes_no_satellite_gives_no_state(record):
    assert Orbits([record]).states(LEAP_SECONDS.shift(EPHEMERIS.epoch, 900), MODELS) == []


def test_a_time_for_each_satellite_and_the_clocks_drift():
    start, records = (
        EPHEMERIS.epoch,
        [replace(EPHEMERIS, sat=sat, gamma=sat * 1e-12, beta_per_s=1e-15) for sat in (3, 7)],
    )
    orbits, times_s = Orbits(records), [[10, 20], [-300, 400], [50, 60]]
    tracks = orbits.tracks(start, times_s, sats=[7, 3, 9])
    assert tracks.sats == (7, 3, 9) and not tracks.valid[2].any()
    for row, sat in enumerate((7, 3)):
        assert (tracks.position_m[row] == orbits.tracks(start, times_s[row], sats=[sat]).position_m[0]).all()
        assert tracks.clock_rate[row] == pytest.approx(
            sat * 1e-12 + 2e-15 * np.array(times_s[row]), abs=1e-20
        )
    assert orbits.tracks(start, times_s[:2]).valid.shape == (2, 2)
    assert orbits.tracks(start, [[1, 2, 3]]).valid.shape == (2, 3)
    with pytest.raises(NavmsgError, match="a row for each satellite"):
        orbits.tracks(start, times_s)


def test_sharing_steps_changes_no_bit():
    times_s = np.array([-1800, -60, -0.5, 0, 60, 61, 899.9])
    alone = propagators.simplified(
        EPHEMERIS.position_m, EPHEMERIS.velocity_m_s, EPHEMERIS.acceleration_m_s2, times_s
    )
    assert np.array_equal(propagate([EPHEMERIS], times_s, rows=0)[:2], alone)
