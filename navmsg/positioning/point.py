"""Position, clocks and velocity from code ranges, for many epochs at once, with faulty ranges excluded.

Ranges come as a table with a row for each epoch. The unknowns are x, y, z and a clock for each system.
"""

from enum import IntEnum
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from navmsg.formats.observations.measurements import GLONASS
from navmsg.models.earth import LIGHT_M_S, RADIUS_M, Array, at_reception, dot, floats, norm, unit
from navmsg.models.geometry import local_axes
from navmsg.positioning.fixes import Estimates, blank_estimates
from navmsg.positioning.paths import Atmosphere, sight, slant
from navmsg.positioning.ranges import Ranges, Stage

Mask: TypeAlias = NDArray[np.bool_]

MAX_GDOP = 30
_PASSES = 10
_NEAR_M, _SETTLED_M = 30_000.0, 0.1  # steps after which the next is of metres, and under a millimetre
_FARTHEST_M = 1e9
_RIDGE = 1e-10  # keeps a hopeless geometry from raising
_MOST_FAULTS = 6
_TELLING = 3.0  # ranges whose removal would lower the misfit to within this of the best cannot be told apart
_GROSS = 4.0  # times the limit of the misfit; below it a noisy receiver may be the cause
_LEAST_FREEDOM = 0.01  # of a range: the part of its error that stays in its residual
_HUGE = 1e8  # a misfit of tens of kilometres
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
    for left in reversed(range(_MOST_FAULTS + 1)):
        if not len(todo):
            break
        estimates = found[todo]
        causes[todo], suspects = _attempt(table[todo], estimates, settings)
        estimates["excluded"] |= suspects & (left > 0)
        found[todo], todo = estimates, todo[suspects.any(axis=1)]
    causes[found["excluded"].any(axis=1) & (causes != Cause.NONE)] = Cause.FAULT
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


class _Fit(NamedTuple):
    """The last pass of each epoch's adjustment. A range that is not used has no weight."""

    state: Array
    design: Array
    weight: Array
    residual_m: Array
    covariance: Array
    elevation_rad: Array
    settled: Mask


def _finely(table: Ranges, allowed: Mask, settings: Settings) -> _Fit:
    state, is_glonass = _roughly(table, _counted(table, allowed)[0]), table["sat"] >= GLONASS
    weight, residual_m, elevation = np.zeros((3, *table.shape))
    design, covariance = np.zeros((*table.shape, 5)), np.zeros((len(table), 5, 5))
    used, todo = allowed, np.arange(len(table))
    for number in range(_PASSES):
        part, own, user_m = table[todo], is_glonass[todo], state[todo, :3]
        distance_m, direction = sight(user_m[:, None], part["position_m"])
        elevation[todo], troposphere_m, ionosphere_m, left_m2 = settings.atmosphere.delays(user_m, part)
        if not number:  # only once, or a satellite on the mask could come and go for ever
            used, _ = _counted(table, allowed & (elevation >= settings.mask_rad))
        variance_m2 = part["bias_m"] ** 2 + part["noise_m"] ** 2 * slant(elevation[todo])
        variance_m2 += 0 if settings.differential else left_m2
        weight[todo] = used[todo] / np.where(used[todo], variance_m2, 1)
        design[todo] = _design(direction, ~own, own)
        misfit_m = part["code_m"] - distance_m - troposphere_m - ionosphere_m - _clock_m(state[todo], own)
        step, residual_m[todo], covariance[todo] = _adjust(design[todo], weight[todo], misfit_m)
        state[todo] = np.clip(state[todo] + step, -_FARTHEST_M, _FARTHEST_M)
        if not len(todo := todo[norm(step[:, :3]) > _SETTLED_M]):
            break
    return _Fit(state, design, weight, residual_m, covariance, elevation, ~np.isin(range(len(table)), todo))


def _clock_m(state: Array, is_glonass: Mask) -> Array:
    return np.where(is_glonass, state[:, 4:], state[:, 3:4])


