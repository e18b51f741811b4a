"""navmsg fuzz"""

from collections import Counter
from typing import Any

import click

from navmsg.cli.options import SIGNAL
from navmsg.cli.terminal import say, show
from navmsg.signals import Signal


@click.command("fuzz")
@click.argument("target", metavar="[-- COMMAND...]", nargs=-1)
@click.option(
    "-o", "--output", metavar="DIR", required=True, help="Gets corpus/, a dictionary, crashes/, hangs/."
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
    standard input. Inputs that crash or hang it are kept and shrunk, and the exit status is then 1.

    \b
    Examples:
      navmsg fuzz --to ubx --count 100 -o seeds
      navmsg fuzz --count 3 --timeout 30 -o work -- navmsg decode {input}
    """
    from navmsg.testkit import hunt, write_corpus

    inputs = write_corpus(output, to, signal=signal, count=count, seed=seed)
    say(f"{len(inputs):,} input{'s' * (len(inputs) != 1)} in {inputs[0].parent}, and a dictionary beside it")
    if not target:
        return
    failures = hunt(target, inputs, output, to, **options)
    for kind, symptom, path in dict.fromkeys((f.kind, f.symptom, f.smallest) for f in failures if f.smallest):
        show(f"{kind}: {symptom}: {path}")
    counts = Counter(failure.kind for failure in failures)
    say(f"inputs that crash it: {counts['crash']:,}; that hang it: {counts['hang']:,}")
    if failures:
        raise click.exceptions.Exit(1)
