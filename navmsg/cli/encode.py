"""navmsg encode"""

from typing import Any

import click

from navmsg.cli.options import LEVELS, SATELLITE, SIGNAL, leap_table_option, output_options
from navmsg.cli.terminal import conclude, progress_bar
from navmsg.pipeline.converting import encode_file


@click.command("encode")
@click.argument("source", metavar="RECORDS.jsonl")
@output_options
@click.option("--level", "to_level", type=LEVELS, default="symbols", help="What an output of samples holds.")
@click.option("--signal", type=SIGNAL, help="Only strings of this signal.")
@click.option("--sat", type=SATELLITE, help="Only strings of this satellite.")
@leap_table_option
def command(source: str, output: str | None, **options: Any) -> None:
    """Build strings or symbols from JSON Lines, edited or not.

    Each string is built from its fields, with fresh check bits. Records of other kinds are passed over.

    \b
    Examples:
      navmsg simulate --signal l3oc --sat 11 --duration 30 -o strings.jsonl
      navmsg encode strings.jsonl --to hex
      navmsg encode strings.jsonl -o symbols.f32
    """
    with progress_bar("encoding", output) as progress:
        summary = encode_file(source, output, progress=progress, **options)
    conclude(summary)
