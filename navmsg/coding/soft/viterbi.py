"""The soft-decision Viterbi decoder, for many blocks of a stream at once: one block to a vector lane.

A block begins with known bits, its head, which fix the first state. It may be followed by six known bits,
its tail, which fix the last. Each block is scaled by its own level and decoded from its own symbols alone.
"""

import os
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from navmsg.coding.convolutional import MEMORY, PAIRS, STATES, TAPS, state_after
from navmsg.coding.jit import helper, kernel
from navmsg.coding.soft.lanes import (
    LANES,
    Vectors,
    greater,
    load,
    maximum,
    minimum,
    store,
    vectors,
    zip_high,
    zip_low,
)

MAX_BITS = 600  # of a block, so that its metric fits 16 bits
_UNIT, _LIMIT = 24, 72  # symbols are scaled to this mean size, rounded and clipped
_BARRED = -2000  # first metric of the states that the head rules out
_SPAN = 12  # bits over which a local fit is measured
_BRANCH = 2 * PAIRS[:STATES:2, 0] + PAIRS[:STATES:2, 1]  # the pair sent on each butterfly's top branch
_BLOCKS_A_THREAD = 512
_CORES = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Paths(NamedTuple):
    """The likeliest path through each block, and how well it fits the symbols."""

    data: NDArray[np.uint8]  # packed bits, head included
    agreement: NDArray[np.float64]  # correlation with the symbols: 1 if every sign agrees
    weakest: NDArray[np.float64]  # least correlation over a short span, as a share of the average
    snr: NDArray[np.float64]  # squared amplitude over noise variance, which at rate 1/2 is Eb/N0


class _Work(NamedTuple):
    """One thread's memory. Steps count bits from the start of the block."""

    levels: NDArray[np.int16]  # the quantised symbols after the head, one block a row
    soft: Vectors  # the same, one symbol a row
    rows: Vectors  # working space
    choices: NDArray[np.uint32]  # by step and state, the lanes that came from the higher-numbered state
    path: Vectors  # by step, +1 for a 0 and -1 for a 1
    states: NDArray[np.int32]


