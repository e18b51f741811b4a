"""The stages in their order: overlay and symbol clock, DC offset, then the carrier."""

from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from navmsg.coding.overlay import overlay
from navmsg.conditioning.levels import Level, Values
from navmsg.conditioning.pilot import PilotWiper
from navmsg.signals import Signal

if TYPE_CHECKING:
    from navmsg.conditioning.carrier import Derotator


class Tuning(NamedTuple):
    """One guess at what the samples are."""

    signal: Signal
    level: Level
    period: float = 1  # samples a symbol, or a bit


class Conditioner:
    """With `wiped`, prompts may also have lost their overlay."""

    def __init__(self, tuning: Tuning, *, wiped: bool = True) -> None:
        signal, level, period = tuning
        self._period, self._has_overlay = period, signal.is_cdma and period == len(overlay(signal))
        self._clock = self._offset = self._wiper = None
        self._own: Derotator | None = None
        self._by_pilot: Derotator | None = None
        self._pilot, self._is_over = np.zeros(0, np.float32), False
        self._starts, self._forgotten = np.zeros(0, np.int64), 0
        if level == "bits":  # only their signs count, and they need nothing compiled
            return
        from navmsg.conditioning.clock import SymbolClock
        from navmsg.conditioning.offset import OffsetRemover

        self._offset = OffsetRemover(signal.symbol_rate * signal.string_s)
        self._wiper = PilotWiper() if self._has_overlay and signal is Signal.L3OC else None
        if period > 1:
            forms = [overlay(signal), None][: 1 + wiped] if self._has_overlay else [None]
            self._clock = SymbolClock(period, forms)

    def feed(self, rows: NDArray[Any], last: bool) -> Values:
        """`rows` are the samples and, if there is one, the pilot: finite, in single precision."""
        self._is_over = last
        if self._wiper and len(rows) == 2:
            rows = self._wiper.feed(rows, last)
        if self._clock:
            rows, starts = self._clock.feed(rows, last)
            self._starts = np.concatenate([self._starts, starts])
        symbols = self._offset.feed(rows[0], last) if self._offset else rows[0]
        if len(rows) == 2:
            self._by_pilot = self._by_pilot or _derotator(1)
            pilot, self._pilot = np.split(np.concatenate([self._pilot, rows[1]]), [len(symbols)])
            symbols = self._by_pilot.feed(np.stack([symbols, pilot]), last)
        if symbols.dtype.kind == "c" or self._own:
            self._own = self._own or _derotator(2, follows=self._offset is not None)
            symbols = np.ascontiguousarray(self._own.feed(symbols[None], last).real)
        return symbols

    def spans(
        self, firsts: NDArray[np.int64], counts: NDArray[Any]
    ) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        """The samples at which runs of symbols start and end. A run may reach past the last symbol."""
        if not self._clock:
            return firsts, firsts + counts
        firsts, last = firsts - self._forgotten, len(self._starts) - 1
        places = [firsts, np.minimum(firsts + counts - 1, last), np.minimum(firsts + counts, last)]
        starts, lasts, following = np.rint(self._starts[places] * self._clock.cell).astype(np.int64)
        ends = lasts + round(self._period)
        ends = np.where(3 * np.abs(following - ends) <= self._period + 2, following, ends)
        if self._clock.cell != 1:  # an edge between samples is not known well enough to call the rest damage
            starts[firsts + self._forgotten == 0] = 0
            ends[places[1] == last] += round(self._period) * self._is_over
        return starts.clip(0), ends

    def forget(self, symbol: int) -> None:
        """`spans` will not be asked about any symbol before this one."""
        if self._clock and symbol > self._forgotten:
            self._starts, self._forgotten = self._starts[symbol - self._forgotten :].copy(), symbol

    @property
    def carrier_offsets(self) -> list[float]:
        """The least, the median and the greatest that were removed, in cycles a symbol, but for outliers."""
        derotator = self._by_pilot or self._own
        if not derotator or not (blocks := +derotator.offsets):
            return []
        offsets = sorted(blocks)
        shares = np.cumsum([blocks[offset] for offset in offsets]) / blocks.total()
        return [offsets[int(np.searchsorted(shares, share))] for share in (0.05, 0.5, 0.95)]


def _derotator(order: int, *, follows: bool = True) -> "Derotator":
    from navmsg.conditioning.carrier import Derotator  # real bits need no numba

    return Derotator(order, follows=follows)
