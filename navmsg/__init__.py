"""Decode and simulate the GLONASS navigation message: L1OC, L3OC, L1OF and L2OF.

The names here, and those that `navmsg.models`, `navmsg.simulate`, `navmsg.analysis` and `navmsg.testkit` list
in `__all__`, are the public API. Everything else may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from navmsg.errors import FieldError, InputError, NavmsgError
from navmsg.pipeline.converting import convert
from navmsg.pipeline.decoding import Decoder, decode, decode_columns
from navmsg.pipeline.encoding import encode, modulate
from navmsg.pipeline.explaining import Explanation, explain
from navmsg.pipeline.sink import write
from navmsg.pipeline.summary import Summary
from navmsg.records import (
    Almanac,
    CdmaEphemeris,
    Damage,
    EarthRotation,
    Ephemeris,
    FdmaEphemeris,
    Finding,
    Ionosphere,
    LeapSecond,
    LongTermModel,
    Manoeuvre,
    Pseudoframe,
    Record,
    State,
    String,
    Text,
    TimeOffsets,
)
from navmsg.signals import Signal
from navmsg.timescales import LEAP_SECONDS, Instant, LeapTable

if TYPE_CHECKING:
    from navmsg.pipeline.simulation import load_simulation
    from navmsg.pipeline.simulation_output import write_simulation

# The simulator loads on first use, so that decoding starts quickly.
_LAZY = {"load_simulation": "simulation", "write_simulation": "simulation_output"}

__all__ = [
    "LEAP_SECONDS",
    "Almanac",
    "CdmaEphemeris",
    "Damage",
    "Decoder",
    "EarthRotation",
    "Ephemeris",
    "Explanation",
    "FdmaEphemeris",
    "FieldError",
    "Finding",
    "InputError",
    "Instant",
    "Ionosphere",
    "LeapSecond",
    "LeapTable",
    "LongTermModel",
    "Manoeuvre",
    "NavmsgError",
    "Pseudoframe",
    "Record",
    "Signal",
    "State",
    "String",
    "Summary",
    "Text",
    "TimeOffsets",
    "convert",
    "decode",
    "decode_columns",
    "encode",
    "explain",
    "load_simulation",
    "modulate",
    "write",
    "write_simulation",
]


def __getattr__(name: str) -> object:
    if name not in _LAZY:
        raise AttributeError(f"module 'navmsg' has no attribute {name!r}")
    return getattr(import_module(f"navmsg.pipeline.{_LAZY[name]}"), name)
