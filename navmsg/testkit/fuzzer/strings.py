"""Plausible runs of strings, and changes to them after which every check bit is right again."""

from datetime import datetime, timedelta
from random import Random

import numpy as np

from navmsg.batch import NO_CHANNEL, NO_SAT, NO_TIME, SIGNALS, Rows, rows_of, values_of
from navmsg.coding.checks import seal
from navmsg.schemas import CDMA, layout_of
from navmsg.schemas.fields import Check, Constant, Opaque
from navmsg.schemas.layout import Layout, Slot
from navmsg.signals import Signal
from navmsg.testkit.broadcast import Broadcast, CdmaSender, FdmaSender
from navmsg.testkit.broadcast.values import EXTREMES, limits

_MOMENTS = (  # Moscow time, each a minute or so before something happens
    "2025-03-10 12:10:00",
    "2025-03-10 12:29:30",
    "2025-03-10 23:59:30",
    "2025-03-16 02:59:30",
    "2016-12-31 23:59:30",
    "2017-01-01 02:59:30",
    "2027-12-31 23:59:30",
    "2100-02-28 23:59:30",
    "1996-01-01 00:02:00",
)
_MOST_STRINGS = 400


def plausible(random: Random, signal: Signal) -> Rows:
    """Up to a minute or two of one satellite, or now and then of two."""
    broadcast, start = Broadcast(signal), datetime.fromisoformat(random.choice(_MOMENTS))
    for sat in random.sample(range(1, 25), 2 if random.random() < 0.1 else 1):
        if signal.is_cdma:
            _send_cdma(random, CdmaSender(broadcast, start, sat))
        else:
            sender = FdmaSender(broadcast, start, sat, random.randint(-7, 6))
            sender.extremes = random.randrange(EXTREMES) if random.random() < 0.2 else None
            sender.send(random.choice((5, 15, 20, 30)))
    return broadcast.rows(sorted(broadcast.sent, key=lambda sent: sent.at))


def _send_cdma(random: Random, sender: CdmaSender) -> None:
    sender.at += timedelta(seconds=18)
    sender.extremes = random.randrange(EXTREMES) if random.random() < 0.2 else None
    sender.packet()
    for number in random.choices(list(CDMA[sender.signal].types), k=random.randint(1, 6)):
        if number in (1, 2):
            sender.leap(2 * number - 3)
        elif number in (10, 11, 12):
            sender.packet()
        elif number in (31, 32):
            sender.long_term()
        else:
            sender.send(number)


def mutated(random: Random, rows: Rows) -> Rows:
    """At least one string goes in, and other strings come out."""
    old, rows, rounds = values_of(rows), rows.copy(), random.choice((1, 1, 2, 3, 6))
    while rounds > 0 or values_of(rows) == old:
        change = random.choices((_set_field, _retype, _rearrange, _relabel), (12, 1, 3, 2))[0]
        rows, rounds = change(random, rows)[:_MOST_STRINGS], rounds - 1
    return rows


def _layouts(rows: Rows) -> list[Layout]:
    columns = rows["signal"].tolist(), values_of(rows), rows["bits"].tolist()
    return [layout_of(SIGNALS[code], value, bits) for code, value, bits in zip(*columns, strict=True)]


def _store(rows: Rows, index: int, value: int, bits: int) -> None:
    rows["data"][index] = rows_of([(Signal.L1OF, seal(value, bits), bits)])["data"]
    rows["bits"][index] = bits


def _set_field(random: Random, rows: Rows) -> Rows:
    """Mostly in every string of a layout, since a careful decoder believes only what is repeated."""
    layouts, values = _layouts(rows), values_of(rows)
    chosen = random.randrange(len(rows))
    layout, everywhere = layouts[chosen], random.random() < 0.7
    slots = [slot for slot in layout.slots.values() if not isinstance(slot.field, Check | Constant)]
    # A field with a narrow range or a table of codes is the likeliest to be used as an index.
    slot = random.choices(slots, [6 if each.field.legal else 2 if each.field.codes else 1 for each in slots])[
        0
    ]
    raw = _telling_raw(random, slot, layout.raw(values[chosen], slot.name))
    for index, value in enumerate(values):
        if index == chosen or (everywhere and layouts[index] is layout):
            _store(rows, index, layout.with_raw(value, slot.name, raw), layout.bits)
    return rows


def _telling_raw(random: Random, slot: Slot, old: int) -> int:
    """A count at an edge of the bits or of the legal range, next to the old one, or any."""
    field, top = slot.field, 1 << slot.field.width - 1
    choices = [0, 1, slot.mask, slot.mask, top, top - 1, top + 1, old + 1, old - 1, old ^ top]
    if not isinstance(field, Opaque):
        choices += [field.raw_of(limit) + step for limit in limits(field) for step in (-1, 0, 1)]
    return random.getrandbits(field.width) if random.random() < 0.2 else random.choice(choices)


def _retype(random: Random, rows: Rows) -> Rows:
    """Another type over the same data. A CDMA string takes the length that goes with its new type."""
    index = random.randrange(len(rows))
    layout, value, signal = _layouts(rows)[index], values_of(rows)[index], SIGNALS[rows["signal"][index]]
    if signal.is_cdma:
        family = CDMA[signal]
        number = random.choice([*family.types, random.randrange(64)])
        bits = family.types.get(number, family.unknown).bits
        _store(rows, index, layout.with_raw(value, "type", number) << bits >> layout.bits, bits)
    else:
        _store(rows, index, layout.with_raw(value, "m", random.randrange(16)), layout.bits)
    return rows


def _rearrange(random: Random, rows: Rows) -> Rows:
    start = random.randrange(len(rows))
    stop = random.randint(start + 1, min(start + 16, len(rows)))
    before, part, after = rows[:start], rows[start:stop], rows[stop:]
    parts = random.choice(
        (
            (before, after),
            (before, part.repeat(random.choice((2, 3, 70))), after),
            (before, part, part, after),
            (before, part[::-1], after),
            (before, after, part),
        )
    )
    joined = np.concatenate(parts, dtype=rows.dtype)
    return joined if len(joined) else rows


def _relabel(random: Random, rows: Rows) -> Rows:
    """Change what a log says about the strings from some place on."""
    rest = rows[random.choice((0, random.randrange(len(rows)))) :]
    name, choices = random.choice(
        (
            ("sat", (NO_SAT, 1, 24, 25, 27, 28, 32, 33, 63)),
            ("channel", (NO_CHANNEL, -7, 0, 6)),
            ("gps_ms", (NO_TIME, *(max(int(rest["gps_ms"][0]) + 1000 * s, 0) for s in (-86_400, 1, 43_200)))),
        )
    )
    rest[name] = random.choice(choices)
    return rows
