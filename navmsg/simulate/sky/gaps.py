"""Which of a satellite's seeds hold at a time.

That is the nearest one. But orbits carried into a gap from its two ends miss each other by up to hundreds of
metres, so there the share of the later one rises smoothly from nothing to all.
"""

from typing import NamedTuple

import numpy as np

from navmsg.models.earth import Array, Motion, norm
from navmsg.simulate.clock import Ints
from navmsg.simulate.sky.trajectory import Trajectories
from navmsg.timescales import DAY_S

_NO_GAP_S = 1801  # between successive ephemerides, with room for a leap second
_LONGEST_GAP_S = DAY_S
_FARTHEST_M, _FARTHEST_S = (
    20e3,
    1e-6,
)  # ends that miss by more show a manoeuvre or a reset, which stays a step


class Mix(NamedTuple):
    """For each time: the nearest seed, the one across the gap, and the share of that with its rate."""

    near: Ints
    far: Ints
    share: Array
    share_per_s: Array

    @classmethod
    def of(cls, seeds_gps_s: Array, gps_s: Array, first: int) -> "Mix":
        """The seeds are in order of time, and numbered from `first`."""
        near = np.searchsorted((seeds_gps_s[1:] + seeds_gps_s[:-1]) / 2, gps_s, "right")
        elapsed_s = gps_s - seeds_gps_s[near]
        far = np.clip(near + np.sign(elapsed_s).astype(np.int64), 0, len(seeds_gps_s) - 1)
        gap_s = seeds_gps_s[far] - seeds_gps_s[near]
        gap_s = np.where((np.abs(gap_s) > _NO_GAP_S) & (np.abs(gap_s) <= _LONGEST_GAP_S), gap_s, np.inf)
        part = elapsed_s / gap_s
        return cls(first + near, first + far, part**2 * (3 - 2 * part), 6 * part * (1 - part) / gap_s)

    def tau_s(self, near_s: float, far_s: float) -> float:
        """For one time, from the clocks that its two seeds give."""
        miss_s = far_s - near_s
        return near_s + float(self.share) * miss_s if abs(miss_s) < _FARTHEST_S else near_s

    def motion(self, trajectories: Trajectories, gps_s: Array) -> Motion:
        position_m, velocity_m_s = trajectories.at(self.near, gps_s)
        if (mixed := self.share > 0).any():
            far_m, far_m_s = trajectories.at(self.far[mixed], gps_s[mixed])
            miss_m, miss_m_s = far_m - position_m[mixed], far_m_s - velocity_m_s[mixed]
            share, rate = (
                (part[mixed] * (norm(miss_m) < _FARTHEST_M))[:, None]
                for part in (self.share, self.share_per_s)
            )
            position_m[mixed] += share * miss_m
            velocity_m_s[mixed] += share * miss_m_s + rate * miss_m
        return position_m, velocity_m_s
