"""The user algorithms of the General Description: orbits, time scales, corrections and geometry.

They take decoded records and numpy arrays, in SI units and PZ-90. The names here are the public ones.
"""

from navmsg.models.atmosphere.delay import ionosphere_delay_m, slant_tecu
from navmsg.models.atmosphere.troposphere import troposphere_delay_m
from navmsg.models.attitude import phase_centre_m
from navmsg.models.datums import HISTORICAL_SETS, Helmert, transformation
from navmsg.models.earth import at_reception
from navmsg.models.geometry import Site, dop, geodetic, look
from navmsg.models.orbits.broadcast import propagate
from navmsg.models.orbits.constellation import Orbits, Tracks
from navmsg.models.ranging import code_phase_cycles, doppler_hz, weights_per_m2
from navmsg.models.time.clocks import TimeScales
from navmsg.models.time.readings import Reading

__all__ = [
    "HISTORICAL_SETS",
    "Helmert",
    "Orbits",
    "Reading",
    "Site",
    "TimeScales",
    "Tracks",
    "at_reception",
    "code_phase_cycles",
    "dop",
    "doppler_hz",
    "geodetic",
    "ionosphere_delay_m",
    "look",
    "phase_centre_m",
    "propagate",
    "slant_tecu",
    "transformation",
    "troposphere_delay_m",
    "weights_per_m2",
]
