"""The seeds of our own harnesses, among them every input that once broke a promise."""

import pytest

from fuzz.harnesses import HARNESSES, seeds_of
from navmsg.formats.registry import FORMATS


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("name", HARNESSES)
def test_seeds_keep_the_promises(name):
    harness, seeds = HARNESSES[name], seeds_of(name)
    assert seeds
    for data in (b"", *seeds, harness.repair(seeds[-1][: len(seeds[-1]) // 2])):
        harness.check(data)


def test_every_reader_has_a_harness():
    grouped = {"raw": "raw", "gnss_sdr": "gnss-sdr"}
    readers = {
        entry.target.partition(":")[0].partition(".")[2]
        for entry in FORMATS.values()
        if entry.direction != "out"
    }
    assert {grouped.get(name, name) for name in readers} <= HARNESSES.keys()
