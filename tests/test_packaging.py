"""Installed outside the checkout, the command works. The dependencies are those of the running Python."""

import os
import subprocess
import sys

import pytest

from tests import by_rule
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


@pytest.mark.slow
@pytest.mark.parametrize("origin", ["wheel", "git"])
def test_an_installed_copy_works(origin, tmp_path):
    if origin == "wheel":
        pip("wheel", ROOT, "--wheel-dir", tmp_path)
        (source,) = tmp_path.glob("navmsg-*-py3-none-any.whl")
    else:
        source = tool("git") and (ROOT / ".git").exists() and f"git+{ROOT.as_uri()}"
    site = tmp_path / "site"
    pip("install", source or missing("the git history"), "--target", site)
    assert (site / "navmsg" / "py.typed").exists()

    def outside(*command, stdin=""):
        environment = os.environ | {"PYTHONPATH": str(site)}
        done = subprocess.run(
            command, input=stdin, cwd=tmp_path, env=environment, capture_output=True, text=True, check=True
        )
        return done.stdout

    assert outside(sys.executable, "-c", "import navmsg; print(navmsg.__file__)").startswith(str(site))
    assert "ephemeris" in outside(
        site / "bin" / "navmsg", "decode", "-", stdin="\n".join(by_rule.cdma_packet("L3OC", 0))
    )
