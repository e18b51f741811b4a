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


def test_a_carrier_with_offset_drift_and_phase_noise():
    seconds = np.arange(200_000) / 200
    steady = Link(Channel(frequency_hz=12, drift_hz_s=-0.01), Signal.L3OC).feed(np.ones(len(seconds)))
    hertz = np.angle(steady[1:] * steady[:-1].conj()) * 200 / (2 * np.pi)
    assert hertz == pytest.approx(12 - 0.01 * seconds[1:], abs=1e-3)
    walking = Link(Channel(linewidth_hz=0.1), Signal.L3OC).feed(np.ones(len(seconds)))
    # A Lorentzian line of full width w has the autocorrelation exp(-pi w t).
    assert np.mean(walking[200:] * walking[:-200].conj()).real == pytest.approx(
        np.exp(-np.pi * 0.1), abs=0.03
    )


def test_random_slips_come_at_their_rate():
    values = Link(Channel(flip_every_s=2), Signal.L1OF).feed(np.ones(200_000))
    assert values.dtype == np.float32 and np.count_nonzero(np.diff(values)) == pytest.approx(1000, abs=100)


def test_oversampling_keeps_eb_n0_and_says_where_symbols_land():
    link = Link(Channel(samples_per_symbol=2.5, clock_ppm=1000, ebn0_db=0), Signal.L3OC)
    values = link.feed(np.ones(100_100))
    assert len(values) == pytest.approx(250_000, abs=1) and values.var() == pytest.approx(2.5, rel=0.02)
    assert link.received_at(np.array([0, 1, 1002])).tolist() == [0, 3, 2503]
    with pytest.raises(NavmsgError, match="prompts have a rate of their own"):
        Link(Channel(samples_per_symbol=4), Signal.L3OC, "prompts")


def test_the_tracker_impairments_do_not_depend_on_the_chunks():
    keys = {"frequency_hz": 3, "linewidth_hz": 1, "flip_every_s": 1, "samples_per_symbol": 3.3, "ebn0_db": 5}
    whole, link = (Link(Channel(**keys), Signal.L1OC) for _ in range(2))
    parts = [link.feed(part) for part in np.split(np.ones(3000), [1, 2, 700, 700, 2999])]
    assert np.array_equal(np.concatenate(parts), whole.feed(np.ones(3000)))
