"""Finding the strings and keeping them, on signals with little or no noise."""

import numpy as np
import pytest

from navmsg.batch import Rescue, values_of
from navmsg.framing import Framer, Modulator
from navmsg.signals import Signal
from tests.framing.streams import (
    HEADS,
    SIGNALS,
    anomalous_rows,
    frame,
    join,
    modulate,
    noisy,
    random_bits,
    random_rows,
    rows_from_bits,
    same,
)

every_signal = pytest.mark.parametrize("signal", SIGNALS)
every_cdma_signal = pytest.mark.parametrize("signal", SIGNALS[:2])
every_level = pytest.mark.parametrize("level", ["symbols", "bits", "prompts"])


@pytest.fixture
def rng():
    return np.random.default_rng(7)


def stream(signal, count, rng, level="symbols"):
    rows = random_rows(signal, count, rng)
    samples = modulate(signal, rows, level)
    return rows, samples, len(samples) // count


@every_signal
@every_level
@pytest.mark.parametrize("count", [1, 2, 7])
def test_whole_clean_strings_come_out_with_signal_and_level_unknown(signal, level, count, rng):
    rows, samples, length = stream(signal, count, rng, level)
    framer = Framer(level=None)
    first, last = framer.feed(samples.astype(np.int8)), framer.flush()
    found = join(first.rows, last.rows)
    assert same(found, rows) and not first.damage and not last.damage
    assert (framer.signal, framer.level) == (signal, level)
    assert found[["offset", "length"]].tolist() == [(index * length, length) for index in range(count)]
    assert found["doubt"].max() < 1e-6 and not found["rescue"].any()


