import io

import numpy as np
import pytest

import navmsg
from navmsg.batch import new_rows
from navmsg.errors import InputError
from navmsg.formats.base import ReadOptions, WriteOptions
from navmsg.formats.registry import named
from navmsg.signals import Signal
from tests.formats.reading import format_of, opened, samples_of, stream
from tests.support import capture, run


def written(name, *pieces):
    writer = named(name).load().Writer(io.BytesIO(), WriteOptions(signal=Signal.L3OC))
    for piece in pieces:
        writer.write(np.array(piece), new_rows(0))
    writer.finish()
    return writer.stream.getvalue()


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("f32", "0000803f 000080bf 00002041"),
        ("f64", "000000000000f03f 000000000000f0bf 0000000000002440"),
        ("c64", "0000803f00000000 000080bf00000000 0000204100000000"),
        ("i16", "0004 00fc 0028"),
        ("i8", "20 e0 7f"),
        ("u8", "60 a0 00"),
        ("bytes", "00 01 00"),
        ("packed", "40"),
    ],
)
def test_the_bytes_of_each_type(name, expected):
    assert written(name, [1.0], [-1.0, 10.0]) == bytes.fromhex(expected)
    assert np.sign(samples_of(bytes.fromhex(expected), name, step=3).real)[:3].tolist() == [1, -1, 1]


@pytest.mark.parametrize("name", ["f32", "f64", "c64", "i16", "i8", "u8", "bytes", "packed", "npy", "text"])
def test_what_is_written_is_found_and_read_in_any_pieces(name):
    values = stream(sigma=0.2)
    content = written(name, values[:1001], values[1001:])
    assert format_of(content) == name
    assert np.array_equal(samples_of(content).real < 0, values < 0)
    assert np.array_equal(samples_of(content, step=333), samples_of(content))


@pytest.mark.parametrize("step", [None, 40])
def test_floats_that_are_all_0_or_1_are_hard_decisions(step):
    ones = stream() < 0
    assert np.array_equal(samples_of(ones.astype("<f4").tobytes(), step=step), 1 - 2 * ones)
    erased = np.concatenate([np.zeros(500), np.ones(300), [-1]])
    assert np.array_equal(samples_of(erased.astype("<f4").tobytes(), "f32", step), erased)


@pytest.mark.filterwarnings("error")
def test_what_is_not_finite_is_clipped_or_erased():
    wild = np.array([np.inf, -np.inf, np.nan], "f4")
    assert [written(name, wild).hex() for name in ("i8", "u8", "i16")] == ["7f8100", "00ff80", "ff7f01800000"]


def test_a_truncated_sample_is_counted():
    with opened(stream().astype("<f4").tobytes()[:-1]) as source:
        assert sum(len(item.values) for item in named("f32").load().read(source, ReadOptions())) == 3599
        assert source.skipped == {"bytes of a truncated last sample": 3}


def test_a_wrong_type_is_refused_with_its_place():
    with pytest.raises(InputError, match="every sample is NaN"):
        samples_of(np.full(100, np.nan, "<f4").tobytes(), "f32")
    with pytest.raises(InputError, match="byte 3: 200 is neither 0 nor 1"):
        samples_of(bytes([0, 1, 1, 200]), "bytes")


