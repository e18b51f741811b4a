"""Half-cycle slips within an FDMA string, and time marks that a slip or the end of a capture has spoilt.

The relative code turns a slip into one wrong data bit, which the Hamming code can place. That uses up most
of the code's power, so every place is weighed, each together with the symbol errors that would go with it.
"""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from navmsg.coding import hamming, meander
from navmsg.coding.soft import soft_hamming
from navmsg.coding.soft.reliability import Reals
from navmsg.conditioning.levels import Values
from navmsg.framing.fdma.slips import MARK
from navmsg.framing.reader import Places, windows
from navmsg.framing.sliding_sums import running_sums

Mask: TypeAlias = NDArray[np.bool_]

_WATCHED, _REMEMBERED = 32, 160  # strings
_WHOLE_MARK = 0.85  # of a mark's summed sizes, that its correlation must reach once a slip in it is undone
_LEAST_SLIPPED = 1.5 / len(MARK)  # the same share, for the shorter side of that slip
_FLIPS = np.where(np.arange(meander.DATA_SYMBOLS) < np.arange(1, meander.DATA_SYMBOLS)[:, None], 1.0, -1.0)


def with_whole_marks(values: Values, starts: Places, *, flips: bool) -> Values:
    """Copies of the strings, one a row.

    The erased end of a mark is taken from the mark before the string. With `flips`, a slip in it is undone.
    """
    strings = windows(values, starts, meander.SYMBOLS)
    marks = strings[:, meander.DATA_SYMBOLS :]
    cut = np.flatnonzero(marks[:, -1] == 0)
    erased, earlier = (
        np.cumsum(marks[cut, ::-1] != 0, axis=1)[:, ::-1] == 0,
        windows(values, starts[cut] - len(MARK), len(MARK)),
    )
    is_mark = np.abs((earlier * MARK).sum(axis=1)) > _WHOLE_MARK * np.abs(earlier).sum(axis=1)
    marks[cut] = np.where(erased & is_mark[:, None], earlier, marks[cut])
    if flips:
        sizes = np.abs(marks).sum(axis=1)
        poor = np.flatnonzero(np.abs((marks * MARK).sum(axis=1)) < (1 - 2 * _LEAST_SLIPPED) * sizes)
        left = np.cumsum(marks[poor] * MARK, axis=1)
        undone = np.abs(2 * left - left[:, -1:])  # the correlation with a slip after each symbol
        fit = undone.max(axis=1, initial=0)
        slipped = (fit > _WHOLE_MARK * sizes[poor]) & (
            fit > np.abs(left[:, -1]) + 2 * _LEAST_SLIPPED * sizes[poor]
        )
        marks[poor] *= np.where(
            slipped[:, None] & (np.arange(len(MARK)) > undone.argmax(axis=1)[:, None]), -1, 1
        )
    return strings


def unflipped(string: Values, scale: float) -> tuple[Reals, NDArray[np.uint8], float]:
    """For a string with one slip: the log-likelihood ratios without it, the relative bits, and their doubt.

    `scale` is the log-likelihood ratio of a symbol of the usual size.
    """
    symbols = string[: meander.DATA_SYMBOLS].astype(np.float64)
    symbols = (symbols / np.exp(np.log(np.abs(string[string != 0])).mean())).clip(-4, 4)
    pairs = scale * (symbols * _FLIPS).reshape(-1, hamming.BITS, 2)
    llrs = pairs[..., 0] - pairs[..., 1]
    llrs *= np.where(llrs[:, :1] + llrs[:, -1:] < 0, -1, 1)
    relative, likeliest, others = soft_hamming.likelihoods(llrs)
    hard = np.abs(llrs[:, :-1]).sum(axis=1) / 2 + llrs[:, -1] / 2  # the log-likelihood of the hard decisions
    weights = np.exp(hard - hard.max())
    best = int(np.argmax(weights * likeliest))
    own = (weights * likeliest)[(relative == relative[best]).all(axis=1)].sum()
    return llrs[best], relative[best], float((weights * (likeliest + others)).sum() / max(own, 1e-300) - 1)


class SlipWatch:
    """Three slips pass for one in two cases of three, and two or four now and then for none.

    The word that results is four bits from the true one. So a string with a slip undone must not be so near
    to an earlier one. Where slips are so frequent that several in a string are common, it must equal one.
    """

    def __init__(self) -> None:
        self._recent = np.zeros((_WATCHED - 1, 3))
        self._inverted: Mask | None = None  # the last time mark
        self._words = np.zeros((_REMEMBERED, hamming.BITS), np.uint8)
        self._kinds = np.zeros(_REMEMBERED, np.int8)  # 0: failed; 1: passed; 2: passed with no slip

    def judge(
        self, bits: NDArray[np.uint8], good: Mask, flipped: Mask, plain: Mask, inverted: Mask
    ) -> tuple[Mask, Mask]:
        """Which of the next strings are still good, and which came among frequent slips."""
        polarities = np.concatenate([inverted[:1] if self._inverted is None else self._inverted, inverted])
        self._inverted = polarities[-1:]
        tallies = np.column_stack([np.ones(len(bits)), np.diff(polarities), good & plain & ~flipped])
        totals, self._recent = running_sums(self._recent, tallies)
        count, slips, sound = totals.T
        rough = (3 * slips > count + 4) | (slips > sound + 2)
        needs_copy = rough & (flipped | ~plain | (4 * sound < count))
        words, kinds = np.concatenate([self._words, bits]), np.append(self._kinds, good * (2 - flipped))
        good = good.copy()
        for index in np.flatnonzero(good & (flipped | needs_copy)).tolist():
            earlier = slice(index, index + _REMEMBERED)
            distances = np.count_nonzero(words[earlier] != bits[index], axis=1)
            if not ((distances == 0) & (kinds[earlier] > 0)).any():
                good[index] = not (needs_copy[index] or ((distances <= 4) & (kinds[earlier] == 2)).any())
        self._words, self._kinds = words[-_REMEMBERED:].copy(), kinds[-_REMEMBERED:].copy()
        return good, rough
