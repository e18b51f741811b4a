"""The symbols that each satellite has on the air, from before the start of a run until after its end.

A satellite cannot skip time, so a dropped or truncated string leaves a hole, and later ones keep their times.
On CDMA the hole has ones, as the encoder must run on. On FDMA ones would pass the check, so it has no data.
"""

from collections.abc import Callable, Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from navmsg.batch import SIGNAL_CODES, WIDTH
from navmsg.signals import Signal
from navmsg.simulate.broadcast.block import Block
from navmsg.simulate.clock import Clock, clock_s_of, instant_at
from navmsg.simulate.scenario.tables import Scenario
from navmsg.simulate.stream import Stream
from navmsg.timescales import SECOND_NS, Instant

_GRID_S = 6  # strings of all signals begin together this often


class OnAir:
    """Symbols are numbered from `lead_s` whole seconds before the start's own second."""

    def __init__(
        self,
        blocks: Callable[[Instant, Instant], Iterator[Block]],
        senders: Sequence[tuple[Signal, int]],
        clock: Clock,
        start: Instant,
        duration_s: float,
        margin_s: float,
    ) -> None:
        self._clock, self._start_s = clock, clock_s_of(start)
        # A second more for a leap, and one for the encoder's memory.
        first_s = int(self._start_s - margin_s - 2) // _GRID_S * _GRID_S
        self.lead_s = clock.leaps.gps_ns(start) // SECOND_NS - int(clock.gps_s(first_s))
        self._blocks = blocks(instant_at(first_s), clock.leaps.shift(start, duration_s + margin_s + 2))
        self._streams = {sender: Stream(Scenario(), *sender, "symbols") for sender in senders}
        self._held = {sender: (0, np.zeros(0, np.int8)) for sender in senders}  # from which number on

    def symbols(self, signal: Signal, sat: int, numbers: NDArray[np.int64]) -> NDArray[np.int8]:
        """+1 or -1 for rising numbers. Those a second or more before them are then forgotten."""
        while self._held[signal, sat][0] + len(self._held[signal, sat][1]) <= numbers[-1]:
            self._read()
        first, held = self._held[signal, sat]
        old = max(int(numbers[0]) - signal.symbol_rate - first, 0)
        self._held[signal, sat] = first + old, held[old:]
        return held[numbers - first]

    def _read(self) -> None:
        block = next(self._blocks)
        for signal, sat in self._streams:
            own = block[(block.rows["sat"] == sat) & (block.rows["signal"] == SIGNAL_CODES[signal])]
            # Copies from before the start would make the whole run late.
            is_copy = (np.diff(own.clock_s, prepend=-1) == 0) & ~own.fragment
            fresh = self._modulated(own[~(is_copy & (own.clock_s < self._start_s))], signal, sat)
            first, held = self._held[signal, sat]
            self._held[signal, sat] = first, np.concatenate([held, fresh])

    def _modulated(self, block: Block, signal: Signal, sat: int) -> NDArray[np.int8]:
        rows, gps_s, is_string = block.rows, self._clock.gps_s, ~block.fragment
        sent, block.dropped[:] = np.where(block.dropped, 0, rows["bits"]), False
        if signal.is_cdma:
            rows["bits"] = signal.bit_rate * (gps_s(block.clock_s + signal.string_s) - gps_s(block.clock_s))
            rows["data"] |= np.packbits(np.arange(8 * WIDTH) >= sent[:, None], axis=1)
        else:
            rows["bits"][is_string] = signal.string_bits
        symbols, _ = self._streams[signal, sat].feed(block)
        if not signal.is_cdma:
            lengths = signal.symbol_rate * np.where(is_string, signal.string_s, 1)
            starts = lengths.cumsum() - lengths
            for index in np.flatnonzero(is_string & (sent < signal.string_bits)):
                symbols[starts[index] + 2 * sent[index] : starts[index] + 2 * signal.string_bits] = 1
        return symbols.astype(np.int8)
