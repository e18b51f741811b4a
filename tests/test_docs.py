"""The examples in the README and the docs run, page by page, and print what the page shows."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
LONG = ("decode.md", "orbits-and-time.md", "simulate.md", "tracker-output.md")
BLOCK = re.compile(r"^```(\w+) *(\S*)\n(.*?)^```", re.MULTILINE | re.DOTALL)
RUNNABLE = [page for page in PAGES if re.search("^```(console|python)", page.read_text(), re.MULTILINE)]


def squeezed(text):
    return " ".join(text.split())


def run_console(block):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    for example in re.split(r"^\$ ", block.replace("\\\n", ""), flags=re.MULTILINE)[1:]:
        command, *shown = example.splitlines()
        done = subprocess.run(
            ["bash", "-o", "pipefail", "-c", command],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            env=os.environ | {"PATH": path},
            timeout=120,
        )
        assert done.returncode == 0, f"{command}\n{done.stdout}"
        for piece in (piece for line in shown for piece in line.split("...")):
            assert squeezed(piece) in squeezed(done.stdout), f"{command}\n{done.stdout[:3000]}"


@pytest.mark.parametrize(
    "page",
    [pytest.param(page, marks=[pytest.mark.slow] * (page.name in LONG)) for page in RUNNABLE],
    ids=lambda page: page.name,
)
def test_examples(page, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "vectors", tmp_path / "vectors")
    monkeypatch.chdir(tmp_path)
    names = {}
    for number, (language, name, block) in enumerate(BLOCK.findall(page.read_text())):
        if name:
            Path(name).write_text(block)
        elif language == "python":
            source = tmp_path / f"block_{number}.py"  # a file of its own, for tracebacks and Hypothesis
            source.write_text(block)
            exec(compile(block, source, "exec"), names)
        elif language == "console":
            run_console(block)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:|#)([^)#]+)", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []
