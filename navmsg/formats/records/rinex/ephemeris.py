"""Ephemeris records both ways: FDMA (four lines, five from 3.05) and CDMA (nine lines, 4.02).

Epochs are UTC, lengths are in km, and the clock bias is minus the ICD's tau. Values stay as printed.
"""

from typing import Any

from navmsg.formats.records.rinex.columns import UNKNOWN, Fields, Garbled, Row, nearest, week_s
from navmsg.message.units import KM
from navmsg.records import CdmaEphemeris, Ephemeris, FdmaEphemeris, Manoeuvre
from navmsg.signals import Signal
from navmsg.timescales import DAY_S, MOSCOW_OFFSET_S, Instant

_NO_ACCURACY = 15
_STATUS_BITS = {"p": (0, 3), "p1": (2, 3), "p2": (4, 1), "p3": (5, 1), "p4": (6, 1), "satellite_type": (7, 3)}


def _read_state(fields: Fields, epoch: Instant) -> dict[str, Any]:
    position, velocity, acceleration = (
        tuple(fields.real(line, column) * KM for line in (1, 2, 3)) for column in range(3)
    )
    return {
        "epoch": epoch,
        "tb_s": int(epoch.moscow_s),
        "tau_s": -fields.real(0, 1),
        "gamma": fields.real(0, 2),
        "position_m": position,
        "velocity_m_s": velocity,
        "acceleration_m_s2": acceleration,
    }


def _state_rows(ephemeris: Ephemeris, last_column: Row) -> list[Row]:
    (x, y, z), (vx, vy, vz) = ephemeris.position_m, ephemeris.velocity_m_s
    ax, ay, az = ephemeris.acceleration_m_s2
    return [
        (-ephemeris.tau_s, ephemeris.gamma, last_column[0]),
        (x / KM, vx / KM, ax / KM, last_column[1]),
        (y / KM, vy / KM, ay / KM, last_column[2]),
        (z / KM, vz / KM, az / KM, last_column[3]),
    ]


def is_status_line(fields: Fields, line: int) -> bool:
    """Whether a line holds flags, as the fifth does, and not a coordinate: some writers leave it out."""
    flags, delay_s = fields.optional(line, 0), fields.optional(line, 1)
    return (flags is None or (flags.is_integer() and 0 <= flags < 512)) and abs(delay_s or 0) < 1e-6


def read_fdma(signal: Signal, sat: int | None, fields: Fields) -> FdmaEphemeris:
    epoch = fields.epoch()
    state = _read_state(fields, epoch)
    health = fields.code(1, 3, 0, 255)
    if health is None:
        raise Garbled("the health flag is missing", 1)
    channel = fields.code(2, 3, -7, 255)
    if channel is not None and channel > 24:  # channels up to 24 were in use until 2005
        if channel < 249:
            raise Garbled(f"{channel} is not a frequency channel", 2)
        channel -= 256  # printed from an unsigned byte
    status = _read_status(fields) if len(fields.lines) > 4 else {}
    return FdmaEphemeris(
        signal=signal,
        sat=sat,
        **state,
        healthy=not health,
        sent=nearest(epoch, fields.optional(0, 3), DAY_S),  # writers mix up seconds of the day and the week
        age_days=fields.code(3, 3, 0, 255),
        channel=channel,
        bn=4 if health == 1 or health > 7 else health,  # some print Bn whole, or add flags of their own
        **status,
    )


def _read_status(fields: Fields) -> dict[str, Any]:
    status = {"delta_tau_s": fields.optional(4, 1), "accuracy_index": fields.code(4, 2, 0, 15)}
    if (flags := fields.code(4, 0, 0, 511)) is not None:
        status |= {name: flags >> shift & mask for name, (shift, mask) in _STATUS_BITS.items()}
    elif status == {"delta_tau_s": None, "accuracy_index": _NO_ACCURACY}:  # a line of placeholders
        status = {}
    if (health := fields.code(4, 3, 0, 7)) is not None:
        status |= {"cn": health & 1 if health & 2 else None, "ln": health >> 2}
    return status


def fdma_rows(ephemeris: FdmaEphemeris, version: float) -> list[Row]:
    sent, has_status = ephemeris.sent, version >= 3.05
    frame_s = UNKNOWN if sent is None else sent.utc_s if version < 3 else week_s(sent)
    # Without a fifth line, the health field must speak for ln and Cn too.
    is_told = has_status and (ephemeris.ln or ephemeris.cn == 0)
    health = int(bool(ephemeris.bn >> 2 or not (ephemeris.healthy or is_told)))
    rows = _state_rows(ephemeris, (frame_s, health, ephemeris.channel, ephemeris.age_days))
    return [*rows, _status_row(ephemeris)] if has_status else rows


