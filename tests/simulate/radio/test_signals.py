"""What a correlator finds in radio samples."""

from functools import cache

import numpy as np
import pytest

import navmsg
from tests.simulate.radio.correlator import (
    LIGHT,
    PARTS,
    SITE_M,
    decoded_ephemeris,
    predicted_delay,
    simulation,
    track,
)

RATES_HZ = {"L1OF": 7.3e6, "L2OF": 6.1e6, "L1OC": 2.5e6, "L2OC": 2.5e6, "L3OC": 12e6}
SAT, CHANNEL = 8, 6
CHEAP_HZ = 0.7e6  # enough for R11, which is on channel 0
R11_UP = {"start": "2025-01-01T03:10:20Z"}


@cache
def delay_of(signal):
    return predicted_delay(decoded_ephemeris(signal.replace("L2OC", "L1OC"), SAT), 1)


def tracked(samples, name, **keys):
    channel = CHANNEL * name.endswith("F")
    return track([samples], name, SAT, delay_of(name[:4]), RATES_HZ[name[:4]], channel=channel, **keys)


@pytest.mark.parametrize("name", PARTS)
def test_each_component_has_the_predicted_delay_doppler_and_phase(name):
    samples = simulation(name[:4], SAT, 0.13 if name == "L2OCp" else 0.04, RATES_HZ[name[:4]]).samples("iq")
    side_s = 0.1 / (PARTS[name][1] * len(PARTS[name][2]))
    early, prompt, late = (tracked(samples, name, late_s=each) for each in (-side_s, 0, side_s))
    in_phase = [np.abs(each.prompts.real).mean() for each in (early, prompt, late)]
    error_s = side_s * (in_phase[2] - in_phase[0]) / (2 * in_phase[1] - in_phase[0] - in_phase[2])
    assert abs(error_s) < 0.03 * side_s
    assert abs(prompt.phase_cycles) < 0.02
    assert np.abs(prompt.prompts.real).min() > 0.95 * prompt.amplitude  # so no frequency is left over
    if name.endswith("p"):
        assert (prompt.wiped.real > 0).all()


@pytest.mark.slow
@pytest.mark.parametrize("name", [name for name in PARTS if name != "L2OF"])
def test_each_component_has_the_stated_cn0_beside_other_satellites(name):
    seconds = {"L1OCp": 12, "L2OCp": 24, "L1OCd": 4}.get(name, 2)
    sent, rate_hz = (
        simulation(name[:4], [1, SAT], seconds, RATES_HZ[name[:4]], cn0_dbhz=42),
        RATES_HZ[name[:4]],
    )
    delay = predicted_delay(decoded_ephemeris(name[:4].replace("L2OC", "L1OC"), SAT), seconds)
    found = track(sent.chunks("iq"), name, SAT, delay, rate_hz, channel=CHANNEL * name.endswith("F"))
    assert found.cn0_dbhz == pytest.approx(42, abs=0.5)


@pytest.mark.slow
@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(("name", "rate_hz"), [("L1OCd", 2.1e6), ("L3OCd", 10.3e6), ("L1OF", CHEAP_HZ)])
def test_prompts_decode_to_the_strings_sent_across_a_leap_second(name, rate_hz, sign):
    start, keys = "2030-06-30T23:59:53Z", {"leap": [{"sign": sign}], "nominal": 24}
    sat = simulation(name[:4], None, 1, start=start, **keys).senders[0][1]
    keys["satellite"] = [{"id": sat, "channel": 0}]
    sent = simulation(name[:4], sat, 13, rate_hz, cn0_dbhz=45, start=start, **keys)
    delay = predicted_delay(decoded_ephemeris(name[:4], sat, start, **keys), 13, start)
    prompts = track(sent.chunks("iq"), name, sat, delay, rate_hz).prompts
    found = [string.hex for string in navmsg.decode(prompts, kinds="string")]
    assert found == list(sent.strings())[:-1] and len(found) >= 3
    assert name == "L1OF" or len({len(each) for each in found}) == 2


def test_the_l1oc_multiplex_is_data_data_pilot_and_its_inverse():
    samples = simulation("L1OC", SAT, 0.02, 2.5e6).samples("iq")
    assert np.ptp(np.abs(samples)) < 1e-3 * np.abs(samples).mean()
    data, pilot = tracked(samples, "L1OCd"), tracked(samples, "L1OCp")
    assert [data.amplitude, pilot.amplitude] == pytest.approx([np.abs(samples).mean() / 2] * 2, rel=0.01)


def test_l1of_and_l1oc_share_one_band_around_any_centre():
    rate_hz, centre_hz = 8e6, 1603e6
    samples = simulation(["L1OF", "L1OC"], SAT, 0.03, rate_hz, receiver={"centre_hz": centre_hz}).samples(
        "iq"
    )
    fdma, cdma = (
        track([samples], name, SAT, delay_of(name[:4]), rate_hz, centre_hz=centre_hz, channel=channel)
        for name, channel in (("L1OF", CHANNEL), ("L1OCd", 0))
    )
    assert abs(fdma.phase_cycles) < 0.02 and abs(cdma.phase_cycles) < 0.02
    assert cdma.amplitude == pytest.approx(fdma.amplitude / 2**0.5, rel=0.02)