def decode(
    symbols: NDArray[np.float32],
    starts: NDArray[np.int64],
    signs: NDArray[np.float32],
    bits: int,
    head: NDArray[np.uint8],
    tail: NDArray[np.uint8],
    threads: int = _CORES,
) -> Paths:
    """Decode blocks of `bits` bits from finite symbols, each multiplied by its sign. `tail` may be empty."""
    steps, known = bits + len(tail), len(head)
    if bits > MAX_BITS or np.any((starts < 0) | (starts + 2 * steps > len(symbols))):
        raise ValueError("a block is too long or lies outside the symbols")
    data = np.empty((len(starts), (bits + 7) // 8), np.uint8)
    sums = np.empty((len(starts), 4), np.int32)
    ends = state_after(head), state_after(tail) if len(tail) else -1

    def decode_part(part: slice) -> None:
        work = _new_work(steps, head)
        _decode(symbols, starts[part], signs[part], bits, known, *ends, work, data[part], sums[part])

    share = max(_BLOCKS_A_THREAD, -(-len(starts) // threads))
    others = [slice(first, first + share) for first in range(share, len(starts), share)]
    with ThreadPoolExecutor(max(len(others), 1)) as pool:  # a pool that was kept would not survive a fork
        results = pool.map(decode_part, others)
        decode_part(slice(share))
        list(results)
    size, power, fit, weakest = sums.T.astype(np.float64)
    count = 2 * (bits - known)
    amplitude = np.maximum(fit, 1) / count
    variance = np.maximum(power / count - amplitude**2, 1 / 12)  # no less than that of rounding
    return Paths(data, fit / np.maximum(size, 1), weakest / (2 * _SPAN * amplitude), amplitude**2 / variance)


def _new_work(steps: int, head: NDArray[np.uint8]) -> _Work:
    width = -(-2 * (steps - len(head)) // LANES) * LANES
    path = vectors(steps)
    path[: len(head)] = 1 - 2 * head.view(np.int8)[:, None]
    levels, choices = vectors(width).reshape(LANES, width), np.empty((steps, STATES), np.uint32)
    return _Work(levels, vectors(width), vectors(2 * STATES + 4), choices, path, np.empty(LANES, np.int32))


@kernel
def _decode(
    symbols: NDArray[np.float32],
    starts: NDArray[np.int64],
    signs: NDArray[np.float32],
    bits: int,
    known: int,
    first_state: int,
    last_state: int,
    work: _Work,
    data: NDArray[np.uint8],
    sums: NDArray[np.int32],
) -> None:
    """`sums` gets each block's summed sizes and squares, then its path's whole and weakest correlation."""
    for base in range(0, len(starts), LANES):
        stop = min(base + LANES, len(starts))
        for index in range(base, stop):
            block = symbols[starts[index] + 2 * known : starts[index] + 2 * len(work.path)]
            _quantise(block, 2 * (bits - known), signs[index], work.levels[index - base], sums[index])
        _transpose(work.levels, work.rows, work.soft)
        final = _forward(work.soft, first_state, work.rows, work.choices[known:])
        _trace_back(work.choices[known:], last_state, work.rows[final:], work.states, work.path[known:])
        _pack(work.path, bits, work.rows, data[base:stop])
        _correlate(work.soft, work.path, known, bits, work.rows, sums[base:stop])


@helper
def _quantise(
    block: NDArray[np.float32], own: int, sign: float, levels: NDArray[np.int16], sums: NDArray[np.int32]
) -> None:
    """The scale comes from the block's `own` symbols: its tail may be at another level."""
    total = np.float32(0)
    for index in range(own):
        total += abs(block[index])
    scale, limit = np.float32(sign * min(_UNIT * own / float(total), 1e38)), np.float32(_LIMIT)
    for index in range(len(block)):
        levels[index] = np.int32(np.rint(min(max(block[index] * scale, -limit), limit)))
    size = power = np.int32(0)
    for index in range(own):
        size, power = np.int32(size + abs(levels[index])), np.int32(power + levels[index] * levels[index])
    sums[0], sums[1] = size, power


@helper
def _transpose(levels: NDArray[np.int16], rows: Vectors, soft: Vectors) -> None:
    """Five perfect shuffles transpose a square of 32."""
    tiles = levels.shape[1] // LANES
    for tile in range(tiles):
        for lane in range(LANES):
            store(rows, lane, load(levels, lane * tiles + tile))
        for shuffle in range(5):
            source = shuffle % 2 * LANES
            target, first = (soft, tile * LANES) if shuffle == 4 else (rows, LANES - source)
            for row in range(LANES // 2):
                upper, lower = load(rows, source + row), load(rows, source + row + LANES // 2)
                store(target, first + 2 * row, zip_low(upper, lower))
                store(target, first + 2 * row + 1, zip_high(upper, lower))


@helper
def _forward(soft: Vectors, first_state: int, rows: Vectors, choices: NDArray[np.uint32]) -> int:
    """Add, compare and select. Gives the row at which the last metrics begin.

    `rows` holds two sets of metrics, used in turn, then the gain of each pair of symbols.
    """
    for state in range(STATES):
        for lane in range(LANES):
            rows[state, lane] = 0 if state == first_state else _BARRED
    old, new, gains = 0, STATES, 2 * STATES
    for step in range(len(choices)):
        first, second = load(soft, 2 * step), load(soft, 2 * step + 1)
        zero = first - first
        store(rows, gains, first + second)
        store(rows, gains + 1, first - second)
        store(rows, gains + 2, second - first)
        store(rows, gains + 3, zero - first - second)
        chosen = choices[step]
        for low in range(STATES // 2):
            gain = load(rows, gains + _BRANCH[low])
            upper, lower = load(rows, old + low), load(rows, old + low + STATES // 2)
            store(rows, new + 2 * low, maximum(lower - gain, upper + gain))
            store(rows, new + 2 * low + 1, maximum(lower + gain, upper - gain))
            chosen[2 * low] = greater(lower - gain, upper + gain)
            chosen[2 * low + 1] = greater(lower + gain, upper - gain)
        old, new = new, old
    return old


@helper
def _trace_back(
    choices: NDArray[np.uint32], last_state: int, final: Vectors, states: NDArray[np.int32], path: Vectors
) -> None:
    for lane in range(LANES):
        states[lane] = max(last_state, 0)
        if last_state < 0:
            for state in range(STATES):
                if final[state, lane] > final[states[lane], lane]:
                    states[lane] = state
    for step in range(len(choices) - 1, -1, -1):
        chosen, row = choices[step], path[step]
        for lane in range(LANES):
            state = states[lane] & STATES - 1
            row[lane] = 1 - 2 * (state & 1)
            states[lane] = state >> 1 | (chosen[state] >> lane & 1) << MEMORY - 1


@helper
def _pack(path: Vectors, bits: int, rows: Vectors, data: NDArray[np.uint8]) -> None:
    for column in range(data.shape[1]):
        count = min(8, bits - 8 * column)
        weighed = load(path, 8 * column)  # the signs, each twice the weight of the next
        for step in range(8 * column + 1, 8 * column + count):
            weighed = weighed + weighed + load(path, step)
        store(rows, 0, weighed)
        for lane in range(len(data)):
            data[lane, column] = (1 << count) - 1 - rows[0, lane] >> 1 << 8 - count


@helper
def _correlate(
    soft: Vectors, path: Vectors, known: int, bits: int, rows: Vectors, sums: NDArray[np.int32]
) -> None:
    """Encode each path again and correlate it with the symbols."""
    fit = mark = weakest = load(soft, 0) - load(soft, 0)
    for step in range(known, bits):
        for place in range(2):
            product = load(soft, 2 * (step - known) + place)
            for delay in TAPS[place]:
                product = product * load(path, step - delay)
            fit = fit + product
        if (bits - 1 - step) % _SPAN == 0:  # the spans end with the block; a shorter first one is left out
            weakest = fit - mark if step - known < 2 * _SPAN - 1 else minimum(weakest, fit - mark)
            mark = fit
    store(rows, 0, fit)
    store(rows, 1, weakest)
    for lane in range(len(sums)):
        sums[lane, 2], sums[lane, 3] = rows[0, lane], rows[1, lane]