def _attempt(table: Ranges, found: Estimates, settings: Settings) -> tuple[NDArray[Any], Mask]:
    """Fill in `found`. Gives each epoch's cause, and the ranges to try it again without."""
    fit = _finely(table, (table["stage"] == Stage.READY) & ~found["excluded"], settings)
    used, spare = _counted(table, fit.weight > 0)
    misfit = dot(fit.weight * fit.residual_m, fit.residual_m)
    excess = np.where(fit.settled, misfit / chi_square_limit(spare), np.inf)
    freedom = 1 - fit.weight * dot(fit.design @ fit.covariance, fit.design)
    present, position_m = np.einsum("es,esc->ec", used, fit.design[..., 3:]) > 0, fit.state[:, :3]
    scale = np.where(excess > 1, misfit / np.maximum(spare, 1), 1)
    found["position_m"], found["covariance_m2"] = position_m, fit.covariance[:, :3, :3] * scale[:, None, None]
    found["clock_s"] = np.where(present, fit.state[:, 3:] / LIGHT_M_S, np.nan)
    found["residual_m"], found["checked"] = (
        np.where(used, fit.residual_m, np.nan),
        (excess <= 1) & (freedom.min(axis=1) > _LEAST_FREEDOM),
    )
    found["dop"] = _dop(fit.design, used, present, position_m)
    found["velocity_m_s"], found["clock_rate"] = _velocity(
        table, position_m, used * np.sin(fit.elevation_rad) ** 2
    )

    suspects, failed = np.zeros(table.shape, bool), np.flatnonzero((excess > 1) & (spare > 1))
    suspects[failed] = _suspects(_Fit._make(part[failed] for part in fit), misfit[failed], spare[failed])
    causes = [spare < 0, excess > _GROSS, ~(found["dop"][:, 0] <= MAX_GDOP)]
    return np.select(causes, [Cause.MASK, Cause.FAULT, Cause.GEOMETRY]), suspects


def _suspects(fit: _Fit, misfit: Array, spare: NDArray[Any]) -> Mask:
    """The range whose removal lowers the misfit most, or if that is not enough, the pair.

    With them go any that would do about as well. There are none if no range would then be spare.
    """
    root, size = np.sqrt(fit.weight), fit.weight.shape[1]
    design = fit.design * root[..., None]
    shared = np.eye(size) - design @ fit.covariance @ design.swapaxes(1, 2)  # the residuals' covariance
    spread = np.sqrt(np.maximum(shared.diagonal(axis1=1, axis2=2), 1e-6))
    first = (root * fit.residual_m / spread)[:, :, None]
    second, alike = first.swapaxes(1, 2), shared / spread[:, :, None] / spread[:, None, :]
    alone = first[..., 0] ** 2
    paired = (first**2 + (second - alike * first) ** 2 / np.maximum(1 - alike**2, 1e-6)).max(axis=2)
    # A gross fault bends the geometry, and what its removal seems to leave is no sign of a second.
    is_one = misfit - alone.max(axis=1) <= np.maximum(chi_square_limit(spare - 1), 1e-4 * misfit)
    is_one |= misfit > _HUGE
    relief = np.where(is_one[:, None], alone, paired) * (fit.weight > 0)
    suspects = relief >= relief.max(axis=1, keepdims=True) - _TELLING
    return np.asarray(suspects & (fit.weight > 0) & (spare > suspects.sum(axis=1))[:, None])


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
    misfit_m_s = table["rate_m_s"] - dot(direction, at_reception(table["velocity_m_s"], travel_s))
    weight = np.where(np.isnan(misfit_m_s), 0, weight)
    rates, residual, covariance = _adjust(_design(direction, weight >= 0), weight, np.nan_to_num(misfit_m_s))
    spare = np.count_nonzero(weight, axis=1) - 4
    agree = dot(weight * residual, residual) <= _WORST_RATE_M_S**2 * np.maximum(spare, 1)
    rates[~(agree & (spare >= 0) & (covariance.trace(axis1=1, axis2=2) < (10 * MAX_GDOP) ** 2))] = np.nan
    return rates[:, :3], rates[:, 3] / LIGHT_M_S
