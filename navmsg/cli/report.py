"""navmsg report"""

from typing import Any

import click

from navmsg.analysis.check_and_report import write_report
from navmsg.cli.options import input_options
from navmsg.cli.sky import SITE
from navmsg.cli.terminal import conclude, progress_bar


@click.command("report")
@click.argument("inputs", nargs=-1, required=True, metavar="INPUT...")
@click.option("-o", "--output", metavar="FILE.html", help="Default: standard output.")
@click.option("--site", type=SITE, help="Add a sky plot: degrees north, degrees east, metres.")
@click.option("--to", type=click.Choice(["html"]), expose_value=False, hidden=True)
@input_options
def command(inputs: tuple[str, ...], output: str | None, **options: Any) -> None:
    """Write one self-contained HTML page about a capture.

    It shows strings over time, signal quality, ephemerides, almanacs, ground tracks and the findings of
    navmsg check. The findings do not change the exit code.

    \b
    Examples:
      navmsg simulate --signal l1of --duration 180 -o sky.ubx
      navmsg report sky.ubx --site 55.75,37.62,150 -o sky.html
    """
    with progress_bar("reading", output) as progress:
        summary = write_report(inputs, output, progress=progress, **options)
    conclude(summary)
