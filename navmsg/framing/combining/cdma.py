"""Finds the copies of types 10 to 12 among weak CDMA strings, on no schedule (General Description, 1.5).

The type fields give a first guess at where the packets are. The sum of those guessed then shows far more
clearly which strings are like it. Time stamps are followed as a counter that may skip.
"""

from functools import cache

import numpy as np
from numpy.typing import NDArray

from navmsg.coding import convolutional
from navmsg.coding.convolutional import MEMORY
from navmsg.coding.crc import crc_for
from navmsg.coding.soft import list_viterbi
from navmsg.coding.soft.paths import best_path
from navmsg.coding.soft.reliability import Reals
from navmsg.conditioning.levels import Values
from navmsg.framing.combining.changes import Code
from navmsg.framing.combining.grid import Cut
from navmsg.framing.combining.packets import Loose, Packets, Stack, field_signs, symbols_of
from navmsg.framing.reader import Places, preamble_of
from navmsg.schemas import CDMA
from navmsg.signals import Signal
from navmsg.timescales import DAY_S

_TYPES = (10, 11, 12)
_RARITY = 2.0  # the log of the odds against a packet starting at any one string
_ROUNDS = 6
_LOW_BITS = 11  # of a time stamp, which are followed first
_SKIPS, _JUMP = {1: 0.0, 2: 4.0, 3: 6.0}, 12.0
_SLIPS = np.array([0, -1, 1, -2, 2, -3, 3])  # by which a stamp that was followed may be off, near a loss
_UNUSUAL = 5.0  # the cost of a loose field that is not the expected one


