"""What a decoder gives: frozen records in SI units, each with a `kind`. What is not known is None.

Vectors are Earth-fixed PZ-90. Signs are the ICD's. Times of day (`*_s` beside an instant) are Moscow time.
"""

from dataclasses import dataclass, field
from datetime import date
from typing import TYPE_CHECKING, ClassVar, Literal, TypeAlias

from navmsg.signals import Signal
from navmsg.timescales import Instant

if TYPE_CHECKING:
    from bitstring import Bits

Vector: TypeAlias = tuple[float, float, float]
Value: TypeAlias = int | float | str
"""A field in the ICD's unit; reserved and opaque bits are hex text, and negative zero is -0.0."""
StreamName: TypeAlias = int | str | None
Need: TypeAlias = Literal["time", "channel"]
"""What an output needs although it must be waited for: each string's time, or each ephemeris's channel."""


@dataclass(frozen=True, kw_only=True)
class Record:
    """The base of every record."""

    kind: ClassVar[str]
    stream: StreamName = field(default=None, repr=False)  # as an input of several streams calls it


@dataclass(frozen=True, kw_only=True)
class String(Record):
    """One string that passed its check. `offset` counts symbols, a log's bytes, or lines of text from 1."""

    kind = "string"
    signal: Signal
    sat: int | None  # the sender, also in type 20
    type: int  # the string number m on FDMA
    hex: str
    status: Literal["ok", "corrected"] = "ok"
    offset: int = 0
    fields: dict[str, Value] = field(repr=False)
    channel: int | None = None
    time: Instant | None = None  # by the log's clock, at or near the start of the string
    frame_s: float | None = None  # start of the FDMA frame on a clock of the log's own
    rescue: str | None = None  # how a corrected string was recovered
    ebn0_db: float | None = None

    @property
    def bits(self) -> "Bits":
        """The string without the zeros that pad `hex`."""
        from bitstring import Bits

        length = max(bits for bits in (0, *self.signal.string_lengths) if bits <= 4 * len(self.hex))
        return Bits(hex=self.hex)[:length]


@dataclass(frozen=True, kw_only=True)
class Damage(Record):
    """A stretch of the input that gave no trusted string, in the unit of `String.offset`."""

    kind = "damage"
    offset: int
    length: int
    cause: str
    signal: Signal | None = None
    sat: int | None = None


@dataclass(frozen=True, kw_only=True)
class Manoeuvre(Record):
    """A noon or midnight turn (type 16; General Description, R)."""

    kind = "manoeuvre"
    signal: Signal
    sat: int | None
    start: Instant | None
    start_s: float  # T_in
    yaw_rad: float  # psi_in
    direction: int  # the sn bit
    rate_rad_s: float  # omega_in
    max_rate_rad_s: float
    acceleration_rad_s2: float
    ramp_s: float  # tau_1
    hold_s: float  # tau_2


@dataclass(frozen=True, kw_only=True)
class Ephemeris(Record):
    """Orbit and clock at t_b: what FDMA and CDMA have in common, and all that their repr shows."""

    kind = "ephemeris"
    signal: Signal
    sat: int | None
    epoch: Instant | None
    tb_s: int
    position_m: Vector
    velocity_m_s: Vector
    acceleration_m_s2: Vector  # the perturbing part only
    tau_s: float  # GLONASS time minus signal time
    gamma: float
    healthy: bool  # false if any flag beside it says so
    sent: Instant | None = None  # start of a frame or packet that carried it
    satellite_type: int | None = None  # M
    age_days: float | None = None  # En or E_E
    accuracy_index: int | None = None  # FT on FDMA, F_E on CDMA
    delta_tau_s: float | None = None  # L2 minus L1 on FDMA; the pilot's offset on CDMA
    decoded_by_receiver: bool = False  # taken from a log's own decoded message, not from strings
    copies: int | None = None  # how many were summed, where the signal was too weak for single strings


@dataclass(frozen=True, kw_only=True, repr=False)
class FdmaEphemeris(Ephemeris):
    """Strings 1 to 4. The position is that of the antenna phase centre; flags are the broadcast codes."""

    channel: int | None = None
    day_number: int | None = None  # NT
    bn: int = 0  # all three bits; the top one is health
    ln: int | None = None
    cn: int | None = None  # the almanac's word on health: 0 is unhealthy, and None says nothing
    p: int | None = None
    p1: int | None = None
    p2: int | None = None
    p3: int | None = None
    p4: int | None = None

    def __post_init__(self) -> None:
        if self.bn >> 2 or self.ln or self.cn == 0:  # FDMA ICD table 5.1
            object.__setattr__(self, "healthy", False)


@dataclass(frozen=True, kw_only=True, repr=False)
class CdmaEphemeris(Ephemeris):
    """Types 10 to 12. The position is that of the centre of mass; `healthy` needs both flags good."""

    signal_healthy: bool = True  # H = 0
    data_valid: bool = True  # l = 0
    beta_per_s: float = 0.0
    clock_age_days: float | None = None  # E_T
    clock_accuracy_index: int | None = None  # F_T
    orbit_source: int | None = None  # R_E
    clock_source: int | None = None  # R_T
    phase_centre_m: Vector = (0.0, 0.0, 0.0)  # in body axes
    tau_c_s: float | None = None
    tau_c_rate: float | None = None
    tau_gps_s: float | None = None
    turning: bool = False  # P2
    manoeuvre: Manoeuvre | None = None  # where a file keeps it with the ephemeris

    def __post_init__(self) -> None:
        if not (self.signal_healthy and self.data_valid):
            object.__setattr__(self, "healthy", False)


