"""The examples of every --help work as printed, in an empty folder."""

import glob
import os
import re
import shlex
import sys
from pathlib import Path

import pytest

from navmsg.cli import cli
from tests.support import run


@pytest.mark.slow
@pytest.mark.parametrize("name", ["", *cli.list_commands(None)])
def test_examples(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
    shown = run(*name.split(), "--help").stdout
    examples = re.findall(r"^ {4}navmsg (.*)", shown, re.MULTILINE)
    assert any(example.startswith(name) for example in examples)
    assert max(map(len, examples)) <= 80 - len("    navmsg ")
    for example in examples:
        words = [
            each for word in shlex.split(example) for each in (glob.glob(word) if "*" in word else [word])
        ]
        result = run(*words)
        assert result.exit_code == 0, f"{example}\n{result.output}"
