"""The true range of every component that a receiver gets. Radio samples and observations both come from here.

Times are readings of the receiver's clock, in seconds from the start. A range is that reading less the
satellite's at transmission, times the speed of light (General Description, N). A perfect clock keeps UTC.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from navmsg.models.atmosphere.delay import BELOW_LAYER_M, Form, ionosphere_delay_m
from navmsg.models.atmosphere.troposphere import troposphere_delay_m
from navmsg.models.earth import LIGHT_M_S, Array, at_reception, floats, norm
from navmsg.models.geometry import geodetic, look
from navmsg.simulate.broadcast.transmitter import Transmitter
from navmsg.simulate.channel import cn0_of, fade_db
from navmsg.simulate.clock import Clock, clock_s_of
from navmsg.simulate.reception.antennas import WINDOW_S, Antennas
from navmsg.simulate.reception.components import Component
from navmsg.simulate.reception.route import Route
from navmsg.simulate.reception.view import lowest_rad
from navmsg.simulate.scenario.tables import Scenario
from navmsg.simulate.sky.system import System
from navmsg.timescales import SECOND_NS, Instant

USUAL_CN0_DBHZ = 45.0
_HORIZON_LOSS_DB = 10  # assumed: about what a patch antenna loses
_USUAL_TRAVEL_S = 0.075
_ANY_CARRIER_HZ = 1e9


class Source(NamedTuple):
    """One component of one satellite."""

    component: Component
    sat: int
    channel: int

    @property
    def carrier_hz(self) -> float:
        return self.component.carrier_hz(self.channel)


class Received(NamedTuple):
    """Each array has a row for each source, and a column for each time."""

    code_m: Array
    phase_m: Array
    above_rad: Array  # the elevation over the lowest at which it is received
    gain_db: Array  # by elevation


class Ranges:
    def __init__(
        self,
        scenario: Scenario,
        route: Route,
        start: Instant,
        clock: Clock,
        system: System,
        senders: Mapping[Transmitter, Sequence[Component]],
    ) -> None:
        self.route, self._scenario, self._start = route, scenario, start
        self._clock, self._system, self._senders = clock, system, senders
        self.sources = [
            Source(component, member.sat, member.channel)
            for transmitter, components in senders.items()
            for component in components
            for member in transmitter.members
        ]
        self.cn0_dbhz = floats([self._cn0_dbhz(source) for source in self.sources])
        self.fraction_s = start.utc_ns % SECOND_NS / SECOND_NS
        """How far the start lies past its whole second."""
        self._origin_s = round(clock_s_of(start) - self.fraction_s)
        self._late_s = clock.leaps.gps_ns(start) // SECOND_NS - int(clock.gps_s(self._origin_s))
        self._offsets = system.offsets(self._origin_s)
        self._is_aloft = bool((geodetic(route.positions_m)[2] > BELOW_LAYER_M / 2).any())
        self._window_s, self._antennas = -1, list[Antennas]()

    def at(self, readings_s: Array) -> Received:
        """For rising times."""
        receiver = self._scenario.receiver
        drift = receiver.clock_drift_ppm * 1e-6
        ahead_s = (receiver.clock_offset_s + drift * readings_s) / (1 + drift)
        elapsed_s = readings_s - ahead_s
        windows = elapsed_s.clip(0) // WINDOW_S
        parts = [
            self._within(int(each) * WINDOW_S, elapsed_s[windows == each], ahead_s[windows == each])
            for each in np.unique(windows)
        ]
        return Received(*np.concatenate(parts, axis=-1))

    def longest_s(self, duration_s: float) -> float:
        """A bound on any range in a run, as a time. No orbit lies further than four light seconds."""
        drift = abs(self._scenario.receiver.clock_drift_ppm) * 1e-6 + abs(self._offsets.tau_c_rate)
        return 4 + abs(self._scenario.receiver.clock_offset_s + self._offsets.tau_c_s) + drift * duration_s

    def fades_db(self, readings_s: Array) -> Array:
        return floats([fade_db(self._scenario.channel, source.sat, readings_s) for source in self.sources])

    def _cn0_dbhz(self, source: Source) -> float:
        stated = cn0_of(self._scenario.channel, source.component.signal)
        return USUAL_CN0_DBHZ if stated is None else stated

    def _within(self, window_s: int, elapsed_s: Array, ahead_s: Array) -> Array:
        if window_s != self._window_s:
            self._window_s = window_s
            self._antennas = [Antennas(each, self._clock, self._origin_s, window_s) for each in self._senders]
        receiver, offsets = self._scenario.receiver, self._offsets
        shared_s = ahead_s + offsets.tau_c_s + offsets.tau_c_rate * elapsed_s
        user_m, arrival_s = self.route.at(elapsed_s), self._late_s + self.fraction_s + elapsed_s
        latitude, _, height_m = geodetic(user_m)
        lowest, rows = lowest_rad(self._scenario, height_m), []
        for antennas, (transmitter, components) in zip(self._antennas, self._senders.items(), strict=True):
            travel_s = np.full((len(transmitter.members), len(elapsed_s)), _USUAL_TRAVEL_S)
            for _ in range(2):  # each pass gains five digits
                sent = antennas.at(arrival_s - travel_s)
                satellite_m = at_reception(sent.position_m, travel_s)
                travel_s = norm(satellite_m - user_m) / LIGHT_M_S
            elevation = np.where(sent.is_sound, look(user_m, satellite_m).elevation_rad, -np.pi)
            range_m = LIGHT_M_S * (travel_s + shared_s + sent.tau_s)
            layer_m = np.zeros(range_m.shape)
            if receiver.atmosphere == "standard":
                range_m += troposphere_delay_m(latitude, height_m, elevation)
                layer_m = self._ionosphere_m(user_m, satellite_m, elapsed_s)
            gain_db = (receiver.power == "elevation") * _HORIZON_LOSS_DB * (np.sin(elevation.clip(0)) - 1)
            for component in components:
                carriers_hz = floats([[component.carrier_hz(each.channel)] for each in transmitter.members])
                ionosphere_m = layer_m * (_ANY_CARRIER_HZ / carriers_hz) ** 2
                code_m = range_m + ionosphere_m + LIGHT_M_S * component.lag * sent.delta_tau_s
                rows.append((code_m, range_m - ionosphere_m, elevation - lowest, gain_db))
        return floats(np.concatenate(rows, axis=1))

    def _ionosphere_m(self, user_m: Array, satellite_m: Array, elapsed_s: Array) -> Array:
        record = self._system.ionosphere(self._origin_s + self._window_s)
        form: Form = "general" if self._is_aloft else "terrestrial"
        return ionosphere_delay_m(record, user_m, satellite_m, _ANY_CARRIER_HZ, self._start, elapsed_s, form)
