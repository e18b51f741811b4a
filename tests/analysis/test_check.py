import json
import math
import random
from dataclasses import fields, replace
from datetime import date

import pytest

import navmsg
from navmsg import LEAP_SECONDS, Almanac, Ephemeris, InputError, Instant
from navmsg.analysis import check, report
from navmsg.analysis.checks import satellites
from navmsg.coding.checks import seal
from tests.analysis.simulated import decoded
from tests.support import CAPTURES, capture, run

SIGNALS = ("l1oc", "l3oc", "l1of")
FAULTY = ("cssrlib_2025178_cdma_v402.rnx", "osnma_1h.ubx", "convbin_demo5_20240920_v304.rnx")


def rules(records, severity="error", **options):
    return {finding.rule for finding in check(records, **options) if finding.severity == severity}


def errors(name):
    return [finding for finding in check(navmsg.decode(capture(name))) if finding.severity == "error"]


@pytest.mark.parametrize(
    "pattern",
    ["rinex/*", "ubx/*.ubx", "sbf/*.sbf", "rtcm/*.rtcm3", "android/*", "novatel/*.bin", "strings/*.hex"],
)
def test_sound_captures_have_no_error(pattern):
    names = [path.relative_to(CAPTURES) for path in capture(".").glob(pattern) if path.name not in FAULTY]
    assert names
    assert [finding for name in names for finding in errors(name)] == []


def test_every_stale_and_garbled_record_is_named_and_no_sound_one():
    path = capture(f"rinex/{FAULTY[0]}")
    first = {"L3OC": "2025-06-26T23:45:00Z", "L1OF": "2025-06-27T00:15:00Z"}
    records = list(navmsg.decode(path))
    unsound = {(one.sat, one.signal, one.epoch) for one in records if str(one.epoch) != first.get(one.signal)}
    unsound.remove((24, "L1OF", Instant.parse("2025-06-27T00:45Z")))  # it had no earlier set to mix with
    found = errors(path)
    assert {(one.sat, one.signal, one.time) for one in found} == unsound
    assert {(one.signal, one.rule) for one in found if one.rule != "stale"} == {("L1OC", "orbit")}


def test_the_wrong_strings_that_pass_their_check_are_named():
    found = errors("ubx/osnma_1h.ubx")
    assert [(one.sat, one.offset, one.rule, one.detail[:8]) for one in found] == [
        (2, 550093, "range", "string 5"),
        (2, 550093, "repeats", "string 5"),
        (9, 1564637, "repeats", "string 8"),
    ]


def test_a_real_step_of_74_m_in_z():
    (finding,) = errors(f"rinex/{FAULTY[2]}")
    assert (finding.sat, finding.rule) == (21, "continuity")
    assert "74 m" in finding.detail


@pytest.mark.parametrize("signal", SIGNALS)
@pytest.mark.parametrize("start", ["2016-12-31T23:57:00Z", "2023-12-31T20:57:00Z", "2103-12-31T20:57:00Z"])
def test_a_clean_simulation_has_no_finding(signal, start):
    assert list(check(decoded(signal, start, 400))) == []


@pytest.mark.parametrize("signal", SIGNALS)
@pytest.mark.parametrize("sign", [1, -1])
def test_a_future_leap_second_is_a_warning_until_the_table_has_it(signal, sign):
    records = decoded(signal, "2030-06-30T23:56:00Z", 400, leap=[{"sign": sign}], fdma_leap="zeros")
    assert rules(records) == set()
    assert "leap-second" in rules(records, "warning")
    assert "leap-second" not in {
        one.rule for one in check(records, leaps=LEAP_SECONDS.with_leap(date(2030, 6, 30), sign))
    }
    orbits = [record for record in records if isinstance(record, Ephemeris)]
    assert [(one.severity, one.rule) for one in check(orbits)] == [("warning", "leap-second")]


