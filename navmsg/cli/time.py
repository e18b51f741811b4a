"""navmsg time"""

from typing import Any

import click

from navmsg.analysis.times import write_time
from navmsg.cli.options import input_options, table_options
from navmsg.cli.terminal import conclude
from navmsg.io.output import will_write
from navmsg.models.time.readings import SCALES

_SCALE = click.Choice(SCALES, case_sensitive=False)


@click.command("time")
@click.argument("words", nargs=-1, required=True, metavar="TIME")
@click.option("--scale", type=_SCALE, help="The scale of TIME. Default: utc, or moscow for N4/NT.")
@click.option("--nav", metavar="INPUT", help="A message, for GLONASS time, UT1 and the time of --sat.")
@input_options
@click.option("--to", metavar="FORMAT", help="table, csv or jsonl. Default: by the extension, or a table.")
@table_options
def command(words: tuple[str, ...], output: str | None, **options: Any) -> None:
    """Show one instant in every time scale, with N4, NT and the GPS week.

    TIME is ISO 8601, N4/NT, N4/NT/SECONDS, or with --scale gps also WEEK/SECONDS.

    \b
    Examples:
      navmsg time 2016-12-31T23:59:60Z
      navmsg time 5/251/11700
      navmsg time 2208/209718 --scale gps
      navmsg simulate --signal l3oc --sat 11 --duration 60 -o r11.hex
      navmsg time 2025-01-01T03:00:30 --scale signal --sat 11 --nav r11.hex
    """
    will_write(output)
    summary = write_time(" ".join(words), output, **options)
    if options["nav"]:
        conclude(summary)
