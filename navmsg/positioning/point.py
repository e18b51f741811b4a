"""Position, clocks and velocity from code ranges, for many epochs at once, with faulty ranges excluded.

Ranges come as a table with a row for each epoch. The unknowns are x, y, z and a clock for each system.
"""

from enum import IntEnum
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from navmsg.formats.observations.measurements import GLONASS
from navmsg.models.earth import LIGHT_M_S, Array, at_reception, dot, floats, norm, unit
from navmsg.models.geometry import local_axes
from navmsg.positioning.fixes import Estimates, blank_estimates
from navmsg.positioning.paths import Atmosphere, sight
from navmsg.positioning.ranges import Ranges, Stage

Mask: TypeAlias = NDArray[np.bool_]

MAX_GDOP = 30
_PASSES = 10
_NEAR_M, _SETTLED_M = 1000.0, 1e-3  # steps below which the next is under a metre, and under 0.01 mm
_FARTHEST_M = 1e9
_RIDGE = 1e-10  # keeps a hopeless geometry from raising
_MOST_FAULTS = 6
_TELLING = 2.0  # by how much the worst squared residual must lead the next for its range to be the one
_WORST_RATE_M_S = 1.0


class Cause(IntEnum):
    """Why an epoch has no fix. The first four are the `Stage` that too few of its ranges reached."""

    NONE = 0
    RANGES = 1
    EPHEMERIDES = 2
    HEALTH = 3
    BASE = 4
    MASK = 5
    GEOMETRY = 6
    FAULT = 7


class Settings(NamedTuple):
    atmosphere: Atmosphere
    mask_rad: float
    differential: bool


def chi_square_limit(freedom: Any) -> Array:
    """The 99.9% point, by Wilson and Hilferty."""
    spread = 2 / (9 * np.maximum(freedom, 1))
    return floats(np.maximum(freedom, 1) * (1 - spread + 3.0902 * np.sqrt(spread)) ** 3)


def solve_points(table: Ranges, settings: Settings) -> tuple[Estimates, NDArray[Any]]:
    """The estimates of every epoch, and its `Cause`."""
    found, causes = blank_estimates(*table.shape), np.zeros(len(table), int)
    found["gps_ns"], found["sat"] = table["gps_ns"].max(axis=1), table["sat"]
    for stage in reversed(Stage):
        causes[_counted(table, table["stage"] >= stage)[1] < 0] = stage
    todo = np.flatnonzero(causes == Cause.NONE)
    for _ in range(_MOST_FAULTS + 1):
        if not len(todo):
            break
        estimates = found[todo]
        causes[todo], suspects = _attempt(table[todo], estimates, settings)
        estimates["excluded"] |= suspects
        found[todo], todo = estimates, todo[suspects.any(axis=1)]
    causes[found["excluded"].any(axis=1) & ((causes != Cause.NONE) | ~found["checked"])] = Cause.FAULT
    return found, causes


