"""Sums over a sliding window that are the same to the last bit however the stream is cut up."""

from typing import Any

import numpy as np
from numpy.typing import NDArray


def running_sums(recent: NDArray[Any], new: NDArray[Any]) -> tuple[NDArray[Any], NDArray[Any]]:
    """Each new row plus the `len(recent)` rows before it, and the rows to pass as `recent` next time."""
    history, totals = np.concatenate([recent, new]), new.copy()
    for shift in range(len(recent)):
        totals += history[shift : shift + len(new)]
    return totals, history[len(new) :].copy()
