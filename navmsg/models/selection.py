"""Which record holds at a time, and which leap seconds lie between."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from navmsg.errors import NavmsgError
from navmsg.models.earth import Array
from navmsg.records import EarthRotation, LeapSecond, Record
from navmsg.timescales import DAY_NS, SECOND_NS, Instant, LeapTable


def nearest(epochs_s: Array, times_s: Array, window_s: tuple[int, int]) -> NDArray[np.intp]:
    """For each time, the index of the nearest sorted epoch whose window holds it, or -1. A tie goes later."""
    padded = np.concatenate([[-np.inf], epochs_s, [np.inf]])
    later = np.searchsorted(epochs_s, times_s, side="right")
    since, until = times_s - padded[later], padded[later + 1] - times_s
    has_earlier, has_later = since <= window_s[1], until <= -window_s[0]
    take_later = has_later & (~has_earlier | (until <= since))
    return np.where(take_later, later, np.where(has_earlier, later - 1, -1))


def with_broadcast_leaps(leaps: LeapTable, records: Iterable[Record]) -> LeapTable:
    """The table with each leap second that was announced or observed. An observation has the last word."""
    told = [record for record in records if isinstance(record, LeapSecond)]
    for record in sorted(told, key=lambda record: record.state == "observed"):
        if record.utc_date and record.sign in (1, -1):
            leaps = leaps.with_leap(record.utc_date, record.sign)
    return leaps


def ut1_count_s(rotation: EarthRotation, epoch: Instant, leaps: LeapTable) -> int:
    """The TAI - UTC that UT1 - UTC is counted against.

    Sent after a leap second for a day that began before it, it may be on either count (General Description,
    B). Its sign tells which: a second is inserted only while UT1 - UTC is negative, and leaves it positive.
    """
    before_s, after_s = (leaps.tai_minus_utc_s(at.utc_date) for at in (epoch, rotation.sent or epoch))
    is_earlier = rotation.sent and epoch < rotation.sent and rotation.ut1_utc_s * (after_s - before_s) < 0
    return before_s if is_earlier else after_s


def check_exists(instant: Instant, leaps: LeapTable) -> None:
    """Refuse a second 60 that was never inserted, and a second that was left out."""
    if instant.utc_ns >= DAY_NS + leaps.leap_at_end_of(instant.utc_date) * SECOND_NS:
        raise NavmsgError(f"{instant} does not exist, by the leap seconds of the table and of the input")
