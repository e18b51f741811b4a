"""Holds a record to the ranges of the strings that can have carried it."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from navmsg.errors import FieldError, NavmsgError
from navmsg.message.almanac import almanac_fields
from navmsg.message.cdma import cdma_fields
from navmsg.message.fdma import fdma_fields
from navmsg.records import (
    Almanac,
    CdmaEphemeris,
    EarthRotation,
    Ephemeris,
    FdmaEphemeris,
    Ionosphere,
    LongTermModel,
    Manoeuvre,
    Record,
    TimeOffsets,
    Value,
)
from navmsg.schemas import CDMA, fdma
from navmsg.schemas.layout import Layout
from navmsg.signals import Signal
from navmsg.timescales import DAY_S, Instant, wrap

MOST_FDMA_TAU_C_S = 1e-3  # FDMA ICD 3.3.3
_MOST_ROUNDING_S = 1
_IDENTITIES = ("n", "n_A", "j")  # a log may name a slot that five bits cannot


def on_grid(ephemeris: Ephemeris) -> Ephemeris:
    """With its epoch on the grid of t_b, if a writer has rounded it to a second beside that."""
    if ephemeris.epoch is None:
        return ephemeris
    off_s = wrap(ephemeris.epoch.utc_s, 90 if ephemeris.signal.is_cdma else 900)
    if not 0 < abs(off_s) <= _MOST_ROUNDING_S:
        return ephemeris
    epoch = Instant.from_utc(ephemeris.epoch.utc_date, round(ephemeris.epoch.utc_s - off_s))
    return replace(ephemeris, epoch=epoch, tb_s=round(epoch.moscow_s) % DAY_S)


def range_faults(record: Record) -> Iterator[str]:
    """One phrase for each value that no string can have carried."""
    try:
        fields, layouts = _as_broadcast(record)
    except (NavmsgError, ValueError, OverflowError) as error:
        yield str(error)
        return
    for layout in layouts:
        for name, field, *_ in layout.slots.values():
            if (value := fields.get(name)) is None or name in _IDENTITIES:
                continue
            try:
                if not field.is_legal(field.value_of(field.raw_of(value))) and field.legal:
                    yield f"{name} = {value:.12g} is outside {field.legal[0]:g} to {field.legal[1]:g}"
            except FieldError as error:
                yield f"{name}: {error}"
    if layouts and not 0 <= (sat := getattr(record, "sat", None) or 0) < 64:
        yield f"there is no satellite {sat}"
    if layouts and not -7 <= (channel := getattr(record, "channel", None) or 0) <= 24:
        yield f"there is no frequency channel {channel}"
    if fdma.STRING_5 in layouts and 1 > abs(tau_c_s := float(fields["tau_c"] or 0)) > MOST_FDMA_TAU_C_S:
        yield f"tau_c = {tau_c_s:.9g} s, but GLONASS time keeps within 1 ms of UTC(SU)"
    if isinstance(record, CdmaEphemeris) and record.manoeuvre:
        yield from range_faults(record.manoeuvre)


def _as_broadcast(record: Record) -> tuple[Mapping[str, Value | None], Sequence[Layout]]:
    signal = getattr(record, "signal", None) or Signal.L3OC  # a file may say only that it is CDMA
    cdma = signal if signal.is_cdma else Signal.L3OC
    types = CDMA[cdma].types
    match record:
        case FdmaEphemeris():
            return fdma_fields.ephemeris_fields(record), fdma.BY_NUMBER[1:5]
        case CdmaEphemeris():
            dated = record if record.epoch else replace(record, epoch=Instant.parse("2000-01-01"))
            return cdma_fields.ephemeris_fields(dated, cdma), (types[10], types[11], types[12])
        case Almanac():
            layouts = [types[20]] if signal.is_cdma else [fdma.ALMANAC_EVEN, fdma.ALMANAC_ODD]
            return almanac_fields(replace(record, day_number=record.day_number or 1), signal), layouts
        case TimeOffsets():
            names = ("tau_c", "tau_c_dot", "tau_GPS", "UTC_TAI")
            values = record.tau_c_s, record.tau_c_rate, record.tau_gps_s, record.utc_tai_s
            own = (types[10], types[12], types[25]) if signal.is_cdma else (fdma.STRING_5, types[25])
            # FDMA sends no rate of tau_c, but a file may give one.
            rate = () if signal.is_cdma or not record.tau_c_rate else (types[10],)
            return dict(zip(names, values, strict=True)), (*own, *rate)
        case EarthRotation() if not signal.is_cdma:
            return fdma_fields.earth_rotation_fields(record), [fdma.FRAME_5_14]
        case EarthRotation():
            return cdma_fields.rotation_fields(record), [types[25]]
        case Ionosphere():
            return cdma_fields.ionosphere_fields(record), [types[25]]
        case LongTermModel():
            return cdma_fields.long_term_fields(record), (types[31], types[32])
        case Manoeuvre():
            return cdma_fields.manoeuvre_fields(record), [types[16]]
    return {}, ()
