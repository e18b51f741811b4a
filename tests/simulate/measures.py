"""Decoding a simulation, and how well its records agree with one another, in metres."""

import numpy as np

from navmsg.batch import StringBatch
from navmsg.message import Assembler
from navmsg.models import propagate
from navmsg.models.orbits.broadcast import age_s

ORBITS = ("ephemeris", "almanac", "long_term")


def decoded(simulation, kinds=None, first_s=None):
    """What the decoder makes of the strings; to save time, of only the first seconds of each half hour."""
    assembler = Assembler(leaps=simulation.leaps, kinds=kinds)
    records = []
    for block in simulation.blocks():
        heard = block[block.clock_s % 1800 < first_s] if first_s else block
        records += assembler.feed(StringBatch(heard.strings))
    return records + assembler.flush()


def of_kind(records, kind):
    return [record for record in records if record.kind == kind]


def _later(records, leaps, seconds):
    """Pairs of one satellite's ephemerides about that many seconds apart, and the exact time between them."""
    sets = {(one.sat, round(leaps.gps_ns(one.epoch) / 9e10)): one for one in of_kind(records, "ephemeris")}
    pairs = [
        (one, sets[key]) for (sat, at), one in sets.items() if (key := (sat, at + seconds // 90)) in sets
    ]
    first, second = zip(*pairs, strict=True)
    return first, second, np.array([leaps.elapsed_s(one.epoch, other.epoch) for one, other in pairs])


def midpoint_gaps(records, leaps, interval_s=1800):
    """Of position and of clock (seconds), between successive ephemerides."""
    first, second, apart_s = _later(records, leaps, interval_s)
    ahead, back = propagate(first, apart_s / 2), propagate(second, -apart_s / 2)
    return np.linalg.norm(ahead.position_m - back.position_m, axis=-1), abs(ahead.clock_s - back.clock_s)


def long_term_errors(records, leaps):
    """Against the ephemeris of four hours later."""
    first, second, apart_s = _later(records, leaps, 14_400)
    models = {(model.sat, model.epoch): model for model in of_kind(records, "long_term")}
    carried = propagate(first, apart_s, "long-term", long_terms=[models[one.sat, one.epoch] for one in first])
    return np.linalg.norm(carried.position_m - [one.position_m for one in second], axis=-1)


def almanac_errors(records, leaps):
    """Against each ephemeris from the start of the almanac's day to a day after its node."""
    almanacs = {(one.sat, one.moscow_date, one.node_time_s): one for one in of_kind(records, "almanac")}
    pairs = [
        (almanac, one, age)
        for one in of_kind(records, "ephemeris")
        for almanac in almanacs.values()
        if almanac.sat == one.sat
        and -almanac.node_time_s <= (age := age_s(almanac, one.epoch, leaps)) <= 86_400
    ]
    coarse, exact, ages_s = zip(*pairs, strict=True)
    return np.linalg.norm(
        propagate(coarse, ages_s, "almanac").position_m - [one.position_m for one in exact], axis=-1
    )
