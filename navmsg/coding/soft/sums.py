"""The inner loops of conditioning. Complex samples come as two `lanes` of floats, I and Q in turn."""

import numpy as np
from numpy.typing import NDArray

from navmsg.coding.jit import kernel
from navmsg.coding.soft.reliability import Reals


def read_only(samples: NDArray[np.float32]) -> NDArray[np.float32]:
    """The one type that a file's samples and an array's can both have, so that a kernel compiles once."""
    view = np.ascontiguousarray(samples).view()
    view.flags.writeable = False
    return view


@kernel
def power_sums(blocks: NDArray[np.float32], sums: Reals) -> None:
    """For each block: how many samples are not zero, and the sums of their first four powers."""
    for block in range(len(blocks)):
        samples = blocks[block]
        count, first, second, third, fourth = 0, 0.0, 0.0, 0.0, 0.0
        for index in range(len(samples)):
            value = np.float64(samples[index])
            square = value * value
            count += value != 0
            first, second = first + value, second + square
            third, fourth = third + square * value, fourth + square * square
        sums[block, 0], sums[block, 1], sums[block, 2] = count, first, second
        sums[block, 3], sums[block, 4] = third, fourth


@kernel
def edge_variances(
    cells: NDArray[np.float32],
    lanes: int,
    chips: NDArray[np.float32],
    despread: NDArray[np.float32],
    out: Reals,
) -> None:
    """For each block of symbols, row of `chips` and edge: the variance of the symbols so summed."""
    period = chips.shape[1]
    symbols = len(despread) // (period * lanes)
    for block in range(len(out)):
        for form in range(len(chips)):
            for index in range(len(despread)):
                despread[index] = 0
            for shift in range(period):
                chip, shifted = chips[form, shift], cells[block * len(despread) + shift * lanes :]
                for index in range(len(despread)):
                    despread[index] += chip * shifted[index]
            for place in range(period * lanes):
                total, power = 0.0, 0.0
                for symbol in range(symbols):
                    value = np.float64(despread[symbol * period * lanes + place])
                    total, power = total + value, power + value * value
                out[block, form * period + place // lanes] += power - total * total / symbols


@kernel
def likeliest_states(
    gains: Reals, costs: Reals, metrics: Reals, origins: NDArray[np.int64], states: NDArray[np.int64]
) -> None:
    """The Viterbi algorithm with a fixed lag, which is the number of rows that `origins` has before the new.

    `costs` are those of going to a state from each other. `states` gets, for each step, the best path's
    state that many steps before, and then the rest of the last best path.
    """
    lag, count, best = len(origins) - len(gains), len(costs), 0
    for step in range(len(gains) + 1):
        for state in range(count if step < len(gains) else 0):
            origin = state
            for other in range(count):
                if metrics[0, other] - costs[state, other] > metrics[0, origin] - costs[state, origin]:
                    origin = other
            origins[lag + step, state] = origin
            metrics[1, state] = metrics[0, origin] - costs[state, origin] + gains[step, state]
        for state in range(count):
            best = state if state == 0 or metrics[1, state] > metrics[1, best] else best
        for state in range(count):
            metrics[0, state] = metrics[1, state] - metrics[1, best]
        state, top = best, lag + min(step, len(gains) - 1)
        for back in range(top, step - 1, -1):
            states[back], state = state, origins[back, state]