@dataclass(frozen=True, kw_only=True)
class Almanac(Record):
    """The coarse orbit of `sat` at its first ascending node of a Moscow day, with nominal values added."""

    kind = "almanac"
    signal: Signal
    sat: int
    sender: int | None
    moscow_date: date | None
    day_number: int | None  # NA
    node_time_s: float
    node_longitude_rad: float
    inclination_rad: float
    eccentricity: float
    perigee_rad: float
    period_s: float  # draconic
    period_rate_s: float  # half the change of the period in one orbit
    tau_s: float
    satellite_type: int | None = None
    healthy: bool | None = None  # FDMA
    channel: int | None = None  # FDMA
    signal_status: int | None = None  # CDMA: SR_A as sent
    satellite_count: int | None = None  # CDMA: N_S
    age_days: int | None = None  # CDMA
    sent: Instant | None = None
    uncounted_leap: int = 0  # the sign of a leap second before `sent` that `node_time_s` does not count yet


@dataclass(frozen=True, kw_only=True)
class EarthRotation(Record):
    """UT1 - UTC and the pole at `epoch`, the start of a Moscow day. FDMA has no pole or second order."""

    kind = "earth_rotation"
    signal: Signal | None  # None: a file said CDMA but not which signal; so too in the next two
    sat: int | None
    epoch: Instant | None
    day_number: int | None = None
    ut1_utc_s: float
    ut1_utc_rate: float
    ut1_utc_acceleration_per_s: float | None = None
    pole_rad: tuple[float, float] | None = None
    pole_rate_rad_s: tuple[float, float] | None = None
    pole_acceleration_rad_s2: tuple[float, float] | None = None
    sent: Instant | None = None


@dataclass(frozen=True, kw_only=True)
class Ionosphere(Record):
    """The three parameters of the broadcast model (General Description, Q)."""

    kind = "ionosphere"
    signal: Signal | None
    sat: int | None
    peak_scale: float  # c_A
    solar_flux_sfu: float
    ap_index_nt: float
    sent: Instant | None = None


@dataclass(frozen=True, kw_only=True)
class TimeOffsets(Record):
    """Offsets between time scales at `epoch`: those that one string or packet gives."""

    kind = "time_offsets"
    signal: Signal | None
    sat: int | None
    epoch: Instant | None
    day_number: int | None = None
    tau_c_s: float | None = None  # Moscow time minus GLONASS time
    tau_c_rate: float | None = None
    tau_gps_s: float | None = None  # the fraction of GPS time minus GLONASS time
    utc_tai_s: int | None = None
    sent: Instant | None = None
    copies: int | None = None  # as in an ephemeris


@dataclass(frozen=True, kw_only=True)
class LongTermModel(Record):
    """Polynomial accelerations that carry the ephemeris of the same t_b for 4 hours (types 31 and 32)."""

    kind = "long_term"
    signal: Signal
    sat: int | None
    epoch: Instant | None
    tb_s: int
    a0_m_s2: Vector
    a1_m_s3: Vector
    a2_m_s4: Vector
    a3_m_s5: Vector
    a4_m_s6: Vector


@dataclass(frozen=True, kw_only=True)
class Text(Record):
    """Type 60, or L1OC's Cospas-Sarsat type 50. No encoding is published: `text` assumes UTF-8."""

    kind = "text"
    signal: Signal
    sat: int | None
    type: int
    data: str  # hex, first bit on top, zero-padded at the end
    text: str | None  # None unless the bits read as printable text


@dataclass(frozen=True, kw_only=True)
class LeapSecond(Record):
    """A leap second at the end of `utc_date`: told by KP, or seen in the length of a string."""

    kind = "leap_second"
    signal: Signal
    sat: int | None
    state: Literal["undecided", "announced", "observed"]
    sign: int | None  # 1 lengthens the day
    utc_date: date | None


@dataclass(frozen=True, kw_only=True)
class Pseudoframe(Record):
    """The strings received from one type 10 up to the next."""

    kind = "pseudoframe"
    signal: Signal
    sat: int | None
    start_s: int
    size: int  # PS; 0 when not given
    types: tuple[int, ...]
    complete: bool


@dataclass(frozen=True, kw_only=True)
class State(Record):
    """Where a satellite is. `clock_s` is its time minus GLONASS time; on FDMA that of L1OF."""

    kind = "state"
    sat: int | None
    time: Instant
    position_m: Vector
    velocity_m_s: Vector
    clock_s: float
    signal: Signal | None = None
    model: str | None = None
    healthy: bool | None = None
    signal_clock_s: float | None = None  # the same for `signal` itself: L2OF lags by delta tau
    data_valid: bool = True  # false if all that there is comes from strings with l = 1


@dataclass(frozen=True, kw_only=True)
class Finding(Record):
    """Something wrong or doubtful in what a message says, as opposed to damage on the way."""

    kind = "finding"
    severity: Literal["error", "warning"]
    sat: int | None
    rule: str
    detail: str
    signal: Signal | None = None
    offset: int | None = None
    time: Instant | None = None


KINDS = tuple(record.kind for record in Record.__subclasses__())
