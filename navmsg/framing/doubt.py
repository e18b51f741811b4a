"""How much doubt a string may carry and still be given out.

The aim is a bound on wrong strings per string sent. On a signal so weak that most strings are doubtful the
limit must be strict; on a better one few come near it, and it can be lenient.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from navmsg.framing.sliding_sums import running_sums
from navmsg.signals import Signal

_STRINGS = 16  # over which Eb/N0 is averaged
_DROP_DB = 1.0  # a string this far below the average is judged by itself


class Limits(NamedTuple):
    """The strict limit holds below `weak_db` of Eb/N0, and the lenient one above `fair_db`."""

    weak_db: float
    strict: float
    fair_db: float
    lenient: float


_CDMA_LIMITS = {Signal.L1OC: Limits(1.5, 3e-4, 2.0, 7e-3), Signal.L3OC: Limits(1.4, 1e-4, 1.9, 3e-4)}
_FDMA_LIMITS = Limits(6.5, 1e-4, 9.0, 3e-3)


class Trust:
    def __init__(self, signal: Signal) -> None:
        self.limits = _CDMA_LIMITS.get(signal, _FDMA_LIMITS)
        self._recent_db: NDArray[np.float32] | None = None

    def max_doubts(self, ebn0_db: NDArray[np.float32]) -> NDArray[np.float64]:
        """The limit for each of the next strings."""
        recent = ebn0_db[:1].repeat(_STRINGS - 1) if self._recent_db is None else self._recent_db
        totals, self._recent_db = running_sums(recent, ebn0_db)
        weak_db, strict, fair_db, lenient = self.limits
        level_db = np.minimum(totals / _STRINGS, ebn0_db + _DROP_DB)
        limits: NDArray[np.float64] = np.exp(
            np.interp(level_db, (weak_db, fair_db), np.log((strict, lenient)))
        )
        return limits
