"""Which field stands behind each number of a record, found by setting one field at a time."""

from collections.abc import Iterator, Mapping
from datetime import date
from functools import cache
from typing import Any, NamedTuple

from navmsg.formats.records.json_records import to_json
from navmsg.schemas.fields import Opaque
from navmsg.schemas.layout import Slot
from navmsg.signals import Signal
from navmsg.testkit.record_layouts import record_layouts

_ANY_DAY = date(2024, 1, 1)
_NEVER_ZERO = {"N4": 1, "N_T": 1}


class Quantity(NamedTuple):
    """A number that is `origin + count * step`, with the count from that field."""

    slot: Slot
    origin: float
    step: float


def flattened(entry: Mapping[str, Any]) -> Iterator[tuple[str, Any]]:
    """A vector's parts get keys of their own, such as `position_m[0]`."""
    for key, value in entry.items():
        if isinstance(value, list):
            yield from ((f"{key}[{index}]", part) for index, part in enumerate(value))
        else:
            yield key, value


@cache
def quantities(signal: Signal, kind: str) -> dict[str, Quantity]:
    found = {}
    for entry in (each for each in record_layouts(signal) if each.kind == kind):
        slots = {name: slot for layout in entry.layouts for name, slot in layout.slots.items()}
        blank = {name: slot.field.value_of(_NEVER_ZERO.get(name, 0)) for name, slot in slots.items()}
        origins = dict(flattened(to_json(entry.make(blank | _NEVER_ZERO, 1, _ANY_DAY))))
        for name, slot in slots.items():
            if isinstance(slot.field, Opaque):
                continue
            record = entry.make(blank | _NEVER_ZERO | {name: slot.field.value_of(1)}, 1, _ANY_DAY)
            for key, value in flattened(to_json(record)):
                if is_number(value) and is_number(origins[key]) and value != origins[key]:
                    found[key] = Quantity(slot, origins[key], value - origins[key])
    return found


def is_number(value: object) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool) and abs(value) < 1e300
