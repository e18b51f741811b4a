"""Whether an FDMA string that is out of step with the one before it is whole.

The first time mark after a slip ends either a whole string or the one that slipped, whose two halves
pass the Hamming check once in 256 times. The symbols around the string's start help to tell.
"""

from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from navmsg.coding import meander
from navmsg.conditioning.levels import Values
from navmsg.framing.reader import Places

MARK = 1 - 2 * meander.TIME_MARK.astype(np.float32)
LEAD = 2 * len(MARK)  # symbols looked at before a start
_LEAP = meander.SYMBOLS // 2  # a leap second's slip falls between strings
_LIKE_A_MARK, _WHOLE_MARK = 0.7, 0.95


class Start(IntEnum):
    SOUND = 0
    UNSURE = 1
    SPLICED = 2


def judge_starts(values: Values, starts: Places, gaps: Places) -> NDArray[np.int8]:
    """A `Start` for each string, given the symbols between it and the string before."""
    verdicts = np.full(len(starts), Start.SOUND, np.int8)
    for index in np.flatnonzero((gaps != 0) & (gaps != _LEAP) & (gaps < meander.SYMBOLS)).tolist():
        around = values[starts[index] - LEAD : starts[index] + meander.SYMBOLS].astype(np.float64)
        own_mark = (around[-len(MARK) :] * MARK).mean()
        verdicts[index] = _judge(around / (own_mark or 1), int(gaps[index]))
    return verdicts


def _judge(around: NDArray[np.float64], gap: int) -> Start:
    """`around` is the string and `LEAD` symbols before it, upright and of size 1."""
    if _mark_ending(around, LEAD) > _LIKE_A_MARK:
        return Start.SOUND
    # An odd slip within the string would break its meander; one within the last mark would break that.
    if gap % 2 or gap > len(MARK) or _mark_ending(around, LEAD - gap) < _WHOLE_MARK:
        return Start.UNSURE
    # Dropped symbols pull the string's start into that mark. Added ones leave its true start behind.
    pairs = around[LEAD - gap : LEAD : 2] - around[LEAD - gap + 1 : LEAD : 2]
    return Start.SPLICED if gap < 0 or (pairs[0] > 1 and np.abs(pairs).min() > 1) else Start.UNSURE


def _mark_ending(around: NDArray[np.float64], end: int) -> float:
    """From 0 to 1, how like a time mark the symbols before `end` are."""
    symbols = around[end - len(MARK) : end]
    return float(abs((symbols * MARK).sum()) / (np.abs(symbols).sum() or 1))
