"""The almanac of each Moscow day: the given one on its own day, else one fitted to the true orbit.

After a leap second the day's almanac is issued anew on the corrected clock (General Description, E.4).
"""

from dataclasses import replace

import numpy as np

from navmsg.message.almanac import almanac_fields
from navmsg.models.orbits.almanac import Elements
from navmsg.records import Almanac, Value
from navmsg.schemas import CDMA, fdma
from navmsg.signals import Signal
from navmsg.simulate.broadcast.block import fits
from navmsg.simulate.clock import day_at
from navmsg.simulate.sky.constellation import GLONASS_K2, GLONASS_M, Constellation, Member
from navmsg.simulate.sky.fitting import fit_almanacs, suits_almanac
from navmsg.simulate.sky.trajectory import Shape
from navmsg.timescales import DAY_S

FDMA_SLOTS = 24
_STATUS_BITS = {Signal.L1OC: 0b10000, Signal.L3OC: 0b00100}  # of SR_A


def _is_ever_healthy(member: Member) -> bool:
    """Cn holds all day, so it must not spoil the hours that a file calls healthy."""
    told = member.settings.healthy
    return any(record.healthy for record in member.bases) if told is None else told


class Almanacs:
    """For one signal."""

    def __init__(self, constellation: Constellation, signal: Signal) -> None:
        self._constellation, self._signal = constellation, signal
        if signal.is_cdma:
            self._members, self._layouts = constellation.on(*CDMA), [CDMA[signal].types[20]]
        else:
            senders = constellation.on(Signal.L1OF, Signal.L2OF)
            self._members = [member for member in senders if member.sat <= FDMA_SLOTS]
            self._layouts = [fdma.ALMANAC_EVEN, fdma.ALMANAC_ODD]
        self.healthy = {member.sat for member in self._members if _is_ever_healthy(member)}
        self._issue: tuple[int, int] | None = None
        self._fields: dict[int, dict[str, Value]] = {}

    def at(self, clock_s: int) -> dict[int, dict[str, Value]]:
        """The fields on the air, by subject. An orbit that they cannot hold has no almanac."""
        day_s, clock = clock_s // DAY_S * DAY_S, self._constellation.clock
        leap_s = int(clock.tai_utc_s(clock_s) - clock.tai_utc_s(day_s))
        if self._issue != (day_s, leap_s):
            found = {
                almanac.sat: almanac_fields(
                    replace(almanac, node_time_s=almanac.node_time_s - leap_s), self._signal
                )
                for almanac in self._of_day(day_s)
            }
            found = {sat: found[sat] for sat in sorted(found) if fits(found[sat], *self._layouts)}
            count = {"N_S": len(found)} if self._signal.is_cdma else {}
            self._issue, self._fields = (
                (day_s, leap_s),
                {sat: fields | count for sat, fields in found.items()},
            )
        return self._fields

    def _of_day(self, day_s: int) -> list[Almanac]:
        almanacs, members = [], []
        for member in self._members:
            if member.almanac and member.almanac.moscow_date == day_at(day_s):
                almanacs.append(self._given(member, member.almanac, day_s))
            else:
                members.append(member)
        if members:
            motion = self._constellation.path(members, np.full(len(members), day_s))(
                np.zeros((len(members), 1))
            )
            members = [members[index] for index in np.flatnonzero(suits_almanac(Shape.of(*motion)))]
        if members:
            path = self._constellation.path(members, np.full(len(members), day_s))
            node_times_s, elements = fit_almanacs(path, len(members))
            rows = np.column_stack(np.broadcast_arrays(node_times_s, *elements)).tolist()
            for member, (node_time_s, *values) in zip(members, rows, strict=True):
                almanacs.append(self._described(member, day_s, node_time_s, values))
        return almanacs

    def _given(self, member: Member, almanac: Almanac, day_s: int) -> Almanac:
        """Flags carry over only from a file's almanac of the same kind of signal."""
        if almanac.sent:  # to the count of the day's start, which `at` goes from
            clock = self._constellation.clock
            counted_s = clock.leaps.tai_minus_utc_s(almanac.sent.utc_date) - almanac.uncounted_leap
            almanac = replace(
                almanac, node_time_s=almanac.node_time_s + counted_s - int(clock.tai_utc_s(day_s))
            )
        values = [getattr(almanac, name) for name in Elements._fields]
        described = replace(self._described(member, day_s, almanac.node_time_s, values), tau_s=almanac.tau_s)
        if member.settings.almanac or almanac.signal.is_cdma != self._signal.is_cdma:
            return described
        tau_s, healthy = member.settings.tau_s, member.settings.healthy
        return replace(
            almanac,
            channel=member.channel,
            tau_s=almanac.tau_s if tau_s is None else tau_s,
            healthy=almanac.healthy if healthy is None else healthy,
        )

    def _described(self, member: Member, day_s: int, node_time_s: float, elements: list[float]) -> Almanac:
        # tau_A refers to the end of the day on CDMA, and to the node on FDMA.
        cdma = self._signal.is_cdma
        usual_type = GLONASS_K2 if cdma else GLONASS_M
        basis = self._constellation.basis(member, day_s + (DAY_S if cdma else node_time_s))
        longitude, inclination, eccentricity, perigee, period_s, period_rate_s = elements
        return Almanac(
            signal=self._signal,
            sat=member.sat,
            sender=None,
            moscow_date=day_at(day_s),
            day_number=None,
            node_time_s=node_time_s,
            node_longitude_rad=longitude,
            inclination_rad=inclination,
            eccentricity=eccentricity,
            perigee_rad=perigee,
            period_s=period_s,
            period_rate_s=period_rate_s,
            tau_s=basis.tau_s,
            satellite_type=basis.satellite_type if basis.signal.is_cdma == cdma else usual_type,
            healthy=member.sat in self.healthy,
            channel=member.channel,
            signal_status=sum(bit for signal, bit in _STATUS_BITS.items() if signal in member.signals),
        )
