"""The likeliest course of a quantity that mostly holds or moves by small steps, such as a counter."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from navmsg.coding.jit import kernel
from navmsg.coding.soft.reliability import Reals


def best_path(scores: NDArray[Any], moves: Mapping[int, float], jump: float) -> NDArray[np.int64]:
    """A state for each row of log-likelihoods. The states form a ring.

    `moves` gives the cost of going on by so many states from one row to the next. Any other costs `jump`.
    """
    totals = np.array(scores, np.float32, order="C")
    shifts, path = np.array(list(moves)) % totals.shape[1], np.empty(len(totals), np.int64)
    _follow(
        totals, shifts, np.array(list(moves.values()), float), float(jump), np.empty_like(totals[0]), path
    )
    return path


@kernel
def _follow(
    totals: NDArray[np.float32],
    shifts: NDArray[np.int64],
    costs: Reals,
    jump: float,
    reached: NDArray[np.float32],
    path: NDArray[np.int64],
) -> None:
    """Each row becomes the totals of the best paths that end in it, less the best of the row before."""
    count = len(reached)
    for state in range(count):
        reached[state] = 0
    for step in range(len(totals)):
        own, best, most = totals[step], 0, np.float32(-np.inf)
        for state in range(count):
            own[state] += reached[state]
            reached[state] = -jump
            if own[state] > most:
                best, most = state, own[state]
        path[step] = best
        for move in range(len(shifts)):
            shift, cost = shifts[move], np.float32(most + costs[move])
            ahead, wrapped = reached[shift:], own[count - shift :]
            for state in range(len(ahead)):
                ahead[state] = max(ahead[state], own[state] - cost)
            for state in range(shift):
                reached[state] = max(reached[state], wrapped[state] - cost)
    for step in range(len(totals) - 2, -1, -1):
        total = totals[step, path[step]] - jump
        for move in range(len(shifts)):
            state = (path[step + 1] - shifts[move]) % count
            if totals[step, state] - costs[move] >= total:
                path[step], total = state, totals[step, state] - costs[move]
