"""Message 1020 both ways (RTCM 10403.2, table 3.5-22): FDMA strings 1 to 5 with their fields reordered."""

import math
from collections.abc import Mapping
from dataclasses import replace
from datetime import date
from typing import Any

from navmsg.errors import FieldError
from navmsg.message.fdma import fdma_fields
from navmsg.message.units import Fields
from navmsg.records import FdmaEphemeris, TimeOffsets
from navmsg.schemas import fdma
from navmsg.schemas.fields import Reserved, Signed, Unsigned
from navmsg.schemas.layout import Layout, Standing, Table, table
from navmsg.signals import Signal
from navmsg.timescales import DAY_S, Instant, cycle_day, wrap

NUMBER = 1020
BYTES = 45
_CHANNEL_BIAS = 7


def _of(string: Layout, *names: str) -> Table:
    return table(*(name / string.slots[name].field for name in names))


LAYOUT = Layout(
    "RTCM 1020",
    "GLONASS ephemeris",
    Standing.ICD,
    (
        "number" / Unsigned(12),
        "n" / Unsigned(6, meaning="slot"),
        "k" / Unsigned(5, meaning="frequency channel plus 7", legal=(0, 20)),
        "Cn" / Unsigned(1),
        "has_Cn" / Unsigned(1),
        *_of(fdma.STRING_1, "P1", "tk_h", "tk_min", "tk_s"),
        "Bn" / Unsigned(1, 4, meaning="the top bit"),
        *_of(fdma.STRING_2, "P2", "tb"),
        *_of(fdma.STRING_1, "vx", "x", "ax"),
        *_of(fdma.STRING_2, "vy", "y", "ay"),
        *_of(fdma.STRING_3, "vz", "z", "az", "P3", "gamma", "P", "ln"),
        *_of(fdma.STRING_4, "tau", "delta_tau", "En", "P4", "FT"),
        "NT" / Unsigned(11),  # like NA, often wrong: the calendar judges it
        *_of(fdma.STRING_4, "M"),
        "has_string_5" / Unsigned(1),
        "NA" / Unsigned(11),
        *_of(fdma.STRING_5, "tau_c", "N4", "tau_GPS"),
        "ln_5" / Unsigned(1),
        "reserved" / Reserved(7),
    ),
)
_OF_THE_FRAME = LAYOUT.mask("tk_h", "tk_min", "tk_s", "P1", "P3")
_WHICH_SET = LAYOUT.mask("n", "k", "tb")

_PACKING = [
    (name, 1 / field.scale, shift, (mask + 1) // 2 if isinstance(field, Signed) else 0, mask)
    for name, field, _, shift, mask in LAYOUT.slots.values()
    if name != "reserved"
]


def key_of(bits: int) -> tuple[int, int]:
    """Which set a message is of, and what it says of that, for `Recent.is_new`."""
    return bits & _WHICH_SET, bits & ~_OF_THE_FRAME


def read_ephemeris(signal: Signal, fields: Fields, frame_date: date | None) -> FdmaEphemeris:
    ephemeris = fdma_fields.read_ephemeris(
        signal, fields["n"] or None, fields["k"] - _CHANNEL_BIAS, fields, frame_date
    )
    day_number = fields["NT"] if 1 <= fields["NT"] <= 1461 else None
    # The ln of string 5 has no place of its own in the record.
    ln = int(ephemeris.healthy and fields["has_string_5"] and fields["ln_5"]) or ephemeris.ln
    return replace(ephemeris, cn=fields["Cn"] if fields["has_Cn"] else None, ln=ln, day_number=day_number)


def read_offsets(signal: Signal, fields: Fields, day: date | None) -> TimeOffsets | None:
    """Encoders that lack string 5 still set its flag, and fill some of its fields with zeros."""
    if not (fields["has_string_5"] and fields["N4"] and 1 <= fields["NA"] <= 1461):
        return None
    return fdma_fields.read_time_offsets(signal, fields["n"] or None, fields, day)


def build(ephemeris: FdmaEphemeris, offsets: TimeOffsets | None) -> bytes:
    """With no `offsets`, string 5 is flagged absent, but NA and N4 still bear out the date."""
    if not ephemeris.sat:
        raise FieldError("no satellite number")
    if ephemeris.channel is None or not -7 <= ephemeris.channel <= 13:
        raise FieldError("no frequency channel from -7 to 13")
    if ephemeris.tb_s % 900:
        raise FieldError("a reference time between quarter hours")
    frame = ephemeris.sent or ephemeris.epoch
    n4, nt = _cycle_day(frame) or (0, ephemeris.day_number or 0)
    fields: dict[str, Any] = {
        **fdma_fields.ephemeris_fields(ephemeris),
        **fdma_fields.frame_time_fields(int(frame.moscow_s) if frame else ephemeris.tb_s),
        "number": NUMBER,
        "k": ephemeris.channel + _CHANNEL_BIAS,
        "Cn": ephemeris.cn or 0,
        "has_Cn": ephemeris.cn is not None,
        "NT": nt,
        "has_string_5": offsets is not None,
        "NA": nt,
        "N4": n4,
        "tau_c": 0,
        "tau_GPS": 0,
    }
    fields["Bn"] = (ephemeris.bn if ephemeris.cn == 0 else fields["Bn"]) & 4
    fields["ln_5"] = fields["ln"]
    if offsets:
        fields["NA"] = (_cycle_day(offsets.epoch) or (0, offsets.day_number or 0))[1]
        fields["tau_c"], fields["tau_GPS"] = offsets.tau_c_s, offsets.tau_gps_s
    return _pack(fields).to_bytes(BYTES)


def fits(offsets: TimeOffsets, ephemeris: FdmaEphemeris) -> bool:
    """Whether the offsets are a whole string 5 of the ephemeris's day or the one before."""
    if offsets.tau_c_s is None or offsets.tau_gps_s is None:
        return False
    if offsets.epoch and ephemeris.epoch:
        return -DAY_S <= ephemeris.epoch.clock_s_since(offsets.epoch) <= 2 * DAY_S
    return abs(wrap((ephemeris.day_number or 0) - (offsets.day_number or 0), 1461)) <= 1


def _cycle_day(instant: Instant | None) -> tuple[int, int] | None:
    return cycle_day(day) if instant and 1996 <= (day := instant.moscow_date).year < 2120 else None


def _pack(fields: Mapping[str, float]) -> int:
    message = 0
    for name, counts_per_unit, shift, sign_bit, mask in _PACKING:
        count = fields[name] * counts_per_unit
        if sign_bit and math.copysign(1, count) < 0:
            message |= sign_bit << shift
            count = -count
        if not 0 <= count < (sign_bit - 1 if sign_bit else mask) + 0.5:
            raise FieldError(f"{name} outside its field's range")
        message |= round(count) << shift
    return message
