import hashlib
import json

import numpy as np
import pytest

from navmsg import NavmsgError, overlay_code, ranging_code
from tests.support import capture


def checks():
    return json.loads(capture("../spec/ranging_check.json").read_text())


def text(chips):
    return "".join(map(str, chips))


def ends(chips):
    return f"{int(text(chips[:32]), 2):08X} {int(text(chips[-32:]), 2):08X}"


def test_values_that_the_icds_print():
    assert text(ranging_code("L1OF")[:9]) == "111111100"
    assert ends(ranging_code("L3OCd", 1)) == "9DB50169 BC74A793"
    assert ends(ranging_code("l3ocp", 63)) == "E2B70D41 374E38D0"


def test_every_code_of_every_satellite():
    compared = 0
    for name, entry in checks()["codes"].items():
        for sat in range(64):
            known = entry["by_j"][str(sat)] if "by_j" in entry else entry["all_satellites"]
            assert hashlib.sha256(text(ranging_code(name, sat)).encode()).hexdigest() == known["sha256"]
            compared += 1
    assert compared == 7 * 64


def test_the_overlays():
    known = checks()["overlays"]
    for name, key in {"L3OCd": "barker", "L3OCp": "neuman_hofman", "L1OCd": "oc1", "L2OCp": "oc2"}.items():
        assert text(overlay_code(name)) == known[key]
    assert text(overlay_code("L1OCp")) == text(overlay_code("L1OF")) == "0"


def test_the_fdma_code_acquires_real_samples():
    rate_hz, period = 6.625e6, 6625
    samples = np.fromfile(capture("off-air/nt1065_l1of_20160831_6625ksps_4ms.cf32"), "c8", 3 * period)
    replica = np.fft.fft(1.0 - 2 * ranging_code("L1OF")[np.arange(period) * 511 // period]).conj()
    dopplers_hz = np.arange(-6000, 6001, 500)
    for channel, known in checks()["real_acquisition"]["channels"].items():
        cycles = np.outer(int(channel) * 562.5e3 + dopplers_hz, np.arange(3 * period) / rate_hz)
        wiped = (samples * np.exp(-2j * np.pi * cycles)).reshape(-1, 3, period)
        power = (np.abs(np.fft.ifft(np.fft.fft(wiped) * replica)) ** 2).sum(axis=1)
        doppler, start = np.unravel_index(power.argmax(), power.shape)
        assert abs(start - known["code_start"]) <= 2 and power.max() > 7 * power.mean()
        assert abs(dopplers_hz[doppler] - known["doppler_l1_hz"]) <= 500


def test_a_caller_cannot_spoil_the_next_call():
    ranging_code("L1OF")[:] = 0
    assert ranging_code("L1OF").sum() == 256


@pytest.mark.parametrize("arguments", [("L3OC", 1), ("L3OCd",), ("L3OCd", 64), ("L1OCp", 1.5), (None,)])
def test_a_wrong_name_or_number_is_refused(arguments):
    with pytest.raises(NavmsgError, match=r"unknown component|needs a satellite number"):
        ranging_code(*arguments)
