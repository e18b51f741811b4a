"""The CRCs of many candidate frames, in time that grows with the data and not with their lengths."""

from collections.abc import Callable
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from navmsg.coding import linear
from navmsg.formats.logs.frames import Bytes, Places
from navmsg.io.limits import MAX_FRAME_BYTES


class FrameCrc:
    """`update(data, register)` continues a CRC that starts from zero and has no final XOR."""

    def __init__(self, update: Callable[[memoryview, int], int], width: int) -> None:
        self._update = update
        self._width = width

    def of(self, data: Bytes, firsts: Places, stops: Places) -> NDArray[np.uint32]:
        """The CRC of each `data[first:stop]`."""
        view, update, lengths = data.data, self._update, stops - firsts
        if lengths.sum() <= 8 * len(data):
            spans = zip(firsts.tolist(), stops.tolist(), strict=True)
            return np.array([update(view[first:stop], 0) for first, stop in spans], np.uint32)
        # The candidates overlap heavily. A CRC is linear, so one running CRC gives them all: take it at
        # the stop, and remove what the register held at the first byte, carried on through zeros.
        places, index = np.unique(np.concatenate([firsts, stops]), return_inverse=True)
        running = [0]
        for first, stop in pairwise(places.tolist()):
            running.append(update(view[first:stop], running[-1]))
        before, after = np.array(running, np.uint32)[index].reshape(2, -1)
        for power, tables in enumerate(self._through_zeros):
            chosen = np.flatnonzero(lengths >> power & 1)
            registers = before[chosen].astype(">u4").view(np.uint8).reshape(-1, 4)
            before[chosen] = linear.syndromes(tables, registers)
        crcs: NDArray[np.uint32] = before ^ after
        return crcs

    @cached_property
    def _through_zeros(self) -> list[NDArray[np.uint32]]:
        """What 1, 2, 4, ... zero bytes make of a register."""
        bits = [1 << bit if bit < self._width else 0 for bit in reversed(range(32))]
        runs = [memoryview(bytes(1 << power)) for power in range(MAX_FRAME_BYTES.bit_length())]
        return [linear.byte_tables([self._update(zeros, bit) for bit in bits]) for zeros in runs]
