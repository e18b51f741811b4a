"""Which types of CDMA string make which records, for the decoder, the simulator and the test kit alike."""

from navmsg.message.almanac import read_almanac
from navmsg.message.calendar import day_near, instant_near
from navmsg.message.cdma import cdma_fields
from navmsg.message.leaps import counted_by
from navmsg.message.units import Fields
from navmsg.records import Record
from navmsg.signals import Signal
from navmsg.timescales import Instant, LeapTable

KINDS = {
    (10, 11, 12): ("ephemeris", "time_offsets"),
    (16,): ("manoeuvre",),
    (20,): ("almanac",),
    (25,): ("earth_rotation", "ionosphere", "time_offsets"),
    (31, 32): ("long_term",),
    (50,): ("text",),
    (60,): ("text",),
}


def read_record(
    kind: str,
    signal: Signal,
    fields: Fields,
    sender: int | None,
    near: Instant | None,
    leaps: LeapTable | None,
) -> Record:
    """From the fields of all its strings, and a time near them. With `leaps`, KP tells an almanac's count."""
    sent = instant_near(fields["TS"], near)
    if fields["type"] == 25:
        records = cdma_fields.read_earth(signal, fields, day_near(fields["N_B"], near), sent)
        return records[KINDS[25,].index(kind)]
    match kind:
        case "ephemeris":
            return cdma_fields.read_ephemeris(signal, fields)
        case "time_offsets":
            return cdma_fields.time_offsets_of(cdma_fields.read_ephemeris(signal, fields))
        case "almanac":
            almanac = read_almanac(signal, sender, fields, day_near(fields["N_A"], near), sent)
            return counted_by(fields["KP"], almanac, leaps) if leaps else almanac
        case "long_term":
            return cdma_fields.read_long_term(signal, fields, instant_near(fields["t_b"], near))
        case "manoeuvre":
            return cdma_fields.read_manoeuvre(signal, fields, instant_near(fields["T_in"], near))
    return cdma_fields.read_text(signal, fields)
