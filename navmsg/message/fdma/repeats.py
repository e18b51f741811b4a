"""A short cut to the FDMA ephemerides and time offsets of a long log: drop the repeats, with numpy.

Strings 1 to 5 are sent 60 times over. Once two whole copies have passed, the assembler learns nothing from
the rest until a content changes, and their absence is just a gap. A property test holds the results equal.
The later strings matter only where their health flags do.
"""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from navmsg.batch import CORRECTED_DOUBT, NO_CHANNEL, NO_SAT, Rows, StringBatch
from navmsg.coding import hamming
from navmsg.message.fdma.immediate import CONTENT_MASKS, FLAG_MASKS
from navmsg.schemas import fdma
from navmsg.schemas.columns import raw_column

IMMEDIATE_KINDS = frozenset({"ephemeris", "time_offsets"})

_LAST = 5  # the last string number of use
_COPIES = 2
_AROUND = np.arange(-15, 46)  # the strings that confirm a change of ln, and bring it to an ephemeris
_MASKS = {
    number: np.frombuffer(((mask | FLAG_MASKS[number]) << 128 - hamming.BITS).to_bytes(16), np.uint64)
    for number, mask in CONTENT_MASKS.items()
}


def without_repeats(batch: StringBatch, suspects: set[int] | None = None) -> StringBatch:
    """`suspects` carries from batch to batch the slots that an almanac has called unhealthy."""
    rows, suspects = batch.rows, set() if suspects is None else suspects
    if not len(rows):
        return batch
    streams = _stream_keys(rows)
    order = np.argsort((streams % 65521).astype(np.uint16), kind="stable")  # a clash only keeps more
    streams, is_fdma = streams[order], (rows["bits"] == hamming.BITS)[order]
    numbers = (rows["data"][:, 0] >> 3)[order]  # with the idle bit, so that a faulty string is not immediate
    immediate = is_fdma & (numbers >= 1) & (numbers <= _LAST)
    keep = ~is_fdma | _tell_health(rows, order, streams, np.where(is_fdma, numbers, 0), suspects)
    if len(rows) < 100:  # only its suspects were of use
        return batch
    keep[immediate] |= _needed(rows, order[immediate], streams[immediate], numbers[immediate])
    # One later string stays after an unfinished frame, or the next frame might pass for its end.
    keep[1:] |= ~immediate[1:] & ((keep & (numbers < _LAST))[:-1] | (streams[1:] != streams[:-1]))
    keep[0] = True
    return replace(batch, rows=rows[np.sort(order[keep])])


def _stream_keys(rows: Rows) -> NDArray[np.int64]:
    sat = rows["sat"].astype(np.int64)
    sender = np.where(sat == NO_SAT, rows["stream"], 0) + (sat << 16)
    keys: NDArray[np.int64] = ((sender << 8) + rows["channel"] << 2) + rows["signal"]
    return keys


def _tell_health(
    rows: Rows, order: NDArray[Any], streams: NDArray[Any], numbers: NDArray[Any], suspects: set[int]
) -> NDArray[np.bool_]:
    """For all strings in order of stream, then of arrival."""
    data = rows["data"][:, :11]

    def field(layout: Any, name: str) -> NDArray[np.uint8]:
        return np.asarray(raw_column(data, layout.slots[name]).astype(np.uint8)[order])

    slots = field(fdma.ALMANAC_EVEN, "n_A")
    is_even = (numbers > _LAST) & (numbers < 15) & (numbers % 2 == 0)
    is_even[2:] &= (numbers[2:] != 14) | (numbers[:-2] != 12) | (slots[:-2] != 24)  # not UT1 in frame 5
    is_even &= (numbers != 14) | (slots % 5 == 0)
    suspects.update(np.unique(slots[is_even & (field(fdma.ALMANAC_EVEN, "Cn") == 0)]).tolist())
    keep = is_even & np.isin(slots, list(suspects))
    for back in (1, 2):  # string 12 tells what string 14 is
        keep[:-back] |= (keep & (numbers == 14))[back:]

    flagged = np.flatnonzero((numbers % 2 == 1) & (numbers > 1) & (numbers < 16))
    ln = np.where(numbers == 3, field(fdma.STRING_3, "ln"), field(fdma.STRING_5, "ln"))[flagged]
    changes = flagged[1:][(ln[1:] != ln[:-1]) & (streams[flagged][1:] == streams[flagged][:-1])]
    keep[np.clip(changes[:, None] + _AROUND, 0, len(keep) - 1)] = True

    # A suspect's own strings stay, and so do those of an unhealthy sender whose slot is yet to be shown.
    watched = np.zeros(len(keep), bool)
    if suspects:
        watched |= (numbers == 4) & np.isin(field(fdma.STRING_4, "n"), list(suspects))
    if (unnamed := (rows["sat"] == NO_SAT) & (rows["channel"] != NO_CHANNEL)).any():
        watched |= unnamed[order] & (numbers == 2) & (field(fdma.STRING_2, "Bn") >= 4)
        watched[flagged] |= unnamed[order][flagged] & (ln == 1)
    needed: NDArray[np.bool_] = keep | np.isin(streams, streams[watched])
    return needed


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
    sound = np.where((rows["doubt"] < CORRECTED_DOUBT) & (rows["rescue"] == 0), 1, 0)[indexes] * numbers
    whole = sound == _LAST
    for back in range(1, _LAST):
        whole[:back] = False
        whole[back:] &= sound[:-back] == _LAST - back
    before = np.cumsum(whole) - whole  # whole copies ended before each string
    needed: NDArray[np.bool_] = before - np.maximum.accumulate(np.where(changed, before, 0)) < _COPIES
    # The frame that brings a change stays whole, and so does one that the next batch may finish.
    for ahead in range(1, _LAST):
        needed[:-ahead] |= changed[ahead:] & (numbers[:-ahead] < numbers[ahead:]) & (numbers[ahead:] > ahead)
    needed[-_LAST:] = True
    return needed
