"""Strings found in 10^8 random samples, with neither signal nor level given, so that all are searched for."""

import time

import numpy as np

from benchmarks.report import report
from navmsg.framing import Framer
from tests.framing.streams import SIGNALS, modulate, random_rows

SAMPLES, CHUNK = 10**8, 10**6
NOISES = {
    "Gaussian": lambda rng: rng.standard_normal(CHUNK, np.float32),
    "hard": lambda rng: 1 - 2 * rng.integers(0, 2, CHUNK, np.int8),
}


def mostly_zero(rng):
    return rng.choice(np.array([-1, 0, 0, 0, 1], np.int8), CHUNK)


def strings_in_noise(framer, noise, rng, since=0):
    batches = [*(framer.feed(noise(rng)) for _ in range(SAMPLES // CHUNK)), framer.flush()]
    return sum(int((batch.rows["offset"] >= since).sum()) for batch in batches)


def main():
    rng = np.random.default_rng(1)
    for name, noise in NOISES.items():
        start = time.process_time()
        report(
            f"Strings of any signal and level in 1e8 {name} samples",
            strings_in_noise(Framer(level=None), noise, rng),
            at_most=0,
        )
        report("  searched at, Msample/s", SAMPLES / (time.process_time() - start) / 1e6)
    count = strings_in_noise(Framer(), mostly_zero, rng)
    report("Strings of any signal in 1e8 symbols that are mostly zero", count, at_most=0)
    for signal in SIGNALS:  # the framer now expects strings, and asks less of them
        framer, lead = Framer(signal), modulate(signal, random_rows(signal, 10, rng))
        framer.feed(lead)
        count = strings_in_noise(framer, NOISES["Gaussian"], rng, since=len(lead))
        report(f"{signal} strings in 1e8 Gaussian symbols that follow a good signal", count, at_most=0)


if __name__ == "__main__":
    main()
