"""How and where a parser failed, in words that are the same for every input that fails there."""

import os
import re
from collections.abc import Iterable, Iterator
from typing import Literal, NamedTuple

from navmsg.testkit.folder import digest
from navmsg.testkit.process import Command, Run

# Sanitizers and most runtimes end a crashed program with the same status as a polite refusal.
_UNDEFINED = re.compile(r"(?m)^(.*): runtime error: (.*)")
_SUMMARY = re.compile(
    r"(?m)^SUMMARY: (?!Undefined\w+: undefined-behavior)(\w+Sanitizer: (?:\d.* leaked|\S+)).*"
)
_FRAME = re.compile(r"(?m)^ +#\d+ 0x\w+ +(?:in )?(.*?)(?: \(BuildId.*)?$")
_LIBRARY = re.compile(
    r"^__|san_|sanitizer|libc[.-]|lib[a-z]*san\.|sysdeps|^\S+ (\.\.?/|\w+/\.\./|/usr/include)\w+/"
)
_PYTHON = re.compile(r'(?ms)^Traceback \(most recent call last\):.*^  File ("[^\n]*).*?^(\w[\w.]*)')
_EXCEPTION = re.compile(r'(?m)^(?:Exception in thread ".*"|Unhandled exception\.) ([\w.$]+).*\n\s+(at .*)')
_RUST = re.compile(r"panicked at (?:'.*', )?(\S+:\d+)")
_GO = re.compile(r"(?ms)^(panic: [^\n]*)(?:.*?^\t(?![^\n]*/runtime/)(\S+:\d+))?")
_ASSERTION = re.compile(r"(?m)^.*(?:Assertion .*failed|terminate called after).*")
_SANITIZER_OPTIONS = ("ASAN_OPTIONS", "UBSAN_OPTIONS", "MSAN_OPTIONS")
_TELLING_FRAMES = 6


class Symptom(NamedTuple):
    kind: Literal["crash", "hang"]
    text: str


class Outcome(NamedTuple):
    """A sanitizer that recovers gives several symptoms. With none, any status but 0 is a refusal."""

    symptoms: tuple[Symptom, ...]
    status: int


class Target:
    """The parser. It is run once for each content.

    A sanitizer takes ten times as long to name the functions on a stack as to run, so it does that only once
    for each stack.
    """

    def __init__(self, command: Command, ok_statuses: Iterable[int]) -> None:
        self.command, self._ok_statuses = command, frozenset(ok_statuses)
        self._known: dict[str, Outcome] = {}
        self._named: dict[tuple[str, ...], list[str]] = {}
        self._quick = os.environ | {name: f"symbolize=0:{os.getenv(name, '')}" for name in _SANITIZER_OPTIONS}

    def outcome(self, suffix: str, data: bytes) -> Outcome:
        key, name = digest(data), f"input{suffix}"
        if key not in self._known:
            run = self.command.run(name, data, self._quick)
            reports = list(_reports(run))
            if stack := _stack(run)[:_TELLING_FRAMES]:
                if (place := (*reports, *stack)) not in self._named:
                    self._named[place] = list(_reports(self.command.run(name, data))) or reports
                reports = self._named[place]
            symptoms = [Symptom("crash", text[:300]) for text in reports]
            if run.stopped:
                symptoms.append(Symptom("hang", run.ending))
            elif not symptoms and run.status not in self._ok_statuses:
                symptoms.append(Symptom("crash", run.ending))
            self._known[key] = Outcome(tuple(symptoms), run.status)
        return self._known[key]


def _stack(run: Run) -> list[str]:
    return _FRAME.findall(run.errors[max(run.errors.find("==ERROR"), 0) :])


def _reports(run: Run) -> Iterator[str]:
    undefined = {place: what for place, what in _UNDEFINED.findall(run.errors) if place != "panic"}
    yield from (f"{place}: runtime error: {_general(what)}" for place, what in undefined.items())
    if match := _SUMMARY.search(run.errors):
        own = [frame for frame in _stack(run) if not _LIBRARY.search(frame)]
        place = next((frame for frame in own if re.search(r":\d+$", frame)), " from ".join(own[:2]))
        if not place:
            yield re.sub(r"0x[0-9a-f]+|(?<= )\d+(?= )", "N", match[0])
        elif not any(re.sub(r"\d+$", "", each) in f"{place}:" for each in undefined):  # the same line
            yield f"{_general(match[1])} in {place}"
    elif run.status and (match := _PYTHON.search(run.errors)):
        yield f"{match[2]} at {match[1]}"
    elif run.status and (match := _EXCEPTION.search(run.errors)):
        yield f"{match[1]} {match[2]}"
    elif match := _RUST.search(run.errors):
        yield f"panicked at {match[1]}"
    elif match := _GO.search(run.errors):
        yield " at ".join(filter(None, (_general(match[1]), match[2])))
    elif run.status < 0 and (match := _ASSERTION.search(run.errors)):
        yield match[0]


def _general(text: str) -> str:
    """Without the values, which differ from input to input. The size of an array's type stays."""
    return re.sub(
        r"'[^']*'|-?\b(?:0x\w+|\d[\d.e+]*|nan|inf)\b", lambda at: at[0] if "'" in at[0] else "N", text
    )
