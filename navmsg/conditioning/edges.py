"""The compiled loops of the symbol clock. A state is a form times the cells of a symbol, plus an edge."""

import numpy as np
from numpy.typing import NDArray

from navmsg.coding.jit import kernel
from navmsg.coding.soft.reliability import Reals

BLOCK = 16  # symbols
TILE = 32  # blocks that are worked on side by side, one to a vector lane
OVERLAP, BREAK = 24, 32  # symbols given twice on each side of a jump, and erased between them

Whole = NDArray[np.int64]


@kernel
def variances(
    floats: NDArray[np.float32], lanes: int, chips: Reals, tile: Reals, sums: Reals, out: Reals
) -> None:
    """For each block and state, the variance of the symbols so summed. Unlike their energy, it has no DC."""
    forms, cells = chips.shape
    symbol, total, power = sums[0], sums[1], sums[2]
    for first in range(0, len(out), TILE):
        count = min(TILE, len(out) - first)
        for lane in range(lanes):
            for block in range(count):
                own = floats[(first + block) * BLOCK * cells * lanes + lane :]
                for cell in range(len(tile)):
                    tile[cell, block] = own[np.uintp(cell * lanes)]
            for state in range(forms * cells):
                form, edge = divmod(state, cells)
                for block in range(TILE):
                    symbol[block] = total[block] = power[block] = 0
                for start in range(edge, edge + BLOCK * cells, cells):
                    for cell in range(cells):
                        chip, row = chips[form, cell], tile[start + cell]
                        for block in range(TILE):
                            symbol[block] += chip * row[block]
                    for block in range(TILE):
                        total[block] += symbol[block]
                        power[block] += symbol[block] * symbol[block]
                        symbol[block] = 0
                for block in range(count):
                    out[first + block, state] += power[block] - total[block] * total[block] / BLOCK


@kernel
def likeliest(
    energies: Reals, costs: Reals, metrics: Reals, origins: Whole, path: Whole, states: Whole
) -> None:
    """The Viterbi algorithm with a fixed lag: the rows that `origins` and `path` have before the new blocks'.

    `costs` are those of going to a state from each other. `states` gets for each new block the best path's
    state that many blocks before, and `path` ends as the last best path. `metrics[2, 0]` is the usual energy.
    """
    lag, count = len(origins) - len(energies), len(costs)
    old, new = metrics[0], metrics[1]
    for step in range(len(energies)):
        own, best = 1e-200, 0
        for state in range(count):
            own += energies[step, state] / count
        # A run of like symbols varies by its noise alone, which must not weigh as much as a signal.
        metrics[2, 0] = 0.98 * min(metrics[2, 0], 100 * own) + 0.02 * own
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
    cells, count = chips.shape[1], 0
    for block in range(len(states) - 1):
        old, edge = states[block] % cells, states[block + 1] % cells
        move, base = (edge - old + cells // 2) % cells - cells // 2, first + block * BLOCK * cells
        jumps = 3 * abs(move) > cells
        for run in range(0 if jumps else 2, 3):  # the old edge's, the break, and the block's own
            lead = 0 if run < 2 else -OVERLAP if jumps else (old + move - edge) // cells
            size = OVERLAP if run == 0 else BREAK if run == 1 else BLOCK - lead
            start, step = base + (edge + lead * cells if run else old), 0 if run == 1 else cells
            form = chips[states[block + (run > 0)] // cells]
            for index in range(size):
                starts[count + index] = start + index * step
            for lane in range(lanes):
                own, into = floats[start * lanes + lane :], out[count * lanes + lane :]
                for index in range(size):
                    total = 0.0
                    for cell in range(step):
                        total += form[cell] * own[np.uintp((index * cells + cell) * lanes)]
                    into[np.uintp(index * lanes)] = total
            count += size
    return count
