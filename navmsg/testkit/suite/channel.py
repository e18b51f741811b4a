"""A broadcast as symbols, clean and soft. Whole numbers only, so that every machine makes the same noise."""

import math
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from navmsg.framing import Modulator
from navmsg.testkit.broadcast import Broadcast, Sent
from navmsg.testkit.broadcast.broadcast import excuse
from navmsg.testkit.broadcast.values import draw

UNIT = 32  # of a clean soft symbol

_MARGIN = 30  # symbols left at each end of a lost string, so that its neighbours stay whole
_UNIFORMS = 12  # the sum of so many bytes is nearly normal, with a deviation of 256

_TURN = 1 << 32
_CIRCLE = np.array(
    [[round(256 * part(step * math.pi / 128)) for part in (math.cos, math.sin)] for step in range(256)]
)

Symbols = NDArray[np.int8]
Whole = NDArray[np.int64]


@dataclass(frozen=True)
class Tracker:
    """What makes I and Q of the symbols. Phases are whole numbers of steps."""

    frequency_hz: float = 0
    drift_hz_s: float = 0
    linewidth_hz: float = 0
    samples_per_symbol: float = 1

    def samples(self, symbols: Whole, symbol_rate: int, key: str) -> Whole:
        """I and Q in turn."""
        count = int(len(symbols) * self.samples_per_symbol)
        places, rate = np.arange(count), symbol_rate * self.samples_per_symbol
        walk = round(_TURN * math.sqrt(self.linewidth_hz / (2 * math.pi * rate)))
        steps = round(_TURN * self.frequency_hz / rate) + round(_TURN * self.drift_hz_s / rate**2) * places
        phases = (_TURN // 8 + np.cumsum(steps + _noise(count, walk, key, "phase"))) * len(_CIRCLE) // _TURN
        held = symbols[(places / self.samples_per_symbol).astype(np.int64)]
        turned: Whole = (held[:, None] * _CIRCLE[phases % len(_CIRCLE)] + 128 >> 8).ravel()
        return turned


@dataclass(frozen=True)
class Channel:
    """What makes the soft symbols differ from the clean ones. An event falls in the middle of its string."""

    size: int = UNIT
    sigma: int = 0
    skipped: int = 0  # symbols at the start
    flips: tuple[Sent, ...] = ()  # of polarity
    slips: dict[Sent, int] = field(default_factory=dict)  # symbols gained or lost
    leap: tuple[Sent, int] | None = None  # symbols added to or cut from the end of a string, clean ones too
    tracker: Tracker | None = None

    def symbols(self, broadcast: Broadcast, key: str) -> tuple[Symbols, Symbols]:
        """The clean and the soft ones. A lost string keeps its time, filled with chance symbols."""
        rows, modulator = broadcast.rows(broadcast.sent), Modulator(broadcast.signal)
        parts = np.split(modulator.feed(rows), np.cumsum(modulator.lengths(rows))[:-1])
        clean, soft, sign = [], [], 1
        for index, (sent, part) in enumerate(zip(broadcast.sent, parts, strict=True)):
            if sent.lost:
                part[_MARGIN:-_MARGIN] = _chance(len(part) - 2 * _MARGIN, key, index)
            if self.leap and self.leap[0] is sent:
                part = np.concatenate([part, _chance(max(self.leap[1], 0), key)])[: len(part) + self.leap[1]]
            clean.append(part)
            middle, slip = len(part) // 2, self.slips.get(sent, 0)
            soft.append(sign * part[:middle])
            sign *= -1 if sent in self.flips else 1
            soft.append(sign * part[middle - slip :])
        values = self.size * np.concatenate(soft)[self.skipped :].astype(np.int64)
        if self.tracker:
            values = self.tracker.samples(values, broadcast.signal.symbol_rate, key)
        values += _noise(len(values), self.sigma, key)
        return np.concatenate(clean), values.clip(-127, 127).astype(np.int8)


def excuse_from(broadcast: Broadcast, sent: Sent, count: int) -> None:
    """A decoder of soft symbols may need this many strings to lock again."""
    excuse(broadcast.sent[broadcast.sent.index(sent) :][:count], ["soft"])


def _noise(count: int, sigma: int, *key: object) -> Whole:
    sums = np.frombuffer(draw(_UNIFORMS * count, *key), np.uint8).reshape(-1, _UNIFORMS).sum(1, np.int64)
    noise: Whole = sigma * (sums - _UNIFORMS * 255 // 2) + 128 >> 8
    return noise


def _chance(count: int, *key: object) -> Symbols:
    return 1 - 2 * (np.frombuffer(draw(count, *key), np.uint8) & 1).astype(np.int8)
