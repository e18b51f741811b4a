"""Strings to samples: +1 for a 0 and -1 for a 1, as one unbroken stream however the strings are batched."""

import numpy as np
from numpy.typing import NDArray

from navmsg.batch import SIGNALS, Rows
from navmsg.coding import convolutional, meander
from navmsg.coding.overlay import overlay
from navmsg.conditioning.levels import Level, check_level
from navmsg.errors import NavmsgError
from navmsg.signals import Signal


class Modulator:
    """The convolutional encoder starts from zero and adds no tail. FDMA bits have no time mark."""

    def __init__(self, signal: Signal, level: Level = "symbols") -> None:
        self.signal = Signal.parse(signal)
        self.level = check_level(level)
        self._register = np.zeros(convolutional.MEMORY, np.uint8)

    def lengths(self, rows: Rows) -> NDArray[np.int64]:
        """The number of samples that each string takes."""
        bits: NDArray[np.int64] = rows["bits"].astype(np.int64)
        if self.level == "bits":
            return bits
        symbols = 2 * bits + (0 if self.signal.is_cdma else len(meander.TIME_MARK))
        return symbols * (len(overlay(self.signal)) if self.level == "prompts" else 1)

    def feed(self, rows: Rows) -> NDArray[np.int8]:
        if not len(rows):
            return np.zeros(0, np.int8)
        for code in np.flatnonzero(np.bincount(rows["signal"])):
            if SIGNALS[code].string_bits != self.signal.string_bits:
                raise NavmsgError(f"an {SIGNALS[code]} string cannot be sent on {self.signal}")
        runs = np.split(rows, np.flatnonzero(np.diff(rows["bits"])) + 1)
        samples = 1 - 2 * np.concatenate([self._encode(run) for run in runs]).view(np.int8)
        if self.level == "prompts":
            samples = np.outer(samples, overlay(self.signal)).ravel()
        return samples

    def _encode(self, rows: Rows) -> NDArray[np.uint8]:
        """Zeros and ones for strings of one length."""
        bits = np.unpackbits(rows["data"], axis=1, count=int(rows["bits"][0]))
        if self.level == "bits":
            return bits.ravel()
        if not self.signal.is_cdma:
            return meander.encode(bits).ravel()
        stream = np.concatenate([self._register, bits.ravel()])
        self._register = stream[-convolutional.MEMORY :].copy()
        return convolutional.encode(stream)
