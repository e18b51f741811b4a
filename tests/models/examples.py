"""The ICDs' worked examples, in SI units."""

import math
from dataclasses import replace

import numpy as np

from navmsg.models.orbits.almanac import Elements
from navmsg.records import Almanac, CdmaEphemeris, LongTermModel
from navmsg.signals import Signal
from navmsg.timescales import Instant, cycle_date


def km(*values):
    return 1000 * np.array(values)


def apart(first, second):
    return np.linalg.norm(np.subtract(first, second), axis=-1)


# J.1 and J.2: 2012-09-07, from 11700 s to 12300 s
JD0 = 2456177.5
POSITION = km(7003.008789, -12206.626953, 21280.765625)
VELOCITY = km(0.7835417, 2.8042530, 1.3525150)
ACCELERATION = km(0, 1.7e-9, -5.41e-9)
PRECISE_POSITION = km(7523.174819, -10506.961965, 21999.239413)
SIMPLIFIED_POSITION = km(7523.174853, -10506.961865, 21999.238892)  # computed: the ICD drops the acceleration

# J.3: 2013-01-12, from 30600 s to 45000 s
LONG_STATE = (
    km(2290.0216875, 19879.8775810, 15820.0775420),
    km(-0.43945587147, 2.12254652940, -2.61032191480),
    km(-2.2591848392e-9, 2.4629116524e-9, -3.3505784813e-9),
)
LONG_COEFFICIENTS = km(
    (-1.3642421e-12, 1.1368684e-12, -1.5916158e-12),
    (-1.6237011735e-13, 1.2870815524e-12, -1.3594680937e-13),
    (1.7485470537e-16, 2.6054733458e-17, -1.5930995672e-17),
    (-1.0455562943e-20, -2.2786344334e-20, 1.1662419456e-20),
    (5.3011452831e-26, 1.0112818152e-24, -5.5518137243e-25),
)
LONG_POSITION = km(-5994.7163090, 9242.4696773, -22981.9999270)

# M: the node at 33571.625 s of day 1452, the state at 51300 s of day 1453
ELEMENTS = Elements(
    node_longitude_rad=-0.293967247009277 * math.pi,
    inclination_rad=math.radians(64.8) - 0.00012947082519531 * math.pi,
    eccentricity=0.000432968139648438,
    perigee_rad=0.57867431640625 * math.pi,
    period_s=40544 + 0.01953124999975,
    period_rate_s=6.103515625e-5,
)
ALMANAC_POSITION = km(10697.116487436, 21058.292424186, -9635.679339633)

EPHEMERIS = CdmaEphemeris(
    signal=Signal.L3OC,
    sat=7,
    epoch=Instant.parse("2012-09-07T00:15:00Z"),
    tb_s=11700,
    position_m=tuple(POSITION),
    velocity_m_s=tuple(VELOCITY),
    acceleration_m_s2=tuple(ACCELERATION),
    tau_s=1e-4,
    gamma=2e-12,
    beta_per_s=1e-16,
    healthy=True,
)
LONG_TERM = LongTermModel(
    signal=Signal.L3OC,
    sat=7,
    epoch=EPHEMERIS.epoch,
    tb_s=11700,
    **dict(
        zip(
            ("a0_m_s2", "a1_m_s3", "a2_m_s4", "a3_m_s5", "a4_m_s6"),
            map(tuple, LONG_COEFFICIENTS),
            strict=True,
        )
    ),
)
ALMANAC = Almanac(
    signal=Signal.L3OC,
    sat=7,
    sender=1,
    moscow_date=cycle_date(4, 1452),
    day_number=1452,
    node_time_s=33571.625,
    tau_s=1e-4,
    **ELEMENTS._asdict(),
)


def ephemeris_at(time, **changes):
    epoch = Instant.parse(time)
    return replace(EPHEMERIS, epoch=epoch, tb_s=int(epoch.moscow_s), **changes)
