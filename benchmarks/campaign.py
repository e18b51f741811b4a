"""Every record against the truth, from logs with lost strings, wrong bits, flapping flags and leap seconds.

A trial takes a stretch of one satellite's strings, spoils it, and decodes it as a log or as bare hex. The
truth is the simulator's own, or what the whole of a real log gives unspoilt.
"""

import math
import random
import sys
from collections import Counter
from dataclasses import dataclass, field
from functools import cache

import numpy as np

import navmsg
from benchmarks.report import report
from navmsg.batch import NO_CHANNEL, NO_SAT, NO_TIME, SIGNALS, StringBatch, rows_of, values_of
from navmsg.coding.checks import seal
from navmsg.framing.checking import check_strings
from navmsg.message import Assembler
from navmsg.message.strings import rows_from_strings
from navmsg.models.orbits.broadcast import age_s
from navmsg.schemas import CDMA, fdma, layout_of
from navmsg.timescales import LEAP_SECONDS, Instant
from tests.support import CAPTURES

REAL = ("ubx/osnma_1h.ubx", "ubx/gpsd_m10_moscow_20230628.ubx", "android/google_20170501.txt")
TIMES = (  # each has a change of t_b in its middle
    ("2023-06-28T20:55:00Z", ()),
    ("2016-12-31T23:55:00Z", ()),
    ("2030-06-30T23:55:00Z", ({"date": "2030-06-30", "sign": -1},)),
)
SOURCES = (*REAL, *((signal, time) for signal in ("l1of", "l1oc", "l3oc") for time in range(len(TIMES))))
KINDS = ("ephemeris", "almanac", "time_offsets", "earth_rotation", "ionosphere", "long_term", "leap_second")
_OF_THE_COPY = {"signal", "sent", "sender", "healthy", "bn", "ln", "signal_healthy", "p1", "p3", "p4"}
_MAY_BE_UNKNOWN = ("sat", "channel", "epoch", "moscow_date", "day_number", "utc_date", "node_gps_s")
_QUIET_S = 70  # at the end of a trial with flapping flags, so that the last word is known to have arrived


@dataclass
class Source:
    senders: list  # the rows of each
    truth: dict  # by the values of a record, what else may be said of it
    leaps: navmsg.LeapTable
    leap: tuple = (math.inf, 0)  # its time in GPS ms, and its sign


@dataclass
class Outcome:
    """Each counts records by (family, kind)."""

    given: Counter = field(default_factory=Counter)
    wrong: Counter = field(default_factory=Counter)
    trials: Counter = field(default_factory=Counter)
    strings: Counter = field(default_factory=Counter)
    examples: list = field(default_factory=list)  # seeds, with what went wrong

    def count(self, counter, family=None):
        kinds = ("ephemeris", "almanac")
        return sum(n for key, n in counter.items() if key[1] in kinds and family in (None, key[0]))


def split(record, leaps):
    """A record's values, and the labels that a decoder may leave null but must not get wrong."""
    values = {name: value for name, value in vars(record).items() if name not in _OF_THE_COPY}
    if record.kind == "almanac":
        values["node_time_s"] -= values.pop("uncounted_leap")
        if record.moscow_date and record.sent:
            values["node_gps_s"] = round(-age_s(record, Instant.parse("1980-01-06"), leaps), 3)
        values["node_time_s"] %= 1  # with a date, `node_gps_s` has the rest
    labels = tuple(values.pop(name, None) for name in _MAY_BE_UNKNOWN)
    return (record.kind, *values.values()), labels


@cache
def load(name):
    if isinstance(name, str):
        records, leaps, leap = list(navmsg.decode(CAPTURES / name)), LEAP_SECONDS, ()
        strings = [record for record in records if record.kind == "string"]
        rows = rows_from_strings(strings, leaps)
        rows = rows[rows["sat"] != NO_SAT]
    else:
        start, made_up = TIMES[name[1]]
        simulation = navmsg.load_simulation(
            signal=name[0], sat=[3, 11], start=start, duration_s=750, leap=made_up
        )
        records, leaps = list(simulation.truth()), simulation.leaps
        rows = np.concatenate([block.strings for block in simulation.blocks()], dtype=rows_of([]).dtype)
        day = Instant.parse(start).utc_date
        leap = leaps.gps_ns(Instant.from_utc(day, 86_400)) // 10**6, leaps.leap_at_end_of(day)
    truth = {}
    for values, labels in (split(record, leaps) for record in records if record.kind in KINDS):
        truth.setdefault(values, set()).add(labels)
    senders = [rows[rows["sat"] == sat] for sat in np.unique(rows["sat"])]
    return Source([own for own in senders if len(own) > 60], truth, leaps, *([leap] if leap else []))


def _set(layout, value, **raws):
    for name, raw in raws.items():
        if name in layout.slots:
            value = layout.with_raw(value, name, raw)
    return seal(value, layout.bits)


def _as_before_the_leap(layout, value, sign):
    """The almanac on its old count, with the KP that tells so."""
    if "t_lambda_A" in layout.slots:
        value = _set(layout, value, t_lambda_A=layout.raw(value, "t_lambda_A") + 32 * sign)
    return _set(layout, value, KP=1 if sign > 0 else 3)


