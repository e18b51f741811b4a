"""Options that several commands share."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, TypeVar

import click

from navmsg.errors import NavmsgError, as_flags
from navmsg.formats.registry import choices
from navmsg.io.screen import VERBOSE
from navmsg.io.source import open_source
from navmsg.signals import Signal
from navmsg.timescales import LEAP_SECONDS, Instant, LeapTable

if TYPE_CHECKING:
    _ParamType = click.ParamType[Any]
else:
    _ParamType = click.ParamType

Command = TypeVar("Command", bound=Callable[..., Any])

LEVELS = click.Choice(["symbols", "bits", "prompts"], case_sensitive=False)


class Parsed(_ParamType):
    """An option read by one of the library's own parsers."""

    def __init__(self, name: str, parse: Callable[[str], Any]) -> None:
        self.name, self._parse = name, parse

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        try:
            return self._parse(value) if isinstance(value, str) else value
        except NavmsgError as error:
            self.fail(as_flags(str(error)), param, ctx)


def _satellite(text: str) -> int:
    digits = text.upper().removeprefix("R")
    if not (digits.isdecimal() and len(digits) < 4 and int(digits) < 64):
        raise NavmsgError(f"{text!r} is not a satellite: give a number from 0 to 63, such as 11 or R11")
    return int(digits)


def _leap_table(path: str) -> LeapTable:
    with open_source(path) as source:
        try:
            return LeapTable.parse(source.head_text)
        except NavmsgError as error:
            raise source.error(None, str(error)) from None


SIGNAL = Parsed("l1oc|l3oc|l1of|l2of", Signal.parse)
SATELLITE = Parsed("N", _satellite)
INSTANT = Parsed("ISO", Instant.parse)
DATE = Parsed("YYYY-MM-DD", lambda text: Instant.parse(text).utc_date)


def together(*decorators: Callable[[Any], Any]) -> Callable[[Command], Command]:
    def apply(function: Command) -> Command:
        for decorator in reversed(decorators):
            function = decorator(function)
        return function

    return apply


def _set_verbose(ctx: click.Context, param: click.Parameter, verbose: bool) -> None:
    token = VERBOSE.set(verbose)
    ctx.find_root().call_on_close(lambda: VERBOSE.reset(token))


table_options = together(
    click.option("-o", "--output", metavar="PATH", help="Default: standard output."),
    click.option(
        "-v",
        "--verbose",
        is_flag=True,
        expose_value=False,
        callback=_set_verbose,
        help="Show every value of the table on a terminal too.",
    ),
)

leap_table_option = click.option(
    "--leap-table",
    "leaps",
    type=Parsed("FILE", _leap_table),
    default=lambda: LEAP_SECONDS,
    help="An IERS leap-seconds.list to use in place of the built-in table.",
)

input_options = together(
    click.option("--signal", type=SIGNAL, help="Detected if not given; picks one signal from a log."),
    click.option("--from", "format", metavar="FORMAT", help=f"Detected if not given: {choices('in')}."),
    click.option("--level", type=LEVELS, help="What the samples of the input are."),
    click.option("--date", type=DATE, help="UTC date of the start, for an input that gives none."),
    click.option("--sat", type=SATELLITE, help="Keep this satellite only."),
    click.option("--column", metavar="NAME|N", help="The column of samples in a table, or I,Q."),
    click.option("--pilot", metavar="FILE|COLUMN", help="The pilot's prompts, as the carrier's reference."),
    click.option("--samples-per-symbol", type=float, metavar="X", help="Found if not given."),
    click.option("--variable", metavar="NAME", help="The variable of samples in a MATLAB file."),
    click.option(
        "--streams",
        type=click.Choice(["rows", "columns", "one"], case_sensitive=False),
        help="Where an array has its channels, if its content cannot tell.",
    ),
    click.option(
        "--rescue/--no-rescue", default=True, help="Correct strings, and combine weak repeats (default)."
    ),
    leap_table_option,
)
"""Gives a command the keywords of `navmsg.decode`."""

output_options = together(
    click.option("--to", metavar="FORMAT", help=f"Default: by the extension, or a table. {choices('out')}."),
    table_options,
)

jobs_options = together(
    click.option(
        "--jobs", type=click.IntRange(1, 1024), default=1, metavar="N", help="Use N local processes."
    ),
    click.option("--scheduler", metavar="ADDRESS", help="Use the Dask cluster at this address."),
)
