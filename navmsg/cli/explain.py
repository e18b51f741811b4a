"""navmsg explain"""

import sys
from contextlib import suppress

import click
import msgspec

from navmsg.cli.options import SIGNAL, table_options
from navmsg.io.output import open_output
from navmsg.io.screen import Screen
from navmsg.io.source import will_read
from navmsg.pipeline.explaining import explain
from navmsg.signals import Signal


@click.command("explain")
@click.argument("words", nargs=-1, required=True, metavar="HEX")
@click.option("--signal", type=SIGNAL, help="Told from the length if not given.")
@click.option("--frame", type=click.IntRange(1, 5), help="The FDMA frame, which settles strings 14 and 15.")
@click.option("--to", type=click.Choice(["table", "jsonl"]), help="Default: by the extension, or a table.")
@table_options
def command(
    words: tuple[str, ...], signal: Signal | None, frame: int | None, to: str | None, output: str | None
) -> None:
    """Show one string field by field. Exits 1 if it fails its check.

    \b
    Example:
      navmsg explain 10810000546c60f439eb08
    """
    if (text := " ".join(words)) == "-":
        will_read(text)
        text = sys.stdin.buffer.read(4096).decode(errors="replace")
    explanation = explain(text, signal=signal, frame=frame)
    as_json = to == "jsonl" or (to is None and (output or "").endswith((".jsonl", ".json")))
    with suppress(BrokenPipeError), open_output(output) as stream:
        content = (
            msgspec.json.encode({"kind": "explanation", **vars(explanation)})
            if as_json
            else explanation.table(Screen.at(output)).encode()
        )
        stream.write(content + b"\n")
    if not explanation.passes:
        raise click.exceptions.Exit(1)
