"""Compilation is announced once, is cached, and needs no writable folder."""

import os
import subprocess
import sys

import pytest

SCRIPT = """
import logging, numpy as np
logging.basicConfig(level="WARNING")
logging.getLogger("navmsg").setLevel("INFO")
from navmsg.coding.soft.correlate import matches
print(matches(np.array([1, 1, -1, 1], "f4"), np.array([1, -1], "f4"), 0.5))
"""


def run(**environment):
    done = subprocess.run(
        [sys.executable, "-c", SCRIPT], env=os.environ | environment, capture_output=True, text=True
    )
    assert done.stdout == "[1 2]\n", done.stderr
    return done.stderr


@pytest.mark.slow
def test_only_the_first_run_compiles_and_one_that_finds_its_cache_spoilt(tmp_path):
    assert run(NUMBA_CACHE_DIR=str(tmp_path)).count("compiling") == 1
    for path in tmp_path.rglob("*.nb[ic]"):
        path.write_bytes(b"")
    assert run(NUMBA_CACHE_DIR=str(tmp_path)).count("compiling") == 1
    assert run(NUMBA_CACHE_DIR=str(tmp_path)) == ""


def test_it_works_with_nowhere_to_cache(tmp_path):
    (tmp_path / "file").touch()  # nobody, not even root, can make a folder under it
    nowhere = {"NUMBA_CACHE_DIR": str(tmp_path / "file" / "cache")}
    assert "NUMBA_CACHE_DIR" in run(NUMBA_CACHE_LOCATOR_CLASSES="UserProvidedCacheLocator", **nowhere)
