"""The stages that read one signal at one rate, from samples to strings and damage."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from navmsg.batch import Rows, StringBatch
from navmsg.conditioning.conditioner import Conditioner, Tuning
from navmsg.framing.bits import CdmaBitReader, FdmaBitReader
from navmsg.framing.reader import Reader
from navmsg.framing.sync.damage import Gaps
from navmsg.framing.sync.synchroniser import Synchroniser

_NOTABLE_HZ = 0.1


class Chain:
    """It is fed the samples from `origin` on. Damage counts from `last_end`, an earlier string's end."""

    def __init__(self, tuning: Tuning, origin: int, last_end: int, *, rescue: bool, wiped: bool) -> None:
        self.tuning, self._origin, self._count = tuning, origin, origin
        self._conditioner = Conditioner(tuning, wiped=wiped)
        self._synchroniser = Synchroniser(reader := _reader(tuning, rescue))
        self.length = reader.length * tuning.period  # of a string, in samples
        self.gaps = Gaps(tuning.signal, self.length, last_end)
        self._slips = 0
        self._last: Rows = reader.rows_at(np.zeros(0, np.int64))

    def feed(self, rows: NDArray[Any], last: bool) -> StringBatch:
        self._count += rows.shape[1]
        found, trusted = self._synchroniser.feed(self._conditioner.feed(rows, last), last)
        if not len(found) and not last:
            self._conditioner.forget(self._synchroniser.oldest)
            return StringBatch()
        places = np.searchsorted(found["offset"], trusted["offset"])
        self._count_slips(trusted)
        starts, ends = self._conditioner.spans(trusted["offset"], trusted["length"])
        self._conditioner.forget(self._synchroniser.oldest)
        trusted["length"] = np.minimum(ends + self._origin, self._count) - starts - self._origin
        trusted["offset"] = starts + self._origin
        return self.gaps.report(trusted, places, len(found), self._count if last else None)

    @property
    def repairs(self) -> list[str]:
        signal, level, period = self.tuning
        words = [f"{period:.6g} samples a symbol summed"] * (level == "symbols" and period > 1)
        if hertz := [offset * signal.symbol_rate for offset in self._conditioner.carrier_offsets]:
            low, middle, high = hertz
            if max(-low, high) > 10 * _NOTABLE_HZ or abs(middle) >= _NOTABLE_HZ / 2:
                span = f" ({low:+.1f} to {high:+.1f})" * (high - low > 5 * _NOTABLE_HZ)
                words.append(f"a carrier offset of {middle:+.1f} Hz{span} removed")
        return words + [f"{self._slips:,} half-cycle slip{'s' * (self._slips != 1)} removed"] * bool(
            self._slips
        )

    def _count_slips(self, trusted: Rows) -> None:
        """By the polarity of strings in a row. After a longer gap the tracker may have locked anew."""
        offset, length, inverted = (
            np.concatenate([self._last[name], trusted[name]]) for name in ("offset", "length", "inverted")
        )
        self._slips += int(np.count_nonzero((np.diff(offset) <= 2 * length[:-1]) & np.diff(inverted)))
        self._last = trusted[-1:].copy() if len(trusted) else self._last


def _reader(tuning: Tuning, rescue: bool) -> Reader:
    signal = tuning.signal
    if tuning.level == "bits":
        return (CdmaBitReader if signal.is_cdma else FdmaBitReader)(signal, rescue)
    from navmsg.framing.cdma.symbols import CdmaReader  # these import numba
    from navmsg.framing.fdma.symbols import FdmaReader

    return (CdmaReader if signal.is_cdma else FdmaReader)(signal, rescue)
