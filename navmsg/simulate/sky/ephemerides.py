"""Which t_b is on the air when, and its ephemeris: the recorded one as it is, or one from the true orbit."""

from collections.abc import Sequence
from dataclasses import fields, replace
from typing import TypeAlias

import numpy as np

from navmsg.message.cdma.cdma_fields import long_term_fields
from navmsg.message.units import KM
from navmsg.models.earth import Array, floats, unit
from navmsg.models.orbits.bodies import lunisolar_m_s2
from navmsg.records import CdmaEphemeris, Ephemeris, FdmaEphemeris, LongTermModel, Value, Vector
from navmsg.schemas import CDMA, cdma
from navmsg.schemas.fields import Field
from navmsg.signals import Signal
from navmsg.simulate.clock import Ints, instant_at
from navmsg.simulate.sky.constellation import GLONASS_K2, GLONASS_M, YOUNGEST_DAYS, Constellation, Member
from navmsg.simulate.sky.fitting import fit_long_term
from navmsg.simulate.sky.orbits import seed_of
from navmsg.simulate.sky.trajectory import Shape, Trajectories, julian
from navmsg.timescales import DAY_S

Issue: TypeAlias = tuple[Member, int]
"""A satellite and a t_b, as `clock_s`."""

FDMA_INTERVAL_S = 1800
_ERROR_M = 0.8  # the most that a long-term model may miss by
_RECORDED_ERROR_M = 30  # real ephemerides lie on no one smooth orbit (General Description, 6)
_LOWEST_LONG_TERM_M = 15e6  # the fit samples the four hours too sparsely for a swifter pass of the perigee


