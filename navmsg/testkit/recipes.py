"""Which strings make which record: for code that knows the fields already and has nothing to assemble."""

from collections.abc import Callable
from datetime import date
from functools import cache
from typing import NamedTuple

from navmsg.message.almanac import read_almanac
from navmsg.message.cdma import cdma_fields
from navmsg.message.fdma import fdma_fields
from navmsg.message.units import Fields, moscow
from navmsg.records import Record
from navmsg.schemas import CDMA, fdma
from navmsg.schemas.layout import Layout
from navmsg.signals import Signal

FAMILIES = {"l1oc": Signal.L1OC, "l3oc": Signal.L3OC, "fdma": Signal.L1OF}
"""One signal for each of the three message formats."""


class Recipe(NamedTuple):
    """`make` takes the fields of all `layouts`, the sender, and the Moscow date that the fields refer to."""

    kind: str
    layouts: tuple[Layout, ...]
    make: Callable[[Fields, int, date], Record]


@cache
def recipes(signal: Signal) -> tuple[Recipe, ...]:
    return _cdma(signal) if signal.is_cdma else _fdma(signal)


def _cdma(signal: Signal) -> tuple[Recipe, ...]:
    def of(kind: str, types: tuple[int, ...], make: Callable[[Fields, int, date], Record]) -> Recipe:
        return Recipe(kind, tuple(CDMA[signal].types[number] for number in types), make)

    def ephemeris(fields: Fields, sat: int, day: date) -> Record:
        return cdma_fields.read_ephemeris(signal, fields)

    def offsets(fields: Fields, sat: int, day: date) -> Record:
        return cdma_fields.time_offsets_of(cdma_fields.read_ephemeris(signal, fields))

    def manoeuvre(fields: Fields, sat: int, day: date) -> Record:
        return cdma_fields.read_manoeuvre(signal, fields, moscow(day, fields["T_in"]))

    def long_term(fields: Fields, sat: int, day: date) -> Record:
        return cdma_fields.read_long_term(signal, fields, moscow(day, fields["t_b"]))

    def earth(index: int) -> Callable[[Fields, int, date], Record]:
        return lambda fields, sat, day: cdma_fields.read_earth(signal, fields, day, None)[index]

    return (
        of("ephemeris", (10, 11, 12), ephemeris),
        of("time_offsets", (10, 11, 12), offsets),
        of("manoeuvre", (16,), manoeuvre),
        of("almanac", (20,), lambda fields, sat, day: read_almanac(signal, sat, fields, day)),
        of("earth_rotation", (25,), earth(0)),
        of("ionosphere", (25,), earth(1)),
        of("time_offsets", (25,), earth(2)),
        of("long_term", (31, 32), long_term),
        *(
            of("text", (number,), lambda fields, sat, day: cdma_fields.read_text(signal, fields))
            for number in (50, 60)
            if number in CDMA[signal].types
        ),
    )


def _fdma(signal: Signal) -> tuple[Recipe, ...]:
    return (
        Recipe(
            "ephemeris",
            fdma.BY_NUMBER[1:5],
            lambda fields, sat, day: fdma_fields.read_ephemeris(signal, sat, None, fields, day),
        ),
        Recipe(
            "time_offsets",
            (fdma.STRING_5,),
            lambda fields, sat, day: fdma_fields.read_time_offsets(signal, sat, fields, day),
        ),
        Recipe(
            "almanac",
            (fdma.ALMANAC_EVEN, fdma.ALMANAC_ODD),
            lambda fields, sat, day: read_almanac(signal, sat, fields, day),
        ),
        Recipe(
            "earth_rotation",
            (fdma.FRAME_5_14,),
            lambda fields, sat, day: fdma_fields.read_earth_rotation(signal, sat, fields, day),
        ),
    )
