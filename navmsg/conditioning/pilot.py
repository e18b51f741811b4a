"""Wipes the Neuman-Hofman overlay off the L3OC pilot's prompts, where the tracker has left it on."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from navmsg.coding.overlay import PILOT_OVERLAY

_PERIOD = len(PILOT_OVERLAY)
_BLOCK = 200 * _PERIOD
_FORMS = np.array(
    [np.ones(_PERIOD), *(np.roll(PILOT_OVERLAY, shift) for shift in range(_PERIOD))], np.float32
)


def overlay_energies(prompts: NDArray[Any]) -> NDArray[np.float64]:
    """The energy that is left without the overlay, and with it at each of its phases, as shares of all."""
    periods = prompts[: len(prompts) // _PERIOD * _PERIOD].reshape(-1, _PERIOD).astype(np.complex128)
    energies: NDArray[np.float64] = (np.abs(periods @ _FORMS.T) ** 2).sum(axis=0)
    return energies / (energies.sum() or 1)


class PilotWiper:
    """Takes and gives two rows: the data, which is only delayed, and the pilot."""

    def __init__(self) -> None:
        self._held: NDArray[Any] = np.zeros((2, 0), np.float32)
        self._before = np.zeros(len(_FORMS))

    def feed(self, rows: NDArray[Any], last: bool) -> NDArray[Any]:
        joined = np.concatenate([self._held, rows], axis=1)
        ready = joined.shape[1] if last else joined.shape[1] // _BLOCK * _BLOCK
        for first in range(0, ready, _BLOCK):
            pilot = joined[1, first : first + _BLOCK]
            energies = overlay_energies(pilot) * len(pilot)
            pilot *= np.resize(_FORMS[np.argmax(energies + self._before / 2)], len(pilot))
            self._before = energies
        self._held = joined[:, ready:].copy()
        return joined[:, :ready]
