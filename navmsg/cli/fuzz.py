"""navmsg fuzz"""

import sys
from typing import Any

import click

from navmsg.cli.options import SIGNAL
from navmsg.cli.terminal import progress_bar, say, show
from navmsg.io.screen import Screen
from navmsg.signals import Signal


@click.command("fuzz")
@click.argument("target", metavar="[-- COMMAND...]", nargs=-1)
@click.option(
    "-o", "--output", metavar="DIR", required=True, help="Gets corpus/, crashes/ and files for engines."
)
@click.option("--to", metavar="FORMAT", default="hex", help="Any format that navmsg writes. Default: hex.")
@click.option("--signal", type=SIGNAL, help="Default: all that the format can hold.")
@click.option("--count", type=click.IntRange(1), default=1000, metavar="N", help="Inputs to make (1000).")
@click.option("--seed", type=int, default=0, metavar="N", help="The same seed gives the same inputs.")
@click.option("--timeout", "timeout_s", type=float, default=2, metavar="SECONDS", help="For each input (2).")
@click.option(
    "--ok",
    "ok_statuses",
    type=int,
    multiple=True,
    default=(0, 1, 2),
    metavar="STATUS",
    help="An exit status that is no crash; repeat it for more. Default: 0, 1 and 2.",
)
@click.option("--jobs", type=click.IntRange(1, 1024), default=1, metavar="N", help="Run N inputs at a time.")
def command(
    target: tuple[str, ...],
    output: str,
    to: str,
    signal: Signal | None,
    count: int,
    seed: int,
    **options: Any,
) -> None:
    """Make inputs that are wrong in meaning but pass every checksum, for libFuzzer, AFL++ or a command.

    A command is run on each input, with no shell. In it {input} or @@ stands for the file, which is otherwise
    standard input. Crashes and hangs are grouped by their place and by the field or change that causes them,
    a small input of each is kept, and the exit status is then 1.

    \b
    Examples:
      navmsg fuzz --to ubx --count 100 -o seeds
      navmsg fuzz --count 3 --timeout 30 -o work -- navmsg decode {input}
    """
    from navmsg.testkit import hunt, write_corpus
    from navmsg.testkit.fuzzer.crashes import report

    with progress_bar("writing inputs") as progress:
        inputs = write_corpus(output, to, signal=signal, count=count, seed=seed, progress=progress)
    say(inputs.summary())
    if not target:
        return
    with progress_bar("running, then shrinking") as progress:
        failures = hunt(target, inputs, output, to, progress=progress, **options)
    for line in report.lines(failures, Screen.of(sys.stdout)):
        show(line)
    say(report.summary(failures))
    if failures:
        raise click.exceptions.Exit(1)
