"""A hunt tells crashes apart and explains them. Most parsers here are functions, which cost no process."""

import re
import subprocess
import sys

import pytest

from navmsg.io.screen import Screen
from navmsg.schemas import L3OC
from navmsg.testkit import hunt, write_corpus
from navmsg.testkit.fuzzer.crashes import report
from navmsg.testkit.fuzzer.crashes.shrinking import shrunk
from navmsg.testkit.process import Command, Run
from tests.support import tool

CRASH, REFUSAL, HANG = Run(-11, b"", "", None), Run(1, b"", "", None), Run(-9, b"", "", "still running")


@pytest.fixture(scope="module")
def corpus(tmp_path_factory):
    return write_corpus(tmp_path_factory.mktemp("work"), signal="l3oc", count=250)


def raws(data, number, name):
    """A field of the strings of one type."""
    values = (int(line, 16) for line in re.findall(rb"(?m)^0494e[0-9a-f]{70}$", data))
    layout = L3OC.types[number]
    return [layout.raw(value, name) for value in values if value >> 274 & 63 == number]


@pytest.fixture
def hunted(corpus, tmp_path, monkeypatch):
    def hunted(parse, inputs=corpus, **options):
        monkeypatch.setattr(Command, "run", lambda self, name, data, *_: parse(data) or Run(0, b"", "", None))
        failures = hunt("parser", inputs, tmp_path, **options)
        assert all(
            parse(path.read_bytes()) for each in failures for path in (each.path, each.smallest) if path
        )
        return {
            each.cause.partition(" (and ")[0]: each.smallest.read_bytes()
            for each in failures
            if each.smallest
        }

    return hunted


def test_a_refusal_hides_no_crash_behind_it(hunted):
    def parse(data):
        for size in raws(data, 10, "PS"):
            if size in (0, 40, 41):
                return CRASH if size == 41 else REFUSAL
        return None

    ((cause, smallest),) = hunted(parse).items()
    assert (cause, raws(smallest, 10, "PS"), len(smallest.split())) == ("L3OC type 10: PS = 41", [41], 1)


@pytest.mark.slow
def test_a_crash_on_sound_messages_is_explained_and_hides_no_other(hunted):
    """Half of all satellites have a negative gamma."""

    def parse(data):
        negative = any(raw >> 18 for raw in raws(data, 10, "gamma"))
        return CRASH if negative or 37 in raws(data, 10, "PS") else None

    causes = hunted(parse)
    assert [cause.partition(" = ")[0] for cause in causes] == ["L3OC type 10: PS", "L3OC type 10: gamma"]


def test_a_crash_that_needs_several_fields(hunted):
    def parse(data):
        positions = zip(*(raws(data, 11, axis) for axis in "xyz"), strict=True)
        return CRASH if (0, 0, 0) in positions else None

    assert len(hunted(parse, jobs=2)["L3OC type 11: x = 0 km and y = 0 km and z = 0 km"].split()) == 1


def test_shrinking_does_not_slip_from_a_value_to_a_loss(hunted):
    def parse(data):
        ages, is_orphan = raws(data, 10, "E_E"), raws(data, 10, "type") and not raws(data, 11, "type")
        return CRASH if 255 in ages or is_orphan else None

    causes = hunted(parse)
    smallest = causes["L3OC type 10: E_E = 255 x 6 h"]
    assert (raws(smallest, 10, "E_E"), raws(smallest, 11, "type"), len(smallest.split())) == ([255], [11], 2)
    assert any(cause.endswith("lost") for cause in causes)


@pytest.mark.slow
def test_a_crash_that_needs_several_messages(hunted):
    causes = hunted(lambda data: CRASH if len(set(raws(data, 10, "t_b"))) > 12 else None)
    assert any("the last of 13 messages in a row" in cause for cause in causes)


def test_few_runs_are_spent_on_hangs(hunted, corpus):
    hung = set()

    def parse(data):
        if any(sat > 30 for sat in raws(data, 20, "j")):
            hung.add(data)
            return HANG
        return None

    assert "L3OC type 20: j = 31" in hunted(parse)
    assert len(hung - {path.read_bytes() for path in corpus}) < 80


@pytest.mark.slow
def test_a_parser_that_always_fails_is_not_run_on_every_trial(hunted, corpus):
    runs = set()
    hunted(lambda data: runs.add(data) or CRASH)
    assert len(runs) < sum(corpus.planned.values()) / 2


def test_an_input_from_elsewhere_is_shrunk_and_explained(hunted, corpus):
    def parse(data):
        return CRASH if 1462 in raws(data, 25, "N_B") else None

    causes = hunted(parse, list(corpus))
    assert {cause: len(data.split()) for cause, data in causes.items()} == {"L3OC type 25: N_B = 1462 day": 1}


