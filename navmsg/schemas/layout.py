"""A string's layout: its `construct` schema, and all that is derived from it.

`Layout.struct` is the schema itself. `parse` and `build` do the same with shifts and masks read off the
schema, and `columns` does it for arrays; property tests hold the three equal.
"""

from collections.abc import Mapping
from enum import StrEnum
from functools import cached_property, lru_cache
from typing import Any, NamedTuple, TypeAlias

from construct import BitStruct, Construct, Padding, Renamed

from navmsg.coding.checks import seal
from navmsg.errors import FieldError
from navmsg.records import Value
from navmsg.schemas.fields import Check, Constant, Field, Reserved

Table: TypeAlias = "tuple[Renamed[Any, Any], ...]"


class Standing(StrEnum):
    """How sure a layout is."""

    ICD = "read in the ICD"
    TWO_IMPLEMENTATIONS = "agreed by two implementations"
    REAL_BITS = "one implementation, confirmed in part on real bits"
    ONE_SOURCE = "assumed from one secondary source"
    ASSUMED = "assumed to follow L3OC"
    OPAQUE = "opaque: no structure is known"
    REGISTERED = "registered by the user"

    @property
    def is_assumed(self) -> bool:
        return self in (Standing.ONE_SOURCE, Standing.ASSUMED)


class Slot(NamedTuple):
    """A field in its place: `start` bits follow the start of the string, and `shift` bits follow it."""

    name: str
    field: Field
    start: int
    shift: int
    mask: int


def table(*fields: "Renamed[Any, Any]") -> Table:
    """Named fields in the order sent."""
    return fields


def width_of(fields: Table) -> int:
    return sum(entry.sizeof() for entry in fields)


class Layout:
    """A whole string, from its first bit to its check bits."""

    def __init__(self, name: str, title: str, standing: Standing, fields: Table) -> None:
        self.name, self.title, self.standing, self._table = name, title, standing, fields
        self.bits = width_of(fields)

    def __repr__(self) -> str:
        return f"<Layout {self.name}>"

    @cached_property
    def struct(self) -> "Construct[Any, Any]":
        """Parses and builds the string as left-aligned bytes."""
        return BitStruct(*self._table, Padding(-self.bits % 8))

    @cached_property
    def slots(self) -> dict[str, Slot]:
        slots, start = {}, 0
        for entry in self._table:
            name, field = str(entry.name), entry.subcon
            assert isinstance(field, Field)
            slots[name] = Slot(name, field, start, self.bits - start - field.width, (1 << field.width) - 1)
            start += field.width
        return slots

    @cached_property
    def _fleeting(self) -> list[Slot]:
        """A message repeats itself but for these fields, so the rest is parsed once and remembered."""
        return [slot for slot in self.slots.values() if slot.name == "TS" or isinstance(slot.field, Check)]

    @cached_property
    def _steady_mask(self) -> int:
        return ~self.mask(*(slot.name for slot in self._fleeting))

    @cached_property
    def _limited(self) -> list[Slot]:
        return [slot for slot in self.slots.values() if slot.field.legal]

    @cached_property
    def _limited_mask(self) -> int:
        return self.mask(*(slot.name for slot in self._limited))

    def raw(self, string: int, name: str) -> int:
        slot = self.slots[name]
        return string >> slot.shift & slot.mask

    def with_raw(self, string: int, name: str, raw: int) -> int:
        """The string with one field's bits replaced and its check bits left as they were."""
        slot = self.slots[name]
        return string & ~(slot.mask << slot.shift) | (raw & slot.mask) << slot.shift

    def mask(self, *names: str) -> int:
        return sum(self.slots[name].mask << self.slots[name].shift for name in names)

    def parse(self, string: int) -> dict[str, Value]:
        fields = _parse(self, string & self._steady_mask).copy()
        for name, field, _, shift, mask in self._fleeting:
            fields[name] = field.value_of(string >> shift & mask)
        return fields

    def build(self, fields: Mapping[str, object]) -> int:
        """The string with fresh check bits. Only constants and reserved bits may be left out."""
        if unknown := fields.keys() - self.slots.keys():
            raise FieldError(f"{self.name} has no field {min(unknown)!r:.40}; it has {', '.join(self.slots)}")
        string = 0
        for name, field, _, shift, _ in self.slots.values():
            if name not in fields or isinstance(field, Check):
                string |= self.default(name) << shift
                continue
            try:
                string |= field.raw_of(fields[name]) << shift
            except FieldError as error:
                raise FieldError(f"{self.name}, field {name}: {error}") from None
        return seal(string, self.bits)

    def default(self, name: str) -> int:
        """The raw count of a field that was left out."""
        field = self.slots[name].field
        if not isinstance(field, Constant | Reserved | Check):
            raise FieldError(f"{self.name}, field {name}: missing")
        return field.expected if isinstance(field, Constant) else 0

    def faults(self, string: int) -> list[str]:
        """One phrase for each value that fits its bits but not the ICD's range."""
        return list(_faults(self, string & self._limited_mask))


@lru_cache(maxsize=4096)
def _faults(layout: Layout, string: int) -> tuple[str, ...]:
    return tuple(
        f"{name} = {value} is outside {field.legal[0]:g} to {field.legal[1]:g}"
        for name, field, _, shift, mask in layout._limited
        if field.legal and not field.is_legal(value := field.value_of(string >> shift & mask))
    )


@lru_cache(maxsize=4096)
def _parse(layout: Layout, string: int) -> dict[str, Value]:
    return {
        name: field.value_of(string >> shift & mask) for name, field, _, shift, mask in layout.slots.values()
    }
