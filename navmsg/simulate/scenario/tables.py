"""The scenario: everything that decides what is sent, as plain data that TOML can hold.

Keys carry their unit. What a scenario leaves out comes from a navigation file, or else is nominal.
"""

import tomllib
from typing import Annotated, Any, Literal, TypeAlias

from msgspec import Meta, field

from navmsg.signals import Signal
from navmsg.simulate.channel import Channel
from navmsg.simulate.scenario.receiver import Receiver
from navmsg.simulate.scenario.settings import Sat, ScenarioError, Seconds, Settings, StringType, Time, checked

MAX_SCENARIO_BYTES = 1 << 20
MAX_LINE_CHARACTERS = 8192  # tomllib takes quadratic time over a dotted key

_Number: TypeAlias = Annotated[float, Meta(ge=-1e12, le=1e12)]
_Vector: TypeAlias = tuple[_Number, _Number, _Number]
_Angle: TypeAlias = Annotated[float, Meta(ge=-360, le=360)]
_Mask: TypeAlias = Annotated[str, Meta(pattern="^(0x)?[0-9a-fA-F]{1,100}$")]
_Count: TypeAlias = Annotated[int, Meta(ge=0, le=100)]
_Inclination: TypeAlias = Annotated[float, Meta(ge=0, le=180)]


class StateVector(Settings, frozen=True, kw_only=True):
    """Earth-fixed PZ-90, at the satellite's epoch."""

    position_m: _Vector
    velocity_m_s: _Vector


class KeplerElements(Settings, frozen=True, kw_only=True):
    """Osculating at the satellite's epoch. The node is given by its right ascension or its longitude."""

    semi_major_axis_m: Annotated[float, Meta(ge=6.5e6, le=5e8)]
    eccentricity: Annotated[float, Meta(ge=0, le=0.95)] = 0.0
    inclination_deg: _Inclination = 64.8
    raan_deg: _Angle | None = None
    node_longitude_deg: _Angle | None = None
    perigee_deg: _Angle = 0.0
    mean_anomaly_deg: _Angle = 0.0


class AlmanacElements(Settings, frozen=True, kw_only=True):
    """At the first ascending node of the Moscow day that holds the satellite's epoch."""

    node_time_s: Annotated[float, Meta(ge=0, le=44_100)]
    node_longitude_deg: _Angle
    inclination_deg: Annotated[float, Meta(ge=41, le=85)] = 64.8
    eccentricity: Annotated[float, Meta(ge=0, le=0.03)] = 0.0
    perigee_deg: _Angle = 0.0
    period_s: Annotated[float, Meta(ge=39_200, le=47_200)] = 40_544.0


class Satellite(Settings, frozen=True, kw_only=True):
    """One satellite. With no orbit here or in a file, it takes its place in the nominal constellation."""

    id: Sat
    signals: tuple[Signal, ...] = ()  # by default, all whose fields can hold it
    channel: Annotated[int, Meta(ge=-7, le=6)] | None = None
    healthy: bool | None = None
    epoch: Time | None = None
    state: StateVector | None = None
    kepler: KeplerElements | None = None
    almanac: AlmanacElements | None = None
    tau_s: Annotated[float, Meta(ge=-7.8e-3, le=7.8e-3)] | None = None
    gamma: Annotated[float, Meta(ge=-9.3e-10, le=9.3e-10)] | None = None
    beta_per_s: Annotated[float, Meta(ge=-1.1e-13, le=1.1e-13)] | None = None
    delta_tau_s: Annotated[float, Meta(ge=-4.7e-7, le=4.7e-7)] | None = None
    data_valid: bool | None = None
    accuracy_index: Annotated[int, Meta(ge=-15, le=15)] | None = None
    age_days: Annotated[float, Meta(ge=0, le=31)] | None = None
    satellite_type: Annotated[int, Meta(ge=0, le=7)] | None = None
    phase_centre_m: _Vector | None = None


class Earth(Settings, frozen=True, kw_only=True):
    """Earth rotation at the scenario's epoch."""

    ut1_utc_s: Annotated[float, Meta(ge=-255, le=255)] = 0.0
    ut1_utc_s_per_day: Annotated[float, Meta(ge=-7.7e-3, le=7.7e-3)] = 0.0
    pole_arcsec: tuple[_Number, _Number] = (0.1, 0.35)
    pole_arcsec_per_day: tuple[_Number, _Number] = (0.0, 0.0)


class IonosphereModel(Settings, frozen=True, kw_only=True):
    """The three broadcast parameters."""

    peak_scale: Annotated[float, Meta(ge=0, le=3.99)] = 1.0
    solar_flux_sfu: Annotated[float, Meta(ge=0, le=500)] = 120.0
    ap_index_nt: Annotated[int, Meta(ge=0, le=500)] = 7


class Offsets(Settings, frozen=True, kw_only=True):
    """GLONASS time against Moscow time and GPS time, at the scenario's epoch."""

    tau_c_s: Annotated[float, Meta(ge=-255, le=255)] = -4e-9
    tau_c_rate: Annotated[float, Meta(ge=-7e-12, le=7e-12)] = 0.0
    tau_gps_s: Annotated[float, Meta(ge=-1.9e-3, le=1.9e-3)] = 2e-8


class Leap(Settings, frozen=True, kw_only=True):
    """A made-up leap second at the end of a quarter: the one that ends on `date`, or that of the start."""

    sign: Literal[1, -1]
    date: Time | None = None
    announced: Time | None = None  # until then KP says "undecided"


