"""The satellites of a scenario, each with one true orbit, whatever its source.

An orbit comes from the satellite's own table, else the navigation file, else the almanac, else the nominal
constellation. From a navigation file it is that of the nearest ephemeris, or in a gap a mix of two.
"""

import logging
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import msgspec
import numpy as np

from navmsg.models.earth import Array, Motion, floats
from navmsg.records import Almanac, CdmaEphemeris, Ephemeris
from navmsg.signals import Signal
from navmsg.simulate.clock import Clock, Ints, clock_s_of, day_at, midnight_s
from navmsg.simulate.scenario.settings import ScenarioError, instant
from navmsg.simulate.scenario.tables import Satellite, Scenario, has_undated_values
from navmsg.simulate.sky import orbits
from navmsg.simulate.sky.fitting import Path
from navmsg.simulate.sky.gaps import Mix
from navmsg.simulate.sky.recordings import Recordings
from navmsg.simulate.sky.trajectory import Seed, Shape, Trajectories
from navmsg.timescales import DAY_S

GLONASS_M, GLONASS_K2 = 1, 2  # the usual type codes on FDMA and on CDMA
YOUNGEST_DAYS = 0.25  # the least age that CDMA may give

_FDMA_SLOTS, _FDMA_REACH_M = 31, 32_700e3  # what n and the position fields hold
_log = logging.getLogger(__name__)
_FRESH_ALMANAC_S = 31 * DAY_S
_BESIDE_NAV = {"id", "signals", "channel", "healthy"}


@dataclass
class Member:
    """One satellite. Each of its seeds has a basis: the clock and the flags at that time."""

    settings: Satellite
    channel: int
    signals: tuple[Signal, ...] = ()
    almanac: Almanac | None = None  # sent as it is on its own day
    recorded: dict[Signal, dict[int, Ephemeris]] = field(default_factory=dict)
    seeds: list[Seed] = field(default_factory=list)
    bases: list[Ephemeris] = field(default_factory=list)

    @property
    def sat(self) -> int:
        return self.settings.id


