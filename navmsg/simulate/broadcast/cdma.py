"""The strings of L1OC or L3OC for a stretch of time, for all chosen satellites at once."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from navmsg.message.cdma import cdma_fields
from navmsg.message.units import Fields
from navmsg.models.attitude import turn_s
from navmsg.records import CdmaEphemeris
from navmsg.schemas import CDMA
from navmsg.simulate.broadcast.block import Block, Builder
from navmsg.simulate.broadcast.events import TURN_NOTICE_S, need_spare, notices_of
from navmsg.simulate.broadcast.schedule import PACKET, SPARE, plan_for, stagger
from navmsg.simulate.broadcast.transmitter import Transmitter
from navmsg.simulate.clock import Ints
from navmsg.timescales import DAY_S


class CdmaTransmitter(Transmitter):
    def __post_init__(self) -> None:
        super().__post_init__()
        scenario, signal, members = self._scenario, self.signal, self.members
        everyone = [member.sat for member in self._constellation.on(*CDMA)]
        self._sats = np.array([member.sat for member in members])
        self._ranks = np.searchsorted(everyone, self._sats)
        self._plans = [
            plan_for(scenario.pseudoframe, signal, member.sat, len(everyone)) for member in members
        ]
        self._notices = []
        for member, plan in zip(members, self._plans, strict=True):
            self._notices.append(notices_of(member.sat, scenario.text, plan, self._clock, self._start_s))
            if any(turn.sat == member.sat for turn in scenario.manoeuvre):
                need_spare(plan, "manoeuvre")

    def block(self, clock_s: Ints, traced: bool) -> Block:
        """The strings that start at these times, which lie within one half hour."""
        signal, family, now_s = self.signal, CDMA[self.signal], int(clock_s[0])
        numbers = clock_s // signal.string_s
        by_plan = {plan: plan.places(numbers, self._clock) for plan in set(self._plans)}
        types, first, sizes, almanacs_before = np.stack([by_plan[plan] for plan in self._plans], axis=-1)
        issues, issue = self._ephemerides.on_air(self.members, first * signal.string_s)
        records = self._ephemerides.records(issues)
        ephemerides = [
            self._with_offsets(record, tb_s)
            for record, (_, tb_s) in zip(records, issues, strict=True)
            if isinstance(record, CdmaEphemeris)
        ]
        due, due_choice, turning = self._place_events(types, clock_s)
        almanacs = list(self._almanacs.at(now_s).values()) if (types == 20).any() else []
        if not almanacs:
            types[types == 20] = SPARE
        is_long_term = (types == 31) | (types == 32)
        long_terms = (
            self._ephemerides.long_terms(issues, records) if is_long_term.any() else [None] * len(issues)
        )
        types[is_long_term & np.array([model is None for model in long_terms])[issue]] = SPARE
        leaps_s = [leap_s for leap_s, _ in self._clock.leaps_within(now_s, now_s + DAY_S)]
        service: dict[str, Any] = {
            "type": types,
            "TS": clock_s[:, None] % DAY_S,
            "H": np.array([not record.signal_healthy for record in ephemerides], int)[issue],
            "l": np.array([not record.data_valid for record in ephemerides], int)[issue],
            "P1": 0,
            "P2": np.array([record.turning for record in ephemerides], int)[issue] | turning,
            "KP": self._clock.kp(clock_s)[:, None],
            "A": np.isin(clock_s + 2 * signal.string_s, leaps_s).astype(int)[:, None],
            "PS": sizes,
        }
        builder = Builder(signal, self._sats.tolist(), clock_s, self._clock, traced)
        own = service | {"j": self._sats}
        packets = [cdma_fields.ephemeris_fields(record, signal) for record in ephemerides]
        times_s = [tb_s for _, tb_s in issues]
        for number in np.unique(types).tolist():
            layout, where = family.types.get(number, family.unknown), types == number
            if number in PACKET:
                builder.fill(layout, where, own, packets, issue, times_s)
            elif number in (31, 32):
                builder.fill(layout, where, own, [model or {} for model in long_terms], issue, times_s)
            elif number == 20:
                subject = (almanacs_before + stagger(signal, self._ranks, len(almanacs))) % len(almanacs)
                builder.fill(layout, where, service, almanacs, subject)
            elif number == 25:
                builder.fill(layout, where, own, [self._earth_fields(now_s)])
            elif number in (16, 50, 60):
                builder.fill(layout, where, own, due, due_choice)
            else:
                builder.fill(layout, where, own, [{"data": 0}])
        return builder.block

    def _place_events(self, types: Ints, clock_s: Ints) -> tuple[list[Fields], Ints, NDArray[np.bool_]]:
        """Put what is due in the spare places. Gives its fields, their index, and where P2 is set."""
        due: list[Fields] = []
        choice, turning = np.zeros(types.shape, np.int64), np.zeros(types.shape, bool)
        string_s, spare = self.signal.string_s, types == SPARE
        for column, (turns, notices) in enumerate(zip(self.turns, self._notices, strict=True)):
            for start_s, turn in turns:
                before_end = clock_s < start_s + turn_s(turn)
                told = before_end & (clock_s >= start_s - TURN_NOTICE_S) & spare[:, column]
                turning[:, column] |= before_end & (clock_s + string_s > start_s)
                types[told, column], choice[told, column] = 16, len(due)
                due.append(cdma_fields.manoeuvre_fields(turn))
            for row, number in enumerate((clock_s // string_s).tolist() if notices else ()):
                if number in notices:
                    types[row, column], choice[row, column] = notices[number][0], len(due)
                    due.append(notices[number][1])
        return due, choice, turning

    def _with_offsets(self, record: CdmaEphemeris, tb_s: int) -> CdmaEphemeris:
        if record.tau_c_s is not None:
            return record
        offsets = self._system.offsets(tb_s)
        return replace(
            record, tau_c_s=offsets.tau_c_s, tau_c_rate=offsets.tau_c_rate, tau_gps_s=offsets.tau_gps_s
        )

    def _earth_fields(self, clock_s: int) -> Fields:
        rotation, ionosphere = self._system.earth_rotation(clock_s), self._system.ionosphere(clock_s)
        return cdma_fields.earth_fields(rotation, ionosphere, -self._system.tai_utc_s(clock_s))
