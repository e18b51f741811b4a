"""The mutator under each coverage-guided engine, set up as the guide says, from one sound input."""

import os
import subprocess
import sys

import pytest

from benchmarks import fuzzing
from navmsg.testkit import write_corpus
from navmsg.testkit.fuzzer.corpus import dictionary
from tests.support import ROOT, missing, run, tool

PARSER, DRIVER = fuzzing.SOURCES / "cdma.c", fuzzing.SOURCES / "driver.c"
SETTINGS = {
    "NAVMSG_FORMAT": "hex",
    "NAVMSG_SIGNAL": "l3oc",
    "NAVMSG_PYTHON": sys.executable,
    "PYTHONPATH": str(ROOT),
}
STRICT = "-Wall", "-Wextra", "-Werror"


@pytest.fixture(scope="module")
def work(tmp_path_factory):
    folder = tmp_path_factory.mktemp("work")
    write_corpus(folder, count=1)
    (folder / "seeds").mkdir()
    run(
        "simulate",
        "--signal",
        "l3oc",
        "--sat",
        11,
        "--start",
        "2025-03-10T09:00:00Z",
        "--duration",
        30,
        "-o",
        folder / "seeds" / "sound.hex",
    )
    return folder


def called(*command, folder, **environment):
    merged = {name: str(value) for name, value in (os.environ | environment).items()}
    done = subprocess.run(
        command, cwd=folder, env=merged, capture_output=True, text=True, errors="replace", timeout=600
    )
    return done.returncode, done.stdout + done.stderr


@pytest.mark.slow
@pytest.mark.parametrize("route", ["module", "library"])
def test_afl_finds_bugs_behind_the_crc(route, work, tmp_path):
    build = tool("afl-clang-fast"), PARSER, DRIVER, "-lm", "-o", "parser"
    assert called(*build, folder=tmp_path, AFL_USE_UBSAN=1)[0] == 0
    if route == "module":
        path = os.pathsep.join([str(ROOT), *(each for each in sys.path if each.endswith("-packages"))])
        mutator = {"AFL_PYTHON_MODULE": "navmsg.testkit.engines.afl", "PYTHONPATH": path}
    else:
        build = tool("gcc"), *STRICT, "-shared", "-fPIC", work / "navmsg_mutator.c", "-o", "mutator.so"
        assert called(*build, folder=tmp_path) == (0, "")
        mutator = {"AFL_CUSTOM_MUTATOR_LIBRARY": "./mutator.so"}
    flags = (
        "NO_UI SKIP_CPUFREQ NO_AFFINITY I_DONT_CARE_ABOUT_MISSING_CRASHES CUSTOM_MUTATOR_ONLY DISABLE_TRIM"
    )
    environment = SETTINGS | mutator | {f"AFL_{flag}": 1 for flag in flags.split()}
    command = (
        tool("afl-fuzz"),
        "-i",
        work / "seeds",
        "-o",
        "out",
        "-s",
        "1",
        "-E",
        "800",
        "-t",
        "500",
        "--",
        "./parser",
        "@@",
    )
    status, said = called(*command, folder=tmp_path, **environment)
    assert status == 0, said
    hit = fuzzing.bugs_hit(fuzzing.built("cdma", tmp_path), tmp_path.glob("out/default/crashes/id*"))
    assert len(hit.keys() & fuzzing.planted("cdma")) >= 4


@pytest.mark.slow
def test_libfuzzer_finds_a_bug_behind_the_crc_and_says_what_it_lacks(work, tmp_path):
    sources = PARSER, work / "navmsg_mutator.c"
    build = tool("clang"), *fuzzing.SANITIZERS, "-fsanitize=fuzzer", *STRICT, *sources, "-o", "target"
    assert called(*build, folder=tmp_path) == (0, "")
    (tmp_path / "corpus").mkdir()
    command = "./target", "-seed=1", "-runs=3000", "-timeout=20", "corpus", work / "seeds"
    for name, value, advice in (
        ("NAVMSG_FORMAT", "", "such as hex"),
        ("NAVMSG_PYTHON", "false", "a Python that has"),
    ):
        status, said = called(*command, folder=tmp_path, **SETTINGS | {name: value})
        assert (status, advice in said, "Traceback" in said) == (2, True, False)
    assert called(*command, folder=tmp_path, **SETTINGS)[0] != 0
    (crash,) = [*tmp_path.glob("crash-*"), *tmp_path.glob("timeout-*")]
    assert fuzzing.bugs_hit(fuzzing.built("cdma", tmp_path), [crash]).keys() & fuzzing.planted("cdma")


def test_the_mutator_and_dictionary_work_under_atheris(tmp_path):
    if subprocess.run([sys.executable, "-c", "import atheris"], capture_output=True).returncode:
        missing("atheris")
    (tmp_path / "hex.dict").write_text(dictionary("hex"))
    (tmp_path / "target.py").write_text(
        "import sys, atheris\n"
        "from navmsg.testkit import Mutator\n"
        "from navmsg.coding.checks import passes\n"
        "@atheris.instrument_func\n"
        "def parse(data):\n"
        "    for line in data.split():\n"
        "        if len(line) == 75 and passes(value := int(line, 16), 300) and value >> 274 & 63 == 10:\n"
        "            assert value >> 227 & 2047 <= 1461, 'found behind the CRC'\n"
        "atheris.Setup(sys.argv, parse, custom_mutator=Mutator('hex', 'l3oc'))\n"
        "atheris.Fuzz()\n"
    )
    command = [sys.executable, "target.py", "-runs=5000", "-seed=1", "-dict=hex.dict"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, errors="replace")
    assert "Dictionary: 1" in done.stderr
    assert "found behind the CRC" in done.stdout + done.stderr
