"""Decode and simulate the GLONASS navigation message: L1OC, L3OC, L1OF and L2OF.

The names here, and those that its packages `schemas`, `models`, `simulate`, `positioning`, `analysis` and
`testkit` list in `__all__`, are the public API. Everything else may change.
"""

from typing import TYPE_CHECKING

from navmsg.errors import FieldError, InputError, NavmsgError
from navmsg.lazy import lazy_names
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
    from navmsg.coding.ranging import overlay_code, ranging_code
    from navmsg.pipeline.converting import convert
    from navmsg.pipeline.dataframe import to_dataframe
    from navmsg.pipeline.decoding import Decoder, decode, decode_columns
    from navmsg.pipeline.encoding import encode, modulate
    from navmsg.pipeline.explaining import Explanation, explain
    from navmsg.pipeline.simulation import load_simulation
    from navmsg.pipeline.simulation.output import write_simulation
    from navmsg.pipeline.sink import write
    from navmsg.pipeline.summary import Summary
else:
    __getattr__ = lazy_names(
        __name__,
        {
            **dict.fromkeys(("overlay_code", "ranging_code"), "coding.ranging"),
            "convert": "pipeline.converting",
            **dict.fromkeys(("Decoder", "decode", "decode_columns"), "pipeline.decoding"),
            **dict.fromkeys(("encode", "modulate"), "pipeline.encoding"),
            **dict.fromkeys(("Explanation", "explain"), "pipeline.explaining"),
            "load_simulation": "pipeline.simulation",
            "write_simulation": "pipeline.simulation.output",
            "to_dataframe": "pipeline.dataframe",
            "write": "pipeline.sink",
            **dict.fromkeys(("schemas", "models", "simulate", "positioning", "analysis", "testkit"), ""),
            "Summary": "pipeline.summary",
        },
    )

__version__ = "0.2.0"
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
    "overlay_code",
    "ranging_code",
    "to_dataframe",
    "write",
    "write_simulation",
]


def __dir__() -> list[str]:
    return __all__
