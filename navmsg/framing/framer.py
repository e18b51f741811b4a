"""Samples to strings: feed chunks of any size, and get the same strings and damage as from one.

Each guess at the signal and its rate is a chain of a conditioner and a synchroniser, and the first to give
a string is kept. Where strings stay away, further guesses are tried on the samples since the last one. That
is decided at checkpoints which depend on the samples alone, and which grow apart while all goes well.
"""

from dataclasses import replace
from typing import Any, get_args

import numpy as np
from numpy.typing import ArrayLike, NDArray

from navmsg.batch import SIGNALS, StringBatch
from navmsg.coding.overlay import overlay
from navmsg.conditioning.conditioner import Tuning
from navmsg.conditioning.levels import Level, check_level
from navmsg.conditioning.symbol_rate import likely_periods
from navmsg.errors import NavmsgError
from navmsg.framing.combining.combiner import Combiner
from navmsg.framing.sync.chain import Chain
from navmsg.records import Damage
from navmsg.signals import Signal

_SIGNALS = (Signal.L3OC, Signal.L1OC, Signal.L1OF)
_FIRST_PIECE, _MAX_SEARCH_PIECE, _MAX_PIECE = 1 << 12, 1 << 18, 1 << 20  # samples between checkpoints
_OVERDUE = 5  # strings: more than conditioning holds back
_MOST_CHAINS = 32
_SAME_RATE = 1.5e-3  # the symbol clock follows a rate that is off by this share
_MAX_SIZE = 1e35  # of a sample, so that a string's worth can be summed in single precision


