"""navmsg orbit"""

from typing import Any

import click

from navmsg.analysis.positions import write_states
from navmsg.cli.options import INSTANT, input_options, table_options
from navmsg.cli.terminal import conclude, progress_bar
from navmsg.io.output import will_write
from navmsg.models.orbits.broadcast import MODELS
from navmsg.timescales import Instant

MODEL = click.Choice(MODELS, case_sensitive=False)


@click.command("orbit")
@click.argument("source", metavar="INPUT")
@click.option("--at", type=INSTANT, required=True, help="The time, in UTC unless it names a zone.")
@click.option("--model", type=MODEL, help="Default: simplified, or almanac if the input has nothing else.")
@input_options
@click.option("--to", metavar="FORMAT", help="table, jsonl, csv or parquet. Default: by the extension.")
@table_options
def command(source: str, at: Instant, output: str | None, **options: Any) -> None:
    """Give the PZ-90 position, velocity and clock of each satellite at one time.

    An ephemeris holds for 30 minutes either way, the long-term model for 4 hours after its epoch, and an
    almanac for 90 days either way. Unhealthy satellites are given and flagged. Exits 1 if none has data.

    \b
    Examples:
      navmsg simulate --signal l1of --duration 180 -o sky.ubx
      navmsg orbit sky.ubx --at 2025-01-01T00:10:00Z
      navmsg orbit sky.ubx --at 2025-01-03T08:00:00Z --sat 7 --model almanac
    """
    will_write(output)
    with progress_bar("decoding", output) as progress:
        summary = write_states(source, at, output, progress=progress, **options)
    conclude(summary)
