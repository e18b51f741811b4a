"""A user's own layout for a type of CDMA string. It holds for the whole process."""

from collections import Counter
from collections.abc import Iterable
from typing import Any

from construct import BitsInteger, Renamed

from navmsg.errors import FieldError
from navmsg.schemas import CDMA
from navmsg.schemas.cdma import CdmaFormat
from navmsg.schemas.fields import Check, Field, Opaque, Reserved, Unsigned
from navmsg.schemas.layout import Standing, Table, width_of
from navmsg.signals import Signal

_BUILT_IN = {family: dict(family.types) for family in CDMA.values()}
_BESIDE_FIELDS = ("offset", "sat", "corrected", "stream")  # in `decode_columns`
_WIDEST_NUMBER = 53  # bits, as in a float


def register(
    signal: Signal | str, type: int, fields: "Iterable[Renamed[Any, Any]]", *, title: str = "own layout"
) -> None:
    """Lay out the data field of a string type, with named fields in the order sent. The rest is reserved.

    A type that navmsg makes records of must keep the names and units of its fields.
    """
    family = _family(signal, type)
    name, data = f"{family.name} type {type}", tuple(map(_named_field, fields))
    if (width := width_of(data)) > family.data_bits:
        raise FieldError(f"{name}: the fields have {width} bits, and the data field {family.data_bits}")
    spare = ["reserved"] * (width < family.data_bits)
    names = [*(str(entry.name) for entry in (*family.service, *data, *family.check)), *spare, *_BESIDE_FIELDS]
    if taken := [each for each, count in Counter(names).items() if count > 1]:
        raise FieldError(f"{name}: the name {taken[0]!r} is taken")
    _check_against_built_in(family, type, data)
    family.define(type, title, Standing.REGISTERED, data)


def unregister(signal: Signal | str, type: int) -> None:
    """Go back to navmsg's own layout for this type, or to none."""
    family = _family(signal, type)
    if type in _BUILT_IN[family]:
        family.types[type] = _BUILT_IN[family][type]
    else:
        family.types.pop(type, None)


def _family(signal: Signal | str, number: int) -> CdmaFormat:
    if (signal := Signal.parse(signal)) not in CDMA:
        raise FieldError(f"{signal} has no string types to lay out: only L1OC and L3OC do")
    if number not in range(64) or number in (1, 2):
        raise FieldError(f"type {number!r}: give 0, or 3 to 63; types 1 and 2 are the leap-second strings")
    return CDMA[signal]


def _named_field(entry: Any) -> "Renamed[Any, Any]":
    field: Any = entry.subcon if isinstance(entry, Renamed) and entry.name else None
    if (
        isinstance(field, BitsInteger)
        and isinstance(field.length, int)
        and not (field.signed or field.swapped)
    ):
        field = Unsigned(field.length)
    if not isinstance(field, Field) or isinstance(field, Check) or field.width < 1:
        raise FieldError(f'{entry!r:.60} is no field: write one like "x" / Signed(16, 2**-4, "m")')
    if field.width > _WIDEST_NUMBER and not isinstance(field, Opaque):
        raise FieldError(
            f"field {entry.name}: a number has {_WIDEST_NUMBER} bits at most; use Opaque for more"
        )
    return Renamed(field, entry.name)


def _check_against_built_in(family: CdmaFormat, number: int, data: Table) -> None:
    if (old := _BUILT_IN[family].get(number)) is None or old.standing is Standing.OPAQUE:
        return
    new = {entry.name: entry.subcon for entry in (*family.service, *data, *family.check)}
    for name, field, *_ in old.slots.values():
        own = new.get(name)
        is_kept = isinstance(own, Field) and not isinstance(own, Opaque) and own.unit == field.unit
        if isinstance(own, Field) and isinstance(field.scale, int):
            is_kept = is_kept and isinstance(own.scale, int)
        if not (is_kept or isinstance(field, Reserved)):
            kind = "whole number" if isinstance(field.scale, int) else "number"
            unit = f" in {field.unit}" if field.unit else " with no unit"
            raise FieldError(f"{old.name}: its records need the field {name}, a {kind}{unit}")
    if number == 20 and (data[0].name, data[0].sizeof()) != ("TO", 2):
        raise FieldError(f"{old.name}: the two bits of TO must come first, as they choose the layout")
