"""L3OC strings, as read in the L3OC ICD, edition 1.0."""

from navmsg.schemas import cdma
from navmsg.schemas.fields import Check, Constant, Reserved, Signed, Unsigned
from navmsg.schemas.layout import Standing, table

PREAMBLE = Constant(20, 0x0494E, "preamble")
CRC = "crc" / Check(24, "CRC-24Q")

SERVICE = table(  # 4.2
    "preamble" / PREAMBLE,
    "type" / Unsigned(6, meaning="string type"),
    "TS" / Unsigned(15, 3, "s", "start of this string in the Moscow day", legal=(0, 86397)),
    *cdma.STATUS,
)
ORBIT_1 = table(  # type 11, 5.2
    "x" / cdma.POSITION,
    "y" / cdma.POSITION,
    "z" / cdma.POSITION,
    "vx" / cdma.VELOCITY,
    "vy" / cdma.VELOCITY,
)
ORBIT_2 = table(  # type 12, 5.2
    "vz" / cdma.VELOCITY,
    "ax" / cdma.ACCELERATION,
    "ay" / cdma.ACCELERATION,
    "az" / cdma.ACCELERATION,
    "dx_pc" / cdma.PHASE_CENTRE,
    "dy_pc" / cdma.PHASE_CENTRE,
    "dz_pc" / cdma.PHASE_CENTRE,
    "delta_tau_L3" / Signed(18, 2**-38, "s", "pilot time minus data time"),
    "tau_GPS" / cdma.TAU_GPS,
)
SHORT = table("reserved" / Reserved(119), CRC)  # type 1, 4.5
LONG = table(  # type 2, 4.6
    "reserved" / Reserved(243),
    "second_preamble" / PREAMBLE,
    "reserved_2" / Reserved(56),
    CRC,
)

L3OC = cdma.CdmaFormat("L3OC", 300, SERVICE, table(CRC))
L3OC.define_opaque(0, "commissioning data")
L3OC.define_anomalous(1, "negative leap second", Standing.ICD, SHORT)
L3OC.define_anomalous(2, "positive leap second", Standing.ICD, LONG)
L3OC.define(10, "clock", Standing.ICD, cdma.CLOCK)
L3OC.define(11, "orbit, first part", Standing.ICD, ORBIT_1)
L3OC.define(12, "orbit, second part", Standing.ICD, ORBIT_2)
L3OC.define(16, "turn manoeuvre", Standing.ICD, cdma.TURN)
L3OC.define(20, "almanac", Standing.ICD, cdma.ALMANAC)
L3OC.define(25, "Earth rotation, ionosphere and TAI", Standing.ICD, cdma.EARTH)
L3OC.define(31, "long-term model, first part", Standing.ICD, cdma.LONG_TERM_LOW)
L3OC.define(32, "long-term model, second part", Standing.ICD, cdma.LONG_TERM_HIGH)
L3OC.define_opaque(60, "text")
