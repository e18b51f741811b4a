"""The coarse and the long-term model of a true orbit, by least squares, for many satellites at once."""

import math
from collections.abc import Callable
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from navmsg.message.units import KM
from navmsg.models.earth import (
    GM_M3_S2,
    ROTATION_RAD_S,
    Array,
    Motion,
    dot,
    floats,
    norm,
    rotate,
    unit,
    vector,
)
from navmsg.models.orbits.almanac import Elements, almanac_state
from navmsg.models.orbits.bodies import lunisolar_m_s2
from navmsg.schemas.l3oc import L3OC
from navmsg.simulate.sky.trajectory import DOUBLE_INTEGRAL, NODES, Shape, julian

Path: TypeAlias = Callable[[Array], Motion]
"""PZ-90 states for seconds of shape (satellites, times) since the time that a model refers to."""

LONG_TERM_S = 14_400.0
_ALMANAC_TIMES_S = np.arange(0, 36 * 3600, 1800.0)  # the Moscow day, and a day from its latest possible node
_SLOTS = L3OC.types[31].slots | L3OC.types[32].slots
_TERM_LIMITS = KM * floats(
    [[_SLOTS[f"a{axis}{power}"].field.capacity[1] for axis in "xyz"] for power in (1, 2, 3, 4)]
)
_EARLIEST_NODE_S = 3.0  # leaves the node inside its day after the fit and after a leap second
_STEPS = np.array([1e-2, 1e-6, 1e-6, 1e-6, 1e-6, 1e-2])  # of the parameters in `_elements`


def suits_almanac(shape: Shape) -> NDArray[np.bool_]:
    """Whether an orbit is near enough to the nominal one for the fit; the fields have the last word."""
    inclination_deg = np.degrees(np.arccos(shape.normal[..., 2]))
    near = (np.abs(inclination_deg - 63) < 23) & (np.abs(shape.period_s - 43_200) < 4200)
    return np.asarray(near & (norm(shape.to_perigee) < 0.033))


def fit_almanacs(path: Path, count: int) -> tuple[Array, Elements]:
    """The time of the day's first ascending node and the elements there. `path` counts from midnight."""
    position_m, velocity_m_s = path(np.zeros((count, 1)))
    shape = Shape.of(position_m, velocity_m_s)
    latitude = _from_node(position_m, shape)
    node_s = _node_near(path, -latitude % math.tau / math.tau * shape.period_s)
    node_s = _node_near(path, node_s + (node_s < _EARLIEST_NODE_S) * shape.period_s)
    period_s = _node_near(path, node_s + shape.period_s) - node_s
    position_m, velocity_m_s = path(node_s)
    shape = Shape.of(position_m, velocity_m_s)
    e, perigee = norm(shape.to_perigee), _from_node(shape.to_perigee, shape)
    longitude = np.arctan2(position_m[..., 1], position_m[..., 0])
    inclination = np.arccos(shape.normal[..., 2])
    guess = np.hstack([node_s, longitude, inclination, e * np.sin(perigee), e * np.cos(perigee), period_s])
    true_m = path(np.tile(_ALMANAC_TIMES_S, (count, 1)))[0].reshape(count, -1)
    for _ in range(2):
        guess[:, 3:] = np.clip(guess[:, 3:], (-0.1, -0.1, 3e4), (0.1, 0.1, 6e4))  # a file may hold nonsense
        trials = guess[:, None, None] + np.vstack([np.zeros(6), np.diag(_STEPS)])[:, None]
        model_m = almanac_state(_elements(trials), _ALMANAC_TIMES_S - trials[..., 0])[0].reshape(count, 7, -1)
        guess += _STEPS * _least_squares((model_m[:, 1:] - model_m[:, :1]).mT, true_m - model_m[:, 0])
    return guess[:, 0], _elements(guess)


