"""Finds where the strings of a weak signal start, and their polarity, from many preambles or time marks."""

import math
from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from navmsg.coding import convolutional, meander
from navmsg.coding.soft.paths import best_path
from navmsg.conditioning.levels import Values
from navmsg.framing.reader import Places, preamble_of, windows
from navmsg.signals import Signal

MARGIN = 3  # rows that are cut before the symbols and after them, so that a part of a packet counts too
_FOLD = 8  # strings that are summed at least
_SEEN, _WORTH_TRYING = 5.5, 4.5  # in deviations of the noise
_JUMP = 12.0  # the cost of a slip, a gap or a flip of polarity
_TIE = 0.85
_MOST_AMPLITUDE = 0.9


class Sighting(NamedTuple):
    """For symbols of unit power. A phase is the start of a string, modulo its length."""

    strength: float  # in deviations of the noise; 0 if noise explains it
    amplitude: float
    phases: Places  # at which a run of strings may lie
    ties: list[int]  # the best two, if they cannot be told apart


class Cut(NamedTuple):
    strings: Values  # one a row, upright. On CDMA a row runs on into the next preamble
    gain: float  # half the log-likelihood ratio of a symbol of size 1


def string_length(signal: Signal) -> int:
    return signal.symbol_rate * signal.string_s


@cache
def mark_of(signal: Signal) -> tuple[int, Values]:
    """The symbols that all strings share, and where in a string they start."""
    if signal.is_cdma:
        return 2 * convolutional.MEMORY, 1 - 2 * convolutional.encode(preamble_of(signal)).astype(np.float32)
    return meander.DATA_SYMBOLS, 1 - 2 * meander.TIME_MARK.astype(np.float32)


def sight(symbols: Values, signal: Signal) -> Sighting:
    """Sums runs of 8, 16, 32 or more strings, so that neither a slip nor a short signal hides the marks."""
    length, (start, mark) = string_length(signal), mark_of(signal)
    folds = np.pad(symbols, (0, -len(symbols) % (_FOLD * length))).reshape(-1, _FOLD, length).sum(axis=1)
    rings = np.take(folds, np.arange(start, start + length + len(mark)), axis=1, mode="wrap")
    fits = np.correlate(np.pad(rings.ravel(), (0, len(mark) - 1)), mark - mark.mean())
    fits = fits.reshape(rings.shape)[:, :length]
    counts = len(mark) * np.minimum(len(symbols) / length - _FOLD * np.arange(len(folds)), _FOLD).clip(1)
    strength, amplitude, phases = 0.0, 0.0, set()
    while True:
        sizes = np.abs(fits)
        peaks = sizes.max(axis=1) / np.sqrt(counts)
        phases.update(sizes.argmax(axis=1)[peaks > _WORTH_TRYING].tolist())
        if peaks.max() > max(strength, _SEEN):
            strength, amplitude = peaks.max(), peaks.max() / math.sqrt(counts[peaks.argmax()])
        if len(fits) == 1:
            break
        pairs = np.arange(0, len(fits), 2)
        fits, counts = np.add.reduceat(fits, pairs), np.add.reduceat(counts, pairs)
    second, first = np.argsort(sizes[0])[-2:].tolist()
    ties = [first, second] if sizes[0, second] > _TIE * sizes[0, first] and phases else []
    return Sighting(strength, amplitude, np.array(sorted({*phases, *ties}), np.int64), ties)


def cuts(symbols: Values, signal: Signal, sighting: Sighting) -> Iterator[Cut]:
    """The likeliest first. Fields that never change can mimic the short preamble of L1OC."""
    length = string_length(signal)
    padded = np.pad(symbols, (MARGIN * length, (MARGIN + 2) * length))
    starts = length * np.arange(len(symbols) // length + 2 * MARGIN)
    for barred in (-1, *(sighting.ties if signal is Signal.L1OC else ())):
        yield _cut(padded, starts, signal, sighting.phases[sighting.phases != barred], sighting.amplitude)


def _cut(symbols: Values, starts: Places, signal: Signal, phases: Places, amplitude: float) -> Cut:
    start, mark = mark_of(signal)
    marks = windows(symbols, starts[:, None] + phases + start, len(mark))
    fits = (marks * (mark - mark.mean())).sum(axis=2)
    path = best_path(np.hstack([fits, -fits]) * _gain(amplitude), {0: 0}, _JUMP)
    signs = np.where(path < len(phases), 1, -1).astype(np.float32)[:, None]
    width = string_length(signal) + 2 * convolutional.MEMORY * signal.is_cdma
    strings = windows(symbols, starts + phases[path % len(phases)], width)
    _remove_offset(strings, strings[:, start : start + len(mark)], amplitude * signs * mark)
    strings *= signs
    whole = strings[MARGIN : -MARGIN or None, start : start + len(mark)]
    return Cut(strings, _gain(max(amplitude, float((whole * mark).sum()) / max(whole.size, 1))))


def _remove_offset(strings: Values, marks: Values, expected: NDArray[np.float32]) -> None:
    """A DC offset shows in the known symbols alone, as the data has a mean of its own."""
    errors = (marks - expected)[marks != 0]
    if abs(errors.sum()) > _SEEN * math.sqrt(len(errors)):
        strings -= errors.mean() * (strings != 0)


def _gain(amplitude: float) -> float:
    amplitude = min(float(amplitude), _MOST_AMPLITUDE)
    return amplitude / (1 - amplitude**2)
