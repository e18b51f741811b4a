"""The complex envelope at a receiver: all sources and the noise, scaled so that no sample can clip.

The sampler and the oscillator both run on the receiver's clock. Samples are taken at points, with no filter.
"""

import math
import os
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from navmsg.models.earth import Array, floats
from navmsg.simulate.baseband.band import band_hz, check_channel
from navmsg.simulate.baseband.courses import Batch, Courses
from navmsg.simulate.baseband.symbols import OnAir
from navmsg.simulate.channel import Slips, cn0_of, ebn0_of, quantised
from navmsg.simulate.reception.ranges import Ranges
from navmsg.simulate.scenario.tables import Scenario

_LONGEST_SEGMENT = 4096  # samples; I and Q then stay in the fastest cache
_CHUNK, _BATCH = 64, 4096  # segments that a thread makes at a time, and whose courses are found together
_MOST_SIGMAS = 6.67  # the noise is drawn from 31 bits, so none lies further out
_MOST_THREADS = 8


class Baseband:
    """Can be run once. Amplitudes are in units of full scale."""

    def __init__(self, scenario: Scenario, ranges: Ranges, on_air: OnAir, duration_s: float) -> None:
        check_channel(channel := scenario.channel)
        self._channel, self.sources = channel, ranges.sources
        self.rate_hz, self.centre_hz = band = band_hz(scenario.receiver, ranges.sources)
        self._length = min(_LONGEST_SEGMENT, 2 ** int(math.log2(self.rate_hz / 1000)))
        self._courses = Courses(scenario, ranges, on_air, band, self._length)
        self._slips, self._taken = (
            Slips(channel.slip, channel.offset, self.rate_hz),
            round(duration_s * self.rate_hz),
        )
        self.count = int(self._slips.moved(np.array([self._taken]))[0])
        self._salt = int(np.random.SeedSequence(scenario.seed).generate_state(1, np.uint64)[0])
        # With a noise density of 1. A component that fills half of the slots is stronger within them.
        duty = floats([np.mean(np.abs(source.component.shape)) for source in ranges.sources])
        amplitudes = np.sqrt(10 ** (ranges.cn0_dbhz / 10) / duty)
        signal = ranges.sources[0].component.signal
        variance = 0.0 if cn0_of(channel, signal) is None else self.rate_hz / 2
        bursts = [
            self.rate_hz / 2 * 10 ** ((ebn0_of(ranges.cn0_dbhz[0], signal) - burst.ebn0_db) / 10)
            for burst in channel.burst
        ]
        peak = amplitudes.sum() + _MOST_SIGMAS * math.sqrt(variance + sum(bursts))
        self._amplitudes, self.sigma = amplitudes / peak, math.sqrt(variance) / peak
        self._bursts = [(burst, own / peak**2) for burst, own in zip(channel.burst, bursts, strict=True)]

    def chunks(self, number: np.dtype[Any], threads: int | None = None) -> Iterator[NDArray[Any]]:
        """Rows of I and Q as int8, int16 or float32, whose full scale is 1."""
        threads = threads or min(_MOST_THREADS, _cores())
        with ThreadPoolExecutor(threads) as pool:
            pending: deque[Future[NDArray[Any]]] = deque()
            for job in self._jobs(number):
                pending.append(pool.submit(job))
                if len(pending) > 4 + 2 * threads:
                    yield pending.popleft().result()
            while pending:
                yield pending.popleft().result()

    def _jobs(self, number: np.dtype[Any]) -> Iterator[Callable[[], NDArray[Any]]]:
        segments, full = -(-self._taken // self._length), full_scale(number)
        for first in range(0, segments, _BATCH):
            count = min(_BATCH, segments - first)
            courses, signs = self._courses.batch(first, count, full * self._amplitudes)
            sigmas = full * self._sigmas(np.arange(first, first + count) * self._length / self.rate_hz)
            for at in range(0, count, _CHUNK):
                part = slice(at, at + _CHUNK)
                yield partial(
                    self._chunk,
                    number,
                    (first + at) * self._length,
                    Batch(courses[part], signs),
                    sigmas[part],
                )

    def _chunk(self, number: np.dtype[Any], first: int, batch: Batch, sigmas: Array) -> NDArray[Any]:
        from navmsg.simulate.baseband.kernel import synthesise

        bits, is_integer = self._channel.quantise_bits, number.kind == "i"
        pairs = np.empty((len(sigmas) * self._length, 2), np.float32 if bits else number)
        tables, counter = (self._courses.words, self._courses.codes), np.uint64((self._salt + first) % 2**64)
        synthesise(
            pairs.ravel(),
            self._length,
            batch.courses,
            *tables,
            batch.signs,
            sigmas.astype(np.float32),
            counter,
            is_integer and not bits,
        )
        if bits:  # the outermost level is as for symbols, and then becomes full scale
            outermost = math.hypot(*self._amplitudes) + 2 * self.sigma
            pairs = quantised(pairs, bits, outermost * full_scale(number)) / outermost
            pairs = (np.rint(pairs) if is_integer else pairs).astype(number)
        return self._slips.applied(pairs[: self._taken - first], first)

    def _sigmas(self, times_s: Array) -> Array:
        variances = np.full(len(times_s), self.sigma**2)
        for burst, variance in self._bursts:
            variances[(times_s >= burst.at_s) & (times_s < burst.at_s + burst.duration_s)] += variance
        return floats(np.sqrt(variances))


def full_scale(number: np.dtype[Any]) -> int:
    return int(np.iinfo(number).max) if number.kind == "i" else 1


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
