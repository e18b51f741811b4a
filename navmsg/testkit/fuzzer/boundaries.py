"""The raw counts at which a parser's handling of a field is likely to change."""

from functools import cache

from navmsg.schemas.fields import Check, Constant, Field, Opaque, Reserved, Signed
from navmsg.schemas.layout import Layout, Slot

_NARROW_BITS = 6
_INDEX_BITS = 11
_SLOTS = (24, 25)
# By unit, for the fields of the calendar: 29 February and the ends of years; UTC midnight, noon and the day.
_LANDMARKS = {"day": (60, 365, 366, 731, 1096), "s": (10_800, 43_200, 86_400), "min": (180, 720)}


def free_slots(layout: Layout) -> list[Slot]:
    """The fields that can have any value in a string that is well formed."""
    return [slot for slot in layout.slots.values() if not isinstance(slot.field, Check | Constant)]


@cache
def boundaries(field: Field) -> tuple[int, ...]:
    """The ends of the bits and of the legal range, their neighbours, and the likely ends of a table."""
    size, top = 1 << field.width, 1 << field.width - 1
    if isinstance(field, Reserved):
        return 0, size - 1
    if isinstance(field, Opaque):
        texts = (
            int.from_bytes((text * size.bit_length())[:50]) >> 400 - field.width for text in (b"A", b"%s%n")
        )
        return 0, 1, top, size - 1, *texts
    if isinstance(field, Signed):
        return 0, 1, top - 1, top, top + 1, size - 1
    raws = {0, 1, top - 1, top, size - 2, size - 1}
    marks = [*field.legal, *_LANDMARKS.get(field.unit, ())] if field.legal else []
    raws |= {round(mark / field.scale) + step for mark in marks for step in (-1, 0, 1)}
    if field.width <= _INDEX_BITS and isinstance(field.scale, int):
        raws |= {*_SLOTS, top + 1, *(1 << bit for bit in range(4, field.width))}
    return tuple(sorted(raw for raw in raws if 0 <= raw < size))


def sweep(field: Field) -> tuple[int, ...]:
    """Every value of a narrow field that may serve as an index, and the boundaries of any other."""
    is_count = isinstance(field.scale, int) and not isinstance(field, Opaque)
    return tuple(range(1 << field.width)) if is_count and field.width <= _NARROW_BITS else boundaries(field)
