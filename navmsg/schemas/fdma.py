"""L1OF and L2OF strings, as read in the FDMA ICD, edition 5.1 (tables 4.5, 4.6, 4.9 and 4.11)."""

from navmsg.schemas import codes
from navmsg.schemas.fields import Check, Code, Constant, Opaque, Reserved, Signed, Unsigned
from navmsg.schemas.layout import Layout, Standing, Table, table

LN = "ln" / Code(1, "health of the sender", codes.HEALTH)
DAYS = (0, 1461)  # first-generation satellites send 0


def _string(name: str, title: str, *data: Table, standing: Standing = Standing.ICD) -> Layout:
    head = table(
        "idle" / Constant(1, 0, "idle bit"), "m" / Unsigned(4, meaning="string number", legal=(1, 15))
    )
    return Layout(f"FDMA {name}", title, standing, (*sum(data, head), "KX" / Check(8, "Hamming check bits")))


def _axis(axis: str) -> Table:
    return table(
        f"v{axis}" / Signed(24, 2**-20, "km/s", "velocity"),
        f"a{axis}" / Signed(5, 2**-30, "km/s^2", "lunisolar acceleration"),
        axis / Signed(27, 2**-11, "km", "position of the antenna phase centre"),
    )


_FRAME_TIME = table(
    "reserved" / Reserved(2),
    "P1" / Code(2, "time since the previous tb", codes.TB_INTERVAL),
    "tk_h" / Unsigned(5, 1, "h", "start of this frame in the Moscow day", legal=(0, 23)),
    "tk_min" / Unsigned(6, 1, "min", "start of this frame", legal=(0, 59)),
    "tk_s" / Unsigned(1, 30, "s", "start of this frame"),
)
_REFERENCE_TIME = table(
    "Bn" / Code(3, "health: only the top bit counts", {code: codes.HEALTH[code >> 2] for code in range(8)}),
    "P2" / Code(1, "count of tb", {0: "even", 1: "odd"}),
    "tb" / Unsigned(7, 15, "min", "reference time in the Moscow day", legal=(0, 1425)),
    "reserved" / Reserved(5),
)
_FREQUENCY = table(
    "P3" / Code(1, "almanacs in this frame", {0: "four", 1: "five"}),
    "gamma" / Signed(11, 2**-40, "", "relative frequency offset"),
    "reserved" / Reserved(1),
    "P" / Code(2, "source of the time offsets", codes.TIME_SOURCE),
    LN,
)
_CLOCK = table(
    "tau" / Signed(22, 2**-30, "s", "GLONASS time minus signal time"),
    "delta_tau" / Signed(5, 2**-30, "s", "L2 delay minus L1 delay"),
    "En" / Unsigned(5, 1, "day", "age of the data"),
    "reserved" / Reserved(14),
    "P4" / Code(1, "updated data uploaded", {0: "no", 1: "yes"}),
    "FT" / Code(4, "range error", {code: codes.ACCURACY[code] for code in range(15)}),
    "reserved_2" / Reserved(3),
    "NT" / Unsigned(11, 1, "day", "today in the four-year cycle", legal=DAYS),
    "n" / Unsigned(5, meaning="slot of the sender"),
    "M" / Code(2, "satellite type", codes.FDMA_SATELLITE_TYPE),
)
_TIME_OFFSETS = table(
    "NA" / Unsigned(11, 1, "day", "day of tau_c and the almanac in the cycle", legal=DAYS),
    "tau_c" / Signed(32, 2**-31, "s", "Moscow time minus GLONASS time"),
    "reserved" / Reserved(1),
    "N4" / Unsigned(5, meaning="four-year cycle, 1 from 1996"),
    "tau_GPS" / Signed(22, 2**-30, "s", "fraction of GPS time minus GLONASS time"),  # misprinted as days
    LN,
)
_ALMANAC_1 = table(
    "Cn" / Code(1, "health of the subject", {0: "unhealthy", 1: "healthy"}),
    "M_A" / Code(2, "satellite type", codes.FDMA_SATELLITE_TYPE),
    "n_A" / Unsigned(5, meaning="slot described"),
    "tau_A" / Signed(10, 2**-18, "s", "GLONASS time minus signal time"),
    "lambda_A" / Signed(21, 2**-20, "semicircle", "longitude of the day's first ascending node"),
    "delta_i_A" / Signed(18, 2**-20, "semicircle", "inclination minus 63 degrees"),
    "eps_A" / Unsigned(15, 2**-20, "", "eccentricity"),
)
_ALMANAC_2 = table(
    "omega_A" / Signed(16, 2**-15, "semicircle", "argument of perigee"),
    "t_lambda_A" / Unsigned(21, 2**-5, "s", "time of the first ascending node", legal=(0, 44100)),
    "delta_T_A" / Signed(22, 2**-9, "s", "draconic period minus 43,200 s"),
    "delta_T_dot_A" / Signed(7, 2**-14, "s/orbit^2", "half the rate of the period"),
    "H_A" / Code(5, "frequency channel", codes.CHANNEL),
    LN,
)
_UT1 = table(
    "B1"
    / Signed(11, 2**-10, "s", "UT1 minus UTC(SU) at the start of day NA"),  # misprinted the other way round
    "B2" / Signed(10, 2**-16, "s/day", "its rate"),
    "KP" / Code(2, "end of this quarter", codes.KP),
    "reserved" / Reserved(49),
)

STRING_1 = _string("string 1", "frame time and x", _FRAME_TIME, _axis("x"))
STRING_2 = _string("string 2", "reference time and y", _REFERENCE_TIME, _axis("y"))
STRING_3 = _string("string 3", "frequency offset and z", _FREQUENCY, _axis("z"))
STRING_4 = _string("string 4", "clock, day and slot", _CLOCK)
STRING_5 = _string("string 5", "time offsets", _TIME_OFFSETS)
ALMANAC_EVEN = _string("almanac, even string", "strings 6, 8, 10, 12 and 14", _ALMANAC_1)
ALMANAC_ODD = _string("almanac, odd string", "strings 7, 9, 11, 13 and 15", _ALMANAC_2)
FRAME_5_14 = _string("string 14 of frame 5", "UT1 and leap second", _UT1)
FRAME_5_15 = _string("string 15 of frame 5", "reserved", table("reserved" / Reserved(71), LN))
UNDECIDED = _string(
    "undecided string",
    "string 0, or 14 or 15 of an unknown frame",
    table("data" / Opaque(72, "raw data field")),
    standing=Standing.OPAQUE,
)

BY_NUMBER = (UNDECIDED, STRING_1, STRING_2, STRING_3, STRING_4, STRING_5, *(ALMANAC_EVEN, ALMANAC_ODD) * 5)
"""The layouts of frames 1 to 4."""
FRAME_5 = (*BY_NUMBER[:14], FRAME_5_14, FRAME_5_15)