def test_a_past_leap_second_that_the_table_lacks_is_an_error_unless_it_is_seen():
    assert rules(decoded("l3oc", "2022-06-30T23:00:00Z", 60, leap=[{"sign": 1}])) == {"leap-second"}
    assert rules(decoded("l3oc", "2022-06-30T23:59:30Z", 60, leap=[{"sign": 1}])) == set()
    assert rules(decoded("l1of", "2022-06-30T23:50:00Z", 400, leap=[{"sign": 1}])) == {"leap-second"}
    assert rules(decoded("l1of", "2022-06-30T23:55:00Z", 400, leap=[{"sign": 1}])) == set()


@pytest.mark.slow
@pytest.mark.parametrize("signal", SIGNALS)
def test_a_leap_second_that_the_message_lacks(signal):
    table = LEAP_SECONDS.with_leap(date(2022, 6, 30), 1)
    assert rules(decoded(signal, "2022-06-20T12:00:00Z", 400), leaps=table) == {"leap-second"}
    assert rules(decoded(signal, "2022-04-20T12:00:00Z", 400), leaps=table) == set()


@pytest.mark.parametrize("edit", [{"A": 0}, {"KP": 3}, {"KP": 0}])
def test_the_string_before_a_leap_second_must_announce_it(edit):
    fault = {"start": "2016-12-31T23:59:54Z", "duration_s": 1, "set": edit}
    found = check(decoded("l3oc", "2016-12-31T23:59:00Z", 90, fault=[fault]))
    assert any(one.severity == "error" and "does not go with" in one.detail for one in found)


@pytest.mark.parametrize(
    ("signal", "number", "fault", "severity", "rule"),
    [
        ("l3oc", 10, {"set": {"N_T": 1553}}, "error", "range"),
        ("l1oc", 11, {"set": {"x": 1000}}, "error", "repeats"),
        ("l3oc", 10, {"set": {"tau": 1e-3}}, "error", "repeats"),
        ("l3oc", 10, {"set": {"PS": 7}}, "error", "pseudoframe-size"),
        ("l3oc", 10, {"set": {"t_b": 45_000}}, "error", "time-stamp"),
        ("l3oc", 25, {"set": {"TS": 300}}, "error", "time-stamp"),
        ("l3oc", 20, {"set": {"TS": 300}}, "error", "time-stamp"),
        ("l3oc", 25, {"set": {"j": 9}}, "error", "identity"),
        ("l3oc", 12, {"set": {"j": 9}}, "error", "identity"),
        ("l3oc", 25, {"set": {"A": 1}}, "error", "leap-second"),
        ("l3oc", 25, {"set": {"KP": 1}}, "error", "leap-second"),
        ("l3oc", 25, {"set": {"UTC_TAI": -30}}, "error", "leap-second"),
        ("l3oc", 20, {"set": {"lambda_A": 0.1}}, "error", "almanac"),
        ("l3oc", 11, {"set": {"type": 0}}, "error", "packet"),
        ("l3oc", 10, {"set": {"type": 0}}, "error", "repetition"),
        ("l3oc", 11, {"delay": 2}, "error", "time-stamp"),
        ("l3oc", 12, {"repeat": 1}, "warning", "time-stamp"),
        ("l3oc", 12, {"drop": True}, "warning", "loss"),
        ("l3oc", 12, {"flip": "00000000000000000001", "check": "stale"}, "warning", "damage"),
        ("l3oc", 10, {"set": {"H": 1}}, "warning", "health"),
        ("l1of", 4, {"set": {"NT": 1553}}, "error", "range"),
        ("l1of", 1, {"set": {"x": 1000}}, "error", "repeats"),
        ("l1of", 1, {"set": {"tk_h": 9}}, "error", "time-stamp"),
        ("l1of", 4, {"set": {"n": 9}}, "error", "identity"),
        ("l1of", 5, {"set": {"N4": 3}}, "error", "repeats"),
        ("l1of", 7, {"set": {"omega_A": 0.3}}, "error", "repeats"),
        ("l1of", 6, {"set": {"n_A": 9}}, "error", "order"),
        ("l1of", 2, {"delay": 2}, "error", "order"),
        ("l1of", 2, {"drop": True}, "warning", "loss"),
    ],
)
@pytest.mark.slow
def test_injected_faults(signal, number, fault, severity, rule):
    window = {"types": [number], "start": "2025-02-01T00:03:00Z", "duration_s": 30}
    records = decoded(signal, duration_s=390, fault=[window | fault])
    assert rule in rules(records, severity)
    assert severity == "error" or not rules(records)