@every_signal
@every_level
def test_any_start_end_polarity_and_amplitude(signal, level, rng):
    rows, samples, length = stream(signal, 8, rng, level)
    for cut, amplitude in zip((1, 2, 13, length // 2, length - 1), (1, -1e-30, 1e30, -3, 1e-3), strict=True):
        start = cut + 10 * (level == "prompts" and cut < 10)  # most of a symbol is as good as all of it
        end = max(cut, length // 5)  # and a string may lack its time mark or its tail
        batch = frame(amplitude * samples[start:-end], level=level)
        assert same(batch.rows, rows[1:-1])
        assert [(damage.offset, damage.length) for damage in batch.damage] == [
            (0, length - start),
            (7 * length - start, length - end),
        ]


@pytest.mark.parametrize(("signal", "most"), [(Signal.L1OF, 30), (Signal.L1OC, 12), (Signal.L3OC, 12)])
@pytest.mark.parametrize("level", ["symbols", "prompts"])
def test_a_capture_that_ends_inside_a_time_mark_or_tail_gives_that_string(signal, most, level, rng):
    rows, samples, length = stream(signal, 3, rng, level)
    each = length // (signal.symbol_rate * signal.string_s)
    samples = noisy(samples, 12 - 10 * np.log10(each), rng)
    for cut in (each, most // 2 * each, most * each):
        batch = frame(samples[:-cut], level=level)
        assert same(batch.rows, rows) and not batch.damage and batch.rows["length"][-1] == length - cut
        if not signal.is_cdma:  # the mark before it shows where a lone string starts
            assert same(frame(samples[2 * length - 40 * each : -cut], level=level).rows, rows[2:])


@every_signal
@pytest.mark.parametrize("level", ["symbols", "prompts"])
def test_a_constant_carrier_phase_is_removed(signal, level, rng):
    rows, samples, length = stream(signal, 6, rng, level)
    ebn0_db = 10 - 10 * np.log10(length / (signal.symbol_rate * signal.string_s))
    for phase in (0.0, 0.8, np.pi / 2, 4.0):
        turned = (noisy(samples, ebn0_db, rng) + 1j * noisy(0 * samples, ebn0_db, rng)) * np.exp(1j * phase)
        found = frame(turned[13:], level=level).rows
        assert same(found, rows[1:])
        assert found["ebn0_db"].mean() == pytest.approx(10, abs=0.6)


def _dropped(samples, place, count, rng):
    return np.delete(samples, slice(place, place + count)), place + count


def _inserted(samples, place, count, rng):
    return np.insert(samples, place, rng.normal(size=count)), place + 1


def _replaced(filler):
    def replace(samples, place, count, rng):
        samples = samples.copy()
        samples[place : place + count] = filler(rng, count)
        return samples, place + count

    return replace


def _inverted(samples, place, count, rng):
    return np.append(samples[:place], -samples[place:]), place + 1


MISHAPS = {
    "dropped": _dropped,
    "inserted": _inserted,
    "inverted": _inverted,
    "noise": _replaced(lambda rng, count: rng.normal(size=count)),
    "not finite": _replaced(lambda rng, count: rng.choice([np.nan, np.inf, -np.inf], count)),
    "huge": _replaced(lambda rng, count: 1e30 * rng.normal(size=count)),
}


@every_signal
@every_level
@pytest.mark.parametrize("mishap", MISHAPS)
def test_only_the_strings_that_were_hit_are_lost(signal, level, mishap, rng):
    rows, samples, length = stream(signal, 16, rng, level)
    sent = values_of(rows)
    for shift, count in (
        (0, 1),
        (length - 1, 1),
        (5, 2),
        (length // 2, 7),
        (length - 20, 20),
        (30, 2 * length + 3),
    ):
        place = 6 * length + shift
        damaged, end = MISHAPS[mishap](samples, place, count, rng)
        found = frame(damaged, signal, level=level).rows
        assert set(sent[:6] + sent[-(-end // length) :]) <= set(values_of(found)), (shift, count)
        # In bits, eight check bits are all that stands between a damaged FDMA string and a wrong one.
        vouched = found[found["doubt"] < 1e-3] if (signal, level) == (Signal.L1OF, "bits") else found
        assert set(values_of(vouched)) <= set(sent), (shift, count)
        assert (np.diff(found["offset"]) > length // 2).all()


@every_signal
@pytest.mark.parametrize("step", [3, 10, 1e4, 1e-20])
def test_a_step_in_level_loses_nothing(signal, step, rng):
    rows, samples, length = stream(signal, 5, rng)
    for place in (length // 2, 2 * length, 2 * length + length // 3):
        stepped = noisy(samples, 12, rng)
        stepped[place:] *= step
        assert same(frame(stepped).rows, rows)


@every_cdma_signal
@every_level
@pytest.mark.parametrize("number", [1, 2])
@pytest.mark.parametrize(("before", "after"), [(2, 2), (0, 2), (2, 0), (0, 0)])
def test_anomalous_strings_need_no_announcement(signal, level, number, before, after, rng):
    rows = join(
        random_rows(signal, before, rng), anomalous_rows(signal, number, rng), random_rows(signal, after, rng)
    )
    batch = frame(-modulate(signal, rows, level), level=level)
    assert same(batch.rows, rows) and not batch.damage
    assert np.array_equal(batch.rows["length"], Modulator(signal, level).lengths(rows))


def test_a_capture_that_starts_before_the_second_preamble(rng):
    rows = join(anomalous_rows(Signal.L3OC, 2, rng), random_rows(Signal.L3OC, 2, rng))
    assert same(frame(modulate(Signal.L3OC, rows)[550:]).rows, rows[1:])


@every_cdma_signal
@every_level
def test_false_preambles_and_anomalous_types_in_ordinary_strings(signal, level, rng):
    bits = np.concatenate([random_bits(signal, 2, rng, head=f"{number:06b}") for number in (1, 2, 0)])
    for place in (60, 100, 125, 200):
        bits[:, place : place + len(HEADS[signal])] = bits[:, : len(HEADS[signal])]
    rows = rows_from_bits(signal, bits.repeat(2, axis=0))
    assert same(frame(modulate(signal, rows, level)[41:], level=level).rows, rows[1:])


@every_cdma_signal
def test_a_string_whose_preamble_is_lost_is_kept(signal, rng):
    rows, samples, length = stream(signal, 12, rng)
    for start in (0, *range(2 * length, 11 * length, length)):
        samples[start : start + 2 * len(HEADS[signal])] = rng.normal(size=2 * len(HEADS[signal]))
    assert same(frame(samples).rows, rows)


@pytest.mark.parametrize("level", ["symbols", "prompts"])
@pytest.mark.parametrize("sign", [1, -1])
def test_fdma_follows_a_leap_second_and_a_minute_of_zeros(level, sign, rng):
    rows = random_rows(Signal.L1OF, 40, rng)
    rows["data"][5:35] = 0
    samples = modulate(Signal.L1OF, rows, level)
    leap, second = 5 * len(samples) // 40, len(samples) // 80
    if sign > 0:
        batch = frame(np.insert(samples, leap, samples[leap : leap + second]), level=level)
    else:
        batch, rows = frame(np.delete(samples, slice(leap - second, leap)), level=level), np.delete(rows, 4)
    assert same(batch.rows, rows) and batch.rows["doubt"].max() < 1e-6
    assert [(damage.offset, damage.length) for damage in batch.damage] == [
        (leap - 2 * second * (sign < 0), second)
    ]


def test_fdma_bits_run_on_through_zeros(rng):
    rows = random_rows(Signal.L1OF, 45, rng)
    rows["data"][8:38] = 0
    assert same(frame(modulate(Signal.L1OF, rows, "bits"), level="bits").rows, rows)


def test_fdma_data_may_have_the_other_polarity_than_the_time_mark(rng):
    rows, samples, _ = stream(Signal.L1OF, 5, rng)
    samples.reshape(5, -1)[:, :170] *= -1
    found = frame(noisy(samples, 10, rng)).rows
    assert same(found, rows) and (found["rescue"] == Rescue.NONE).all()


@pytest.mark.parametrize("signal", [None, *SIGNALS])
def test_noise_gives_no_strings(signal, rng):
    lead = modulate(signal, random_rows(signal, 6, rng)) if signal else []
    gaussian, patterns = (
        rng.normal(size=150_000),
        [np.resize(cell, 3000) for cell in ([1], [1, -1], [1, 1, -1, -1], [0])],
    )
    batch = frame(
        np.concatenate([lead, gaussian, np.sign(gaussian), *patterns]), level="symbols" if signal else None
    )
    assert len(batch.rows) == 6 * bool(signal)
    assert [(damage.offset, damage.length) for damage in batch.damage] == [(len(lead), 312_000)]
