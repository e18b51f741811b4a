"""navmsg decode"""

from typing import Any

import click

from navmsg.cli.options import LEVELS, input_options, jobs_options, output_options
from navmsg.cli.terminal import conclude, progress_bar
from navmsg.pipeline.converting import convert
from navmsg.records import KINDS


@click.command("decode")
@click.argument("inputs", nargs=-1, required=True, metavar="INPUT...")
@input_options
@output_options
@click.option(
    "--kind", type=click.Choice(KINDS), metavar="KIND", help="Only records of this kind, such as ephemeris."
)
@click.option("--to-level", type=LEVELS, default="symbols", help="What an output of samples holds.")
@jobs_options
def command(inputs: tuple[str, ...], output: str | None, **options: Any) -> None:
    """Decode captures to strings, ephemerides and almanacs, or convert them.

    An INPUT is a file (compressed or not), - for standard input, a serial port or tcp://HOST:PORT.

    \b
    Examples:
      navmsg simulate --signal l1of --duration 180 -o sky.ubx
      navmsg decode sky.ubx --sat 7
      navmsg decode sky.ubx -o glonass.rnx
      navmsg decode *.ubx --jobs 4 --kind ephemeris --to csv
    """
    with progress_bar("decoding", output) as progress:
        summary = convert(inputs, output, progress=progress, **options)
    conclude(summary)
