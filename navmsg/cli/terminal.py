"""What a command says beside its output: notices, the progress bar and the closing summary."""

import os
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import TYPE_CHECKING

import click

from navmsg.errors import as_flags
from navmsg.io.screen import Screen, printable

if TYPE_CHECKING:
    from navmsg.pipeline.summary import Summary

_PATIENCE_S = 0.7


def show(line: str, *, err: bool = False) -> None:
    """Text from an input stays text: control characters are spelled out."""
    screen = Screen.of(sys.stderr if err else sys.stdout)
    with suppress(BrokenPipeError):  # the exit code must tell all the same
        click.echo(screen.fold(text=line, indent=8) if screen else printable(line), err=err)


def say(text: str) -> None:
    for line in text.split("\n"):
        show(f"navmsg: {line}", err=True)


def complain(error: object) -> None:
    say(f"error: {as_flags(str(error))}")


def conclude(summary: "Summary") -> None:
    """Print the summary and leave with the exit code that it calls for."""
    if summary.written or +summary.found or not summary.errors:
        say(str(summary))
    for error in summary.errors:
        complain(error)
    if summary.errors or not summary.written:
        raise click.exceptions.Exit(2 if summary.errors else 1)


@contextmanager
def progress_bar(
    title: str, output: str | None = os.devnull
) -> Iterator[Callable[[float, float | None], None] | None]:
    """A bar that appears once a run proves long, on a terminal that the data does not go to."""
    if not sys.stderr.isatty() or (output in (None, "-") and sys.stdout.isatty()):
        yield None
        return
    start = time.monotonic()
    with ExitStack() as stack:
        bar = None

        def update(done: float, total: float | None) -> None:
            nonlocal bar
            if bar is None:
                if time.monotonic() - start < _PATIENCE_S:
                    return
                from rich.console import Console
                from rich.progress import Progress

                bar = stack.enter_context(
                    Progress(console=Console(stderr=True), transient=True, redirect_stdout=False)
                )
                bar.add_task(title, total=total)
            bar.update(bar.task_ids[0], completed=done, total=total)

        yield update
