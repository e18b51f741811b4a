"""Which combinations of carrier ambiguities are whole numbers, and their fixing where that is safe.

Between two receivers an ambiguity, in cycles, is an integer plus a + b k, where k is the frequency channel.
The clock and the receivers' phase delays make a and b, and on FDMA the differing wavelengths add to b. So
the combinations that cancel both are integers, whatever the receivers. With one carrier, as on GPS, these
are the usual double differences.
"""

import math

import numpy as np
from numpy.typing import NDArray

from navmsg.models.earth import Array, floats
from navmsg.positioning.faults import chi_square_limit

_WORST_SIGMA = 0.13  # cycles: rounding then fails once in 10,000 times
_WORST_MISS = 0.25
_MOST_MISSES = 0.1
_FEWEST = 4
_LOVASZ = 0.99


def integer_combinations(channels: NDArray[np.int64]) -> Array:
    """Rows that generate every integer combination whose terms sum to zero, also when weighted by channel."""
    basis = np.eye(len(channels), dtype=np.int64)
    for weights in (np.ones_like(channels), channels):
        while len(left := np.flatnonzero(sums := basis @ weights)):  # Euclid's algorithm
            pivot = left[abs(sums[left]).argmin()]
            if len(left) == 1:
                basis = np.delete(basis, pivot, axis=0)
            else:
                others = left[left != pivot]
                basis[others] -= np.outer(sums[others] // sums[pivot], basis[pivot])
    return floats(basis)


def decorrelated(basis: Array, covariance: Array) -> Array:
    """The same lattice with its most precise combinations first, by Lenstra, Lenstra and Lovász."""
    basis = basis[np.argsort(np.einsum("ij,ij->i", basis @ covariance, basis))]
    root, row = np.linalg.cholesky(basis @ covariance @ basis.T), 1
    while row < len(basis):
        for earlier in range(row - 1, -1, -1):
            if times := round(root[row, earlier] / root[earlier, earlier]):
                root[row] -= times * root[earlier]
                basis[row] -= times * basis[earlier]
        pair, (along, across) = slice(row - 1, row + 1), root[row, row - 1 : row + 1]
        if along**2 + across**2 >= _LOVASZ * root[row - 1, row - 1] ** 2:
            row += 1
            continue
        basis[pair], root[pair] = basis[pair][::-1].copy(), root[pair][::-1].copy()
        root[:, pair] = (
            root[:, pair] @ floats([[along, across], [across, -along]]) / math.hypot(along, across)
        )
        row = max(row - 1, 1)
    return basis


def fixed(state: Array, covariance: Array, basis: Array) -> tuple[Array, Array] | None:
    """The position, which is the first three of `state`, and its covariance; None if they are in doubt.

    Each combination in turn is rounded if it is precise, given those before it, and near a whole number.
    """
    if len(basis) < _FEWEST:
        return None
    unknowns = np.vstack([np.eye(3, len(state)), decorrelated(basis, covariance)])
    state, covariance = unknowns @ state, unknowns @ covariance @ unknowns.T
    best = covariance[:3, :3] - covariance[:3, 3:] @ np.linalg.solve(covariance[3:, 3:], covariance[3:, :3])
    surprises, misses = [], 0
    for at in range(3, len(state)):
        variance, miss = covariance[at, at], state[at] - round(state[at])
        if variance > _WORST_SIGMA**2:
            continue
        if abs(miss) > min(_WORST_MISS, 4 * math.sqrt(variance)):
            misses += 1
            continue
        gain = covariance[at] / variance
        state, covariance = state - gain * miss, covariance - np.outer(gain, covariance[at])
        surprises.append(miss**2 / variance)
    count = len(surprises)
    agree = count >= _FEWEST and misses <= _MOST_MISSES * count and sum(surprises) <= chi_square_limit(count)
    return (
        (state[:3], covariance[:3, :3]) if agree and covariance[:3, :3].trace() < 4 * best.trace() else None
    )
