"""Weak and faulty signals: what is rescued, what is refused, and that a rescue shows."""

import numpy as np
import pytest

from navmsg.batch import Rescue, rows_of, values_of
from navmsg.coding.checks import seal_rows
from navmsg.signals import Signal
from tests.framing.streams import (
    SIGNALS,
    anomalous_rows,
    frame,
    join,
    modulate,
    noisy,
    random_rows,
    same,
    score,
)
from tests.support import capture

FDMA = Signal.L1OF


@pytest.fixture
def rng():
    return np.random.default_rng(11)


def with_flips(rows, index, *bits):
    rows = rows.copy()
    for bit in bits:
        rows["data"][index, bit // 8] ^= 0x80 >> bit % 8
    return rows


@pytest.mark.parametrize(("signal", "most_lost"), [(Signal.L3OC, 0.02), (Signal.L1OC, 0.03)])
def test_cdma_at_2_db(signal, most_lost, rng):
    rows = random_rows(signal, 3000, rng)
    samples = noisy(modulate(signal, rows), 2, rng)
    found, plain = frame(samples).rows, frame(samples, rescue=False).rows
    assert score(found, rows, 2 * signal.string_bits).all()
    assert len(found) >= (1 - most_lost) * len(rows)
    assert 0.8 * len(rows) < len(plain) < 0.9 * len(rows) and not plain["rescue"].any()
    assert same(found[found["rescue"] != Rescue.LIST], plain)


@pytest.mark.slow
@pytest.mark.parametrize("signal", SIGNALS[:2])
def test_weak_anomalous_strings_are_rescued_too(signal, rng):
    rows = join(
        *(
            part
            for number in (1, 2) * 40
            for part in (random_rows(signal, 2, rng), anomalous_rows(signal, number, rng))
        )
    )
    found = frame(noisy(modulate(signal, rows), 2, rng)).rows
    assert set(values_of(found)) <= set(values_of(rows))
    anomalous = found[found["bits"] != signal.string_bits]
    assert len(anomalous) >= 74 and anomalous["rescue"].any()


def test_fdma_at_5_db_leans_on_repeats(rng):
    lines = capture("made/l1of_real.hex").read_text().split()
    rows = rows_of([(FDMA, int(line, 16) >> 3, 85) for line in lines * 12])
    samples = noisy(modulate(FDMA, rows), 5, rng)
    found, plain = frame(samples).rows, frame(samples, rescue=False).rows
    assert score(found, rows, 200).all() and score(plain, rows, 200).all()
    assert len(found) > 0.8 * len(rows) and not plain["rescue"].any()
    assert (found["doubt"][found["rescue"] == Rescue.REPEAT] > 1e-6).all()


def test_an_old_copy_does_not_hide_a_small_change(rng):
    rows = random_rows(FDMA, 1, rng).repeat(600)
    rows[30::30] = with_flips(rows, 0, 18, 19, 83, 84)[0]  # two relative bits, and still a code word
    found = frame(noisy(modulate(FDMA, rows), 6, rng)).rows
    assert score(found, rows, 200).all() and len(found) > 550


@pytest.mark.slow
@pytest.mark.parametrize("hard", [False, True])
@pytest.mark.parametrize(
    ("signal", "levels"), [(Signal.L1OC, (0, 1, 3)), (Signal.L3OC, (0, 1, 3)), (FDMA, (3, 5, 7))]
)
def test_no_wrong_strings_at_any_noise_level(signal, levels, hard, rng):
    rows = random_rows(signal, 900, rng)
    samples = np.concatenate(
        [
            noisy(part, level, rng)
            for part, level in zip(np.split(modulate(signal, rows), 3), levels, strict=True)
        ]
    )
    found = frame(np.sign(samples) if hard else samples).rows
    assert len(found) > 20 and score(found, rows, len(samples) // 900).all()


@pytest.mark.parametrize("signal", SIGNALS)
@pytest.mark.parametrize("ebn0_db", [4, 8, 20])
def test_eb_n0_is_estimated(signal, ebn0_db, rng):
    rows = random_rows(signal, 1, rng).repeat(60)
    estimates = frame(50 * noisy(modulate(signal, rows), ebn0_db, rng)).rows["ebn0_db"]
    assert estimates.mean() == pytest.approx(ebn0_db, abs=0.4) and estimates.std() < 0.7


@pytest.mark.parametrize("signal", SIGNALS[:2])
@pytest.mark.parametrize("level", ["symbols", "bits"])
def test_a_string_sent_with_a_bad_crc_is_damage(signal, level, rng):
    rows = random_rows(signal, 3, rng)
    for bit in (30, 150, signal.string_bits - 1):
        samples = modulate(signal, with_flips(rows, 1, bit), level)
        batch = frame(noisy(samples, 15, rng), level=level)
        assert same(batch.rows, rows[::2])
        (damage,) = batch.damage
        assert damage.offset == damage.length == len(samples) // 3 and "CRC" in damage.cause


@pytest.mark.parametrize("signal", SIGNALS[:2])
def test_an_erased_end_is_not_taken_for_zeros(signal, rng):
    """A short string and then zeros would pass the CRC of an ordinary one."""
    rows = join(random_rows(signal, 1, rng), anomalous_rows(signal, 1, rng))
    for level in ("symbols", "bits"):
        assert same(frame(np.append(modulate(signal, rows, level), np.zeros(900)), level=level).rows, rows)


@pytest.mark.parametrize("level", ["symbols", "bits"])
def test_one_wrong_fdma_bit_is_corrected_visibly_or_not_at_all(level, rng):
    rows = random_rows(FDMA, 8, rng)
    for bit in (1, 40, 76, 84):
        samples = modulate(FDMA, with_flips(rows, 6, bit), level)
        found = frame(samples, level=level).rows
        assert same(found, rows)
        assert found["rescue"].tolist() == [0] * 6 + [Rescue.HAMMING, 0] and found["doubt"][6] > 1e-3
        assert same(frame(samples, level=level, rescue=False).rows, np.delete(rows, 6))


def test_one_wrong_fdma_symbol_anywhere_does_no_harm(rng):
    rows = random_rows(FDMA, 201, rng)
    samples = modulate(FDMA, rows)
    samples[200 + 201 * np.arange(200)] *= -1
    found = frame(samples).rows
    assert same(found, rows) and set(found["rescue"]) == {Rescue.NONE, Rescue.SOFT}
    assert len(frame(samples, rescue=False).rows) == (found["rescue"] == Rescue.NONE).sum()


def test_one_wrong_relative_bit_is_two_wrong_data_bits_and_is_not_guessed_at(rng):
    rows = random_rows(FDMA, 84, rng)
    samples = modulate(FDMA, rows)
    for bit in range(1, 84):
        samples[202 * bit : 202 * bit + 2] *= -1
    batch = frame(samples)
    assert same(batch.rows, rows[:1])
    assert [damage.cause for damage in batch.damage] == ["83 strings found but too noisy or damaged to trust"]


def test_fdma_bursts_seldom_give_a_wrong_string(rng):
    rows = random_rows(FDMA, 1000, rng)
    samples = noisy(modulate(FDMA, rows), 12, rng)
    for place in 200 * np.arange(1000) + rng.integers(0, 140, 1000):
        samples[place : place + 30] = rng.normal(size=30)
    assert (~score(frame(samples).rows, rows, 200)).sum() <= 1


@pytest.mark.slow
@pytest.mark.parametrize("count", [-20, -4, -2, 2, 6])
def test_a_small_fdma_slip_gives_no_spliced_string_and_spares_the_next(count, rng):
    rows = random_rows(FDMA, 900, rng)
    pieces = []
    for three in modulate(FDMA, rows).reshape(-1, 600):
        place = rng.integers(210, 400 - abs(count))
        pieces += three[:place], three[place - count :]
    found, sent = set(values_of(frame(np.concatenate(pieces)).rows)), values_of(rows)
    assert found <= set(sent)
    assert len(set(sent[::3] + sent[2::3]) - found) <= 1  # a start may equal the end of a mark by chance


@pytest.mark.parametrize("signal", SIGNALS[:2])
def test_a_path_that_fits_the_few_symbols_left_is_no_string(signal, rng):
    """With fewer symbols than bits, noise fits some path perfectly, and now and then one with a good CRC."""
    rows = random_rows(signal, 1, rng)
    rows["data"][:, 3:] = 0  # the path that wins every tie
    seal_rows(rows["data"], signal.string_bits)
    samples = modulate(signal, rows)
    samples[70:-70][np.arange(len(samples) - 140) % 5 > 1] = 0
    assert len(frame(samples, signal).rows) == 0


def test_zeros_from_coarse_quantising_count_as_noise(rng):
    rows = random_rows(FDMA, 1, rng).repeat(100)
    prompts = np.sign(noisy(modulate(FDMA, rows, "prompts"), 7 - 10, rng))
    agreed = prompts.reshape(-1, 10).sum(axis=1) * modulate(FDMA, rows)
    found = frame(prompts, level="prompts").rows
    assert found["ebn0_db"].mean() == pytest.approx(
        10 * np.log10(agreed.mean() ** 2 / agreed.var()), abs=0.25
    )


def test_three_level_fdma_symbols_are_not_overrated(rng):
    rows = random_rows(FDMA, 4000, rng)
    found = frame(np.round(noisy(modulate(FDMA, rows), 7, rng)).clip(-1, 1)).rows
    assert len(found) > 1000 and (~score(found, rows, 200)).sum() <= 1
