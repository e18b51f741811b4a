"""A short cut to the FDMA ephemerides and time offsets of a long log: drop the repeats, with numpy.

Strings 1 to 5 are sent 60 times over. Once two whole copies have passed, the assembler learns nothing from
the rest until a content changes, and their absence is just a gap. A property test holds the results equal.
"""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from navmsg.batch import NO_SAT, Rows, StringBatch
from navmsg.coding import hamming
from navmsg.message.fdma.sets import CONTENT_MASKS

IMMEDIATE_KINDS = frozenset({"ephemeris", "time_offsets"})

_LAST = 5  # the last string number of use
_COPIES = 2
_MASKS = {
    number: np.frombuffer((mask << 128 - hamming.BITS).to_bytes(16), np.uint64)
    for number, mask in CONTENT_MASKS.items()
}


def thinned(batch: StringBatch) -> StringBatch:
    rows = batch.rows
    if len(rows) < 100:
        return batch
    streams = _stream_keys(rows)
    order = np.argsort((streams % 65521).astype(np.uint16), kind="stable")  # a clash only keeps more
    streams, is_fdma = streams[order], (rows["bits"] == hamming.BITS)[order]
    numbers = (rows["data"][:, 0] >> 3)[order]  # with the idle bit, so that a faulty string is not immediate
    immediate = is_fdma & (numbers >= 1) & (numbers <= _LAST)
    keep = ~is_fdma
    keep[immediate] = _needed(rows, order[immediate], streams[immediate], numbers[immediate])
    # One later string stays after an unfinished frame, or the next frame might pass for its end.
    keep[1:] |= ~immediate[1:] & ((keep & (numbers < _LAST))[:-1] | (streams[1:] != streams[:-1]))
    keep[0] = True
    return replace(batch, rows=rows[np.sort(order[keep])])


def _stream_keys(rows: Rows) -> NDArray[np.int64]:
    sat = rows["sat"].astype(np.int64)
    sender = np.where(sat == NO_SAT, rows["stream"], 0) + (sat << 16)
    keys: NDArray[np.int64] = ((sender << 8) + rows["channel"] << 2) + rows["signal"]
    return keys


def _needed(
    rows: Rows, indexes: NDArray[Any], streams: NDArray[Any], numbers: NDArray[Any]
) -> NDArray[np.bool_]:
    """For strings 1 to 5 in order of stream, then of arrival."""
    words = np.ascontiguousarray(rows["data"][indexes, :16]).view(np.uint64)
    changed = np.ones(len(indexes), bool)
    for number, mask in _MASKS.items():
        own = np.flatnonzero(numbers == number)
        high, low, stream = words[own, 0] & mask[0], words[own, 1] & mask[1], streams[own]
        changed[own[1:]] = (high[1:] != high[:-1]) | (low[1:] != low[:-1]) | (stream[1:] != stream[:-1])
    changed[1:] |= streams[1:] != streams[:-1]
    whole = numbers == _LAST
    for back in range(1, _LAST):
        whole[:back] = False
        whole[back:] &= numbers[:-back] == _LAST - back
    before = np.cumsum(whole) - whole  # whole copies ended before each string
    needed: NDArray[np.bool_] = before - np.maximum.accumulate(np.where(changed, before, 0)) < _COPIES
    # The frame that brings a change stays whole, and so does one that the next batch may finish.
    for ahead in range(1, _LAST):
        needed[:-ahead] |= changed[ahead:]
    needed[-_LAST:] = True
    return needed