def _status_row(ephemeris: FdmaEphemeris) -> Row:
    flags: int | None = 0
    for name, (shift, mask) in _STATUS_BITS.items():
        code = getattr(ephemeris, name)
        flags = None if code is None or flags is None else flags | (code & mask) << shift
    ln, cn = ephemeris.ln, ephemeris.cn
    return (
        flags,
        UNKNOWN if ephemeris.delta_tau_s is None else ephemeris.delta_tau_s,
        _NO_ACCURACY if ephemeris.accuracy_index is None else ephemeris.accuracy_index,
        None if ln is None and cn is None else (ln or 0) << 2 | (0 if cn is None else 2 | cn),
    )


def read_cdma(signal: Signal, sat: int | None, fields: Fields) -> CdmaEphemeris:
    epoch = fields.epoch()
    state = _read_state(fields, epoch)
    signal_healthy, data_valid = not fields.real(1, 3), not fields.real(2, 3)
    sources = fields.code(4, 1, 0, 15)
    sent_s = fields.optional(8, 3)
    return CdmaEphemeris(
        signal=signal,
        sat=sat,
        **state,
        beta_per_s=fields.real(0, 3),
        healthy=signal_healthy and data_valid,
        signal_healthy=signal_healthy,
        data_valid=data_valid,
        delta_tau_s=fields.optional(3, 3),
        satellite_type=fields.code(4, 0, 0, 7),
        clock_source=None if sources is None else sources & 3,
        orbit_source=None if sources is None else sources >> 2,
        age_days=fields.optional(4, 2),
        clock_age_days=fields.optional(4, 3),
        turning=bool(fields.code(5, 0, 0, 1)),
        manoeuvre=_read_manoeuvre(signal, sat, epoch, fields),
        phase_centre_m=(fields.real(7, 1), fields.real(7, 2), fields.real(7, 3)),
        accuracy_index=fields.code(8, 0, -15, 15),
        clock_accuracy_index=fields.code(8, 1, -15, 15),
        sent=nearest(epoch, fields.optional(8, 2) if sent_s is None else sent_s, DAY_S),  # also in the spare
    )


def _read_manoeuvre(signal: Signal, sat: int | None, epoch: Instant, fields: Fields) -> Manoeuvre | None:
    """Assumed: the start is in seconds of the UTC day, like every other time in RINEX. And sn is the
    broadcast bit, so that -1, the opposite of 1, is a bit of 0.
    """
    places = ((5, 1), (5, 2), (5, 3), (6, 0), (6, 2), (6, 3), (7, 0))
    values = [fields.optional(line, column) or 0.0 for line, column in places]
    if not any(values):
        return None
    start_utc_s, ramp_s, hold_s, yaw_rad, rate, acceleration, max_rate = values
    return Manoeuvre(
        signal=signal,
        sat=sat,
        start=nearest(epoch, start_utc_s, DAY_S),
        start_s=(start_utc_s + MOSCOW_OFFSET_S) % DAY_S,
        yaw_rad=yaw_rad,
        direction=int(fields.code(6, 1, -1, 1) == 1),
        rate_rad_s=rate,
        max_rate_rad_s=max_rate,
        acceleration_rad_s2=acceleration,
        ramp_s=ramp_s,
        hold_s=hold_s,
    )


def cdma_rows(ephemeris: CdmaEphemeris, turn: Manoeuvre | None) -> list[Row]:
    clock, orbit = ephemeris.clock_source, ephemeris.orbit_source
    sources = None if clock is None or orbit is None else orbit << 2 | clock
    invalid = not ephemeris.data_valid
    bad_signal = not (ephemeris.signal_healthy and (ephemeris.healthy or invalid))
    times: Row = (0, 0, 0)
    attitude: Row = (0, 0, 0, 0)
    if turn:
        times = ((turn.start_s - MOSCOW_OFFSET_S) % DAY_S, turn.ramp_s, turn.hold_s)
        attitude = (turn.yaw_rad, turn.direction > 0, turn.rate_rad_s, turn.acceleration_rad_s2)
    sent_s = week_s(ephemeris.sent) if ephemeris.sent else UNKNOWN
    return [
        *_state_rows(ephemeris, (ephemeris.beta_per_s, bad_signal, invalid, ephemeris.delta_tau_s)),
        (ephemeris.satellite_type, sources, ephemeris.age_days, ephemeris.clock_age_days),
        (ephemeris.turning, *times),
        attitude,
        (turn.max_rate_rad_s if turn else 0, *ephemeris.phase_centre_m),
        (ephemeris.accuracy_index, ephemeris.clock_accuracy_index, None, sent_s),
    ]
