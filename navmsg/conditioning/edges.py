"""The compiled loops of the symbol clock. A state is a form times the cells of a symbol, plus an edge."""

import numpy as np
from numpy.typing import NDArray

from navmsg.coding.jit import kernel
from navmsg.coding.soft.reliability import Reals

BLOCK = 16  # symbols
TILE = 64  # blocks that are worked on side by side, one to a vector lane
OVERLAP, BREAK = 24, 32  # symbols given twice on each side of a jump, and erased between them

Whole = NDArray[np.int64]


def taps_of(chips: Reals) -> tuple[Whole, Reals]:
    """Each form as four weights on a running sum of the cells, and their places. No overlay needs more."""
    steps = -np.diff(chips, prepend=0, append=0)
    places = np.argsort(steps == 0, axis=1, kind="stable")[:, np.arange(4) % steps.shape[1]]
    weights = np.take_along_axis(steps, places, axis=1) * (np.arange(4) < steps.shape[1])
    return np.ascontiguousarray(places), np.ascontiguousarray(weights)


@kernel
def variances(
    floats: NDArray[np.float32],
    lanes: int,
    places: Whole,
    weights: Reals,
    tile: Reals,
    sums: Reals,
    out: Reals,
) -> None:
    """For each block and state, the variance of the symbols so summed: unlike their energy, it has no DC.

    One more column gets the sum of their energies.
    """
    cells, total, power = len(tile) // (BLOCK + 1), sums[0], sums[1]
    for first in range(0, len(out), TILE):
        count = min(TILE, len(out) - first)
        for lane in range(lanes):
            own = floats[first * BLOCK * cells * lanes + lane :]
            for cell in range(len(tile) - 1):
                before, after = tile[cell], tile[cell + 1]
                for block in range(count):
                    after[block] = before[block] + own[np.uintp((block * BLOCK * cells + cell) * lanes)]
            for state in range(out.shape[1] - 1):
                at, weight = places[state // cells], weights[state // cells]
                a, b, c, d = weight[0], weight[1], weight[2], weight[3]
                for block in range(TILE):
                    total[block] = power[block] = 0
                for start in range(state % cells, BLOCK * cells, cells):
                    p, q, r, s = (
                        tile[start + at[0]],
                        tile[start + at[1]],
                        tile[start + at[2]],
                        tile[start + at[3]],
                    )
                    for block in range(TILE):
                        symbol = a * p[block] + b * q[block] + c * r[block] + d * s[block]
                        total[block] += symbol
                        power[block] += symbol * symbol
                for block in range(count):
                    out[first + block, state] += power[block] - total[block] * total[block] / BLOCK
                    out[first + block, -1] += power[block]


@kernel
def likeliest(
    energies: Reals, costs: Reals, metrics: Reals, origins: Whole, path: Whole, states: Whole
) -> None:
    """The Viterbi algorithm with a fixed lag: the rows that `origins` and `path` have before the new blocks'.

    `costs` are those of going to a state from each other. `states` gets for each new block the best path's
    state that many blocks before, and `path` ends as the last best path. `metrics[2, 0]` is the usual size.
    """
    lag, count = len(origins) - len(energies), len(costs)
    old, new = metrics[0], metrics[1]
    for step in range(len(energies)):
        own, best = 1e-200, 0
        for state in range(count):
            own += energies[step, state] / count
        # A run of like symbols varies by its noise alone, which must not weigh as much as a signal.
        metrics[2, 0] = 0.98 * min(metrics[2, 0], energies[step, count] / count) + 0.02 * own
        weight = BLOCK / max(own, metrics[2, 0])
        for state in range(count):
            origin, most = state, old[state]
            for other in range(count):
                if old[other] - costs[state, other] > most:
                    origin, most = other, old[other] - costs[state, other]
            origins[lag + step, state], new[state] = origin, most + weight * energies[step, state]
            best = state if new[state] > new[best] else best
        for state in range(count):
            old[state] = new[state] - new[best]
        for back in range(lag + step, step - 1, -1):
            if back < lag + step and path[back] == best:
                break
            path[back], best = best, origins[back, best]
        states[step] = path[step]


@kernel
def despread(
    floats: NDArray[np.float32],
    lanes: int,
    chips: Reals,
    states: Whole,
    first: int,
    out: NDArray[np.float32],
    starts: Whole,
) -> int:
    """Sum the symbols of blocks from cell `first` on, note where each starts, and give their number.

    `states` begins with that of the block before. A small move of the edge is a drift, which may gain or lose
    a symbol. A jump cannot be placed exactly, so the old edge runs on past it and the new one starts early:
    a string that ends there stays whole.
    """
    cells, count, block = chips.shape[1], 0, 0
    while block < len(states) - 1:
        stop = block + 1
        while stop < min(len(states) - 1, block + 64) and states[stop + 1] == states[stop]:
            stop += 1
        old, edge = states[block] % cells, states[block + 1] % cells
        move, base = (edge - old + cells // 2) % cells - cells // 2, first + block * BLOCK * cells
        jumps = 3 * abs(move) > cells
        for run in range(0 if jumps else 2, 3):  # the old edge's, the break, and the new edge's
            lead = 0 if run < 2 else -OVERLAP if jumps else (old + move - edge) // cells
            size = OVERLAP if run == 0 else BREAK if run == 1 else (stop - block) * BLOCK - lead
            start, step = base + (edge + lead * cells if run else old), 0 if run == 1 else cells
            own, into, places = floats[start * lanes :], out[count * lanes :], starts[count:]
            for index in range(size):
                places[index] = start + index * step
            for index in range(size * lanes):
                into[index] = 0
            for cell in range(step * lanes):
                chip, lane = (
                    np.float32(chips[states[block + (run > 0)] // cells, cell // lanes]),
                    cell % lanes,
                )
                for index in range(size):
                    into[np.uintp(index * lanes + lane)] += chip * own[np.uintp(index * cells * lanes + cell)]
            count += size
        block = stop
    return count
