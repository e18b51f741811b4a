"""Samples that give no string are described as they are."""

import numpy as np
import pytest

from navmsg.coding.overlay import PILOT_OVERLAY
from navmsg.signals import Signal
from tests.conditioning.received import received
from tests.framing.streams import frame

RNG = np.random.default_rng(3)
NOISE = RNG.normal(size=(20_000, 2)) @ [1, 1j]
SIGNS = RNG.choice([-1, 1], 20_000)

CASES = {
    "every sample is zero, NaN or infinite": lambda: np.full(999, np.nan),
    "too few": lambda: SIGNS[:40],
    "hardly change": lambda: np.ones(999),
    "plain noise": lambda: NOISE,
    "look like plain noise": lambda: NOISE.real,
    "radio samples": lambda: np.rint(20 * NOISE),
    "like radio samples": lambda: NOISE[1:] + NOISE[:-1],
    "no GLONASS time mark or preamble": lambda: SIGNS + NOISE.real / 3,
    "the L3OC pilot": lambda: np.resize(PILOT_OVERLAY, 20_000) + NOISE,
    "an FDMA time mark at sample 70, but no whole string": lambda: received(Signal.L1OF, 2)[1][100:300],
    "an L3OC preamble at sample 500, but no whole": lambda: received(Signal.L3OC, 2, "prompts", 9)[1][
        2500:4000
    ],
    "an L3OC preamble comes again and again": lambda: received(Signal.L3OC, 30, margin_db=-6.5)[1],
    "too noisy or damaged to trust": lambda: received(Signal.L1OF, 10, margin_db=-8)[1],
    "carrier cannot be followed": lambda: received(Signal.L3OC, 10, margin_db=5, frequency_hz=70)[1],
    "a fifth of the symbol rate": lambda: received(Signal.L1OF, 10, "prompts", 15, frequency_hz=200)[1],
    "whose carrier cannot": lambda: received(Signal.L3OC, 10, margin_db=9, linewidth_hz=200)[1],
}


@pytest.mark.parametrize("words", CASES)
def test_the_damage_says_what_was_seen(words):
    samples = CASES[words]()
    batch = frame(samples, level=None)
    (damage,) = batch.damage
    assert not len(batch.rows) and (damage.offset, damage.length) == (0, len(samples))
    assert words in damage.cause


def test_no_samples_are_no_damage():
    assert frame(np.zeros(0)).damage == []
