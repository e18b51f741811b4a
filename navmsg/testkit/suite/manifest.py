"""`manifest.json`: the suite's table of contents."""

from pathlib import Path
from typing import Annotated, Literal, TypeAlias

import msgspec
from msgspec import Meta, Struct

from navmsg.errors import InputError
from navmsg.signals import Signal
from navmsg.testkit.broadcast.broadcast import Level
from navmsg.testkit.folder import digest

NAME = "manifest.json"
SUITE_VERSION = 2
"""Raised with every release that changes a case."""

STAGES: dict[str, tuple[str, Level | None]] = {
    "fields": (".fields.jsonl", "strings"),
    "hex": (".hex", "strings"),
    "ubx": (".ubx", "log"),
    "packed": (".packed", "symbols"),
    "bytes": (".bytes", "symbols"),
    "i8": (".i8", "soft"),
    "f32": (".f32", "soft"),
    "ci8": (".ci8", "soft"),
    "expected": (".expected.jsonl", None),
    "c": (".h", None),
    "strings_mem": (".strings.mem", None),
    "symbols_mem": (".symbols.mem", None),
    "soft_mem": (".soft.mem", None),
}
"""The suffix of each file of a case, and its level if it can be a decoder's input."""

_WORD = "[a-z0-9][a-z0-9_.-]{0,99}"  # never an option, a way out of the folder, or anything to a shell
_Name: TypeAlias = Annotated[str, Meta(pattern=f"^{_WORD}$(?!\\n)")]
_MAX_BYTES = 1 << 24


class File(Struct, frozen=True):
    """A file, by its path from the manifest's folder."""

    path: Annotated[str, Meta(pattern=f"^{_WORD}/{_WORD}$(?!\\n)")]
    sha256: Annotated[str, Meta(pattern="^[0-9a-f]{64}$")]

    def read(self, folder: Path) -> bytes:
        content = _read(folder / self.path)
        if digest(content) != self.sha256:
            raise InputError(
                f"{folder / self.path}: differs from its checksum: move it away and write the suite again"
            )
        return content


class CaseEntry(Struct, frozen=True):
    """One case. It is fair to a decoder that starts from one of its `levels`."""

    name: _Name
    signal: Signal
    purpose: str
    levels: tuple[Level, ...]
    assumed: Annotated[bool, Meta(description="It rests on a layout or behaviour that no ICD at hand gives")]
    assumptions: tuple[str, ...]
    advisory: Annotated[bool, Meta(description="It takes more care than the ICD asks for")]
    files: dict[str, File]


class Manifest(Struct, frozen=True, omit_defaults=True):
    """A navmsg suite of test vectors. `version` is that of this form, `suite_version` of the cases."""

    version: Literal[1]
    suite_version: int
    cases: tuple[CaseEntry, ...]
    extras: Annotated[tuple[File, ...], Meta(description="Radio samples and code tables, if asked for")] = ()


def read_manifest(folder: Path) -> Manifest:
    try:
        return msgspec.json.decode(_read(folder / NAME).removeprefix(b"\xef\xbb\xbf"), type=Manifest)
    except (msgspec.DecodeError, UnicodeError, RecursionError) as error:
        raise InputError(f"{folder / NAME}: is not a manifest that this navmsg reads: {error}") from None


def _read(path: Path) -> bytes:
    try:
        with path.open("rb") as stream:
            return stream.read(_MAX_BYTES)
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", error)
        raise InputError(
            f"{path}: cannot be read ({cause}): write a suite with navmsg vectors -o DIR"
        ) from None
