"""decode(simulate(scenario)) equals the truth, which is made without the decoder."""

from collections import Counter
from dataclasses import replace

import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

import navmsg
from navmsg.pipeline.simulation import load_simulation
from navmsg.timescales import LEAP_SECONDS, Instant
from tests.simulate.measures import decoded, of_kind

QUICK = settings(max_examples=3, phases=[Phase.generate])
BOUNDARIES = {
    "Moscow midnight": ("2023-06-28T21:00:00Z", ()),
    "UTC midnight": ("2023-06-29T00:00:00Z", ()),
    "four-year cycle": ("2027-12-31T21:00:00Z", ()),
    "into 2100": ("2099-12-31T21:00:00Z", ()),
    "no 29 February 2100": ("2100-02-28T21:00:00Z", ()),
    "the short cycle's end": ("2103-12-31T21:00:00Z", ()),
    "historical leap": ("2017-01-01T00:00:00Z", ()),
    "positive leap": ("2030-07-01T00:00:00Z", ({"date": "2030-06-30", "sign": 1},)),
    "negative leap": ("2031-10-01T00:00:00Z", ({"date": "2031-09-30", "sign": -1},)),
}


def within(limit):
    return st.floats(-limit, limit)


ORBITS = st.one_of(
    st.just({}),
    st.fixed_dictionaries(
        {
            "almanac": st.fixed_dictionaries(
                {
                    "node_time_s": st.floats(2, 40_000),
                    "node_longitude_deg": within(180),
                    "inclination_deg": st.floats(62.5, 67),
                    "eccentricity": st.floats(0, 0.02),
                    "perigee_deg": within(180),
                }
            )
        }
    ),
    st.fixed_dictionaries(
        {
            "kepler": st.fixed_dictionaries(
                {
                    "semi_major_axis_m": st.floats(2.4e7, 2.7e7),
                    "eccentricity": st.floats(0, 0.05),
                    "inclination_deg": st.floats(0, 120),
                    "raan_deg": within(180),
                    "mean_anomaly_deg": within(180),
                }
            )
        }
    ),
)
CLOCKS = st.fixed_dictionaries(
    {"tau_s": within(1.5e-3), "gamma": within(5e-10), "healthy": st.booleans(), "channel": st.integers(-7, 6)}
)
SATELLITES = st.dictionaries(st.integers(1, 26), st.tuples(ORBITS, CLOCKS), min_size=1, max_size=3).map(
    lambda tables: [{"id": sat, **orbit, **clock} for sat, (orbit, clock) in tables.items()]
)


def assert_same(found, truth):
    found, truth = Counter(map(repr, found)), Counter(map(repr, truth))
    assert (list(found - truth)[:2], list(truth - found)[:2]) == ([], [])


def around(boundary, before_s, after_s, **keys):
    time, leap = BOUNDARIES[boundary]
    start = LEAP_SECONDS.shift(Instant.parse(time), -before_s)
    return load_simulation(start=start, duration_s=before_s + after_s, leap=leap, **keys)


@pytest.mark.slow
@pytest.mark.parametrize("boundary", BOUNDARIES)
@QUICK
@given(
    signal=st.sampled_from(["l1oc", "l3oc", ("l1oc", "l3oc")]),
    satellite=SATELLITES,
    before_s=st.floats(70, 120),
    after_s=st.floats(5, 120),
    size=st.integers(3, 17),
    interval_s=st.sampled_from([90, 360, 1800]),
)
def test_cdma_strings(boundary, signal, satellite, before_s, after_s, size, interval_s):
    simulation = around(
        boundary,
        before_s,
        after_s,
        signal=signal,
        satellite=satellite,
        pseudoframe=[{"size": size}],
        ephemeris_interval_s=interval_s,
    )
    truth = list(simulation.truth())
    assert of_kind(truth, "ephemeris")
    assert_same(decoded(simulation), truth)


@pytest.mark.slow
@pytest.mark.parametrize("boundary", BOUNDARIES)
@QUICK
@given(
    signal=st.sampled_from(["l1of", "l2of", ("l1of", "l2of")]),
    satellite=SATELLITES,
    before_s=st.floats(190, 240),
    after_s=st.floats(100, 200),
    fdma_leap=st.sampled_from(["slip", "zeros"]),
)
def test_fdma_strings(boundary, signal, satellite, before_s, after_s, fdma_leap):
    simulation = around(boundary, before_s, after_s, signal=signal, satellite=satellite, fdma_leap=fdma_leap)
    truth = list(simulation.truth())
    assert len(of_kind(truth, "ephemeris")) == 2 * len(satellite)
    assert_same(decoded(simulation), truth)


def as_from_samples(record):
    """Without what only a log can say, and with no place in the input."""
    if record.kind == "string":
        return record.hex
    return (
        replace(record, channel=None) if record.kind == "ephemeris" and not record.signal.is_cdma else record
    )


@pytest.mark.parametrize("boundary", ["positive leap", "negative leap"])
@pytest.mark.parametrize(
    ("signal", "fdma_leap"), [("l1oc", "slip"), ("l3oc", "slip"), ("l1of", "slip"), ("l1of", "zeros")]
)
def test_symbols(boundary, signal, fdma_leap):
    channel = {"ebn0_db": 15, "invert": True}
    simulation = around(
        boundary, 180, 180, signal=signal, nominal=2, sat=2, fdma_leap=fdma_leap, channel=channel
    )
    found = [
        record for record in navmsg.decode(simulation.samples(), signal=signal) if record.kind != "damage"
    ]
    assert_same(map(as_from_samples, found), map(as_from_samples, simulation.truth(from_samples=True)))


@pytest.mark.parametrize("signal", ["l1oc", "l3oc", "l1of"])
@pytest.mark.parametrize("level", ["prompts", "bits"])
def test_other_levels(signal, level):
    channel = {"cn0_dbhz": 40, "phase_deg": 57, "offset": 3} if level == "prompts" else {}
    simulation = load_simulation(signal=signal, nominal=1, duration_s=30, channel=channel)
    found = [record.hex for record in navmsg.decode(simulation.samples(level), level=level, kinds="string")]
    assert found[-9:] == list(simulation.strings())[-9:]


def test_turns_and_text():
    simulation = load_simulation(
        signal=["l1oc", "l3oc"],
        sat=[3, 4],
        duration_s=400,
        manoeuvre=[{"sat": 3, "start": "2025-01-01T00:04:00Z", "hold_s": 10, "ramp_s": 50, "yaw_deg": -30}],
        text=[{"text": "Привет, this is longer than one string", "sats": [3]}, {"hex": "c0ffee", "type": 50}],
    )
    truth = list(simulation.truth())
    assert_same(decoded(simulation), truth)
    for signal in ("L1OC", "L3OC"):
        pieces = [one.text for one in of_kind(truth, "text") if one.signal == signal and one.type == 60]
        assert "".join(pieces) == "Привет, this is longer than one string"
    acknowledged = [(one.signal, one.sat, one.data[:8]) for one in of_kind(truth, "text") if one.type == 50]
    assert sorted(acknowledged) == [("L1OC", 3, "c0ffee00"), ("L1OC", 4, "c0ffee00")]
    assert [(turn.sat, str(turn.start)) for turn in of_kind(truth, "manoeuvre")] == [
        (3, "2025-01-01T00:04:00Z")
    ] * 2
