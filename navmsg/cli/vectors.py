"""navmsg vectors"""

import click

from navmsg.cli.terminal import say


@click.command("vectors")
@click.option(
    "-o", "--output", metavar="DIR", required=True, help="Made if need be. Your own files there are safe."
)
@click.option(
    "--compact", is_flag=True, help="Leave out tracker cases, f32, bytes, C headers and $readmemh files."
)
@click.option(
    "--radio",
    is_flag=True,
    help="Add 20 MB of radio samples with their truth. Their noise depends on the processor.",
)
@click.option("--codes", is_flag=True, help="Add the ranging codes, as C headers and $readmemh files.")
def command(output: str, **choices: bool) -> None:
    """Write the conformance suite for receivers: the same bytes on every machine.

    Each case comes as fields, hex strings, coded and soft symbols, a C header and $readmemh files, with the
    records that a decoder must and may give. manifest.json lists them.

    \b
    Example:
      navmsg vectors -o suite
    """
    from navmsg.testkit import write_vectors

    say(f"{write_vectors(output, **choices)} cases in {output}")
