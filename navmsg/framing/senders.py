"""The satellite that a string itself names as its sender."""

import numpy as np
from numpy.typing import NDArray

from navmsg.batch import SIGNALS, Rows
from navmsg.schemas import CDMA, fdma
from navmsg.schemas.columns import raw_column


def stated_senders(rows: Rows) -> NDArray[np.int64]:
    """For strings of one signal; 0 where there is none. Type 20 names its subject, and FDMA only string 4."""
    data, signal = rows["data"], SIGNALS[rows["signal"][0] if len(rows) else 0]
    if signal.is_cdma:
        slots = CDMA[signal].unknown.slots
        names, number = raw_column(data, slots["type"]) != 20, raw_column(data, slots["j"])
    else:
        slots = fdma.STRING_4.slots
        names, number = raw_column(data, slots["m"]) == 4, raw_column(data, slots["n"])
    return np.where(names, number, 0).astype(np.int64)
