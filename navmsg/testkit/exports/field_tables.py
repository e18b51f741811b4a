"""The page of field tables."""

from collections.abc import Iterable, Iterator

from navmsg.schemas import CDMA, layouts
from navmsg.schemas.fields import Check, Constant, Opaque, Signed
from navmsg.schemas.layout import Layout, Slot
from navmsg.signals import Signal
from navmsg.testkit.exports.layouts import scale_text

_INTRODUCTION = """\
# Fields

Every string's layout, generated from `navmsg/schemas` by `python -m navmsg.testkit.generated`. The names
are those of a string record's `fields`. [schemas/](../schemas) has the same as JSON and as Kaitai Struct.

A value is its count times the step. A signed field (±) is sign and magnitude, never two's complement. The
range is the ICD's where that is narrower than the bits. Each layout's standing says how sure it is.
"""
_CDMA_BITS = "Bits count from 1, the first sent. Every string opens with the service fields."
_FDMA_BITS = "Bits count as in the ICD, from 85, the first sent, down to 1."
_SECTIONS = (("L3OC", Signal.L3OC), ("L1OC", Signal.L1OC), ("L1OF and L2OF", Signal.L1OF))


def page() -> str:
    lines = [_INTRODUCTION]
    for title, signal in _SECTIONS:
        lines += [f"## {title}\n", f"{_CDMA_BITS if signal.is_cdma else _FDMA_BITS}\n"]
        shared = len(CDMA[signal].service) if signal.is_cdma else 0
        if shared:
            unknown = CDMA[signal].unknown
            lines += [
                f"### {title} service fields\n",
                *_table(unknown, list(unknown.slots.values())[:shared]),
            ]
        for layout in layouts(signal):
            standing = f"**{layout.standing}**" if layout.standing.is_assumed else layout.standing
            lines += [f"### {layout.name}\n", f"{_sentence(layout.title)} {layout.bits} bits; {standing}.\n"]
            lines += _table(layout, list(layout.slots.values())[shared:])
    return "\n".join([*lines, "## Codes\n", *_codes()]) + "\n"


def _sentence(text: str) -> str:
    return f"{text[0].upper()}{text[1:]}."


def _row(*cells: object) -> str:
    return f"| {' | '.join(map(str, cells))} |"


def _table(layout: Layout, slots: Iterable[Slot]) -> Iterator[str]:
    yield _row("Bits", "Field", "Step", "Unit", "Range", "Meaning")
    yield "|---" * 6 + "|"
    for slot in slots:
        field = slot.field
        ends = slot.start + 1, slot.start + field.width
        ends = (layout.bits + 1 - ends[0], layout.bits + 1 - ends[1]) if "KX" in layout.slots else ends
        step = "" if field.codes or isinstance(field, Opaque | Check | Constant) else scale_text(field.scale)
        meaning = f"{field.meaning} ([codes](#codes))" if field.codes else field.meaning
        yield _row(
            "-".join(map(str, dict.fromkeys(ends))), f"`{slot.name}`", step, field.unit, _range(slot), meaning
        )
    yield ""


def _range(slot: Slot) -> str:
    field = slot.field
    if isinstance(field, Constant):
        return f"{field.expected:0{field.width}b}"
    if isinstance(field, Opaque | Check):
        return ""
    low, high = field.legal or field.capacity
    return f"±{high:.6g}" if isinstance(field, Signed) else f"{low:.6g} to {high:.6g}"


def _codes() -> Iterator[str]:
    rows: dict[tuple[str, str], dict[str, None]] = {}
    for _, signal in _SECTIONS:
        for slot in (
            slot for layout in layouts(signal) for slot in layout.slots.values() if slot.field.codes
        ):
            text = "; ".join(f"{code}: {name}" for code, name in sorted((slot.field.codes or {}).items()))
            rows.setdefault(("CDMA" if signal.is_cdma else "FDMA", text), {})[f"`{slot.name}`"] = None
    yield _row("Signals", "Field", "Codes")
    yield "|---" * 3 + "|"
    yield from (_row(signals, ", ".join(names), text) for (signals, text), names in rows.items())
