"""Strings through a tracker's impairments, with no option given; and what conditioning costs clean input.

The cost is the share of the framer's time that its conditioners take, which bounds what they add.
"""

import time
from unittest import mock

import numpy as np

from benchmarks.report import report
from navmsg.batch import to_hex, values_of
from navmsg.conditioning.conditioner import Conditioner
from tests.conditioning.received import CARRIER, received, right_and_wrong
from tests.framing.streams import SIGNALS, frame
from tests.support import CAPTURES

STRINGS, SEEDS = 1000, 10
IMPAIRMENTS = {
    "12 Hz, -0.04 Hz/s, 0.1 Hz of linewidth": (98, CARRIER),
    "a slip every 10 s": (92, {"flip_every_s": 10}),
    "both, in prompts": (None, {"level": "prompts", "flip_every_s": 10} | CARRIER),
    "4.3 samples a symbol, 20 ppm fast": (None, {"samples_per_symbol": 4.3, "clock_ppm": 20}),
}


def shares(signal):
    for name, (target, channel) in IMPAIRMENTS.items():
        # A run is cut where the drift would take the carrier past a fifth of the symbol rate.
        count = 250 if "drift_hz_s" in channel else STRINGS
        seeds = range(SEEDS * STRINGS // count)
        right, wrong = np.sum(
            [right_and_wrong(*received(signal, count, seed=seed, **channel)) for seed in seeds], axis=0
        )
        report(f"{signal}, {name}: strings right, %", 100 * right / (SEEDS * STRINGS), at_least=target)
        report(f"  wrong, of {SEEDS * STRINGS:,}", wrong)


def real_capture():
    folder = CAPTURES / "trackers"
    found = frame(np.fromfile(folder / "gnss-sdr-0.0.17-prompts-27.c64", "<c8"), level=None).rows
    sent = (folder / "l1of-27.sent.hex").read_text().split()
    right = sum(to_hex(value, 85) in sent for value in values_of(found))
    report("GNSS-SDR's prompts at 27 dB-Hz: strings right", right, at_least=72)
    report("  wrong", len(found) - right, at_most=0)


def cost(signal):
    samples, spent, feed = np.tile(received(signal, STRINGS)[1], 40), [], Conditioner.feed

    def timed(*arguments):
        start = time.perf_counter()
        symbols = feed(*arguments)
        spent.append(time.perf_counter() - start)
        return symbols

    with mock.patch.object(Conditioner, "feed", timed):
        start = time.perf_counter()
        frame(samples, chunk=1 << 20, level=None)
        whole = time.perf_counter() - start
    report(
        f"{signal}, clean symbols: time added by conditioning, %",
        100 * sum(spent) / (whole - sum(spent)),
        at_most=10,
    )


def main():
    for signal in SIGNALS:
        shares(signal)
    if (CAPTURES / "trackers").exists():
        real_capture()
    for signal in SIGNALS:
        cost(signal)


if __name__ == "__main__":
    main()
