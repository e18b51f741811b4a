import gzip
import io
import subprocess
import sys
import zipfile

import numpy as np
import pytest

from navmsg.errors import InputError
from navmsg.signals import Signal
from tests.formats.reading import format_of, stream
from tests.support import ROOT, capture

SIGNALS = [Signal.L1OC, Signal.L3OC, Signal.L1OF]
NOISE = np.random.default_rng(1).bytes(50_000)


def integers(values, code, scale, middle=0):
    limits = np.iinfo(code)
    return np.rint(middle + scale * values).clip(limits.min, limits.max).astype(code)


def turned(values, degrees, sigma):
    quadrature = sigma * np.random.default_rng(2).standard_normal(len(values))
    return ((values + 1j * quadrature) * np.exp(1j * np.radians(degrees))).astype("<c8")


def forms(values, sigma):
    yield from (("f32", (values * scale).astype("<f4")) for scale in (1, 2, 1e-20, 3e4))
    yield from (("f64", form.astype("<f8")) for form in (values, values.astype("<f4"), values * 1e5))
    yield from (("c64", turned(values, degrees, sigma)) for degrees in (0, 30, 45, 100))
    yield from (("i16", integers(values, "<i2", scale)) for scale in (1, 100, 256, 1024, 8000))
    yield from (("i8", integers(values, "i1", scale)) for scale in (1, 8, 32, 64, 127))
    yield "bytes", (values < 0).astype("u1")
    yield "packed", np.packbits(values < 0)
    yield from (("u8", integers(values, "u1", -scale, 127.5)) for scale in (32, 128))


@pytest.mark.parametrize("sigma", [0, 0.5])
@pytest.mark.parametrize("level", ["symbols", pytest.param("prompts", marks=pytest.mark.slow)])
@pytest.mark.parametrize("signal", SIGNALS)
def test_bare_samples_are_told_apart_by_content(signal, level, sigma):
    expected, arrays = zip(*forms(stream(signal, 8, sigma, level)[37:], sigma), strict=True)
    assert tuple(format_of(array.tobytes()) for array in arrays) == expected


@pytest.mark.parametrize("sigma", [0, 0.8, 2])
@pytest.mark.parametrize("signal", SIGNALS)
def test_real_prompts_that_start_on_a_symbol_are_not_taken_for_i_and_q(signal, sigma):
    assert format_of(stream(signal, 8, sigma, "prompts").astype("<f4").tobytes(), level="prompts") == "f32"


@pytest.mark.parametrize("signal", SIGNALS)
def test_prompts_too_weak_to_show_a_mark_are_told_by_the_strings_they_give(signal):
    sigma = {Signal.L1OC: 0.8, Signal.L3OC: 1.2, Signal.L1OF: 1}[signal]
    values = stream(signal, 6, sigma, "prompts")
    assert format_of(np.packbits(values < 0).tobytes()) == "packed"
    assert {format_of(turned(values, degrees, sigma).tobytes()) for degrees in (45, 135)} == {"c64"}


@pytest.mark.parametrize("start", [0, 1])
def test_packed_symbols_with_every_preamble_hit_are_told_by_their_code(start):
    ones = stream(Signal.L3OC, 6) < 0
    ones[25::50] ^= True
    assert format_of(np.packbits(~ones[start:]).tobytes()) == "packed"


def test_packed_fdma_bits_have_no_mark():
    assert format_of(np.packbits(stream(Signal.L1OF, 20, level="bits") < 0).tobytes()) == "packed"


@pytest.mark.parametrize("name", ["l1oc_leap_plus", "l1of_real", "l3oc_real"])
def test_streams_of_another_encoder_in_every_type(name):
    expected, arrays = zip(*forms(np.fromfile(capture(f"made/{name}.f32"), "<f4"), 0.4), strict=True)
    assert tuple(format_of(array.tobytes()) for array in arrays) == expected
    assert format_of(arrays[0].tobytes(), step=400) == "f32"


@pytest.mark.parametrize(
    ("path", "name"),
    [
        ("ubx/gpsd_m10_moscow_20230628.ubx", "ubx"),
        ("sbf/septentrio_log_0000.sbf", "sbf"),
        ("novatel/edie_alllogs.bin", "novatel"),
        ("novatel/manual_glorawframea.txt", "novatel"),
        ("javad/rtklib_javad_20110115.jps", "javad"),
        ("android/google_20170501.txt", "android"),
        ("rtcm/pygnssutils_ntrip.rtcm3", "rtcm"),
        ("rinex/zim21380.20g", "rinex"),
        ("strings/l3oc_r11_20220503.hex", "hex"),
        ("strings/fdma_spirent_symbols.txt", "text"),
    ],
)
def test_real_captures_with_no_name_compressed_and_live(path, name):
    content = capture(path).read_bytes()
    assert {format_of(content), format_of(gzip.compress(content, 1)), format_of(content, 100)} == {name}


def test_content_beats_a_suffix_and_a_suffix_breaks_a_tie(tmp_path):
    (tmp_path / "a.hex").write_bytes(stream().astype("<f4").tobytes())
    (tmp_path / "b.f32").write_bytes(stream().astype("<f8").tobytes())
    (tmp_path / "c.packed").write_bytes(NOISE)
    assert [format_of(path) for path in sorted(tmp_path.iterdir())] == ["f32", "f64", "packed"]


def zipped():
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        archive.writestr("a", "b")
    return content.getvalue()


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "is empty"),
        (b"\xef\xbb\xbf \r\n", "is empty"),
        (gzip.compress(b"", mtime=0), "is empty"),
        (np.full(1000, np.nan, "<f4").tobytes(), "nothing but NaN"),
        (np.full(100_000, np.nan, "<f8").tobytes(), "nothing but NaN"),
        (bytes(4000), "nothing but zero"),
        (NOISE, "tried npy.*packed.*with format="),
        (b"Dear reader, in 1982 the first satellite flew.\n" * 200, "tried rinex.*text.*with format="),
        (b"\x01\x02\x03", "these 3 bytes"),
        (zipped(), "zip archive"),
        (gzip.compress(NOISE, mtime=0)[:12], "truncated"),
    ],
    ids=range(11),
)
def test_what_cannot_be_read_gets_a_reason(content, message):
    with pytest.raises(InputError, match=message):
        format_of(content)


def test_a_small_hex_file_needs_no_other_format_and_refusing_noise_no_compiler():
    script = """
import contextlib, random, sys
from navmsg import InputError
from tests.formats.reading import format_of
assert format_of("# title\\n3b714aa01cf4c113244038\\n") == "hex"
assert not {"navmsg.formats.records", "navmsg.formats.logs", "msgspec", "numba", "rich"} & set(sys.modules)
with contextlib.suppress(InputError):
    format_of(random.Random(1).randbytes(50_000))
assert "numba" not in sys.modules
"""
    subprocess.run([sys.executable, "-c", script], check=True, cwd=ROOT)