class Constellation:
    """`epoch_s` is when the scenario's values hold, and where the nominal orbits start."""

    def __init__(self, scenario: Scenario, recordings: Recordings, clock: Clock, start_s: float) -> None:
        self.clock = clock
        self.epoch_s = start_s if has_undated_values(scenario) else orbits.month_start_near(start_s)
        if scenario.epoch:
            self.epoch_s = clock_s_of(instant(scenario.epoch, "epoch"))
        asked = {scenario.sat} if isinstance(scenario.sat, int) else set(scenario.sat)
        asked |= {table.id for table in scenario.satellite}
        recordings.drop_stale(start_s, start_s + (scenario.duration_s or 0), asked)
        tables = _tables(scenario, recordings)
        members = [self._member(key, table, recordings, start_s) for key, table in tables.values()]
        self._seed_from_almanacs(
            [member for member in members if not (member.seeds or member.recorded)], start_s
        )
        for member in members:
            if not member.seeds:
                _log.warning("satellite %d is left out: its data describe no orbit", member.sat)
        self.members = [member for member in members if member.seeds]
        apogees_m = Shape.of_seeds([member.seeds[0] for member in self.members]).apogee_m
        for member, apogee_m in zip(self.members, apogees_m, strict=True):
            member.signals = _signals(member.settings, apogee_m, tables[member.sat][0])
        self.trajectories = Trajectories([seed for member in self.members for seed in member.seeds])
        self._seeds: dict[int, slice] = {}  # each satellite's, among the trajectories
        count = 0
        for member in self.members:
            self._seeds[member.sat] = slice(count, count := count + len(member.seeds))

    def on(self, *signals: Signal) -> list[Member]:
        """Those that send any of these signals."""
        return [member for member in self.members if set(signals) & set(member.signals)]

    def path(self, members: Sequence[Member], clock_s: Array | Ints) -> Path:
        """The true orbits, each counted from its own clock reading."""

        def motion(elapsed_s: Array) -> Motion:
            gps_s = self.clock.gps_s(clock_s)[:, None] + elapsed_s
            mixes = [self._mix(member, times_s) for member, times_s in zip(members, gps_s, strict=True)]
            return Mix(*map(np.array, zip(*mixes, strict=True))).motion(self.trajectories, gps_s)

        return motion

    def basis(self, member: Member, clock_s: float) -> Ephemeris:
        """The nearest basis, with its clock carried to that time."""
        gps_s = self.clock.gps_s(clock_s)
        mix, first = self._mix(member, gps_s), int(self._seeds[member.sat].start)
        near, far = int(mix.near), int(mix.far)
        (near_s, gamma), (far_s, _) = (
            _clock_terms(member.bases[seed - first], float(gps_s - self.trajectories.gps_s[seed]))
            for seed in (near, far)
        )
        return replace(member.bases[near - first], tau_s=mix.tau_s(near_s, far_s), gamma=gamma)

    def _mix(self, member: Member, gps_s: Array) -> Mix:
        seeds = self._seeds[member.sat]
        return Mix.of(self.trajectories.gps_s[seeds], gps_s, seeds.start)

    def _member(self, key: str, table: Satellite, recordings: Recordings, start_s: float) -> Member:
        epoch_s = clock_s_of(instant(table.epoch, f"{key}.epoch")) if table.epoch else self.epoch_s
        given = [name for name in ("state", "kepler", "almanac") if getattr(table, name)]
        if len(given) > 1:
            raise ScenarioError(key, f"give {given[0]} or {given[1]}, not both")
        member = Member(table, orbits.nominal_channel(table.id))
        if table.almanac:
            member.almanac = orbits.almanac_of(table.id, table.almanac, day_at(epoch_s), table.tau_s or 0)
        elif table.state or table.kepler:
            if table.kepler:
                motion = orbits.kepler_motion(table.kepler, epoch_s, f"{key}.kepler")
            elif table.state:
                motion = floats(table.state.position_m), floats(table.state.velocity_m_s)
            if not Shape.of(*motion).is_orbit:
                cause = "this orbit strikes the Earth or leaves the 520,000 km that an ephemeris can hold"
                raise ScenarioError(f"{key}.{given[0]}", f"{cause}; units are metres and m/s")
            _plant(member, Seed(float(self.clock.gps_s(epoch_s)), epoch_s, *motion))
        else:
            member.almanac = recordings.almanac(table.id, day_at(start_s))
            if member.almanac and member.almanac.channel is not None:
                member.channel = member.almanac.channel
            if table.id in recordings.ephemerides:
                self._seed_from_ephemerides(member, recordings.ephemerides[table.id], key, start_s)
            elif table.epoch:
                raise ScenarioError(f"{key}.epoch", "goes with a state, kepler or almanac table")
        if table.channel is not None:
            member.channel = table.channel
        return member

    def _seed_from_ephemerides(
        self, member: Member, recorded: dict[Signal, dict[int, Ephemeris]], key: str, start_s: float
    ) -> None:
        if others := msgspec.to_builtins(member.settings).keys() - _BESIDE_NAV:
            raise ScenarioError(f"{key}.{min(others)}", "this satellite's data come from the navigation file")
        member.recorded = recorded
        # The seeds are of one signal, since files mix good records of one with stale ones of another.
        for signal in (Signal.L1OF, Signal.L3OC, Signal.L1OC):
            if member.seeds or signal not in recorded:
                continue
            sets = sorted(recorded[signal].items())
            seeds = [orbits.seed_of(record, tb_s, self.clock) for tb_s, record in sets]
            for index in np.flatnonzero(Shape.of_seeds(seeds).is_orbit):
                member.seeds.append(seeds[index])
                member.bases.append(sets[index][1])
        for _, record in sorted(
            recorded.get(Signal.L1OF, {}).items(), key=lambda item: -abs(item[0] - start_s)
        ):
            if (channel := getattr(record, "channel", None)) is not None:
                member.channel = channel

    def _seed_from_almanacs(self, members: list[Member], start_s: float) -> None:
        fresh: list[tuple[Member, Almanac]] = []
        distant: list[tuple[Member, Almanac]] = []
        for member in members:
            almanac = member.almanac or orbits.nominal_almanac(member.sat)
            day = member.almanac and almanac.moscow_date
            near = day and abs(midnight_s(day) - start_s) <= _FRESH_ALMANAC_S
            (fresh if near else distant).append((member, almanac))
        seeds = orbits.matching_seeds([almanac for _, almanac in fresh], self.clock) if fresh else []
        if distant:
            seeds += orbits.carried_seeds([almanac for _, almanac in distant], self.epoch_s, self.clock)
        for (member, _), seed, sound in zip(
            fresh + distant, seeds, Shape.of_seeds(seeds).is_orbit, strict=True
        ):
            if sound:
                _plant(member, seed)


