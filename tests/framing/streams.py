"""Made-up strings and streams for the framing tests and benchmarks."""

import numpy as np

from navmsg.batch import StringBatch, new_rows, values_of
from navmsg.coding.checks import seal_rows
from navmsg.framing import Framer, Modulator
from navmsg.signals import Signal

SIGNALS = (Signal.L1OC, Signal.L3OC, Signal.L1OF)
HEADS = {Signal.L1OC: "010111110001", Signal.L3OC: "00000100100101001110", Signal.L1OF: "0"}


def rows_from_bits(signal, bits):
    rows = new_rows(len(bits), signal)
    rows["bits"] = bits.shape[1]
    rows["data"][:, : (bits.shape[1] + 7) // 8] = np.packbits(bits, axis=1)
    seal_rows(rows["data"], bits.shape[1])
    return rows


def random_bits(signal, count, rng, length=None, head=""):
    """Strings that are random after the preamble and `head`."""
    bits = rng.integers(0, 2, (count, length or signal.string_bits), dtype=np.uint8)
    head = HEADS[signal] + head
    bits[:, : len(head)] = [int(digit) for digit in head]
    return bits


def random_rows(signal, count, rng):
    return rows_from_bits(signal, random_bits(signal, count, rng))


def modulate(signal, rows, level="symbols"):
    return Modulator(signal, level).feed(rows).astype(np.float32)


def noisy(samples, ebn0_db, rng):
    return samples + np.float32(10 ** (-ebn0_db / 20)) * rng.standard_normal(len(samples), np.float32)


def frame(samples, signal=None, chunk=None, **options):
    framer, chunk = Framer(signal, **options), chunk or len(samples) + 1
    batches = [framer.feed(samples[first : first + chunk]) for first in range(0, len(samples), chunk)]
    return StringBatch.join([*batches, framer.flush()])


def same(found, sent):
    return values_of(found) == values_of(sent)


def score(found, sent, length):
    """Which of the strings found in an unbroken stream of ordinary strings are right."""
    place = np.minimum(found["offset"] // length, len(sent) - 1)
    return (found["data"] == sent["data"][place]).all(axis=1)


def anomalous_rows(signal, number, rng):
    """One string of type 1 or 2 with a random fill. On L3OC the long one has its second preamble."""
    bits = random_bits(signal, 1, rng, signal.string_lengths[number], f"{number:06b}")
    if bits.shape[1] == 400:
        bits[:, 300:320] = bits[:, :20]
    return rows_from_bits(signal, bits)


def join(*parts):
    return np.concatenate(parts, dtype=parts[0].dtype)
