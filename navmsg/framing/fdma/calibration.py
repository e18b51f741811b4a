"""Keeps the log-likelihood ratios of coarsely quantised FDMA symbols honest.

Hard decisions, and sums of a few, err more often than their variance suggests, yet too seldom for one string
to show it. So their scale is capped by the one that best explains the broken pairs of the last strings.
"""

import numpy as np
from numpy.typing import NDArray

from navmsg.coding.soft import soft_meander
from navmsg.coding.soft.reliability import Reals
from navmsg.conditioning.levels import Values
from navmsg.framing.reader import Places
from navmsg.framing.sliding_sums import running_sums

_STRINGS = 64
# The least still lets a flawless string through after a bad spell. The greatest stands for no cap.
_SCALES = (4.5, 5.2, 6.0, 7.0, 8.3, 10.0, 13.0)
_CAPS = np.array([*_SCALES[:-1], np.inf])


class Calibration:
    def __init__(self) -> None:
        self._recent: Reals = np.zeros((_STRINGS - 1, len(_SCALES)))

    def llrs(self, values: Values, starts: Places) -> tuple[Reals, Reals, NDArray[np.bool_]]:
        """Those of the next strings' relative bits, that of a symbol of usual size, and where the signal is
        weak whatever its Eb/N0 reads.
        """
        seen = soft_meander.observe(values, starts, _SCALES)
        fits, self._recent = running_sums(self._recent, seen.fits)
        caps = np.where(seen.fits.any(axis=1), _CAPS[fits.argmax(axis=1)], np.inf)
        scales = np.minimum(caps, seen.scale)
        return seen.llrs * (scales / seen.scale)[:, None], scales, caps == _CAPS[0]
