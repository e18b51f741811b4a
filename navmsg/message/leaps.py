"""Which leap seconds a message tells of, and which count its data is on.

KP announces the one at the end of the quarter. But data from before a leap second is sent on for a while,
with the KP that it had, which thus tells the count that the data is on (General Description, E.4).
"""

from collections.abc import Iterable
from dataclasses import replace
from datetime import date, timedelta

from navmsg.records import Almanac, EarthRotation, LeapSecond, Record, TimeOffsets
from navmsg.schemas.codes import LEAP_SIGNS
from navmsg.signals import Signal
from navmsg.timescales import Instant, LeapTable, quarter_end

_UPLOADED_WITHIN = timedelta(3)  # all data is renewed within 48 h (General Description, 5.2.5)
_UNDECIDED_FOR = timedelta(weeks=5)  # at the start of a quarter (FDMA ICD 4.5)


def announced_day(kp: int, today: date, leaps: LeapTable) -> date | None:
    """The UTC day that the leap second ends. None if it may as well be the past one as the coming one."""
    last = date(today.year, (today.month - 1) // 3 * 3 + 1, 1) - timedelta(1)
    if (sign := LEAP_SIGNS.get(kp)) is None:
        return quarter_end(today)
    if leaps.leap_at_end_of(last) == sign and today - last <= _UNDECIDED_FOR:
        return last
    if leaps.leap_at_end_of(quarter_end(today)) == sign or today - last > _UPLOADED_WITHIN:
        return quarter_end(today)
    return last if last.month in (6, 12) else None  # March and September have never had one


def announcement(
    signal: Signal, sat: int | None, kp: int, sent: Instant | None, leaps: LeapTable
) -> LeapSecond | None:
    if not kp:
        return None
    sign, day = LEAP_SIGNS.get(kp), announced_day(kp, sent.utc_date, leaps) if sent else None
    return LeapSecond(
        signal=signal, sat=sat, state="announced" if sign else "undecided", sign=sign, utc_date=day
    )


def observation(signal: Signal, sat: int | None, sign: int, before: Instant | None) -> LeapSecond:
    return LeapSecond(
        signal=signal, sat=sat, state="observed", sign=sign, utc_date=before.utc_date if before else None
    )


def counted_by(kp: int, almanac: Almanac, leaps: LeapTable) -> Almanac:
    """The almanac, marked if it was sent after a leap second that it does not count."""
    if kp not in LEAP_SIGNS or not (almanac.sent and almanac.moscow_date):
        return almanac
    today = almanac.sent.utc_date
    day = announced_day(kp, today, leaps)
    if day and day < today and almanac.moscow_date <= day + timedelta(1):
        return replace(almanac, uncounted_leap=LEAP_SIGNS[kp])
    return almanac


def with_broadcast_leaps(leaps: LeapTable, records: Iterable[Record]) -> LeapTable:
    """The table with each leap second that was announced or observed. An observation has the last word."""
    told = [record for record in records if isinstance(record, LeapSecond)]
    for record in sorted(told, key=lambda record: record.state == "observed"):
        if record.utc_date and record.sign in (1, -1):
            leaps = leaps.with_leap(record.utc_date, record.sign)
    return leaps


def missed_leaps(offsets: TimeOffsets, leaps: LeapTable) -> int:
    """How many leap seconds a broadcast UTC - TAI counts that the table lacks.

    Around one that the table has, it may be on the count of its epoch or of the time that it was sent.
    """
    listed_s = [leaps.tai_minus_utc_s(at.utc_date) for at in (offsets.epoch, offsets.sent) if at]
    if offsets.utc_tai_s is None or not listed_s or -offsets.utc_tai_s in listed_s:
        return 0
    return -offsets.utc_tai_s - listed_s[-1]


def ut1_count_s(rotation: EarthRotation, epoch: Instant, leaps: LeapTable) -> int:
    """The TAI - UTC that UT1 - UTC is counted against.

    Sent after a leap second for a day that began before it, it may be on either count (General Description,
    B). Its sign tells which: a second is inserted only while UT1 - UTC is negative, and leaves it positive.
    """
    before_s, after_s = (leaps.tai_minus_utc_s(at.utc_date) for at in (epoch, rotation.sent or epoch))
    is_earlier = rotation.sent and epoch < rotation.sent and rotation.ut1_utc_s * (after_s - before_s) < 0
    return before_s if is_earlier else after_s
