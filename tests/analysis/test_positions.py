import json
import math
from dataclasses import replace

import pytest

import navmsg
from navmsg.models.orbits.broadcast import MODELS
from tests.models import examples as icd
from tests.support import capture, run

AT = "2012-09-07T00:25:00Z"
MOSCOW_LOG = "ubx/gpsd_m10_moscow_20230628.ubx"


def saved(folder, *records):
    navmsg.write(records, folder / "records.jsonl")
    return folder / "records.jsonl"


def states(*arguments):
    result = run("orbit", *arguments, "--to", "jsonl")
    assert result.exit_code == 0, result.stderr
    return [json.loads(line) for line in result.stdout.splitlines()]


def test_a_state_as_json_lines_and_as_a_table(tmp_path):
    path = saved(tmp_path, icd.EPHEMERIS, replace(icd.EPHEMERIS, sat=9, healthy=False))
    first, second = states(path, "--at", AT)
    assert (first["kind"], first["sat"], first["time"], second["healthy"]) == ("state", 7, AT, False)
    assert icd.apart(first["position_m"], icd.SIMPLIFIED_POSITION) < 0.002
    assert states(path, "--at", "2012-09-07T03:25+03:00", "--sat", "R09") == [second]
    header = run("orbit", path, "--at", AT, "--to", "csv").stdout.splitlines()[0]
    assert ("clock_s" in header, "hex" in header) == (True, False)
    assert "UNHEALTHY" in run("orbit", path, "--at", AT).stdout


def test_sat_means_the_subject_of_an_almanac_not_its_sender():
    options = capture(MOSCOW_LOG), "--at", "2023-06-29T08:00:00Z", "--model", "almanac"
    every = states(*options)
    assert [state["sat"] for state in every] == list(range(1, 25))
    assert states(*options, "--sat", 7) == [every[6]]


@pytest.mark.parametrize("model", MODELS)
def test_every_model_on_real_l3oc_symbols(model):
    (state,) = states(capture("made/l3oc_real.f32"), "--at", "2022-05-03T10:20:00Z", "--model", model)
    assert state["sat"] == (21 if model == "almanac" else 11)
    assert math.hypot(*state["position_m"]) == pytest.approx(25.51e6, rel=0.003)


@pytest.mark.parametrize(
    ("records", "options", "words"),
    [
        (
            [icd.EPHEMERIS],
            ["--at", "2012-09-07T00:46"],
            "30 minutes either side of its epoch, which is 2012-09-07T00:15",
        ),
        ([icd.EPHEMERIS], ["--at", AT, "--sat", 8], "no ephemeris of satellite 8"),
        ([icd.EPHEMERIS], ["--at", AT, "--model", "long-term"], "types 31 and 32"),
        ([icd.EPHEMERIS, icd.ALMANAC], ["--at", "2011-12-24"], "--model almanac"),
        ([replace(icd.EPHEMERIS, epoch=None)], ["--at", AT], "--date"),
        ([replace(icd.EPHEMERIS, position_m=(0.0, 0.0, 0.0))], ["--at", AT], "above the ground"),
    ],
)
def test_no_valid_data_is_explained_and_leaves_the_output_alone(tmp_path, records, options, words):
    (output := tmp_path / "states.jsonl").write_text("kept")
    result = run("orbit", saved(tmp_path, *records), *options, "-o", output)
    assert (result.exit_code, output.read_text()) == (1, "kept")
    assert words in result.stderr


def test_what_came_before_a_fault_in_the_input_is_used(tmp_path):
    path = saved(tmp_path, icd.EPHEMERIS)
    path.write_text(path.read_text() + '{"kind": "ephemeris"}\n')
    result = run("orbit", path, "--at", AT)
    assert (result.exit_code, "R07" in result.stdout, "line 2" in result.stderr) == (2, True, True)
    (output := tmp_path / "states.jsonl").write_text("kept")
    assert (run("orbit", path, "--at", AT, "-o", output).exit_code, output.read_text()) == (2, "kept")


@pytest.mark.parametrize(
    "options", [["--at", "noon"], ["--at", "2012-09-06T23:59:60Z"], ["--at", AT, "--to", "hex"]]
)
def test_wrong_usage(tmp_path, options):
    assert run("orbit", saved(tmp_path, icd.EPHEMERIS), *options).exit_code == 2
