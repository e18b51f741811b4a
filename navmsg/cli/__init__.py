"""The command line. Each command is a module with a `command`, imported only when it is run.

Exit 0: done, even with damage. 1: nothing found, or a check failed. 2: wrong usage or unreadable input.
"""

import atexit
import gc
import logging
import os
import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from types import FrameType
from typing import Any

import click

from navmsg.cli.terminal import complain, say
from navmsg.errors import NavmsgError
from navmsg.io import overwrite

_COMMANDS = (
    *("decode", "encode", "explain", "simulate", "orbit", "time", "sky", "fix", "check", "report"),
    *("sweep", "vectors", "verify", "fuzz"),
)


class _Notices(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        say(record.getMessage())


@contextmanager
def _notices() -> Iterator[None]:
    logger, handler = logging.getLogger("navmsg"), _Notices()
    level = logger.level
    logger.addHandler(handler)
    logger.setLevel(logging.INFO)
    try:
        yield
    finally:
        logger.removeHandler(handler)
        logger.setLevel(level)


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        return import_module(f"navmsg.cli.{cmd_name}").command if cmd_name in _COMMANDS else None

    def invoke(self, ctx: click.Context) -> Any:
        try:
            with _notices(), overwrite.job():
                return super().invoke(ctx)
        except NavmsgError as error:
            complain(error)
            ctx.exit(2)
        except BrokenPipeError:
            ctx.exit(0)
        except KeyboardInterrupt:
            say("interrupted")
            ctx.exit(130)
        finally:
            _release_closed_pipes()


def _release_closed_pipes() -> None:
    """Or Python complains on leaving, and changes the exit code."""
    for stream in filter(None, (sys.stdout, sys.stderr)):
        try:
            stream.flush()
        except OSError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


@click.group(
    "navmsg",
    cls=_Commands,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(package_name="navmsg")
@click.option(
    "--layouts", metavar="FILE.py", help="Run this Python file first, to register layouts of your own."
)
def cli(layouts: str | None) -> None:
    """Decode and simulate the GLONASS navigation message: L1OC, L3OC, L1OF and L2OF.

    \b
    Example:
      navmsg simulate --signal l3oc --sat 11 --duration 60 --ebn0 4 -o r11.f32
      navmsg decode r11.f32
    """
    if layouts:
        import runpy

        overwrite.reads(layouts, None)
        try:
            runpy.run_path(layouts)
        except Exception as error:  # the user's code can raise anything
            raise NavmsgError(f"{layouts}: {type(error).__name__}: {error}") from None


def _interrupt(number: int, frame: FrameType | None) -> None:
    handler = signal.getsignal(signal.SIGINT)
    (handler if callable(handler) else signal.default_int_handler)(signal.SIGINT, frame)


def main() -> None:
    # Searching numba's many objects for garbage, at its import and at exit, costs as much as a short run.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    # No matrix here is large, and the threads that numpy would start for them compete with our own.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    for name in ("SIGTERM", "SIGHUP"):  # end like Ctrl-C: a live recording is kept, a draft file removed
        if (number := getattr(signal, name, None)) and signal.getsignal(number) is signal.SIG_DFL:
            signal.signal(number, _interrupt)
    cli(prog_name="navmsg")
