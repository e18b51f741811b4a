import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from navmsg.errors import NavmsgError
from navmsg.signals import Signal
from navmsg.simulate.channel import Burst, Channel, Event, Fade, Link, Slip

ONES = np.ones(200_000, np.int8)


def through(samples, signal=Signal.L3OC, level="symbols", seed=0, sat=1, **settings):
    return Link(Channel(**settings), signal, level, seed=seed, sat=sat).feed(samples)


def test_a_plain_channel_changes_nothing():
    received = through(np.array([1, -1, 1], np.int8))
    assert received.dtype == np.float32
    assert received.tolist() == [1, -1, 1]


@pytest.mark.parametrize("signal", Signal)
def test_noise_has_the_stated_sigma(signal):
    assert through(ONES, signal, ebn0_db=6).std() == pytest.approx(10 ** (-6 / 20), rel=0.01)
    # For unit symbols of T seconds, the variance is 1 / (2 T C/N0).
    expected = (signal.symbol_rate / 2 / 10**2.5) ** 0.5
    assert through(ONES, signal, cn0_dbhz=25).std() == pytest.approx(expected, rel=0.01)


def test_prompts_add_up_to_symbols_of_the_same_noise():
    prompts = through(ONES, level="prompts", ebn0_db=3, phase_deg=90)
    symbols = prompts.reshape(-1, 5).mean(axis=1)
    assert symbols.mean() == pytest.approx(1j, abs=0.02)
    assert [symbols.real.std(), symbols.imag.std()] == pytest.approx([10 ** (-3 / 20)] * 2, rel=0.02)


def test_seed_and_satellite_choose_the_noise():
    first, again, *others = (
        through(ONES[:50], ebn0_db=0, seed=seed, sat=sat).tobytes()
        for seed, sat in [(1, 1), (1, 1), (2, 1), (1, 2)]
    )
    assert first == again
    assert first not in others


def test_offset_slips_and_flips():
    slips = (Slip(at_s=0.02, samples=2), Slip(at_s=0.03, samples=-2), Slip(at_s=0, samples=9, sats=(2,)))
    link = Link(Channel(offset=2, slip=slips, invert=True, flip=(Event(at_s=0.045),)), Signal.L3OC, sat=1)
    assert link.feed(np.arange(11)).tolist() == [-2, -3, -4, -4, -4, -5, -8, 9, 10]
    assert link.received_at(np.array([0, 2, 5, 9])).tolist() == [0, 0, 5, 7]


def test_a_fade_takes_the_signal_and_a_burst_adds_noise():
    fade, burst = Fade(at_s=100, duration_s=100, depth_db=20), Burst(at_s=200, duration_s=100, ebn0_db=0)
    parts = through(ONES[:80_000], ebn0_db=20, fade=(fade,), burst=(burst,)).reshape(4, -1)
    assert parts.mean(axis=1) == pytest.approx([1, 0.1, 1, 1], abs=0.02)
    assert parts.std(axis=1) == pytest.approx([0.1, 0.1, 1.005, 0.1], rel=0.03)


def test_quantisation():
    soft = through(ONES, ebn0_db=-3)
    assert np.array_equal(through(ONES, ebn0_db=-3, quantise_bits=1), np.sign(soft))
    assert len(np.unique(through(ONES, ebn0_db=-3, quantise_bits=3))) == 8


@given(st.lists(st.integers(0, 3000)), st.sampled_from([None, 30.0]))
def test_chunking_changes_nothing(cuts, phase_deg):
    channel = Channel(
        ebn0_db=2,
        offset=33,
        phase_deg=phase_deg,
        flip=(Event(at_s=3),),
        slip=(Slip(at_s=1, samples=7), Slip(at_s=2, samples=-450), Slip(at_s=3, samples=-10)),
        fade=(Fade(at_s=5, duration_s=2),),
        burst=(Burst(at_s=6, duration_s=3),),
    )
    whole, pieces = Link(channel, Signal.L3OC), Link(channel, Signal.L3OC)
    joined = np.concatenate([pieces.feed(chunk) for chunk in np.split(ONES[:3000], sorted(cuts))])
    assert joined.tobytes() == whole.feed(ONES[:3000]).tobytes()


@pytest.mark.parametrize("settings", [{"ebn0_db": float("nan")}, {"ebn0_db": 1, "cn0_dbhz": 30}])
def test_bad_noise_is_refused(settings):
    with pytest.raises(NavmsgError, match="ebn0_db"):
        through(ONES, **settings)
