"""The FDMA line code and the soft decoder."""

import itertools

import numpy as np
import pytest

from navmsg.coding import checks, meander
from navmsg.coding.soft import soft_hamming, soft_meander
from navmsg.signals import Signal
from tests.framing.streams import modulate, noisy, random_rows


def test_relative_code_then_meander_then_time_mark():
    symbols = meander.encode(np.array([[0, 1, 0, 1, 1]], np.uint8))
    assert "".join(map(str, symbols[0])) == "0110100110" + "111110001101110101000010010110"


def test_the_time_mark_obeys_its_polynomial():
    mark = meander.TIME_MARK
    assert np.array_equal(mark[5:], mark[2:-3] ^ mark[:-5])


def test_soft_decoding_agrees_with_a_search_of_all_likely_errors():
    rng = np.random.default_rng(1)
    bits = np.unpackbits(random_rows(Signal.L1OF, 20, rng)["data"], axis=1, count=85)
    patterns = np.array(list(itertools.product([0, 1], repeat=10)), np.uint8)
    rivals = 0
    for sent in np.bitwise_xor.accumulate(bits, axis=1):
        weak, llrs = rng.choice(84, 10, replace=False), 60 * (1.0 - 2 * sent)
        llrs[weak] = rng.normal(llrs[weak] / 30, 2)
        words = np.tile(sent, (len(patterns), 1))
        words[:, weak] = patterns
        valid = checks.syndromes(np.packbits(meander.from_relative(words), axis=1), 85) == 0
        weights = np.exp(-(words * llrs)[:, weak].sum(axis=1)) * np.where(valid, 1, 1e-3 / 256)
        best = (weights * valid).argmax()
        (word,), (odds,) = soft_hamming.decode(llrs[None])
        assert np.array_equal(word, words[best])
        assert odds == pytest.approx(weights.sum() / weights[best] - 1, rel=1e-6)
        assert soft_hamming.odds_against(llrs[None], word[None])[0] == pytest.approx(odds, rel=1e-6)
        rivals += valid.sum() - 1
    assert rivals > 100


@pytest.mark.parametrize("hard", [False, True])
def test_the_odds_foretell_the_share_of_wrong_words(hard):
    rng = np.random.default_rng(2)
    rows = random_rows(Signal.L1OF, 2000, rng)
    symbols = noisy(modulate(Signal.L1OF, rows), 6 if hard else 5, rng)
    seen = soft_meander.observe(np.sign(symbols) if hard else symbols, 200 * np.arange(len(rows)))
    words, odds = soft_hamming.decode(seen.llrs)
    wrong = (np.packbits(meander.from_relative(words), axis=1) != rows["data"][:, :11]).any(axis=1)
    assert wrong.mean() == pytest.approx((odds / (1 + odds)).mean(), rel=0.25)
    assert hard or wrong.mean() < 0.12
