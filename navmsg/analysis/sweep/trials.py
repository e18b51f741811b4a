"""Monte Carlo trials of the whole decoder on white noise: losses, wrong accepts, time to first ephemeris.

A trial is a fresh decoder on one satellite's simulated message, joined at a random symbol and polarity
anywhere in a half hour, so that t_b changes in some. Each trial has its own seed, so the results do not
depend on how the trials are shared out.
"""

import math
import statistics
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from navmsg.errors import NavmsgError
from navmsg.framing import Modulator
from navmsg.pipeline.decoding import Decoder
from navmsg.pipeline.executor import spread
from navmsg.pipeline.inputs.reading import Progress
from navmsg.pipeline.simulation import load_simulation
from navmsg.records import Ephemeris, Record, String
from navmsg.signals import Signal
from navmsg.simulate.channel import Channel, Link, ebn0_of

_Z = 1.96  # 95% intervals
_JOIN_S, _SPARE_S = 1800, 150
_TRIALS_A_TASK = 10
_LONGEST_S = 6 * 3600
_SATELLITES = 24


class Interval(NamedTuple):
    """An estimate with its 95% confidence interval. A time that too few trials reached is infinite."""

    value: float
    low: float
    high: float


_UNKNOWN = Interval(math.nan, 0.0, 1.0)


@dataclass(frozen=True, kw_only=True)
class SweepPoint:
    """The shares are of the whole strings sent; `first_ephemeris_s` is the median over the trials."""

    signal: Signal
    ebn0_db: float
    cn0_dbhz: float
    trials: int
    strings_sent: int
    strings_lost: Interval
    wrong_accepts: Interval
    wrong_ephemerides: int
    first_ephemeris_s: Interval
    with_ephemeris: Interval = _UNKNOWN  # the share of the trials that gave one


class _Task(NamedTuple):
    signal: Signal
    ebn0_db: float
    trials: range
    duration_s: int
    seed: int
    rescue: bool


@dataclass
class _Trial:
    sent: int
    right: int = 0
    wrong: int = 0
    wrong_ephemerides: int = 0
    first_ephemeris_s: float = math.inf


@dataclass(frozen=True)
class _Message:
    symbols: NDArray[np.int8]
    starts: NDArray[np.int64]  # of each string, then the end
    strings: dict[int, str] = field(default_factory=dict)  # by start
    ephemerides: set[tuple[Any, ...]] = field(default_factory=set)


