"""The frames of L1OF or L2OF for a stretch of time, for all chosen satellites at once (FDMA ICD 4.3).

The ICD does not say what FDMA sends at a leap second. We assume that the string grid slips by one second at
03:00 Moscow time: an inserted second carries zero bits, and a removed one cuts the last string in half.
With `fdma_leap = "zeros"`, the strings of the following minute are all zero bits as well.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from navmsg.message.fdma import fdma_fields
from navmsg.message.fdma.frames import FRAME_S
from navmsg.message.units import state
from navmsg.records import Ephemeris, FdmaEphemeris
from navmsg.schemas import fdma
from navmsg.simulate.broadcast.block import Block, Builder, as_sent
from navmsg.simulate.broadcast.transmitter import Transmitter
from navmsg.simulate.clock import Ints, day_at
from navmsg.simulate.sky.almanacs import FDMA_SLOTS
from navmsg.simulate.sky.ephemerides import FDMA_INTERVAL_S, Issue
from navmsg.timescales import DAY_S, cycle_day

_ZEROS_S = 60
_VACANT = dict.fromkeys((fdma.ALMANAC_EVEN.slots | fdma.ALMANAC_ODD.slots).keys() - {"idle", "KX"}, 0)
"""Assumed, as no recording has an empty slot: it keeps its number, and all else is zero, Cn included.
A healthy satellite whose orbit no almanac can hold keeps its Cn, without which it would not be usable.
"""


class FdmaTransmitter(Transmitter):
    def block(self, clock_s: Ints, traced: bool) -> Block:
        """The strings that start at these times, which lie within one half hour."""
        members, now_s = self.members, int(clock_s[0])
        frame_s = clock_s[:, None] // FRAME_S * FRAME_S
        tk_s, frame = frame_s % DAY_S, frame_s // FRAME_S % 5 + 1
        m = (clock_s[:, None] - frame_s) // 2 + 1
        leaps = self._clock.leaps_within(now_s - FDMA_INTERVAL_S, now_s + FDMA_INTERVAL_S)
        for leap_s, _ in leaps if self._scenario.fdma_leap == "zeros" else ():
            m[(clock_s >= leap_s) & (clock_s < leap_s + _ZEROS_S)] = 0
        issues, issue = self._ephemerides.on_air(members, frame_s.repeat(len(members), axis=1))
        records = [
            record for record in self._ephemerides.records(issues) if isinstance(record, FdmaEphemeris)
        ]
        sets = [fdma_fields.ephemeris_fields(record) for record in records]
        # Real satellites give the interval only in the first frame of a t_b; a file's P1 is sent in all.
        recorded_p1 = np.array([-1 if record.p1 is None else record.p1 for record in records])[issue]
        n4, today = cycle_day(day_at(now_s))
        varying: dict[str, Any] = {
            "m": m,
            "tk_h": tk_s // 3600,
            "tk_min": tk_s // 60 % 60,
            "tk_s": tk_s % 60,
            "P1": np.where(recorded_p1 < 0, tk_s % FDMA_INTERVAL_S == 0, recorded_p1),
            "P3": (frame < 5).astype(int),
            "ln": np.array([fields["ln"] for fields in sets])[issue],
            "NT": today,
            "NA": today,
            "N4": n4,
            "KP": self._clock.kp(clock_s)[:, None],
        }
        builder = Builder(self.signal, [member.sat for member in members], clock_s, self._clock, traced)
        for number in (1, 2, 3, 4):
            builder.fill(
                fdma.BY_NUMBER[number], m == number, varying, sets, issue, [tb_s for _, tb_s in issues]
            )
        offsets = self._system.offsets(now_s // DAY_S * DAY_S)
        builder.fill(
            fdma.STRING_5, m == 5, varying, [{"tau_c": offsets.tau_c_s, "tau_GPS": offsets.tau_gps_s}]
        )
        slot, almanacs = 5 * (frame - 1) + (m - 4) // 2, self._almanacs.at(now_s)
        by_slot = [
            almanacs.get(sat) or _VACANT | {"n_A": sat, "Cn": int(sat in self._almanacs.healthy)}
            for sat in range(FDMA_SLOTS + 1)
        ]
        is_almanac = (m > 5) & (slot <= FDMA_SLOTS)
        builder.fill(fdma.ALMANAC_EVEN, is_almanac & (m % 2 == 0), varying, by_slot, slot)
        builder.fill(fdma.ALMANAC_ODD, is_almanac & (m % 2 == 1), varying, by_slot, slot)
        rotation = fdma_fields.earth_rotation_fields(self._system.earth_rotation(now_s))
        builder.fill(fdma.FRAME_5_14, (frame == 5) & (m == 14), varying, [rotation])
        builder.fill(fdma.FRAME_5_15, (frame == 5) & (m == 15), varying)
        builder.fill(fdma.UNDECIDED, m == 0, varying, [{"data": 0}])
        block = builder.block
        block.rows["channel"] = np.tile([member.channel for member in members], len(clock_s))
        block.rows["frame_s"] = frame_s.repeat(len(members))
        for leap_s, sign in leaps:
            block = self._slipped(block, leap_s, sign)
        return block

    def issued(self, first_s: int, last_s: int) -> tuple[list[Issue], list[Ephemeris]]:
        """Rounded as they are sent: FDMA's steps are large enough to show in a range."""
        issues, records = super().issued(first_s, last_s)
        return issues, [_rounded(record) for record in records if isinstance(record, FdmaEphemeris)]

    def _slipped(self, block: Block, leap_s: int, sign: int) -> Block:
        """With a fragment of one second after, or in place of, the last string before the leap."""
        last = block.clock_s == leap_s - self.signal.string_s
        fragments = block[last]
        fragments.fragment[:], fragments.rows["bits"] = True, self.signal.bit_rate
        if sign < 0:
            return Block.join([block[~last], fragments])
        fragments.rows["data"] = 0
        fragments.rows["gps_ms"] += 1000 * self.signal.string_s
        return Block.join([block, fragments])


def _rounded(record: FdmaEphemeris) -> FdmaEphemeris:
    fields = fdma_fields.ephemeris_fields(record)
    sent = {
        name: as_sent(layout, name, fields[name])
        for layout in fdma.BY_NUMBER[1:5]
        for name in fields.keys() & layout.slots.keys()
    }
    return replace(
        record, **state(sent), tau_s=sent["tau"], gamma=sent["gamma"], delta_tau_s=sent["delta_tau"]
    )
