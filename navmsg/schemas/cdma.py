"""What L1OC and L3OC have in common: status flags and whole data fields. Sections are the L3OC ICD's."""

from navmsg.schemas import codes
from navmsg.schemas.fields import Code, Opaque, Reserved, Signed, Unsigned
from navmsg.schemas.layout import Layout, Standing, Table, table, width_of

DAYS = (1, 1461)
T_B = "t_b" / Unsigned(10, 90, "s", "reference time in the Moscow day", legal=(0, 86310))

STATUS = table(  # 4.2
    "j" / Unsigned(6, meaning="satellite: the sender, but in type 20 the subject"),
    "H" / Code(1, "signal health", codes.HEALTH),
    "l" / Code(1, "data in this string", {0: "valid", 1: "invalid"}),
    "P1" / Unsigned(4, meaning="call to ground control"),
    "P2" / Code(1, "attitude", {0: "Sun-pointing", 1: "noon or midnight turn"}),
    "KP" / Code(2, "end of this quarter", codes.KP),
    "A" / Code(1, "the next string", {0: "ordinary", 1: "anomalous"}),
)

CLOCK = table(  # type 10, 5.2
    "N4" / Unsigned(5, meaning="four-year cycle of t_b, 1 from 1996", legal=(1, 31)),
    "N_T" / Unsigned(11, 1, "day", "day of t_b in the cycle", legal=DAYS),
    "M" / Code(3, "satellite type", codes.CDMA_SATELLITE_TYPE),
    "PS" / Unsigned(6, meaning="strings in this pseudoframe, 0 if not given"),
    T_B,
    "E_E" / Unsigned(8, 1, "6 h", "age of the orbit data"),
    "E_T" / Unsigned(8, 1, "6 h", "age of the clock data"),
    "R_E" / Code(2, "source of the orbit data", codes.DATA_SOURCE),
    "R_T" / Code(2, "source of the clock data", codes.DATA_SOURCE),
    "F_E" / Signed(5, meaning="range error of the orbit", codes=codes.ACCURACY),
    "F_T" / Signed(5, meaning="range error of the clock", codes=codes.ACCURACY),
    "tau" / Signed(32, 2**-38, "s", "GLONASS time minus signal time"),
    "gamma" / Signed(19, 2**-48, "", "relative frequency offset"),
    "beta" / Signed(15, 2**-57, "1/s", "half the rate of gamma"),
    "tau_c" / Signed(40, 2**-31, "s", "Moscow time minus GLONASS time"),
    "tau_c_dot" / Signed(13, 2**-49, "", "rate of tau_c"),
)

POSITION = Signed(40, 2**-20, "km", "position of the centre of mass")
VELOCITY = Signed(35, 2**-30, "km/s", "velocity")
ACCELERATION = Signed(15, 2**-39, "km/s^2", "perturbing acceleration")
PHASE_CENTRE = Signed(13, 2**-10, "m", "antenna phase centre in body axes")
TAU_GPS = Signed(30, 2**-38, "s", "fraction of GPS time minus GLONASS time")

TURN = table(  # type 16, 5.5
    "T_in" / Unsigned(22, 2**-5, "s", "start of the turn", legal=(0, 86400)),
    "psi_in" / Unsigned(15, 2**-14, "semicircle", "yaw at the start"),
    "sn" / Unsigned(1, meaning="direction of the turn"),
    "omega_max" / Unsigned(17, 2**-26, "semicircle/s", "greatest yaw rate"),
    "omega_in" / Unsigned(17, 2**-26, "semicircle/s", "yaw rate at the start"),
    "omega_dot" / Unsigned(15, 2**-30, "semicircle/s^2", "yaw acceleration"),
    "tau_1" / Unsigned(13, 2**-5, "s", "duration of the ramp"),
    "tau_2" / Unsigned(17, 2**-5, "s", "time at the greatest rate"),
)

ORBIT_TYPE = "TO" / Code(2, "orbit type", {0: "circular, 19,100 km"})
ALMANAC = table(  # type 20, 5.3
    ORBIT_TYPE,
    "N_S" / Unsigned(6, meaning="satellites that have an almanac"),
    "E_A" / Unsigned(6, 1, "day", "age of the almanac"),
    "N_A" / Unsigned(11, 1, "day", "day of the almanac in the cycle", legal=DAYS),
    "SR_A" / Unsigned(5, meaning="signals sent: L1, L2, L3, two reserved (one real string disagrees)"),
    "M_A" / Code(3, "satellite type", codes.CDMA_SATELLITE_TYPE),
    "tau_A" / Signed(14, 2**-20, "s", "GLONASS time minus signal time"),
    "lambda_A" / Signed(21, 2**-20, "semicircle", "longitude of the day's first ascending node"),
    "t_lambda_A" / Unsigned(21, 2**-5, "s", "time of that node", legal=(0, 44100)),
    "delta_i_A" / Signed(15, 2**-20, "semicircle", "inclination minus 64.8 degrees"),
    "eps_A" / Unsigned(15, 2**-20, "", "eccentricity"),
    "omega_A" / Signed(16, 2**-15, "semicircle", "argument of perigee"),
    "delta_T_A" / Signed(19, 2**-9, "s", "draconic period minus 40,544 s"),
    "delta_T_dot_A" / Signed(7, 2**-14, "s/orbit", "half the rate of the period"),
)