class Ephemerides:
    """For one signal."""

    def __init__(self, constellation: Constellation, signal: Signal, interval_s: int) -> None:
        self._constellation, self._signal, self._interval_s = constellation, signal, interval_s
        self._step_s = 90 if signal.is_cdma else 900
        self._recorded = {member.sat: self._recorded_sets(member) for member in constellation.members}
        self._times_s = {sat: np.array(sorted(sets), np.int64) for sat, sets in self._recorded.items()}

    def on_air(self, members: Sequence[Member], clock_s: Ints) -> tuple[list[Issue], Ints]:
        """The issues in force at times of shape (times, members), and for each time the index of its own."""
        issues: list[Issue] = []
        choice = np.empty(clock_s.shape, np.int64)
        for column, member in enumerate(members):
            tb_s, inverse = np.unique(self._tb_s(member, clock_s[:, column]), return_inverse=True)
            choice[:, column] = len(issues) + inverse
            issues += [(member, time_s) for time_s in tb_s.tolist()]
        return issues, choice

    def records(self, issues: Sequence[Issue]) -> list[Ephemeris]:
        records = [self._recorded[member.sat].get(tb_s) for member, tb_s in issues]
        gaps = [issue for issue, record in zip(issues, records, strict=True) if record is None]
        made = iter(self._from_orbit(gaps) if gaps else ())
        return [
            _with_health(self._for_signal(record, member) if record else next(made), member)
            for (member, _), record in zip(issues, records, strict=True)
        ]

    def long_terms(
        self, issues: Sequence[Issue], records: Sequence[Ephemeris]
    ) -> list[dict[str, Value] | None]:
        """The fields of types 31 and 32, where such a model can hold the orbit for its four hours."""
        clock, types = self._constellation.clock, CDMA[self._signal].types
        seeds = [seed_of(record, tb_s, clock) for record, (_, tb_s) in zip(records, issues, strict=True)]
        shape = Shape.of_seeds(seeds)
        chosen = np.flatnonzero(shape.is_orbit & (shape.perigee_m > _LOWEST_LONG_TERM_M)).tolist()
        models: list[dict[str, Value] | None] = [None] * len(issues)
        if not chosen:
            return models
        members, seeds = [issues[index][0] for index in chosen], [seeds[index] for index in chosen]
        own, clock_s = Trajectories(seeds), floats([seed.clock_s for seed in seeds])
        sent_m_s2 = _rounded([records[index].acceleration_m_s2 for index in chosen], cdma.ACCELERATION)
        a0_m_s2 = lunisolar_m_s2([seed.position_m for seed in seeds], *julian(clock_s)) - sent_m_s2
        a0_m_s2 = _rounded(a0_m_s2, types[31].slots["delta_ax0"].field)
        terms, worst_m = fit_long_term(
            self._constellation.path(members, clock_s),
            lambda elapsed_s: own.at(np.arange(len(chosen))[:, None], own.gps_s[:, None] + elapsed_s),
            clock_s,
            sent_m_s2 + a0_m_s2,
        )
        for index, member, a0, (a1, a2, a3, a4), error_m in zip(
            chosen, members, a0_m_s2, terms, worst_m, strict=True
        ):
            model = LongTermModel(
                signal=self._signal,
                sat=member.sat,
                epoch=records[index].epoch,
                tb_s=records[index].tb_s,
                a0_m_s2=_vector(a0),
                a1_m_s3=_vector(a1),
                a2_m_s4=_vector(a2),
                a3_m_s5=_vector(a3),
                a4_m_s6=_vector(a4),
            )
            if error_m < (_RECORDED_ERROR_M if member.recorded else _ERROR_M):
                models[index] = long_term_fields(model)
        return models

    def _recorded_sets(self, member: Member) -> dict[int, Ephemeris]:
        """Those of this signal if the file has any, else those of the likest one."""
        likest = (
            (Signal.L3OC, Signal.L1OC, Signal.L1OF) if self._signal.is_cdma else (Signal.L1OF, Signal.L3OC)
        )
        sets = next(
            (member.recorded[signal] for signal in (self._signal, *likest) if signal in member.recorded), {}
        )
        return {tb_s: record for tb_s, record in sets.items() if tb_s % self._step_s == 0}

    def _tb_s(self, member: Member, clock_s: Ints) -> Ints:
        """The middle of the interval; among recorded sets, the nearest t_b, with the gaps filled."""
        interval_s, recorded_s = self._interval_s, self._times_s[member.sat]
        regular_s = clock_s // interval_s * interval_s + interval_s // 2 // self._step_s * self._step_s
        if not len(recorded_s):
            return regular_s
        grid_s = np.arange(regular_s.min() - interval_s, regular_s.max() + interval_s + 1, interval_s)
        low, high = np.searchsorted(recorded_s, [grid_s[0] - interval_s, grid_s[-1] + interval_s])
        near_s = recorded_s[low:high]
        times_s = np.union1d(near_s, grid_s[(np.abs(grid_s[:, None] - near_s) > interval_s / 2).all(axis=1)])
        return np.asarray(times_s[np.searchsorted(times_s[1:] + times_s[:-1], 2 * clock_s, "right")])

    def _from_orbit(self, issues: Sequence[Issue]) -> list[Ephemeris]:
        clock_s = floats([tb_s for _, tb_s in issues])
        path = self._constellation.path([member for member, _ in issues], clock_s)
        position_m, velocity_m_s = (part[:, 0] for part in path(np.zeros((len(issues), 1))))
        pull_m_s2 = lunisolar_m_s2(position_m, *julian(clock_s))
        if not self._signal.is_cdma:  # FDMA gives the antenna's position; its radial part needs no attitude
            radial_m = floats([(member.settings.phase_centre_m or (0,))[0] for member, _ in issues])
            position_m = position_m + radial_m[:, None] * unit(position_m)
        records: list[Ephemeris] = []
        for index, (member, tb_s) in enumerate(issues):
            record = replace(
                self._for_signal(self._constellation.basis(member, tb_s), member),
                epoch=instant_at(tb_s),
                tb_s=tb_s % DAY_S,
                position_m=_vector(position_m[index]),
                velocity_m_s=_vector(velocity_m_s[index]),
                acceleration_m_s2=_vector(pull_m_s2[index]),
            )
            if isinstance(record, CdmaEphemeris):
                records.append(replace(record, turning=False, manoeuvre=None))
            elif isinstance(record, FdmaEphemeris):
                records.append(replace(record, p2=None))
        return records

    def _for_signal(self, record: Ephemeris, member: Member) -> Ephemeris:
        """As the other kind of signal would give it. Type codes and delays do not carry over."""
        if record.signal.is_cdma == self._signal.is_cdma:
            return record
        common = {entry.name: getattr(record, entry.name) for entry in fields(Ephemeris)}
        common |= {"signal": self._signal, "delta_tau_s": member.settings.delta_tau_s}
        index, age_days = record.accuracy_index, record.age_days or 0
        if not self._signal.is_cdma:
            common |= {"age_days": min(int(age_days), 31), "accuracy_index": index and max(index, 0)}
            return replace(FdmaEphemeris(**common), satellite_type=GLONASS_M)
        age_days = max(age_days, YOUNGEST_DAYS)
        return replace(
            CdmaEphemeris(**common),
            satellite_type=GLONASS_K2,
            age_days=age_days,
            signal_healthy=record.healthy,
            clock_age_days=age_days,
            clock_accuracy_index=index,
            orbit_source=1,
            clock_source=1,
        )


def _with_health(record: Ephemeris, member: Member) -> Ephemeris:
    if (healthy := member.settings.healthy) is None:
        return record
    if isinstance(record, FdmaEphemeris):
        return replace(record, healthy=healthy, bn=0, ln=None, cn=None)
    assert isinstance(record, CdmaEphemeris)
    return replace(record, healthy=healthy and record.data_valid, signal_healthy=healthy)


def _rounded(values_m: Array | list[Vector], field: Field) -> Array:
    """The nearest values that a field in kilometres holds."""
    return floats(np.rint(np.clip(floats(values_m) / KM, *field.capacity) / field.scale) * field.scale * KM)


def _vector(values: Array) -> Vector:
    x, y, z = values.tolist()
    return x, y, z