@pytest.mark.parametrize(("name", "sign"), [("L2OF", 1), ("L3OCp", -1), ("L3OCd", 0)])
def test_a_group_delay_moves_the_code_and_not_the_carrier(name, sign):
    lag_s = 2.0**-27
    keys = {"nominal": 24, "satellite": [{"id": SAT, "delta_tau_s": lag_s}]}
    samples = simulation(name[:4], SAT, 0.02, RATES_HZ[name[:4]], **keys).samples("iq")
    found = {each: tracked(samples, name, late_s=each * lag_s) for each in (-1, 0, 1)}
    assert max(found, key=lambda each: np.abs(found[each].prompts.real).mean()) == sign
    assert abs(found[sign].phase_cycles) < 0.02


def r11(seconds, shift=lambda delay: delay, user_m=lambda _: SITE_M, **keys):
    """The samples of one satellite at a low rate, tracked."""
    sent = simulation("L1OF", 11, seconds, CHEAP_HZ, **R11_UP, **keys)
    delay = predicted_delay(decoded_ephemeris("L1OF", 11, **R11_UP), seconds, **R11_UP, user_m=user_m)
    return sent, track(sent.chunks("iq"), "L1OF", 11, shift(delay), CHEAP_HZ)


def assert_locked(found):
    assert np.abs(found.prompts.real).min() > 0.97


def test_the_receivers_clock_moves_code_and_carrier_alike():
    def shift(delay):
        return lambda reading_s: (
            (ahead_s := (0.0123 + 20e-6 * reading_s) / (1 + 20e-6)) + delay(reading_s - ahead_s)
        )

    assert_locked(r11(0.5, shift, receiver={"clock_offset_s": 0.0123, "clock_drift_ppm": 20})[1])


def test_a_start_between_seconds():
    start = "2025-01-01T03:10:20.3337Z"
    delay = predicted_delay(decoded_ephemeris("L1OF", 11, start), 1, start)
    chunks = simulation("L1OF", 11, 0.1, CHEAP_HZ, start=start).chunks("iq")
    assert_locked(track(chunks, "L1OF", 11, delay, CHEAP_HZ, second_s=0.3337))


def test_a_receiver_that_accelerates(tmp_path):
    def user_m(time_s):
        return SITE_M + np.array([300, -200, 100]) * time_s + np.array([5, 10, -20]) * time_s**2

    rows = [",".join(map(str, [time_s, *user_m(time_s)])) for time_s in (0, 0.3, 0.5, 1.1)]
    (tmp_path / "path.csv").write_text("\n".join(rows))
    assert_locked(r11(1, user_m=user_m, receiver={"trajectory": tmp_path / "path.csv"})[1])


def test_fades_and_flips_reach_their_own_satellite_only():
    fades = [
        {"at_s": 0.1, "duration_s": 0.1, "depth_db": 20, "sats": [11]},
        {"at_s": 0, "duration_s": 1, "sats": [3]},
    ]
    _, clean = r11(0.4)
    _, found = r11(0.4, channel={"fade": fades, "flip": [{"at_s": 0.3}]})
    assert (found.prompts / clean.prompts)[[50, 150, 250, 350]] == pytest.approx([1, 0.1, 1, -1], abs=1e-3)


def test_the_channels_carrier_is_added():
    _, clean = r11(0.3)
    _, found = r11(0.3, channel={"phase_deg": 90, "frequency_hz": 2, "drift_hz_s": 10})
    times_s = (np.arange(len(clean.prompts)) + 1) / 1000
    expected = 1j * np.exp(2j * np.pi * (2 * times_s + 5 * times_s**2))
    assert np.abs(found.prompts / clean.prompts - expected).max() < 0.03


@pytest.mark.parametrize("fault", [{"drop": True}, {"truncate": 30}, {"flip": "06", "check": "stale"}])
def test_strings_keep_their_time_after_a_fault(fault):
    faults = [{"types": [12], **fault}]
    sent, found = r11(8.3, fault=faults)
    strings = list(navmsg.decode(found.prompts, kinds="string", rescue=False))
    assert [(each.type, round(each.offset, -3)) for each in strings] == [(11, 0), (13, 4000), (14, 6000)]
    assert {each.hex for each in strings} <= set(sent.strings())


@pytest.mark.parametrize(
    ("fault", "kept"), [({"drop": True}, [0, 2]), ({"truncate": 99}, [0, 2]), ({"repeat": 1}, [0, 1, 1])]
)
def test_cdma_symbols_run_on_through_a_fault(fault, kept):
    faults = [{"start": "2025-01-01T00:10:22Z", "duration_s": 1, **fault}]
    on_air = simulation("L1OC", SAT, 7, 3e6, fault=faults).baseband()._courses._on_air
    symbols = on_air.symbols(navmsg.Signal.L1OC, SAT, 250 * on_air.lead_s + np.arange(1550))
    sent = list(simulation("L1OC", SAT, 7).strings())
    found = [(each.hex, each.offset) for each in navmsg.decode(symbols, kinds="string")]
    assert [each for each, _ in found] == [sent[index] for index in kept] and found[-1][1] == 1000


def test_an_edited_field_is_on_the_air_and_moves_no_range():
    _, found = r11(4.3, fault=[{"types": [12], "set": {"tau_A": 0.001}}])
    assert_locked(found)
    assert [each.fields.get("tau_A") for each in navmsg.decode(found.prompts, kinds="string")][
        1
    ] == pytest.approx(0.001, rel=0.01)


def test_the_atmosphere_delays_the_code_by_metres():
    samples = simulation("L3OC", SAT, 0.01, 12e6, receiver={"atmosphere": "standard"}).samples("iq")
    amplitudes = [tracked(samples, "L3OCp", late_s=metres / LIGHT).amplitude for metres in range(12)]
    assert 3 <= np.argmax(amplitudes) <= 9
