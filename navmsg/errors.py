"""The exceptions. Only a `NavmsgError` leaves the library; damage in a stream is data, not an error.

A message reads "place: cause: advice", and its advice is written with flags. A Python caller is shown
keywords instead, and the command line turns them back. Both are plain text, which any process can pass on.
"""

import re
from collections.abc import Callable

_KEYWORDS = {
    "--from": "format",
    "-o": "path",
    "--site": "receiver.site",
    "--trajectory": "receiver.trajectory",
    "--rate": "receiver.rate_hz",
    **{
        f"--{name.replace('_', '-')}": name
        for name in (
            *("column", "date", "level", "outputs", "pilot", "samples_per_symbol"),
            *("sat", "signal", "streams", "to", "variable"),
        )
    },
}
_FLAGS = {keyword: flag for flag, keyword in _KEYWORDS.items()}
_QUOTED = r"""(?<!\w)(?:'(?:\\.|[^'\\])*'|"(?:\\.|[^"\\])*")"""
_CUE = r"(^|\b(?:with|as|as in|give|need|text) )"  # "navmsg vectors -o DIR" must stay a command


def as_keywords(message: str) -> str:
    """Such as `format="f32"` for `--from f32`."""

    def keyword(cue: str, flag: str, value: str | None) -> str:
        return f"{cue}{_KEYWORDS[flag]}=" + (f'"{value}"' if value else "")

    return _reworded(message, rf"({'|'.join(_KEYWORDS)})(?:(?:(?<=--from)|(?<=--streams)) (\w+))?", keyword)


def as_flags(message: str) -> str:
    """The reverse of `as_keywords`."""

    def flag(cue: str, keyword: str, value: str | None) -> str:
        return cue + _FLAGS[keyword] + (f" {value}" if value else "")

    return _reworded(message, rf'({"|".join(_FLAGS)})=(?:"(\w+)")?', flag)


def _reworded(message: str, option: str, reword: Callable[[str, str, str | None], str]) -> str:
    """File names stand before a colon and an input's text in quotes, so neither is touched."""
    start = max((found.end() for found in re.finditer(f"{_QUOTED}|(: )", message) if found[1]), default=0)
    return message[:start] + re.sub(
        rf"{_QUOTED}|{_CUE}{option}(?=[ ,;]|$)",
        lambda found: reword(found[1], found[2], found[3]) if found[2] else found[0],
        message[start:],
    )


class NavmsgError(Exception):
    """A caller's mistake or an unreadable input. The message names the place and the cause."""

    def __str__(self) -> str:
        return as_keywords(super().__str__())


class FieldError(NavmsgError):
    """A value does not fit its field, or the fields do not make a string."""


class InputError(NavmsgError):
    """An input cannot be opened, recognised or read any further."""
