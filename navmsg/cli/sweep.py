"""navmsg sweep"""

import math
from typing import Any

import click

from navmsg.analysis.sweep.output import FORMATS, write_sweep
from navmsg.analysis.sweep.trials import sweep
from navmsg.cli.options import SIGNAL, Parsed, jobs_options, table_options
from navmsg.cli.terminal import progress_bar
from navmsg.errors import NavmsgError
from navmsg.formats.rows import choose_format
from navmsg.signals import Signal

_MOST_LEVELS = 1000


def _levels(text: str) -> list[float]:
    levels: list[float] = []
    try:
        for part in text.split(","):
            numbers = [float(word) for word in part.split(":")]
            first, last, step = (
                [*numbers, 1.0] if len(numbers) == 2 else numbers if numbers[1:] else [*numbers * 2, 1]
            )
            count = math.floor((last - first) / step + 1e-9) + 1
            if not 0 < count <= _MOST_LEVELS - len(levels):
                raise ValueError
            levels += [round(first + index * step, 9) for index in range(count)]
    except (ValueError, ZeroDivisionError, OverflowError):
        raise NavmsgError(
            f"{text!r}: give up to {_MOST_LEVELS} levels as 2,2.5,3 or FIRST:LAST[:STEP]"
        ) from None
    return levels


_LEVELS = Parsed("LEVELS", _levels)


@click.command("sweep")
@click.option(
    "--signal", "signals", type=SIGNAL, multiple=True, default=["l3oc"], help="Repeat it to compare."
)
@click.option("--ebn0", type=_LEVELS, multiple=True, help="Eb/N0 in dB: 2,2.5,3 or FIRST:LAST[:STEP].")
@click.option("--cn0", type=_LEVELS, multiple=True, help="C/N0 in dB-Hz, in the same way.")
@click.option("--trials", type=int, default=50, show_default=True, help="Trials at each level.")
@click.option(
    "--duration", "duration_s", type=int, default=300, show_default=True, help="Seconds in a trial."
)
@click.option("--seed", type=int, default=0, show_default=True)
@click.option("--rescue/--no-rescue", default=True, help="Correct strings and combine repeats (default).")
@click.option("--to", metavar="FORMAT", help=f"Default: by the extension, or a table. {', '.join(FORMATS)}.")
@table_options
@jobs_options
def command(
    signals: tuple[Signal, ...],
    ebn0: tuple[list[float], ...],
    cn0: tuple[list[float], ...],
    to: str | None,
    output: str | None,
    **options: Any,
) -> None:
    """Measure the decoder against noise.

    Gives string loss, wrong accepts, the share of trials with an ephemeris and the time to the first, with
    95% confidence intervals. With no levels it covers the knee of single strings: 0 to 4 dB on CDMA, 3 to
    8 dB on FDMA. Below that, an ephemeris comes from combined repeats.

    \b
    Examples:
      navmsg sweep --signal l1oc --ebn0 1:3:0.5 --trials 5
      navmsg sweep --signal l3oc --ebn0 -8,-5 --trials 2
      navmsg sweep --signal l3oc --signal l1of --cn0 22:26 --trials 5 -o loss.png
    """
    to, points = choose_format(to, output, FORMATS), []
    for signal in signals:
        knee = range(5) if signal.is_cdma else range(3, 9)
        ebn0_db = [level for levels in ebn0 for level in levels] or ([] if cn0 else knee)
        cn0_dbhz = [level for levels in cn0 for level in levels]
        with progress_bar(signal) as progress:
            points += sweep(signal, ebn0_db, cn0_dbhz=cn0_dbhz, progress=progress, **options)
    write_sweep(points, output, to, by_cn0=bool(cn0))
