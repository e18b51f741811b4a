"""What a user can say about decoding, checked once."""

import datetime
from dataclasses import dataclass
from typing import TypedDict

from navmsg.conditioning.levels import Level, check_level
from navmsg.errors import NavmsgError
from navmsg.formats.base import ReadOptions
from navmsg.signals import Signal
from navmsg.timescales import LEAP_SECONDS, Instant, LeapTable


class DecodeKeywords(TypedDict, total=False):
    """The keywords of every call that decodes; None leaves a thing to be found out."""

    signal: Signal | str | None
    format: str | None  # as for --from
    level: Level | None
    date: datetime.date | str | None  # UTC date of the start, for an input that gives none
    sat: int | None  # keep this sender only; a bare FDMA stream is taken to be it until string 4 tells
    column: str | int | None  # of a text table of symbols: its name, or its number from 1
    rescue: bool  # False switches off every correction beyond plain Viterbi decoding
    leaps: LeapTable


@dataclass(frozen=True)
class Options:
    read: ReadOptions
    format: str | None
    sat: int | None
    rescue: bool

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
        read = ReadOptions(
            signal=Signal.parse(signal) if signal else None,
            level=check_level(level) if level else None,
            utc_date=Instant.parse(str(day)).utc_date if day else None,
            column=None if column is None else str(column),
            leaps=keywords.get("leaps", LEAP_SECONDS),
        )
        return cls(read, keywords.get("format"), sat, keywords.get("rescue", True))
