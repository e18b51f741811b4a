"""A whole suite against one decoder: run on each case, or read from its saved output."""

import json
import os
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from itertools import islice
from pathlib import Path
from typing import Literal, NamedTuple

from navmsg.errors import FieldError, InputError, NavmsgError
from navmsg.formats.records.json_records import KINDS
from navmsg.io import overwrite
from navmsg.pipeline.inputs.reading import Progress
from navmsg.signals import Signal
from navmsg.testkit.process import MAX_OUTPUT_BYTES, Command
from navmsg.testkit.suite.expected import Entry
from navmsg.testkit.suite.manifest import NAME, STAGES, CaseEntry, read_manifest
from navmsg.testkit.verifier.comparing import REQUIRED, first_difference
from navmsg.testkit.verifier.outputs import entries_of, unknown_names

INPUTS = {stage: level for stage, (_, level) in STAGES.items() if level}
_MOST_NAMES = 12


@dataclass(frozen=True)
class Verdict:
    """`warn` is a difference in a case that rests on an assumption, or asks for more than the ICD does."""

    case: str
    purpose: str
    result: Literal["pass", "warn", "fail"]
    detail: str = ""


@dataclass(frozen=True)
class Verification:
    """`kinds` are the kinds of record that were judged. `passed_over` counts all other output, by name."""

    verdicts: tuple[Verdict, ...]
    kinds: tuple[str, ...]
    passed_over: Mapping[str, int] = field(default_factory=dict, hash=False)

    def __repr__(self) -> str:
        failed = sum(verdict.result == "fail" for verdict in self.verdicts)
        return f"<Verification of {len(self.verdicts)} cases, of which {failed} failed>"

    @property
    def passed(self) -> bool:
        return all(verdict.result != "fail" for verdict in self.verdicts)


class _Answer(NamedTuple):
    entries: list[Entry]
    passed_over: Counter[str]
    fault: str = ""  # fails the case by itself
    remark: str = ""  # may explain a difference


def verify(
    suite: str | os.PathLike[str],
    command: str | Sequence[str | os.PathLike[str]] | None = None,
    *,
    outputs: str | os.PathLike[str] | None = None,
    input: str = "hex",
    signals: Iterable[Signal | str] = (),
    cases: Iterable[str] = (),
    kinds: Iterable[str] = (),
    strict: bool = False,
    timeout_s: float = 60,
    jobs: int = 1,
    progress: Progress | None = None,
) -> Verification:
    """Judge a command, or a folder of `outputs` named after their cases, on the files of the stage `input`.

    `cases` are patterns such as `*leap*`. Without `kinds`, all are judged that the decoder ever gives.
    """
    folder, kinds = Path(suite), set(_each(kinds))
    if bool(command) == (outputs is not None):
        raise NavmsgError("give either a decoder's command after --, or its saved output with --outputs")
    if input not in INPUTS:
        raise NavmsgError(f"unknown input {input!r}: use one of {', '.join(INPUTS)}")
    if unknown := kinds - REQUIRED.keys():
        raise NavmsgError(f"records of kind {min(unknown)!r} cannot be judged: use {', '.join(REQUIRED)}")
    chosen = _chosen(folder, input, {Signal.parse(each) for each in _each(signals)}, _each(cases) or ["*"])
    if command:
        decoder = Command(command, timeout_s)
        answers = decoder.for_each(lambda case: _run(decoder, folder, case, input), chosen, jobs, progress)
    else:
        answers = _saved(Path(outputs or ""), chosen)
    kinds = kinds or {entry["kind"] for answer in answers for entry in answer.entries} & REQUIRED.keys()
    passed_over = _passed_over(answers, kinds)
    is_judged = any(entry["kind"] in kinds for answer in answers for entry in answer.entries)
    if passed_over and not is_judged:
        void = f"nothing that came in any case was judged; passed over: {listed(passed_over)}"
    else:  # silence can be right, if a kind was asked for
        void = "" if kinds else "no hex, JSON Lines or RINEX came in any case"
    verdicts = (
        _judged(case, _expected(folder, case), answer, INPUTS[input], kinds, strict, void)
        for case, answer in zip(chosen, answers, strict=True)
    )
    return Verification(tuple(verdicts), tuple(kind for kind in REQUIRED if kind in kinds), dict(passed_over))


def _passed_over(answers: list[_Answer], kinds: set[str]) -> Counter[str]:
    """Whole records come first, since they matter most."""
    records, names = Counter[str](), Counter[str]()
    for entry in (entry for answer in answers for entry in answer.entries):
        if (kind := entry["kind"]) in kinds:
            names.update(unknown_names(entry))
        else:
            records[f"{kind} records" if kind in KINDS else f"records of the unknown kind {kind!r:.40}"] += 1
    for answer in answers:
        records.update(+answer.passed_over)
    records.update(names)
    return records


