"""Samples to strings and back. Nothing here imports numba until symbols are decoded."""

from typing import TYPE_CHECKING

from navmsg.conditioning.levels import Level
from navmsg.lazy import lazy_names

if TYPE_CHECKING:
    from navmsg.framing.framer import Framer
    from navmsg.framing.modulator import Modulator
else:
    __getattr__ = lazy_names(__name__, {"Framer": "framer", "Modulator": "modulator"})

__all__ = ["Framer", "Level", "Modulator"]
