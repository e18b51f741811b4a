"""Conversion among signal time, GLONASS time, Moscow time, UTC(SU), UT1, TAI and GPS time.

Each scale is a whole number of seconds from GPS time, which the leap table gives, plus a smooth part, which
the message gives. Its nominal time is its reading with those whole seconds taken out.
"""

from collections.abc import Iterable
from datetime import date

import numpy as np
from numpy.typing import ArrayLike

from navmsg.errors import NavmsgError
from navmsg.models.earth import Array, array_call, floats
from navmsg.models.selection import check_exists
from navmsg.models.time.offsets import Offsets
from navmsg.models.time.readings import UNIFORM, Reading, Scale, zone_s
from navmsg.records import Record
from navmsg.signals import Signal
from navmsg.timescales import (
    DAY_NS,
    DAY_S,
    GPS_EPOCH,
    LEAP_SECONDS,
    SECOND_NS,
    TAI_MINUS_GPS_S,
    Instant,
    LeapTable,
)

_AHEAD_OF_GPS_S = {"gps": 0, "tai": TAI_MINUS_GPS_S, "ut1": TAI_MINUS_GPS_S}


class TimeScales:
    """Converts times by the terms among some records. With none, it knows Moscow time, UTC, TAI and GPS time.

    `sat` is the satellite whose time "signal" means. For the clock of one signal, pass only its records.
    L1OF and L2OF share theirs, so on FDMA it is the time of L1OF unless `signal` is L2OF.
    """

    def __init__(
        self, records: Iterable[Record] = (), leaps: LeapTable = LEAP_SECONDS, *, signal: Signal | None = None
    ) -> None:
        self._offsets = Offsets(records, leaps, signal)
        self.leaps = self._offsets.leaps

    def reading(self, at: Instant, scale: Scale, sat: int | None = None) -> Reading:
        """What a scale shows at an instant, to the nanosecond."""
        check_exists(at, self.leaps)
        smooth_s = float(self._smooth_s(scale, sat, floats(self._offsets.gps_s(at))))
        if scale not in UNIFORM:
            return Reading(scale, self.leaps.shift(at, smooth_s))
        count_ns = self.leaps.gps_ns(at) + round(smooth_s * SECOND_NS) + _AHEAD_OF_GPS_S[scale] * SECOND_NS
        days, day_ns = divmod(count_ns, DAY_NS)
        return Reading(scale, Instant(Instant.from_utc(GPS_EPOCH, days * DAY_S).utc_date, day_ns))

    def instant(self, reading: Reading, sat: int | None = None) -> Instant:
        """The inverse of `reading`."""
        nominal = shown = reading.unzoned
        if reading.scale in UNIFORM:
            count_ns = (shown.utc_date - GPS_EPOCH).days * DAY_NS + shown.utc_ns
            nominal = self.leaps.from_gps_ns(count_ns - _AHEAD_OF_GPS_S[reading.scale] * SECOND_NS)
        check_exists(nominal, self.leaps)
        smooth_s = self._smooth_at_nominal_s(reading.scale, sat, floats(self._offsets.gps_s(nominal)))
        return self.leaps.shift(nominal, -float(smooth_s))

    @array_call
    def convert_s(
        self, day: date, seconds: ArrayLike, source: Scale, target: Scale, sat: int | None = None
    ) -> Array:
        """Readings of one scale as those of another, each in seconds from the start of `day` on that scale.

        The count runs on past the day's ends. It repeats an inserted second, as the clock does, and a reading
        that occurs twice is taken for the later one.
        """
        midnight_s = self._offsets.gps_s(Instant(day))
        shown_s = floats(seconds) - zone_s(source)
        if not np.isfinite(shown_s).all():
            raise NavmsgError("a time to convert is not a finite number")
        steps_s, behind_s = self._steps(day, source)
        nominal_s = shown_s + behind_s[np.searchsorted(steps_s, shown_s, side="right")]
        elapsed_s = nominal_s - self._smooth_at_nominal_s(source, sat, midnight_s + nominal_s)
        nominal_s = elapsed_s + self._smooth_s(target, sat, midnight_s + elapsed_s)
        steps_s, behind_s = self._steps(day, target)
        passed = np.searchsorted(steps_s + behind_s[1:], nominal_s, side="right")
        return floats(nominal_s - behind_s[passed] + zone_s(target))

    def _steps(self, day: date, scale: Scale) -> tuple[Array, Array]:
        """The readings at which a scale leaps, and its lag behind that day's UTC before and after each."""
        today_s = self.leaps.tai_minus_utc_s(day)
        if scale in UNIFORM:
            return floats([]), floats([TAI_MINUS_GPS_S - _AHEAD_OF_GPS_S[scale] - today_s])
        steps_s = [((last_day - day).days + 1) * DAY_S for last_day, _ in self.leaps.leaps]
        totals_s = np.cumsum([self.leaps.tai_minus_utc_s(date.min), *(sign for _, sign in self.leaps.leaps)])
        return floats(steps_s), floats(totals_s - today_s)

    def _smooth_at_nominal_s(self, scale: Scale, sat: int | None, nominal_s: Array) -> Array:
        """One correction is enough: no broadcast rate is above 1e-7."""
        return self._smooth_s(scale, sat, nominal_s - self._smooth_s(scale, sat, nominal_s))

    def _smooth_s(self, scale: Scale, sat: int | None, gps_s: Array) -> Array:
        """A scale's nominal time less GPS time by the table."""
        offsets = self._offsets
        zone_s(scale)
        if scale in ("utc", "moscow"):
            return np.zeros_like(gps_s)
        if scale == "ut1":
            return _known(offsets.ut1_minus_tai(gps_s), "UT1 needs Earth rotation data from within 7 days")
        if scale in UNIFORM:
            fraction_s = offsets.gps_minus_utc_fraction(gps_s) if scale == "gps" else 0.0
            return floats(np.nan_to_num(offsets.leaps_missed(gps_s)) + np.nan_to_num(fraction_s))
        glonass_s = -_known(offsets.tau_c(gps_s), "GLONASS time needs a broadcast tau_c from within 7 days")
        if scale == "glonass":
            return glonass_s
        if sat is None:
            raise NavmsgError("signal time belongs to one satellite: say which")
        clock_s = offsets.clocks[sat](gps_s) if sat in offsets.clocks else floats(np.nan)
        return glonass_s + _known(
            clock_s, f"signal time needs an ephemeris of satellite {sat} within 4 hours"
        )


def _known(offset_s: Array, need: str) -> Array:
    if not (np.abs(offset_s) < DAY_S).all():
        raise NavmsgError(f"{need}, and there is none")
    return offset_s
