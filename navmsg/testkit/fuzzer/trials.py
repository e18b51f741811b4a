"""A sound message with some changes, and the file that several of those make."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from navmsg.batch import SIGNALS, Rows
from navmsg.formats.registry import Format
from navmsg.framing import Modulator
from navmsg.testkit.fuzzer.changes import Change, Stage
from navmsg.testkit.fuzzer.containers import CONTAINERS
from navmsg.testkit.fuzzer.messages import Message, Strings, strings_of
from navmsg.testkit.rendering import render
from navmsg.timescales import LEAP_SECONDS, LeapTable


class Trial(NamedTuple):
    message: Message
    changes: tuple[Change, ...] = ()

    @property
    def strings(self) -> Strings:
        changed: Strings = applied(self.changes, strings_of(self.message), Stage.VALUES, Stage.ORDER)
        return changed

    def having(self, changes: Iterable[Change]) -> "Trial":
        return Trial(self.message, tuple(changes))


def applied(changes: Sequence[Change], value: Any, *stages: Stage) -> Any:
    for change in (change for stage in stages for change in changes if change.stage is stage):
        value = change.apply(value)
    return value


def holds_strings(format: Format) -> bool:
    return format.level != "records" or format.name == "jsonl"


def file_of(trials: Sequence[Trial], format: Format) -> bytes:
    """The trials, all of one signal, one after another. Empty if the format can hold nothing of them."""
    changes = [change for trial in trials for change in trial.changes]
    if len(trials) > 1 and format.name in CONTAINERS and any(each.stage is Stage.FILE for each in changes):
        return b"".join(file_of([trial], format) for trial in trials)
    parts = [trial.strings for trial in trials]
    rows = np.concatenate([part.to_rows() for part in parts], dtype=parts[0].rows.dtype)
    return written(rows, format, changes, parts[0].leaps)


def written(
    rows: Rows, format: Format, changes: Sequence[Change] = (), leaps: LeapTable = LEAP_SECONDS
) -> bytes:
    """With those of the changes that are to samples or to the file."""
    samples = None
    if any(change.stage is Stage.SAMPLES for change in changes):
        clean = Modulator(SIGNALS[rows["signal"][0]]).feed(rows).astype(np.float32)
        samples = applied(changes, clean, Stage.SAMPLES)
    data: bytes = applied(changes, render(rows, format, samples=samples, leaps=leaps), Stage.FILE)
    return data
