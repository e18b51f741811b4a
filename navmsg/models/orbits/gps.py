"""The GPS broadcast orbit and clock (IS-GPS-200, 20.3.3.3.3 and table 20-IV), in WGS 84."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from navmsg.models.earth import ROTATION_RAD_S, Array, floats, frame_velocity_m_s
from navmsg.models.orbits.kepler import direction, eccentric_anomaly_rad
from navmsg.timescales import WEEK_S

CARRIERS_HZ = {1: 1575.42e6, 2: 1227.60e6}
_GM_M3_S2 = 3.986005e14
_RELATIVITY = -4.442807633e-10


class GpsEphemeris(NamedTuple):
    """An LNAV set under the ICD's names, in SI units and radians. Times count from the GPS epoch."""

    sat: int
    toc_s: float
    toe_s: float
    af0: float
    af1: float
    af2: float
    crs: float
    delta_n: float
    m0: float
    cuc: float
    e: float
    cus: float
    sqrt_a: float
    cic: float
    omega0: float
    cis: float
    i0: float
    crc: float
    omega: float
    omega_dot: float
    idot: float
    accuracy_m: float
    health: float
    tgd_s: float


def gps_states(
    records: Sequence[GpsEphemeris], rows: ArrayLike, elapsed_s: ArrayLike
) -> tuple[Array, Array, Array, Array]:
    """Position, velocity, clock and its rate, `elapsed_s` after the t_oe of the record that `rows` names.

    The clock is that of the ionosphere-free combination.
    """
    table = floats(records).reshape(-1, len(GpsEphemeris._fields))
    at = GpsEphemeris._make(column[np.asarray(rows)] for column in table.T)
    tk, axis_m = floats(elapsed_s), at.sqrt_a**2
    motion = np.sqrt(_GM_M3_S2 / axis_m**3) + at.delta_n
    anomaly = eccentric_anomaly_rad(at.m0 + motion * tk, at.e)
    sin, cos, root = np.sin(anomaly), np.cos(anomaly), np.sqrt(1 - at.e**2)
    nearness = 1 - at.e * cos
    anomaly_rate, phase = motion / nearness, np.arctan2(root * sin, cos - at.e) + at.omega
    phase_rate, sin2, cos2 = root * anomaly_rate / nearness, np.sin(2 * phase), np.cos(2 * phase)

    def corrected(value: Array, rate: ArrayLike, by_sin: float, by_cos: float) -> tuple[Array, Array]:
        change = 2 * phase_rate * (by_sin * cos2 - by_cos * sin2)
        return value + by_sin * sin2 + by_cos * cos2, floats(rate) + change

    u, u_rate = corrected(phase, phase_rate, at.cus, at.cuc)
    r, r_rate = corrected(axis_m * nearness, axis_m * at.e * anomaly_rate * sin, at.crs, at.crc)
    i, i_rate = corrected(at.i0 + at.idot * tk, at.idot, at.cis, at.cic)
    node_rate = at.omega_dot - ROTATION_RAD_S
    node = at.omega0 + node_rate * tk - ROTATION_RAD_S * (at.toe_s % WEEK_S)
    outward, ahead = direction(u, node, i), direction(u + np.pi / 2, node, i)
    position_m = r[..., None] * outward
    velocity_m_s = (
        r_rate[..., None] * outward
        + (r * u_rate)[..., None] * ahead
        + (r * np.sin(u) * i_rate)[..., None] * np.cross(outward, ahead)
        + floats(node_rate)[..., None] * frame_velocity_m_s(position_m, 1)
    )
    since_s, swing_s = tk + (at.toe_s - at.toc_s), _RELATIVITY * at.e * at.sqrt_a
    clock_s = at.af0 + since_s * (at.af1 + since_s * at.af2) + swing_s * sin
    return position_m, velocity_m_s, clock_s, at.af1 + 2 * at.af2 * since_s + swing_s * anomaly_rate * cos
