"""One view of every input: a file, standard input, bytes or a live link, compressed or not.

Sniffers look at `head`. A reader then takes the whole input, once, by one of the iterators.
"""

import io
import os
import re
import stat
import sys
from collections import Counter, deque
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from itertools import chain
from pathlib import Path
from typing import Any, BinaryIO, TypeAlias

from navmsg.errors import InputError
from navmsg.io import compression, encoding, live, overwrite
from navmsg.io.limits import CHUNK_BYTES, HEAD_BYTES, MAX_LINE_BYTES

Target: TypeAlias = str | os.PathLike[str] | bytes | bytearray | memoryview | BinaryIO

_ADDRESS = r"(?i)tcp://|serial://" + (r"|COM\d+(\?|$)" if os.name == "nt" else "")
_BLOCK_LINES = 1 << 15


class Source:
    """An open input. `size` and `position` count its bytes as stored, before any decompression."""

    def __init__(
        self,
        name: str,
        supply: Iterator[bytes] | live.Link,
        path: Path | None = None,
        size: int | None = None,
        file: Any = None,
    ) -> None:
        self.name, self.path, self.size, self._file = name, path, size, file
        self.position = 0
        self.skipped: Counter[str] = Counter()  # what readers passed over, by reason
        self.head = b""
        self.ended = False  # whether nothing follows what has been read so far
        self.failure: InputError | None = None  # why it ended early; raised after the last chunk
        self._link = supply if isinstance(supply, live.Link) else None
        self._stack = ExitStack()
        self._supply = self._expanded(supply.chunks() if isinstance(supply, live.Link) else supply)
        self._held: deque[bytes] = deque()
        self._head_text = (b"", "")
        while self.grow() and not (self.live and len(self.head) >= encoding.TELLING_BYTES):
            pass

    @property
    def live(self) -> bool:
        return self._link is not None

    @property
    def interrupted(self) -> bool:
        """Whether Ctrl-C ended a live input."""
        return self._link is not None and self._link.interrupted

    @property
    def head_text(self) -> str:
        """`head` decoded, with LF line ends. Its last line may be cut short."""
        if self._head_text[0] is not self.head:
            text = b"".join(encoding.uniform([self.head], encoding.wide_encoding(self.head)))
            self._head_text = self.head, encoding.decode(encoding.without_marks(text))
        return self._head_text[1]

    def grow(self) -> bool:
        """Wait for more of the head. False once it is full, or holds the whole input."""
        if len(self.head) >= HEAD_BYTES or not (chunk := self._next()):
            return False
        self._held.append(chunk)
        self.head += chunk[: HEAD_BYTES - len(self.head)]
        return True

    def is_silent_until(self, deadline_s: float) -> bool:
        """Wait for more of a live input. True if `time.monotonic()` reaches the deadline first."""
        return self._link is not None and not self._held and self._link.is_silent_until(deadline_s)

    def chunks(self) -> Iterator[bytes]:
        """The whole content from its start: a few megabytes at a time, or whatever has come when live."""
        while chunk := self._held.popleft() if self._held else self._next():
            yield chunk
        if self.failure:
            raise self.failure

    def text_chunks(self) -> Iterator[bytes]:
        """As `chunks`, in an encoding that keeps ASCII and with LF line ends. Lines may be of any length."""
        return encoding.uniform(self.chunks(), encoding.wide_encoding(self.head))

    def byte_blocks(self) -> Iterator[tuple[int, bytes]]:
        """Runs of whole lines, each ending in LF, with the number of the first. For vectorised readers."""
        number, rest = 1, b""
        for chunk in self.text_chunks():
            text = rest + chunk
            end, too_long = _whole_lines(text)
            if end:
                yield number, encoding.without_marks(text[:end])
                number += text.count(b"\n", 0, end)
            if too_long:
                raise self.error(f"line {number}", f"longer than the limit of {MAX_LINE_BYTES:,} bytes")
            rest = text[end:]
        if rest and self.interrupted:
            self.skipped["lines cut short by Ctrl-C"] += 1
        elif rest := encoding.without_marks(rest):
            yield number, rest + b"\n"

    def line_blocks(self) -> Iterator[list[tuple[int, str]]]:
        """Lists of `lines`, none of which waits for more input."""
        for number, block in self.byte_blocks():
            lines = encoding.decode(block[:-1]).split("\n")
            for start in range(0, len(lines), _BLOCK_LINES):
                yield list(enumerate(lines[start : start + _BLOCK_LINES], number + start))

    def lines(self) -> Iterator[tuple[int, str]]:
        """Each line's number from 1 and its text, without the line end."""
        return chain.from_iterable(self.line_blocks())

    def error(self, place: str | int | None, cause: str) -> InputError:
        """An error to raise. `place` is such as "byte 512"; a bare number is a line."""
        place = f"line {place}" if isinstance(place, int) else place
        return InputError(f"{self.name}, {place}: {cause}" if place else f"{self.name}: {cause}")

    def close(self) -> None:
        self._stack.close()

    def _next(self) -> bytes:
        overwrite.reads(self._file, self.name)  # each time, as a job may take over a half-read input
        chunk = b""
        try:
            chunk = b"" if self.ended else next(self._supply, b"")
        except (InputError, OSError, EOFError) as error:
            if not self.interrupted:
                self.failure = self.error(None, _cause(error))
        self.ended = not chunk
        return chunk

    def _expanded(self, stored: Iterator[bytes]) -> Iterator[bytes]:
        counted = self._counted(stored)
        start = b""
        while len(start) < compression.MAGIC_BYTES and (chunk := next(counted, b"")):
            start += chunk
        chunks: Iterator[bytes] = chain([start], counted)
        if method := compression.method_of(start):
            chunks = self._stack.enter_context(closing(compression.expand(chunks, method)))
        yield from chunks

    def _counted(self, stored: Iterator[bytes]) -> Iterator[bytes]:
        for chunk in stored:
            self.position += len(chunk)
            yield chunk


