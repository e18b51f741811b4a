"""The fields of FDMA strings to records and back. `read_*` takes the fields of all strings concerned."""

from datetime import date

from navmsg.message.units import Fields, components, moscow, state
from navmsg.records import EarthRotation, FdmaEphemeris, TimeOffsets, Value
from navmsg.signals import Signal
from navmsg.timescales import DAY_S, Instant, wrap


def frame_time_s(fields: Fields) -> int:
    """tk: the start of the frame in the Moscow day."""
    return int(3600 * fields["tk_h"] + 60 * fields["tk_min"] + fields["tk_s"])


def frame_time_fields(tk_s: int) -> dict[str, Value]:
    return {"tk_h": tk_s // 3600, "tk_min": tk_s // 60 % 60, "tk_s": tk_s % 60 // 30 * 30}


def read_ephemeris(
    signal: Signal, sat: int | None, channel: int | None, fields: Fields, frame_date: date | None
) -> FdmaEphemeris:
    """From strings 1 to 4. `frame_date` is the Moscow date of tk; t_b may lie across midnight from it."""
    tk_s, tb_s = frame_time_s(fields), 60 * fields["tb"]
    return FdmaEphemeris(
        signal=signal,
        sat=sat,
        epoch=moscow(frame_date, tk_s + wrap(tb_s - tk_s, DAY_S)),
        tb_s=tb_s,
        **state(fields),
        tau_s=fields["tau"],
        gamma=fields["gamma"],
        healthy=not (fields["Bn"] >> 2 or fields["ln"]),
        sent=moscow(frame_date, tk_s),
        satellite_type=fields["M"],
        age_days=fields["En"],
        accuracy_index=fields["FT"],
        delta_tau_s=fields["delta_tau"],
        channel=channel,
        day_number=fields["NT"] or None,
        bn=fields["Bn"],
        ln=fields["ln"],
        p=fields["P"],
        p1=fields["P1"],
        p2=fields["P2"],
        p3=fields["P3"],
        p4=fields["P4"],
    )


def ephemeris_fields(ephemeris: FdmaEphemeris) -> dict[str, Value]:
    """All of strings 1 to 4 but tk and NT, which belong to the frame."""
    return {
        **components(ephemeris.position_m, "{}"),
        **components(ephemeris.velocity_m_s, "v{}"),
        **components(ephemeris.acceleration_m_s2, "a{}"),
        "tb": ephemeris.tb_s / 60,
        "tau": ephemeris.tau_s,
        "gamma": ephemeris.gamma,
        "delta_tau": ephemeris.delta_tau_s if ephemeris.delta_tau_s is not None else 0.0,
        "Bn": ephemeris.bn if ephemeris.healthy or ephemeris.ln else ephemeris.bn | 4,
        "ln": int(not ephemeris.healthy) if ephemeris.ln is None else ephemeris.ln,
        "En": ephemeris.age_days or 0,
        "FT": 15 if ephemeris.accuracy_index is None else ephemeris.accuracy_index,
        "M": 1 if ephemeris.satellite_type is None else ephemeris.satellite_type,
        "n": ephemeris.sat or 0,
        "P": ephemeris.p or 0,
        "P1": ephemeris.p1 or 0,
        "P2": ephemeris.tb_s // 900 % 2 if ephemeris.p2 is None else ephemeris.p2,
        "P3": ephemeris.p3 or 0,
        "P4": ephemeris.p4 or 0,
    }


def read_time_offsets(
    signal: Signal, sat: int | None, fields: Fields, day: date | None, sent: Instant | None = None
) -> TimeOffsets:
    """From string 5; `day` is the Moscow date of NA. A first-generation string has no N4 and no tau_GPS."""
    return TimeOffsets(
        signal=signal,
        sat=sat,
        epoch=moscow(day),
        day_number=fields["NA"] or None,
        tau_c_s=fields["tau_c"],
        tau_gps_s=fields["tau_GPS"] if fields["N4"] else None,
        sent=sent,
    )


def read_earth_rotation(
    signal: Signal, sat: int | None, fields: Fields, day: date | None, sent: Instant | None = None
) -> EarthRotation:
    """From string 14 of frame 5, with string 5's NA as `N_A` where it is known."""
    return EarthRotation(
        signal=signal,
        sat=sat,
        epoch=moscow(day),
        day_number=fields.get("N_A"),
        ut1_utc_s=fields["B1"],
        ut1_utc_rate=fields["B2"] / DAY_S,
        sent=sent,
    )


def earth_rotation_fields(rotation: EarthRotation) -> dict[str, Value]:
    return {"B1": rotation.ut1_utc_s, "B2": rotation.ut1_utc_rate * DAY_S}
