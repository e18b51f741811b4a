"""The three levels at which a stream of samples can stand."""

from typing import Literal, TypeAlias, get_args

from navmsg.errors import NavmsgError

Level: TypeAlias = Literal["symbols", "bits", "prompts"]
"""One sample a channel symbol, a data bit, or a period of the ranging code."""


def check_level(level: Level) -> Level:
    if level not in get_args(Level):
        raise NavmsgError(f"unknown level {level!r}: use one of {', '.join(get_args(Level))}")
    return level
