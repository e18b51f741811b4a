"""Samples to strings: feed chunks of any size, and get the same strings and damage as from one."""

from typing import Any, get_args

import numpy as np
from numpy.typing import ArrayLike, NDArray

from navmsg.batch import StringBatch
from navmsg.coding.overlay import overlay
from navmsg.conditioning.carrier import Derotator
from navmsg.conditioning.levels import Level, check_level
from navmsg.errors import NavmsgError
from navmsg.framing.bits import CdmaBitReader, FdmaBitReader
from navmsg.framing.prompts import Despreader, PromptReader
from navmsg.framing.reader import Reader
from navmsg.framing.tracker import Tracker
from navmsg.records import Damage
from navmsg.signals import Signal

_SIGNALS = (Signal.L3OC, Signal.L1OC, Signal.L1OF)
_FIRST_PIECE, _MAX_SEARCH_PIECE, _MAX_PIECE = 1 << 12, 1 << 18, 1 << 21  # samples handled at once
_MAX_SIZE = 1e35  # of a sample, so that a string's worth can be summed in single precision


class Framer:
    """Finds the signal, polarity, symbol pairing and string boundaries from any start, at any amplitude.

    With no `signal` or no `level`, each possible one is tried until a string is found, and that one is kept.
    FDMA is then named L1OF: L2OF looks the same. Without `rescue`, only the Viterbi decoder corrects errors.
    """

    def __init__(
        self, signal: Signal | None = None, *, level: Level | None = "symbols", rescue: bool = True
    ) -> None:
        self.signal = None if signal is None else Signal.parse(signal)
        self.level = None if level is None else check_level(level)
        self._choices = [
            (signal, level, rescue)
            for level in ([self.level] if self.level else get_args(Level))
            for signal in ([self.signal] if self.signal else _SIGNALS)
        ]
        self._chains: list[_Chain] = []
        self._found = self._heard = self._flushed = False
        self._count = 0

    def feed(self, values: ArrayLike) -> StringBatch:
        """Take signed integers, floats or complex numbers, positive for a 0. NaN and infinity erase."""
        if self._flushed:
            raise NavmsgError("this framer has been flushed: make a new one for another capture")
        samples = _checked(values)
        batches = []
        while len(samples):
            size = _MAX_PIECE if self._found else min(_FIRST_PIECE + self._count, _MAX_SEARCH_PIECE)
            batches.append(self._run(_finite(samples[:size]), False))
            samples = samples[size:]
        return batches[0] if len(batches) == 1 else StringBatch.join(batches)

    def flush(self) -> StringBatch:
        """End the capture: give the last strings, and the damage after them."""
        if self._flushed or not self._count:
            self._flushed = True
            return StringBatch()
        self._flushed = True
        batch = self._run(np.zeros(0, np.float32), True)
        if self._found:
            return batch
        cause = f"no {self.signal or 'GLONASS'} string was found in these {self.level or 'samples'}"
        if not self._heard:
            cause = "every sample is zero, NaN or infinite"
        return StringBatch(damage=[Damage(offset=0, length=self._count, cause=cause, signal=self.signal)])

    def _run(self, values: NDArray[np.inexact], last: bool) -> StringBatch:
        self._chains = self._chains or [_Chain(*choice) for choice in self._choices]
        self._count += len(values)
        self._heard = self._heard or bool(values.any())
        batches = [chain.feed(values, last) for chain in self._chains]
        firsts = [(batch.rows["offset"][0], index) for index, batch in enumerate(batches) if len(batch.rows)]
        winner = min(firsts)[1] if firsts else 0
        if firsts and not self._found:
            self._found, self._chains = True, [self._chains[winner]]
            self.signal, self.level, _ = self._choices[winner]
        return batches[winner]


class _Chain:
    """The stages that read one signal at one level."""

    def __init__(self, signal: Signal, level: Level, rescue: bool) -> None:
        self._despreader = Despreader(signal) if level == "prompts" else None
        self._derotator = Derotator(len(overlay(signal)) if level == "prompts" else 1)
        self._tracker = Tracker(_reader(signal, level, rescue))

    def feed(self, values: NDArray[np.inexact], last: bool) -> StringBatch:
        if self._despreader:
            values = self._despreader.feed(values, last)
        return self._tracker.feed(self._derotator.feed(values, last), last)


def _reader(signal: Signal, level: Level, rescue: bool) -> Reader:
    if level == "bits":
        return (CdmaBitReader if signal.is_cdma else FdmaBitReader)(signal, rescue)
    from navmsg.framing.cdma import CdmaReader  # these import numba
    from navmsg.framing.fdma.symbols import FdmaReader

    reader = (CdmaReader if signal.is_cdma else FdmaReader)(signal, rescue)
    return PromptReader(reader) if level == "prompts" else reader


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
