"""An ephemeris from signals too weak for any single string: how often it comes, is wrong, and what it costs.

The streams are made by the tests' own generator, not by the simulator. Decoding is told nothing about them,
except for the level of prompts. An argument scales the number of trials.
"""

import sys
import time

import numpy as np

import navmsg
from benchmarks.report import report
from navmsg.framing import Framer
from tests.framing.repeats import Broadcast, essence, prompts

LONGEST = {"L3OC": 15, "L1OC": 22, "L1OF": 15}  # strings in 45 s, within which the ephemeris must repeat


def random_broadcast(signal, seed, duration_s, changes=None):
    """On any schedule. `changes` says whether t_b changes on the way; None leaves that to chance."""
    rng = np.random.default_rng([seed, duration_s])
    first, stop = {None: (0, 1800), False: (0, 1801 - duration_s), True: (1801 - duration_s, 1800)}[changes]
    sizes = tuple(rng.integers(3, LONGEST[signal] + 1, rng.choice([1, 1, 4])).tolist())
    return Broadcast(
        signal,
        start_s=1800 * (int(rng.integers(48)) or 48) + int(rng.integers(first, stop)),
        duration_s=duration_s,
        sizes=sizes,
        gives_size=rng.random() < 0.8,
        fillers=int(rng.choice([1, 10, 1000])),
        slight=bool(changes) and rng.random() < 0.5,
        seed=seed,
    )


def right_and_wrong(samples, truth, **options):
    """An FDMA ephemeris that is right but has no date is neither."""
    found = [essence(record) for record in navmsg.decode(samples, kinds="ephemeris", **options)]
    known = truth + [each | {"epoch": None} for each in truth if not each["signal"].is_cdma]
    return sum(each in truth for each in found), sum(each not in known for each in found)


def share(trials, signal, ebn0_db, duration_s, changes=None, piloted=False, **options):
    """The percentage of the trials that give a right ephemeris and no wrong one."""
    count = 0
    for seed in range(trials):
        broadcast = random_broadcast(signal, seed, duration_s, changes)
        if piloted:
            symbols, truth = broadcast.sent()
            data, pilot = prompts(signal, symbols, ebn0_db, seed, drift_hz_s=-40 / duration_s, wiped=seed % 2)
            right, wrong = right_and_wrong(data, truth, pilot=pilot, level="prompts")
        else:
            right, wrong = right_and_wrong(*broadcast.received(ebn0_db), **options)
        count += right > 0 and not wrong
    return 100 * count / trials


def sensitivity(scale):
    many, few = max(round(100 * scale), 1), max(round(30 * scale), 1)
    for signal, ebn0_db in (("L3OC", -5), ("L1OC", -5), ("L1OF", 1)):
        name = f"{signal} at {ebn0_db:+} dB"
        report(
            f"{name}: ephemeris within 5 minutes, % of trials", share(many, signal, ebn0_db, 300), at_least=90
        )
        report("  2 dB lower", share(few, signal, ebn0_db - 2, 300))
        report("  with --no-rescue", share(few, signal, ebn0_db, 300, rescue=False))
        if signal != "L1OF":
            found = share(few, signal, ebn0_db, 300, piloted=True)
            report("  from data and pilot prompts, the carrier drifting by 40 Hz", found, at_least=90)
            found = share(few, signal, -9, 1800, changes=False)
            report(f"{signal} at -9 dB: ephemeris within one t_b of 30 minutes, %", found, at_least=90)
            report("  2 dB lower", share(few, signal, -11, 1800, changes=False))


def wrong_ephemerides(trials):
    """t_b changes in every trial, in half of them by one bit a string. Half have strings cut and faded."""
    totals = np.zeros(2, int)
    for seed in range(trials):
        rng, signal = np.random.default_rng(seed), list(LONGEST)[seed % 3]
        ebn0_db = rng.uniform(-4 if signal == "L1OF" and seed % 2 else -12, 2)
        duration_s = 300 if ebn0_db > -7 or signal == "L1OF" else 900
        cut, faded = rng.uniform(0, 0.15, 2) * rng.integers(2)
        samples, truth = random_broadcast(signal, seed, duration_s, True).received(
            ebn0_db, cut=cut, faded=faded
        )
        totals += right_and_wrong(samples, truth, level="symbols")
    report(f"Wrong or mixed ephemerides in {trials:,} trials from -12 to +2 dB", totals[1], at_most=0)
    report("  right ones", totals[0])


def cost_ratio(rows, **options):
    """CPU time with combining over that without, the best of five each."""
    seconds = np.empty((5, 2))
    for attempt, combine in np.ndindex(seconds.shape):
        start, framer = time.process_time(), Framer(combine=bool(combine), **options)
        framer.feed(*rows)
        framer.flush()
        seconds[attempt, combine] = time.process_time() - start
    without, combining = seconds.min(axis=0)
    return combining / without


def cost():
    noise = np.random.default_rng(1).standard_normal((2, 1 << 21), np.float32)
    for name, rows in (("real noise", noise[:1]), ("complex noise with a pilot", noise.view(np.complex64))):
        report(f"Time on {name}, over that without combining", cost_ratio(rows, level=None), at_most=2)
        report("  with signal and level given", cost_ratio(rows, signal="L3OC", level="prompts"), at_most=2)
    strong = np.tile(Broadcast("L3OC", duration_s=1800).received(6)[0], 50)
    report("Time on a strong signal, over that without combining", cost_ratio([strong]), at_most=1.05)


def main(scale=1.0):
    cost()
    sensitivity(scale)
    wrong_ephemerides(round(2000 * scale))


if __name__ == "__main__":
    main(*map(float, sys.argv[1:]))
