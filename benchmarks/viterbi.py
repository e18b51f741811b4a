"""The Viterbi decoder on one core, beside VOLK's forward pass and libfec."""

import time

import numpy as np

from benchmarks import peers
from benchmarks.report import report
from navmsg.coding.soft import viterbi
from navmsg.framing.reader import preamble_of
from navmsg.signals import Signal
from tests.framing.streams import modulate, noisy, random_rows

STRINGS = 20_000
SIGNAL = Signal.L3OC


def main():
    rng = np.random.default_rng(1)
    rows = random_rows(SIGNAL, STRINGS + 1, rng)
    symbols = noisy(modulate(SIGNAL, rows), 5, rng)
    theirs, head = peers.offset_binary(symbols), preamble_of(SIGNAL)
    starts, signs = 2 * SIGNAL.string_bits * np.arange(STRINGS), np.ones(STRINGS, np.float32)

    def ours():
        return viterbi.decode(symbols, starts, signs, SIGNAL.string_bits, head, head[:6], threads=1)

    data = ours().data
    assert (data == rows["data"][:STRINGS, : data.shape[1]]).all(axis=1).mean() > 0.999
    # We are credited with the trellis steps that we run, not with the preambles that we skip.
    our_bits = STRINGS * (SIGNAL.string_bits - len(head) + 6)
    work = {
        "navmsg, from floats to packed bits": (ours, our_bits),
        "VOLK, forward pass only": (lambda: peers.volk_forward(theirs), len(theirs) // 2),
        "libfec": (lambda: peers.libfec_decode(theirs, peers.BLOCK_BITS), len(theirs) // 2),
    }
    rates = dict.fromkeys(work, 0.0)
    for _ in range(5):
        for name, (run, bits) in work.items():
            start = time.process_time()
            run()
            rates[name] = max(rates[name], bits / (time.process_time() - start) / 1e6)
    for name, rate in rates.items():
        report(f"Viterbi, one core: {name}, Mbit/s", rate)
    navmsg, volk, libfec = rates.values()
    report("Viterbi with traceback over VOLK's forward pass", navmsg / volk, at_least=1)
    report("Viterbi over libfec", navmsg / libfec)


if __name__ == "__main__":
    main()