class CdmaPackets(Packets):
    least_snr = 0.7

    def __init__(self, signal: Signal, cut: Cut) -> None:
        super().__init__()
        self.signal, self._head, self._layout = signal, preamble_of(signal), CDMA[signal].types[10]
        bits, slots = signal.string_bits, self._layout.slots
        self.code = Code(convolutional.PAIRS, slice(2 * len(self._head), 2 * bits), crc_for(bits).width)
        self._stamp = Loose(slice(3), slots["TS"].shift, slots["TS"].field.width)
        self._size = Loose(slice(1), slots["PS"].shift, slots["PS"].field.width)
        self._soft, self._day = cut.strings * np.float32(cut.gain), DAY_S // signal.string_s
        self._stamps: Places | None = None
        self._hints = self._type_hints()
        stamps = field_signs(signal, self._stamp, 1 << np.arange(self._stamp.width))
        steady = np.ascontiguousarray(cut.strings[:, 2 * len(self._head) :])
        steady = np.compress((stamps[:, 2 * len(self._head) :] > 0).all(axis=0), steady, axis=1)
        heard = steady != 0  # less what all strings share, which tells none from another
        self._steady = steady - heard * (steady.sum(axis=0) / heard.sum(axis=0).clip(1)).astype(np.float32)

    def pick(self, first: int, stop: int) -> tuple[Values, Places]:
        hints = self._hints[first:stop]
        strings = [self._steady[first + number :][: len(hints)] for number in range(len(_TYPES))]
        own = sum(np.einsum("sn,sn->s", each, each) for each in strings)
        weights, sizes = _chance(hints), np.ones(len(hints))
        for _ in range(_ROUNDS):
            before, total = weights, weights.sum()
            sums = [np.einsum("s,sn->n", weights, each) for each in strings]
            fits = sum(np.einsum("sn,n->s", each, total) for each, total in zip(strings, sums, strict=True))
            others = np.maximum(total - weights, 1e-3)
            likeness = (fits - weights * own) / others  # to the mean of the other copies
            if (usual := (weights * likeness).sum() / max(total, 1e-3)) <= 0:
                return self._soft[:0, None], np.zeros(0, np.int64)
            noise = sum(np.square(each).sum() for each in sums) / total**2
            odds = usual * (likeness - usual / 2) / noise + hints
            weights, sizes = _chance(odds) * _is_peak(odds), (likeness / usual).clip(max=2)
            if np.abs(weights - before).max() < 0.1:
                break
        chosen = np.flatnonzero((weights > 0.5) & (sizes > 0))
        places = first + chosen
        soft = self._soft[places[:, None] + np.arange(len(_TYPES))]
        return soft * sizes[chosen, None, None].astype(np.float32), places

    def make_alike(self, stack: Stack) -> None:
        """PS is the same in all copies, or else the distance to the next one."""
        self._stamps = self._followed_stamps() if self._stamps is None else self._stamps
        firsts = self._stamps[stack.places + 1, None, None] - 1 + _SLIPS[:, None]
        guesses = (firsts + np.arange(len(_TYPES))) % self._day
        stamps = stack.wipe(self._stamp, guesses, _UNUSUAL * (_SLIPS != 0))[:, 0]
        sizes = np.arange(1 << self._size.width)
        distances = np.diff(stamps, append=stamps[-1]) % self._day % len(sizes)
        expected = max(
            (np.zeros_like(distances), distances),
            key=lambda own: np.square(
                (stack.soft[:, 0] * field_signs(self.signal, self._size, own)).sum(0)
            ).sum(),
        )
        stack.wipe(self._size, (expected[:, None] ^ sizes)[:, :, None], 2 * _UNUSUAL * (sizes != 0))

    def decode(self, total: Values, most_doubt: float) -> tuple[list[int], Reals]:
        bits, head = self.signal.string_bits, self._head
        starts, signs = total.shape[1] * np.arange(len(total)), np.ones(len(total), np.float32)
        crc = crc_for(bits)
        most_doubt += 2.0**-crc.width  # the list's limit counts the path itself
        verdicts = list_viterbi.decode(
            total.ravel(), starts, signs, bits, head, head[:MEMORY], crc, most_doubt, True
        )
        return [int.from_bytes(row.tobytes()) >> -bits % 8 for row in verdicts.data], verdicts.doubt

    def is_packet(self, strings: list[int]) -> bool:
        types, senders, stamps = (
            [self._layout.raw(string, name) for string in strings] for name in ("type", "j", "TS")
        )
        return tuple(types) == _TYPES and len(set(senders)) == 1 and all(np.diff(stamps) % self._day == 1)

    def _type_hints(self) -> Values:
        """For each string, the log of the odds that a packet starts there, by the type fields alone."""
        slot, layout = self._layout.slots["type"], self._layout
        preamble = layout.with_raw(0, "preamble", layout.default("preamble"))
        field = slice(2 * slot.start, 2 * (slot.start + slot.field.width))
        signs = symbols_of(self.signal, [preamble | number << slot.shift for number in range(slot.mask + 1)])
        fits = np.einsum("sn,tn->st", self._soft[:, field], signs[:, field].astype(np.float32))
        fits -= np.logaddexp.reduce(fits, axis=1, keepdims=True) - np.log(len(signs))
        hints: Values = fits[:-2, 10] + fits[1:-1, 11] + fits[2:, 12] - _RARITY
        return hints

    def _followed_stamps(self) -> Places:
        """By the symbols that depend on the stamp alone. A wrong bit that never changes does no harm."""
        slot = self._layout.slots["TS"]
        signs, low = _stamp_signs(slot.field.width), 1 << _LOW_BITS
        soft = self._soft[:, 2 * (slot.start + MEMORY) : 2 * (slot.start + slot.field.width)]
        last = slice(-2 * (_LOW_BITS - MEMORY), None)
        scores = np.einsum("sn,nt->st", soft[:, last], np.ascontiguousarray(signs[:low, last].T, np.float32))
        counts = np.unwrap(best_path(scores, _SKIPS, _JUMP), period=low).astype(np.int64)
        stamps = (counts[:, None] + np.arange(0, len(signs), low)) % len(signs)
        scores = np.einsum("sn,stn->st", soft, signs[stamps]) - _JUMP * (stamps >= self._day)
        followed: Places = stamps[np.arange(len(stamps)), best_path(scores, {0: 0}, _JUMP)]
        return followed


@cache
def _stamp_signs(width: int) -> NDArray[np.int8]:
    bits = (np.arange(1 << width)[:, None] >> np.arange(width)[::-1] & 1).astype(np.uint8)
    return 1 - 2 * convolutional.encode(bits).view(np.int8)


def _chance(log_odds: NDArray[np.floating]) -> Values:
    return np.asarray((1 + np.tanh(log_odds / 2)) / 2, np.float32)


def _is_peak(odds: NDArray[np.floating]) -> NDArray[np.bool_]:
    """Packets do not overlap."""
    padded = np.concatenate([[-np.inf] * 2, odds, [-np.inf] * 2])
    peaks: NDArray[np.bool_] = odds >= np.max([padded[:-4], padded[1:-3], padded[3:-1], padded[4:]], axis=0)
    return peaks
