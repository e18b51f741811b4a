"""The antenna and the clock of each satellite on one signal, through one half hour.

They are just where the signal's own ephemeris puts them, before any fault, so a receiver's error is its own.
Successive ephemerides miss each other by up to metres. No carrier loop could follow such a step, so in its
last seconds each fades into the next.
"""

from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev
from numpy.typing import NDArray

from navmsg.models.attitude import sun_pointing_axes, turn_axes, turn_s, yaw_rad
from navmsg.models.earth import Array, floats
from navmsg.models.orbits.bodies import apparent_sun_m
from navmsg.models.orbits.broadcast import Model, propagate
from navmsg.simulate.broadcast.transmitter import Transmitter
from navmsg.simulate.clock import Clock, Ints
from navmsg.simulate.sky.trajectory import julian

WINDOW_S = 1800
_HALF_S = WINDOW_S // 2 + 10  # with room for the light time, the receiver's clock and leap seconds
_HANDOVER_S = 10
_SIMPLIFIED_S = 1800  # the longest interval between ephemerides that the simplified model is meant for
_DEGREE = 16  # of the series that stands for an orbit within the window
_NODES = chebyshev.chebpts1(_DEGREE + 1)


class Sent(NamedTuple):
    position_m: Array  # of the phase centre, Earth-fixed
    tau_s: Array  # GLONASS time less the satellite's (General Description, D)
    delta_tau_s: Array
    is_sound: NDArray[np.bool_]  # false where an ephemeris describes no orbit


class Antennas:
    """Times are seconds after `origin_s`, a whole `clock_s`, in arrays with a row for each satellite."""

    def __init__(self, transmitter: Transmitter, clock: Clock, origin_s: int, window_s: int) -> None:
        self._origin_s, self._middle_s, origin_gps_s = (
            origin_s,
            window_s + WINDOW_S // 2,
            clock.gps_s(origin_s),
        )
        middle_s = origin_s + self._middle_s
        issues, records = transmitter.issued(
            middle_s - _HALF_S - 2 * _HANDOVER_S, middle_s + _HALF_S + 2 * _HANDOVER_S
        )
        self._tb_s = floats(clock.gps_s([tb_s for _, tb_s in issues]) - origin_gps_s)
        elapsed_s = self._middle_s + _HALF_S * _NODES - self._tb_s[:, None]
        model: Model = "simplified" if transmitter.interval_s <= _SIMPLIFIED_S else "precise"
        position_m, velocity_m_s, clock_s, valid = propagate(records, elapsed_s, model)
        states = np.concatenate([position_m, velocity_m_s, -clock_s[..., None]], axis=-1)
        states[~valid.all(axis=1)] = 0
        self._series = np.linalg.solve(chebyshev.chebvander(_NODES, _DEGREE), states)
        offsets_m = [getattr(record, "phase_centre_m", (0, 0, 0)) for record in records]
        self._constants = np.column_stack(
            [offsets_m, [each.delta_tau_s or 0 for each in records], valid.all(axis=1)]
        )
        sats = np.array([member.sat for member, _ in issues])
        self._own = [np.flatnonzero(sats == member.sat) for member in transmitter.members]
        self._turns = [
            [(float(clock.gps_s(start_s) - origin_gps_s), turn) for start_s, turn in turns]
            for turns in transmitter.turns
        ]

    def at(self, times_s: Array) -> Sent:
        current, share = np.empty(times_s.shape, np.int64), np.empty(times_s.shape)
        for row, own in enumerate(self._own):
            ends_s = np.append((self._tb_s[own[1:]] + self._tb_s[own[:-1]]) / 2, np.inf)
            index = np.searchsorted(ends_s, times_s[row], "right")
            current[row], share[row] = own[index], (1 - (ends_s[index] - times_s[row]) / _HANDOVER_S).clip(0)
        values, fading = self._values(current, times_s), share > 0
        if fading.any():
            part = share[fading, None]
            values[fading] += (
                part**2
                * (3 - 2 * part)
                * (self._values(current[fading] + 1, times_s[fading]) - values[fading])
            )
        position_m, velocity_m_s, tau_s, offsets_m, delta_tau_s, is_sound = np.split(
            values, [3, 6, 7, 10, 11], axis=-1
        )
        if offsets_m.any():
            position_m += np.einsum(
                "...i,...ij->...j", offsets_m, self._axes(position_m, velocity_m_s, times_s)
            )
        return Sent(position_m, tau_s[..., 0], delta_tau_s[..., 0], is_sound[..., 0] == 1)

    def _values(self, issues: Ints, times_s: Array) -> Array:
        terms = chebyshev.chebvander((times_s - self._middle_s) / _HALF_S, _DEGREE)
        states = np.einsum("...k,...ki->...i", terms, self._series[issues])
        return np.concatenate([states, self._constants[issues]], axis=-1)

    def _axes(self, position_m: Array, velocity_m_s: Array, times_s: Array) -> Array:
        axes = sun_pointing_axes(position_m, apparent_sun_m(*julian(self._origin_s + times_s)))
        for row, turns in enumerate(self._turns):
            for start_s, turn in turns:
                during = (times_s[row] >= start_s) & (times_s[row] <= start_s + turn_s(turn))
                yaw = yaw_rad(turn, times_s[row, during] - start_s)
                axes[row, during] = turn_axes(position_m[row, during], velocity_m_s[row, during], yaw)
        return axes
