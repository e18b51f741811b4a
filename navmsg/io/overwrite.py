"""Keeps a job from writing over a file that it reads, by whatever path, link or redirection.

Every `Source` reports its file here as it reads, and so does `open_output` before it writes. Whichever
comes second is refused. A job that knows its files beforehand reports them at once, to fail before its work.
"""

import os
import stat
from collections.abc import Hashable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from typing import Any

from navmsg.errors import NavmsgError


class Files:
    """The names of a job's files, by the identity of each."""

    def __init__(self) -> None:
        self.read: dict[Hashable, str] = {}
        self.written: dict[Hashable, str] = {}


_FILES: ContextVar[Files | None] = ContextVar("files", default=None)


@contextmanager
def job() -> Iterator[Files]:
    """All within is one job, or part of the one under way."""
    outer = _FILES.get()
    token = _FILES.set(files := outer or Files())
    try:
        yield files
    finally:
        _FILES.reset(token)


def reads(file: Any, name: str | None = None) -> None:
    """Report a path or an open file. Anything that is not a file on a disk is passed over."""
    if (files := _FILES.get()) and (identity := _identity(file)):
        files.read.setdefault(identity, name or str(file))
        _refuse_both(files, identity)


def writes(file: Any, name: str | None = None) -> None:
    """As `reads`."""
    if (files := _FILES.get()) and (identity := _identity(file)):
        files.written.setdefault(identity, name or str(file))
        _refuse_both(files, identity)


def _identity(file: Any) -> Hashable:
    with suppress(OSError, ValueError, AttributeError):
        is_path = isinstance(file, str | os.PathLike)
        status = os.stat(file if is_path else file.fileno())
        if stat.S_ISREG(status.st_mode) or stat.S_ISBLK(status.st_mode):
            # Some network drives number no files.
            return (status.st_dev, status.st_ino) if status.st_ino else is_path and os.path.realpath(file)
    return None


def _refuse_both(files: Files, identity: Hashable) -> None:
    if (source := files.read.get(identity)) and (output := files.written.get(identity)):
        what = "also an input" if source == output else f"the same file as an input ({source})"
        raise NavmsgError(f"{output}: is {what}, which would be lost: write to another file")
