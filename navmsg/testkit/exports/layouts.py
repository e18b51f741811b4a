"""Every string's bit layout as plain data."""

import math
from typing import Any

from navmsg.coding import convolutional, hamming, meander
from navmsg.coding.crc import crc_for
from navmsg.schemas import CDMA, fdma, layouts
from navmsg.schemas.layout import Layout, Slot
from navmsg.signals import Signal
from navmsg.testkit.record_layouts import FAMILIES

VERSION = 1
_ENCODINGS = {"Signed": "sign_magnitude"}


def encoding_of(slot: Slot) -> str:
    name = type(slot.field).__name__
    return _ENCODINGS.get(name, name.lower())


def scale_text(scale: float) -> str:
    return f"2^{math.frexp(scale)[1] - 1}" if isinstance(scale, float) else str(scale)


def numbers_of(signal: Signal, layout: Layout) -> list[int]:
    """The types or string numbers that may have this layout."""
    if not signal.is_cdma:
        tables = fdma.BY_NUMBER, fdma.FRAME_5
        found = {number for table in tables for number, each in enumerate(table) if each is layout}
        return sorted(found | {14, 15} if layout is fdma.UNDECIDED else found)
    family = CDMA[signal]
    if layout is family.unknown_orbit:
        return [20]
    return [number for number in range(64) if family.types.get(number, family.unknown) is layout]


def document() -> dict[str, Any]:
    return {
        "version": VERSION,
        "about": "`start` counts bits from 0, the first sent. Fields are sent from their top bit."
        " A value is its count times `scale`.",
        "formats": {name: _format(signal) for name, signal in FAMILIES.items()},
    }


def _format(signal: Signal) -> dict[str, Any]:
    if signal.is_cdma:
        coding: dict[str, Any] = {"convolutional_delays": convolutional.TAPS}
    else:
        coding = {"time_mark": "".join(map(str, meander.TIME_MARK))}
    return {
        "signals": [each.value for each in Signal if each.string_bits == signal.string_bits],
        "bit_rate": signal.bit_rate,
        **coding,
        "layouts": [_layout(signal, layout) for layout in layouts(signal)],
    }


def _layout(signal: Signal, layout: Layout) -> dict[str, Any]:
    return {
        "name": layout.name,
        "title": layout.title,
        "types": numbers_of(signal, layout),
        "bits": layout.bits,
        "standing": layout.standing.value,
        "assumed": layout.standing.is_assumed,
        "check": _check(layout.bits),
        "fields": [_field(slot) for slot in layout.slots.values()],
    }


def _check(bits: int) -> dict[str, Any]:
    """For the whole string as a number, which leaves no remainder or has even parity under each mask."""
    if bits != hamming.BITS:
        return {"crc_polynomial": f"{crc_for(bits).polynomial:#x}"}
    masks = (sum((each >> k & 1) << bit for bit, each in enumerate(hamming.BIT_SYNDROMES)) for k in range(8))
    return {"even_parity_masks": [f"{mask:#x}" for mask in masks]}


def _field(slot: Slot) -> dict[str, Any]:
    field = slot.field
    entry = {"name": slot.name, "start": slot.start, "bits": field.width, "encoding": encoding_of(slot)}
    details = {"scale": field.scale, "unit": field.unit, "meaning": field.meaning}
    return entry | details | {key: value for key in ("legal", "codes") if (value := getattr(field, key))}