def dump(size, values, place, code, counter_place, sat_place):
    """Records laid out by offset, independently of the reader."""
    records = np.random.default_rng(0).standard_normal((len(values), size // 4)).astype("<f4").view("u1")
    for start, column in [
        (place, values.astype(code)),
        (counter_place, 10**9 + 6625 * np.arange(len(values), dtype="<u8")),
        (sat_place, np.full(len(values), 7, "<u4")),
    ]:
        records[:, start : start + column.itemsize] = column.view("u1").reshape(len(values), -1)
    return records


@pytest.mark.parametrize("level", ["symbols", "prompts"])
@pytest.mark.parametrize("size", [32, 88, 96, 108])
def test_gnss_sdr_dumps(size, level):
    values = stream(Signal.L1OF, 3, level=level)
    if size == 32:
        values = np.sign(values)
        records = dump(size, values, 24, "<i4", 8, 28)
        records[:, 16:24] = 0
    else:
        values = values * 3000 * np.exp(2j)
        records = dump(size, values, 20, "<c8", 28, min(size - 4, 92))
    assert format_of(records.tobytes()) == ("gnss-sdr-telemetry" if size == 32 else "gnss-sdr-tracking")
    assert len(list(navmsg.decode(records.tobytes(), kinds="string"))) == 3
    assert np.allclose(samples_of(records.tobytes()), values)


def test_a_stream_of_another_encoder_decodes_from_every_type():
    values = np.fromfile(capture("made/l1of_real.f32"), "<f4")
    expected = capture("made/l1of_real.hex").read_text()

    def decoded(content):
        return run("decode", "-", "--to", "hex", stdin=content).stdout

    for name in ("f64", "c64", "i16", "i8", "u8", "npy", "text"):
        assert decoded(written(name, values)) == expected
    assert decoded(dump(108, np.repeat(values, 10) * np.exp(2j), 20, "<c8", 28, 92).tobytes()) == expected
    hard = decoded(np.sign(values).tobytes())  # which can lose a string that soft values save
    assert decoded(written("bytes", values)) == decoded(written("packed", values)) == hard
    assert set() < set(hard.split()) <= set(expected.split())


def saved(array):
    np.save(content := io.BytesIO(), array)
    return content.getvalue()


def test_npy_of_any_type_and_shape():
    values = stream()
    turned = values * np.exp(0.3j)
    for array, expected in [
        (values.astype(">f8"), values),
        (values.astype("f2"), values.astype("f2")),
        (values < 0, np.sign(values)),
        ((values < 0).astype(int), np.sign(values)),
        (values.reshape(-1, 600), values),
        (values.reshape(-1, 10), values),
        (values[:, None], values),
        (values[None], values),
        (np.asfortranarray(values.reshape(-1, 900)), values),
        (np.stack([turned.real, turned.imag]), turned),
        (np.column_stack([np.arange(len(values)), values]), values),
        (np.column_stack([turned.real, turned.imag]), turned),
    ]:
        assert np.array_equal(samples_of(saved(array)), expected)


def test_numpy_reads_our_npy():
    assert np.load(io.BytesIO(written("npy", [1j], [2, 3]))).tolist() == [1j, 2, 3]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (saved(np.array([{}, 1], object)), "array of numbers"),
        (saved(np.ones(100))[:-9], "truncated"),
        (saved(np.ones(100))[:40], "no whole .npy header"),
        (saved(np.ones(0)), "no samples"),
    ],
    ids=range(4),
)
def test_npy_refusals(content, message):
    with pytest.raises(InputError, match=message):
        samples_of(content)


@pytest.mark.parametrize(
    ("name", "code", "size"), [("ci8", "i1", 32), ("ci16", "<i2", 1024), ("c128", "<f8", 1)]
)
@pytest.mark.parametrize(("degrees", "turn"), [(0, 0), (30, 0), (90, 0), (10, 0.3)])
def test_i_and_q_of_other_widths_are_found_by_content(name, code, size, degrees, turn):
    values = stream() + 0.3j * np.random.default_rng(1).standard_normal(3600)
    values *= np.exp(1j * (np.radians(degrees) + turn * np.arange(3600)))
    pairs = size * values.view(float)
    content = (pairs.round() if size > 1 else pairs).astype(code).tobytes()
    assert format_of(content) == name
    assert np.allclose(samples_of(content) / size, values, atol=0.03)
    assert np.allclose(samples_of(written(name, values), name) / size, values, atol=0.03)


@pytest.mark.parametrize(
    ("name", "aliases"),
    [("ci8", "cs8 SC8 ibyte"), ("ci16", "cs16 sc16 ishort ci16_le"), ("c128", "cf64 complex128")],
)
def test_their_usual_aliases(name, aliases):
    assert {named(alias).name for alias in aliases.split()} == {name}
