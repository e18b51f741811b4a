"""The suite's files."""

import json
import os
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import msgspec
import numpy as np

from navmsg.errors import InputError
from navmsg.formats.registry import FORMATS
from navmsg.testkit.folder import digest, write_files
from navmsg.testkit.rendering import pretty_json, render
from navmsg.testkit.suite import cdma_cases, fdma_cases, languages, manifest, stream_cases, tracker_cases
from navmsg.testkit.suite.case import Case
from navmsg.testkit.suite.channel import UNIT
from navmsg.testkit.suite.expected import Entry, expected, fields_entry
from navmsg.testkit.suite.manifest import STAGES, CaseEntry, File, Manifest
from navmsg.testkit.suite.radio import radio_files

CASES = sorted(
    (*stream_cases.case.all, *cdma_cases.case.all, *fdma_cases.case.all, *tracker_cases.case.all),
    key=lambda case: case.signal.value,
)


def write_vectors(
    folder: str | os.PathLike[str], *, compact: bool = False, radio: bool = False, codes: bool = False
) -> int:
    """Write the suite, and give its number of cases. Only unchanged files of an earlier suite are replaced.

    `compact` leaves out what only repeats other files: f32, bytes, C headers and `$readmemh` files. It
    also leaves out the cases of a tracker's I and Q, which are large. `radio` adds short radio samples with
    their truth, and `codes` tables of the ranging codes.
    """
    folder, ours = Path(folder), {}
    with suppress(InputError):
        old = manifest.read_manifest(folder)
        listed = [*old.extras, *(file for case in old.cases for file in case.files.values())]
        ours = {file.path: file.sha256 for file in listed}
        ours[manifest.NAME] = digest((folder / manifest.NAME).read_bytes())
    extras = [*(radio_files() if radio else ()), *(languages.code_tables() if codes else ())]
    write_files(folder, suite_files(compact=compact, extras=extras), ours)
    return len(_cases(compact))


def _cases(compact: bool) -> list[Case]:
    return [case for case in CASES if not (compact and case in tracker_cases.case.all)]


def suite_files(*, compact: bool, extras: Sequence[tuple[str, bytes]] = ()) -> dict[str, bytes]:
    """By path, with the manifest last."""
    files, entries = dict(extras), []
    for case in _cases(compact):
        contents, assumptions = _contents(case, compact)
        listed = {}
        for stage in filter(contents.__contains__, STAGES):
            path = f"{case.signal.lower()}/{case.name}{STAGES[stage][0]}"
            files[path], listed[stage] = contents[stage], File(path, digest(contents[stage]))
        levels = tuple(level for level in case.levels if any(STAGES[stage][1] == level for stage in contents))
        marks = bool(assumptions), assumptions, case.advisory
        entries.append(CaseEntry(case.name, case.signal, case.purpose, levels, *marks, listed))
    others = tuple(File(path, digest(content)) for path, content in extras)
    listing = msgspec.to_builtins(Manifest(1, manifest.SUITE_VERSION, tuple(entries), others))
    return files | {manifest.NAME: pretty_json(listing).encode() + b"\n"}


def _contents(case: Case, compact: bool) -> tuple[dict[str, bytes], tuple[str, ...]]:
    """The files by stage, and what the case assumes."""
    broadcast, channel = case.perform()
    rows = broadcast.rows(broadcast.arrived)
    heard = broadcast if "symbols" in case.levels else replace(broadcast, sent=broadcast.arrived)
    clean, soft = channel.symbols(heard, case.name)
    levels = [level for level in case.levels if level != "log" or not case.signal.is_cdma]
    contents = {
        "fields": _lines(fields_entry(broadcast, sent) for sent in broadcast.arrived),
        "hex": render(rows, FORMATS["hex"]),
        "packed": np.packbits(clean < 0).tobytes(),
        "i8": soft.tobytes(),
        "expected": _lines(expected(broadcast, levels)),
    }
    if channel.tracker:
        contents = {"ci8": soft.tobytes(), "expected": _lines(expected(broadcast, ["soft"]))}
    elif "log" in levels:
        contents["ubx"] = render(rows, FORMATS["ubx"], leaps=broadcast.leaps)
    if not (compact or channel.tracker):
        contents |= languages.memories(case, rows, clean, soft)
        contents["c"] = languages.c_header(case, rows, clean, soft)
        contents["bytes"], contents["f32"] = (clean < 0).tobytes(), (soft / UNIT).astype("<f4").tobytes()
    layouts = dict.fromkeys(sent.layout for sent in broadcast.sent)
    assumed = [f"{layout.name} is {layout.standing}" for layout in layouts if layout.standing.is_assumed]
    return contents, (*assumed, *filter(None, [case.assumption]))


def _lines(entries: Iterable[Entry]) -> bytes:
    """By the standard library, whose way of printing a float is settled."""
    return "".join(json.dumps(entry, separators=(",", ":")) + "\n" for entry in entries).encode()
