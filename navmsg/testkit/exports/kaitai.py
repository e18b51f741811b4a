"""Kaitai Struct descriptions: one for each message format, of one string that starts at a byte boundary."""

import json
import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from navmsg.schemas import CDMA, fdma, layouts
from navmsg.schemas.fields import Signed
from navmsg.schemas.layout import Layout, Slot
from navmsg.signals import Signal
from navmsg.testkit.exports.layouts import scale_text

_WIDEST = 32  # bits that every Kaitai runtime reads at once
_WORD = 24  # the lower part of a wider number


def description(name: str, signal: Signal) -> dict[str, Any]:
    """The fields that all strings have, and then `body`, whose type follows from them."""
    head = _common(signal)
    bodies = {_type_name(layout): _body(layout, len(head)) for layout in layouts(signal)}
    about = (
        "One string, the first bit sent on top of the first byte. Names are in lower case. A field gives"
        " its count, and `NAME_value` its value in the ICD's unit."
        " Check bits are read but not tested."
    )
    top = _fields(head)
    if signal.is_cdma:
        family, switch = CDMA[signal], "type"
        cases = {str(number): _type_name(layout) for number, layout in family.types.items()}
        cases["_"], extra = _type_name(family.unknown), {}
        del bodies[_type_name(family.unknown_orbit)]
        about += " The body of type 20 holds only where `to` is 0."
    else:
        switch = "(frame_5 and m >= 14) ? m + 2 : m"
        table = (*fdma.BY_NUMBER, *fdma.FRAME_5[14:])
        cases = {str(number): _type_name(layout) for number, layout in enumerate(table)}
        doc = (
            "Whether the string is of frame 5, in which string 3 has P3 = 0. It counts for strings 14 and 15."
        )
        extra = {"params": [{"id": "frame_5", "type": "bool", "doc": doc}]}
    top["seq"].append({"id": "body", "type": {"switch-on": switch, "cases": cases}})
    meta = {"id": f"glonass_{name}", "title": f"GLONASS {name.upper()} string", "license": "MIT"}
    return {
        "meta": meta | {"ks-version": "0.9", "bit-endian": "be"},
        "doc": about,
        **extra,
        **top,
        "types": bodies,
    }


def _common(signal: Signal) -> list[Slot]:
    slots = list(layouts(signal)[-1].slots.values())
    return slots[: len(CDMA[signal].service) if signal.is_cdma else 2]


def _type_name(layout: Layout) -> str:
    return re.sub(r"\W+", "_", layout.name.partition(" ")[2])


def _body(layout: Layout, skipped: int) -> dict[str, Any]:
    return {"doc": f"{layout.title} ({layout.standing})", **_fields(list(layout.slots.values())[skipped:])}


def _fields(slots: Sequence[Slot]) -> dict[str, Any]:
    seq: list[dict[str, Any]] = []
    instances: dict[str, Any] = {}
    for slot in slots:
        name, field = slot.name.lower(), slot.field
        width = field.width - isinstance(field, Signed)
        doc = ", ".join(filter(None, (field.meaning, field.unit)))
        if isinstance(field, Signed):
            seq.append({"id": f"{name}_negative", "type": "b1"})
        if isinstance(field.value_of(0), str) and width > _WIDEST:
            seq += [
                {"id": f"{name}_{at // _WIDEST}", "type": f"b{min(_WIDEST, width - at)}", "doc": doc}
                for at in range(0, width, _WIDEST)
            ]
            continue
        if width > _WIDEST:
            seq += [
                {"id": f"{name}_high", "type": f"b{width - _WORD}"},
                {"id": f"{name}_low", "type": f"b{_WORD}"},
            ]
            count = f"({name}_high * {1 << _WORD}.0 + {name}_low)"
        else:
            seq.append({"id": name, "type": f"b{width}", "doc": doc})
            count = f"{name}.to_i" if width == 1 else name
        if isinstance(field, Signed) or field.scale != 1:
            sign = f"({name}_negative ? -1.0 : 1.0) * " * isinstance(field, Signed)
            value = f"{sign}{count} * {float(field.scale):.17e}"
            instances[f"{name}_value"] = {"value": value, "doc": f"{doc}; steps of {scale_text(field.scale)}"}
    return {"seq": seq} | ({"instances": instances} if instances else {})


def to_yaml(tree: Mapping[str, Any]) -> str:
    """Block style down to the single field. A line of JSON is YAML too."""
    return "".join(f"{line}\n" for line in _lines(tree))


def _lines(tree: Mapping[str, Any]) -> Iterator[str]:
    for key, value in tree.items():
        if isinstance(value, list):
            yield f"{key}:"
            yield from (f"  - {json.dumps(item)}" for item in value)
        elif isinstance(value, dict) and "value" not in value:
            yield f"{key}:"
            yield from (f"  {line}" for line in _lines(value))
        else:
            yield f"{key}: {json.dumps(value)}"
