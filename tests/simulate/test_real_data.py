"""Rebroadcasts of real files, judged by convbin, libfec and the IGS orbits."""

import math
import statistics
from dataclasses import replace
from datetime import date

import numpy as np
import pytest

import navmsg
from navmsg.models import propagate
from navmsg.pipeline.simulation import load_simulation
from navmsg.timescales import LEAP_SECONDS, Instant
from tests.peers import convbin, values_of_ephemeris
from tests.simulate.measures import ORBITS, almanac_errors, decoded, midpoint_gaps, of_kind
from tests.support import capture, missing, run

DAY = "rinex/brdc0910.09g"
MOSCOW = "ubx/gpsd_m10_moscow_20230628.ubx"


def rinex_2_values(path):
    """Sat, epoch, clock, state and flags of each record, read here by column."""
    lines = path.read_text().partition("END OF HEADER")[2].strip("\n ").replace("D", "E").split("\n")
    for first, *rest in zip(*[iter([" " + lines[0], *lines[1:]])] * 4, strict=True):
        sat, year, month, day, hour, minute = map(int, first[:17].split())
        tau, gamma = float(first[22:41]), float(first[41:60])
        position, velocity, acceleration, flags = zip(
            *([float(line[at : at + 19]) for at in (3, 22, 41, 60)] for line in rest), strict=True
        )
        scaled = [([-tau], 30), ([gamma], 40), (position, 11), (velocity, 20), (acceleration, 30)]
        epoch = f"{date(2000 + year, month, day)}T{hour:02}:{minute:02}:00Z"
        flags = flags[0], flags[1] % 256, flags[2]  # the file has some channels as unsigned bytes
        yield (sat, epoch, *(round(value * 2**bits) for values, bits in scaled for value in values)), flags


@pytest.mark.slow
def test_convbin_reads_a_simulated_day_back_to_the_file(tmp_path):
    assert (
        run("simulate", "--signal", "l1of", "--nav", capture(DAY), "-o", tmp_path / "day.ubx").exit_code == 0
    )
    found = {
        record.values: (record.health, record.channel % 256, record.age_days)
        for record in convbin(tmp_path / "day.ubx", "ubx", tmp_path)
    }
    assert len(found) > 900
    assert found == dict(rinex_2_values(capture(DAY)))


def precise_orbits():
    """IGS positions by satellite and GPS second."""
    positions = {}
    for line in capture("sp3/igl15253.sp3").read_text().splitlines():
        if line.startswith("* "):
            hour, minute = map(int, line.split()[4:6])
            time = LEAP_SECONDS.shift(Instant.from_utc(date(2009, 4, 1), 3600 * hour + 60 * minute), -15)
        elif line.startswith("PR"):
            positions[int(line[2:4]), time] = [1000 * float(word) for word in line.split()[1:4]]
    return positions


