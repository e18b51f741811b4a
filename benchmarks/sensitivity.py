"""Strings lost, wrong strings and wrong ephemerides on white noise, through `navmsg.decode`, sync included.

Each capture starts at a random place within a string, in a random polarity, and its signal is not given.
`python -m benchmarks.sensitivity 5` runs five times as many strings.
"""

import sys
from collections import Counter

import numpy as np

import navmsg
from benchmarks.report import report
from navmsg.batch import rows_of, to_hex, values_of
from navmsg.signals import Signal
from navmsg.simulate import Scenario, Simulation
from tests.framing.streams import modulate, noisy, random_rows
from tests.support import CAPTURES

REAL_LOG, REAL_SATS = CAPTURES / "ubx" / "osnma_1h.ubx", (16, 18)  # the two with no string missing
HALF_AN_HOUR_S = 1800
MAX_LOST = {Signal.L3OC: 2, Signal.L1OC: 3}
MAX_WRONG = {Signal.L3OC: 1e-5, Signal.L1OC: 1e-4, Signal.L1OF: 1e-4}


def states(records):
    return {
        (
            record.tb_s,
            record.position_m,
            record.velocity_m_s,
            record.acceleration_m_s2,
            record.tau_s,
            record.gamma,
        )
        for record in records
        if isinstance(record, navmsg.Ephemeris)
    }


def trial(signal, rows, ebn0_db, rng, kinds=("string",), rescue=True):
    """Counts of one noisy capture. The first string is cut short and does not count."""
    clean = modulate(signal, rows)
    length = len(clean) // len(rows)
    cut = int(rng.integers(1, length))
    samples = rng.choice([-1, 1]).astype(np.float32) * noisy(clean[cut:], ebn0_db, rng)
    sent = [to_hex(value, signal.string_bits) for value in values_of(rows)]
    records = list(navmsg.decode(samples, kinds=kinds, rescue=rescue))
    counts = Counter(sent=len(rows) - 1)
    for record in records:
        if isinstance(record, navmsg.String):
            counts["right" if record.hex == sent[(record.offset + cut) // length] else "wrong"] += 1
            counts["ebn0_db"] += record.ebn0_db
    if "ephemeris" in kinds:
        found, true = states(records), states(navmsg.decode(clean, kinds="ephemeris"))
        counts.update(ephemerides=len(found & true), wrong_ephemerides=len(found - true))
    return counts


def total(trials):
    return sum(trials, Counter())


def report_wrong(signal, levels):
    for ebn0_db, counts in levels.items():
        name = f"{signal} at {ebn0_db} dB: {counts['right']} right of {counts['sent']}; wrong per string sent"
        report(name, counts["wrong"] / counts["sent"], at_most=MAX_WRONG[signal])


def report_ephemerides(signal, counts):
    name = f"{signal}: wrong ephemerides, beside {counts['ephemerides']} right"
    report(name, counts["wrong_ephemerides"], at_most=0)


def report_ebn0(signal, ebn0_db, counts):
    report(
        f"{signal} at {ebn0_db} dB: mean estimate of Eb/N0, dB",
        counts["ebn0_db"] / (counts["right"] + counts["wrong"]),
    )


def cdma(signal, scale, rng):
    def run(ebn0_db, captures, rescue=True):
        payloads = (random_rows(signal, 1001, rng) for _ in range(captures * scale))
        return total(trial(signal, rows, ebn0_db, rng, rescue=rescue) for rows in payloads)

    levels = {ebn0_db: run(ebn0_db, captures) for ebn0_db, captures in ((0, 30), (1, 100), (2, 50), (3, 10))}
    plain, rescued = run(2, 5, rescue=False), levels[2]
    report(f"{signal} at 2 dB: strings lost without rescue, %", 100 - 100 * plain["right"] / plain["sent"])
    lost = 100 - 100 * rescued["right"] / rescued["sent"]
    report(f"{signal} at 2 dB: strings lost, %", lost, at_most=MAX_LOST[signal])
    report_wrong(signal, levels)
    report_ebn0(signal, 2, rescued)
    scenario = Scenario(signal=signal, sat=11, duration_s=2 * HALF_AN_HOUR_S)
    rows = np.concatenate(list(Simulation(scenario).rows()))
    trials = (trial(signal, rows, ebn0_db, rng, ("ephemeris",)) for ebn0_db in (0.5, 1, 2) * 5 * scale)
    report_ephemerides(signal, total(trials))


def fdma(scale, rng):
    signal = Signal.L1OF
    logged = list(navmsg.decode(REAL_LOG, kinds="string"))
    runs = [
        rows_of([(signal, int(each.hex, 16) >> 3, 85) for each in logged if each.sat == sat])
        for sat in REAL_SATS
    ]

    def half_an_hour():
        rows, count = runs[rng.integers(len(runs))], HALF_AN_HOUR_S // signal.string_s + 1
        return rows[rng.integers(len(rows) - count) :][:count]

    def run(ebn0_db, captures):
        kinds = ("string", "ephemeris")
        return total(trial(signal, half_an_hour(), ebn0_db, rng, kinds) for _ in range(captures * scale))

    levels = {
        ebn0_db: run(ebn0_db, captures)
        for ebn0_db, captures in ((2, 20), (3, 50), (4, 100), (5, 100), (6, 50), (7, 50))
    }
    right = 100 * levels[5]["right"] / levels[5]["sent"]
    report(f"{signal} at 5 dB: real strings right over 30 minutes, %", right, at_least=80)
    report_wrong(signal, levels)
    report_ebn0(signal, 5, levels[5])
    report_ephemerides(signal, total(levels.values()))


def main(scale):
    rng = np.random.default_rng(1)
    for signal in MAX_LOST:
        cdma(signal, scale, rng)
    if REAL_LOG.exists():
        fdma(scale, rng)
    else:
        print(f"FDMA is not measured: {REAL_LOG} is missing")


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 1)