def listed(passed_over: Mapping[str, int]) -> str:
    names = [f"{name} ({count:,})" for name, count in islice(passed_over.items(), _MOST_NAMES)]
    more = len(passed_over) - len(names)
    return "; ".join(names) + f"; and {more:,} more" * bool(more)


def _each(values: Iterable[str]) -> list[str]:
    return [values] if isinstance(values, str) else list(values)


def _chosen(folder: Path, stage: str, signals: set[Signal], patterns: list[str]) -> list[CaseEntry]:
    cases = read_manifest(folder).cases
    for name in (NAME, *(file.path for case in cases for file in case.files.values())):
        overwrite.reads(folder / name)
    offered = [case for case in cases if {stage, "expected"} <= case.files.keys()]
    if not offered:
        raise InputError(f"{folder}: has no {stage} files: write the whole suite with navmsg vectors -o DIR")
    chosen = [
        case
        for case in offered
        if INPUTS[stage] in case.levels
        and case.signal in (signals or Signal)
        and any(fnmatchcase(case.name, pattern) for pattern in patterns)
    ]
    if not chosen:
        raise NavmsgError(f"no case with {stage} input has that signal and name")
    return chosen


def _run(decoder: Command, folder: Path, case: CaseEntry, stage: str) -> _Answer:
    file = case.files[stage]
    run = decoder.run(file.path, file.read(folder), case=case.name, signal=case.signal.lower())
    said = "".join(f": {line.strip()[:200]}" for line in run.errors.strip().splitlines()[-1:])
    if run.stopped or run.status < 0:
        return _Answer([], Counter(), f"the decoder did not finish: {run.ending}{said}")
    return _answer(run.output, f"{run.ending}{said}" if run.status else "")


def _saved(folder: Path, cases: list[CaseEntry]) -> list[_Answer]:
    """A case's output is every file of its name with any suffix, in the folder or one below it."""
    try:
        paths = sorted(path for path in (*folder.iterdir(), *folder.glob("*/*")) if path.is_file())
        answers = []
        for case in cases:
            parts = []
            for path in (path for path in paths if path.name.partition(".")[0].lower() == case.name):
                overwrite.reads(path)
                with path.open("rb") as stream:
                    parts.append(_answer(stream.read(MAX_OUTPUT_BYTES + 1)))
            entries, faults = [e for part in parts for e in part.entries], [part.fault for part in parts]
            passed_over = sum((part.passed_over for part in parts), Counter[str]())
            remark = "" if parts else f"no file {case.name}.*"
            answers.append(_Answer(entries, passed_over, max(faults, default=""), remark))
        return answers
    except (OSError, ValueError) as error:
        place = getattr(error, "filename", None) or folder
        raise InputError(f"{place}: cannot be read: {getattr(error, 'strerror', error)}") from None


def _answer(output: bytes, remark: str = "") -> _Answer:
    passed_over = Counter[str]()
    try:
        if len(output) > MAX_OUTPUT_BYTES:
            raise FieldError(f"it is longer than the limit of {MAX_OUTPUT_BYTES >> 20} MiB")
        return _Answer(entries_of(output, passed_over), passed_over, remark=remark)
    except FieldError as error:
        return _Answer([], Counter(), f"the output cannot be read: {error}")


def _expected(folder: Path, case: CaseEntry) -> list[Entry]:
    return [json.loads(line) for line in case.files["expected"].read(folder).splitlines()]


def _judged(
    case: CaseEntry,
    expected: list[Entry],
    answer: _Answer,
    level: str,
    kinds: set[str],
    strict: bool,
    void: str,
) -> Verdict:
    """`void` says why the whole run proves nothing, if so."""
    if answer.fault:
        return Verdict(case.name, case.purpose, "fail", answer.fault)
    remark = f" ({answer.remark})" if answer.remark else ""
    expected, given = ([e for e in entries if e["kind"] in kinds] for entries in (expected, answer.entries))
    difference = first_difference(case.signal, level, expected, given)
    if void:
        return Verdict(case.name, case.purpose, "fail", f"{difference or void}{remark}")
    if not difference:
        return Verdict(case.name, case.purpose, "pass")
    if excuse := "; ".join(case.assumptions[:1]) or (
        "the ICD does not ask for this" if case.advisory else ""
    ):
        return Verdict(
            case.name, case.purpose, "fail" if strict else "warn", f"{difference}{remark} [{excuse}]"
        )
    return Verdict(case.name, case.purpose, "fail", f"{difference}{remark}")
