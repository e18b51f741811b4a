"""Position, clocks and velocity from code ranges, for many epochs at once, with faulty ranges excluded.

Ranges come as a table with a row for each epoch. The unknowns are x, y, z and a clock for each system.
A receiver delays each FDMA channel differently, and nearly in proportion to its number. That slope is one
more unknown, held near zero by a prior, so that it takes no further satellite.
"""

from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from navmsg.batch import NO_CHANNEL
from navmsg.formats.observations.measurements import GLONASS
from navmsg.models.atmosphere.delay import BELOW_LAYER_M
from navmsg.models.earth import (
    LIGHT_M_S,
    RADIUS_M,
    Array,
    at_reception,
    dot,
    floats,
    frame_velocity_m_s,
    norm,
    unit,
)
from navmsg.models.geometry import geodetic, local_axes
from navmsg.positioning.faults import Fit, Mask, chi_square_limit, noise_factor, suspects
from navmsg.positioning.fixes import Estimates, blank_estimates
from navmsg.positioning.paths import Atmosphere, sight, slant
from navmsg.positioning.ranges import Ranges, Stage

MAX_GDOP = 30
BASE_ERROR = 1e-6  # what a base leaves of the errors of atmosphere and orbit, for each metre away from it
_PASSES = 10
_NEAR_M, _SETTLED_M = 30_000.0, 0.1  # steps after which the next is of metres, and under a millimetre
_FARTHEST_M = 1e9
_RIDGE = 1e-10  # keeps a hopeless geometry from raising
_SLOPE_M = 0.2  # the usual size of the delay from one channel to the next
_MOST_FAULTS = 6
_GROSS = 4.0  # times the limit of the misfit; below it a noisy receiver may be the cause
_LEAST_FREEDOM = 0.01  # of a range: the part of its error that stays in its residual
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
    base_m: Array | None


def solve_points(table: Ranges, settings: Settings) -> tuple[Estimates, NDArray[Any], float]:
    """The estimates of every epoch, its `Cause`, and the `noise_factor` that was allowed for."""
    found, causes, noise = blank_estimates(*table.shape), np.zeros(len(table), int), None
    found["gps_ns"], found["sat"] = table["gps_ns"].max(axis=1), table["sat"]
    for stage in reversed(Stage):
        causes[_counted(table, table["stage"] >= stage)[1] < 0] = stage
    todo = np.flatnonzero(causes == Cause.NONE)
    for left in reversed(range(_MOST_FAULTS + 1)):
        if not len(todo):
            break
        part, estimates = table[todo], found[todo]
        fit = _finely(part, (part["stage"] == Stage.READY) & ~estimates["excluded"], settings)
        noise = noise or noise_factor(fit, part["sat"])
        fit = fit._replace(
            weight=fit.weight / noise, misfit=fit.misfit / noise, covariance=fit.covariance * noise
        )
        excess = np.where(fit.settled, fit.misfit / chi_square_limit(fit.spare), np.inf)
        _describe(estimates, part, fit, excess)
        height_m = geodetic(fit.state[:, :3])[2]  # off the Earth, only spare ranges can bear a fix out
        astray = (height_m < -BELOW_LAYER_M) | ((height_m > BELOW_LAYER_M) & ~estimates["checked"])
        failures = [fit.spare < 0, (excess > _GROSS) | astray, ~(estimates["dop"][:, 0] <= MAX_GDOP)]
        causes[todo] = np.select(failures, [Cause.MASK, Cause.FAULT, Cause.GEOMETRY])
        failed = np.flatnonzero((excess > 1) & (left > 0))
        estimates["excluded"][failed] |= (faulty := suspects(fit.of(failed)))
        found[todo], todo = estimates, todo[failed[faulty.any(axis=1)]]
    causes[found["excluded"].any(axis=1) & (causes != Cause.NONE)] = Cause.FAULT
    return found, causes, noise or 1.0


