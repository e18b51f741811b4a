"""From the ways in which an orbit can be given to the state from which it is integrated."""

import math
from collections.abc import Sequence
from datetime import date

import numpy as np

from navmsg.models.earth import GM_M3_S2, Array, Motion, floats, sidereal_rad, to_earth_fixed
from navmsg.models.orbits import kepler
from navmsg.models.orbits.almanac import ROTATION_RAD_S, Elements, almanac_state
from navmsg.records import Almanac, Ephemeris
from navmsg.signals import Signal
from navmsg.simulate.clock import FIRST_DAY, Clock, day_at, midnight_s
from navmsg.simulate.scenario.settings import ScenarioError
from navmsg.simulate.scenario.tables import AlmanacElements, KeplerElements
from navmsg.simulate.sky.fitting import fit_almanacs, suits_almanac
from navmsg.simulate.sky.trajectory import Seed, Shape, Trajectories, julian

_CHANNELS = (1, -4, 5, 6, -2, -7, 0, -1, 4, -3, 3, 2)  # antipodal slots share one
_NOMINAL_PERIOD_S = 40_544


def nominal_channel(sat: int) -> int:
    return _CHANNELS[(sat - 1) // 8 * 4 + (sat - 1) % 4] if sat <= 24 else -5 - sat % 2


def nominal_almanac(sat: int) -> Almanac:
    """Three planes of eight, 15 degrees out of step (FDMA ICD 5.2). Numbers above 24 go between them."""
    shell, slot = divmod(sat - 1, 24)
    plane, place = divmod(slot, 8)
    node_time_s = (45 * place - 15 * plane + (5, 27.5, 16.25)[shell]) % 360 / 360 * _NOMINAL_PERIOD_S
    elements = AlmanacElements(
        node_time_s=node_time_s,
        node_longitude_deg=120 * plane - math.degrees(ROTATION_RAD_S * node_time_s),
        eccentricity=0.0004 + 0.0002 * (sat % 7),
        perigee_deg=47 * sat % 360,
    )
    return almanac_of(sat, elements, FIRST_DAY, 0.0)


def almanac_of(sat: int, elements: AlmanacElements, day: date, tau_s: float) -> Almanac:
    return Almanac(
        signal=Signal.L3OC,
        sat=sat,
        sender=None,
        moscow_date=day,
        day_number=None,
        node_time_s=elements.node_time_s,
        node_longitude_rad=math.radians(elements.node_longitude_deg),
        inclination_rad=math.radians(elements.inclination_deg),
        eccentricity=elements.eccentricity,
        perigee_rad=math.radians(elements.perigee_deg),
        period_s=elements.period_s,
        period_rate_s=0.0,
        tau_s=tau_s,
    )


def kepler_motion(elements: KeplerElements, clock_s: float, key: str) -> Motion:
    if elements.raan_deg is not None and elements.node_longitude_deg is not None:
        raise ScenarioError(key, "give raan_deg or node_longitude_deg, not both")
    node = math.radians(elements.raan_deg or elements.node_longitude_deg or 0)
    if elements.node_longitude_deg is None:
        node -= float(sidereal_rad(*julian(clock_s)))
    e, inclination = elements.eccentricity, math.radians(elements.inclination_deg)
    anomaly = float(kepler.true_anomaly_rad(math.radians(elements.mean_anomaly_deg), e))
    latitude = anomaly + math.radians(elements.perigee_deg)
    outward, forward = kepler.direction([latitude, latitude + math.pi / 2], node, inclination)
    parameter_m, closeness = elements.semi_major_axis_m * (1 - e * e), 1 + e * math.cos(anomaly)
    velocity_m_s = math.sqrt(GM_M3_S2 / parameter_m) * (e * math.sin(anomaly) * outward + closeness * forward)
    return to_earth_fixed(parameter_m / closeness * outward, velocity_m_s, 0.0)


def seed_of(record: Ephemeris, tb_s: int, clock: Clock) -> Seed:
    return Seed(float(clock.gps_s(tb_s)), tb_s, floats(record.position_m), floats(record.velocity_m_s))


def carried_seeds(almanacs: Sequence[Almanac], clock_s: float, clock: Clock) -> list[Seed]:
    """Where the almanac model, with its steady drifts, puts these satellites at a distant time."""
    gps_s = float(clock.gps_s(clock_s))
    elapsed_s = gps_s - clock.gps_s(_midnights_s(almanacs)) - _node_times_s(almanacs)
    motion = almanac_state(_elements(almanacs)._replace(period_rate_s=0.0), elapsed_s)
    return [Seed(gps_s, clock_s, *state) for state in zip(*motion, strict=True)]


def matching_seeds(almanacs: Sequence[Almanac], clock: Clock) -> list[Seed]:
    """States whose true orbits these almanacs fit.

    The almanac's own state would not do: it lacks the pull of Moon and Sun, and drifts off by kilometres.
    """
    midnights_s, node_s = _midnights_s(almanacs), _node_times_s(almanacs)
    start_gps_s = clock.gps_s(midnights_s)
    wanted = floats(almanac_state(_elements(almanacs), 0.0))
    state, fitted = wanted.copy(), np.flatnonzero(suits_almanac(Shape.of(*wanted)))

    def seeds() -> list[Seed]:
        return list(map(Seed, start_gps_s + node_s, midnights_s + node_s, *state))

    def misfit(orbits: Trajectories) -> Array:
        found_s, found = fit_almanacs(
            lambda seconds: orbits.at(fitted[:, None], start_gps_s[fitted, None] + seconds), len(fitted)
        )
        return wanted[:, fitted] - floats(almanac_state(found, node_s[fitted] - found_s))

    for _ in range(2 if len(fitted) else 0):
        state[:, fitted] += misfit(Trajectories(seeds()))
    return seeds()


def month_start_near(clock_s: float) -> int:
    """The nearest Moscow midnight that starts a month; the choice changes on the 16th."""
    day = day_at(clock_s)
    year, month = divmod(12 * day.year + day.month - (day.day < 16), 12)
    return midnight_s(date(year, month + 1, 1))


def _elements(almanacs: Sequence[Almanac]) -> Elements:
    return Elements(*(floats([getattr(almanac, name) for almanac in almanacs]) for name in Elements._fields))


def _node_times_s(almanacs: Sequence[Almanac]) -> Array:
    return floats([almanac.node_time_s for almanac in almanacs])


def _midnights_s(almanacs: Sequence[Almanac]) -> Array:
    return floats([midnight_s(almanac.moscow_date or FIRST_DAY) for almanac in almanacs])