def fit_long_term(path: Path, own_path: Path, clock_s: Array, constant_m_s2: Array) -> tuple[Array, Array]:
    """Terms 1 to 4, of shape (satellites, 4, 3), beside a given constant; and the worst error left (m).

    The polynomial stands in for the pull of Moon and Sun along the ephemeris's `own_path`. What it misses
    moves the satellite by the linearised equation of motion, and the fit aims that at the true `path`.
    """
    count, elapsed_s = len(clock_s), LONG_TERM_S * NODES
    true_m, position_m = (each(np.tile(elapsed_s, (count, 1)))[0] for each in (path, own_path))
    wanted_m_s2 = lunisolar_m_s2(position_m, *julian(clock_s[:, None] + elapsed_s)) - constant_m_s2[:, None]
    turn = ROTATION_RAD_S * elapsed_s
    axes = rotate(np.eye(3), turn[:, None]).mT  # at each node, from PZ-90 to inertial
    terms = np.einsum("nij,np->nipj", axes, NODES[:, None] ** np.arange(1, 5)).reshape(-1, 12)
    forces = np.dstack([np.tile(terms, (count, 1, 1)), rotate(wanted_m_s2, turn).reshape(count, -1)])
    outward = unit(rotate(position_m, turn))
    tide = (3 * outward[..., None] * outward[..., None, :] - np.eye(3)) * GM_M3_S2
    tide /= norm(position_m)[..., None, None] ** 3
    integral = LONG_TERM_S**2 * DOUBLE_INTEGRAL
    feedback = np.einsum("nm,smij->snimj", integral, tide).reshape(count, len(terms), len(terms))
    moved_m = np.linalg.solve(np.eye(len(terms)) - feedback, np.kron(integral, np.eye(3)) @ forces)
    moved_m[..., -1] += rotate(true_m - position_m, turn).reshape(count, -1)
    effects_m = moved_m[..., :-1] * (_TERM_LIMITS * LONG_TERM_S ** np.arange(1, 5)[:, None]).ravel()
    shares = _bounded_least_squares(effects_m, moved_m[..., -1])
    left_m = (moved_m[..., -1] - np.einsum("snp,sp->sn", effects_m, shares)).reshape(count, -1, 3)
    return shares.reshape(count, 4, 3) * _TERM_LIMITS, norm(left_m).max(axis=1)


def _elements(parameters: Array) -> Elements:
    _, longitude, inclination, e_sin, e_cos, period_s = np.moveaxis(parameters, -1, 0)
    return Elements(longitude, inclination, np.hypot(e_sin, e_cos), np.arctan2(e_sin, e_cos), period_s)


def _from_node(direction: Array, shape: Shape) -> Array:
    """The angle in the orbit's plane from the ascending node."""
    node = vector(-shape.normal[..., 1], shape.normal[..., 0], 0)
    return floats(np.arctan2(dot(direction, np.cross(shape.normal, node)), dot(direction, node)))


def _node_near(path: Path, seconds: Array) -> Array:
    for _ in range(3):
        position_m, velocity_m_s = path(seconds)
        seconds = seconds - np.clip(position_m[..., 2] / velocity_m_s[..., 2], -3600, 3600)
    return seconds


def _least_squares(matrices: Array, targets: Array) -> Array:
    return floats((np.linalg.pinv(matrices) @ targets[..., None])[..., 0])


def _bounded_least_squares(matrices: Array, targets: Array) -> Array:
    """Solutions within -1 to 1, damped no more than that takes."""
    left, strengths, right = np.linalg.svd(matrices, full_matrices=False)
    weights = np.einsum("snp,sn->sp", left, targets) * strengths
    solutions = np.zeros_like(weights)
    for damping in (100, 30, 10, 3, 1, 0):
        trial = np.einsum("sp,spq->sq", weights / (strengths**2 + damping**2), right)
        solutions = np.where((np.abs(trial) < 1).all(axis=1, keepdims=True), trial, solutions)
    return floats(solutions)
