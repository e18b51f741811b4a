"""What happens to samples between satellite and decoder. The result does not depend on the chunking.

Eb/N0 is per data bit, and every signal sends two symbols a bit, so the noise on unit symbols has a sigma of
10**(-dB/20). Bits and prompts get the noise that adds up to the same. C/N0 is that of the data component.
"""

import math
from collections.abc import Iterable
from typing import Annotated, Any, TypeAlias

import numpy as np
from msgspec import Meta
from numpy.typing import NDArray

from navmsg.batch import SIGNAL_CODES
from navmsg.coding.overlay import overlay
from navmsg.framing import Level
from navmsg.signals import Signal
from navmsg.simulate.scenario.settings import Sat, ScenarioError, Seconds, Settings, checked

Decibels: TypeAlias = Annotated[float, Meta(ge=-100, le=200)]


class Event(Settings, frozen=True, kw_only=True):
    """Something that happens `at_s` seconds after the start of the first string, to `sats` or to all."""

    at_s: Seconds
    sats: tuple[Sat, ...] = ()

    def hits(self, sat: int) -> bool:
        return not self.sats or sat in self.sats


class Slip(Event, frozen=True, kw_only=True):
    """Samples gained (one is repeated) or, if negative, lost."""

    samples: Annotated[int, Meta(ge=-(10**12), le=10**5)]


class Fade(Event, frozen=True, kw_only=True):
    """The signal weakens and the noise stays."""

    duration_s: Seconds
    depth_db: Annotated[float, Meta(ge=0)] = 200.0


class Burst(Event, frozen=True, kw_only=True):
    """Interference: further noise, which alone would give this Eb/N0."""

    duration_s: Seconds
    ebn0_db: Decibels = -10.0


class Channel(Settings, frozen=True, kw_only=True):
    """The impairments of a stream of samples. With none, every sample is +1 or -1."""

    ebn0_db: Decibels | None = None
    cn0_dbhz: Decibels | None = None
    invert: bool = False
    offset: Annotated[int, Meta(ge=0, le=10**12)] = 0  # samples left out at the start
    phase_deg: float | None = None  # makes the samples complex, as do the next three
    frequency_hz: Annotated[float, Meta(ge=-1e4, le=1e4)] = 0.0  # the carrier's offset at the start
    drift_hz_s: Annotated[float, Meta(ge=-100, le=100)] = 0.0
    linewidth_hz: Annotated[float, Meta(ge=0, le=1e4)] = 0.0  # the phase walks by 2 pi times this, rad^2/s
    flip_every_s: Annotated[float, Meta(gt=0)] | None = None  # half-cycle slips at random, on average
    samples_per_symbol: Annotated[float, Meta(ge=1, le=50)] | None = None
    clock_ppm: Annotated[float, Meta(ge=-1e4, le=1e4)] = 0.0  # by how much the symbols come too fast
    quantise_bits: Annotated[int, Meta(ge=1, le=16)] | None = None
    flip: tuple[Event, ...] = ()  # of polarity
    slip: tuple[Slip, ...] = ()
    fade: tuple[Fade, ...] = ()
    burst: tuple[Burst, ...] = ()

    def __post_init__(self) -> None:
        if self.ebn0_db is not None and self.cn0_dbhz is not None:
            raise ScenarioError("channel", "give ebn0_db or cn0_dbhz, not both")

    @property
    def is_complex(self) -> bool:
        return self.phase_deg is not None or any((self.frequency_hz, self.drift_hz_s, self.linewidth_hz))


def ebn0_of(cn0_dbhz: float, signal: Signal) -> float:
    return cn0_dbhz - 10 * math.log10(signal.bit_rate)


def cn0_of(channel: Channel, signal: Signal) -> float | None:
    return channel.cn0_dbhz if channel.ebn0_db is None else channel.ebn0_db - ebn0_of(0, signal)


def fade_db(channel: Channel, sat: int, times_s: NDArray[np.float64]) -> NDArray[np.float64]:
    depth_db = np.zeros(len(times_s))
    for fade in channel.fade:
        if fade.hits(sat):
            depth_db[(times_s >= fade.at_s) & (times_s < fade.at_s + fade.duration_s)] += fade.depth_db
    return depth_db


def quantised(values: NDArray[np.float32], bits: int, outermost: float) -> NDArray[np.float32]:
    """To an even number of levels."""
    half = 2 ** (bits - 1)
    step = outermost / (half - 0.5)
    return np.asarray((np.clip(np.floor(values / step), -half, half - 1) + 0.5) * step)


def sample_rate(signal: Signal, level: Level) -> int:
    if level == "bits":
        return signal.bit_rate
    return signal.symbol_rate * (len(overlay(signal)) if level == "prompts" else 1)


def noise_sigma(ebn0_db: float, signal: Signal, level: Level = "symbols") -> float:
    """On samples of size 1, in each of I and Q."""
    return math.sqrt(sample_rate(signal, level) / signal.symbol_rate * 10 ** (-ebn0_db / 10))


class Slips:
    """The samples that a stream gains and loses."""

    def __init__(self, slips: Iterable[Slip], offset: int, rate_hz: float) -> None:
        counts = [(round(slip.at_s * rate_hz), slip.samples) for slip in slips]
        self._gains = [(at, count) for at, count in counts if count > 0]
        self._losses = _merged([(0, offset), *((at, at - count) for at, count in counts if count < 0)])

    def applied(self, values: NDArray[Any], first: int) -> NDArray[Any]:
        """To the samples from number `first` on, along the first axis."""
        if not (self._gains or self._losses):
            return values
        return values.repeat(np.diff(self.moved(np.arange(first, first + len(values) + 1))), axis=0)

    def moved(self, offsets: NDArray[np.int64]) -> NDArray[np.int64]:
        moved = offsets.copy()
        for at, count in self._gains:
            moved += count * (offsets > at)
        for start, end in self._losses:
            moved -= np.clip(offsets - start, 0, end - start)
        return moved


