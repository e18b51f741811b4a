"""The service fields of a batch's CDMA strings as columns, and who sent each.

A type 20 string does not tell, as its satellite field names its subject. Its sender is that of the strings
before it, unless those of several unnamed senders are interleaved.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from navmsg.batch import NO_SAT, SIGNAL_CODES, Rows
from navmsg.schemas import CDMA
from navmsg.schemas.columns import Words, raws_in, words_of
from navmsg.signals import Signal
from navmsg.timescales import DAY_S

_REACH = 64  # strings: no pseudoframe is longer
_MEMORY = 64 * _REACH

_Ints = NDArray[np.int64]


class Headers(NamedTuple):
    """For the strings of one signal."""

    signal: Signal
    indexes: _Ints  # in the batch
    words: Words
    ordinary: NDArray[np.bool_]  # in length
    types: _Ints
    stamps_s: _Ints
    valid: NDArray[np.bool_]  # l = 0
    senders: _Ints  # or NO_SAT


class HeaderReader:
    """For one stream."""

    def __init__(self) -> None:
        self._senders = {signal: _Senders(signal.string_s) for signal in CDMA}

    def read(self, rows: Rows, presumed: int | None) -> list[Headers]:
        """For each signal that the batch has. `presumed` is the sender until a string names one."""
        found = []
        for signal, family in CDMA.items():
            if not len(indexes := np.flatnonzero(rows["signal"] == SIGNAL_CODES[signal])):
                continue
            own = rows if len(indexes) == len(rows) else rows[indexes]
            words = words_of(own["data"], signal.string_bits)
            types, counts, invalid, j = (
                raws_in(words, family.unknown, name) for name in ("type", "TS", "l", "j")
            )
            stamps_s, named = counts * signal.string_s, np.where(types == 20, own["sat"], j)
            senders = self._senders[signal].of(
                words, stamps_s, named, NO_SAT if presumed is None else presumed
            )
            ordinary = own["bits"] == signal.string_bits
            found.append(Headers(signal, indexes, words, ordinary, types, stamps_s, invalid == 0, senders))
        return found


class _Senders:
    def __init__(self, string_s: int) -> None:
        self._reach_s = _REACH * string_s
        self._last: tuple[Words, int] | None = None  # the latest string and its time stamp
        self._named = NO_SAT, 0  # the latest sender and its time stamp
        self._crowded_for = 0  # strings to come

    def of(self, words: Words, stamps_s: _Ints, named: _Ints, presumed: int) -> _Ints:
        """Take every string in order, with the sender that it names; gives the sender that is known."""
        last, last_s = self._last or (words[:, :1], 0)
        shares_stamp = stamps_s == np.concatenate([[last_s], stamps_s[:-1]])
        shares_stamp &= (words != np.concatenate([last, words[:, :-1]], axis=1)).any(axis=0)
        counts, is_named = np.arange(1, len(named) + 1), named != NO_SAT
        latest = np.maximum.accumulate(np.concatenate([[0], counts * is_named]))
        before, before_s = (
            np.concatenate([[first], column])[latest]
            for first, column in zip(self._named, (named, stamps_s), strict=True)
        )
        self._last, self._named = (words[:, -1:].copy(), stamps_s[-1]), (before[-1], before_s[-1])
        before, is_soon = before[:-1], (stamps_s - before_s[:-1]) % DAY_S <= self._reach_s
        is_mixed = shares_stamp | is_soon & is_named & (before != NO_SAT) & (before != named)
        crowded_until = np.maximum.accumulate(np.where(is_mixed, counts + _MEMORY, self._crowded_for))
        self._crowded_for = crowded_until[-1] - len(named)
        guessed = np.where(before == NO_SAT, presumed, np.where(is_soon, before, NO_SAT))
        return np.where(is_named, named, np.where(counts < crowded_until, NO_SAT, guessed))
