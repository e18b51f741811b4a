"""Messages and changes drawn at random: for what only several changes together break, and for engines."""

from dataclasses import replace
from datetime import datetime, timedelta
from random import Random

from navmsg.batch import NO_CHANNEL, NO_SAT, NO_TIME, Rows
from navmsg.formats.registry import Format
from navmsg.schemas import CDMA
from navmsg.schemas.layout import Layout, Slot
from navmsg.signals import Signal
from navmsg.testkit.fuzzer import changes, edits
from navmsg.testkit.fuzzer.boundaries import boundaries, free_slots
from navmsg.testkit.fuzzer.changes import Change, Stage
from navmsg.testkit.fuzzer.messages import ALL_TYPES, LEAPS, MOMENTS, SLOTS, Message, Strings, strings_of
from navmsg.testkit.fuzzer.trials import Trial, applied, file_of

_MOST_STRINGS = 400
_GATES = ("type", "m", "TS", "H", "l", "Bn", "ln", "TO")  # another value makes a parser pass over the rest


def ordinary(random: Random, signal: Signal) -> Message:
    """At the start of a superframe, early enough for all its variants to fall in the same day."""
    later = timedelta(days=random.randrange(2900), seconds=150 * random.randrange(4))
    return Message(signal, datetime(2020, 1, 1, 6, 5) + later)


def any_message(random: Random, signal: Signal) -> Message:
    """Mostly from the first 24 satellites, since many parsers pass over the others."""
    last = SLOTS if random.random() < 0.75 else 63 if signal.is_cdma else 31
    sats = random.sample(range(1, last + 1), 2 if random.random() < 0.1 else 1)
    message = replace(ordinary(random, signal), sats=tuple(sats), almanacs=last if signal.is_cdma else SLOTS)
    if signal.is_cdma:
        others = (*ALL_TYPES, random.choice([0, *(each for each in CDMA[signal].types if each > 32)]))
        message = replace(message, others=others[: random.choice((0, 2, 3, 5, 6, 8, 8, 8))])
    message = replace(
        message, start=message.start + timedelta(seconds=30 * random.randrange(2880)), is_drawn=True
    )
    if random.random() < 0.5:
        return message.around(random.choice([*MOMENTS, *LEAPS]))
    return message


def any_trial(random: Random, signal: Signal, format: Format) -> Trial:
    """A few changes of any kind; or many fields at once, at boundaries that are legal."""
    message = any_message(random, signal)
    strings = strings_of(message)
    chosen = _any_changes(random, strings)
    if share := random.choice((0, 0.1, 0.3)):
        fields = [(each, slot) for each in dict.fromkeys(strings.layouts) for slot in free_slots(each)]
        chosen[1:] = [
            changes.set_field(layout, slot.name, random.choice(_legal(slot)))
            for layout, slot in fields
            if slot.name not in _GATES and random.random() < share
        ]
    if format.level == "symbols" and random.random() < 0.5:
        chosen.append(edits.disturbance(random))
    trial = Trial(message, tuple(dict.fromkeys(chosen)))
    if random.random() < 0.3 and (edit := edits.any_edit(random, format.name, file_of([trial], format))):
        return trial.having([*trial.changes, edit])
    return trial


def plausible(random: Random, signal: Signal) -> Rows:
    return strings_of(any_message(random, signal)).to_rows()


def mutated(random: Random, rows: Rows) -> Rows:
    """At least one string goes in, and other strings come out."""
    old = new = Strings.of(rows)
    while new.values == old.values:
        new = applied(_any_changes(random, new), new, Stage.VALUES, Stage.ORDER)
    return new.to_rows()[:_MOST_STRINGS]


def _legal(slot: Slot) -> list[int]:
    field = slot.field
    return [raw for raw in boundaries(field) if not field.legal or field.is_legal(field.value_of(raw))]


def _any_changes(random: Random, strings: Strings) -> list[Change]:
    kinds = random.choices((_any_value, _any_order, _any_label), (12, 3, 2), k=random.choice((1, 1, 2, 3, 6)))
    return [kind(random, strings) for kind in kinds]


def _any_value(random: Random, strings: Strings) -> Change:
    place = random.randrange(len(strings.values))
    layout: Layout = strings.layouts[place]
    slots = free_slots(layout)
    # A field with a narrow range or a table of codes is the likeliest to be used as an index.
    (slot,) = random.choices(
        slots, [6 if each.field.legal else 2 if each.field.codes else 1 for each in slots]
    )
    old, width = layout.raw(strings.values[place], slot.name), slot.field.width
    others = old + 1, old - 1, old ^ 1 << random.randrange(width), random.getrandbits(width)
    raw = random.choice(random.choice((boundaries(slot.field), others))) & slot.mask
    if changes.is_service(layout, slot.name) and random.random() < 0.3:
        return changes.set_everywhere(slot, raw)
    return changes.set_field(layout, slot.name, raw, once=random.random() < 0.3)


def _any_order(random: Random, strings: Strings) -> Change:
    start = random.randrange(len(strings.values))
    stop = random.randint(start + 1, min(start + 16, len(strings.values)))
    lost, moved = changes.lose(range(start, stop)), (changes.reverse(start, stop), changes.delay(start, stop))
    return random.choice((lost, *moved, changes.repeat(start, stop, 2), changes.repeat(start, start + 1, 70)))


def _any_label(random: Random, strings: Strings) -> Change:
    start = random.choice((0, random.randrange(len(strings.values))))
    sat, channel = random.randint(1, 63), random.randint(-7, 6)
    shift_s = random.choice((-86_400, 1, 43_200))
    label = random.choice(
        (
            ("sat", NO_SAT, "no satellite"),
            ("sat", sat, f"satellite {sat}"),
            ("channel", NO_CHANNEL, "no channel"),
            ("channel", channel, f"channel {channel}"),
            ("gps_ms", NO_TIME, "no time"),
            (
                "gps_ms",
                max(int(strings.rows["gps_ms"][start]) + 1000 * shift_s, 0),
                f"a time {shift_s:+} s off",
            ),
        )
    )
    return changes.relabel(*label, start)
