import json
import subprocess

import numpy as np
import pytest

import navmsg
from navmsg.testkit.suite.languages import code_tables
from tests.simulate.radio.correlator import PARTS
from tests.support import run, tool


def test_the_code_tables_hold_the_codes(tmp_path):
    tables = dict(code_tables())
    for name in PARTS:
        (tmp_path / f"{name.lower()}.h").write_bytes(tables[f"codes/{name.lower()}.h"])
        words = [line for line in tables[f"codes/{name.lower()}.mem"].decode().splitlines() if line[0] != "/"]
        assert int(words[-1], 16) == int("".join(map(str, navmsg.ranging_code(name, 63))), 2)
    (tmp_path / "main.c").write_text(
        "".join(f'#include "{name.lower()}.h"\n' for name in PARTS)
        + "#include <stdio.h>\nint main(void) { for (int n = 0; n < L1OCP_CHIPS; n++)"
        " putchar('0' + (l1ocp_codes[26][n / 8] >> (7 - n % 8) & 1)); }"
    )
    subprocess.run([tool("gcc"), "-pedantic-errors", "main.c"], cwd=tmp_path, check=True)
    assert subprocess.check_output(tmp_path / "a.out", text=True) == "".join(
        map(str, navmsg.ranging_code("L1OCp", 26))
    )


@pytest.mark.slow
def test_every_component_of_a_radio_case_is_where_its_truth_says(tmp_path):
    assert run("vectors", "-o", tmp_path, "--compact", "--radio", "--codes").exit_code == 0
    cases = sorted(tmp_path.glob("radio/*.json"))
    for path in cases:
        truth = json.loads(path.read_text())
        rate_hz = truth["scenario"]["receiver"]["rate_hz"]
        samples = np.fromfile(path.with_suffix(".ci8"), "i1", int(0.08 * rate_hz)).astype("f4").view("c8")
        times_s = np.arange(len(samples)) / rate_hz
        for each in truth["components"]:
            _, chips_per_s, shape, _, _ = PARTS[each["component"]]
            code = np.outer(1.0 - 2 * navmsg.ranging_code(each["component"], each["sat"]), shape).ravel()
            chips = (
                each["code_phase_chips"]
                + chips_per_s * (1 + each["doppler_hz"] / each["carrier_hz"]) * times_s
            )
            periods, places = np.divmod((chips * len(shape)).astype(int), len(code))
            cycles = (
                each["carrier_phase_cycles"]
                + (each["carrier_hz"] - truth["centre_hz"] + each["doppler_hz"]) * times_s
            )
            in_phase = (samples * np.exp(-2j * np.pi * cycles)).real * code[places]
            power = (
                np.abs(np.bincount(periods, in_phase)).sum() ** 2 / len(samples) ** 2 / np.mean(np.abs(shape))
            )
            assert 10 * np.log10(power * rate_hz / (2 * truth["noise_sigma"] ** 2)) == pytest.approx(
                45, abs=1.2
            )
    assert len(cases) == 7
    assert run("vectors", "-o", tmp_path, "--compact").exit_code == 0 and not list(tmp_path.glob("radio/*"))
