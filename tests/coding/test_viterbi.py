"""The convolutional code and its decoders, against the ICD's values, libfec and exhaustive search."""

import numpy as np
import pytest

from benchmarks import peers
from navmsg.coding import convolutional
from navmsg.coding.crc import CRC16, Crc
from navmsg.coding.soft import list_viterbi, viterbi
from tests.support import missing

ZEROS, NO_TAIL = np.zeros(6, np.uint8), np.zeros(0, np.uint8)


def digits(text):
    return np.array([int(digit) for digit in text], np.uint8)


def send(bits):
    return 1 - 2 * convolutional.encode(np.concatenate([ZEROS, bits.ravel()])).astype(np.float32)


def blocks(count, bits, rng):
    """Random blocks that start with six zeros, and six more after the last."""
    data = rng.integers(0, 2, (count, bits), dtype=np.uint8)
    data[:, :6] = 0
    return data, send(np.append(data, ZEROS)), 2 * bits * np.arange(count), np.ones(count, np.float32)


@pytest.fixture(scope="module")
def libfec():
    try:
        peers.libfec_decode(np.zeros(0, np.uint8), 8)
    except OSError:
        missing("libfec")
    return peers.libfec_decode


@pytest.mark.parametrize(
    ("preamble", "symbols"),
    [
        ("00000100100101001110", "000000000011" + "0111000101110110011110011110"),
        ("010111110001", "001101000101" + "000111011010"),
    ],
)
def test_coded_preambles(preamble, symbols):
    assert np.array_equal(send(digits(preamble)) < 0, digits(symbols))


def test_libfec_decodes_our_symbols(libfec):
    data, symbols, _, _ = blocks(20, 246, np.random.default_rng(1))
    assert np.array_equal(libfec(peers.offset_binary(symbols[12:]), 240), np.packbits(data[:, 6:], axis=1))


def test_we_decode_noise_as_libfec_does(libfec):
    rng = np.random.default_rng(2)
    data, symbols, starts, signs = blocks(600, 246, rng)
    symbols += rng.normal(0, 10 ** (-2 / 20), len(symbols))
    ours = np.unpackbits(viterbi.decode(symbols, starts, signs, 246, ZEROS, ZEROS).data, axis=1)[:, 6:246]
    theirs = np.unpackbits(libfec(peers.offset_binary(symbols[12:]), 240), axis=1)
    our_losses, their_losses = ((bits != data[:, 6:]).any(axis=1) for bits in (ours, theirs))
    assert their_losses.sum() > 50
    assert our_losses.sum() <= their_losses.sum() + 3
    assert (ours == theirs)[their_losses].all(axis=1).mean() > 0.7  # even the mistakes; rounding differs


@pytest.mark.parametrize("bits", [18, 125, 303, viterbi.MAX_BITS])
@pytest.mark.parametrize("tail", [ZEROS, NO_TAIL])
def test_clean_blocks_of_any_length_amplitude_and_polarity(bits, tail):
    rng = np.random.default_rng(3)
    data, symbols, starts, signs = blocks(35, bits, rng)
    for amplitude in (1, -1e-30, 1e30):
        paths = viterbi.decode(
            amplitude * symbols, starts, signs * np.float32(np.sign(amplitude)), bits, ZEROS, tail
        )
        assert np.array_equal(paths.data, np.packbits(data, axis=1))
        assert (paths.agreement == 1).all() and (paths.weakest == 1).all()


def test_a_block_does_not_depend_on_its_lane_or_thread():
    rng = np.random.default_rng(4)
    _, symbols, starts, signs = blocks(1100, 60, rng)
    symbols += rng.normal(0, 1, len(symbols))
    whole = viterbi.decode(symbols, starts, signs, 60, ZEROS, ZEROS, threads=3)
    few = viterbi.decode(symbols, starts[::-13].copy(), signs[::13].copy(), 60, ZEROS, ZEROS, threads=1)
    assert all(np.array_equal(one[::-13], other) for one, other in zip(whole, few, strict=True))


def test_a_block_outside_the_symbols_is_refused():
    _, symbols, starts, signs = blocks(2, 60, np.random.default_rng(5))
    with pytest.raises(ValueError, match="outside"):
        viterbi.decode(symbols, starts + 1, signs, 60, ZEROS, ZEROS)


def test_the_list_gives_the_likeliest_path_that_passes():
    rng, crc = np.random.default_rng(6), Crc(0x107)
    words = np.array([digits(f"{value << 8 | crc.of(value):022b}") for value in range(256)])
    sent = np.array([send(np.append(word, ZEROS)) for word in words])
    heard = (sent[rng.integers(256, size=300)] + rng.normal(0, 1.1, (300, 56))).astype(np.float32)
    heard = heard.clip(-1.9, 1.9)  # within the decoder's own limit
    place = heard.ravel(), 56 * np.arange(300), np.ones(300, np.float32), 22, ZEROS, ZEROS
    verdicts = list_viterbi.decode(*place, crc, 1.0, True)
    found = np.isfinite(verdicts.doubt)
    likeliest = np.packbits(words[(heard[:, 12:] @ sent[:, 12:].T).argmax(axis=1)], axis=1)
    assert np.array_equal(verdicts.data[found], likeliest[found])
    assert found.sum() > np.isfinite(list_viterbi.decode(*place, crc, 1.0, False).doubt).sum() + 20


@pytest.mark.parametrize("flipped", [0, 1])
@pytest.mark.parametrize("runners_up", [False, True])
def test_a_clean_block_is_sure_or_refused(flipped, runners_up):
    word = digits(f"{(0xABCDEF << 16 | CRC16.of(0xABCDEF)) ^ flipped << 20:0100b}")
    place = send(np.append(word, ZEROS)), np.zeros(1, np.int64), np.ones(1, np.float32), 100, ZEROS, ZEROS
    (doubt,) = list_viterbi.decode(*place, CRC16, 1e-2, runners_up).doubt
    assert doubt == np.inf if flipped else doubt < 1e-12
