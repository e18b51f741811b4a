"""Almanac fields to a record and back. FDMA and CDMA differ only in nominal values and in flags."""

import math
from datetime import date

from navmsg.errors import FieldError
from navmsg.message.units import SEMICIRCLE, Fields, semicircles
from navmsg.records import Almanac, Value
from navmsg.signals import Signal
from navmsg.timescales import Instant, cycle_day


def nominal(signal: Signal) -> tuple[float, int]:
    """The inclination (rad) and period (s) to which the fields are offsets (General Description, 1.9)."""
    return (math.radians(64.8), 40_544) if signal.is_cdma else (math.radians(63), 43_200)


def channel_of(code: int) -> int:
    """The frequency channel of H_A."""
    return code - 32 * (code >= 25)


def read_almanac(
    signal: Signal, sender: int | None, fields: Fields, moscow_date: date | None, sent: Instant | None = None
) -> Almanac:
    """From a type 20 string, or from both FDMA strings with string 5's NA as `N_A` where it is known."""
    inclination_rad, period_s = nominal(signal)
    cdma = signal.is_cdma
    return Almanac(
        signal=signal,
        sat=fields["j" if cdma else "n_A"],
        sender=sender,
        moscow_date=moscow_date,
        day_number=fields.get("N_A"),
        node_time_s=fields["t_lambda_A"],
        node_longitude_rad=fields["lambda_A"] * SEMICIRCLE,
        inclination_rad=inclination_rad + fields["delta_i_A"] * SEMICIRCLE,
        eccentricity=fields["eps_A"],
        perigee_rad=fields["omega_A"] * SEMICIRCLE,
        period_s=period_s + fields["delta_T_A"],
        period_rate_s=fields["delta_T_dot_A"],
        tau_s=fields["tau_A"],
        satellite_type=fields["M_A"],
        healthy=None if cdma else bool(fields["Cn"]),
        channel=None if cdma else channel_of(fields["H_A"]),
        signal_status=fields.get("SR_A"),
        satellite_count=fields.get("N_S"),
        age_days=fields.get("E_A"),
        sent=sent,
    )


def almanac_fields(almanac: Almanac, signal: Signal) -> dict[str, Value]:
    """The inverse of `read_almanac`, for either kind of signal."""
    inclination_rad, period_s = nominal(signal)
    fields: dict[str, Value] = {
        "M_A": 1 if almanac.satellite_type is None else almanac.satellite_type,
        "tau_A": almanac.tau_s,
        "lambda_A": semicircles(almanac.node_longitude_rad, 2**-20),
        "t_lambda_A": almanac.node_time_s,
        "delta_i_A": (almanac.inclination_rad - inclination_rad) / SEMICIRCLE,
        "eps_A": almanac.eccentricity,
        "omega_A": semicircles(almanac.perigee_rad, 2**-15),
        "delta_T_A": almanac.period_s - period_s,
        "delta_T_dot_A": almanac.period_rate_s,
    }
    if not signal.is_cdma:
        return fields | {
            "n_A": almanac.sat,
            "Cn": int(almanac.healthy is not False),
            "H_A": (almanac.channel or 0) % 32,
        }
    day_number = cycle_day(almanac.moscow_date)[1] if almanac.moscow_date else almanac.day_number
    if day_number is None:
        raise FieldError(f"the almanac of satellite {almanac.sat} has no day")
    return fields | {
        "j": almanac.sat,
        "TO": 0,
        "N_S": almanac.satellite_count or 0,
        "E_A": almanac.age_days or 0,
        "N_A": day_number,
        "SR_A": almanac.signal_status or 0,
    }