def _clock_terms(basis: Ephemeris, elapsed_s: float) -> tuple[float, float]:
    """tau and gamma that many seconds later (General Description, D)."""
    beta_per_s = basis.beta_per_s if isinstance(basis, CdmaEphemeris) else 0.0
    gamma = basis.gamma + 2 * beta_per_s * elapsed_s
    return basis.tau_s - (basis.gamma + gamma) / 2 * elapsed_s, gamma


def _tables(scenario: Scenario, recordings: Recordings) -> dict[int, tuple[str, Satellite]]:
    """The key and the table of every satellite, in order of number."""
    nominal = scenario.nominal
    if nominal is None:
        nominal = 0 if scenario.satellite or recordings.sats else 24
    tables = {sat: ("satellite", Satellite(id=sat)) for sat in {*range(1, nominal + 1), *recordings.sats}}
    for index, table in enumerate(scenario.satellite):
        if any(other.id == table.id for other in scenario.satellite[:index]):
            raise ScenarioError(f"satellite[{index}].id", f"satellite {table.id} is given twice")
        tables[table.id] = f"satellite[{index}]", table
    return dict(sorted(tables.items()))


def _signals(table: Satellite, apogee_m: float, key: str) -> tuple[Signal, ...]:
    fdma = table.id <= _FDMA_SLOTS and apogee_m < _FDMA_REACH_M
    if not (fdma or all(signal.is_cdma for signal in table.signals)):
        cause = f"FDMA holds slots up to {_FDMA_SLOTS} and orbits within {_FDMA_REACH_M / 1000:,.0f} km"
        raise ScenarioError(f"{key}.signals", cause)
    return table.signals or tuple(signal for signal in Signal if fdma or signal.is_cdma)


def _plant(member: Member, seed: Seed) -> None:
    """Give a satellite its one seed. Nominal clocks differ in offset, rate and sign."""
    table, almanac = member.settings, member.almanac
    nominal = not (table.state or table.kepler or almanac)
    tau_s = (member.sat * 37 % 41 - 20.5) * 1e-5 if nominal else almanac.tau_s if almanac else 0.0
    gamma = (member.sat * 5 % 7 - 3) * 2.0**-40 if nominal else 0.0
    healthy = not (almanac and almanac.healthy is False)
    basis = CdmaEphemeris(
        signal=Signal.L3OC,
        sat=member.sat,
        epoch=None,
        tb_s=0,
        position_m=(0, 0, 0),
        velocity_m_s=(0, 0, 0),
        acceleration_m_s2=(0, 0, 0),
        tau_s=tau_s if table.tau_s is None else table.tau_s,
        gamma=gamma if table.gamma is None else table.gamma,
        beta_per_s=table.beta_per_s or 0.0,
        healthy=healthy and table.data_valid is not False,
        signal_healthy=healthy,
        data_valid=table.data_valid is not False,
        satellite_type=GLONASS_K2 if table.satellite_type is None else table.satellite_type,
        age_days=max(table.age_days or 0, YOUNGEST_DAYS),
        clock_age_days=max(table.age_days or 0, YOUNGEST_DAYS),
        accuracy_index=table.accuracy_index or 0,
        clock_accuracy_index=table.accuracy_index or 0,
        orbit_source=1,
        clock_source=1,
        delta_tau_s=table.delta_tau_s,
        phase_centre_m=table.phase_centre_m or (0.0, 0.0, 0.0),
    )
    member.seeds, member.bases = [seed], [basis]
