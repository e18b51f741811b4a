"""A simulated satellite's samples as a tracker gives them, for the tests and the benchmark."""

from functools import cache

import numpy as np

from navmsg.batch import values_of
from navmsg.simulate import Channel, Scenario, Simulation
from navmsg.simulate.channel import Link
from tests.framing.streams import frame, modulate

CARRIER = {"frequency_hz": 12, "drift_hz_s": -0.04, "linewidth_hz": 0.1}


@cache
def broadcast(signal, count, sat=11):
    scenario = Scenario(signal=signal, sat=sat, duration_s=count * signal.string_s)
    return np.concatenate(list(Simulation(scenario).rows()))


def received(signal, count, level="symbols", margin_db=0, seed=0, **channel):
    """The strings, and their samples at 5 dB (FDMA 10 dB) and the margin."""
    rows, ebn0_db = broadcast(signal, count), (5 if signal.is_cdma else 10) + margin_db
    link = Link(Channel(ebn0_db=ebn0_db, **channel), signal, level, seed=seed)
    return rows, link.feed(modulate(signal, rows, level))


def right_and_wrong(rows, samples, **options):
    sent, found = set(values_of(rows)), values_of(frame(samples, **{"level": None} | options).rows)
    right = sum(value in sent for value in found)
    return right, len(found) - right
