"""The true orbits: J2, the Moon and the Sun, from any number of seed states, for any time before or after.

An orbit is a chain of polynomial arcs on a grid that starts at its seed, so a state depends on its time only,
never on what was asked before. Each arc is found by collocation at Gauss nodes. That takes milliseconds for a
day and gives every time inside it, where Runge-Kutta steps would take a second and give the end.
"""

from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre
from numpy.typing import ArrayLike, NDArray

from navmsg.errors import NavmsgError
from navmsg.models.earth import (
    GM_M3_S2,
    RADIUS_M,
    ROTATION_RAD_S,
    Array,
    Motion,
    dot,
    floats,
    julian_date,
    norm,
    rotate,
    sidereal_rad,
    to_earth_fixed,
    to_inertial,
)
from navmsg.models.orbits.bodies import MOON, SUN
from navmsg.models.orbits.propagators import gravity_m_s2
from navmsg.simulate.clock import FIRST_DAY, Ints
from navmsg.timescales import DAY_S

_ORDER = 16
_PASSES = 13  # the error after k passes is about 6**k / (2k)!
_MOST_ARCS = 3000  # from a seed to the first time asked for: a year of a GLONASS orbit
_FARTHEST_M = 5.2e8  # of the CDMA position fields

_GAUSS = legendre.leggauss(_ORDER)[0]
NODES = (_GAUSS + 1) / 2
"""Where an arc is sampled, as fractions of its length."""
_SERIES = np.linalg.inv(legendre.legvander(_GAUSS, _ORDER - 1))
_ONCE = np.pad(legendre.legint(_SERIES, 1, lbnd=-1, scl=0.5), ((0, 1), (0, 0)))
_TWICE = legendre.legint(_SERIES, 2, lbnd=-1, scl=0.5)
DOUBLE_INTEGRAL = legendre.legvander(_GAUSS, _ORDER + 1) @ _TWICE
"""From accelerations at the nodes of an arc of length 1 to the displacements that they cause there."""


class Seed(NamedTuple):
    """A PZ-90 state and its time on both scales."""

    gps_s: float
    clock_s: float
    position_m: Array
    velocity_m_s: Array


class Shape(NamedTuple):
    """The osculating ellipse of PZ-90 states."""

    normal: Array  # the unit vector along the angular momentum
    to_perigee: Array  # as long as the eccentricity
    perigee_m: Array
    apogee_m: Array  # infinite if the satellite escapes

    @classmethod
    def of(cls, position_m: Array, velocity_m_s: Array) -> "Shape":
        position_m, velocity_m_s = to_inertial(position_m, velocity_m_s, 0.0)
        momentum = np.cross(position_m, velocity_m_s)
        with np.errstate(all="ignore"):
            to_perigee = (
                np.cross(velocity_m_s, momentum) / GM_M3_S2 - position_m / norm(position_m)[..., None]
            )
            parameter_m, e = dot(momentum, momentum) / GM_M3_S2, norm(to_perigee)
            apogee_m = np.where(e < 1, parameter_m / (1 - e), np.inf)
            return cls(momentum / norm(momentum)[..., None], to_perigee, parameter_m / (1 + e), apogee_m)

    @classmethod
    def of_seeds(cls, seeds: list[Seed]) -> "Shape":
        return cls.of(*_motion(seeds))

    @property
    def is_orbit(self) -> NDArray[np.bool_]:
        """Whether it clears the Earth and stays within the position fields."""
        return (self.perigee_m > RADIUS_M + 1e5) & (self.apogee_m < _FARTHEST_M)

    @property
    def period_s(self) -> Array:
        return floats(2 * np.pi * np.sqrt(((self.perigee_m + self.apogee_m) / 2) ** 3 / GM_M3_S2))


def julian(clock_s: ArrayLike) -> tuple[Array, Array]:
    """A time as the models take it."""
    days, moscow_s = np.divmod(floats(clock_s), DAY_S)
    return julian_date(FIRST_DAY) + days, moscow_s


