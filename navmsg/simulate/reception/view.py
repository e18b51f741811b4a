"""Which satellites a receiver sees during a run."""

import logging
import math
from collections.abc import Sequence

import numpy as np

from navmsg.models.earth import RADIUS_M, Array, floats
from navmsg.models.geometry import geodetic, look
from navmsg.simulate.reception.route import Route
from navmsg.simulate.scenario.settings import ScenarioError
from navmsg.simulate.scenario.tables import Scenario
from navmsg.simulate.sky.constellation import Constellation, Member
from navmsg.timescales import DAY_S

_STEP_S = 60
_REPEAT_S = 8 * DAY_S  # of the ground tracks


def lowest_rad(scenario: Scenario, height_m: Array) -> Array:
    """The mask or the Earth's limb, whichever is higher. No mask hides a satellite that was asked for."""
    limb = -np.arccos(RADIUS_M / (RADIUS_M + height_m.clip(0)))
    return floats(limb if scenario.sat else np.maximum(limb, math.radians(scenario.receiver.mask_deg)))


def in_view(
    scenario: Scenario,
    constellation: Constellation,
    members: Sequence[Member],
    route: Route,
    span_s: tuple[float, float],
) -> list[Member]:
    """Those seen at any time of a start and a duration. It is an error if one that was asked for is not."""
    start_s, duration_s = span_s[0], min(span_s[1], _REPEAT_S)
    elapsed_s = np.linspace(0, duration_s, math.ceil(duration_s / _STEP_S) + 1)
    user_m = route.at(elapsed_s)
    lowest, seen = lowest_rad(scenario, geodetic(user_m)[2]), []
    for member in members:
        satellite_m = constellation.path([member], floats([start_s]))(elapsed_s[None])[0][0]
        elevation = look(user_m, satellite_m).elevation_rad
        if (is_seen := elevation >= lowest).any():
            seen.append(member)
        if scenario.sat and not is_seen.any():
            best_deg = np.degrees(elevation.max())
            raise ScenarioError(
                "sat",
                f"R{member.sat:02d} stays below the horizon, at best at {best_deg:.1f} degrees:"
                " name no satellite to get all that are in view",
            )
        if scenario.sat and not is_seen.all():
            logging.getLogger("navmsg").warning("R%02d is below the horizon for part of the run", member.sat)
    if not seen:
        raise ScenarioError(
            "receiver.mask_deg", f"no satellite rises above {scenario.receiver.mask_deg:g} degrees"
        )
    return seen