@pytest.mark.slow
@pytest.mark.parametrize("every", [1, 4])
def test_the_rebroadcast_day_and_its_filled_gaps_lie_on_the_precise_orbits(every):
    kept = [one for one in navmsg.decode(capture(DAY), kinds="ephemeris") if one.tb_s // 1800 % every == 0]
    simulation = load_simulation(signal="l1of", nav=kept, start="2009-04-01", duration_s=86_400)
    sets, truth = of_kind(decoded(simulation, ["ephemeris"], first_s=40), "ephemeris"), precise_orbits()
    assert len(sets) == 48 * len(simulation.senders)
    errors_m = [
        math.dist(position_m, truth[key])
        for one, position_m in zip(sets, propagate(sets, 885).position_m, strict=True)
        if (key := (one.sat, LEAP_SECONDS.shift(one.epoch, 885))) in truth
    ]
    assert len(errors_m) > 800
    assert statistics.median(errors_m) < 10


def test_the_gap_between_two_passes_of_a_station_is_filled_with_no_step():
    simulation = load_simulation(signal="l3oc", nav=capture("rinex/p1462100.18g"), sat=1, duration_s=86_400)
    records = decoded(simulation, ["ephemeris"], first_s=40)
    gaps_m, gaps_s = midpoint_gaps(records, simulation.leaps)
    assert len(gaps_m) == 47
    assert gaps_m.max() < 3
    assert gaps_s.max() < 10e-9


@pytest.mark.parametrize(
    ("name", "signal"),
    [
        ("rinex/SEPT_2025046_v401.rnx", "l1of"),
        ("rinex/cssrlib_2025178_cdma_v402.rnx", "l3oc"),
        ("rinex/cssrlib_2025178_cdma_v402.rnx", "l1oc"),
        (MOSCOW, "l1of"),
    ],
)
def test_ephemerides_are_rebroadcast_exactly(name, signal):
    given = [one for one in navmsg.decode(capture(name), kinds="ephemeris") if one.signal == signal.upper()]
    simulation = load_simulation(
        signal=signal, nav=capture(name), sat=sorted({one.sat for one in given})[-4:]
    )
    sent = {(one.sat, one.epoch): one for one in of_kind(decoded(simulation, ["ephemeris"], 60), "ephemeris")}
    given = [one for one in given if (one.signal, one.sat) in simulation.senders]
    assert given
    for one in given:
        again = sent[one.sat, one.epoch]
        assert (again.healthy, again.age_days) == (one.healthy, one.age_days)
        values, copies = (
            np.array([*each.position_m, *each.velocity_m_s, *each.acceleration_m_s2, each.tau_s, each.gamma])
            for each in (one, again)
        )
        assert copies == pytest.approx(values, rel=1e-11, abs=0)
        assert np.array_equal(np.signbit(values), np.signbit(copies))


def test_negative_zero_is_rebroadcast():
    real = next(navmsg.decode(capture(MOSCOW), kinds="ephemeris"))
    edited = replace(real, acceleration_m_s2=(-0.0, 0.0, -0.0), gamma=-0.0)
    (again,) = of_kind(decoded(load_simulation(signal="l1of", nav=[edited])), "ephemeris")
    assert repr((again.acceleration_m_s2, again.gamma)) == "((-0.0, 0.0, -0.0), -0.0)"
    assert values_of_ephemeris(again) == values_of_ephemeris(edited)


@pytest.mark.parametrize("signal", ["l1of", "l3oc"])
def test_real_almanacs_give_orbits_near_the_real_ones(signal, tmp_path):
    real = list(navmsg.decode(capture(MOSCOW), kinds=ORBITS))
    navmsg.write(real, tmp_path / "real.agl")
    simulation = load_simulation(
        signal=signal,
        almanac=tmp_path / "real.agl",
        sat=[2, 3, 11, 12],
        start="2023-06-28T14:55:00Z",
        duration_s=500,
    )
    records = decoded(simulation, ORBITS)
    sets = {(one.sat, one.epoch): one for one in of_kind(records, "ephemeris")}
    apart_m = [
        math.dist(one.position_m, sets[one.sat, one.epoch].position_m)
        for one in of_kind(real, "ephemeris")
        if (one.sat, one.epoch) in sets
    ]
    assert len(apart_m) >= 3
    assert max(apart_m) < 4000
    assert almanac_errors(real, LEAP_SECONDS).max() < 4000
    assert almanac_errors(records, LEAP_SECONDS).max() < 2500
    assert midpoint_gaps(records, LEAP_SECONDS)[0].max() < 3
    if signal == "l1of":  # on their own day they go out as they came

        def orbits(records):
            return {
                (one.sat, one.node_time_s, one.perigee_rad, one.period_s, one.channel)
                for one in of_kind(records, "almanac")
            }

        assert len(orbits(records)) == 24
        assert orbits(records) <= orbits(real)


@pytest.mark.parametrize("signal", ["l1oc", "l3oc"])
def test_libfec_decodes_our_symbols(signal):
    from benchmarks import peers

    simulation = load_simulation(
        signal=signal, sat=5, start="2016-12-31T23:59:30Z", duration_s=60, channel={"ebn0_db": 7}
    )
    bits = simulation.samples("bits").size
    sent = np.concatenate(
        [np.unpackbits(row["data"], count=row["bits"]) for rows in simulation.rows() for row in rows]
    )
    try:
        found = peers.libfec_decode(peers.offset_binary(simulation.samples()), bits - 6)
    except (OSError, RuntimeError):
        missing("libfec")
    assert np.array_equal(np.unpackbits(found)[: bits - 40], sent[:-40])
