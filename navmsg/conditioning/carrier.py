"""Turns complex samples onto the real axis, up to a sign that the readers settle.

Squaring removes the data and doubles the phase. Each block is turned by the estimate from itself and the
blocks before it, so a slow drift is followed too.
"""

import numpy as np
from numpy.typing import NDArray

from navmsg.conditioning.levels import Values
from navmsg.conditioning.running import running_sums

_BLOCK_SYMBOLS = 32
_BLOCKS = 16


class Derotator:
    """Real samples pass through untouched, until the first complex one."""

    def __init__(self, samples_a_symbol: int) -> None:
        self._block = _BLOCK_SYMBOLS * samples_a_symbol
        self._held: NDArray[np.complex64] | None = None
        self._squares = np.zeros((_BLOCKS - 1, 2))
        self._axis = np.array([[1.0, 0.0]])

    def feed(self, values: NDArray[np.inexact], last: bool) -> Values:
        if self._held is None:
            if values.dtype.kind != "c":
                return values.view(np.float32)
            self._held = np.zeros(0, np.complex64)
        count = len(self._held) + len(values)
        joined = np.concatenate([self._held, values, np.zeros(-count % self._block * last, np.complex64)])
        whole = len(joined) - len(joined) % self._block
        self._held = joined[whole:].copy()
        blocks = joined[:whole].reshape(-1, self._block)
        real, imaginary = blocks.real.astype(np.float64), blocks.imag.astype(np.float64)
        axes = self._axes(real, imaginary)
        turned: Values = (real * axes[:, :1] + imaginary * axes[:, 1:]).astype(np.float32).ravel()
        return turned[:count]

    def _axes(self, real: NDArray[np.float64], imaginary: NDArray[np.float64]) -> NDArray[np.float64]:
        """The cosine and sine of the phase of each block, each within a quarter turn of the one before."""
        along, across, mixed = (
            (a * b).sum(axis=1) for a, b in ((real, real), (imaginary, imaginary), (real, imaginary))
        )
        squares = np.stack([along - across, 2 * mixed], axis=1) / np.maximum(along + across, 1e-200)[:, None]
        total, self._squares = running_sums(self._squares, squares)
        phase = np.arctan2(total[:, 1], total[:, 0]) / 2
        axes = np.concatenate([self._axis, np.stack([np.cos(phase), np.sin(phase)], axis=1)])
        axes[1:] *= np.cumprod(np.where((axes[1:] * axes[:-1]).sum(axis=1) < 0, -1, 1))[:, None]
        self._axis = axes[-1:]
        return axes[1:]
