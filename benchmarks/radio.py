"""Radio samples: whole processes, against numpy drawing that much noise and against real time."""

import os
import time

import numpy as np

from benchmarks.report import NAVMSG, report, run_process

SKY = "simulate --site 55.75,37.62,150 --mask 15 --start 2025-01-01T00:10:20Z --level iq --cn0 45 --to ci8"
SECONDS = 60


def simulate(signal: str, rate_hz: float, seconds: float) -> tuple[float, float]:
    return run_process(
        *NAVMSG, *SKY.split(), "--signal", signal, "--rate", rate_hz, "--duration", seconds, "-o", os.devnull
    )


def noise_s(count: int) -> float:
    random, values, start = np.random.default_rng(0), np.empty(10**6, np.float32), time.perf_counter()
    for _ in range(count // len(values)):
        random.standard_normal(out=values, dtype=np.float32)
    return time.perf_counter() - start


if __name__ == "__main__":
    simulate("l1of", 8.5e6, 0.1)  # compiles
    fdma_s = min(simulate("l1of", 8.5e6, SECONDS)[0] for _ in range(3))
    report("Eight L1OF satellites at 8.5 Msps, times real time", SECONDS / fdma_s)
    report(
        "  its time over numpy's for the noise alone", fdma_s / noise_s(2 * 8_500_000 * SECONDS), at_most=1
    )
    report(
        "Eight L3OC satellites at 24 Msps, times real time",
        SECONDS / simulate("l3oc", 24e6, SECONDS)[0],
        at_least=1,
    )
    report("An hour of L1OF at 8.5 Msps, peak MB", simulate("l1of", 8.5e6, 3600)[1], at_most=400)
