"""Files as each released version of a format stored them. They are never regenerated, and must open whole."""

import json
from pathlib import Path

import pytest

import navmsg
from navmsg.records import KINDS
from navmsg.testkit import verify
from tests.stored.surface import surface
from tests.support import run

EVERY_VERSION = pytest.mark.parametrize(
    "folder", sorted(Path(__file__).parent.glob("version-*")), ids=lambda path: path.name
)


@EVERY_VERSION
def test_json_lines_keep_every_key_and_value(folder):
    stored = [json.loads(line) for line in (folder / "records.jsonl").read_text().splitlines()]
    read = [
        json.loads(line)
        for line in run("decode", folder / "records.jsonl", "--to", "jsonl").stdout.splitlines()
    ]
    assert {entry["kind"] for entry in stored} <= set(KINDS)
    assert [{key: new[key] for key in old} for old, new in zip(stored, read, strict=True)] == stored
    assert navmsg.encode(stored) == [entry["hex"] for entry in stored if entry["kind"] == "string"]


@EVERY_VERSION
def test_a_scenario_still_runs(folder):
    kinds = {record.kind for record in navmsg.load_simulation(folder / "scenario.toml").truth()}
    assert kinds >= {"ephemeris", "almanac", "leap_second", "manoeuvre", "text", "finding"}


@EVERY_VERSION
def test_a_vector_suite_still_judges(folder):
    assert verify(folder / "suite", ["cat"]).passed
    assert not verify(folder / "suite", ["head", "-n", "1"]).passed


@EVERY_VERSION
def test_every_released_name_argument_flag_and_key_is_still_there(folder):
    assert sorted(set((folder / "surface.txt").read_text().splitlines()) - surface()) == []


@EVERY_VERSION
def test_csv_columns_keep_their_places(folder):
    header = run("simulate", "--sat", 1, "--duration", 3, "--to", "csv").stdout.splitlines()[0]
    assert header.startswith((folder / "columns.csv").read_text().strip() + ",")
