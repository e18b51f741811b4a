"""One string, field by field, whether or not it passes its check."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from navmsg.batch import StringBatch, to_hex
from navmsg.coding import checks, hamming
from navmsg.errors import InputError
from navmsg.io.screen import Screen
from navmsg.message.strings import Received, received
from navmsg.pipeline.inputs.objects import as_line
from navmsg.pipeline.inputs.options import Options
from navmsg.pipeline.inputs.reading import read_items
from navmsg.pipeline.summary import Summary
from navmsg.records import Value
from navmsg.schemas import fdma, layout_of, type_of
from navmsg.schemas.fields import Check, Opaque
from navmsg.schemas.layout import Layout, Slot
from navmsg.signals import Signal

if TYPE_CHECKING:
    from bitstring import Bits


@dataclass(frozen=True)
class ExplainedField:
    """`bits` are numbered as in the ICD: from 1 upwards on CDMA, from 85 downwards on FDMA."""

    name: str
    bits: tuple[int, int]
    binary: str
    raw: int
    value: Value
    unit: str
    meaning: str


@dataclass(frozen=True)
class Explanation:
    signal: Signal
    hex: str
    layout: str
    standing: str
    passes: bool
    check: str
    fields: tuple[ExplainedField, ...]
    notes: tuple[str, ...]

    def __repr__(self) -> str:
        return f"<Explanation of {self.layout}; {self.check}; print it for the fields>"

    def __str__(self) -> str:
        return self.table()

    def table(self, screen: Screen | None = None) -> str:
        """One line a field, or fitted to a screen."""
        brief = screen is not None and not screen.verbose
        rows = [["bits", "field", *["raw"] * (not brief), "value", "unit", "meaning"]]
        for field in self.fields:
            first, last = field.bits
            digits = 10 if brief and isinstance(field.value, float) else 15
            value = "" if isinstance(field.value, str) else f"{field.value:.{digits}g}"
            raw = str(field.raw) if value else f"{field.raw:#x}"
            bits = f"{first}-{last}" if first != last else str(first)
            rows.append(
                [bits, field.name, *([value or raw] if brief else [raw, value]), field.unit, field.meaning]
            )
        widths = [min(16 if brief else 24, max(map(len, column))) for column in zip(*rows, strict=True)][:-1]
        lines: list[tuple[list[str], str]] = [
            *(([], text) for text in (self.layout, f"layout: {self.standing}", f"check: {self.check}", "")),
            *((list(map(str.ljust, row, widths)), row[-1]) for row in rows),
            *(([], note) for note in self.notes),
        ]
        indent = sum(widths) + 2 * len(widths)
        return "\n".join(
            screen.fold(cells, text, indent if cells else 2) if screen else "  ".join([*cells, text]).rstrip()
            for cells, text in lines
        )


def explain(
    text: "str | Bits", *, signal: Signal | str | None = None, frame: int | None = None
) -> Explanation:
    """Lay out a string given in hex or as Bits. `frame`, 1 to 5, settles FDMA strings 14 and 15."""
    string = _read(as_line(text), signal)
    layout = layout_of(string.signal, string.value, string.bits, None if frame is None else frame == 5)
    number, notes = type_of(string.signal, string.value, string.bits), []
    if layout is fdma.UNDECIDED and number:
        layout = fdma.BY_NUMBER[number]
        notes.append(
            "note: read as in frames 1 to 4; in frame 5 this string means something else (--frame 5)"
        )
    notes += [f"out of range: {fault}" for fault in layout.faults(string.value)]
    return Explanation(
        signal=string.signal,
        hex=to_hex(string.value, string.bits),
        layout=f"{layout.name}: {layout.title}",
        standing=layout.standing,
        passes=checks.passes(string.value, string.bits),
        check=_check(string.value, string.bits),
        fields=tuple(_field(layout, slot, string.value) for slot in layout.slots.values()),
        notes=tuple(notes),
    )


def _read(text: str, signal: Signal | str | None) -> Received:
    options = Options.of({"format": "hex", "signal": signal})
    try:
        items = list(read_items(text.encode(errors="replace"), options, Summary()))
    except InputError:
        items = []
    strings = [string for item in items if isinstance(item, StringBatch) for string in received(item.rows)]
    if len(strings) != 1:
        raise InputError(
            f"{text!r:.110} is not one string: give 75 (L3OC), 63 (L1OC) or 22 (FDMA) hex digits"
        )
    if options.read.signal not in (None, strings[0].signal):
        raise InputError(f"this is a string of {strings[0].signal}, not of {options.read.signal}")
    return strings[0]


def _check(value: int, bits: int) -> str:
    width = checks.check_width(bits)
    name = "Hamming" if bits == hamming.BITS else f"CRC-{width}"
    if checks.passes(value, bits):
        return f"{name} passes"
    verdict = f"{name} FAILS: these data need check bits {checks.seal(value, bits) % (1 << width):#x}"
    corrected = hamming.correct(value) if bits == hamming.BITS else None
    return (
        verdict
        if corrected is None
        else f"{verdict}; if only one bit is wrong, it is bit {(corrected ^ value).bit_length()}"
    )


def _field(layout: Layout, slot: Slot, string: int) -> ExplainedField:
    field, raw = slot.field, layout.raw(string, slot.name)
    value, meaning = field.value_of(raw), field.meaning
    if field.codes is not None and not isinstance(field, Opaque | Check):
        meaning += ": " + field.codes.get(int(value), "not defined")
    first, last = slot.start + 1, slot.start + field.width
    bits = (layout.bits + 1 - first, layout.bits + 1 - last) if layout.bits == hamming.BITS else (first, last)
    return ExplainedField(slot.name, bits, f"{raw:0{field.width}b}", raw, value, field.unit, meaning)
