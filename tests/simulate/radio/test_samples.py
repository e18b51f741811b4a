"""Radio samples as files: formats, noise, scale, and what is refused."""

import json
import math
import shutil
from pathlib import Path

import numpy as np
import pytest

import navmsg
from navmsg.pipeline.simulation import reception
from tests.simulate.radio.correlator import START, simulation
from tests.support import module, run

SKY = f"simulate --signal l1of --site 55.75,37.62,150 --start {START} --level iq"
SHORT = f"{SKY} --rate 8.5e6 --duration 0.01"


@pytest.fixture(autouse=True)
def _in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def made(command):
    done = run(*command.split())
    assert done.exit_code == 0, done.output
    return done


def test_all_formats_hold_the_same_samples_and_none_clips():
    for name in ("a.ci8", "a.ci16", "a.c64"):
        made(f"{SHORT} --cn0 45 -o {name}")
    exact = np.fromfile("a.c64", "<f4")
    assert len(exact) == 2 * 85_000 and 0.5 < np.abs(exact).max() < 1
    assert np.abs(np.fromfile("a.ci8", "i1") - 127 * exact).max() < 0.501
    assert np.abs(np.fromfile("a.ci16", "<i2") - 32767 * exact).max() < 0.51
    assert made(f"{SHORT} --cn0 45 --to ci8").stdout_bytes == Path("a.ci8").read_bytes()


def test_a_lone_satellite_with_no_noise_just_fills_the_scale():
    made(f"{SHORT} --sat 8 -o a.ci16")
    pairs = np.fromfile("a.ci16", "<i2").reshape(-1, 2).astype(float)
    assert np.abs(np.hypot(*pairs.T) - 32767).max() < 1


def test_sigmf_has_frequency_rate_and_time():
    made(f"{SHORT.replace('l1of', 'l2of')} --centre 1246.1M -o a.sigmf-data")
    recording = module("sigmf").sigmffile.fromfile("a.sigmf-meta")
    recording.validate()
    assert recording.get_global_field("core:sample_rate") == 8.5e6
    assert recording.get_captures() == [
        {"core:sample_start": 0, "core:frequency": 1246.1e6, "core:datetime": START}
    ]
    made(f"{SHORT.replace('l1of', 'l2of')} --centre 1246.1M -o a.c64")
    assert np.array_equal(recording.read_samples(), np.fromfile("a.c64", "c8"))
    assert "track the signal first" in run("decode", "a.sigmf-meta").output


@pytest.mark.slow
def test_the_bytes_depend_on_the_seed_and_not_on_threads_or_duration():
    def written(more):
        return made(f"{SKY} --rate 8.5e6 --cn0 45 --to ci8 {more}").stdout_bytes

    one = written("--duration 2.1 --jobs 1")
    assert one == written("--duration 2.1 --jobs 5")
    assert one.startswith(written("--duration 0.1")) and not one.startswith(
        written("--duration 0.1 --seed 1")
    )


def test_the_noise_is_white_gaussian_and_never_repeats():
    noise = simulation("L1OF", 8, 0.25, 8e6, cn0_dbhz=-100).samples("iq")
    noise = noise.astype(complex) / noise.real.std()
    for part in (noise.real, noise.imag, (noise * np.exp(0.6j)).real):
        assert abs(part.mean()) < 0.003 and part.std() == pytest.approx(1, abs=0.003)
        for sigmas in (0.5, 1, 2, 3, 4):
            expected = len(part) * math.erfc(sigmas / 2**0.5)
            assert abs((np.abs(part) > sigmas).sum() - expected) < 4 * expected**0.5
    power = np.abs(np.fft.fft(noise)) ** 2
    assert power.max() < 22 * power.mean()
    lags = np.abs(np.fft.ifft(power))
    assert lags[1:].max() < 0.005 * lags[0]


def test_bursts_slips_and_quantising():
    def samples(**channel):
        return simulation("L1OF", 8, 0.03, 8e6, cn0_dbhz=45, channel=channel).samples("iq")

    plain = samples()
    slips = [{"at_s": 0.01, "samples": -7}, {"at_s": 0.02, "samples": 2}]
    expected = np.insert(plain, 160_000, [plain[160_000]] * 2)
    assert np.array_equal(samples(offset=5, slip=slips), np.delete(expected, np.r_[:5, 80_000:80_007]))
    burst = samples(burst=[{"at_s": 0.01, "duration_s": 0.01, "ebn0_db": 8}])
    assert burst[90_000:150_000].std() / burst[:70_000].std() == pytest.approx(10, rel=0.03)
    assert np.unique(samples(quantise_bits=2).real) == pytest.approx([-1, -1 / 3, 1 / 3, 1])


def test_the_truth_is_that_of_the_satellites_in_view():
    made(f"{SKY} --rate 8.5e6 --duration 0.1 --mask 40 -o a.ci8 --truth a.jsonl")
    lines = [json.loads(line) for line in Path("a.jsonl").read_text().splitlines()]
    assert {line["sat"] for line in lines} == {1, 8, 24}