def test_losses_among_two_senders_in_one_stream_are_no_error():
    strings = [record.hex for record in decoded(sat=[3, 4]) if record.kind == "string"]
    chance = random.Random(1)
    assert not rules(navmsg.decode("\n".join(line for line in strings if chance.random() < 0.6).encode()))


def test_two_logs_of_one_time_are_no_error():
    assert not rules(2 * list(navmsg.decode(capture("android/google_20170501.txt"))))


def test_almanacs_that_never_come():
    assert rules(decoded(pseudoframe=[{"content": [25]}]), "warning") == {"repetition"}


@pytest.fixture(scope="module")
def day():
    """Five real ephemerides in a row."""
    return list(navmsg.decode(capture("rinex/brdc0910.09g"), sat=2, kinds="ephemeris"))[:5]


def moved(ephemeris, metres):
    x, y, z = ephemeris.position_m
    return replace(ephemeris, position_m=(x, y, z + metres))


@pytest.mark.parametrize("place", range(5))
def test_the_odd_one_out_is_blamed_wherever_it_stands(day, place):
    for odd in (moved(day[place], 40), replace(day[place], tau_s=day[place].tau_s + 130e-9)):
        records = [*day[:place], odd, *day[place + 1 :]]
        for order in (records, records[::-1]):
            blamed = {finding.time for finding in check(order) if finding.rule == "continuity"}
            assert odd.epoch in blamed
            assert len(blamed) == 1
    assert not list(check([*day[:place], moved(day[place], 20), *day[place + 1 :]]))


def test_undated_ephemerides_are_compared_by_their_time_of_day(day):
    undated = [replace(one, epoch=None, sent=None) for one in day]
    assert (rules(undated), rules([*undated[:4], moved(undated[4], 50)])) == (set(), {"continuity"})


def test_an_unhealthy_fdma_satellite_gets_only_warnings(day):
    assert not rules([day[0], replace(moved(day[1], 5e6), healthy=False)])


def test_a_logs_clock_is_held_against_its_own_ephemerides_only(day):
    log = list(navmsg.decode(capture("novatel/edie_alllogs.bin")))  # it has three stored sets, weeks old
    assert [finding.rule for finding in check([*log, *day])] == ["date"] * 3


@pytest.mark.parametrize("signal", ["l1of", "l3oc"])
def test_a_logs_clock_says_nothing_of_the_next_input(signal, tmp_path):
    def simulated(**start):
        return navmsg.load_simulation(signal=signal, sat=5, duration_s=90, **start)

    navmsg.write_simulation(simulated(start="2020-02-01T10:00:00Z"), tmp_path / "then.jsonl")
    then = list(navmsg.decode(tmp_path / "then.jsonl"))
    stored = [record for record in simulated().truth() if record.kind == "ephemeris"]
    assert stored and then[0].time
    assert "date" not in rules([*then, *stored], "warning")
    late = [replace(one, time=stored[0].sent) if one.kind == "string" else one for one in then]
    assert "date" in rules(late, "warning")


def test_values_that_no_string_can_hold(day):
    assert rules([replace(day[0], tau_s=0.5)]) == {"range"}
    assert rules([replace(day[0], velocity_m_s=(0, 0, 0))]) == {"orbit"}
    assert rules([moved(day[0], 3e6)]) == {"orbit"}


def test_one_signal_against_another():
    fdma, cdma = (
        next(one for one in decoded(name, duration_s=90) if isinstance(one, Ephemeris))
        for name in ("l1of", "l3oc")
    )
    assert not list(check([fdma, cdma]))
    vx, vy, vz = cdma.velocity_m_s
    for odd in (
        moved(cdma, 40),
        replace(cdma, velocity_m_s=(vx + 0.1, vy, vz)),
        replace(cdma, tau_s=cdma.tau_s + 1e-5),
    ):
        assert rules([fdma, odd]) == {"signals"}


