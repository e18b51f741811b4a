import json

import numpy as np
import pytest
import sigmf

from navmsg.batch import to_hex
from navmsg.errors import InputError
from navmsg.signals import Signal
from tests.formats.reading import items_of, random_strings, samples_of, stream
from tests.support import run

LINES = [to_hex(value, bits) for _, value, bits in random_strings(Signal.L3OC, 6)]


@pytest.mark.parametrize("name", ["a.sigmf-data", "a.sigmf-meta", "a.sigmf", "a"])
def test_the_sigmf_package_reads_what_we_write(tmp_path, name):
    assert run("encode", "-", "--to", "sigmf", "-o", tmp_path / name, stdin="\n".join(LINES)).exit_code == 0
    recording = sigmf.fromfile(str(tmp_path / name))
    recording.validate()
    assert np.array_equal(recording.read_samples(), stream(sigma=0))
    notes = [
        (note["core:sample_start"], note["core:sample_count"], note["navmsg:hex"])
        for note in recording.get_annotations()
    ]
    assert notes == [(600 * index, 600, line) for index, line in enumerate(LINES)]
    for path in tmp_path.iterdir():
        assert np.array_equal(samples_of(path), stream(sigma=0))
        assert {(item.signal, item.level) for item in items_of(path)} == {(Signal.L3OC, "symbols")}


def test_the_rate_is_that_of_the_simulated_samples(tmp_path):
    scenario = 'signal = "l1of"\nsat = 3\nduration_s = 12\nchannel.samples_per_symbol = 5'
    assert run("simulate", "-", "-o", tmp_path / "a.sigmf", stdin=scenario).exit_code == 0
    assert sigmf.fromfile(str(tmp_path / "a.sigmf")).get_global_field("core:sample_rate") == 500
    assert len(run("decode", tmp_path / "a.sigmf", "--to", "hex").stdout.split()) == 6


def test_a_pipe_carries_an_archive():
    archive = run("encode", "-", "--to", "sigmf", stdin="\n".join(LINES)).stdout_bytes
    assert np.array_equal(samples_of(archive, step=999), stream(sigma=0))
    with pytest.raises(InputError, match="archive cannot be read"):
        samples_of(archive[:9000])


@pytest.mark.parametrize(("datatype", "code"), [("rf64_be", ">f8"), ("ci16_le", "<i2"), ("ri8", "i1")])
def test_we_read_what_the_sigmf_package_writes(tmp_path, datatype, code):
    numbers = (30 * stream()).astype(code)
    numbers.tofile(tmp_path / "a.sigmf-data")
    recording = sigmf.SigMFFile(
        data_file=tmp_path / "a.sigmf-data", global_info={"core:datatype": datatype, "core:sample_rate": 1000}
    )
    recording.add_capture(0)
    recording.tofile(tmp_path / "a.sigmf-meta")
    recording.archive(str(tmp_path / "b.sigmf"))
    for path in tmp_path.iterdir():
        assert np.array_equal(
            samples_of(path), numbers[::2] + 1j * numbers[1::2] if datatype[0] == "c" else numbers
        )
        assert next(items_of(path)).level == "prompts"


@pytest.mark.parametrize(
    ("head", "message"),
    [
        ({"core:datatype": "f32"}, "not one of SigMF's"),
        ({"core:sample_rate": 4e6}, "track the signal first"),
        ({"core:num_channels": 2}, "with column="),
        ({"core:dataset": "../other.bin"}, "other.bin: cannot be opened"),
    ],
)
def test_refusals(tmp_path, head, message):
    (tmp_path / "a.sigmf-data").write_bytes(bytes(80))
    (tmp_path / "a.sigmf-meta").write_text(json.dumps({"global": {"core:datatype": "rf32_le", **head}}))
    with pytest.raises(InputError, match=message):
        samples_of(tmp_path / "a.sigmf-meta")
