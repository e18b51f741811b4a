"""L1OC strings. The L1OC ICD was not at hand, so each layout says what it rests on."""

from navmsg.schemas import cdma
from navmsg.schemas.fields import Check, Constant, Reserved, Signed, Unsigned
from navmsg.schemas.layout import Standing, table

PREAMBLE = Constant(12, 0x5F1, "preamble")
CRC = "crc" / Check(16, "CRC-16")

SERVICE = table(
    "preamble" / PREAMBLE,
    "type" / Unsigned(6, meaning="string type"),
    *cdma.STATUS,
    "TS" / Unsigned(16, 2, "s", "start of this string in the Moscow day", legal=(0, 86398)),
)
ORBIT_1 = table(  # type 11: not L3OC's cut, which would not fit
    "x" / cdma.POSITION,
    "y" / cdma.POSITION,
    "z" / cdma.POSITION,
    "vx" / cdma.VELOCITY,
    "dx_pc" / cdma.PHASE_CENTRE,
    "dy_pc" / cdma.PHASE_CENTRE,
)
ORBIT_2 = table(  # type 12: real bits confirm it as far as az
    "dz_pc" / cdma.PHASE_CENTRE,
    "vy" / cdma.VELOCITY,
    "vz" / cdma.VELOCITY,
    "ax" / cdma.ACCELERATION,
    "ay" / cdma.ACCELERATION,
    "az" / cdma.ACCELERATION,
    "delta_tau_L2" / Signed(18, 2**-38, "s", "offset between L2OCp and L1OCd time; sign not known"),
    "tau_GPS" / cdma.TAU_GPS,
)
SHORT = table("reserved" / Reserved(59), CRC)
LONG = table("reserved" / Reserved(301), "crc" / Check(24, "CRC-24Q"))  # may or may not repeat the preamble

L1OC = cdma.CdmaFormat("L1OC", 250, SERVICE, table(CRC))
L1OC.define_opaque(0, "commissioning data")
L1OC.define_anomalous(1, "negative leap second", Standing.ONE_SOURCE, SHORT)
L1OC.define_anomalous(2, "positive leap second", Standing.ONE_SOURCE, LONG)
L1OC.define(10, "clock", Standing.TWO_IMPLEMENTATIONS, cdma.CLOCK)
L1OC.define(11, "orbit, first part", Standing.REAL_BITS, ORBIT_1)
L1OC.define(12, "orbit, second part", Standing.REAL_BITS, ORBIT_2)
L1OC.define(16, "turn manoeuvre", Standing.ASSUMED, cdma.TURN)
L1OC.define(20, "almanac", Standing.ONE_SOURCE, cdma.ALMANAC)
L1OC.define(25, "Earth rotation, ionosphere and TAI", Standing.ASSUMED, cdma.EARTH)
L1OC.define(31, "long-term model, first part", Standing.ASSUMED, cdma.LONG_TERM_LOW)
L1OC.define(32, "long-term model, second part", Standing.ASSUMED, cdma.LONG_TERM_HIGH)
L1OC.define_opaque(50, "Cospas-Sarsat acknowledgement")
L1OC.define_opaque(60, "text")