def test_the_report_and_progress(corpus, tmp_path, monkeypatch):
    def crash(self, name, data, *_):
        return CRASH if 0 in raws(data, 10, "PS") or 0 in raws(data, 10, "N4") else Run(0, b"", "", None)

    monkeypatch.setattr(Command, "run", crash)
    told = []
    failures = hunt("parser", corpus, tmp_path, progress=lambda *counts: told.append(counts))
    assert (len(corpus + corpus.damaged),) * 2 in told
    piped, shown = (list(report.lines(failures, screen)) for screen in (None, Screen(80)))
    assert [line.partition(" = ")[0] for line in piped] == [
        f"crash: killed by SIGSEGV: L3OC type 10: {name}" for name in ("N4", "PS")
    ]
    assert (shown[0], len(shown)) == ("crash: killed by SIGSEGV", 3)
    assert report.summary(failures).endswith("symptoms: 1; causes: 2")


@pytest.mark.parametrize(
    ("errors", "status", "symptoms"),
    [
        ("bad line", 1, []),
        ("", 101, ["exit status 101"]),
        ("SUMMARY: AddressSanitizer: SEGV (p+0x4f2a)", 1, ["SUMMARY: AddressSanitizer: SEGV (p+N)"]),
        (
            "p.c:9:3: runtime error: index 1553 out of bounds\np.c:20:1: runtime error: division by zero",
            0,
            ["p.c:9:3: runtime error: index N out of bounds", "p.c:20:1: runtime error: division by zero"],
        ),
        (
            "thread 'main' panicked at 'the index is 40', src/main.rs:7:5",
            101,
            ["panicked at src/main.rs:7:5"],
        ),
        ("thread 'main' panicked at src/main.rs:7:5:\nthe index is 40", 101, ["panicked at src/main.rs:7:5"]),
        (
            "panic: runtime error: index out of range [40]\n\ngoroutine 1:\nmain.f()\n\t/p/main.go:8 +0x1d",
            2,
            ["panic: runtime error: index out of range [N] at /p/main.go:8"],
        ),
        (
            'Exception in thread "main" java.lang.ArithmeticException: / by zero\n\tat P.f(P.java:4)',
            1,
            ["java.lang.ArithmeticException at P.f(P.java:4)"],
        ),
        ("p: p.c:5: f: Assertion `n < 32' failed.", -6, ["p: p.c:5: f: Assertion `n < 32' failed."]),
    ],
)
def test_a_crash_is_told_from_a_refusal(errors, status, symptoms, tmp_path, monkeypatch):
    monkeypatch.setattr(Command, "run", lambda *_: Run(status, b"", errors, None))
    (path := tmp_path / "input.hex").write_text("a\n")
    assert [failure.symptom for failure in hunt("parser", [path], tmp_path)] == symptoms


def test_a_python_traceback_is_a_crash(tmp_path):
    (path := tmp_path / "input.hex").write_text("a\n")
    (failure,) = hunt([sys.executable, "-Sc", "[][7]"], [path], tmp_path, timeout_s=60)
    assert failure.symptom == 'IndexError at "<string>", line 1, in <module>'


@pytest.mark.slow
@pytest.mark.parametrize("compiler", ["gcc", "clang"])
@pytest.mark.parametrize("flags", [["-g"], []])
def test_two_overruns_within_memcpy_are_told_apart_by_their_callers(compiler, flags, tmp_path):
    (tmp_path / "p.c").write_text(
        "#include <stdio.h>\n#include <string.h>\nchar from[99], to[9];\n"
        "void one(int size) { memcpy(to, from, size); }\n"
        "void two(int size) { memcpy(to, from, size); }\n"
        "int main(void) { int c = getchar(); if (c < 'c') one(c - 50); else two(c - 50); }\n"
    )
    subprocess.run([tool(compiler), *flags, "-fsanitize=address", "p.c", "-o", "p"], cwd=tmp_path, check=True)
    for letter in "abc":
        (tmp_path / letter).write_text(letter)
    failures = hunt([tmp_path / "p"], [tmp_path / letter for letter in "abc"], tmp_path, timeout_s=60)
    a, b, c = (failure.symptom for failure in failures)
    assert (a == b, "in one" in a, "in two" in c) == (True, True, True), (a, c)


def test_shrinking_keeps_just_what_is_needed():
    assert shrunk(range(100), lambda some: 7 in some and 80 in some, 200) == [7, 80]
    assert shrunk([], lambda some: True, 200) == []


@pytest.mark.slow
def test_a_line_that_fails_on_a_sound_message_is_not_listed_again_for_each_occasion(hunted):
    def parse(data):
        return (
            Run(1, b"", "a.c:9:1: runtime error: index 60 out of bounds", None)
            if raws(data, 60, "j")
            else None
        )

    causes = hunted(parse)
    assert "a sound message" in causes and not any("around" in cause for cause in causes)
