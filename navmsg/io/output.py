"""Where output goes. A file is replaced whole or not at all; a pipe or device is written directly.

A closed pipe stays a `BrokenPipeError`, for the caller to end quietly, unless the job has a failure of its
own to report. Other faults are a `NavmsgError`.
"""

import os
import stat
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, BinaryIO, TypeAlias, cast

from navmsg.errors import NavmsgError
from navmsg.io import overwrite

Destination: TypeAlias = str | os.PathLike[str] | None

PARTIAL = ".partial"
COMPRESSED = (".gz", ".bz2", ".xz")


@contextmanager
def open_output(path: Destination, failed: Callable[[], bool] | None = None) -> Iterator[BinaryIO]:
    """Standard output for None or "-". A name that ends in .gz, .bz2 or .xz is compressed.

    If `failed()` is true at the end, an existing file stays and the new one lands beside it as `.partial`.
    """
    name = "-" if path is None else os.fspath(path)
    try:
        will_write(name, may_fail=failed is not None)
        if name == "-":
            sys.stdout.flush()
            yield sys.stdout.buffer
            sys.stdout.buffer.flush()
        else:
            with _open_file(name, failed) as stream, _compressed(stream, name) as content:
                yield content
    except BrokenPipeError:
        if not (failed and failed()):
            raise
    except OSError as error:
        place = "standard output" if name == "-" else name
        raise NavmsgError(f"{place}: cannot be written: {error.strerror or error}") from None


def will_write(path: Destination, *, may_fail: bool = True) -> None:
    """Report a job's output before its work. See `overwrite`."""
    if path is None or path == "-":
        overwrite.writes(sys.stdout, "standard output")
        return
    overwrite.writes(path)
    if may_fail and os.path.isfile(path):
        overwrite.writes(os.fspath(path) + PARTIAL)


@contextmanager
def _open_file(name: str, failed: Callable[[], bool] | None) -> Iterator[BinaryIO]:
    if "\0" in name or not os.path.basename(name):
        raise NavmsgError(f"{name!r} is not a file name")
    try:
        old = os.stat(name)
    except FileNotFoundError:
        old = None
    descriptor = os.path.abspath(name).startswith(
        ("/dev/stdout", "/dev/stderr", "/dev/fd/", "/proc/self/fd/")
    )
    if old and (descriptor or not stat.S_ISREG(old.st_mode)):
        with open(name, "ab" if descriptor else "wb") as stream:
            yield stream
        return
    final = os.path.realpath(name)
    if old and not os.access(final, os.W_OK):
        raise NavmsgError(f"{name}: cannot be written: it is read-only")
    folder, base = os.path.split(final)
    if not os.path.isdir(folder):
        raise NavmsgError(f"{name}: cannot be written: there is no folder {os.path.dirname(name) or folder}")
    draft = os.path.join(folder, f".{base[:40]}.{os.urandom(4).hex()}.part")
    try:
        with open(draft, "xb") as stream:
            if old:
                with suppress(OSError, AttributeError):  # not every user, system or disk allows it
                    os.chown(draft, old.st_uid, old.st_gid)
                with suppress(OSError):
                    os.chmod(draft, stat.S_IMODE(old.st_mode))
            yield stream
            if old:  # a power cut must not swap a whole file for an empty one
                stream.flush()
                os.fsync(stream.fileno())
        os.replace(draft, name + PARTIAL if failed and failed() and old else final)
    except BaseException:
        with suppress(OSError):
            os.unlink(draft)
        raise


@contextmanager
def _compressed(stream: BinaryIO, name: str) -> Iterator[BinaryIO]:
    suffix = os.path.splitext(name)[1].lower()
    packer: Any
    if suffix == ".gz":
        import gzip

        packer = gzip.GzipFile("", "wb", 6, stream, mtime=0)  # no name or time: the same bytes every run
    elif suffix == ".bz2":
        import bz2

        packer = bz2.BZ2File(stream, "wb")
    elif suffix == ".xz":
        import lzma

        packer = lzma.LZMAFile(stream, "wb")  # noqa: SIM115
    elif suffix == ".z":
        raise NavmsgError(f"{name}: .Z is read but not written: use one of {', '.join(COMPRESSED)}")
    else:
        yield stream
        return
    with packer:
        yield cast(BinaryIO, packer)
