"""Removes a DC offset, as in unipolar symbols, from I and from Q.

The mean is no measure of it, as a CDMA string can be nine tenths zeros. Two levels in Gaussian noise are
fitted by their first four moments instead, a string's length at a time. Each block takes the median of the
five estimates around it, so that a fade or a burst moves nothing. Only a stream with an offset is delayed.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from navmsg.coding.soft.reliability import Reals
from navmsg.coding.soft.sums import power_sums, read_only

_REACH = 2  # blocks on each side


class OffsetRemover:
    def __init__(self, block: int) -> None:
        self._block = block
        self._partial: NDArray[Any] = np.zeros(0, np.float32)  # the samples since the last whole block
        self._held: NDArray[Any] = self._partial
        self._given = 0
        self._offsets = np.zeros(0, np.complex128)  # of the whole blocks from `_first` on
        self._first = 0

    def feed(self, values: NDArray[Any], last: bool) -> NDArray[Any]:
        self._measure(values, last)
        values = np.concatenate([self._held, values]) if len(self._held) else values
        block, known = self._block, self._first + len(self._offsets)
        ready, given = len(values) if known or last else 0, values
        off_centre = self._first + np.flatnonzero(self._offsets)
        for number in np.unique([off_centre + (off_centre > 0), off_centre + 1, off_centre + 2]):
            start = int(number) * block - self._given
            if start + block <= 0 or start >= len(values):
                continue
            if number + _REACH >= known and not last:
                ready = max(start, 0)
                break
            around = self._offsets[max(number - _REACH - self._first, 0) : number + _REACH + 1 - self._first]
            if offset := complex(np.median(around.real), np.median(around.imag)):
                given = values.copy() if given is values else given
                part = given[max(start, 0) : start + block]
                part[(part != 0) | _has_zero_level(part[None])[0]] -= offset if offset.imag else offset.real
        self._held, self._given = values[ready:].copy(), self._given + ready
        done = max(self._given // block - _REACH - self._first, 0)
        self._offsets, self._first = self._offsets[done:], self._first + done
        return given[:ready]

    def _measure(self, values: NDArray[Any], last: bool) -> None:
        block, wanted = self._block, -len(self._partial) % self._block
        head, rest = np.concatenate([self._partial, values[:wanted]]), values[wanted:]
        whole = len(rest) - len(rest) % block
        runs = [head[: len(head) // block * block].reshape(-1, block), rest[:whole].reshape(-1, block)]
        self._partial = head if len(head) % block else rest[whole:].copy()
        if last and 2 * len(self._partial) > block:
            runs.append(self._partial[None])
        for blocks in filter(len, runs):
            offsets = _offsets(blocks.real) + (1j * _offsets(blocks.imag) if blocks.dtype.kind == "c" else 0)
            self._offsets = np.concatenate([self._offsets, offsets])


def _has_zero_level(blocks: NDArray[Any]) -> NDArray[np.bool_]:
    """Zeros are erasures, unless the samples keep going between them and one sign."""
    changes = np.count_nonzero(np.diff(blocks == 0), axis=1)
    one_sign = (blocks.real.min(axis=1) >= 0) | (blocks.real.max(axis=1) <= 0)
    return np.asarray(one_sign & (24 * changes > blocks.shape[1]))


def _offsets(blocks: NDArray[np.float32]) -> Reals:
    """Midway between each block's two levels, or 0 where chance explains that."""
    sums = np.empty((len(blocks), 5))
    power_sums(read_only(blocks), sums)
    count = sums[:, 0]
    if len(holed := np.flatnonzero(count < blocks.shape[1])):
        count[holed[_has_zero_level(blocks[holed])]] = blocks.shape[1]
    with np.errstate(all="ignore"):
        mean, second, third, fourth = sums[:, 1:].T / count
        square = mean * mean
        variance = second - square
        spread = np.sqrt(variance)
        skew = (third - mean * (3 * second - 2 * square)) / (variance * spread)
        excess = (fourth - 4 * mean * third + square * (6 * second - 3 * square)) / (variance * variance) - 3
        # The signal's share s of the variance solves 2 s^3 + excess s = skew^2, here by Newton's method.
        share = np.ones(len(blocks))
        for _ in range(4):
            share = ((4 * share * share * share + skew * skew) / (6 * share * share + excess)).clip(0.3, 1)
        lean, noise = -skew / (2 * share), 1 / share - 1  # the mean less the offset; noise over signal
        error = np.sqrt((1 - share) * (1 + noise * (4.5 + 1.5 * noise)) / count)
        offsets = mean / spread - lean
        is_clear = np.abs(offsets) > 0.05 + 3 * error + 0.3 * np.abs(lean) * np.minimum(2 * noise, 1)
        has_two_levels = (excess - skew * skew < 0.6) & (lean * lean < 6 * share)  # and not just outliers
        return np.where(is_clear & has_two_levels & (count >= 32), offsets * spread, 0)
