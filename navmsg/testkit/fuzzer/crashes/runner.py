"""A whole hunt: runs the inputs, groups the failures by symptom and cause, and keeps a small case of each."""

import os
import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal, NamedTuple

from navmsg.errors import InputError
from navmsg.pipeline.inputs.reading import Progress
from navmsg.testkit.folder import digest, write_files
from navmsg.testkit.fuzzer.changes import Stage
from navmsg.testkit.fuzzer.corpus import Corpus
from navmsg.testkit.fuzzer.crashes.causes import RUNS, SOUND, Cause, Search
from navmsg.testkit.fuzzer.crashes.shrinking import fewest_strings, needed_fields, shrunk
from navmsg.testkit.fuzzer.crashes.symptoms import Outcome, Symptom, Target
from navmsg.testkit.fuzzer.messages import Strings
from navmsg.testkit.fuzzer.mutator import Mutator, strings_in
from navmsg.testkit.fuzzer.trials import Trial, file_of, written
from navmsg.testkit.process import Command

_SHRUNK_OF_UNKNOWN_CAUSE = {"crash": 3, "hang": 1}


@dataclass(frozen=True)
class Failure:
    """`symptom` says where the parser fails, and `cause` which change to a sound message does it.

    The first failure of each symptom and cause has `smallest`, a shrunk input that fails in the same way.
    """

    kind: Literal["crash", "hang"]
    symptom: str
    path: Path
    smallest: Path | None
    cause: str = ""


class _Case(NamedTuple):
    cause: Cause
    suffix: str
    data: bytes


def hunt(
    command: str | Sequence[str | os.PathLike[str]],
    inputs: Iterable[str | os.PathLike[str]],
    folder: str | os.PathLike[str],
    format: str = "hex",
    *,
    timeout_s: float = 2,
    ok_statuses: Iterable[int] = (0, 1, 2),
    jobs: int = 1,
    progress: Progress | None = None,
) -> list[Failure]:
    """Run the command on each input. Those that it fails on go to `folder/crashes` and `folder/hangs`.

    Given what `write_corpus` returned, it also runs the damaged inputs, and takes each failing one apart.
    `progress` counts through the inputs, then through those to take apart, then through the cases to shrink.
    """
    target, paths, trials = Target(Command(command, timeout_s), ok_statuses), list(map(Path, inputs)), {}
    if isinstance(inputs, Corpus):
        paths, trials, format = paths + inputs.damaged, inputs.trials, inputs.format.name
    mutator = Mutator(format)
    ran = target.command.for_each(
        lambda path: target.outcome(path.suffix, _read(path)), paths, jobs, progress
    )
    outcomes = dict(zip(paths, ran, strict=True))
    search, suspects = Search(target, mutator.format, jobs), _suspects(outcomes, trials)
    groups, unknown = defaultdict[object, list[_Case]](list), Counter[Cause]()
    for done, path in enumerate(suspects, 1):
        seen = outcomes[path].symptoms
        for cause in search.causes(trials[path]) if path in trials else map(Cause, seen):
            if cause.symptom not in seen and not cause.trials:
                continue
            data = _read(path) if cause.symptom in seen else file_of(cause.trials, mutator.format)
            unknown[cause] += not cause.trials
            turn = min(unknown[cause], _SHRUNK_OF_UNKNOWN_CAUSE[cause.symptom.kind])
            groups[cause.symptom, cause.subjects, turn].append(_Case(cause, path.suffix, data))
        if progress:
            progress(done, len(suspects))
    plainest_first = sorted(groups.values(), key=lambda cases: _obscurity(cases[0].cause))
    small = target.command.for_each(
        lambda cases: _shrunk(cases[0], target, mutator), plainest_first, jobs, progress
    )
    return list(_failures(Path(folder), zip(small, plainest_first, strict=True)))


def _suspects(outcomes: Mapping[Path, Outcome], trials: Mapping[Path, list[Trial]]) -> list[Path]:
    """A refusal hides the rest of an input as a crash does, unless the parser takes none of that sort."""
    sorts = {path: (each[0].message.signal, not each[0].message.alone) for path, each in trials.items()}
    taken = {sorts[path] for path in sorts if path in outcomes and not outcomes[path].status}
    return [
        path
        for path, (symptoms, status) in outcomes.items()
        if symptoms or (status and sorts.get(path) in taken)
    ]


def _obscurity(cause: Cause) -> tuple[bool, bool, int]:
    return not cause.trials, _is_retyped(cause), abs(len(cause.changes) - 1)


def _is_retyped(cause: Cause) -> bool:
    """A string with another type is read by another layout, one of whose fields may be the true cause."""
    return any(change.subject in ("type", "m") for change in cause.changes)


def _shrunk(case: _Case, target: Target, mutator: Mutator) -> _Case:
    """With the fields that it needs, where no change names them."""
    symptom, trials, format = case.cause.symptom, case.cause.trials, mutator.format
    runs = RUNS[symptom.kind]

    def fails(data: bytes) -> bool:
        return symptom in target.outcome(case.suffix, data).symptoms

    strings: Strings | None
    if len(trials) == 1:
        small = fewest_strings(trials[0], lambda trial: fails(file_of([trial], format)), runs)
        data = file_of([small], format)
        strings = Strings.of(small.strings.to_rows()) if _is_retyped(case.cause) else small.strings
    else:
        pieces = mutator.pieces(file_of(trials, format) if trials else case.data)
        data = b"".join(shrunk(pieces, lambda some: fails(b"".join(some)), runs))
        strings = None if (rows := strings_in(data, format)) is None else Strings.of(rows)
    fields = []
    if strings and (_is_retyped(case.cause) or all(each.stage is Stage.ORDER for each in case.cause.changes)):
        fields = needed_fields(strings, lambda each: fails(written(each.to_rows(), format)), runs)
    return _Case(case.cause._replace(fields=tuple(fields)), case.suffix, data)


def _failures(folder: Path, groups: Iterable[tuple[_Case, list[_Case]]]) -> Iterator[Failure]:
    """A group whose cause only adds to that of an earlier one needs no small case of its own."""

    def kept(case: _Case, prefix: str = "") -> Path:
        place = "crashes" if case.cause.symptom.kind == "crash" else "hangs"
        name = f"{place}/{prefix}{digest(case.data)[:16]}{case.suffix}"
        write_files(folder, {name: case.data})
        return folder / name

    told = defaultdict[Symptom, list[frozenset[str]]](list)
    listed = set[tuple[Symptom, bytes]]()
    for small, cases in groups:
        symptom, subjects = small.cause.symptom, small.cause.subjects
        if not any(earlier <= subjects or not str(small.cause) for earlier in told[symptom]):
            # One line of code that a plain message reaches is reached by every special one too.
            is_plain = subjects == {SOUND} and re.search(r":\d+", symptom.text)
            told[symptom].append(frozenset() if is_plain else subjects)
            listed.add((symptom, cases[0].data))
            others = len({str(case.cause) for case in cases}) - 1
            cause = f"{small.cause}" + f" (and {others:,} more like it)" * bool(others)
            yield Failure(*symptom, kept(cases[0]), kept(small, "smallest-"), cause)
        for case in cases:
            if (symptom, case.data) not in listed:
                listed.add((symptom, case.data))
                yield Failure(*symptom, kept(case), None, str(case.cause))


def _read(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
