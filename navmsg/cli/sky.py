"""navmsg sky"""

from typing import Any

import click

from navmsg.analysis.sky.output import write_sky
from navmsg.analysis.sky.view import MASK_DEG
from navmsg.cli.options import INSTANT, SIGNAL, Parsed, input_options, table_options
from navmsg.cli.orbit import MODEL
from navmsg.cli.terminal import conclude, progress_bar
from navmsg.io.output import will_write
from navmsg.models.geometry import Site

SITE = Parsed("LAT,LON,HEIGHT", Site.parse)


@click.command("sky")
@click.argument("source", metavar="INPUT")
@click.option("--site", type=SITE, required=True, help="Degrees north, degrees east, metres.")
@click.option("--start", type=INSTANT, help="Default: where the data starts.")
@click.option(
    "--duration", "duration_s", type=float, metavar="SECONDS", help="Default: a day, if data lasts."
)
@click.option("--end", type=INSTANT, help="In place of --duration.")
@click.option("--step", "step_s", type=float, metavar="SECONDS", help="Default: 60, or 300 beyond 6 hours.")
@click.option("--mask", "mask_deg", default=MASK_DEG, metavar="DEGREES", help="Lowest elevation. Default: 5.")
@click.option("--model", type=MODEL, help="Default: the best that is valid at each time.")
@click.option("--carrier", type=SIGNAL, help="Whose Doppler to give. Default: that of the input.")
@click.option(
    "--kind", type=click.Choice(["pass", "look", "dop"]), help="All rows of this kind, and no other."
)
@input_options
@click.option("--to", metavar="FORMAT", help="table, csv, jsonl, png, svg or pdf. Default: by the extension.")
@table_options
def command(source: str, site: Site, output: str | None, **options: Any) -> None:
    """Show rise and set, azimuth, elevation, Doppler and DOP at a site. Exits 1 if nothing is in view.

    \b
    Examples:
      navmsg simulate --signal l1of --duration 180 -o sky.ubx
      navmsg sky sky.ubx --site 55.75,37.62,150
      navmsg sky sky.ubx --site -33.87,151.21,40 --mask 15 -o sky.png
      navmsg sky sky.ubx --site 48.1,11.6,520 --start 2025-01-02 --to csv
    """
    will_write(output)
    with progress_bar("decoding", output) as progress:
        summary = write_sky(source, site, output, progress=progress, **options)
    conclude(summary)