EARTH = table(  # type 25, 5.4
    "N_B" / Unsigned(11, 1, "day", "day of these values in the cycle", legal=DAYS),
    "x_p" / Signed(16, 2**-14, "arcsec", "pole"),
    "y_p" / Signed(16, 2**-14, "arcsec", "pole"),
    "x_p_dot" / Signed(9, 2**-14, "arcsec/day", "rate of the pole"),
    "y_p_dot" / Signed(9, 2**-14, "arcsec/day", "rate of the pole"),
    "x_p_ddot" / Signed(7, 2**-14, "arcsec/day^2", "acceleration of the pole"),
    "y_p_ddot" / Signed(7, 2**-14, "arcsec/day^2", "acceleration of the pole"),
    "B0" / Signed(25, 2**-16, "s", "UT1 minus UTC(SU)"),
    "B1" / Signed(10, 2**-16, "s/day", "its rate"),
    "B2" / Signed(8, 2**-16, "s/day^2", "its acceleration"),
    "c_A" / Unsigned(9, 2**-7, "", "scale of the peak electron density"),
    "c_F10_7" / Unsigned(13, 2**-4, "SFU", "solar flux", legal=(0, 500)),
    "c_Ap" / Unsigned(9, 1, "nT", "geomagnetic index", legal=(0, 500)),
    "UTC_TAI" / Signed(9, 1, "s", "UTC(SU) minus TAI"),
)

LONG_TERM_LOW = table(  # type 31, 5.6
    T_B,
    *(f"delta_a{axis}0" / Signed(5, 2**-42, "km/s^2", "acceleration, term 0") for axis in "xyz"),
    *(f"a{axis}1" / Signed(18, 2**-54, "km/s^3", "acceleration, term 1") for axis in "xyz"),
    *(f"a{axis}2" / Signed(18, 2**-67, "km/s^4", "acceleration, term 2") for axis in "xyz"),
)
LONG_TERM_HIGH = table(  # type 32, 5.6
    T_B,
    *(f"a{axis}3" / Signed(18, 2**-80, "km/s^5", "acceleration, term 3") for axis in "xyz"),
    *(f"a{axis}4" / Signed(18, 2**-95, "km/s^6", "acceleration, term 4") for axis in "xyz"),
)


class CdmaFormat:
    """The layouts of one signal. Every ordinary string is `service`, a data field, then `check`."""

    def __init__(self, name: str, bits: int, service: Table, check: Table) -> None:
        self.name, self.service, self.check = name, service, check
        self.data_bits = bits - width_of(service) - width_of(check)
        self.types: dict[int, Layout] = {}
        self.anomalous: dict[int, Layout] = {}  # by length
        self.unknown = self._layout("unknown type", "unknown type", Standing.OPAQUE, self._rest())
        self.unknown_orbit = self._layout(
            "type 20, unknown orbit",
            "almanac of an unknown orbit type",
            Standing.OPAQUE,
            self._rest((ORBIT_TYPE,)),
        )

    def define(self, number: int, title: str, standing: Standing, data: Table) -> None:
        """What `data` leaves of the data field is reserved."""
        spare = self.data_bits - width_of(data)
        data = (*data, "reserved" / Reserved(spare)) if spare else data
        self.types[number] = self._layout(f"type {number}", title, standing, data)

    def define_opaque(self, number: int, title: str) -> None:
        self.define(number, title, Standing.OPAQUE, self._rest())

    def define_anomalous(self, number: int, title: str, standing: Standing, rest: Table) -> None:
        layout = Layout(f"{self.name} type {number}", title, standing, (*self.service, *rest))
        self.types[number] = self.anomalous[layout.bits] = layout

    def _rest(self, head: Table = ()) -> Table:
        return (*head, "data" / Opaque(self.data_bits - width_of(head), "raw data field"))

    def _layout(self, name: str, title: str, standing: Standing, data: Table) -> Layout:
        return Layout(f"{self.name} {name}", title, standing, (*self.service, *data, *self.check))
