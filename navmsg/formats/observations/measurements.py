"""What every reader of observations gives: a row for each epoch, satellite and tracked code with a range.

A reader yields `Measurements` and `Damage` in bounded memory, and all that it has before it raises.
"""

from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from navmsg.batch import NO_CHANNEL

Rows: TypeAlias = NDArray[Any]

GLONASS = 100
"""Added to a slot to make a row's `sat`; a GPS satellite has its PRN."""
SYSTEMS = {"G": 0, "R": GLONASS}
SYSTEM_NAMES = {"G": "GPS", "R": "GLONASS"}
ATTRIBUTES = {
    ("G", 1): "CWPYXLS",
    ("G", 2): "WPYDXLSC",
    ("R", 1): "CP",
    ("R", 2): "CP",
    ("R", 3): "IQX",
    ("R", 4): "ABX",
}
"""RINEX's letters for the codes that are read on each band, the preferred one first."""
MAX_RANGE_M = 1e10  # what a RINEX field holds

ROW = np.dtype(
    [
        ("gps_ns", "i8"),  # the receiver's time tag
        ("code_m", "f8"),
        ("phase_cycles", "f8"),  # NaN if missing, or in doubt by half a cycle
        ("doppler_hz", "f4"),
        ("sat", "u1"),
        ("band", "u1"),
        ("attribute", "S1"),
        ("channel", "i1"),
        ("lost_lock", "?"),
    ],
    align=True,
)


class Measurements(NamedTuple):
    epochs_ns: NDArray[np.int64]  # also those with no row
    rows: Rows


def blank_rows(count: int) -> Rows:
    rows = np.zeros(count, ROW)
    rows["phase_cycles"], rows["doppler_hz"], rows["channel"] = np.nan, np.nan, NO_CHANNEL
    return rows


def sat_name(sat: int) -> str:
    return f"{'GR'[sat // GLONASS]}{sat % GLONASS:02}"