class Trajectories:
    """One orbit for each seed that `Shape.is_orbit` accepts, in the inertial frame that PZ-90 is then."""

    def __init__(self, seeds: list[Seed]) -> None:
        self.gps_s = floats([seed.gps_s for seed in seeds])
        self._clock_s = floats([seed.clock_s for seed in seeds])
        self._seeds = np.concatenate(to_inertial(*_motion(seeds), 0.0), axis=1)
        shape = Shape.of_seeds(seeds)
        radian_s = np.sqrt(shape.perigee_m**3 / GM_M3_S2)
        fraction = np.where(norm(shape.to_perigee) < 0.1, 1.7, 0.7)
        self.arc_s = np.minimum(np.floor(fraction * radian_s / 60) * 60, 14_400)
        self._arcs: dict[tuple[int, int], Array] = {}  # Legendre series of position and velocity

    def at(self, seeds: Ints, gps_s: ArrayLike) -> Motion:
        """PZ-90 position and velocity; the arguments broadcast."""
        seeds, elapsed_s = np.broadcast_arrays(seeds, floats(gps_s) - self.gps_s[seeds])
        whole, part = np.divmod(elapsed_s, self.arc_s[seeds])
        keys = list(zip(seeds.ravel().tolist(), whole.astype(int).ravel().tolist(), strict=True))
        self._reach(set(keys))
        series = floats([self._arcs[key] for key in keys]).reshape(*seeds.shape, _ORDER + 2, 6)
        # An arc before its seed runs backwards.
        place = np.where(whole < 0, -1, 1) * (2 * part / self.arc_s[seeds] - 1)
        state = np.einsum("...k,...ki->...i", legendre.legvander(place, _ORDER + 1), series)
        return to_earth_fixed(state[..., :3], state[..., 3:], ROTATION_RAD_S * elapsed_s)

    def forget(self, before_gps_s: float) -> None:
        """Free the arcs of the past. Any that is asked for again is computed again."""
        ended = (before_gps_s - self.gps_s) // self.arc_s
        self._arcs = {key: series for key, series in self._arcs.items() if key[1] >= ended[key[0]]}

    def _reach(self, wanted: set[tuple[int, int]]) -> None:
        """Compute these arcs and all between them and their seeds, one link of every chain at a time."""
        missing: dict[tuple[int, int], list[int]] = {}
        for seed, number in sorted(wanted - self._arcs.keys(), key=lambda key: abs(key[1])):
            step = 1 if number >= 0 else -1
            chain, links = missing.setdefault((seed, step), []), []
            while (number >= 0) == (step > 0) and (seed, number) not in self._arcs and [number] != chain[-1:]:
                links.append(number)
                number -= step
                if len(links) > _MOST_ARCS:
                    days = _MOST_ARCS * self.arc_s[seed] / DAY_S
                    raise NavmsgError(
                        f"an orbit is given more than {days:.0f} days from the time simulated: "
                        "move the start or the epoch"
                    )
            chain += reversed(links)
        for link in range(max(map(len, missing.values()), default=0)):
            self._solve([(seed, chain[link]) for (seed, _), chain in missing.items() if link < len(chain)])

    def _solve(self, keys: list[tuple[int, int]]) -> None:
        seeds, numbers = np.array(keys).T
        start = floats([self._start_of(*key) for key in keys])[:, None]
        position_m, velocity_m_s = start[..., :3], start[..., 3:]
        length_s = np.where(numbers < 0, -1, 1) * self.arc_s[seeds]
        elapsed_s = ((numbers + (numbers < 0)) * self.arc_s[seeds])[:, None] + length_s[:, None] * NODES
        length_s = length_s[:, None, None]
        when = julian(self._clock_s[seeds, None] + elapsed_s)
        turn = ROTATION_RAD_S * elapsed_s - sidereal_rad(*when)
        moon_m, sun_m = (rotate(body.position_m(*when), turn) for body in (MOON, SUN))
        path_m = coasting_m = position_m + velocity_m_s * length_s * NODES[:, None]
        pull_m_s2 = np.zeros(3)
        for remaining in reversed(range(_PASSES)):
            if remaining in (7, 4):  # the pull barely depends on the position
                pull_m_s2 = MOON.pull_m_s2(moon_m, path_m) + SUN.pull_m_s2(sun_m, path_m)
            force_m_s2 = gravity_m_s2(path_m) + pull_m_s2
            path_m = coasting_m + length_s**2 * (DOUBLE_INTEGRAL @ force_m_s2)
        series = np.concatenate(
            [length_s**2 * (_TWICE @ force_m_s2), length_s * (_ONCE @ force_m_s2)], axis=2
        )
        series[:, :1] += start
        series[:, :2, :3] += velocity_m_s * length_s / 2
        self._arcs.update(zip(keys, series, strict=True))

    def _start_of(self, seed: int, number: int) -> Array:
        """The seed, or the far end of the arc next to it, where every Legendre polynomial is 1."""
        if number in (0, -1):
            return floats(self._seeds[seed])
        return floats(self._arcs[seed, number - 1 if number > 0 else number + 1].sum(axis=0))


def _motion(seeds: list[Seed]) -> Motion:
    states = floats([(seed.position_m, seed.velocity_m_s) for seed in seeds]).reshape(-1, 2, 3)
    return states[:, 0], states[:, 1]