class Framer:
    """Finds the signal, polarity, symbol pairing and string boundaries from any start, at any amplitude.

    With no `signal`, each is tried until a string is found, and that one is kept. FDMA is then named L1OF:
    L2OF looks the same. Without `rescue`, only the Viterbi decoder corrects errors. Without `search`, only
    the nominal rate of each level is tried, and prompts must have their overlay. With `combine`, repeats
    are summed where strings are scarce, and a batch has what they give as `combined`.
    """

    def __init__(
        self,
        signal: Signal | None = None,
        *,
        level: Level | None = "symbols",
        samples_per_symbol: float | None = None,
        rescue: bool = True,
        search: bool = True,
        combine: bool = False,
    ) -> None:
        self.signal = None if signal is None else Signal.parse(signal)
        self.level = None if level is None else check_level(level)
        self._levels: tuple[Level, ...] = (self.level,) if self.level else get_args(Level)
        self._period, self._rescue, self._search = samples_per_symbol, rescue, search
        self._chains: list[Chain] = []
        self._kept: list[Chain] = []  # those that have given strings, the latest last
        self._idle: list[NDArray[Any]] = []  # the last samples that lie in no string, as rows
        self._count = self._last_end = self._since = self._examined = 0
        self._checkpoint = _FIRST_PIECE
        self._heard = self._flushed = False
        self._combiner = Combiner(self.level) if combine and self.level != "bits" else None
        self._summed: Signal | None = None  # the signal, once its repeats have given something

    def feed(self, values: ArrayLike, pilot: ArrayLike | None = None) -> StringBatch:
        """Take signed integers, floats or complex numbers, positive for a 0. NaN and infinity erase."""
        if self._flushed:
            raise NavmsgError("this framer has been flushed: make a new one for another capture")
        rows = [_checked(values)] if pilot is None else [_checked(values), _checked(pilot)]
        if len(rows[-1]) != len(rows[0]) or (self._idle and len(self._idle[-1]) != len(rows)):
            raise NavmsgError("a pilot needs one value for each sample, from the first on")
        batches, first = [], 0
        while first < len(rows[0]):
            stop = int(min(self._checkpoint, self._combiner.stop)) if self._combiner else self._checkpoint
            parts = [_finite(row[first : first + stop - self._count]) for row in rows]
            batches.append(self._run(parts[0][None] if pilot is None else np.stack(parts), False))
            first += len(parts[0])
        return batches[0] if len(batches) == 1 else StringBatch.join(batches)

    def flush(self) -> StringBatch:
        """End the capture: give the last strings, and the damage after them."""
        was_flushed, self._flushed = self._flushed, True
        if was_flushed or not self._count:
            return StringBatch()
        batch = self._run(self._idle[-1][:, :0], True)
        if self._kept:
            return batch
        signal = self.signal or self._summed
        cause = f"no {signal or 'GLONASS'} string was found in these {self.level or 'samples'}"
        damage = Damage(offset=0, length=self._count, cause=f"{cause}: {self._seen()}", signal=signal)
        return replace(batch, damage=[damage])

    @property
    def repairs(self) -> list[str]:
        """What conditioning and rescue have done to the stream so far, in words."""
        return list(dict.fromkeys(repair for chain in self._kept for repair in chain.repairs))

    def _seen(self) -> str:
        from navmsg.framing.diagnosis import diagnose

        if self._summed:
            return "each is too weak alone, so their repeats were combined"
        if not self._heard:
            return "every sample is zero, NaN or infinite"
        samples, faint = (
            self._recent()[:, -_MAX_SEARCH_PIECE:],
            self._combiner.seen if self._combiner else None,
        )
        return diagnose(samples, self._count - samples.shape[1], self._chains, faint)

    def _run(self, rows: NDArray[Any], last: bool) -> StringBatch:
        if not self._count:
            self._chains = [self._chain(tuning, 0) for tuning in self._nominal()]
        self._count += rows.shape[1]
        self._heard = self._heard or bool(rows[0].any())
        self._idle.append(rows)
        batch = self._winner(self._chains, [chain.feed(rows, last) for chain in self._chains])
        at_checkpoint = self._count == self._checkpoint
        while (at_checkpoint or last) and self._is_overdue(last):
            samples = self._recent()
            chains = [
                self._chain(tuning, self._count - samples.shape[1]) for tuning in self._untried(samples)
            ]
            self._chains = [*self._chains, *chains][: _MOST_CHAINS + len(chains)]
            late = self._winner(chains, [chain.feed(samples, last) for chain in chains])
            if not len(late.rows):
                break
            before = [
                damage
                for damage in batch.damage
                if damage.offset < late.rows["offset"][0] - damage.length + 1
            ]
            batch = StringBatch.join([StringBatch(batch.rows, before), late])
        if at_checkpoint:
            self._examined = self._count
            self._plan_checkpoint()
        self._keep_idle()
        if self._combiner and (combined := self._combiner.feed(rows, batch.rows, self._chains, last)):
            self._summed = SIGNALS[combined[0].rows["signal"][0]]
            return replace(batch, combined=combined)
        return batch

    def _winner(self, chains: list[Chain], batches: list[StringBatch]) -> StringBatch:
        firsts = [(batch.rows["offset"][0], index) for index, batch in enumerate(batches) if len(batch.rows)]
        if not firsts:
            return batches[0] if self._kept and chains[:1] == self._kept[-1:] else StringBatch()
        chain, batch = chains[min(firsts)[1]], batches[min(firsts)[1]]
        if self._chains != [chain] or not self._kept:
            self._chains, self._since = [chain], self._checkpoint
            self._kept = [*(kept for kept in self._kept[-_MOST_CHAINS:] if kept is not chain), chain]
            self.signal, self.level, _ = chain.tuning
        self._last_end = int(batch.rows["offset"][-1] + batch.rows["length"][-1])
        return batch

    def _is_overdue(self, last: bool) -> bool:
        if not self._kept:
            return True
        signal, level, period = self._kept[-1].tuning
        patience = signal.symbol_rate * signal.string_s * (1.5 if last else _OVERDUE * period)
        return level != "bits" and self._count - self._last_end > patience

    def _nominal(self) -> list[Tuning]:
        signals = [self.signal] if self.signal else _SIGNALS
        if self._period:
            return [Tuning(signal, self.level or "symbols", self._period) for signal in signals]
        return [
            Tuning(signal, level, len(overlay(signal)) if level == "prompts" else 1)
            for level in self._levels
            for signal in signals
            if level != "bits" or not self._kept
        ]

    def _untried(self, samples: NDArray[Any]) -> list[Tuning]:
        if self._period or not self._search:
            return []
        tunings = self._nominal()
        if self._levels != ("bits",):
            signals = dict.fromkeys(tuning.signal for tuning in tunings)
            periods = likely_periods(samples[0, -_MAX_SEARCH_PIECE:])[:6]
            tunings += [Tuning(signal, "symbols", period) for period in periods for signal in signals]
        known = [chain.tuning for chain in self._chains if chain.tuning.level != "bits"]
        for tuning in tunings:
            if tuning.level != "bits" and not any(
                each.signal is tuning.signal and abs(each.period / tuning.period - 1) < _SAME_RATE
                for each in known
            ):
                known.append(tuning)
        return known[sum(chain.tuning.level != "bits" for chain in self._chains) :]

    def _chain(self, tuning: Tuning, origin: int) -> Chain:
        return Chain(tuning, origin, self._last_end, rescue=self._rescue, wiped=self._search)

    def _plan_checkpoint(self) -> None:
        """On a multiple of a power of two, as the chunks of a file are."""
        is_searching = len(self._chains) > 1 or not self._kept
        age = self._count - (self._last_end if is_searching else self._since)
        size = min(
            max(1 << max(age, 1).bit_length() - 1, _FIRST_PIECE),
            _MAX_SEARCH_PIECE if is_searching else _MAX_PIECE,
        )
        self._checkpoint = self._count + size - self._count % size

    def _recent(self) -> NDArray[Any]:
        joined = np.concatenate(self._idle, axis=1)
        return joined[:, joined.shape[1] - self._idle_count :]

    @property
    def _idle_count(self) -> int:
        return self._count - max(self._last_end, self._examined - _MAX_SEARCH_PIECE)

    def _keep_idle(self) -> None:
        """The caller may use its array again, so what is kept of it is a copy."""
        needed, newest = self._idle_count, self._idle.pop()
        newest = newest[:, max(newest.shape[1] - needed, 0) :].copy()
        held = newest.shape[1] + sum(rows.shape[1] for rows in self._idle)
        while self._idle and held - self._idle[0].shape[1] >= needed:
            held -= self._idle.pop(0).shape[1]
        while self._idle and self._idle[-1].shape[1] <= min(
            newest.shape[1], _FIRST_PIECE
        ):  # from tiny chunks
            newest = np.concatenate([self._idle.pop(), newest], axis=1)
        self._idle.append(newest)


def _checked(values: ArrayLike) -> NDArray[Any]:
    try:
        samples = np.asarray(values)
    except (TypeError, ValueError) as error:
        raise NavmsgError(f"samples must be an array of numbers: {error}") from None
    if samples.ndim != 1 or samples.dtype.kind not in "ifc":
        raise NavmsgError(
            "samples must be a one-dimensional array of signed integers, floats or complex numbers, positive "
            f"for a 0, not {samples.dtype} of shape {samples.shape}"
        )
    return samples


def _finite(samples: NDArray[Any]) -> NDArray[np.inexact]:
    """The samples in single precision, with erasures as zeros."""
    with np.errstate(over="ignore", invalid="ignore"):
        values = np.ascontiguousarray(samples, np.complex64 if samples.dtype.kind == "c" else np.float32)
        parts = values.view(np.float32)
        if samples.dtype.kind == "i" or (parts.min() > -_MAX_SIZE and parts.max() < _MAX_SIZE):
            return values
        return np.where(np.isfinite(values), parts.clip(-_MAX_SIZE, _MAX_SIZE).view(values.dtype), 0)
