"""The examples in the README and the docs run in an empty folder, and print what the page shows.

A `console` block holds commands and their output. An `output` block holds what the `python` block before
it prints. A block with a file name after its language is saved under that name.

The short pages run here, from the source tree. test_packaging.py runs every page from an installed wheel, by
calling this file as a script, so it imports nothing from the checkout.
"""

import io
import os
import re
import subprocess
import sys
from contextlib import redirect_stdout
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
LONG = (
    "check-and-report.md",
    "decode.md",
    "formats.md",
    "navigation-files.md",
    "orbits-and-time.md",
    "performance.md",
    "position.md",
    "radio-samples.md",
    "simulate.md",
    "test-your-receiver.md",
    "tracker-output.md",
)
BLOCK = re.compile(r"^```(\w+) *(\S*)\n(.*?)^```", re.MULTILINE | re.DOTALL)
RUNNABLE = [page for page in PAGES if re.search("^```(console|python)", page.read_text(), re.MULTILINE)]


def squeezed(text):
    return " ".join(text.split())


def assert_shows(shown, printed, source):
    for piece in (piece for line in shown for piece in line.split("...")):
        assert squeezed(piece) in squeezed(printed), f"{source}\nlacks: {piece}\n{printed[:3000]}"


def run_console(block, commands):
    path = os.pathsep.join([str(commands), str(Path(sys.executable).parent), os.environ["PATH"]])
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
        assert_shows(shown, done.stdout, command)


def run_page(page, commands):
    """Run it in the current folder. `commands` is the folder that holds the `navmsg` command."""
    names, printed = {}, io.StringIO()
    for number, (language, name, block) in enumerate(BLOCK.findall(page.read_text())):
        if name:
            Path(name).write_text(block)
        elif language == "python":
            source = Path.cwd() / f"block_{number}.py"  # a file of its own, for tracebacks and Hypothesis
            source.write_text(block)
            with redirect_stdout(io.StringIO()) as printed:
                exec(compile(block, source, "exec"), names)
        elif language == "output":
            assert_shows(block.splitlines(), printed.getvalue(), f"block {number - 1} of {page.name}")
        elif language == "console":
            run_console(block, commands)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", BLOCK.sub("", page.read_text()), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", [p for p in RUNNABLE if p.name not in LONG], ids=lambda page: page.name)
def test_examples(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    run_page(page, Path(sys.executable).parent)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    def is_there(link):
        name, _, anchor = link.partition("#")
        target = page.parent / name if name else page
        return target.exists() and (not anchor or anchor in anchors(target))

    links = re.findall(r"\]\((?!https?:)([^)]+)", BLOCK.sub("", page.read_text()))
    assert [link for link in links if not is_there(link)] == []


if __name__ == "__main__":
    run_page(*map(Path, sys.argv[1:]))
