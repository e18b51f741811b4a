"""The fields of CDMA strings to records and back. `read_*` takes the fields of all strings concerned."""

import math
from datetime import date
from typing import Any

from navmsg.errors import FieldError
from navmsg.message.units import ARCSEC, SEMICIRCLE, Fields, components, moscow, state, vector
from navmsg.records import (
    CdmaEphemeris,
    EarthRotation,
    Ionosphere,
    LongTermModel,
    Manoeuvre,
    Text,
    TimeOffsets,
    Value,
)
from navmsg.schemas import CDMA
from navmsg.signals import Signal
from navmsg.timescales import DAY_S, Instant, cycle_date, cycle_day, wrap

_DELTA_TAU = {Signal.L1OC: "delta_tau_L2", Signal.L3OC: "delta_tau_L3"}
_POLE = {"pole_rad": ("", 0), "pole_rate_rad_s": ("_dot", 1), "pole_acceleration_rad_s2": ("_ddot", 2)}
_LONG_TERM = {
    "a0_m_s2": "delta_a{}0",
    "a1_m_s3": "a{}1",
    "a2_m_s4": "a{}2",
    "a3_m_s5": "a{}3",
    "a4_m_s6": "a{}4",
}


def read_ephemeris(signal: Signal, fields: Fields) -> CdmaEphemeris:
    """From types 10 to 12, with the service fields of type 10."""
    day, tb_s = cycle_date(fields["N4"], fields["N_T"]), fields["t_b"]
    return CdmaEphemeris(
        signal=signal,
        sat=fields["j"],
        epoch=Instant.from_moscow(day, tb_s),
        tb_s=tb_s,
        **state(fields),
        tau_s=fields["tau"],
        gamma=fields["gamma"],
        healthy=not (fields["H"] or fields["l"]),
        sent=Instant.from_moscow(day, tb_s + wrap(fields["TS"] - tb_s, DAY_S)),
        satellite_type=fields["M"],
        age_days=fields["E_E"] / 4,
        accuracy_index=int(fields["F_E"]),
        delta_tau_s=fields[_DELTA_TAU[signal]],
        signal_healthy=not fields["H"],
        data_valid=not fields["l"],
        beta_per_s=fields["beta"],
        clock_age_days=fields["E_T"] / 4,
        clock_accuracy_index=int(fields["F_T"]),
        orbit_source=fields["R_E"],
        clock_source=fields["R_T"],
        phase_centre_m=vector(fields, "d{}_pc", 1),
        tau_c_s=fields["tau_c"],
        tau_c_rate=fields["tau_c_dot"],
        tau_gps_s=fields["tau_GPS"],
        turning=bool(fields["P2"]),
    )


def ephemeris_fields(ephemeris: CdmaEphemeris, signal: Signal) -> dict[str, Value]:
    """The data fields of types 10 to 12, but for PS."""
    if ephemeris.epoch is None:
        raise FieldError(f"the ephemeris of satellite {ephemeris.sat} has no date")
    n4, nt = cycle_day(ephemeris.epoch.moscow_date)
    optional = {
        "M": ephemeris.satellite_type,
        "R_E": ephemeris.orbit_source,
        "R_T": ephemeris.clock_source,
        "tau_c": ephemeris.tau_c_s,
        "tau_c_dot": ephemeris.tau_c_rate,
        "tau_GPS": ephemeris.tau_gps_s,
        _DELTA_TAU[signal]: ephemeris.delta_tau_s,
    }
    return {
        "N4": n4,
        "N_T": nt,
        "t_b": ephemeris.tb_s,
        "E_E": round(4 * (ephemeris.age_days or 0)),
        "E_T": round(4 * (ephemeris.clock_age_days or 0)),
        "F_E": 15 if ephemeris.accuracy_index is None else ephemeris.accuracy_index,
        "F_T": 15 if ephemeris.clock_accuracy_index is None else ephemeris.clock_accuracy_index,
        "tau": ephemeris.tau_s,
        "gamma": ephemeris.gamma,
        "beta": ephemeris.beta_per_s,
        **components(ephemeris.position_m, "{}"),
        **components(ephemeris.velocity_m_s, "v{}"),
        **components(ephemeris.acceleration_m_s2, "a{}"),
        **components(ephemeris.phase_centre_m, "d{}_pc", 1),
        **{name: 0 if value is None else value for name, value in optional.items()},
    }


def time_offsets_of(ephemeris: CdmaEphemeris) -> TimeOffsets:
    return TimeOffsets(
        signal=ephemeris.signal,
        sat=ephemeris.sat,
        epoch=ephemeris.epoch,
        tau_c_s=ephemeris.tau_c_s,
        tau_c_rate=ephemeris.tau_c_rate,
        tau_gps_s=ephemeris.tau_gps_s,
        sent=ephemeris.sent,
    )


def read_manoeuvre(signal: Signal, fields: Fields, start: Instant | None) -> Manoeuvre:
    return Manoeuvre(
        signal=signal,
        sat=fields["j"],
        start=start,
        start_s=fields["T_in"],
        yaw_rad=fields["psi_in"] * SEMICIRCLE,
        direction=fields["sn"],
        rate_rad_s=fields["omega_in"] * SEMICIRCLE,
        max_rate_rad_s=fields["omega_max"] * SEMICIRCLE,
        acceleration_rad_s2=fields["omega_dot"] * SEMICIRCLE,
        ramp_s=fields["tau_1"],
        hold_s=fields["tau_2"],
    )


