"""navmsg verify"""

from contextlib import suppress
from typing import Any

import click

from navmsg.cli.options import SIGNAL, table_options
from navmsg.cli.terminal import progress_bar, say
from navmsg.io.output import open_output, will_write
from navmsg.io.screen import Screen


@click.command("verify")
@click.argument("suite", metavar="DIR")
@click.argument("decoder", metavar="[-- COMMAND...]", nargs=-1)
@click.option(
    "--input",
    metavar="STAGE",
    default="hex",
    help="What the decoder reads: hex (default), fields, ubx, packed, bytes, i8 or f32.",
)
@click.option("--outputs", metavar="DIR", help="Read saved output, CASE.*, in place of running a command.")
@click.option("--signal", "signals", type=SIGNAL, multiple=True, help="Only the cases of these signals.")
@click.option("--case", "cases", metavar="PATTERN", multiple=True, help="Only such cases, as in '*leap*'.")
@click.option("--kind", "kinds", metavar="KIND", multiple=True, help="Default: every kind that it gives.")
@click.option("--strict", is_flag=True, help="Fail on a warning too.")
@click.option("--timeout", "timeout_s", type=float, default=60, metavar="SECONDS", help="For each case (60).")
@click.option("--jobs", type=click.IntRange(1, 1024), default=1, metavar="N", help="Run N cases at a time.")
@click.option(
    "--to", type=click.Choice(["table", "junit"], case_sensitive=False), help="Default: junit for .xml."
)
@table_options
def command(suite: str, decoder: tuple[str, ...], to: str | None, output: str | None, **options: Any) -> None:
    """Judge a decoder by the suite from `navmsg vectors`, and exit 1 if a case fails.

    The decoder prints hex strings, JSON Lines or RINEX. In its command {input} stands for a case's file,
    which is otherwise standard input; {output} for a file to read in place of standard output; {signal} and
    {case} for those names. No shell is used.

    \b
    Examples:
      navmsg vectors --compact -o suite
      navmsg verify suite --case l3oc-leap-day -o report.xml -- cat {input}
      navmsg verify suite --case l3oc-leap-day -- navmsg decode - --to jsonl
    """
    from navmsg.testkit import verify
    from navmsg.testkit.verifier import reports

    will_write(output, may_fail=False)
    with progress_bar("verifying") as progress:
        verification = verify(suite, decoder, progress=progress, **options)
    is_junit = to == "junit" if to else (output or "").lower().endswith(".xml")
    with suppress(BrokenPipeError), open_output(output) as stream:
        report = reports.junit(verification) if is_junit else reports.table(verification, Screen.at(output))
        stream.write(report.encode())
    say(reports.summary(verification))
    if not verification.passed:
        raise click.exceptions.Exit(1)