class Link:
    """One satellite's stream through a channel. Each seed, signal and satellite has its own noise."""

    def __init__(
        self,
        channel: Channel,
        signal: Signal,
        level: Level = "symbols",
        *,
        seed: int = 0,
        sat: int = 0,
        rate_hz: float | None = None,
    ) -> None:
        self._channel = channel = checked(channel, Channel)
        if channel.samples_per_symbol and level != "symbols":
            raise ScenarioError("channel.samples_per_symbol", f"{level} have a rate of their own")
        self._signal, self._level, self._sat = signal, level, sat
        self._period = channel.samples_per_symbol or 1
        self._rate = rate_hz or sample_rate(signal, level) * self._period
        self._copies = self._period / (1 + channel.clock_ppm * 1e-6)  # of each sample that is sent
        self._random, self._walk, self._flips = (
            np.random.default_rng([seed, SIGNAL_CODES[signal], sat, *use]) for use in ((), (1,), (2,))
        )
        self._walked_rad, self._sign = 0.0, 1
        ebn0_db = channel.ebn0_db if channel.cn0_dbhz is None else ebn0_of(channel.cn0_dbhz, signal)
        self._sigma = 0.0 if ebn0_db is None else self._sigma_of(ebn0_db)
        self._slips = Slips(filter(self._hits, channel.slip), channel.offset, self._rate)
        self._sent = self._fed = 0

    def feed(self, samples: NDArray[Any]) -> NDArray[Any]:
        """The next samples as received: float32, or complex64 if the channel has a carrier."""
        self._sent += len(samples)
        if self._copies != 1:
            samples = samples.repeat(
                np.diff(self._sampled_at(np.arange(self._sent - len(samples), self._sent + 1)))
            )
        channel, first = self._channel, self._fed
        self._fed += len(samples)

        def span(event: Event, duration_s: float) -> slice:
            start, end = self._sample(event.at_s), self._sample(event.at_s + duration_s)
            return slice(max(start - first, 0), max(end - first, 0))

        values = samples * np.float32(-1 if channel.invert else 1)
        for flip in filter(self._hits, channel.flip):
            values[span(flip, 0).start :] *= -1
        if channel.flip_every_s:
            flipped = self._flips.random(len(values)) < 1 / (channel.flip_every_s * self._rate)
            signs = np.cumprod(np.append(self._sign, np.where(flipped, -1, 1)))
            values, self._sign = values * signs[1:].astype(np.float32), signs[-1]
        for fade in filter(self._hits, channel.fade):
            values[span(fade, fade.duration_s)] *= 10 ** (-fade.depth_db / 20)
        sigma = np.full(len(values), self._sigma, np.float32)
        for burst in filter(self._hits, channel.burst):
            hit = sigma[span(burst, burst.duration_s)]
            np.hypot(hit, self._sigma_of(burst.ebn0_db), out=hit)
        if channel.is_complex:
            values = values * np.exp(1j * self._phases_rad(first, len(values)))
        values, sigma = self._slips.applied(values, first), self._slips.applied(sigma, first)
        if not channel.is_complex:
            return self._impaired(values.astype(np.float32, copy=False), sigma)
        return self._impaired(values.astype(np.complex64).view(np.float32), sigma.repeat(2)).view(
            np.complex64
        )

    def received_at(self, offsets: NDArray[np.int64]) -> NDArray[np.int64]:
        """Where samples of the clean stream lie in the output; a lost one, where it would have been."""
        return self._slips.moved(self._sampled_at(offsets))

    def _sampled_at(self, offsets: NDArray[np.int64]) -> NDArray[np.int64]:
        return np.asarray(np.ceil(offsets * self._copies), np.int64)

    def _sigma_of(self, ebn0_db: float) -> float:
        return noise_sigma(ebn0_db, self._signal, self._level) * math.sqrt(self._period)

    def _phases_rad(self, first: int, count: int) -> NDArray[np.float64]:
        channel, seconds = self._channel, (first + np.arange(count)) / self._rate
        steps = self._walk.standard_normal(count) * math.sqrt(2 * math.pi * channel.linewidth_hz / self._rate)
        walk = np.cumsum(np.append(self._walked_rad, steps))
        self._walked_rad = walk[-1]
        cycles = seconds * (channel.frequency_hz + seconds * channel.drift_hz_s / 2)
        return np.asarray(math.radians(channel.phase_deg or 0) + 2 * math.pi * cycles + walk[1:])

    def _impaired(self, values: NDArray[np.float32], sigma: NDArray[np.float32]) -> NDArray[np.float32]:
        if self._sigma or self._channel.burst:
            values += sigma * self._random.standard_normal(len(values), np.float32)
        if bits := self._channel.quantise_bits:
            # The outermost level is two sigmas beyond the signal; one bit gives +1 and -1.
            values[:] = quantised(values, bits, 1 if bits == 1 else 1 + 2 * self._sigma)
        return values

    def _hits(self, event: Event) -> bool:
        return event.hits(self._sat)

    def _sample(self, seconds: float) -> int:
        return round(seconds * self._rate)


def _merged(spans: list[tuple[int, int]]) -> list[tuple[int, int]]:
    """The same samples as spans that do not overlap."""
    merged, reached = [], 0
    for start, end in sorted(spans):
        if end > max(start, reached):
            merged.append((max(start, reached), end))
            reached = end
    return merged