def sweep(
    signal: Signal | str,
    ebn0_db: Sequence[float] = (),
    *,
    cn0_dbhz: Sequence[float] = (),
    trials: int = 50,
    duration_s: int = 300,
    seed: int = 0,
    rescue: bool = True,
    jobs: int = 1,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> list[SweepPoint]:
    """One point for each Eb/N0, then for each C/N0, from `trials` trials of `duration_s` seconds."""
    signal = Signal.parse(signal)
    levels = [*ebn0_db, *(ebn0_of(level, signal) for level in cn0_dbhz)]
    if not levels or not all(-100 <= level <= 100 for level in levels):
        raise NavmsgError("a sweep needs levels of Eb/N0 or C/N0, with Eb/N0 from -100 to 100 dB")
    if trials < 1 or seed < 0 or not 10 <= duration_s <= _LONGEST_S:
        raise NavmsgError(f"a sweep needs a trial or more, of 10 to {_LONGEST_S} s, and a seed from 0 up")
    firsts = range(0, trials, _TRIALS_A_TASK)
    tasks = (
        _Task(signal, level, range(first, min(first + _TRIALS_A_TASK, trials)), duration_s, seed, rescue)
        for level in levels
        for first in firsts
    )

    def results() -> Iterator[_Trial]:
        for done, batch in enumerate(spread(_run, tasks, jobs=jobs, scheduler=scheduler), 1):
            if progress:
                progress(done, len(levels) * len(firsts))
            yield from batch

    remaining = results()
    points = [_point(signal, level, list(islice(remaining, trials))) for level in levels]
    next(remaining, None)  # lets the workers go
    return points


def wilson(count: int, total: int) -> Interval:
    """A share with Wilson's score interval, which stays honest at counts near zero."""
    share, spread_ = count / total, _Z**2 / total
    centre, half = share + spread_ / 2, math.sqrt(spread_ * (share * (1 - share) + spread_ / 4))
    low, high = (centre - half) / (1 + spread_), (centre + half) / (1 + spread_)
    return Interval(share, low if count else 0.0, high if count < total else 1.0)


def median(values: Sequence[float]) -> Interval:
    """The median, between the two order statistics that hold it with 95% confidence."""
    ordered = [0.0, *sorted(values), math.inf]
    rank = max(0, math.floor((len(values) + 1 - _Z * math.sqrt(len(values))) / 2))
    return Interval(statistics.median(values), ordered[rank], ordered[-1 - rank])


def _point(signal: Signal, ebn0_db: float, trials: list[_Trial]) -> SweepPoint:
    sent = sum(trial.sent for trial in trials)
    return SweepPoint(
        signal=signal,
        ebn0_db=ebn0_db,
        cn0_dbhz=ebn0_db - ebn0_of(0, signal),
        trials=len(trials),
        strings_sent=sent,
        strings_lost=wilson(sent - sum(trial.right for trial in trials), sent),
        wrong_accepts=wilson(min(sent, sum(trial.wrong for trial in trials)), sent),
        wrong_ephemerides=sum(trial.wrong_ephemerides for trial in trials),
        first_ephemeris_s=median([trial.first_ephemeris_s for trial in trials]),
        with_ephemeris=wilson(sum(math.isfinite(trial.first_ephemeris_s) for trial in trials), len(trials)),
    )


def _values(ephemeris: Ephemeris) -> tuple[Any, ...]:
    state = ephemeris.position_m, ephemeris.velocity_m_s, ephemeris.acceleration_m_s2
    return ephemeris.tb_s, *state, ephemeris.tau_s, ephemeris.gamma, ephemeris.healthy


@lru_cache(_SATELLITES)
def _message(signal: Signal, sat: int, duration_s: int) -> _Message:
    simulation = load_simulation(signal=signal, sat=sat, duration_s=duration_s + _JOIN_S + _SPARE_S)
    rows, modulator = np.concatenate(list(simulation.rows())), Modulator(signal)
    message = _Message(modulator.feed(rows), np.cumsum([0, *modulator.lengths(rows)]))
    message.strings.update(zip(message.starts.tolist(), simulation.strings(), strict=False))
    message.ephemerides.update(
        _values(record) for record in simulation.truth() if isinstance(record, Ephemeris)
    )
    return message


def _run(task: _Task) -> list[_Trial]:
    return [_run_trial(task, number) for number in task.trials]


def _run_trial(task: _Task, number: int) -> _Trial:
    signal, rate = task.signal, task.signal.symbol_rate
    message = _message(signal, number // _TRIALS_A_TASK % _SATELLITES + 1, task.duration_s)
    first, inverted = np.random.default_rng([task.seed, number]).integers([_JOIN_S * rate, 2]).tolist()
    last = first + task.duration_s * rate
    link = Link(Channel(ebn0_db=task.ebn0_db, invert=bool(inverted)), signal, seed=task.seed, sat=number)
    samples, decoder = (
        link.feed(message.symbols[first:last]),
        Decoder(signal, level="symbols", rescue=task.rescue),
    )
    trial = _Trial(sent=int(((message.starts[:-1] >= first) & (message.starts[1:] <= last)).sum()))

    def note(records: list[Record], elapsed_s: float) -> None:
        for record in records:
            if isinstance(record, String):
                right = message.strings.get(first + record.offset) == record.hex
                trial.right += right and 0 <= record.offset <= len(samples) - rate * signal.string_s
                trial.wrong += not right
            elif isinstance(record, Ephemeris) and _values(record) in message.ephemerides:
                trial.first_ephemeris_s = min(trial.first_ephemeris_s, elapsed_s)
            elif isinstance(record, Ephemeris):
                trial.wrong_ephemerides += 1

    fed = 0
    while fed < len(samples):  # a second at a time while the clock matters
        step = rate if math.isinf(trial.first_ephemeris_s) else len(samples)
        note(decoder.feed(samples[fed : fed + step]), (fed + step) / rate)
        fed += step
    note(decoder.flush(), task.duration_s)
    return trial
