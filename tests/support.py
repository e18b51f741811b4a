"""What tests share: the real captures, outside judges and the command line."""

import os
import shutil
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
CAPTURES = Path(os.environ.get("NAVMSG_CAPTURES", ROOT.parent / "shared" / "captures")).resolve()


def missing(what):
    """Skip for want of a capture or a peer; in CI that is a failure."""
    (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{what} is missing")


def capture(name):
    """The path of a real capture, such as "ubx/osnma_1h.ubx". Call it inside a test, not at import."""
    if not (CAPTURES / name).exists():
        missing(f"capture {name}")
    return CAPTURES / name


def tool(name):
    """The path of an outside program, such as convbin."""
    return shutil.which(name) or missing(name)


def run(*arguments, stdin=None):
    """Run the command line in this process. An exception that escapes it fails the test."""
    from click.testing import CliRunner

    from navmsg.cli import cli

    return CliRunner().invoke(cli, [str(word) for word in arguments], input=stdin, catch_exceptions=False)
