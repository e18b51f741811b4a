"""Named changes to the strings of a message. All but `with_errors` leave every check bit right."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from enum import IntEnum
from typing import Any

from navmsg.coding.checks import seal
from navmsg.schemas import CDMA
from navmsg.schemas.layout import Layout, Slot
from navmsg.testkit.fuzzer.messages import Strings


class Stage(IntEnum):
    """What a change takes and gives, in the order in which they are made."""

    VALUES = 0  # `Strings`, as many as before
    ORDER = 1  # `Strings`
    SAMPLES = 2
    FILE = 3  # bytes


@dataclass(frozen=True)
class Change:
    """Crashes are grouped by `subject`, such as a field. `text` tells one change from every other."""

    subject: str
    text: str
    stage: Stage
    apply: Callable[[Any], Any] = field(compare=False)


def described(changes: Iterable[Change]) -> str:
    """Fields of one layout share its name."""
    texts, last = [], ""
    for change in changes:
        place, _, rest = change.text.partition(": ")
        texts.append(rest if rest and place == last else change.text)
        last = place
    return " and ".join(texts)


def is_service(layout: Layout, name: str) -> bool:
    """Whether the field is in every string of its signal, and means the same there."""
    if name == "j":
        return "TO" not in layout.slots
    return name in ("m", "ln") or any(name == entry.name for each in CDMA.values() for entry in each.service)


def field_subject(place: str, name: str, value: object) -> str:
    """Zero stands apart, since it mostly finds other bugs than the rest of a field's values do."""
    return f"{place}: {name}" + " = 0" * (value == 0)


def _setting(slot: Slot, raw: int) -> str:
    value = slot.field.value_of(raw)
    shown = value if isinstance(value, str) else f"{value:.12g}"
    unit = f"x {slot.field.unit}" if slot.field.unit[:1].isdigit() else slot.field.unit
    return f"{slot.name} = {shown} {unit}".strip()


def set_field(layout: Layout, name: str, raw: int, *, once: bool = False) -> Change:
    """In every string of the layout, since a careful decoder believes only what is repeated; or in its last.

    A time stamp takes the others with it, so that the strings still follow one another.
    """

    def apply(strings: Strings) -> Strings:
        places = [place for place, each in enumerate(strings.layouts) if each is layout]
        if name == "TS" and places and not once:
            return _restamped(strings, places[0], raw)
        return _with_raws(strings, name, dict.fromkeys(places[-1:] if once else places, raw))

    subject = name if is_service(layout, name) else field_subject(layout.name.partition(" ")[2], name, raw)
    text = f"{layout.name}: {_setting(layout.slots[name], raw)}{' in the last copy' * once}"
    return Change(subject, text, Stage.VALUES, apply)


def set_everywhere(slot: Slot, raw: int) -> Change:
    """A service field, in every string that has it."""

    def apply(strings: Strings) -> Strings:
        layouts = {
            each for each in strings.layouts if slot.name in each.slots and is_service(each, slot.name)
        }
        places = (place for place, each in enumerate(strings.layouts) if each in layouts)
        return _with_raws(strings, slot.name, dict.fromkeys(places, raw))

    return Change(slot.name, f"every string: {_setting(slot, raw)}", Stage.VALUES, apply)


def _restamped(strings: Strings, place: int, raw: int) -> Strings:
    slot = strings.layouts[place].slots["TS"]
    day = round(86_400 / slot.field.scale)
    stamped = (at for at, layout in enumerate(strings.layouts) if "TS" in layout.slots)
    stamps = {at: (raw + at - place) % (day if raw < day else slot.mask + 1) for at in stamped}
    return _with_raws(strings, "TS", stamps)


def _with_raws(strings: Strings, name: str, raws: dict[int, int]) -> Strings:
    values = strings.values.copy()
    for place, raw in raws.items():
        layout = strings.layouts[place]
        values[place] = seal(layout.with_raw(values[place], name, raw), layout.bits)
    return strings._replace(values=values)


def zero_filled(start: int, stop: int) -> Change:
    """Such strings pass the Hamming check, and have been seen after a leap second."""

    def apply(strings: Strings) -> Strings:
        return strings._replace(
            values=[0 if start <= at < stop else v for at, v in enumerate(strings.values)]
        )

    return Change("zero-filled strings", f"{span(start, stop)} all zeros", Stage.VALUES, apply)


def with_errors(place: int, bits: int) -> Change:
    def apply(strings: Strings) -> Strings:
        return strings._replace(values=[v ^ bits * (at == place) for at, v in enumerate(strings.values)])

    text = f"{span(place, place + 1)} with the bit errors {bits:#x}"
    return Change("bit errors", text, Stage.VALUES, apply)


def relabel(column: str, value: int, text: str, start: int = 0) -> Change:
    """What a log says about the strings from some place on."""

    def apply(strings: Strings) -> Strings:
        rows = strings.rows.copy()
        rows[column][start:] = value
        return strings._replace(rows=rows)

    since = f" from the string at {start + 1} on" * bool(start)
    return Change(f"the log's {column}", f"the log gives {text}{since}", Stage.VALUES, apply)


def reorder(subject: str, text: str, order: Callable[[list[int]], Iterable[int]]) -> Change:
    """`order` gets the places of all strings, and gives those to send. One string always stays."""

    def apply(strings: Strings) -> Strings:
        return strings.picked(list(order(list(range(len(strings.values))))) or [0])

    return Change(subject, text, Stage.ORDER, apply)


def lose(places: Iterable[int]) -> Change:
    lost = sorted(places)
    is_run = lost[-1] - lost[0] < len(lost)
    which = (
        span(lost[0], lost[-1] + 1) if is_run else f"the strings at {', '.join(str(at + 1) for at in lost)}"
    )
    return reorder("loss", f"{which} lost", lambda every: (at for at in every if at not in lost))


def repeat(start: int, stop: int, times: int) -> Change:
    text = f"{span(start, stop)} sent {times} times"
    return reorder("repeats", text, lambda every: every[:start] + every[start:stop] * times + every[stop:])


def reverse(start: int, stop: int) -> Change:
    text = f"{span(start, stop)} in reverse"
    return reorder("order", text, lambda every: every[:start] + every[start:stop][::-1] + every[stop:])


def delay(start: int, stop: int) -> Change:
    text = f"{span(start, stop)} sent last"
    return reorder("order", text, lambda every: every[:start] + every[stop:] + every[start:stop])


def span(start: int, stop: int) -> str:
    """By their places in the sound message, from 1."""
    return f"the string at {stop}" if stop == start + 1 else f"the strings at {start + 1} to {stop}"
