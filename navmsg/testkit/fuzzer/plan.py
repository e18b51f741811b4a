"""The trials that cover a format by construction. Nothing here is left to chance."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import combinations, product
from typing import Any, NamedTuple

from navmsg import schemas
from navmsg.batch import NO_CHANNEL, NO_SAT, NO_TIME
from navmsg.coding import hamming
from navmsg.formats.registry import Format
from navmsg.schemas import fdma
from navmsg.schemas.fields import Constant, Reserved, Signed
from navmsg.schemas.layout import Layout
from navmsg.testkit.fuzzer import changes, edits
from navmsg.testkit.fuzzer.boundaries import boundaries, free_slots, sweep
from navmsg.testkit.fuzzer.changes import Change, is_service, set_field
from navmsg.testkit.fuzzer.containers import CONTAINERS
from navmsg.testkit.fuzzer.messages import ALL_TYPES, LEAPS, MOMENTS, SLOTS, Message, context, strings_of
from navmsg.testkit.fuzzer.trials import Trial, file_of, holds_strings

TOPICS = ALONE, IN_CONTEXT, TOGETHER, SEQUENCES, FRAMES = (
    "boundary values of fields, each in a string alone",
    "boundary and index values, each in a whole message",
    "sets of fields at a boundary together",
    "sequences: leaps, midnight, t_b, loss, order, senders",
    "values and lengths of the log's own frames",
)


class Series(NamedTuple):
    """Trials that may follow one another in one input."""

    topic: str
    trials: list[Trial]


def plan(ordinary: Message, format: Format) -> Iterator[Series]:
    for layout in schemas.layouts(ordinary.signal):
        if layout is not fdma.UNDECIDED:  # which any other becomes with the number 0
            yield from _fields(context(ordinary, layout), layout, format)
    full = replace(ordinary, others=ALL_TYPES)
    third = strings_of(ordinary).layouts[2]  # which has every service field
    service = [slot for slot in free_slots(third) if is_service(third, slot.name)]
    yield _series(
        IN_CONTEXT, full, (changes.set_everywhere(s, raw) for s in service for raw in sweep(s.field))
    )
    yield Series(TOGETHER, list(_vectors(ordinary)))
    yield Series(TOGETHER, list(_dates(full)))
    for trials in (*_times(full), *_orders(full), *_senders(full, format)):
        yield Series(SEQUENCES, trials)
    if format.name in CONTAINERS:
        yield _series(FRAMES, ordinary, edits.frame_edits(format.name, file_of([Trial(ordinary)], format)))


def damage(ordinary: Message, format: Format) -> Iterator[Series]:
    """Trials that fail a check on purpose, since a parser has code for that too."""
    if holds_strings(format) and format.name != "jsonl":
        layout = strings_of(ordinary).layouts[1]
        fixed = [slot for slot in layout.slots.values() if isinstance(slot.field, Constant)]
        wrong = [set_field(layout, slot.name, layout.default(slot.name) ^ 1) for slot in fixed]
        errors = (1, 1 << 100) if ordinary.signal.is_cdma else _each_syndrome()
        yield _series("", replace(ordinary, rounds=0), [*wrong, *(changes.with_errors(1, e) for e in errors)])
    yield from (_series("", ordinary, [edit]) for edit in edits.file_damage())


def _each_syndrome() -> list[int]:
    """Every single error, and double and triple ones for each other outcome of the Hamming check."""
    found: dict[int, int] = {}
    for size in (1, 2, 3):
        for bits in combinations(range(hamming.BITS), size):
            found.setdefault(hamming.syndrome(error := sum(1 << bit for bit in bits)), error)
            if len(found) == 255:
                break
    return list(found.values())


def _series(topic: str, message: Message, each: Iterable[Change]) -> Series:
    return Series(topic, [Trial(message, (change,)) for change in each])


def _fields(message: Message, layout: Layout, format: Format) -> Iterator[Series]:
    """Alone the values come in reverse, so that the first to crash a parser is another one."""
    slots = free_slots(layout)
    swept = {slot.name: boundaries if is_service(layout, slot.name) else sweep for slot in slots}
    if any(layout is family.unknown for family in schemas.CDMA.values()):
        swept["type"] = sweep
    each = [set_field(layout, slot.name, raw) for slot in slots for raw in swept[slot.name](slot.field)]
    yield _series(IN_CONTEXT, message, each)
    if holds_strings(format):
        each = [set_field(layout, slot.name, raw) for slot in slots for raw in boundaries(slot.field)]
        yield _series(ALONE, replace(message, alone=layout), each[::-1])
    data = [slot for slot in slots if not (is_service(layout, slot.name) or isinstance(slot.field, Reserved))]
    if len(data) > 1:
        wide = [slot for slot in data if not (slot.field.legal or slot.field.codes)]
        sets = [
            [set_field(layout, s.name, s.mask * end) for s in group]
            for group in (data, wide)
            for end in (0, 1)
        ]
        sets.append([set_field(layout, s.name, s.mask >> isinstance(s.field, Signed)) for s in wide])
        yield Series(TOGETHER, [Trial(message, tuple(each)) for each in sets])


def _together(message: Message, names: str, raws: Iterable[int]) -> Trial:
    """The fields of these names, in every layout of the message that has them."""
    layouts = dict.fromkeys(strings_of(message).layouts)
    each = zip(names.split(), raws, strict=False)
    return Trial(message).having(
        set_field(at, name, raw) for name, raw in each for at in layouts if name in at.slots
    )


def _vectors(message: Message) -> Iterator[Trial]:
    """A position, a velocity or both that are zero, tiny or huge, or that lie along an axis."""
    for names in ("x y z", "vx vy vz", "x y z vx vy vz", "x y", "y z", "x z", "x y vx vy"):
        for raws in zip(*(_boundaries_of(message, name) for name in names.split()), strict=True):
            yield _together(message, names, raws)


def _dates(message: Message) -> Iterator[Trial]:
    """Dates that agree with each other: in the first cycle, the last, and that of 2100, which lacks a day."""
    days = "N_T N_A N_B" if message.signal.is_cdma else "NT NA"
    for cycle, day in product((1, 27, 31), _boundaries_of(message, days.split()[0])):
        yield _together(message, f"N4 {days}", (cycle, day, day, day))
    if message.signal.is_cdma:
        yield from (_together(message, "t_b", [raw]) for raw in _boundaries_of(message, "t_b"))


def _boundaries_of(message: Message, name: str) -> tuple[int, ...]:
    return next(
        boundaries(each.slots[name].field) for each in strings_of(message).layouts if name in each.slots
    )


def _times(full: Message) -> Iterator[list[Trial]]:
    """On CDMA each moment falls between pseudoframes, and at each place within a packet."""
    lean = replace(full, others=())
    for moment in MOMENTS:
        yield [Trial(full.around(moment))]
        if full.signal.is_cdma:
            yield [Trial(lean.around(moment, shift)) for shift in range(3)]
    for occasion in LEAPS:
        message = full.around(occasion)
        after = message.lead
        around = [changes.lose([after - 2]), changes.lose([after - 1]), changes.repeat(after - 1, after, 2)]
        if not full.signal.is_cdma:
            around.append(changes.zero_filled(after, after + 30))
        yield [Trial(message)]
        yield [Trial(message, (change,)) for change in around]
    starts = (full.start.replace(hour=hour) for hour in range(24))
    yield [Trial(replace(lean, start=start, occasion=f"at {start:%H:%M}")) for start in starts]


def _orders(full: Message) -> Iterator[list[Trial]]:
    size, immediate = full.round_length, 3 if full.signal.is_cdma else 4
    last_frames = replace(full, start=full.start.replace(minute=full.start.minute // 5 * 5 + 2, second=0))
    for message in (full,) if full.signal.is_cdma else (full, last_frames):
        # Each of these has an input to itself, since it is about a parser that has seen nothing yet.
        yield from ([Trial(message, (changes.lose(range(stop)),))] for stop in range(1, size))
        yield from ([Trial(message, (changes.lose([at]),))] for at in range(1, size))
        yield [Trial(message, (changes.reverse(at, at + 2),)) for at in range(size)]
        yield [Trial(message, (changes.repeat(at, at + 1, 2),)) for at in range(size)]
    yield from ([Trial(full, (changes.lose(range(at, 3 * size, size)),))] for at in range(size))
    yield [Trial(full, (each(0, size),)) for each in (changes.reverse, changes.delay)]
    yield from ([Trial(full, (changes.repeat(at, at + 1, 260),))] for at in range(size))
    change, after = full.around("a change of t_b"), full.lead
    both = [*range(after - size, after - size + immediate), *range(after, after + immediate)]
    subsets = [lost for count in range(1, len(both) + 1) for lost in combinations(both, count)]
    rounds = [range(at, at + size) for at in range(after - size, after + immediate)]
    yield [Trial(change, (changes.lose(lost),)) for lost in (*subsets, *rounds)]
    yield [Trial(change, (changes.delay(at, at + 1),)) for at in both]


def _senders(full: Message, format: Format) -> Iterator[list[Trial]]:
    def special(occasion: str, **values: Any) -> list[Trial]:
        return [Trial(replace(full, occasion=f"with {occasion}", **values))]

    yield [Trial(full)]
    last = 63 if full.signal.is_cdma or format.names_senders else 31
    yield [
        Trial(replace(full, sats=(sat,), occasion="from a satellite above 24"))
        for sat in range(SLOTS + 1, last + 1)
    ]
    for count in (2, SLOTS, last):
        yield special(f"{count} satellites at once", sats=tuple(range(1, count + 1)), others=(), rounds=1)
    yield special("two satellites on one channel", sats=(1, 15))
    if full.signal.is_cdma:
        for count in (SLOTS, 63):
            yield special(f"{count} almanacs in pseudoframes of 63", almanacs=count, others=(20,) * 60)
    else:
        yield special("two superframes", rounds=10)
        yield from (special(f"{SLOTS - n} empty slots", rounds=5, almanacs=n) for n in (23, 1, 0))
    if format.names_senders:
        unknown = (
            ("sat", NO_SAT, "no satellite"),
            ("channel", NO_CHANNEL, "no channel"),
            ("gps_ms", NO_TIME, "no time"),
        )
        pair = replace(full, sats=(1, 2))
        yield from ([Trial(each, (changes.relabel(*label),))] for each in (full, pair) for label in unknown)
