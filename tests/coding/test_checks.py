"""The CRCs and the Hamming code, against published values, real strings and the ICD's own table."""

import itertools
import random

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from navmsg.batch import rows_of, values_of
from navmsg.coding import checks, hamming
from navmsg.coding.crc import CRC16, CRC24
from navmsg.signals import Signal
from tests.by_rule import HAMMING_MASKS
from tests.support import capture

LENGTHS = (85, 125, 200, 250, 300, 375, 400)


def remainder(value, polynomial):
    """Long division, bit by bit."""
    while value.bit_length() >= polynomial.bit_length():
        value ^= polynomial << value.bit_length() - polynomial.bit_length()
    return value


def good_fdma_strings(count):
    draw = random.Random(4)
    return [0, *(checks.seal(draw.getrandbits(84), 85) for _ in range(count))]


def test_crc24q_has_its_catalogue_check_value():
    assert CRC24.of_bytes(b"123456789") == 0xCDE703


@pytest.mark.parametrize(("bits", "check"), [(250, 0x4EB4), (125, 0x350D), (375, 0xD2BFD8)])
def test_l1oc_preamble_and_zeros_give_another_implementations_crc(bits, check):
    assert checks.seal(0x5F1 << bits - 12, bits) == 0x5F1 << bits - 12 | check


@pytest.mark.parametrize(
    ("crc", "exponents"),
    [
        (CRC24, (24, 23, 18, 17, 14, 11, 10, 7, 6, 5, 4, 3, 1, 0)),
        (CRC16, (16, 14, 13, 11, 10, 9, 8, 6, 5, 1, 0)),
    ],
)
@given(value=st.integers(0, 2**376 - 1))
def test_crc_is_the_remainder_of_long_division(crc, exponents, value):
    assert crc.of(value) == remainder(value << crc.width, sum(1 << exponent for exponent in exponents))


def test_real_l3oc_strings_pass_and_no_single_error_does():
    for line in capture("strings/l3oc_r11_20220503.hex").read_text().split():
        assert checks.passes(int(line, 16), 300)
        assert not any(checks.passes(int(line, 16) ^ 1 << bit, 300) for bit in range(300))


def test_real_fdma_strings_pass():
    lines = capture("made/l1of_real.hex").read_text().split()
    assert [checks.passes(int(line, 16) >> 3, 85) for line in lines] == [True] * 60


def test_hamming_sums_cover_the_icds_bits():
    masks = [sum((hamming.syndrome(1 << bit) >> k & 1) << bit for bit in range(85)) for k in range(8)]
    assert masks == [*HAMMING_MASKS, 2**85 - 1]  # table 4.13: C1 to C7, then the overall sum


def test_every_single_error_is_corrected_but_that_in_bit_8():
    for string in good_fdma_strings(30):
        assert hamming.correct(string) == string
        for bit in range(1, 86):
            assert hamming.correct(string ^ 1 << bit - 1) == (None if bit == 8 else string)


def test_every_double_error_is_discarded():
    errors = [1 << first | 1 << second for first, second in itertools.combinations(range(85), 2)]
    assert len(errors) == 3570
    for string in good_fdma_strings(8):
        assert all(hamming.correct(string ^ error) is None for error in errors)


def test_most_triple_errors_are_miscorrected_and_none_passes():
    errors = [sum(1 << bit for bit in bits) for bits in itertools.combinations(range(85), 3)][::7]
    results = [hamming.correct(error) for error in errors]
    assert not any(checks.passes(error, 85) for error in errors)
    assert 0 not in results
    assert sum(result is not None for result in results) / len(errors) == pytest.approx(0.69, abs=0.02)


@pytest.mark.parametrize("bits", LENGTHS)
def test_rows_are_checked_and_sealed_like_single_strings(bits):
    draw = random.Random(bits)
    values = [draw.getrandbits(bits) for _ in range(50)]
    values[::2] = [checks.seal(value, bits) for value in values[::2]]
    rows = rows_of([(Signal.L3OC, value, bits) for value in values])
    assert np.array_equal(
        checks.syndromes(rows["data"], bits) == 0, [checks.passes(value, bits) for value in values]
    )
    checks.seal_rows(rows["data"], bits)
    width = checks.check_width(bits)
    for value, sealed in zip(values, values_of(rows), strict=True):
        assert sealed == checks.seal(value, bits) and checks.passes(sealed, bits)
        assert sealed >> width == value >> width
