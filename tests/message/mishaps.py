"""Long simulated receptions, in which anything may go wrong now and then."""

import math
from functools import cache

import numpy as np

import navmsg
from navmsg.batch import NO_CHANNEL, NO_SAT, NO_TIME, ROW, SIGNALS, Rescue, StringBatch, rows_of, values_of
from navmsg.coding.checks import seal
from navmsg.framing.checking import check_strings
from navmsg.schemas import layout_of

SATS = (3, 10, 14)
SIGNAL_SETS = (("l1of",), ("l1of", "l2of"), ("l3oc",), ("l1oc", "l3oc"), ("l1of", "l1oc"))
TIMES = (  # an ordinary time, Moscow midnight, and a leap second of either sign
    {"start": "2023-06-28T10:05:00Z"},
    {"start": "2023-06-28T20:40:00Z"},
    {"start": "2016-12-31T23:35:00Z"},
    {"start": "2030-06-30T23:35:00Z", "leap": [{"date": "2030-06-30", "sign": -1}], "fdma_leap": "zeros"},
)
_DELICATE = (
    *("H", "l", "KP", "A", "PS", "TS", "j", "type", "t_b", "N_T", "N4", "N_A", "TO"),
    *("ln", "Bn", "Cn", "P4", "P3", "P1", "n", "NT", "NA", "n_A", "m", "tk_min", "tk_h", "tau_c", "B1"),
)


@cache
def broadcast(signals, time, duration_s=3000):
    """The rows and the leap table."""
    simulation = navmsg.load_simulation(signal=signals, sat=SATS, duration_s=duration_s, **TIMES[time])
    return np.concatenate([block.strings for block in simulation.blocks()], dtype=ROW), simulation.leaps


def reception(chance, signal_sets=SIGNAL_SETS, times=(0, 1, 2, 3)):
    """Checked strings, and the leap table."""
    rows, leaps = broadcast(chance.choice(signal_sets), chance.choice(times))
    numbers = np.random.default_rng(chance.getrandbits(32))
    rows = rows[rows["sat"] == chance.choice(SATS)] if chance.random() < 0.3 else rows.copy()
    for _ in range(chance.choice((0, 1, 2, 4, 8))):
        chance.choice((_change_a_field, _change_a_field, _change_a_field, _flip_bits, _doubt))(
            rows, _episode(rows, chance, numbers), chance
        )
    for _ in range(chance.choice((0, 1, 3))):
        rows = np.delete(rows, _episode(rows, chance, numbers))
    rows = rows[numbers.random(len(rows)) >= chance.choice((0, 0, 0.002, 0.02, 0.2))]
    rows = rows.repeat(1 + (numbers.random(len(rows)) < chance.choice((0, 0, 0, 0.01, 1))))
    if chance.random() < 0.15:  # two recordings joined
        rows = np.roll(rows, chance.randrange(len(rows) + 1))
    rows["offset"], rows["length"] = np.arange(len(rows)), 1
    if chance.random() < 0.5:
        rows["gps_ms"], rows["frame_s"] = NO_TIME, math.nan
    if (naming := chance.random()) < 0.5:
        rows["stream"], rows["sat"] = rows["sat"] * (naming < 0.4), NO_SAT
        rows["channel"] = rows["channel"] if naming < 0.2 else NO_CHANNEL
    return check_strings(StringBatch(rows)), leaps


def _episode(rows, chance, numbers):
    """Some strings of a stretch of time, most often of one satellite."""
    chosen, start = np.zeros(len(rows), bool), chance.randrange(len(rows) + 1)
    chosen[start : start + round(math.exp(chance.uniform(2, math.log(len(rows) + 8))))] = True
    for column, share in (("sat", 0.8), ("signal", 0.3)):
        if len(rows) and chance.random() < share:
            chosen &= rows[column] == rows[column][chance.randrange(len(rows))]
    return np.flatnonzero(chosen & (numbers.random(len(rows)) < chance.choice((1, 1, 0.5, 0.05))))


def _layouts(rows):
    return [
        layout_of(SIGNALS[signal], value, bits, frame_s // 30 % 5 == 4)
        for (signal, bits, frame_s), value in zip(
            rows[["signal", "bits", "frame_s"]].tolist(), values_of(rows), strict=True
        )
    ]


def _store(rows, indexes, values):
    bits = rows["bits"][indexes].tolist()
    rows["data"][indexes] = rows_of([(SIGNALS[0], *each) for each in zip(values, bits, strict=True)])["data"]


def _change_a_field(rows, indexes, chance):
    """As a faulty sender would, with good check bits: in all strings that have it, or in one of them only."""
    if not len(indexes):
        return
    layouts, values = _layouts(rows[indexes]), values_of(rows[indexes])
    model = layouts[pick := chance.randrange(len(values))]
    name = chance.choice([name for name in model.slots if name in _DELICATE or chance.random() < 0.2])
    bit, same = 1 << chance.randrange(model.slots[name].field.width), chance.choice((0, 1, 2))
    subject = next((name for name in ("n_A", "j") if name in model.slots), None)
    for index, (layout, value) in enumerate(zip(layouts, list(values), strict=True)):
        is_alike = layout is model and (
            same < 2 or not subject or layout.raw(value, subject) == model.raw(values[pick], subject)
        )
        if is_alike or (not same and name in layout.slots):
            values[index] = seal(layout.with_raw(value, name, layout.raw(value, name) ^ bit), layout.bits)
    _store(rows, indexes, values)


def _flip_bits(rows, indexes, chance):
    indexes = indexes[:: 1 + len(indexes) // 10]
    masks = (
        sum(1 << bit for bit in chance.sample(range(bits), chance.randint(1, 4)))
        for bits in rows["bits"][indexes].tolist()
    )
    _store(rows, indexes, [value ^ mask for value, mask in zip(values_of(rows[indexes]), masks, strict=True)])


def _doubt(rows, indexes, chance):
    rows["doubt"][indexes] = chance.choice((1e-7, 5e-7, 1e-4, 0.009, 0.05))
    rows["rescue"][indexes] = chance.choice((Rescue.NONE, Rescue.LIST))
    rows["ebn0_db"][indexes] = chance.uniform(0, 9)
