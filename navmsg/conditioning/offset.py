"""Removes a DC offset, as in unipolar symbols, from I and from Q.

The mean is no measure of it, as a CDMA string can be nine tenths zeros. Two levels in Gaussian noise are
fitted by their first four moments instead, a string's length at a time. Most of the five blocks around one
must show an offset, so that a fade or a burst moves nothing. Only a stream with an offset is delayed.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from navmsg.coding.jit import kernel
from navmsg.coding.soft.reliability import Reals
from navmsg.conditioning.lanes import lanes_of

_REACH = 2  # blocks on each side
_GLANCE = 4  # while there is no offset, one block in so many is measured


class OffsetRemover:
    def __init__(self, block: int) -> None:
        self._block = block
        self._partial: NDArray[Any] = np.zeros(0, np.float32)  # the samples since the last whole block
        self._held: NDArray[Any] = self._partial
        self._given = 0
        self._offsets = np.zeros(0, np.complex128)  # of the whole blocks from `_first` on
        self._first, self._quiet = 0, -_REACH

    def feed(self, values: NDArray[Any], last: bool) -> NDArray[Any]:
        self._measure(values, last)
        values = np.concatenate([self._held, values]) if len(self._held) else values
        block, known = self._block, self._first + len(self._offsets)
        ready, given = len(values) if known or last else 0, values
        # A block is suspect if one of the two before it showed an offset; the first, if it does itself.
        shown = (self._first + np.flatnonzero(self._offsets)).tolist()
        for number in sorted({each + step for each in shown for step in range(min(each, 1), _REACH + 1)}):
            start = number * block - self._given
            if start + block <= 0 or start >= len(values):
                continue
            if number + _REACH >= known and not last:
                ready = max(start, 0)
                break
            given = values.copy() if given is values else given
            part = given[max(start, 0) : start + block]
            if line := self._line(number - self._first):
                offset, drift = line
                line_at = offset + drift * ((np.arange(len(part)) - min(start, 0)) / block - 0.5)
                is_level = (part != 0) | _has_zero_level(part)
                part -= (line_at if part.dtype.kind == "c" else line_at.real) * is_level
        self._held, self._given = values[ready:].copy(), self._given + ready
        done = max(self._given // block - _REACH - self._first, 0)
        self._offsets, self._first = self._offsets[done:], self._first + done
        return given[:ready]

    def _line(self, index: int) -> tuple[complex, complex] | None:
        """A block's offset, and its change over the block. Its own estimate serves if it is borne out."""
        around = self._offsets[max(index - _REACH, 0) : index + _REACH + 1]
        if not (median := complex(np.median(around.real), np.median(around.imag))):
            return None
        before, own, after = self._offsets[np.clip([index - 1, index, index + 1], 0, len(self._offsets) - 1)]
        if max(abs(each - median) for each in (before, own, after)) < abs(median):
            return own, (after - before) / 2
        return median, 0

    def _measure(self, values: NDArray[Any], last: bool) -> None:
        block, wanted = self._block, -len(self._partial) % self._block
        head, rest = np.concatenate([self._partial, values[:wanted]]), values[wanted:]
        runs = [(head, block), (rest, block)]
        self._partial = head if len(head) % block else rest[len(rest) - len(rest) % block :].copy()
        if last and 2 * len(self._partial) > block:
            runs.append((self._partial, len(self._partial)))
        for samples, size in runs:
            if len(offsets := np.zeros((len(samples) // size, 2))):
                self._quiet = _offsets(*lanes_of(samples), size, self._quiet, offsets)
                self._offsets = np.concatenate([self._offsets, offsets.view(np.complex128).ravel()])


def _has_zero_level(block: NDArray[Any]) -> bool:
    """Zeros are erasures, unless the samples keep going between them and one sign, as in `_offsets`."""
    one_sign = block.real.min() >= 0 or block.real.max() <= 0
    return bool(one_sign and 24 * np.count_nonzero(np.diff(block == 0)) > len(block))


@kernel
def _offsets(floats: NDArray[np.float32], lanes: int, size: int, quiet: int, offsets: Reals) -> int:
    """Midway between each block's two levels, or 0 where chance explains that.

    `quiet` counts the blocks since the last that showed an offset; the new count is returned.
    """
    for block in range(len(offsets)):
        quiet += 1
        for lane in range(lanes if quiet <= 2 * _REACH or quiet % _GLANCE == 0 else 0):
            samples = floats[block * size * lanes + lane :]
            count, above, changes, mean, second, third, fourth = 0, 0, 0, 0.0, 0.0, 0.0, 0.0
            for index in range(size):
                value: Any = np.float64(samples[np.uintp(index * lanes)])
                square = value * value
                count, above = count + (value != 0), above + (value > 0)
                mean, second = mean + value, second + square
                third, fourth = third + square * value, fourth + square * square
            for index in range(1, size if count < size and above in (0, count) else 0):
                changes += (samples[index * lanes] == 0) != (samples[(index - 1) * lanes] == 0)
            count = size if 24 * changes > size else count
            mean, second, third, fourth = mean / count, second / count, third / count, fourth / count
            square, variance = mean * mean, second - mean * mean
            skew = (third - mean * (3 * second - 2 * square)) / (variance * math.sqrt(variance))
            excess = (fourth - 4 * mean * third + square * (6 * second - 3 * square)) / (
                variance * variance
            ) - 3
            # The signal's share of the variance: 2 share^3 + excess share = skew^2, by Newton's method.
            share = 1.0
            for _ in range(4):
                share = min(
                    max((4 * share * share * share + skew * skew) / (6 * share * share + excess), 0.3), 1.0
                )
            lean, noise = -skew / (2 * share), 1 / share - 1  # the mean less the offset; noise over signal
            error = math.sqrt((1 - share) * (1 + noise * (4.5 + 1.5 * noise)) / count)
            offset = mean / math.sqrt(variance) - lean
            has_two_levels = excess - skew * skew < 0.6 and lean * lean < 6 * share  # and not just outliers
            if (
                has_two_levels
                and count >= 32
                and abs(offset) > 0.05 + 3 * error + 0.3 * abs(lean) * min(2 * noise, 1)
            ):
                offsets[block, lane], quiet = offset * math.sqrt(variance), 0
    return quiet
