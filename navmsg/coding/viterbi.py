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
from navmsg.coding.lanes import LANES, greater, load, maximum, store

MAX_BITS = 440  # of a block, so that its metric fits 16 bits
_UNIT, _LIMIT = 24, 63  # symbols are scaled to this mean size, rounded and clipped
_START, _BARRED = -28000, -30000  # first metrics of the known state and of the others
_SPAN = 12  # bits over which a local fit is measured
_BRANCH = (2 * PAIRS[:STATES:2, 0] + PAIRS[:STATES:2, 1]).astype(np.intp)  # the pair on each butterfly's top
_FIRST, _SECOND = TAPS
_BLOCKS_A_THREAD = 512
_CORES = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Paths(NamedTuple):
    """The likeliest path through each block, and how well it fits the symbols."""

    data: NDArray[np.uint8]  # packed bits, head included
    agreement: NDArray[np.float32]  # correlation with the symbols: 1 if every sign agrees
    weakest: NDArray[np.float32]  # least correlation over a short span, as a share of the average
    snr: NDArray[np.float32]  # squared amplitude over noise variance, which at rate 1/2 is Eb/N0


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
    if bits > MAX_BITS or np.any((starts < 0) | (starts + 2 * (bits + len(tail)) > len(symbols))):
        raise ValueError("a block is too long or lies outside the symbols")
    data = np.empty((len(starts), (bits + 7) // 8), np.uint8)
    fits = np.empty((len(starts), 3), np.float32)
    ends = state_after(head), state_after(tail) if len(tail) else -1

    def work(part: slice) -> None:
        scratch = _scratch(bits + len(tail), head)
        _decode(symbols, starts[part], signs[part], bits, len(head), *ends, *scratch, data[part], fits[part])

    share = max(_BLOCKS_A_THREAD, -(-len(starts) // threads))
    parts = [slice(first, first + share) for first in range(0, len(starts), share)]
    if len(parts) > 1:
        with ThreadPoolExecutor(len(parts) - 1) as pool:  # a pool that is kept would not survive a fork
            others = pool.map(work, parts[1:])
            work(parts[0])
            list(others)
    elif parts:
        work(parts[0])
    return Paths(data, *fits.T)


def _scratch(steps: int, head: NDArray[np.uint8]) -> tuple[NDArray[np.generic], ...]:
    """Rows of symbols and of metrics, the choices, the path's bits, and sums for each lane."""
    path = np.zeros((steps, LANES), np.uint8)
    path[: len(head)] = head[:, None]
    rows = np.zeros((2 * steps + 2 * STATES + 5, LANES), np.int16)
    rows = rows.ravel()[-rows.ctypes.data % (2 * LANES) // 2 :][: rows.size - LANES].reshape(
        -1, LANES
    )  # align
    choices = np.empty((steps, STATES), np.uint32)
    levels = np.empty(2 * steps, np.int16)
    return rows[: 2 * steps], rows[2 * steps :], choices, path, levels, np.empty((6, LANES), np.int32)


@kernel
def _decode(
    symbols: NDArray[np.float32],
    starts: NDArray[np.int64],
    signs: NDArray[np.float32],
    bits: int,
    known: int,
    first_state: int,
    last_state: int,
    soft: NDArray[np.int16],
    metrics: NDArray[np.int16],
    choices: NDArray[np.uint32],
    path: NDArray[np.uint8],
    levels: NDArray[np.int16],
    sums: NDArray[np.int32],
    data: NDArray[np.uint8],
    fits: NDArray[np.float32],
) -> None:
    steps = len(path)
    for base in range(0, len(starts), LANES):
        count = min(LANES, len(starts) - base)
        for lane in range(count):
            start = starts[base + lane]
            _quantise(
                symbols[start + 2 * known : start + 2 * steps], 2 * (bits - known), signs[base + lane], levels
            )
            for index in range(2 * (steps - known)):
                soft[np.uintp(2 * known + index), np.uintp(lane)] = levels[index]
        final = _forward(soft, known, first_state, metrics, choices)
        _trace_back(choices, known, last_state, metrics[final : final + STATES], sums[0], path)
        _pack(path, bits, sums[0], data[base : base + count])
        _measure(soft, path, known, bits, sums, fits[base : base + count])


@helper
def _quantise(block: NDArray[np.float32], own: int, sign: float, levels: NDArray[np.int16]) -> None:
    """The scale comes from the block's `own` symbols: its tail may be at another level."""
    total = np.float32(0)
    for index in range(own):
        total += abs(block[index])
    scale = np.float32(sign * min(_UNIT * own / total, 1e38))
    limit = np.float32(_LIMIT)
    for index in range(len(block)):
        levels[index] = np.int32(np.rint(min(max(block[index] * scale, -limit), limit)))


@helper
def _forward(
    soft: NDArray[np.int16],
    known: int,
    first_state: int,
    metrics: NDArray[np.int16],
    choices: NDArray[np.uint32],
) -> int:
    """Add, compare and select. `metrics` holds two sets of states, used in turn, then four branch gains."""
    for state in range(STATES):
        for lane in range(LANES):
            metrics[state, lane] = _START if state == first_state else _BARRED
    old, new, gains = 0, STATES, 2 * STATES
    for step in range(known, len(choices)):
        first, second = load(soft, 2 * step), load(soft, 2 * step + 1)
        store(metrics, gains, first + second)
        store(metrics, gains + 1, first - second)
        store(metrics, gains + 2, second - first)
        store(metrics, gains + 3, first - first - first - second)
        chosen = choices[step]
        for low in range(STATES // 2):
            gain = load(metrics, gains + _BRANCH[low])
            upper, lower = load(metrics, old + low), load(metrics, old + low + STATES // 2)
            store(metrics, new + 2 * low, maximum(lower - gain, upper + gain))
            store(metrics, new + 2 * low + 1, maximum(lower + gain, upper - gain))
            chosen[2 * low] = greater(lower - gain, upper + gain)
            chosen[2 * low + 1] = greater(lower + gain, upper - gain)
        old, new = new, old
    return old


@helper
def _trace_back(
    choices: NDArray[np.uint32],
    known: int,
    last_state: int,
    final: NDArray[np.int16],
    states: NDArray[np.int32],
    path: NDArray[np.uint8],
) -> None:
    for lane in range(LANES):
        states[lane] = max(last_state, 0)
        if last_state < 0:
            for state in range(STATES):
                if final[state, lane] > final[states[lane], lane]:
                    states[lane] = state
    for step in range(len(choices) - 1, known - 1, -1):
        chosen, row = choices[step], path[step]
        for lane in range(LANES):
            state = states[lane] & STATES - 1
            row[lane] = state & 1
            states[lane] = state >> 1 | (chosen[state] >> lane & 1) << MEMORY - 1


@helper
def _pack(path: NDArray[np.uint8], bits: int, byte: NDArray[np.int32], data: NDArray[np.uint8]) -> None:
    for column in range(data.shape[1]):
        for lane in range(LANES):
            byte[lane] = 0
        for step in range(8 * column, min(8 * column + 8, bits)):
            row, shift = path[step], 7 - step % 8
            for lane in range(LANES):
                byte[lane] |= row[lane] << shift
        for lane in range(len(data)):
            data[lane, column] = byte[lane]


@helper
def _measure(
    soft: NDArray[np.int16],
    path: NDArray[np.uint8],
    known: int,
    bits: int,
    sums: NDArray[np.int32],
    fits: NDArray[np.float32],
) -> None:
    """Encode each path again and compare it with the symbols."""
    fit, size, power, weakest, mark = sums[1], sums[2], sums[3], sums[4], sums[5]
    for lane in range(LANES):
        fit[lane] = size[lane] = power[lane] = mark[lane] = 0
        weakest[lane] = 2 * _SPAN * _LIMIT
    for step in range(known, bits):
        for place, taps in enumerate((_FIRST, _SECOND)):
            a, b, c, d, e = (
                path[step],
                path[step - taps[1]],
                path[step - taps[2]],
                path[step - taps[3]],
                path[step - taps[4]],
            )
            row = soft[2 * step + place]
            for lane in range(LANES):
                value = np.int32(row[lane])
                fit[lane] += -value if a[lane] ^ b[lane] ^ c[lane] ^ d[lane] ^ e[lane] else value
                size[lane] += abs(value)
                power[lane] += value * value
        if (bits - 1 - step) % _SPAN == 0:
            for lane in range(LANES):
                if step - known >= _SPAN - 1:
                    weakest[lane] = min(weakest[lane], fit[lane] - mark[lane])
                mark[lane] = fit[lane]
    count = 2 * (bits - known)
    for lane in range(len(fits)):
        amplitude = max(fit[lane], 1) / count
        fits[lane, 0] = fit[lane] / max(size[lane], 1)
        fits[lane, 1] = weakest[lane] / (2 * _SPAN * amplitude)
        fits[lane, 2] = amplitude**2 / max(power[lane] / count - amplitude**2, 1 / 12)