def test_an_unusual_orbit_that_holds_together_is_a_warning():
    orbit = {"id": 30, "kepler": {"semi_major_axis_m": 30e6, "eccentricity": 0.2, "raan_deg": 0}}
    records = decoded(start="2025-02-01T00:29:00Z", duration_s=120, sat=30, satellite=[orbit])
    assert [(one.severity, one.rule) for one in check(records)] == [("warning", "orbit")]


def test_a_long_input_is_judged_in_batches_with_no_gap_or_repeat(monkeypatch):
    records = list(navmsg.decode(capture("rinex/brdc0910.09g"), sat=2, kinds="ephemeris"))

    monkeypatch.setattr(satellites, "_BATCH", 20)
    for place in (18, 19, 20, 30):
        odd = moved(records[place], 100)
        assert [one.time for one in check([*records[:place], odd, *records[place + 1 :]])] == [odd.epoch]


def test_a_flood_of_one_finding_is_summed_up():
    found = list(check(navmsg.Damage(offset=at, length=1, cause="noise") for at in range(500)))
    assert (len(found), found[-1].detail) == (11, "and 490 more of this kind")


def test_findings_come_out_before_a_read_error(day):
    def failing():
        yield from (day[0], moved(day[1], 100))
        raise InputError("cut short")

    findings = check(failing())
    assert next(findings).rule == "continuity"
    with pytest.raises(InputError):
        next(findings)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("signal", SIGNALS)
def test_any_bits_with_a_good_check_raise_nothing(signal):
    chance, lines = random.Random(1), []
    for string in (record for record in decoded(signal, duration_s=900) if record.kind == "string"):
        bits = string.signal.string_bits
        value = int(string.hex, 16) >> -bits % 4
        for _ in range(chance.choice((0, 1, 3, 30))):
            value ^= 1 << chance.randrange(bits - (20 if bits > 85 else 1))
        lines.append(f"{seal(value, bits) << -bits % 4:0{len(string.hex)}x}")
    records = list(navmsg.decode("\n".join(lines).encode(), format="hex"))
    assert rules(records)
    assert "Findings" in report(records)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("value", [0.0, -1.0, 1e300, math.inf, math.nan])
def test_any_number_in_a_record_raises_nothing(value):
    sound = [
        one
        for name in ("l1of", "l3oc")
        for one in decoded(name, duration_s=200)
        if getattr(one, "sat", 0) == 3
    ]
    records = sound = [one for one in sound if isinstance(one, Ephemeris | Almanac)]
    for one in sound:
        for name, old in ((field.name, getattr(one, field.name)) for field in fields(one)):
            if isinstance(old, float | tuple):
                records = [
                    *records,
                    replace(one, **{name: value if isinstance(old, float) else (value,) * 3}),
                ]
    assert rules(records)
    assert "Findings" in report(records[::-1])


def test_exit_codes_and_outputs(tmp_path):
    sound, output = capture("rinex/zim21380.20g"), tmp_path / "findings.jsonl"
    result = run("check", sound, "-o", output)
    assert (result.exit_code, output.read_text()) == (0, "")
    assert "0 errors, 0 warnings" in result.stderr
    result = run("check", capture(f"rinex/{FAULTY[0]}"), "--to", "jsonl")
    assert result.exit_code == 1
    for finding in map(json.loads, result.stdout.splitlines()):
        assert finding.keys() >= {"kind", "severity", "sat", "rule", "detail"}
    assert run("check", capture("rinex/standard_examples_v402.rnx")).exit_code == 0
    assert run("check", sound, "--sat", 40).exit_code == 1
    assert run("check", sound, "--to", "rinex").exit_code == 2
    output.write_text("kept")
    assert (run("check", tmp_path / "absent", "-o", output).exit_code, output.read_text()) == (2, "kept")


def test_an_edited_string_is_caught_beside_the_stored_records(tmp_path):
    navmsg.write(decoded(duration_s=90), tmp_path / "sound.jsonl")
    edited = (tmp_path / "sound.jsonl").read_text().replace('"N_T":398', '"N_T":1553', 1)
    result = run("check", "-", stdin=edited)
    assert (result.exit_code, result.stdout.count("N_T = 1553 is outside")) == (1, 1)