def test_a_run_too_short_for_any_truth_still_gives_its_samples():
    done = made(f"{SHORT} --start 2025-01-01T00:10:21Z -o a.ci8 --truth a.jsonl")
    assert "a.jsonl: nothing that jsonl can hold" in done.stderr and Path("a.ci8").stat().st_size == 170_000


def test_a_scenario_can_say_it_all():
    Path("s.toml").write_text(
        f'signal = ["l2of", "l2oc"]\nstart = {START}\nduration_s = 0.01\n'
        "[receiver]\nsite = [55.75, 37.62, 150]\nrate_hz = 7e6"
    )
    done = made("simulate s.toml --level iq --to ci8")
    assert "L2OC, L2OF from R01" in done.stderr and "7 Msps around 1246 MHz, with no noise" in done.stderr
    assert (
        done.stdout_bytes
        == made(
            f"{SKY.replace('l1of', 'l2of')} --signal l2oc --rate 7M --duration 0.01 --to ci8"
        ).stdout_bytes
    )
    assert "L2OC" not in made("simulate s.toml --level iq --to ci8 --signal l2of").stderr


@pytest.mark.parametrize(
    ("wrong", "message", "mended"),
    [
        ("--rate 2e6", "--rate: 2e+06 a second is too low for L1OF of R10 on channel -7", "--rate 8.386e6"),
        ("--rate 8.385e6", "give at least 8.386e6", "--rate 8.386e6"),
        ("--rate 8e6 --signal l3oc", "too low for L3OC", "--rate 10.23e6 --signal l3oc"),
        ("--rate 9e6 --centre 1602", "MHz from the centre at 0.001602 MHz", "--rate 9e6 --centre 1602M"),
        ("", "at least 8.386e6 a second: say it with --rate", "--rate 8.386e6"),
        ("--rate fast", "write it like 8.5e6 or 8.5M", "--rate 8.5M"),
        ("--rate nan", "--rate: nan is not a finite number", "--rate 8.5e6"),
        ("--rate 9e6 --sat 4", "--sat: R04 stays below the horizon", "--rate 9e6"),
        ("--rate 9e6 --mask 89", "--mask: no satellite rises above 89 degrees", "--rate 9e6 --mask 5"),
        ("--rate 9e6 --to f32", "as ci8, ci16, c64 or sigmf: say which with --to", "--rate 9e6 --to c64"),
        ("--rate 9e6 --duration 0", "give a longer duration", "--rate 9e6"),
        ("--rate 9e6 --clock-ppm 3", "--clock-ppm: in radio samples", "--rate 9e6 --clock-drift 3"),
        ("--rate 9e6 --samples-per-symbol 3", "--samples-per-symbol: radio samples", "--rate 9e6"),
        ("--rate 9e6 --level symbols", "--rate is for radio samples: add --level iq", "--rate 9e6"),
        ("--rate 9e6 --trajectory a.csv", "give --site or --trajectory, not both", "--rate 9e6"),
        ("--level bits --signal l2oc", "L2OC has a pilot and no message", "--rate 3e6 --signal l2oc"),
        ("--rate 1e9 --duration 3e5 --sat 8", "are free: give a shorter duration", "--rate 1e8"),
    ],
)
@pytest.mark.slow
def test_a_refusal_names_the_cause_and_keeps_the_file(wrong, message, mended):
    Path("old.ci8").write_text("old")
    command = f"{SKY} --duration 0.001 -o old.ci8"
    command = command.replace("--signal l1of", "") if "--signal" in wrong else command
    done = run(*f"{command} {wrong}".split())
    assert done.exit_code == 2 and message in done.output
    assert Path("old.ci8").read_text() == "old"
    made(f"{command} {mended}")


def test_radio_samples_need_a_place():
    done = run(*["simulate", "--level", "iq", "--rate", "9e6", "--to", "ci8"])
    assert done.exit_code == 2 and "say it with --site or with --trajectory" in done.output
    with pytest.raises(navmsg.NavmsgError, match=r"with receiver\.site= or with receiver\.trajectory="):
        navmsg.load_simulation().samples("iq")


def test_a_large_file_is_announced_before_it_is_written(monkeypatch):
    monkeypatch.setattr(reception, "_LARGE_BYTES", 10**5)
    assert made(f"{SHORT} -o a.ci8").stderr.startswith("navmsg: writing 170.0 kB: 0.01 s at 17.0 MB a second")


def test_noise_that_eight_bits_cannot_hold_is_said():
    assert "C/N0 is lower than stated: write c64" in made(f"{SHORT} --cn0 95 -o a.ci8").stderr
    assert "lower" not in made(f"{SHORT} --cn0 95 -o a.c64").stderr


def test_no_output_replaces_the_trajectory():
    Path("a.ci8").write_text("0,55,37,0\n1,55,37,0\n")
    shutil.copy("a.ci8", "b")
    done = run(*["simulate", "--trajectory", "a.ci8", "--level", "iq", "--rate", "9e6", "-o", "a.ci8"])
    assert done.exit_code == 2 and Path("a.ci8").read_text() == Path("b").read_text()
