"""A stretch of strings, built from columns of field values and, on request, traced back to those values."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from navmsg.batch import ROW, Rows, new_rows
from navmsg.errors import FieldError
from navmsg.message.units import Fields
from navmsg.schemas.columns import from_columns
from navmsg.schemas.fields import Opaque
from navmsg.schemas.layout import Layout
from navmsg.signals import Signal
from navmsg.simulate.clock import Clock, Ints, instant_at


class Source(NamedTuple):
    """What one string was made from. Strings with one `issue` belong to one ephemeris."""

    layout: Layout
    fields: Fields  # rounded to the steps of the layout
    issue: Hashable = None
    edited: Fields | None = None  # the fields after a fault rule changed some
    injected: tuple[str, ...] = ()  # what fault rules did to it


@dataclass
class Block:
    """Strings in the order sent, with one entry for each in every array."""

    rows: Rows
    clock_s: Ints  # the string's place in the schedule
    sources: NDArray[np.object_]  # each a Source, or None if not traced
    fragment: NDArray[np.bool_]  # not a string, but the second that an FDMA leap adds or leaves
    dropped: NDArray[np.bool_]

    @property
    def strings(self) -> Rows:
        """The rows of all that goes out as a string."""
        return self.rows[~(self.fragment | self.dropped)]

    def __getitem__(self, index: NDArray[Any]) -> "Block":
        return Block(*(column[index] for column in vars(self).values()))

    @classmethod
    def join(cls, blocks: Sequence["Block"]) -> "Block":
        _, *others = zip(*(vars(block).values() for block in blocks), strict=True)
        return cls(np.concatenate([block.rows for block in blocks], dtype=ROW), *map(np.concatenate, others))


class Builder:
    """Fills a block with a string for each time and satellite. Arrays here broadcast to that shape."""

    def __init__(
        self, signal: Signal, sats: Sequence[int], clock_s: Ints, clock: Clock, traced: bool
    ) -> None:
        self._shape, self._traced = (len(clock_s), len(sats)), traced
        rows = new_rows(len(clock_s) * len(sats), signal)
        rows["sat"], rows["gps_ms"] = (
            np.tile(sats, len(clock_s)),
            1000 * clock.gps_s(clock_s).repeat(len(sats)),
        )
        unmarked = np.zeros(len(rows), bool)
        self.block = Block(
            rows, clock_s.repeat(len(sats)), np.full(len(rows), None), unmarked, unmarked.copy()
        )

    def fill(
        self,
        layout: Layout,
        where: NDArray[np.bool_],
        varying: Mapping[str, Any],
        sources: Sequence[Fields] = ({},),
        choice: Ints | int = 0,
        issues: Sequence[Hashable] | None = None,
    ) -> None:
        """Build the strings at `where`, each from `sources[choice]` and its own values of `varying`."""
        places = np.flatnonzero(np.broadcast_to(where, self._shape))
        if not len(places):
            return
        at = np.divmod(places, self._shape[1])
        used, choice = np.unique(np.broadcast_to(choice, self._shape)[at], return_inverse=True)
        own = {
            name: np.broadcast_to(values, self._shape)[at]
            for name, values in varying.items()
            if name in layout.slots
        }
        names = [name for name in sources[used[0]] if name in layout.slots and name not in own]
        chosen = [{name: sources[index][name] for name in names} for index in used]
        columns = {name: _column(layout, name, [source[name] for source in chosen])[choice] for name in names}
        rows = self.block.rows
        try:
            rows["data"][places], rows["bits"][places] = (
                from_columns(layout, columns | own, len(places)),
                layout.bits,
            )
        except FieldError as error:
            culprit = next((index for index, source in enumerate(chosen) if not _holds(source, layout)), 0)
            place = places[np.argmax(choice == culprit)]
            time = instant_at(int(self.block.clock_s[place]))
            raise FieldError(f"satellite {rows['sat'][place]} at {time}: {error}") from None
        if self._traced:
            rounded = [
                {name: as_sent(layout, name, value) for name, value in source.items()} for source in chosen
            ]
            listed = zip(
                places.tolist(), choice.tolist(), *(values.tolist() for values in own.values()), strict=True
            )
            for place, index, *values in listed:
                fields = rounded[index] | dict(zip(own, values, strict=True))
                self.block.sources[place] = Source(layout, fields, issues[used[index]] if issues else None)


def fits(fields: Fields, *layouts: Layout) -> bool:
    """Whether all values that these layouts take lie within their bits and the ICD's ranges."""
    return all(
        _holds(fields, layout)
        and all(slot.field.is_legal(fields[name]) for name, slot in layout.slots.items() if name in fields)
        for layout in layouts
    )


def _holds(fields: Fields, layout: Layout) -> bool:
    try:
        for name in fields.keys() & layout.slots.keys():
            layout.slots[name].field.raw_of(fields[name])
    except FieldError:
        return False
    return True


def as_sent(layout: Layout, name: str, value: object) -> Any:
    field = layout.slots[name].field
    return field.value_of(field.raw_of(value))


def _column(layout: Layout, name: str, values: list[Any]) -> NDArray[Any]:
    field = layout.slots[name].field
    if not isinstance(field, Opaque):
        return np.array(values)
    size = (field.width + 7) // 8
    return np.frombuffer(b"".join(field.raw_of(value).to_bytes(size) for value in values), np.uint8).reshape(
        -1, size
    )
