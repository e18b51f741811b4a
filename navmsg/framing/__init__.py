"""Samples to strings and back. Nothing here imports numba until symbols are decoded."""

from navmsg.framing.framer import Framer
from navmsg.framing.levels import Level
from navmsg.framing.modulator import Modulator

__all__ = ["Framer", "Level", "Modulator"]