def _counted(table: Ranges, usable: Mask) -> tuple[Mask, NDArray[Any]]:
    """The ranges that add something, as a system's lone one does not, and how many of them are spare."""
    systems = [usable & (table["sat"] // GLONASS == system) for system in (0, 1)]
    counts = [own.sum(axis=1) for own in systems]
    used = (systems[0] & (counts[0] > 1)[:, None]) | (systems[1] & (counts[1] > 1)[:, None])
    return used, np.maximum(counts[0] - 1, 0) + np.maximum(counts[1] - 1, 0) - 3


def _design(direction: Array, *clocks: Mask) -> Array:
    return np.concatenate([-direction, np.stack(clocks, axis=-1)], axis=-1)


def _adjust(design: Array, weight: Array, misfit: Array) -> tuple[Array, Array, Array]:
    """Weighted least squares: the step, the residuals and the covariance."""
    weighted = (design * weight[..., None]).swapaxes(1, 2)
    covariance = np.linalg.inv(weighted @ design + _RIDGE * np.eye(design.shape[-1]))
    step = covariance @ (weighted @ misfit[..., None])
    return step[..., 0], misfit - (design @ step)[..., 0], covariance


def _roughly(table: Ranges, used: Mask) -> Array:
    """From the Earth's centre, with no atmosphere and no mask."""
    state, todo = np.zeros((len(table), 5)), np.arange(len(table))
    satellite_m, code_m, is_glonass = table["position_m"].copy(), table["code_m"], table["sat"] >= GLONASS
    for _ in range(_PASSES):
        distance_m, direction = sight(state[todo, None, :3], satellite_m[todo])
        own = is_glonass[todo]
        misfit_m = code_m[todo] - distance_m - np.where(own, state[todo, 4:], state[todo, 3:4])
        step = _adjust(_design(direction, ~own, own), floats(used[todo]), misfit_m)[0]
        state[todo] = np.clip(state[todo] + step, -_FARTHEST_M, _FARTHEST_M)
        if not len(todo := todo[norm(step[:, :3]) > _NEAR_M]):
            break
    return state


def _attempt(table: Ranges, found: Estimates, settings: Settings) -> tuple[NDArray[Any], Mask]:
    """Fill in `found`. Gives each epoch's cause, and the ranges to try it again without."""
    allowed = (table["stage"] == Stage.READY) & ~found["excluded"]
    state, is_glonass = _roughly(table, _counted(table, allowed)[0]), table["sat"] >= GLONASS
    used, spare = _counted(table, allowed)
    design, weight, residual_m = np.zeros((*table.shape, 5)), np.zeros(table.shape), np.zeros(table.shape)
    covariance, elevation, todo = np.zeros((len(table), 5, 5)), np.zeros(table.shape), np.arange(len(table))
    for number in range(_PASSES):
        part, own, user_m = table[todo], is_glonass[todo], state[todo, :3]
        distance_m, direction = sight(user_m[:, None], part["position_m"])
        elevation[todo], troposphere_m, ionosphere_m, left_m2 = settings.atmosphere.delays(user_m, part)
        if not number:  # only once, or a satellite on the mask could come and go for ever
            used, spare = _counted(table, allowed & (elevation >= settings.mask_rad))
        sin = np.maximum(np.sin(elevation[todo]), 0.05)
        variance_m2 = (
            part["bias_m"] ** 2 + part["noise_m"] ** 2 * (1 + sin**-2) + left_m2 * (not settings.differential)
        )
        weight[todo] = used[todo] / np.where(used[todo], variance_m2, 1)
        design[todo], clock_m = (
            _design(direction, ~own, own),
            np.where(own, state[todo, 4:], state[todo, 3:4]),
        )
        misfit_m = part["code_m"] - distance_m - troposphere_m - ionosphere_m - clock_m
        step, residual_m[todo], covariance[todo] = _adjust(design[todo], weight[todo], misfit_m)
        state[todo] = np.clip(state[todo] + step, -_FARTHEST_M, _FARTHEST_M)
        if not len(todo := todo[(norm(step[:, :3]) > _SETTLED_M) & (spare[todo] >= 0)]):
            break

    present = np.stack([(used & ~is_glonass).any(axis=1), (used & is_glonass).any(axis=1)], axis=1)
    found["position_m"], found["covariance_m2"] = state[:, :3], covariance[:, :3, :3]
    found["clock_s"] = np.where(present, state[:, 3:] / LIGHT_M_S, np.nan)
    found["residual_m"], found["checked"] = np.where(used, residual_m, np.nan), spare > 0
    found["dop"] = _dop(design, used, present, state[:, :3])
    found["velocity_m_s"], found["clock_rate"] = _velocity(
        table, state[:, :3], design, used * np.sin(elevation) ** 2
    )

    faulty = (spare > 0) & (dot(weight * residual_m, residual_m) > chi_square_limit(spare))
    faulty[todo] = True
    freedom = 1 - weight * dot(design @ covariance, design)
    surprise = np.where(used & (freedom > 1e-6), weight * residual_m**2 / np.maximum(freedom, 1e-6), 0)
    suspects = (
        used & (surprise > surprise.max(axis=1, keepdims=True) - _TELLING) & (faulty & (spare > 1))[:, None]
    )
    causes = [spare < 0, faulty, ~(found["dop"][:, 0] <= MAX_GDOP)]
    return np.select(causes, [Cause.MASK, Cause.FAULT, Cause.GEOMETRY]), suspects


def _dop(design: Array, used: Mask, present: Mask, position_m: Array) -> Array:
    """GDOP, PDOP, HDOP, VDOP and TDOP, with every system's clock among the unknowns."""
    cofactor, axes = _adjust(design, floats(used), floats(used))[2], local_axes(position_m)
    east, north, up = dot(axes @ cofactor[:, :3, :3], axes).T
    time = (cofactor[:, (3, 4), (3, 4)] * present).sum(axis=1)
    level = east + north
    return np.sqrt(abs(np.stack([level + up + time, level + up, level, up, time], axis=1)))


def _velocity(table: Ranges, user_m: Array, design: Array, weight: Array) -> tuple[Array, Array]:
    """With the clock's drift. NaN where the Doppler shifts are too few, or contradict each other."""
    travel_s = norm(table["position_m"] - user_m[:, None]) / LIGHT_M_S
    direction = -design[..., :3]
    line_m = at_reception(table["position_m"], travel_s) - user_m[:, None]
    misfit_m_s = table["rate_m_s"] - dot(unit(line_m), at_reception(table["velocity_m_s"], travel_s))
    weight = np.where(np.isnan(misfit_m_s), 0, weight)
    rates, residual, covariance = _adjust(_design(direction, weight >= 0), weight, np.nan_to_num(misfit_m_s))
    spare = np.count_nonzero(weight, axis=1) - 4
    agree = dot(weight * residual, residual) <= _WORST_RATE_M_S**2 * np.maximum(spare, 1)
    rates[~(agree & (spare >= 0) & (covariance.trace(axis1=1, axis2=2) < (10 * MAX_GDOP) ** 2))] = np.nan
    return rates[:, :3], rates[:, 3] / LIGHT_M_S
