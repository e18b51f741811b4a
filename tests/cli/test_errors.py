"""Errors name an option as the user typed it: a flag on the command line, a keyword in Python."""

from pathlib import Path

import pytest

import navmsg
from navmsg.errors import as_flags, as_keywords
from tests.support import run

NAME = "a: say it with --to or with format= b"


@pytest.fixture(autouse=True)
def _empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize(
    ("flags", "keywords"),
    [
        ("x: name their type, as in --from f32", 'x: name their type, as in format="f32"'),
        ("x: choose with --variable from 'with --to : '", "x: choose with variable= from 'with --to : '"),
        ("x: --column chooses among a few", "x: column= chooses among a few"),
        ("say it with --samples-per-symbol", "say it with samples_per_symbol="),
        ("choose one with --sat, or give -o for each", "choose one with sat=, or give path= for each"),
        ("x: write a suite with navmsg vectors -o DIR",) * 2,
        ("x: has no variable 'name it with sat= '",) * 2,
    ],
)
def test_advice_is_reworded_both_ways(flags, keywords):
    assert (as_keywords(flags), as_flags(keywords)) == (keywords, flags)


@pytest.mark.parametrize("jobs", [1, 2])
def test_each_caller_gets_its_own_word_and_the_file_its_name(jobs):
    Path(NAME).write_text("no message here\n")
    error = navmsg.convert([NAME, NAME], "out.jsonl", jobs=jobs).errors[0]
    assert error.startswith(f"{NAME}: ") and error.endswith("name it with format=")
    said = run("decode", NAME, NAME, "--jobs", jobs).stderr
    assert said.startswith(f"navmsg: error: {NAME}: ") and said.endswith("name it with --from\n")


@pytest.mark.parametrize(
    ("options", "error"),
    [
        ("--duration -1", "--duration: "),
        ("--samples-per-symbol 0", "--samples-per-symbol: "),
        ("--quantise 99", "--quantise: "),
        ("--ebn0 3 --cn0 30", "give --ebn0 or --cn0, not both"),
        ("--leap 2030-05-05:+1", "--leap: "),
        ("leap.toml --leap +1", "leap[0].date: "),
    ],
)
def test_simulate_names_the_flag_or_the_scenarios_key(options, error):
    Path("leap.toml").write_text('[[leap]]\ndate = "2030-05-05"\nsign = 1\n')
    result = run("simulate", "--sat", 1, "-o", "out.f32", *options.split())
    assert result.exit_code == 2
    assert result.stderr.startswith(f"navmsg: error: {error}")
