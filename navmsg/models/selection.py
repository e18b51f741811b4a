"""Which record holds at a time, and whether that time exists."""

import numpy as np
from numpy.typing import NDArray

from navmsg.errors import NavmsgError
from navmsg.models.earth import Array
from navmsg.timescales import DAY_NS, SECOND_NS, Instant, LeapTable


def nearest(epochs_s: Array, times_s: Array, window_s: tuple[int, int]) -> NDArray[np.intp]:
    """For each time, the index of the nearest sorted epoch whose window holds it, or -1. A tie goes later."""
    padded = np.concatenate([[-np.inf], epochs_s, [np.inf]])
    later = np.searchsorted(epochs_s, times_s, side="right")
    since, until = times_s - padded[later], padded[later + 1] - times_s
    has_earlier, has_later = since <= window_s[1], until <= -window_s[0]
    take_later = has_later & (~has_earlier | (until <= since))
    return np.where(take_later, later, np.where(has_earlier, later - 1, -1))


def check_exists(instant: Instant, leaps: LeapTable) -> None:
    """Refuse a second 60 that was never inserted, and a second that was left out."""
    if instant.utc_ns >= DAY_NS + leaps.leap_at_end_of(instant.utc_date) * SECOND_NS:
        raise NavmsgError(f"{instant} does not exist, by the leap seconds of the table and of the input")
