"""What a user can say about decoding, checked once."""

import datetime
import os
from dataclasses import dataclass
from numbers import Real
from typing import Any, TypedDict, get_args

from numpy.typing import NDArray

from navmsg.conditioning.levels import LONGEST_PERIOD, Level, check_level
from navmsg.errors import NavmsgError
from navmsg.formats.base import Arrangement, ReadOptions
from navmsg.signals import Signal
from navmsg.timescales import LEAP_SECONDS, Instant, LeapTable


class DecodeKeywords(TypedDict, total=False):
    """The keywords of every call that decodes; None leaves a thing to be found out."""

    signal: Signal | str | None
    format: str | None  # as for --from
    level: Level | None
    date: datetime.date | str | None  # UTC date of the start, for an input that gives none
    sat: int | None  # keep this sender only; a bare FDMA stream is taken to be it until string 4 tells
    column: str | int | None  # of a table of samples: its name, or its number from 1
    pilot: str | os.PathLike[str] | NDArray[Any] | None  # its prompts: a file, a column or an array
    samples_per_symbol: float | None
    variable: str | None  # of a MATLAB file
    streams: Arrangement | None  # where an array has its channels
    rescue: bool  # False switches off every correction beyond plain Viterbi decoding
    leaps: LeapTable


@dataclass(frozen=True)
class Options:
    read: ReadOptions
    format: str | None
    sat: int | None
    rescue: bool
    pilot: str | os.PathLike[str] | NDArray[Any] | None = None  # where it is an input of its own

    @classmethod
    def of(cls, keywords: DecodeKeywords) -> "Options":
        if unknown := keywords.keys() - DecodeKeywords.__annotations__.keys():
            raise NavmsgError(
                f"unknown keyword {min(unknown)!r}: use {', '.join(DecodeKeywords.__annotations__)}"
            )
        signal, level, day = keywords.get("signal"), keywords.get("level"), keywords.get("date")
        sat, column = keywords.get("sat"), keywords.get("column")
        if sat is not None and sat not in range(64):
            raise NavmsgError(f"satellite {sat!r} is outside 0 to 63")
        pilot, period, streams = (
            keywords.get("pilot"),
            keywords.get("samples_per_symbol"),
            keywords.get("streams"),
        )
        if period is not None and not (isinstance(period, Real) and 1 <= period <= LONGEST_PERIOD):
            raise NavmsgError(
                f"--samples-per-symbol must be a number from 1 to {LONGEST_PERIOD}, not {period!r}"
            )
        if period and level == "bits":
            raise NavmsgError("bits have no samples per symbol: give one or the other")
        if streams not in (None, *get_args(Arrangement)):
            raise NavmsgError(f"streams must be one of {', '.join(get_args(Arrangement))}, not {streams!r}")
        is_column = isinstance(pilot, int) or (isinstance(pilot, str) and not os.path.exists(pilot))
        read = ReadOptions(
            signal=Signal.parse(signal) if signal else None,
            level=check_level(level) if level else None,
            utc_date=Instant.parse(str(day)).utc_date if day else None,
            column=None if column is None else str(column),
            pilot_column=str(pilot) if is_column else None,
            variable=keywords.get("variable"),
            streams=streams,
            samples_per_symbol=period,
            leaps=keywords.get("leaps", LEAP_SECONDS),
        )
        return cls(
            read, keywords.get("format"), sat, keywords.get("rescue", True), None if is_column else pilot
        )
