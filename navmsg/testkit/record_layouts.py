"""Which strings make which record: for code that knows the fields already and has nothing to assemble."""

from collections.abc import Callable
from datetime import date
from functools import cache, partial
from typing import NamedTuple

from navmsg.message.almanac import read_almanac
from navmsg.message.cdma.records import KINDS, read_record
from navmsg.message.fdma import fdma_fields
from navmsg.message.units import Fields, moscow
from navmsg.records import Record
from navmsg.schemas import CDMA, fdma
from navmsg.schemas.layout import Layout
from navmsg.signals import Signal

FAMILIES = {"l1oc": Signal.L1OC, "l3oc": Signal.L3OC, "fdma": Signal.L1OF}
"""One signal for each of the three message formats."""


class RecordLayouts(NamedTuple):
    """`make` takes the fields of all `layouts`, the sender, and the Moscow date that the fields refer to."""

    kind: str
    layouts: tuple[Layout, ...]
    make: Callable[[Fields, int, date], Record]


@cache
def record_layouts(signal: Signal) -> tuple[RecordLayouts, ...]:
    return _cdma(signal) if signal.is_cdma else _fdma(signal)


def _cdma(signal: Signal) -> tuple[RecordLayouts, ...]:
    def make(kind: str, number: int, fields: Fields, sat: int, day: date) -> Record:
        near = moscow(day, fields.get("t_b", fields.get("T_in", 0)))
        return read_record(kind, signal, {**fields, "type": number}, sat, near, None)

    known = CDMA[signal].types
    return tuple(
        RecordLayouts(kind, tuple(known[number] for number in types), partial(make, kind, types[0]))
        for types, kinds in KINDS.items()
        for kind in kinds
        if types[0] in known
    )


def _fdma(signal: Signal) -> tuple[RecordLayouts, ...]:
    return (
        RecordLayouts(
            "ephemeris",
            fdma.BY_NUMBER[1:5],
            lambda fields, sat, day: fdma_fields.read_ephemeris(signal, sat, None, fields, day),
        ),
        RecordLayouts(
            "time_offsets",
            (fdma.STRING_5,),
            lambda fields, sat, day: fdma_fields.read_time_offsets(signal, sat, fields, day),
        ),
        RecordLayouts(
            "almanac",
            (fdma.ALMANAC_EVEN, fdma.ALMANAC_ODD),
            lambda fields, sat, day: read_almanac(signal, sat, fields, day),
        ),
        RecordLayouts(
            "earth_rotation",
            (fdma.FRAME_5_14,),
            lambda fields, sat, day: fdma_fields.read_earth_rotation(signal, sat, fields, day),
        ),
    )
