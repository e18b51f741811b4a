"""What trackers do to symbols is undone, and clean symbols are left alone."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import navmsg
from navmsg.batch import ROW, Rescue, StringBatch
from navmsg.coding.overlay import PILOT_OVERLAY
from navmsg.conditioning.conditioner import Conditioner, Tuning
from navmsg.conditioning.symbol_rate import likely_periods
from navmsg.framing import Framer
from navmsg.signals import Signal
from tests.conditioning.received import CARRIER, broadcast, received, right_and_wrong
from tests.framing.streams import SIGNALS, frame, modulate, noisy, random_rows, same

every_signal = pytest.mark.parametrize("signal", SIGNALS)
every_level = pytest.mark.parametrize("level", ["symbols", "prompts"])
COUNT = 30


@pytest.fixture
def rng():
    return np.random.default_rng(5)


def repairs(samples):
    framer = Framer(level=None)
    framer.feed(samples)
    framer.flush()
    return framer.repairs


@every_signal
@pytest.mark.parametrize("ebn0_db", [0, 3, 30])
def test_clean_real_symbols_pass_untouched(signal, ebn0_db, rng):
    rows = random_rows(signal, 200, rng)
    rows["data"][100:, 3:-14] = 0  # long runs of one symbol, which look like an offset
    samples = noisy(modulate(signal, rows), ebn0_db, rng)
    samples[5000:9000] *= 0.01
    samples[20_000::500] *= 30
    assert np.array_equal(Conditioner(Tuning(signal, "symbols")).feed(samples[None], True), samples)


@every_signal
@every_level
def test_a_drifting_noisy_carrier_is_followed_and_reported(signal, level):
    rows, samples = received(signal, COUNT, level, **CARRIER)
    assert right_and_wrong(rows, samples) == (COUNT, 0)
    offset_hz = float(repairs(samples)[0].split()[4])
    assert offset_hz == pytest.approx(12 - 0.04 * COUNT * signal.string_s / 2, abs=0.3)


@every_signal
@every_level
@pytest.mark.parametrize("share", [-0.2, 0.001, 0.2])
def test_any_offset_up_to_a_fifth_of_the_symbol_rate(signal, level, share):
    assert right_and_wrong(*received(signal, 10, level, frequency_hz=share * signal.symbol_rate)) == (10, 0)


@every_signal
def test_a_steady_carrier_costs_nothing_beside_a_known_phase(signal):
    rows, samples = received(signal, 300, margin_db=-3.5, phase_deg=40)
    known = (samples * np.exp(-1j * np.radians(40))).real
    assert right_and_wrong(rows, samples)[0] >= right_and_wrong(rows, known)[0] - 3
    assert not repairs(samples)


@every_signal
@pytest.mark.parametrize("phase_deg", [None, 70])
def test_one_slip_anywhere_in_a_string_is_undone(signal, phase_deg):
    rows, samples = received(signal, 121, margin_db=5, phase_deg=phase_deg)
    length = len(samples) // len(rows)
    for number, place in enumerate(np.linspace(1, length - 1, 24).astype(int)):
        samples[(5 * number + 3) * length + place :] *= -1
    right, wrong = right_and_wrong(rows, samples)
    # An FDMA string 1 is so like the last that its correction is not believed.
    assert right >= len(rows) - 2 * (not signal.is_cdma) and not wrong
    assert repairs(samples) == ["24 half-cycle slips removed"]
    rescues = set(frame(samples).rows["rescue"])
    assert (Rescue.SLIP if signal.is_cdma else Rescue.HAMMING) in rescues
    assert len(frame(samples, rescue=False).rows) < len(rows) - 15


@every_signal
def test_a_slip_every_ten_seconds(signal):
    right, wrong = right_and_wrong(*received(signal, 300, flip_every_s=10))
    assert right >= 0.92 * 300 and not wrong


def test_three_fdma_slips_are_not_taken_for_one(rng):
    rows, samples = received(Signal.L1OF, 300, margin_db=10)
    for start in (200 * number for number in range(80, 300, 7) if number % 15):  # string 1 has no copy
        for place in rng.choice(np.arange(2, 170, 2), 3, replace=False):
            samples[start + place :] *= -1
    assert right_and_wrong(rows, samples)[1] == 0


SHIFTS = {
    "small": lambda samples, seconds: samples + 0.4,
    "unipolar": lambda samples, seconds: (1 - samples) / 2,
    "far": lambda samples, seconds: 2048 + 100 * samples,
    "drifting": lambda samples, seconds: samples + 2 + seconds / 20,
    "gain": lambda samples, seconds: samples * 10 ** np.sin(seconds / 5),
    "gain and offset": lambda samples, seconds: (samples + 1) * (1 + 0.5 * np.sin(seconds / 5)),
}


@every_signal
@pytest.mark.parametrize("shift", SHIFTS)
def test_an_offset_or_a_drifting_amplitude(signal, shift):
    rows, samples = received(signal, COUNT, margin_db=1)
    shifted = SHIFTS[shift](samples, np.arange(len(samples)) / signal.symbol_rate)
    shifted[len(samples) // 2 :: 97] = np.nan
    assert right_and_wrong(rows, shifted) == (COUNT, 0)


@every_signal
def test_zero_as_one_of_two_levels(signal):
    rows = broadcast(signal, 10)
    assert same(frame(np.where(modulate(signal, rows) < 0, 3.3, 0)).rows, rows)


@every_signal
@every_level
def test_an_offset_in_i_and_q_under_a_turning_carrier(signal, level):
    rows, samples = received(signal, COUNT, level, margin_db=2, **CARRIER)
    assert right_and_wrong(rows, samples + (2 - 1j)) == (COUNT, 0)


@every_signal
@every_level
def test_pull_in_and_a_long_run_of_nan(signal, level, rng):
    rows, samples = received(signal, 12, level, margin_db=3, frequency_hz=3)
    length = len(samples) // 12
    samples[:length] *= 3 * np.exp(1j * 60 * np.linspace(-1, 0, length) ** 2 * rng.choice([-9, 9]))
    gap = np.full(100 * length, np.nan)
    found = frame(np.concatenate([gap, samples[: 6 * length], gap, samples[6 * length :]]), level=None).rows
    assert same(found[-11:], rows[1:])


@every_signal
@pytest.mark.parametrize("period", [2, 2.5, 4, 7.3, 20.48])
def test_several_samples_a_symbol_with_a_drifting_clock(signal, period):
    rows, samples = received(signal, 12, margin_db=2, samples_per_symbol=period, clock_ppm=40)
    for options in ({}, {"samples_per_symbol": period}):
        batch = frame(samples, level=None, **options)
        assert same(batch.rows, rows) and not batch.damage
        assert batch.rows["offset"] == pytest.approx(np.arange(12) * len(samples) / 12, abs=period / 4 + 1)


def test_noise_shows_no_rate(rng):
    assert [likely_periods(rng.normal(size=size)) for size in (500, 5000, 2**18)] == [[], [], []]


@pytest.mark.parametrize("signal", SIGNALS[:2])
def test_an_overlay_that_is_wiped_off_from_some_time_on(signal, rng):
    rows = broadcast(signal, 8)
    prompts = modulate(signal, rows, "prompts")
    wiped = modulate(signal, rows).repeat(len(prompts) // (16 * signal.string_bits))
    for change in (0, len(prompts) // 3):
        samples = noisy(np.append(prompts[:change], wiped[change:]), 3, rng)
        assert same(frame(samples, level="prompts").rows, rows)


@every_signal
@pytest.mark.parametrize("count", [6, 60])
def test_a_change_from_prompts_to_symbols(signal, count):
    (rows, prompts), (_, symbols) = received(signal, count, "prompts"), received(signal, count)
    change = 3 * len(prompts) // count
    batch = frame(np.append(prompts[:change], symbols[3 * len(symbols) // count :]), level=None)
    assert same(batch.rows, rows) and not batch.damage and batch.rows["offset"][3] == change


@pytest.mark.parametrize(
    ("signal", "overlay"), [(Signal.L3OC, True), (Signal.L3OC, False), (Signal.L1OC, False)]
)
@pytest.mark.slow
def test_a_pilot_holds_a_carrier_that_the_data_alone_loses(signal, overlay, rng):
    rows = broadcast(signal, COUNT)
    data = modulate(signal, rows, "prompts")
    rate = len(data) / (COUNT * signal.string_s)
    carrier = np.exp(1j * np.cumsum(2 * np.pi * 20 / rate + rng.normal(size=len(data)) * np.sqrt(12 / rate)))
    pilot = np.resize(np.roll(PILOT_OVERLAY, 3), len(data)) if overlay else 1
    sigma = np.sqrt(rate / signal.symbol_rate / 10**0.5)
    data, pilot = (
        each * carrier + sigma * rng.normal(size=(len(data), 2)) @ [1, 1j] for each in (data, 1j * pilot)
    )
    alone, beside = (len(list(navmsg.decode(data, pilot=given, kinds="string"))) for given in (None, pilot))
    assert alone < COUNT / 2 and beside >= COUNT - 1


@every_signal
@settings(max_examples=3)
@given(seed=st.integers(0, 2**32), period=st.sampled_from([None, 3, 4.3]), has_pilot=st.booleans())
@pytest.mark.slow
def test_chunking_changes_nothing(signal, seed, period, has_pilot):
    rng = np.random.default_rng(seed)
    channel = {"samples_per_symbol": period, "flip_every_s": 8} | CARRIER
    samples = received(signal, 14, margin_db=1, seed=seed, **channel)[1][rng.integers(300) :] + 1.5
    pilot = np.exp(0.1j * np.arange(len(samples))) if has_pilot else None

    def decoded(cuts):
        framer = Framer(level=None)
        pilots = np.split(pilot, cuts) if has_pilot else [None] * (len(cuts) + 1)
        return StringBatch.join([*map(framer.feed, np.split(samples, cuts), pilots), framer.flush()])

    whole = decoded([])
    pieces = decoded(
        np.sort(np.append(rng.integers(len(samples), size=40), rng.integers(3000) + np.arange(40)))
    )
    assert len(whole.rows) > 7 and pieces.damage == whole.damage
    for name in ROW.names:
        assert np.array_equal(pieces.rows[name], whole.rows[name], equal_nan=True), name


@pytest.mark.parametrize(("level", "period"), [("prompts", None), ("symbols", 4.3)])
def test_the_fdma_slip_at_a_leap_second_is_seen_at_any_rate(level, period):
    channel = {"samples_per_symbol": period, "ebn0_db": 14}
    run = navmsg.load_simulation(
        signal="l1of", sat=3, start="2016-12-31T23:59:30Z", duration_s=50, channel=channel
    )
    leaps = navmsg.decode(run.samples(level), kinds="leap_second")
    assert [(leap.sign, str(leap.utc_date)) for leap in leaps if leap.state == "observed"] == [
        (1, "2016-12-31")
    ]
