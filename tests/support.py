"""What tests share: the real captures, outside judges and the command line."""

import importlib
import os
import shutil
import sys
from pathlib import Path
from unittest import mock

import pytest

ROOT = Path(__file__).parent.parent
CAPTURES = Path(os.environ.get("NAVMSG_CAPTURES", ROOT.parent / "shared" / "captures")).resolve()


def exactly(records):
    """As text, in which a negative zero differs from zero."""
    return repr([(type(record), vars(record)) for record in records])


def missing(what):
    """Skip for want of a capture or a peer; in CI that is a failure."""
    (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{what} is missing")


def capture(name):
    """The path of a real capture, such as "ubx/osnma_1h.ubx". Call it inside a test, not at import."""
    if not (CAPTURES / name).exists():
        missing(f"capture {name}")
    return CAPTURES / name


def case(name):
    """The path of an input that an earlier release got wrong, such as "files/no-sfrbx.ubx"."""
    path = CAPTURES.parent / "cases" / name
    return path if path.exists() else missing(f"case {name}")


def module(name):
    """An outside package, such as pyubx2. Call it inside a test, so that no other test needs it."""
    try:
        return importlib.import_module(name)
    except ImportError:
        return missing(name)


def tool(name):
    """The path of an outside program, such as convbin."""
    return shutil.which(name) or missing(name)


def run_redirected(command, **streams):
    """The exit code of a command line, run in this process with real files as its standard streams."""
    from navmsg.cli import cli

    with mock.patch.multiple(sys, **streams), pytest.raises(SystemExit) as ending:
        cli(command.split())
    return ending.value.code


def run(*arguments, stdin=None):
    """Run the command line in this process. An exception that escapes it fails the test."""
    from click.testing import CliRunner

    from navmsg.cli import cli

    return CliRunner().invoke(cli, [str(word) for word in arguments], input=stdin, catch_exceptions=False)
