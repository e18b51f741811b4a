import pytest

from navmsg.coding.checks import passes
from navmsg.errors import NavmsgError
from navmsg.pipeline.simulation import load_simulation
from tests.simulate.measures import decoded, of_kind
from tests.simulate.test_round_trip import assert_same


def simulate(*faults, **keys):
    return load_simulation(**{"nominal": 2, "sat": 1, "duration_s": 60, "fault": faults} | keys)


def at(second, **fault):
    return {"start": f"2025-01-01T00:00:{second:02}Z", "duration_s": 1} | fault


@pytest.fixture(scope="module")
def clean():
    return list(simulate().strings())


def test_a_rule_selects_by_signal_satellite_time_and_type():
    fault = {
        "signals": ["l1oc"],
        "sats": [2],
        "types": [11, 12],
        "start": "2025-01-01T00:00:04Z",
        "drop": True,
    }
    simulation = simulate(
        fault | {"end": "2025-01-01T00:00:42Z", "name": "gap"}, signal=["l1oc", "l3oc"], sat=[1, 2]
    )
    findings = of_kind(simulation.truth(), "finding")
    assert [(one.signal, one.sat, one.rule, one.time.utc_s) for one in findings] == [
        ("L1OC", 2, "injected", second) for second in (4, 22, 24)
    ]
    assert findings[0].detail == "type 12, gap: dropped"


@pytest.mark.parametrize("signal", ["l3oc", "l1of"])
def test_a_field_set_with_fresh_check_bits_is_decoded(signal):
    simulation = simulate({"set": {"tau": 2.0**-10, "ax": -0.0}, "set_raw": {"gamma": 5}}, signal=signal)
    records, truth = decoded(simulation), list(simulation.truth())
    (ephemeris,) = of_kind(records, "ephemeris")
    assert (ephemeris.tau_s, str(ephemeris.acceleration_m_s2[0])) == (2.0**-10, "-0.0")
    assert ephemeris.gamma == 5 * 2.0 ** (-48 if signal == "l3oc" else -40)
    assert_same(records, [record for record in truth if record.kind != "finding"])
    assert len(of_kind(truth, "finding")) == (4 if signal == "l3oc" else 6)


def test_an_illegal_value_gives_a_string_and_no_record():
    simulation = simulate({"set": {"N_T": 1553}})
    for records in (decoded(simulation), list(simulation.truth())):
        assert not of_kind(records, "ephemeris")
        assert of_kind(records, "string")[0].fields["N_T"] == 1553


def test_masks_and_stale_check_bits(clean):
    masks = {"force_ones": "0" * 20 + "f0", "force_zeros": "0x" + "0" * 21 + "f", "flip": "0" * 22 + "8"}
    simulation = simulate(at(0, **masks), at(3, check="stale", **masks), at(6, set_raw={"crc": 1}))
    sent = list(simulation.strings())
    for index in (0, 1):
        assert (
            sent[index][:69] == f"{clean[index][:20]}f0{int(clean[index][22], 16) ^ 8:x}{clean[index][23:69]}"
        )
    assert [passes(int(string, 16), 300) for string in sent[:3]] == [True, False, False]
    assert (sent[1][69:], sent[2], sent[3:]) == (clean[1][69:], clean[2][:69] + "000001", clean[3:])
    assert [string.hex for string in of_kind(simulation.truth(), "string")] == sent[:1] + sent[3:]


def test_drop_repeat_delay_and_truncate(clean):
    simulation = simulate(at(0, drop=True), at(3, repeat=2), at(6, delay=2), at(15, truncate=42))
    cut = clean[5][:10] + f"{int(clean[5][10], 16) & 12:x}"
    assert list(simulation.strings()) == [*[clean[1]] * 3, clean[3], clean[4], clean[2], cut, *clean[6:]]
    assert len(simulation.samples()) == 2 * (20 * 300 + 42)
    assert len(of_kind(simulation.truth(), "finding")) == 4


def test_a_delay_reaches_over_the_half_hour_and_the_end():
    keys = {"start": "2025-01-01T00:29:54Z", "duration_s": 18}
    order = list(simulate(**keys).strings())
    late = list(simulate({"types": [25, 12], "delay": 2}, **keys).strings())
    assert [order.index(string) for string in late] == [0, 2, 3, 1, 5, 4]


@pytest.mark.parametrize("signal", ["l1oc", "l3oc", "l1of"])
def test_random_losses_follow_the_seed_and_leave_the_right_records(signal):
    lossy = [
        simulate({"probability": 0.3, "drop": True}, signal=signal, seed=seed, duration_s=2400)
        for seed in (1, 1, 2)
    ]
    first, again, other = (list(simulation.strings()) for simulation in lossy)
    assert first == again != other
    assert len(first) == pytest.approx(0.7 * 2400 / lossy[0].senders[0][0].string_s, rel=0.07)
    kinds = ("ephemeris", "long_term", "time_offsets")
    assert_same(decoded(lossy[0], kinds), [record for record in lossy[0].truth() if record.kind in kinds])


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        ({"types": [10]}, r"fault\[0\]: it does nothing"),
        ({"set": {"tua": 1}}, r"fault\[0\].set.tua: no string"),
        ({"types": [11], "set": {"tau": 0}}, r"fault\[0\].set.tau: no string"),
        ({"set": {"N_T": 2048}}, r"fault\[0\].set.N_T: 2048 is outside its range"),
        ({"set_raw": {"KP": 4}}, r"fault\[0\].set_raw.KP: L3OC type 10 holds 0 to 3"),
        ({"flip": "xyz"}, r"fault\[0\].flip"),
        ({"drop": True, "start": "2025-01-02", "end": "2025-01-01"}, "window is empty"),
    ],
)
def test_a_bad_rule_is_refused_by_its_key(fault, message):
    with pytest.raises(NavmsgError, match=message):
        list(simulate(fault).strings())
