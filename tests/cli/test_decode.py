import gzip
import json
import subprocess
import sys
import time

import numpy as np
import pytest

from navmsg.cli import cli
from tests import by_rule
from tests.support import capture, run

PACKETS = by_rule.cdma_packet("L3OC", 100) + by_rule.cdma_packet("L3OC", 500, j=12)


@pytest.fixture
def good(tmp_path):
    path = tmp_path / "good.hex"
    path.write_text("\n".join(PACKETS) + "\n")
    return path


def test_data_goes_to_standard_output_and_the_summary_to_standard_error(good):
    result = run("decode", good, "--to", "jsonl")
    kinds = [json.loads(line)["kind"] for line in result.stdout.splitlines()]
    assert (result.exit_code, kinds.count("string"), kinds.count("ephemeris")) == (0, 6, 2)
    assert "6 strings, 2 ephemerides" in result.stderr


def test_satellite_signal_and_kind_select(good):
    assert run("decode", good, "--sat", "R12", "--to", "hex").stdout.split() == PACKETS[3:]
    assert len(run("decode", good, "--kind", "ephemeris", "--to", "jsonl").stdout.splitlines()) == 2
    assert run("decode", good, "--signal", "l1oc").exit_code == 1


@pytest.mark.parametrize(
    ("content", "code", "words"),
    [
        (b"", 2, "empty"),
        (np.full(5000, np.nan, "<f4").tobytes(), 2, "NaN"),
        (b"nothing of ours\n" * 50, 2, "--from"),
        (np.random.default_rng(1).normal(size=20000).astype("<f4").tobytes(), 1, "plain noise"),
    ],
    ids=["empty", "NaN", "wrong format", "noise"],
)
def test_a_useless_input_is_named_and_leaves_the_old_output_whole(tmp_path, content, code, words):
    source, output = tmp_path / "input.dat", tmp_path / "out.jsonl"
    source.write_bytes(content)
    output.write_text("old")
    result = run("decode", source, "-o", output)
    assert result.exit_code == code
    assert "input.dat" in result.stderr
    assert words in result.stderr
    assert output.read_text() == "old"
    assert len(list(tmp_path.iterdir())) == 2


def test_an_output_with_nothing_in_it_does_not_replace_the_old_one(tmp_path):
    output = tmp_path / "out.rnx"
    output.write_text("old")
    result = run("decode", "-", "-o", output, stdin="\n".join(by_rule.fdma_frame(600)[:4]))
    assert (result.exit_code, output.read_text()) == (1, "old")
    assert "--date" in result.stderr


def test_one_bad_file_does_not_stop_the_rest_and_loses_nothing(tmp_path, good):
    cut, output = tmp_path / "cut.hex.gz", tmp_path / "out.hex"
    cut.write_bytes(gzip.compress(good.read_bytes())[:-6])
    arguments = "decode", tmp_path / "absent.hex", cut, good, "-o", output
    result = run(*arguments)
    assert (result.exit_code, output.read_text().split()) == (2, PACKETS * 2)
    assert "absent.hex" in result.stderr
    assert "cut.hex.gz" in result.stderr
    output.write_text("old")
    assert "out.hex.partial" in run(*arguments).stderr
    assert (output.read_text(), (tmp_path / "out.hex.partial").read_text().split()) == ("old", PACKETS * 2)


@pytest.mark.slow
def test_local_jobs_and_a_dask_cluster_give_identical_results(tmp_path, good):
    from distributed import LocalCluster

    inputs = good, tmp_path / "absent.ubx", capture("ubx/qzsl6tool_20230919.ubx"), good
    alone = run("decode", *inputs, "--to", "jsonl")
    with LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as cluster:
        for option in (("--jobs", 2), ("--scheduler", cluster.scheduler_address)):
            shared = run("decode", *inputs, "--to", "jsonl", *option)
            assert (shared.exit_code, shared.stdout, shared.stderr) == (2, alone.stdout, alone.stderr)


def test_records_do_not_become_strings():
    result = run("decode", capture("rinex/zim21380.20g"), "--to", "hex")
    assert result.exit_code == 2
    assert "simulate" in result.stderr


def test_a_closed_pipe_ends_quietly(tmp_path):
    (tmp_path / "long.hex").write_text("\n".join(PACKETS * 3000))
    command = [sys.executable, "-m", "navmsg", "decode", tmp_path / "long.hex", "--to", "hex"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdout.readline()
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == (b"", 0)


def test_a_small_hex_file_loads_no_heavy_library(good):
    code = "import sys, navmsg.cli; navmsg.cli.cli(sys.argv[1:], standalone_mode=False); print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", code, "decode", good], capture_output=True, text=True, check=True
    )
    assert not {"numba", "rich", "matplotlib", "pyarrow", "distributed"} & set(loaded.stdout.split())


def test_control_characters_in_a_message_are_spelled_out(tmp_path):
    assert "\\x1b[2J" in run("decode", tmp_path / "\x1b[2J").stderr


def test_a_leap_table_of_the_users_own(tmp_path, good):
    (tmp_path / "leaps.list").write_text("2272060800 10\n2287785600 twelve\n")
    result = run("decode", good, "--leap-table", tmp_path / "leaps.list")
    assert result.exit_code == 2
    assert "leaps.list: line 2" in result.stderr


@pytest.mark.parametrize("name", ["", *cli.list_commands(None)])
def test_every_help_has_an_example(name):
    result = run(*name.split(), "--help")
    assert result.exit_code == 0
    assert "Example" in result.stdout
    assert f"navmsg {name}" in result.stdout.partition("Example")[2]


def test_nothing_found_comes_with_its_reason(good):
    assert "strings of signals other than L1OC (6)" in run("decode", good, "--signal", "l1oc").stderr
    assert "standard input: is empty" in run("decode", "-", "--from", "f32", stdin=b"").stderr


def test_a_live_recording_survives_being_told_to_terminate(tmp_path):
    command = [sys.executable, "-m", "navmsg", "decode", "-", "--to", "hex", "-o", tmp_path / "live.hex"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
        process.stdin.write("".join(line + "\n" for line in PACKETS).encode())
        process.stdin.flush()
        while process.poll() is None and not any(path.stat().st_size for path in tmp_path.iterdir()):
            time.sleep(0.02)
        process.terminate()
        assert process.wait(30) == 0
    assert [(path.name, path.read_text().split()) for path in tmp_path.iterdir()] == [("live.hex", PACKETS)]
