"""navmsg fix"""

from typing import Any

import click

from navmsg.cli.options import SIGNAL, leap_table_option, table_options
from navmsg.cli.terminal import conclude, progress_bar
from navmsg.io.output import will_write
from navmsg.io.source import will_read
from navmsg.positioning import solve, write_fixes
from navmsg.positioning.options import DATUMS, IONOSPHERES, MASK_DEG
from navmsg.positioning.output import FORMATS, output_format


def _choice(*names: str) -> "click.Choice[str]":
    return click.Choice(names, case_sensitive=False)


@click.command("fix")
@click.argument("inputs", metavar="INPUT...", nargs=-1, required=True)
@click.option("--systems", metavar="R|G|GR", help="GLONASS, GPS or both. Default: all that have data.")
@click.option(
    "--signal", type=SIGNAL, help="GLONASS's. Default: the first of L1OF, L2OF, L1OC, L3OC with data."
)
@click.option(
    "--base", metavar="FILE", multiple=True, help="A base's observations; repeat it for more files."
)
@click.option("--base-position", metavar="X,Y,Z", help="Of the base's antenna; or LAT,LON,HEIGHT.")
@click.option("--carrier", is_flag=True, help="With --base: one static position from the carrier phases.")
@click.option("--reference", metavar="X,Y,Z", help="The true position, for errors; or LAT,LON,HEIGHT.")
@click.option(
    "--mask", "mask_deg", default=MASK_DEG, metavar="DEGREES", help="Lowest elevation. Default: 10."
)
@click.option("--unhealthy", is_flag=True, help="Admit satellites that are flagged unhealthy.")
@click.option(
    "--atmosphere",
    type=_choice("standard", "none"),
    default="standard",
    help="none: ranges through a vacuum.",
)
@click.option(
    "--ionosphere",
    type=_choice(*IONOSPHERES),
    help="dual: from L1 and L2. Default: the first model in the input.",
)
@click.option(
    "--ellipsoid", metavar="wgs84|pz90", default="wgs84", help="Of heights, in and out. Default: wgs84."
)
@click.option(
    "--datum", metavar="NAME", help=f"From PZ-90 to WGS 84. Default: the official set. {', '.join(DATUMS)}."
)
@leap_table_option
@click.option("--to", metavar="FORMAT", help=f"{', '.join(FORMATS)}. Default: by the extension.")
@table_options
def command(
    inputs: tuple[str, ...], base: tuple[str, ...], to: str | None, output: str | None, **options: Any
) -> None:
    """Solve for a receiver's position from its ranges and the broadcast message. Exits 1 if there is no fix.

    Give observations (RINEX, or a u-blox log with RXM-RAWX) and navigation data (RINEX, or anything that
    decode reads), in any order.

    \b
    Examples:
      navmsg simulate --signal l1of --duration 60 -o sky.ubx
      navmsg simulate --signal l1of --duration 60 --site 55,37,150 -o site.obs
      navmsg fix site.obs sky.ubx --reference 55,37,150 --ellipsoid pz90
      navmsg fix site.obs sky.ubx --mask 15 -o fixes.geojson
    """
    will_read(*inputs, *base)
    will_write(output)
    to = output_format(to, output)
    with progress_bar("solving", output) as progress:
        solution = solve(inputs, base=base, progress=progress, **options)
    conclude(write_fixes(solution, output, to=to))
