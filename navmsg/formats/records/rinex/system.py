"""RINEX 4's records of time offsets (STO), Earth orientation (EOP) and the ionosphere (ION), both ways.

RINEX gives GLONASS time minus the other scale, so each offset has the opposite sign to the ICD's. Assumed:
that holds for CDMA as it does for FDMA, and second-order EOP terms are the broadcast ones, with no factor.
"""

from collections.abc import Iterator

from navmsg.formats.records.rinex.columns import UNKNOWN, Fields, Garbled, Row, nearest, week_s
from navmsg.message.units import ARCSEC
from navmsg.records import EarthRotation, Ionosphere, TimeOffsets
from navmsg.signals import Signal
from navmsg.timescales import DAY_S, WEEK_S, Instant

_DAYS_S = (1, DAY_S, DAY_S**2)  # turns a term and its two derivatives from days to seconds


def offsets_of(
    scales: str,
    bias_s: float,
    rate: float,
    *,
    signal: Signal | None,
    sat: int | None,
    epoch: Instant | None,
    sent: Instant | None = None,
) -> TimeOffsets:
    """From the terms of a GLUT or GLGP correction, in a header or a record."""
    if scales == "GLGP":
        return TimeOffsets(signal=signal, sat=sat, epoch=epoch, tau_gps_s=-bias_s, sent=sent)
    has_rate = rate or signal is None  # FDMA broadcasts none
    return TimeOffsets(
        signal=signal,
        sat=sat,
        epoch=epoch,
        tau_c_s=-bias_s,
        tau_c_rate=-rate if has_rate else None,
        sent=sent,
    )


def corrections(offsets: TimeOffsets) -> Iterator[tuple[str, float, float]]:
    """The inverse of `offsets_of`: the scales, bias and rate of each correction that the record holds."""
    if offsets.tau_c_s is not None:
        yield "GLUT", -offsets.tau_c_s, 0.0 if offsets.tau_c_rate is None else -offsets.tau_c_rate
    if offsets.tau_gps_s is not None:
        yield "GLGP", -offsets.tau_gps_s, 0.0


def read_offsets(signal: Signal | None, sat: int | None, fields: Fields) -> TimeOffsets:
    epoch, scales = fields.epoch(), fields.text(0, 1).strip()
    if scales not in ("GLUT", "GLGP"):
        raise Garbled(f"the time offset is {scales!r}, not GLUT or GLGP")
    sent = nearest(epoch, fields.optional(1, 0), WEEK_S)
    bias_s, rate = fields.real(1, 1), fields.optional(1, 2)
    return offsets_of(
        scales, bias_s, 0.0 if rate is None else rate, signal=signal, sat=sat, epoch=epoch, sent=sent
    )


def sent_s(record: TimeOffsets | EarthRotation) -> float:
    """The transmission time, counted from the start of the reference epoch's week."""
    return week_s(record.sent, record.epoch) if record.sent else UNKNOWN


def read_rotation(signal: Signal | None, sat: int | None, fields: Fields) -> EarthRotation:
    epoch = fields.epoch()
    pole, rate, acceleration = (
        (fields.real(0, column) * ARCSEC / day_s, fields.real(1, column) * ARCSEC / day_s)
        for column, day_s in enumerate(_DAYS_S, 1)
    )
    return EarthRotation(
        signal=signal,
        sat=sat,
        epoch=epoch,
        ut1_utc_s=fields.real(2, 1),
        ut1_utc_rate=fields.real(2, 2) / DAY_S,
        ut1_utc_acceleration_per_s=fields.real(2, 3) / DAY_S**2,
        pole_rad=pole,
        pole_rate_rad_s=rate,
        pole_acceleration_rad_s2=acceleration,
        sent=nearest(epoch, fields.optional(2, 0), WEEK_S),
    )


def rotation_rows(rotation: EarthRotation) -> list[Row]:
    pole = (rotation.pole_rad, rotation.pole_rate_rad_s, rotation.pole_acceleration_rad_s2)
    x, y = (
        tuple(term[axis] * day_s / ARCSEC if term else 0.0 for term, day_s in zip(pole, _DAYS_S, strict=True))
        for axis in (0, 1)
    )
    second_order = rotation.ut1_utc_acceleration_per_s
    ut1 = (
        rotation.ut1_utc_s,
        rotation.ut1_utc_rate * DAY_S,
        0 if second_order is None else second_order * DAY_S**2,
    )
    return [x, (None, *y), (sent_s(rotation), *ut1)]


def read_ionosphere(signal: Signal | None, sat: int | None, fields: Fields) -> Ionosphere:
    return Ionosphere(
        signal=signal,
        sat=sat,
        sent=fields.epoch(),
        peak_scale=fields.real(0, 1),
        solar_flux_sfu=fields.real(0, 2),
        ap_index_nt=fields.real(0, 3),
    )
