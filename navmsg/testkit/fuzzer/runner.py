"""Runs a parser over inputs, and keeps and shrinks those that crash it or hang it."""

import os
import re
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from navmsg.errors import InputError
from navmsg.testkit.folder import digest, write_files
from navmsg.testkit.fuzzer.mutator import Mutator
from navmsg.testkit.process import Command, Run

# Sanitizers and Python end a crashed program with the same status as a polite refusal.
_CRASH_REPORT = re.compile(
    r"(?m)^SUMMARY: \w+Sanitizer: .*|^.*: runtime error: .*|^.*panicked at .*|^panic: .*"
)
_TRACEBACK = re.compile(r'(?ms)^Traceback \(most recent call last\):.*^  File ("[^\n]*).*?^(\w[\w.]*)')
_SHRUNK_OF_A_KIND = 3
_TRIALS = {"crash": 200, "hang": 12}  # each trial of a hang may take the whole time limit


@dataclass(frozen=True)
class Failure:
    """`smallest` is a shrunk input that fails in the same way. The first few of each `symptom` have one."""

    kind: Literal["crash", "hang"]
    symptom: str
    path: Path
    smallest: Path | None


def hunt(
    command: str | Sequence[str | os.PathLike[str]],
    inputs: Iterable[str | os.PathLike[str]],
    folder: str | os.PathLike[str],
    format: str = "hex",
    *,
    timeout_s: float = 2,
    ok_statuses: Iterable[int] = (0, 1, 2),
    jobs: int = 1,
) -> list[Failure]:
    """Run the command on each input. Those that it fails on go to `folder/crashes` and `folder/hangs`."""
    target = _Target(Command(command, timeout_s), frozenset(ok_statuses))
    folder, paths, cut = Path(folder), [Path(path) for path in inputs], Mutator(format).pieces
    outcomes = target.command.for_each(lambda path: target.outcome(path.name, _read(path)), paths, jobs)
    failures, seen = [], Counter[tuple[str, str]]()
    for path, outcome in zip(paths, outcomes, strict=True):
        if outcome is None:
            continue
        (kind, symptom), data = outcome, _read(path)
        place = "crashes" if kind == "crash" else "hangs"
        files = {f"{place}/{digest(data)[:16]}{path.suffix}": data}
        write_files(folder, files)
        seen[outcome] += 1
        if seen[outcome] <= (_SHRUNK_OF_A_KIND if kind == "crash" else 1):
            small = shrunk(cut(data), target.fails_alike(path.name, outcome), _TRIALS[kind])
            files[f"{place}/smallest-{digest(small)[:16]}{path.suffix}"] = small
            write_files(folder, files)
        saved, *smallest = (folder / name for name in files)
        failures.append(Failure(kind, symptom, saved, next(iter(smallest), None)))
    return failures


def shrunk(pieces: list[bytes], still_fails: Callable[[bytes], bool], trials: int) -> bytes:
    """Leave out ever shorter runs of pieces, for as long as the failure stays."""
    size = max(len(pieces) // 2, 1)
    while size and trials:
        start, before = 0, len(pieces)
        while start < len(pieces) and len(pieces) > 1 and trials:
            trials -= 1
            if (rest := pieces[:start] + pieces[start + size :]) and still_fails(b"".join(rest)):
                pieces = rest
            else:
                start += size
        size = min(size, len(pieces)) // 2 or int(len(pieces) < before)
    return b"".join(pieces)


_Outcome = tuple[Literal["crash", "hang"], str]


@dataclass(frozen=True)
class _Target:
    command: Command
    ok_statuses: frozenset[int]

    def outcome(self, name: str, data: bytes) -> _Outcome | None:
        run = self.command.run(name, data)
        if run.stopped:
            return "hang", run.ending
        if report := _report(run):
            return "crash", report[:200]
        return None if run.status in self.ok_statuses else ("crash", run.ending)

    def fails_alike(self, name: str, outcome: _Outcome) -> Callable[[bytes], bool]:
        return lambda data: self.outcome(name, data) == outcome


def _report(run: Run) -> str | None:
    """What the program said of its crash, without the values that differ from input to input."""
    if match := _CRASH_REPORT.search(run.errors):
        place, mark, what = match[0].partition(": runtime error: ")
        return re.sub(r"0x[0-9a-f]+", "N", place) + mark + re.sub(r"-?\b(0x\w+|\d+)", "N", what)
    if run.status and (match := _TRACEBACK.search(run.errors)):
        return f"{match[2]} at {match[1]}"
    return None


def _read(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
