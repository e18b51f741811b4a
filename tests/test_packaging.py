"""Installed outside the checkout, the command and the manual's examples work.

The dependencies are those of the running Python.
"""

import os
import subprocess
import sys

import pytest

from tests import by_rule, test_docs
from tests.support import ROOT, missing, tool


def pip(*arguments):
    command = [
        sys.executable,
        "-m",
        "pip",
        *arguments,
        "-q",
        "--no-deps",
        "--no-index",
        "--no-build-isolation",
    ]
    subprocess.run(command, check=True, capture_output=True)


def outside(site, folder, *command, stdin=""):
    """Run a command in `folder`, with the copy that is installed in `site`."""
    environment = os.environ | {"PYTHONPATH": str(site)}
    done = subprocess.run(command, input=stdin, cwd=folder, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


def installed(source, folder):
    site = folder / "site"
    pip("install", source, "--target", site)
    found = outside(site, folder, sys.executable, "-c", "import navmsg; print(navmsg.__file__)")
    assert found.startswith(str(site))
    return site


@pytest.fixture(scope="session")
def from_wheel(tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    pip("wheel", ROOT, "--wheel-dir", folder)
    (wheel,) = folder.glob("navmsg-*-py3-none-any.whl")
    return installed(wheel, folder)


@pytest.fixture
def from_git(tmp_path):
    source = tool("git") and (ROOT / ".git").exists() and f"git+{ROOT.as_uri()}"
    return installed(source or missing("the git history"), tmp_path)


@pytest.mark.slow
@pytest.mark.parametrize("origin", ["wheel", "git"])
def test_an_installed_copy_works(origin, tmp_path, request):
    site = request.getfixturevalue(f"from_{origin}")
    assert (site / "navmsg" / "py.typed").exists()
    packet = "\n".join(by_rule.cdma_packet("L3OC", 0))
    assert "ephemeris" in outside(site, tmp_path, site / "bin" / "navmsg", "decode", "-", stdin=packet)


@pytest.mark.slow
@pytest.mark.parametrize("page", test_docs.RUNNABLE, ids=lambda page: page.name)
def test_the_manual_runs_from_the_wheel(page, from_wheel, tmp_path):
    # -P keeps tests/, whose folders are named like modules, off the import path.
    outside(from_wheel, tmp_path, sys.executable, "-P", test_docs.__file__, page, from_wheel / "bin")
