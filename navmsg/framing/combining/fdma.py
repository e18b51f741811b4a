"""Finds the copies of strings 1 to 4 among weak FDMA strings, and adds string 5 for its date.

The string number and the frame's time are followed as counters that may skip.
"""

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

from navmsg.batch import ROW, Combined, values_of
from navmsg.coding import meander
from navmsg.coding.convolutional import STATES
from navmsg.coding.hamming import BITS
from navmsg.coding.soft import soft_hamming
from navmsg.coding.soft.paths import best_path
from navmsg.coding.soft.reliability import Reals
from navmsg.conditioning.levels import Values
from navmsg.framing.combining.changes import Code
from navmsg.framing.combining.grid import Cut, mark_of
from navmsg.framing.combining.packets import Loose, Packets, Reading, Stack, field_signs, symbols_of
from navmsg.framing.reader import Places
from navmsg.schemas import fdma
from navmsg.signals import Signal

_STRINGS, _FRAME = 5, 15
_SKIPS, _JUMP = {1: 0.0, 2: 4.0, 3: 6.0}, 9.0
_UNUSUAL = 4.0  # the cost of a loose field that is not the expected one
_SCATTER = 1.25  # by which chance raises the variance of a string's bits
_FAINT = 0.35  # of the amplitude of the others: such a string or frame is left out

_NUMBER, _P1, _TK, _P3 = (
    layout.slots[name]
    for layout, name in zip((fdma.STRING_1,) * 3 + (fdma.STRING_3,), ("m", "P1", "tk_s", "P3"), strict=True)
)
_TIME = Loose(slice(0, 1), _TK.shift, _P1.shift + _P1.field.width - _TK.shift)  # P1, then tk
_ALMANACS = Loose(slice(2, 3), _P3.shift, 1)
_HALF_MINUTES = np.arange(24 * 120)
_TIMES = (_HALF_MINUTES // 120 << 7 | _HALF_MINUTES % 120) | np.arange(4)[:, None] << _P1.shift - _TK.shift
_SLIPS = np.array([0, -1, 1])  # by which a frame's time that was followed may be off, near a loss


class FdmaPackets(Packets):
    least_snr = 2.0
    code = Code(np.arange(2 * STATES)[:, None] & 1, slice(1, BITS - 1), 7)  # in relative bits, the last is 0

    def __init__(self, signal: Signal, cut: Cut) -> None:
        super().__init__()
        self.signal, (start, mark) = signal, mark_of(signal)
        first, second = cut.strings[:, :start:2], cut.strings[:, 1:start:2]
        relative = first - second
        if relative[:, [0, -1]].sum() < 0:  # the data need not have the polarity of the time mark
            relative *= -1
        numbers = symbols_of(signal, [number << _NUMBER.shift for number in range(1, _FRAME + 1)])
        head = slice(_NUMBER.start + _NUMBER.field.width)
        places = best_path(
            np.einsum("sn,mn->sm", relative[:, head], numbers[:, head]) * cut.gain, _SKIPS, _JUMP
        )
        frames = np.cumsum(np.diff(places, prepend=-1) <= 0)
        self._places = np.searchsorted(frames, np.arange(frames[-1] + 1))

        def by_frame(values: Values) -> Values:
            table = np.zeros((len(self._places), _FRAME, values.shape[1]), np.float32)
            table[frames, places] = values
            return table[:, :_STRINGS]

        fits = by_frame(cut.strings[:, start:] * mark).mean(axis=2)
        is_there = fits > _FAINT * np.abs(fits).max(axis=1, keepdims=True)
        noises = np.square(by_frame(first + second)).mean(axis=2) / 2  # the meander cancels the signal
        gains = fits.sum(axis=1, where=is_there) / noises.clip(0.1).sum(axis=1, where=is_there).clip(0.1)
        self._soft = by_frame(relative) * (is_there * gains[:, None])[:, :, None]
        self._is_heard = gains > _FAINT * cut.gain
        self._times = self._followed_times()

    def pick(self, first: int, stop: int) -> tuple[Values, Places]:
        chosen = self._within(first, stop)
        return self._soft[chosen, :-1], self._places[chosen]

    def read(self, first: int, stop: int) -> Reading | None:
        """Only N4 is taken from string 5, so all its copies count unless a cycle may start among them."""
        if not (reading := super().read(first, stop)):
            return None
        rows, copies = reading.combined
        spans = [self._within(reading.first, reading.stop)]
        spans += [self._is_heard] * (1 < fdma.STRING_4.raw(values_of(rows)[-1], "NT") < 1460)
        strings, doubts = _decoded(np.stack([self._soft[span, -1].sum(axis=0) for span in spans]), _STRINGS)
        five = self.rows(strings, doubts)[[doubts.argmin()]]
        return reading._replace(combined=Combined(np.concatenate([rows, five], dtype=ROW), copies))

    def make_alike(self, stack: Stack) -> None:
        """Real satellites give P1 only in the first frame of a t_b, and P3 marks the fifth frame."""
        times = self._times[np.searchsorted(self._places, stack.places), None] + _SLIPS
        guesses = _TIMES.T[times % len(_HALF_MINUTES)].reshape(len(times), -1, 1)
        costs = np.add.outer(2 * (_SLIPS != 0), np.arange(len(_TIMES)) != 0).ravel()
        stack.wipe(_TIME, guesses, _UNUSUAL * costs)
        stack.wipe(_ALMANACS, np.tile([[0], [1]], (len(times), 1, 1)), np.array([0, _UNUSUAL]))

    def decode(self, total: Values, most_doubt: float) -> tuple[list[int], Reals]:
        return _decoded(total, np.arange(1, _STRINGS))

    def is_packet(self, strings: list[int]) -> bool:
        return True

    def _within(self, first: int, stop: int) -> NDArray[np.bool_]:
        within: NDArray[np.bool_] = (self._places >= first) & (self._places < stop) & self._is_heard
        return within

    def _followed_times(self) -> Places:
        """Each frame's tk in half minutes. The number of string 1 leaves the relative bits inverted."""
        field = slice(_P1.start, _TK.start + 1)
        signs = -field_signs(self.signal, _TIME, _TIMES)[:, :, field].astype(np.float32)
        scores = np.einsum("fn,ptn->fpt", self._soft[:, 0, field], signs).max(axis=1)
        return best_path(scores, _SKIPS, _JUMP)


def _decoded(totals: Values, numbers: ArrayLike) -> tuple[list[int], Reals]:
    """A sum whose sizes scatter more than its noise explains is believed the less for it."""
    sizes = np.abs(totals.astype(np.float64))
    trust = np.minimum(_SCATTER * sizes.mean(axis=1) / sizes.var(axis=1).clip(1e-9), 1)
    relative, doubts = soft_hamming.decode(2 * totals * trust[:, None])
    packed = np.packbits(meander.from_relative(relative), axis=1)
    strings = [int.from_bytes(row.tobytes()) >> -BITS % 8 for row in packed]
    return strings, np.where(
        np.equal([string >> _NUMBER.shift for string in strings], numbers), doubts, math.inf
    )
