from itertools import pairwise

import pytest

from navmsg.pipeline.simulation import load_simulation
from tests.simulate.measures import decoded, of_kind


def strings(**keys):
    return of_kind(decoded(load_simulation(**keys), ["string"]), "string")


def assert_packets_and_sizes(sent):
    """Every type 10 is followed by 11 and 12, and PS is the distance to the next."""
    starts = [index for index, string in enumerate(sent) if string.type == 10]
    assert len(starts) > 1
    for start, following in pairwise(starts):
        assert [string.type for string in sent[start : start + 3]] == [10, 11, 12]
        assert not {11, 12} & {string.type for string in sent[start + 3 : following]}
        assert sent[start].fields["PS"] == following - start


@pytest.mark.parametrize("signal", ["l1oc", "l3oc"])
@pytest.mark.parametrize(("count", "size"), [(24, None), (24, 6), (1, None), (40, None), (63, None)])
def test_ephemeris_and_almanac_repeat_in_time(signal, count, size):
    sent = strings(signal=signal, sat=1, nominal=count, duration_s=640, pseudoframe=[{"size": size}])
    assert_packets_and_sizes(sent)

    def longest_wait_s(select):
        times = [string.fields["TS"] for string in sent if select(string)]
        return max(later - earlier for earlier, later in pairwise([sent[0].fields["TS"], *times]))

    assert longest_wait_s(lambda string: string.type == 10) <= 45
    for subject in range(1, count + 1):
        assert longest_wait_s(lambda string, j=subject: string.type == 20 and string.fields["j"] == j) <= 300
    assert {25, 31, 32} <= {string.type for string in sent}
    assert {string.fields["N_S"] for string in sent if string.type == 20} == {count}


def test_almanacs_are_staggered_between_satellites_and_signals():
    first = {}
    for string in strings(signal=["l1oc", "l3oc"], duration_s=12):
        if string.type == 20:
            first.setdefault((string.signal, string.sat), string.fields["j"])
    assert {first["L3OC", sat] for sat in range(1, 25)} == set(range(1, 25))
    assert all(first["L1OC", sat] != first["L3OC", sat] for sat in range(1, 25))


def test_size_and_content_for_one_satellite():
    pseudoframe = [{"size": 3}, {"sats": [2], "size": 5, "content": [20, 0, 45]}]
    sent = strings(sat=[1, 2], duration_s=45, pseudoframe=pseudoframe, start="2025-01-01T00:00:00Z")
    assert [string.type for string in sent if string.sat == 1] == [10, 11, 12] * 5
    assert [string.type for string in sent if string.sat == 2 and string.type not in (10, 11, 12)] == [
        20,
        0,
        45,
    ] * 2


def test_tb_changes_only_between_packets():
    keys = {"signal": "l1oc", "sat": 1, "ephemeris_interval_s": 90, "pseudoframe": [{"size": 4}]}
    sent = strings(duration_s=900, **keys)
    packets = [sent[index : index + 3] for index in range(len(sent) - 2) if sent[index].type == 10]
    states = {(ten.fields["t_b"], eleven.fields["x"], twelve.fields["vz"]) for ten, eleven, twelve in packets}
    assert sorted(state[0] for state in states) == list(range(10_800, 11_700, 90))


def test_a_turn_is_told_before_it_starts_and_until_it_ends():
    turn = {"sat": 1, "start": "2025-01-01T00:05:00Z", "ramp_s": 50, "hold_s": 200}
    sent = strings(sat=[1, 2], duration_s=900, manoeuvre=[turn])
    turning = [(string.sat, string.fields["TS"] - 10_800) for string in sent if string.fields["P2"]]
    assert turning == [(1, time) for time in range(300, 600, 3)]
    assert [string.fields["TS"] - 10_800 for string in sent if string.type == 16] == list(range(207, 600, 30))


def test_fdma_frames():
    sent = strings(signal="l1of", sat=9, start="2023-12-31T20:57:30Z", duration_s=300)
    assert [string.type for string in sent] == list(range(1, 16)) * 10
    for index in range(10):
        one, two, three, four, five, *rest = (string.fields for string in sent[15 * index : 15 * index + 15])
        tk_s, before = 3600 * one["tk_h"] + 60 * one["tk_min"] + one["tk_s"], index < 5
        assert tk_s == (86_250 + 30 * index) % 86_400
        assert (one["P1"], two["P2"], three["P3"], four["n"]) == (index == 5, 1, index % 5 < 4, 9)
        assert two["tb"] == (1425 if before else 15)
        assert (four["NT"], five["NA"], five["N4"]) == ((1461, 1461, 7) if before else (1, 1, 8))
        slots = [fields["n_A"] for fields in rest if "n_A" in fields]
        assert slots == list(range(1, 25))[5 * (index % 5) :][:5]
        assert ("B1" in rest[8]) == (index % 5 == 4)


@pytest.mark.parametrize("signal", ["l1of", "l3oc"])
def test_a_sparse_constellation_with_slot_1_empty(signal):
    simulation = load_simulation(signal=signal, sat=2, satellite=[{"id": 2}, {"id": 10}, {"id": 24}])
    assert sorted(almanac.sat for almanac in of_kind(decoded(simulation), "almanac")) == [2, 10, 24]


@pytest.mark.parametrize("signal", ["l1of", "l1oc", "l3oc"])
def test_signs_vary_independently(signal):
    def table(sat):
        signs = [-1 if sat >> bit & 1 else 1 for bit in range(3)]
        return {
            "id": sat,
            "tau_s": signs[0] * 1e-4,
            "gamma": signs[1] * 1e-10,
            "delta_tau_s": signs[2] * 5e-9,
        }

    tables = [table(sat) for sat in range(1, 9)]
    found = of_kind(decoded(load_simulation(signal=signal, satellite=tables, duration_s=30)), "ephemeris")
    for given, ephemeris in zip(tables, found, strict=True):
        for name in ("tau_s", "gamma", "delta_tau_s"):
            assert getattr(ephemeris, name) == pytest.approx(given[name], rel=0.1)


@pytest.mark.parametrize("signal", ["l1oc", "l3oc", "l2of"])
def test_a_string_depends_on_neither_start_nor_selection(signal):
    faults = [{"probability": 0.2, "flip": "0000001"}]
    whole = strings(signal=signal, sat=[3, 4], start="2024-05-31T20:58:00Z", duration_s=240, fault=faults)
    part = strings(signal=signal, sat=4, start="2024-05-31T21:00:29.5Z", duration_s=60, fault=faults)
    assert str(part[0].time) == "2024-05-31T21:00:30Z"
    expected = [string.hex for string in whole if string.sat == 4 and string.time >= part[0].time]
    assert [string.hex for string in part] == expected[: 60 // part[0].signal.string_s]
