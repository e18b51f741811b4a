"""What all satellites send alike: Earth rotation, the ionosphere and the offsets between time scales.

Each comes from the scenario, else from the navigation file's nearest record, else is nominal.
"""

from collections.abc import Iterable
from dataclasses import replace
from typing import TypeVar

import numpy as np

from navmsg.message.leaps import missed_leaps, ut1_count_s
from navmsg.message.units import ARCSEC
from navmsg.records import EarthRotation, Ionosphere, TimeOffsets
from navmsg.simulate.clock import Clock, clock_s_of, instant_at
from navmsg.simulate.scenario.tables import Earth, IonosphereModel, Offsets, Scenario
from navmsg.simulate.sky.recordings import Recordings
from navmsg.timescales import DAY_S

_R = TypeVar("_R", EarthRotation, Ionosphere, TimeOffsets)

_SETTLING_S = 90 * DAY_S
_LARGEST_OFFSET_S = 1e-3  # some converters write a negative tau_c as nearly -1 s


class System:
    def __init__(self, scenario: Scenario, recordings: Recordings, clock: Clock, epoch_s: float) -> None:
        self._scenario, self._clock, self._epoch_s = scenario, clock, epoch_s
        self._rotations = [record for record in recordings.system if isinstance(record, EarthRotation)]
        self._ionospheres = [record for record in recordings.system if isinstance(record, Ionosphere)]
        offsets = [record for record in recordings.system if isinstance(record, TimeOffsets)]
        self._tau_c = [record for record in offsets if _is_small(record.tau_c_s)]
        self._tau_gps = [record for record in offsets if _is_small(record.tau_gps_s)]
        self._totals = [record for record in offsets if record.utc_tai_s is not None and record.epoch]

    def tai_utc_s(self, clock_s: int) -> int:
        """With the leap seconds that the navigation file counts and the table lacks."""
        total = _nearest(self._totals, clock_s)
        return int(self._clock.tai_utc_s(clock_s)) + (missed_leaps(total, self._clock.leaps) if total else 0)

    def earth_rotation(self, clock_s: int) -> EarthRotation:
        """At the start of the day, but against UTC as it stands at `clock_s` (General Description, E.4)."""
        day_s, recorded = clock_s // DAY_S * DAY_S, _nearest(self._rotations, clock_s)
        earth = self._scenario.earth or Earth()
        rotation = EarthRotation(
            signal=None,
            sat=None,
            epoch=None,
            ut1_utc_s=earth.ut1_utc_s,
            ut1_utc_rate=earth.ut1_utc_s_per_day / DAY_S,
            pole_rad=_scaled(earth.pole_arcsec, ARCSEC),
            pole_rate_rad_s=_scaled(earth.pole_arcsec_per_day, ARCSEC / DAY_S),
        )
        if self._scenario.earth:
            since_s = self._epoch_s
        elif recorded:
            rotation, since_s = recorded, clock_s_of(recorded.epoch) if recorded.epoch else day_s
        else:
            rotation, since_s = self._nominal_ut1(rotation, day_s), day_s
        counted_s = int(self._clock.tai_utc_s(since_s))
        if rotation is recorded and recorded.epoch:
            counted_s = ut1_count_s(recorded, recorded.epoch, self._clock.leaps)
        elapsed_s, leaps_s = day_s - since_s, int(self._clock.tai_utc_s(clock_s)) - counted_s
        if elapsed_s or leaps_s:
            (x, y), (x_rate, y_rate) = rotation.pole_rad or (0, 0), rotation.pole_rate_rad_s or (0, 0)
            rotation = replace(
                rotation,
                ut1_utc_s=rotation.ut1_utc_s + rotation.ut1_utc_rate * elapsed_s + leaps_s,
                pole_rad=(x + x_rate * elapsed_s, y + y_rate * elapsed_s),
            )
        return replace(rotation, epoch=instant_at(day_s))

    def ionosphere(self, clock_s: int) -> Ionosphere:
        if not self._scenario.ionosphere and (recorded := _nearest(self._ionospheres, clock_s)):
            return recorded
        model = self._scenario.ionosphere or IonosphereModel()
        return Ionosphere(
            signal=None,
            sat=None,
            peak_scale=model.peak_scale,
            solar_flux_sfu=model.solar_flux_sfu,
            ap_index_nt=model.ap_index_nt,
        )

    def offsets(self, clock_s: int) -> Offsets:
        given = self._scenario.time_offsets
        if given:
            tau_c_s = given.tau_c_s + given.tau_c_rate * (clock_s - self._epoch_s)
            return Offsets(tau_c_s=tau_c_s, tau_c_rate=given.tau_c_rate, tau_gps_s=given.tau_gps_s)
        recorded = {
            name: getattr(record, name)
            for name, records in (("tau_c_s", self._tau_c), ("tau_gps_s", self._tau_gps))
            if (record := _nearest(records, clock_s))
        }
        return Offsets(**recorded)

    def _nominal_ut1(self, rotation: EarthRotation, day_s: int) -> EarthRotation:
        """Near zero, but drawn out to half a second on either side of each leap second that it calls for."""
        since_s = day_s - self._clock.leap_s
        near = np.abs(since_s) < _SETTLING_S
        halves_s = self._clock.signs[near] / 2
        ut1_utc_s = 0.05 + (halves_s * (np.sign(since_s[near]) - since_s[near] / _SETTLING_S)).sum()
        return replace(
            rotation, ut1_utc_s=float(ut1_utc_s), ut1_utc_rate=float(0 - halves_s.sum()) / _SETTLING_S
        )


def _nearest(records: Iterable[_R], clock_s: int) -> _R | None:
    """To the start of the day, so that the values hold all day."""
    midnight = instant_at(clock_s // DAY_S * DAY_S)

    def distance_s(record: _R) -> float:
        time = getattr(record, "epoch", None) or record.sent
        return abs(time.clock_s_since(midnight)) if time else np.inf

    return min(records, key=distance_s, default=None)


def _is_small(offset_s: float | None) -> bool:
    return offset_s is not None and abs(offset_s) < _LARGEST_OFFSET_S


def _scaled(pair: tuple[float, float], scale: float) -> tuple[float, float]:
    return pair[0] * scale, pair[1] * scale