def _whole_lines(text: bytes) -> tuple[int, bool]:
    """Where the whole lines within the limit end, and whether one past the limit follows."""
    end = 0
    while found := text.rfind(b"\n", end, end + MAX_LINE_BYTES + 1) + 1:
        end = found
    return end, len(text) - end > MAX_LINE_BYTES


def _cause(error: Exception) -> str:
    return str(getattr(error, "strerror", None) or error)


@contextmanager
def open_source(target: Target) -> Iterator[Source]:
    """Open a path, "-", `tcp://HOST:PORT`, `serial://PORT?baud=N`, bytes or a binary file object."""
    with ExitStack() as stack:
        yield stack.enter_context(closing(_open(target, stack)))


def is_stored(target: object) -> bool:
    """Whether it names a file, present or not, rather than something live."""
    if not isinstance(target, str | os.PathLike) or target == "-" or re.match(_ADDRESS, os.fspath(target)):
        return False
    return os.path.isfile(target) or os.path.isdir(target) or not os.path.exists(target)


def will_read(*targets: object) -> None:
    """Report a job's inputs before its work. See `overwrite`."""
    for target in targets:
        if isinstance(target, str) and target == "-":
            overwrite.reads(sys.stdin, "standard input")
        else:
            overwrite.reads(target, None if isinstance(target, str | os.PathLike) else "an open file")


def _open(target: Target, stack: ExitStack) -> Source:
    if isinstance(target, bytes | bytearray | memoryview):
        return _of_stream("<bytes>", io.BytesIO(target), stack)
    if not isinstance(target, str | os.PathLike):
        name = getattr(target, "name", None)
        return _of_stream(name if isinstance(name, str) else "<stream>", target, stack)
    if target == "-":
        return _of_stream("standard input", sys.stdin, stack)
    name = os.fspath(target)
    if re.match(_ADDRESS, name):
        return Source(name, live.of_address(name, stack))
    try:
        if stat.S_ISCHR(os.stat(name).st_mode):
            return Source(name, live.of_device(name, stack))
        stream = stack.enter_context(open(name, "rb", buffering=0))  # noqa: SIM115
    except (OSError, ValueError) as error:
        raise InputError(f"{name}: cannot be opened: {_cause(error)}") from None
    return _of_stream(name, stream, stack, Path(name))


def _of_stream(name: str, stream: Any, stack: ExitStack, path: Path | None = None) -> Source:
    stream = getattr(stream, "buffer", stream)
    if not hasattr(stream, "read") or isinstance(stream, io.TextIOBase):
        raise InputError(f"cannot read a {type(stream).__name__}: give a path, bytes or a binary file")
    if isinstance(stream, io.IOBase) and (stream.closed or not stream.readable()):
        raise InputError(f"{name}: is not open for reading")
    if not (hasattr(stream, "seekable") and stream.seekable()) or (
        hasattr(stream, "isatty") and stream.isatty()
    ):
        return Source(name, live.of_stream(stream, stack))
    size = None
    if isinstance(stream, io.BytesIO):
        size = len(stream.getvalue()) - stream.tell()
    elif isinstance(getattr(stream, "raw", stream), io.FileIO):
        size = os.fstat(stream.fileno()).st_size - stream.tell()
    return Source(name, iter(lambda: stream.read(CHUNK_BYTES), b""), path, size, stream)
