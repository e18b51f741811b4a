"""The layout of every string, declared once, and the rules that choose among them. `__all__` is public."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

from navmsg.errors import FieldError
from navmsg.lazy import lazy_names
from navmsg.records import Value
from navmsg.schemas import fdma
from navmsg.schemas.cdma import CdmaFormat
from navmsg.schemas.fields import Code, Opaque, Reserved, Signed, Unsigned
from navmsg.schemas.l1oc import L1OC
from navmsg.schemas.l3oc import L3OC
from navmsg.schemas.layout import Layout
from navmsg.signals import Signal

if TYPE_CHECKING:
    from navmsg.schemas.registration import register, unregister
    from navmsg.schemas.strings import schema
else:
    __getattr__ = lazy_names(
        __name__, {"register": "registration", "unregister": "registration", "schema": "strings"}
    )

__all__ = ["Code", "Opaque", "Reserved", "Signed", "Unsigned", "register", "schema", "unregister"]

CDMA: dict[Signal, CdmaFormat] = {Signal.L1OC: L1OC, Signal.L3OC: L3OC}


def layouts(signal: Signal) -> list[Layout]:
    """Every layout of a signal."""
    if signal in CDMA:
        return [*CDMA[signal].types.values(), CDMA[signal].unknown_orbit, CDMA[signal].unknown]
    return list(dict.fromkeys([*fdma.BY_NUMBER[1:], *fdma.FRAME_5[14:], fdma.UNDECIDED]))


def type_of(signal: Signal, string: int, bits: int) -> int:
    """A CDMA string's type, or an FDMA string's number."""
    slot = CDMA[signal].unknown.slots["type"] if signal in CDMA else fdma.UNDECIDED.slots["m"]
    return string >> bits - slot.start - slot.field.width & slot.mask


def layout_of(signal: Signal, string: int, bits: int, frame_5: bool | None = None) -> Layout:
    """The layout of a string. FDMA strings 14 and 15 need `frame_5`, unless 14 cannot be an almanac."""
    number = type_of(signal, string, bits)
    if signal not in CDMA:
        if number == 14 and fdma.ALMANAC_EVEN.raw(string, "n_A") not in (0, 5, 10, 15, 20):
            return fdma.FRAME_5_14
        if number >= 14 and frame_5 is None:
            return fdma.UNDECIDED
        return (fdma.FRAME_5 if frame_5 else fdma.BY_NUMBER)[number]
    family = CDMA[signal]
    layout = family.anomalous.get(bits) or family.types.get(number, family.unknown)
    if layout.bits != bits:
        return family.unknown
    return family.unknown_orbit if layout is family.types[20] and layout.raw(string, "TO") else layout


def layout_for(signal: Signal, fields: Mapping[str, Value]) -> Layout:
    """The layout that these fields belong to, by their type and their names."""
    key = "type" if signal in CDMA else "m"
    number = fields.get(key)
    if not isinstance(number, int | float) or number not in range(64 if signal in CDMA else 16):
        raise FieldError(f"{signal}, field {key}: needs a whole number, 0 to {63 if signal in CDMA else 15}")
    if signal in CDMA:
        family = CDMA[signal]
        if "data" in fields and (number not in family.types or "data" not in family.types[int(number)].slots):
            return family.unknown_orbit if "TO" in fields else family.unknown
        return family.types.get(int(number), family.unknown)
    if "data" in fields:
        return fdma.UNDECIDED
    is_almanac = fields.keys() & {"n_A", "lambda_A", "omega_A", "t_lambda_A"}
    return (fdma.BY_NUMBER if is_almanac else fdma.FRAME_5)[int(number)]