def manoeuvre_fields(manoeuvre: Manoeuvre) -> dict[str, Value]:
    return {
        "T_in": manoeuvre.start_s,
        "psi_in": round(manoeuvre.yaw_rad % math.tau / SEMICIRCLE * 2**14) % 2**15 / 2**14,
        "sn": int(manoeuvre.direction > 0),
        "omega_in": manoeuvre.rate_rad_s / SEMICIRCLE,
        "omega_max": manoeuvre.max_rate_rad_s / SEMICIRCLE,
        "omega_dot": manoeuvre.acceleration_rad_s2 / SEMICIRCLE,
        "tau_1": manoeuvre.ramp_s,
        "tau_2": manoeuvre.hold_s,
    }


def read_earth(
    signal: Signal, fields: Fields, day: date | None, sent: Instant | None
) -> tuple[EarthRotation, Ionosphere, TimeOffsets]:
    """From type 25; `day` is the Moscow date of N_B."""
    sat, epoch = fields["j"], moscow(day)
    pole: dict[str, Any] = {
        name: (fields[f"x_p{suffix}"] * ARCSEC / DAY_S**order, fields[f"y_p{suffix}"] * ARCSEC / DAY_S**order)
        for name, (suffix, order) in _POLE.items()
    }
    rotation = EarthRotation(
        signal=signal,
        sat=sat,
        epoch=epoch,
        day_number=fields["N_B"],
        ut1_utc_s=fields["B0"],
        ut1_utc_rate=fields["B1"] / DAY_S,
        ut1_utc_acceleration_per_s=fields["B2"] / DAY_S**2,
        sent=sent,
        **pole,
    )
    ionosphere = Ionosphere(
        signal=signal,
        sat=sat,
        peak_scale=fields["c_A"],
        solar_flux_sfu=fields["c_F10_7"],
        ap_index_nt=fields["c_Ap"],
        sent=sent,
    )
    offsets = TimeOffsets(
        signal=signal,
        sat=sat,
        epoch=epoch,
        day_number=fields["N_B"],
        utc_tai_s=int(fields["UTC_TAI"]),
        sent=sent,
    )
    return rotation, ionosphere, offsets


def earth_fields(rotation: EarthRotation, ionosphere: Ionosphere, utc_tai_s: int) -> dict[str, Value]:
    day_number = cycle_day(rotation.epoch.moscow_date)[1] if rotation.epoch else rotation.day_number
    if day_number is None:
        raise FieldError("the Earth rotation parameters have no day")
    return {
        "N_B": day_number,
        **rotation_fields(rotation),
        **ionosphere_fields(ionosphere),
        "UTC_TAI": utc_tai_s,
    }


def rotation_fields(rotation: EarthRotation) -> dict[str, Value]:
    return {
        **{
            f"{axis}_p{suffix}": value * DAY_S**order / ARCSEC
            for name, (suffix, order) in _POLE.items()
            for axis, value in zip("xy", getattr(rotation, name) or (0, 0), strict=True)
        },
        "B0": rotation.ut1_utc_s,
        "B1": rotation.ut1_utc_rate * DAY_S,
        "B2": (rotation.ut1_utc_acceleration_per_s or 0) * DAY_S**2,
    }


def ionosphere_fields(ionosphere: Ionosphere) -> dict[str, Value]:
    return {
        "c_A": ionosphere.peak_scale,
        "c_F10_7": ionosphere.solar_flux_sfu,
        "c_Ap": round(ionosphere.ap_index_nt),
    }


def read_long_term(signal: Signal, fields: Fields, epoch: Instant | None) -> LongTermModel:
    """From types 31 and 32 of one t_b."""
    terms: dict[str, Any] = {name: vector(fields, pattern) for name, pattern in _LONG_TERM.items()}
    return LongTermModel(signal=signal, sat=fields["j"], epoch=epoch, tb_s=fields["t_b"], **terms)


def long_term_fields(model: LongTermModel) -> dict[str, Value]:
    fields: dict[str, Value] = {"t_b": model.tb_s}
    for name, pattern in _LONG_TERM.items():
        fields |= components(getattr(model, name), pattern)
    return fields


def read_text(signal: Signal, fields: Fields) -> Text:
    bits = CDMA[signal].data_bits
    data = (int(fields["data"], 16) << -bits % 8).to_bytes((bits + 7) // 8)
    text = data.rstrip(b"\0").decode(errors="surrogateescape")
    readable = fields["type"] == 60 and text and text.isprintable()
    return Text(
        signal=signal, sat=fields["j"], type=fields["type"], data=data.hex(), text=text if readable else None
    )


def text_fields(data: bytes, signal: Signal) -> dict[str, Value]:
    """The data field of one type 50 or 60 string, zero-filled."""
    bits = CDMA[signal].data_bits
    if len(data) > bits // 8:
        raise FieldError(f"a string on {signal} holds {bits // 8} bytes, not {len(data)}")
    return {"data": hex(int.from_bytes(data) << bits - 8 * len(data))}
