"""Where a receiver is at each time: at one place, or on a smooth curve through given points."""

from typing import NamedTuple

import numpy as np

from navmsg.errors import NavmsgError
from navmsg.models.earth import Array, floats
from navmsg.models.geometry import Site
from navmsg.simulate.scenario.receiver import Receiver
from navmsg.simulate.scenario.settings import ScenarioError
from navmsg.timescales import Instant, LeapTable


class Waypoints(NamedTuple):
    """Earth-fixed positions at rising times. `first` is the instant of time 0, where a file gives dates."""

    times_s: Array
    positions_m: Array
    first: Instant | None = None

    def since_s(self, start: Instant, leaps: LeapTable) -> Array:
        """The times from the start of a run, with which undated points begin."""
        return self.times_s - (leaps.elapsed_s(self.first, start) if self.first else 0)


class Route:
    """Cubic pieces with no step in velocity, which a carrier loop could not follow."""

    def __init__(self, times_s: Array, positions_m: Array) -> None:
        self.times_s, self.positions_m = times_s, positions_m
        self.moves = len(times_s) > 1
        if self.moves:
            self._velocities_m_s = np.gradient(
                positions_m, times_s, axis=0, edge_order=2 if times_s[2:].size else 1
            )

    def at(self, elapsed_s: Array) -> Array:
        """Beyond the ends it keeps its velocity."""
        if not self.moves:
            return np.broadcast_to(self.positions_m[0], (len(elapsed_s), 3))
        within_s = elapsed_s.clip(self.times_s[0], self.times_s[-1])
        piece = np.searchsorted(self.times_s, within_s).clip(1) - 1
        length_s = (self.times_s[piece + 1] - self.times_s[piece])[:, None]
        part = (within_s - self.times_s[piece])[:, None] / length_s
        first_m, step_m = self.positions_m[piece], self.positions_m[piece + 1] - self.positions_m[piece]
        before, after = self._velocities_m_s[piece], self._velocities_m_s[piece + 1]
        bend_m = (1 - part) * (before * length_s - step_m) - part * (after * length_s - step_m)
        beyond_m = (elapsed_s - within_s)[:, None] * np.where(part > 0, after, before)
        return floats(first_m + part * (step_m + (1 - part) * bend_m) + beyond_m)


def route_of(
    receiver: Receiver, waypoints: Waypoints | None, start: Instant, duration_s: float, leaps: LeapTable
) -> Route | None:
    if not waypoints:
        try:
            return Route(np.zeros(1), Site(*receiver.site).position_m[None]) if receiver.site else None
        except NavmsgError as error:
            raise ScenarioError("receiver.site", str(error)) from None
    times_s = waypoints.since_s(start, leaps)
    if not times_s[0] <= 0 < times_s[-1]:
        raise ScenarioError(
            "receiver.trajectory",
            f"it lasts {waypoints.times_s[-1]:g} s from {waypoints.first}, and the run starts at {start}:"
            " start within it, or give its times in seconds",
        )
    if duration_s > times_s[-1] + 1e-6:
        raise ScenarioError("duration_s", f"the trajectory ends after {times_s[-1]:g} s: give no duration")
    return Route(times_s, waypoints.positions_m)
