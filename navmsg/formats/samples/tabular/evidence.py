"""Settles how an array is to be read by decoding it in each of the ways that it could be meant."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from navmsg.batch import SIGNALS, Rows, StringBatch
from navmsg.formats.base import ReadOptions
from navmsg.formats.samples.numbers import signed
from navmsg.framing import Framer
from navmsg.framing.senders import stated_senders
from navmsg.schemas import CDMA, fdma
from navmsg.schemas.columns import raw_column
from navmsg.timescales import DAY_S, wrap

TRIED = 1 << 17  # samples that a reading is tried on


def strings_in(values: NDArray[Any], options: ReadOptions, *, search: bool = True) -> Rows:
    """Those at the start of a stream, after any run of NaN."""
    first = int(np.isfinite(values).argmax()) if len(values) else 0
    rows = StringBatch.join(_batches([signed(values[first : first + TRIED])], options, search)).rows
    rows["offset"] += first
    return rows


def holds_strings(array: NDArray[Any]) -> bool:
    """Whether an array does when it is read in any way."""
    lines = np.moveaxis(array, np.argmax(array.shape), -1).reshape(-1, max(array.shape))
    readings = [
        *lines[:8],
        *([lines.ravel(), array.ravel(), lines[0] + 1j * lines[1]] if len(lines) > 1 else []),
    ]
    return any(len(strings_in(values, ReadOptions())) for values in readings)


def are_one_signal(found: Sequence[Rows]) -> bool:
    """Whether simultaneous streams gave the same strings, as I and Q do and two satellites do not."""
    shared = False
    for one, other in combinations((rows for rows in found if len(rows)), 2):
        middles = one["offset"] + one["length"] // 2
        beside = other[(np.searchsorted(other["offset"], middles, "right") - 1).clip(0)]
        overlaps = (beside["offset"] <= middles) & (middles < beside["offset"] + beside["length"])
        if (one["data"] != beside["data"])[overlaps].any():
            return False
        shared |= bool(overlaps.any())
    return shared


class _Seen(NamedTuple):
    start: int
    length: int
    sender: int  # 0 if it names none
    time_s: int  # of the day; -1 if it gives none
    number: int  # of an FDMA string, else -1

    def follows(self, last: "_Seen") -> bool:
        steps = round((self.start - last.start) / last.length)
        if self.number >= 0:
            return (self.number - last.number - steps) % 15 == 0
        return 0 < (self.time_s - last.time_s) % DAY_S <= 3 * steps


def is_wrapped(
    pieces: Iterable[NDArray[Any]], joints: NDArray[np.int64], options: ReadOptions
) -> bool | None:
    """Whether lines, read one after another, are one stream; None if nothing tells.

    They are if the message runs on across most joints. They are not if the sender changes at one or the time
    goes back, as it does from one channel to the next.
    """
    joined: set[int] = set()  # the joints across which the message runs on
    spanned, is_sure = 0, False
    last: _Seen | None = None
    named = timed = (-1, -1)  # the line of the last string with a sender or a time, and that value
    for seen in _seen(pieces, options):
        margin = seen.length // 8
        line, inner, end = np.searchsorted(
            joints, seen.start + np.array([0, margin, seen.length - margin]), "right"
        )
        # A string across a joint is proof, but for FDMA channels in step: they all send the same almanacs.
        if end > inner and (seen.number < 0 or joints[0] % seen.length):
            spanned += len(set(range(inner, end)) - joined)
            joined.update(range(inner, end))
        elif 2 * spanned <= line:
            if seen.sender and -1 < named[0] < line and named[1] != seen.sender:
                return False
            if seen.time_s >= 0 and -1 < timed[0] < line and wrap(seen.time_s - timed[1], DAY_S) <= 0:
                return False
        if last and seen.follows(last):
            joined.update(range(np.searchsorted(joints, last.start, "right"), end))
        is_sure |= bool(spanned or seen.number < 0 or (seen.sender and -1 < named[0] < line))
        last = seen
        named = (line, seen.sender) if seen.sender else named
        timed = (line, seen.time_s) if seen.time_s >= 0 else timed
    # FDMA string numbers follow one another by chance too, so they alone must do so three times.
    return (last and len(joined) >= max(end / 2, 1 if is_sure else 3)) or None


def _seen(pieces: Iterable[NDArray[Any]], options: ReadOptions) -> Iterator[_Seen]:
    for rows in (batch.rows for batch in _batches(pieces, options) if len(batch.rows)):
        data, signal = rows["data"], SIGNALS[rows["signal"][0]]
        if signal.is_cdma:
            times = raw_column(data, CDMA[signal].unknown.slots["TS"]).astype(int) * signal.string_s
            numbers = np.full(len(rows), -1)
        else:
            numbers, *tk = (
                raw_column(data, fdma.STRING_1.slots[name]).astype(int)
                for name in ("m", "tk_h", "tk_min", "tk_s")
            )
            times = np.where(numbers == 1, 3600 * tk[0] + 60 * tk[1] + 30 * tk[2], -1)
        columns = rows["offset"], rows["length"], stated_senders(rows), times, numbers
        yield from map(_Seen, *(column.tolist() for column in columns))


def _batches(
    pieces: Iterable[NDArray[Any]], options: ReadOptions, search: bool = True
) -> Iterator[StringBatch]:
    framer = Framer(
        options.signal, level=options.level, samples_per_symbol=options.samples_per_symbol, search=search
    )
    yield from map(framer.feed, pieces)
    yield framer.flush()