def _layouts(rows, values):
    signal = SIGNALS[rows["signal"][0]]
    if signal in CDMA:
        return [layout_of(signal, value, int(bits)) for value, bits in zip(values, rows["bits"], strict=True)]
    in_frame_5 = np.nan_to_num(rows["frame_s"]) // 30 % 5 == 4
    return [
        (fdma.FRAME_5 if last else fdma.BY_NUMBER)[v >> 80 & 15]
        for v, last in zip(values, in_frame_5, strict=True)
    ]


def spoil(source, simulated, chance, outcome):
    """The rows of one trial, and the last word on health if the flags flap."""
    own = chance.choice(source.senders)
    count = min(round(math.exp(chance.uniform(math.log(10), math.log(400)))), len(own))
    rows = own[(first := chance.randrange(len(own) - count + 1)) : first + count].copy()
    signal, values = SIGNALS[rows["signal"][0]], values_of(rows)
    loss, errors = chance.choice((0, 0, 0.1, 0.5)), chance.choice((0.002, 0.02, 0.1))
    flaps, is_stale = simulated and count > 80 and chance.random() < 0.4, chance.random() < 0.5
    quiet = count - _QUIET_S // signal.string_s if flaps else count
    kept, raised = [], 0
    layouts, after_leap = _layouts(rows, values), rows["gps_ms"] >= source.leap[0]
    # FDMA has its KP in one string of a superframe. Without that, nothing tells the almanac's count.
    telling = [i for i, layout in enumerate(layouts) if after_leap[i] and "KP" in layout.slots][-1:]
    is_stale = is_stale and source.leap[1] and telling
    for index, (layout, value) in enumerate(zip(layouts, values, strict=True)):
        bits, is_spared = int(rows["bits"][index]), index >= quiet or (is_stale and index in telling)
        if is_stale and after_leap[index]:
            value = _as_before_the_leap(layout, value, source.leap[1])
        if flaps:
            raised ^= index < quiet and chance.random() < 0.03
            value = _set(layout, value, H=raised, ln=raised, Bn=4 * raised)
        if not is_spared:
            if flaps and signal in CDMA and layout.raw(value, "type") > 12 and chance.random() < 0.1:
                value = _set(layout, value ^ chance.getrandbits(100) << 40, l=1)
            if chance.random() < errors:
                value ^= sum(1 << bit for bit in chance.sample(range(bits), chance.randint(1, 5)))
                outcome.strings["spoilt"] += 1
        values[index] = signal, value, bits
        if is_spared or chance.random() >= loss:
            kept.append(index)
    rows["data"], rows["offset"] = rows_of(values)["data"], np.arange(count)
    if chance.random() < 0.5:
        rows["sat"], rows["channel"], rows["gps_ms"], rows["frame_s"] = NO_SAT, NO_CHANNEL, NO_TIME, math.nan
    outcome.strings["sent"] += count
    return rows[kept], (not raised if flaps else None)


def trial(seed, sources, outcome):
    chance = random.Random(seed)
    source = load(name := chance.choice(sources))
    rows, healthy = spoil(source, not isinstance(name, str), chance, outcome)
    assembler = Assembler(leaps=source.leaps, kinds=KINDS)
    records = assembler.feed(check_strings(StringBatch(rows))) + assembler.flush()
    for record in records:
        if not getattr(record, "data_valid", True):
            continue
        key = "CDMA" if record.signal.is_cdma else "FDMA", record.kind
        values, labels = split(record, source.leaps)
        outcome.given[key] += 1
        if not any(
            all(ours in (None, theirs) or theirs is None for ours, theirs in zip(labels, known, strict=True))
            for known in source.truth.get(values, ())
        ):
            outcome.wrong[key] += 1
            outcome.examples.append((seed, name, record))
    last = [record for record in records if record.kind == "ephemeris"][-1:]
    outcome.trials["all"] += 1
    if healthy is not None:
        outcome.trials["flapping"] += 1
        if [record.healthy for record in last] != [healthy]:
            outcome.trials["wrong last word"] += 1
            outcome.examples.append((seed, name, last))


def run(orbits, sources=SOURCES):
    """Trials from seed 0 on, until that many ephemerides and almanacs have come out."""
    outcome = Outcome()
    while outcome.count(outcome.given) < orbits:
        trial(outcome.trials["all"], sources, outcome)
    return outcome


def main():
    if not CAPTURES.exists():
        sys.exit("this benchmark needs the captures")
    outcome = run(200_000)
    report("trials", outcome.trials["all"])
    report("strings sent", outcome.strings["sent"])
    report("  with one to five wrong bits", outcome.strings["spoilt"])
    for key, count in sorted(outcome.given.items()):
        report(f"{' '.join(key)} records", count)
        report("  wrong", outcome.wrong[key])
    report("wrong CDMA ephemerides and almanacs", outcome.count(outcome.wrong, "CDMA"), at_most=0)
    rate = outcome.count(outcome.wrong, "FDMA") / outcome.count(outcome.given, "FDMA")
    report("wrong FDMA ephemerides and almanacs in 100,000", 1e5 * rate, at_most=50)
    report("trials with flapping flags", outcome.trials["flapping"])
    report("  with a wrong last word on health", outcome.trials["wrong last word"], at_most=0)


if __name__ == "__main__":
    main()