def _counted(table: Ranges, usable: Mask) -> tuple[Mask, NDArray[Any]]:
    """The ranges that add something, as a system's lone one does not, and how many of them are spare."""
    systems = [usable & (table["sat"] // GLONASS == system) for system in (0, 1)]
    counts = [own.sum(axis=1) for own in systems]
    used = (systems[0] & (counts[0] > 1)[:, None]) | (systems[1] & (counts[1] > 1)[:, None])
    return used, np.maximum(counts[0] - 1, 0) + np.maximum(counts[1] - 1, 0) - 3


def _design(direction: Array, *others: NDArray[Any]) -> Array:
    return np.concatenate([-direction, np.stack(others, axis=-1)], axis=-1)


def _adjust(design: Array, weight: Array, misfit: Array, prior: ArrayLike = 0) -> tuple[Array, Array, Array]:
    """Weighted least squares: the step, the residuals and the covariance. `prior` weighs each unknown."""
    weighted = (design * weight[..., None]).swapaxes(1, 2)
    covariance = np.linalg.inv(weighted @ design + (_RIDGE + floats(prior)) * np.eye(design.shape[-1]))
    step = covariance @ (weighted @ misfit[..., None])
    return step[..., 0], misfit - (design @ step)[..., 0], floats(covariance)


def _roughly(table: Ranges, used: Mask) -> Array:
    """From the ground under the satellites, with no atmosphere and no mask."""
    state, todo = np.zeros((len(table), 5)), np.arange(len(table))
    satellite_m, code_m, is_glonass = table["position_m"].copy(), table["code_m"], table["sat"] >= GLONASS
    state[:, :3] = RADIUS_M * unit((satellite_m * used[..., None]).sum(axis=1))
    for _ in range(_PASSES):
        distance_m, direction = sight(state[todo, None, :3], satellite_m[todo])
        own = is_glonass[todo]
        misfit_m = code_m[todo] - distance_m - _clock_m(state[todo], own)
        step = _adjust(_design(direction, ~own, own), floats(used[todo]), misfit_m)[0]
        state[todo] = np.clip(state[todo] + step, -_FARTHEST_M, _FARTHEST_M)
        if not len(todo := todo[norm(step[:, :3]) > _NEAR_M]):
            break
    return state


def _finely(table: Ranges, allowed: Mask, settings: Settings) -> Fit:
    state, is_glonass = _roughly(table, _counted(table, allowed)[0]), table["sat"] >= GLONASS
    weight, residual_m, elevation = np.zeros((3, *table.shape))
    design, covariance = np.zeros((*table.shape, 6)), np.zeros((len(table), 6, 6))
    channel, prior = (
        np.where(table["channel"] == NO_CHANNEL, 0, table["channel"]),
        (0, 0, 0, 0, 0, _SLOPE_M**-2),
    )
    misfit = np.zeros(len(table))
    todo = np.arange(len(table))
    for number in range(_PASSES):
        part, own, user_m = table[todo], is_glonass[todo], state[todo, :3]
        distance_m, direction = sight(user_m[:, None], part["position_m"])
        elevation[todo], troposphere_m, ionosphere_m, left_m2 = settings.atmosphere.delays(user_m, part)
        if not number:  # only once, or a satellite on the mask could come and go for ever
            used, spare = _counted(table, allowed & (elevation >= settings.mask_rad))
        if settings.base_m is not None:
            left_m2 = (BASE_ERROR * norm(user_m - settings.base_m)[:, None]) ** 2
        variance_m2 = part["bias_m"] ** 2 + part["noise_m"] ** 2 * slant(elevation[todo]) + left_m2
        weight[todo] = used[todo] / np.where(used[todo], variance_m2, 1)
        design[todo] = _design(direction, ~own, own, channel[todo])
        misfit_m = part["code_m"] - distance_m - troposphere_m - ionosphere_m - _clock_m(state[todo], own)
        step, residual_m[todo], covariance[todo] = _adjust(design[todo], weight[todo], misfit_m, prior)
        misfit[todo] = dot(weight[todo], residual_m[todo] ** 2) + (step[:, 5] / _SLOPE_M) ** 2
        state[todo] = np.clip(state[todo] + step[:, :5], -_FARTHEST_M, _FARTHEST_M)
        if not len(todo := todo[norm(step[:, :3]) > _SETTLED_M]):
            break
    settled = np.bincount(todo, minlength=len(table)) == 0
    return Fit(state, design, weight, residual_m, misfit, covariance, elevation, spare, settled)


def _clock_m(state: Array, is_glonass: Mask) -> Array:
    return np.where(is_glonass, state[:, 4:], state[:, 3:4])


def _describe(found: Estimates, table: Ranges, fit: Fit, excess: Array) -> None:
    """Fill in `found`. `excess` is the misfit over its limit."""
    used, position_m = fit.weight > 0, fit.state[:, :3]
    present = np.einsum("es,esc->ec", used, fit.design[..., 3:5]) > 0
    freedom = 1 - fit.weight * dot(fit.design @ fit.covariance, fit.design)
    scale = np.where(excess > 1, fit.misfit / np.maximum(fit.spare, 1), 1)
    found["position_m"], found["covariance_m2"] = position_m, fit.covariance[:, :3, :3] * scale[:, None, None]
    found["clock_s"] = np.where(present, fit.state[:, 3:] / LIGHT_M_S, np.nan)
    found["residual_m"] = np.where(used, fit.residual_m, np.nan)
    outvoted = fit.spare > found["excluded"].sum(axis=1)  # or those left may agree by chance
    found["checked"] = (excess <= 1) & (freedom.min(axis=1) > _LEAST_FREEDOM) & outvoted
    found["dop"] = _dop(fit.design[..., :5], used, present, position_m)
    weight = used * np.sin(fit.elevation_rad) ** 2
    found["velocity_m_s"], found["clock_rate"] = _velocity(table, position_m, weight)


def _dop(design: Array, used: Mask, present: Mask, position_m: Array) -> Array:
    """GDOP, PDOP, HDOP, VDOP and TDOP, with every system's clock among the unknowns."""
    cofactor, axes = _adjust(design, floats(used), floats(used))[2], local_axes(position_m)
    east, north, up = dot(axes @ cofactor[:, :3, :3], axes).T
    time = (cofactor[:, (3, 4), (3, 4)] * present).sum(axis=1)
    level = east + north
    return floats(abs(np.stack([level + up + time, level + up, level, up, time], axis=1)) ** 0.5)


def _velocity(table: Ranges, user_m: Array, weight: Array) -> tuple[Array, Array]:
    """With the clock's drift. NaN where the Doppler shifts are too few, or contradict each other."""
    travel_s = norm(table["position_m"] - user_m[:, None]) / LIGHT_M_S
    direction = unit(at_reception(table["position_m"], travel_s) - user_m[:, None])
    receding_m_s = dot(direction, at_reception(table["velocity_m_s"], travel_s))
    stretch = (
        1 + (receding_m_s + dot(direction, frame_velocity_m_s(user_m)[:, None])) / LIGHT_M_S
    )  # of light time
    misfit_m_s = table["rate_m_s"] - receding_m_s / stretch
    weight = np.where(np.isnan(misfit_m_s), 0, weight)
    rates, residual, covariance = _adjust(_design(direction, weight >= 0), weight, np.nan_to_num(misfit_m_s))
    spare = np.count_nonzero(weight, axis=1) - 4
    agree = dot(weight * residual, residual) <= _WORST_RATE_M_S**2 * np.maximum(spare, 1)
    rates[~(agree & (spare >= 0) & (covariance.trace(axis1=1, axis2=2) < (10 * MAX_GDOP) ** 2))] = np.nan
    return rates[:, :3], rates[:, 3] / LIGHT_M_S
