"""Chunking, delay, memory and misuse."""

import subprocess
import sys
import tracemalloc

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from navmsg.batch import ROW, StringBatch
from navmsg.errors import NavmsgError
from navmsg.framing import Framer
from navmsg.signals import Signal
from tests.framing.streams import SIGNALS, anomalous_rows, frame, join, modulate, noisy, random_rows
from tests.support import ROOT


def rough_stream(signal, level, rng):
    """Weak, repeating, with anomalous strings, slips, flips and erasures."""
    rows = random_rows(signal, 6, rng)
    parts = [rows, rows, rows, rows]
    if signal.is_cdma:
        parts[1:1] = anomalous_rows(signal, 1, rng), rows[:2], anomalous_rows(signal, 2, rng)
    samples = modulate(signal, join(*parts), level)
    repeat = len(samples) / len(modulate(signal, join(*parts)))
    ebn0_db = 10 if level == "bits" else (2 if signal.is_cdma else 6) - 10 * np.log10(repeat)
    samples = noisy(samples, ebn0_db, rng)
    if rng.random() < 0.3:
        samples = (samples + 1j * noisy(0 * samples, ebn0_db, rng)) * np.exp(6j * rng.random())
    drop, flip, hole = rng.integers(len(samples) - 400, size=3)
    samples[flip:] *= -1
    samples[hole : hole + rng.integers(400)] = np.nan
    return np.delete(samples, slice(drop, drop + rng.integers(300)))[rng.integers(300) :]


@pytest.mark.slow
@pytest.mark.parametrize("signal", SIGNALS)
@pytest.mark.parametrize("level", ["symbols", "bits", "prompts"])
@settings(max_examples=5)
@given(seed=st.integers(0, 2**32), rescue=st.booleans())
def test_chunking_changes_nothing(signal, level, seed, rescue):
    rng = np.random.default_rng(seed)
    samples = rough_stream(signal, level, rng)
    whole, framer = frame(samples, level=level, rescue=rescue), Framer(level=level, rescue=rescue)
    start = rng.integers(len(samples))
    cuts = np.sort(np.append(rng.integers(len(samples), size=80), start + np.arange(100)))
    pieces = StringBatch.join([*map(framer.feed, np.split(samples, cuts)), framer.flush()])
    assert pieces.damage == list(whole.damage)
    for name in ROW.names:
        assert np.array_equal(pieces.rows[name], whole.rows[name], equal_nan=True), name

    covered = np.zeros(len(samples), int)
    for offset, length in whole.rows[["offset", "length"]].tolist():
        covered[offset : offset + length] = 1
    for damage in whole.damage:
        covered[damage.offset : damage.offset + damage.length] += 1
    assert (covered == 1).all()


@pytest.mark.parametrize(("signal", "delay"), [(Signal.L1OC, 12), (Signal.L3OC, 12), (Signal.L1OF, 0)])
def test_a_string_comes_out_soon_after_its_end(signal, delay):
    samples, framer, delays = modulate(signal, random_rows(signal, 4, np.random.default_rng(1))), Framer(), []
    for count in range(1, len(samples)):
        rows = framer.feed(samples[count - 1 : count]).rows
        delays += (count - rows["offset"] - rows["length"]).tolist()
    assert delays[0] <= delay + 16 and delays[1:] == [delay, delay]


@pytest.mark.parametrize("amplitude", [1, 0])
def test_memory_stays_flat(amplitude):
    rng, framer = np.random.default_rng(2), Framer(Signal.L3OC)
    samples = amplitude * modulate(Signal.L3OC, random_rows(Signal.L3OC, 100, rng))
    held = []
    tracemalloc.start()
    for _ in range(24):
        framer.feed(noisy(samples, 6, rng))
        held.append(tracemalloc.get_traced_memory()[0])
    tracemalloc.stop()
    assert max(held[12:]) < max(held[:12]) + 2 * samples.nbytes < 5e6


def test_the_callers_array_is_neither_changed_nor_kept():
    rows = random_rows(Signal.L3OC, 3, np.random.default_rng(3))
    samples, framer, reused = modulate(Signal.L3OC, rows), Framer(), np.empty(100, np.float32)
    samples[::50], found = np.nan, 0
    for piece in samples.reshape(-1, 100):
        reused[:] = piece
        found += len(framer.feed(reused).rows)
        assert np.array_equal(reused, piece, equal_nan=True)
    assert found + len(framer.flush().rows) == 3


@pytest.mark.parametrize(
    "values", [np.zeros((2, 2)), np.zeros(3, np.uint8), [True], "0101", None, [[1], [1, 2]]], ids=repr
)
def test_what_is_not_samples_is_refused(values):
    with pytest.raises(NavmsgError, match="samples must be"):
        Framer().feed(values)


def test_misuse_is_refused():
    with pytest.raises(NavmsgError, match="unknown level"):
        Framer(level="chips")
    framer = Framer()
    framer.flush()
    with pytest.raises(NavmsgError, match="flushed"):
        framer.feed([1.0])


def test_bits_and_the_modulator_need_no_numba():
    script = """
import sys, numpy
from tests.framing.streams import *
rows = random_rows(Signal.L3OC, 2, numpy.random.default_rng(1))
modulate(Signal.L3OC, rows)
assert same(frame(modulate(Signal.L3OC, rows, "bits"), level="bits").rows, rows)
assert "numba" not in sys.modules
"""
    subprocess.run([sys.executable, "-c", script], check=True, cwd=ROOT)