class Turn(Settings, frozen=True, kw_only=True):
    """A noon or midnight turn: the yaw rate ramps up, holds and ramps down."""

    sat: Sat
    start: Time
    yaw_deg: _Angle = 0.0
    direction: Literal[0, 1] = 0
    rate_deg_s: Annotated[float, Meta(ge=0, le=0.35)] = 0.05
    max_rate_deg_s: Annotated[float, Meta(ge=0, le=0.35)] = 0.25
    ramp_s: Annotated[float, Meta(ge=1, le=255)] = 100.0
    hold_s: Annotated[float, Meta(ge=0, le=4095)] = 400.0


class Notice(Settings, frozen=True, kw_only=True):
    """Text or bytes, sent once in as many strings as it takes. Type 50 exists on L1OC only."""

    text: str | None = None
    hex: Annotated[str, Meta(pattern="^([0-9a-fA-F]{2})+$")] | None = None
    type: Literal[50, 60] = 60
    at: Time | None = None
    sats: tuple[Sat, ...] = ()


class Schedule(Settings, frozen=True, kw_only=True):
    """The pseudoframes of some satellites and signals. `content` cycles through the places after 10-12."""

    signals: tuple[Signal, ...] = ()
    sats: tuple[Sat, ...] = ()
    size: Annotated[int, Meta(ge=3, le=60)] | None = None
    content: tuple[StringType, ...] = ()


class Fault(Settings, frozen=True, kw_only=True):
    """Which strings, and what happens to them. A mask is hex like the string's own, from its first bit."""

    name: Annotated[str, Meta(max_length=200)] = ""
    signals: tuple[Signal, ...] = ()
    sats: tuple[Sat, ...] = ()
    types: tuple[StringType, ...] = ()  # on FDMA, string numbers
    start: Time | None = None
    end: Time | None = None
    duration_s: Seconds | None = None
    probability: Annotated[float, Meta(ge=0, le=1)] = 1.0
    set: dict[str, int | float | str] = field(default_factory=dict)
    set_raw: dict[str, int] = field(default_factory=dict)
    flip: _Mask | None = None
    force_ones: _Mask | None = None
    force_zeros: _Mask | None = None
    check: Literal["fresh", "stale"] = "fresh"
    drop: bool = False
    repeat: _Count = 0  # further copies
    delay: _Count = 0  # sent after so many later strings
    truncate: Annotated[int, Meta(ge=1, le=399)] | None = None  # bits kept


class Scenario(Settings, frozen=True, kw_only=True):
    """A navmsg simulation scenario."""

    version: Literal[1] = 1
    signal: Signal | tuple[Signal, ...] = ()
    l2oc: bool = False  # its pilot, which has no message; "L2OC" among the signals sets this
    sat: Sat | tuple[Sat, ...] = ()  # those to simulate; the others still appear in the almanac
    start: Time | None = None
    duration_s: Seconds | None = None
    seed: Annotated[int, Meta(ge=0)] = 0
    epoch: Time | None = None
    nominal: Annotated[int, Meta(ge=0, le=63)] | None = None  # how many built-in satellites
    nav: str | None = None
    almanac: str | None = None
    ephemeris_interval_s: Annotated[int, Meta(ge=90, le=10_800, multiple_of=90)] = 1800  # on CDMA
    fdma_leap: Literal["slip", "zeros"] = "slip"
    satellite: tuple[Satellite, ...] = ()
    earth: Earth | None = None
    ionosphere: IonosphereModel | None = None
    time_offsets: Offsets | None = None
    leap: tuple[Leap, ...] = ()
    manoeuvre: tuple[Turn, ...] = ()
    text: tuple[Notice, ...] = ()
    pseudoframe: tuple[Schedule, ...] = ()
    fault: tuple[Fault, ...] = ()
    channel: Channel = Channel()
    receiver: Receiver = Receiver()


def has_undated_values(scenario: Scenario) -> bool:
    """Whether it gives values that change with time but not the time at which they hold."""
    return not scenario.epoch and bool(
        scenario.earth
        or scenario.time_offsets
        or any(
            not table.epoch and (table.state or table.kepler or table.almanac or table.tau_s or table.gamma)
            for table in scenario.satellite
        )
    )


def with_l2oc(keys: dict[str, Any]) -> dict[str, Any]:
    """Scenario keys with L2OC moved from `signal` to its own key."""
    named = [keys["signal"]] if isinstance(keys.get("signal"), str) else keys.get("signal")
    if not isinstance(named, list | tuple):
        return keys
    others = [name for name in named if not is_l2oc(name)]
    return {"l2oc": False, **keys} if len(others) == len(named) else {**keys, "signal": others, "l2oc": True}


def is_l2oc(name: object) -> bool:
    return str(name).strip().upper() in ("L2OC", "L2OCP")


def parse_scenario(text: str) -> Scenario:
    """A scenario from TOML."""
    if len(text) > MAX_SCENARIO_BYTES:
        raise ScenarioError("", f"a scenario is limited to {MAX_SCENARIO_BYTES:,} bytes")
    for number, line in enumerate(text.split("\n"), 1):
        if len(line) > MAX_LINE_CHARACTERS:
            raise ScenarioError(f"line {number}", f"longer than {MAX_LINE_CHARACTERS:,} characters")
    try:
        tables = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        cause = "nested too deeply" if isinstance(error, RecursionError) else str(error)[:200]
        raise ScenarioError("not valid TOML", cause) from None
    if isinstance(version := tables.get("version"), int) and version != 1:
        raise ScenarioError("version", "this navmsg reads scenarios of version 1")
    return checked(with_l2oc(tables), Scenario)
