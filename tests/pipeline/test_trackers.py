"""What real trackers wrote, with no options."""

import lzma

import numpy as np
import pytest

import navmsg
from tests.support import capture, run


def strings(name):
    return [record for record in navmsg.decode(capture(name)) if record.kind == "string"]


def sent(name):
    return capture(f"trackers/{name}.sent.hex").read_text().split()


def is_a_run_of(found, hexes):
    return " ".join(string.hex for string in found) in " ".join(hexes)


@pytest.mark.parametrize(
    ("name", "truth", "count"),
    [
        ("gnss-sdr-0.0.17-tracking-45.dat", "l1of-45", 7),
        ("gnss-sdr-0.0.17-telemetry-45.dat", "l1of-45", 20),
        ("gnss-sdr-0.0.17-telemetry-45.mat", "l1of-45", 34),
        ("pocketsdr-0.17-l1oc-leap.c64", "l1oc-leap", 28),
        ("pocketsdr-0.17-l3oc-leap.c64", "l3oc-leap", 18),
        ("pocketsdr-0.17-l3oc-45-overlay-removed.c64", "l3oc-45", 14),
    ],
)
def test_every_whole_string(name, truth, count):
    found = strings(f"trackers/{name}")
    assert len(found) == count and is_a_run_of(found, sent(truth))


def test_a_weak_signal_with_slips():
    found = [string.hex for string in strings("trackers/gnss-sdr-0.0.17-prompts-27.c64")]
    assert len(found) >= 72 and set(found) <= set(sent("l1of-27"))


def test_a_channel_that_loses_one_satellite_and_takes_another():
    found = strings("trackers/gnss-sdr-0.0.17-telemetry-r11-then-r12.dat.xz")
    for sat, count in ((11, 21), (12, 34)):
        own = [string for string in found if string.stream == sat]
        assert len(own) == count and {string.sat for string in own} == {sat}
        assert is_a_run_of(own, sent(f"r11-then-r12.R{sat}"))
    assert own[0].offset > 44_939


def test_the_one_string_off_the_air():
    (string,) = strings("off-air/l1of_k3_4s_prompts.c64")
    assert (string.hex, string.offset, string.status) == ("5acde2952c74bfff8be090", 1736 + 300, "ok")


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("l1of_km4_1500ms_prompts.c64", "time mark at sample 432, but no whole string"),
        ("l2of_k4_1500ms_prompts.c64", "time mark at sample 1,133, but no whole string"),
        ("l3ocd_2011_1500ms_prompts.c64", "L3OC preamble at sample 540, but no whole string"),
        ("l3ocp_2011_1500ms_prompts.c64", "the L3OC pilot"),
        ("nt1065_l1of_20160831_6625ksps_4ms.cf32", "radio samples"),
    ],
)
def test_off_air_captures_with_no_string_say_what_they_hold(name, words):
    result = run("decode", capture(f"off-air/{name}"))
    assert result.exit_code == 1 and words in result.stderr


def test_the_real_pilot_serves_the_real_data():
    data, pilot = (capture(f"off-air/l3oc{kind}_2011_1500ms_prompts.c64") for kind in "dp")
    assert "L3OC preamble at sample 540" in run("decode", data, "--pilot", pilot).stderr


@pytest.mark.parametrize(
    ("name", "counts"),
    [
        ("channels-as-rows.npy", {0: 15, 1: 15, 2: 15}),
        ("long-table.csv", {3: 4, 11: 4, 19: 4}),
        ("nan-lead-in.csv", {None: 6}),
        ("carrier-1hz.c64", {None: 20}),
        ("unipolar.f32", {None: 20}),
        ("oversampled.f32", {None: 20}),
        ("gnss-sdr-0.0.21-rate-change.dat.xz", {3: 20}),
    ],
)
def test_inputs_that_once_gave_nothing_or_worse(name, counts):
    streams = [string.stream for string in strings(f"../cases/streams/{name}")]
    assert {stream: streams.count(stream) for stream in streams} == counts


def test_a_change_of_rate_inside_a_string_costs_nothing():
    content = lzma.decompress(capture("../cases/streams/gnss-sdr-0.0.21-rate-change.dat.xz").read_bytes())
    records = np.frombuffer(content, "V108")
    changed = np.concatenate([records[:5000], records[5009:6000:10], records[6000:]])
    found = list(navmsg.decode(changed.tobytes(), kinds="string"))
    assert [string.offset for string in found] == [0, 2000, 4000, *range(5100, len(changed), 200)]
