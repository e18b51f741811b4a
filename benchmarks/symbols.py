"""`navmsg decode` of large symbol files, whole process: speed beside libfec, memory and the first run."""

import os
import tempfile
import time
from pathlib import Path
from unittest import mock

import numpy as np

from benchmarks import peers
from benchmarks.report import NAVMSG, report, run_process
from navmsg.framing import Modulator
from navmsg.signals import Signal
from tests.framing.streams import SIGNALS, modulate, noisy, random_rows

SIGNAL = Signal.L3OC
STRINGS_A_MBIT = 1e6 / SIGNAL.string_bits
BATCH = 3000


def append(path, modulator, megabits, rng):
    """Add strings at 5 dB to a file. Gives their number, and libfec's seconds for them."""
    total, libfec_s = round(megabits * STRINGS_A_MBIT), 0.0
    with path.open("ab") as file:
        for first in range(0, total, BATCH):
            symbols = noisy(modulator.feed(random_rows(SIGNAL, min(BATCH, total - first), rng)), 5, rng)
            symbols.tofile(file)
            theirs, start = peers.offset_binary(symbols), time.process_time()
            peers.libfec_decode(theirs, peers.BLOCK_BITS)
            libfec_s += time.process_time() - start
    return total, libfec_s


def decode(path, runs=3):
    """The least seconds, the most megabytes, and the strings found."""
    output = path.with_suffix(".hex")
    results = [run_process(*NAVMSG, "decode", path, "--to", "hex", "-o", output) for _ in range(runs)]
    seconds, megabytes = zip(*results, strict=True)
    return min(seconds), max(megabytes), output.read_bytes().count(b"\n")


def first_run(folder, rng):
    """Seconds to decode a weak capture of each signal with nothing compiled yet."""
    paths = [folder / f"{signal}.f32" for signal in SIGNALS]
    for signal, path in zip(SIGNALS, paths, strict=True):
        noisy(modulate(signal, random_rows(signal, 50, rng)), 2 if signal.is_cdma else 7, rng).tofile(path)
    with mock.patch.dict(os.environ, NUMBA_CACHE_DIR=str(folder / "cache")):
        return run_process(*NAVMSG, "decode", *paths, "--to", "hex")[0]


def main():
    rng, modulator = np.random.default_rng(1), Modulator(SIGNAL)
    with tempfile.TemporaryDirectory() as folder:
        report("First run, compiling all that symbols need, s", first_run(Path(folder), rng), at_most=15)
        path = Path(folder) / "large.f32"
        sent, libfec_s = append(path, modulator, 10, rng)
        small_s, small_mb, _ = decode(path)
        more, more_s = append(path, modulator, 90, rng)
        seconds, megabytes, found = decode(path)
        report("100 Mbit of L3OC at 5 dB to hex, whole process, s", seconds)
        report("  libfec's Viterbi alone, s", libfec_s + more_s)
        report("  speed over libfec's", (libfec_s + more_s) / seconds, at_least=4)
        report("  strings lost", sent + more - found)
        report("  time over that of a tenth of it", seconds / small_s, at_most=10)
        report("  memory over that of a tenth of it", megabytes / small_mb, at_most=1.2)
        append(path, modulator, 35, rng)
        report(
            f"Memory for a symbol file of {path.stat().st_size / 1e9:.2f} GB, MB",
            decode(path, 1)[1],
            at_most=400,
        )


if __name__ == "__main__":
    main()
