"""One satellite's strings to samples: the line code, then the channel."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from navmsg.batch import SIGNAL_CODES, Rows
from navmsg.framing import Level, Modulator
from navmsg.signals import Signal
from navmsg.simulate.broadcast.block import Block
from navmsg.simulate.channel import Link, sample_rate
from navmsg.simulate.scenario.tables import Scenario


class Stream:
    def __init__(self, scenario: Scenario, signal: Signal, sat: int, level: Level) -> None:
        self._signal, self._sat = signal, sat
        self._modulator = Modulator(signal, level)
        self._link = Link(scenario.channel, signal, level, seed=scenario.seed, sat=sat)
        self._second, self._sent = sample_rate(signal, level), 0

    def feed(self, block: Block) -> tuple[NDArray[Any], Rows]:
        """The samples of its own strings in the block, and those strings with their places in the stream."""
        own = (block.rows["sat"] == self._sat) & (block.rows["signal"] == SIGNAL_CODES[self._signal])
        block = block[own & ~block.dropped]
        rows, clean = block.rows, self._modulator.feed(block.rows)
        lengths = self._modulator.lengths(rows)
        for index in np.flatnonzero(block.fragment):  # it has no time mark
            start = lengths[:index].sum()
            clean = np.delete(clean, slice(start + self._second, start + lengths[index]))
            lengths[index] = self._second
        bounds = self._link.received_at(self._sent + np.concatenate([[0], lengths.cumsum()]))
        rows["offset"], rows["length"] = bounds[:-1], np.diff(bounds)
        self._sent += len(clean)
        return self._link.feed(clean), rows[~block.fragment & (rows["length"] > 0)]
