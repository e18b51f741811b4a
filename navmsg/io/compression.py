"""Streaming decompression, chosen by content, in bounded memory whatever the ratio.

A truncated or corrupt stream gives all it can and then raises `InputError`, without the input's name.
"""

import re
from collections.abc import Callable, Generator, Iterator
from itertools import chain
from typing import Any

from navmsg.errors import InputError
from navmsg.io.limits import CHUNK_BYTES

_MAGIC = {
    "gzip": rb"\x1f\x8b\x08[\x00-\x1f]",
    "bzip2": rb"BZh[1-9](?:1AY&SY|\x17rE8P\x90)",
    "xz": rb"\xfd7zXZ\x00",
    "compress": rb"\x1f\x9d[\x89-\x90]",
}
MAGIC_BYTES = 10
_STEP = 1 << 14  # of compressed input: a fault costs no more than what this holds
_XZ_MEMORY = 1 << 27


def method_of(start: bytes) -> str | None:
    return next((name for name, magic in _MAGIC.items() if re.match(magic, start)), None)


def expand(chunks: Iterator[bytes], method: str) -> Generator[bytes, None, None]:
    """The content in chunks. The expanders below give an empty piece before they wait for input."""
    pieces = _expand_lzw(chunks) if method == "compress" else _expand_members(chunks, method)
    held = bytearray()
    failure = None
    try:
        for piece in pieces:
            held += piece
            if held and (not piece or len(held) >= CHUNK_BYTES):
                yield bytes(held)
                held.clear()
    except InputError as error:
        failure = error
    finally:
        pieces.close()
    if held:
        yield bytes(held)
    if failure:
        raise failure


class _Gzip:
    """zlib with the manners of the bzip2 and xz decompressors, which also saves what precedes a fault."""

    def __init__(self) -> None:
        import zlib

        self._zlib = zlib
        self._state = zlib.decompressobj(wbits=31)
        self._failure: Exception | None = None
        self.eof, self.needs_input, self.unused_data = False, True, b""

    def decompress(self, data: bytes, limit: int) -> bytes:
        if self._failure:
            raise self._failure
        data = self._state.unconsumed_tail + data
        before = self._state.copy()
        try:
            content = self._state.decompress(data, limit)
        except self._zlib.error:
            saved = bytearray()
            try:
                for index in range(len(data)):
                    saved += before.decompress(data[index : index + 1])
            except self._zlib.error as error:
                self._failure, self.needs_input = OSError(error), False
            return bytes(saved)
        self.eof, self.unused_data = self._state.eof, self._state.unused_data
        self.needs_input = len(content) < limit
        return content


def _decompressor(method: str) -> tuple[Callable[[], Any], type[Exception]]:
    if method == "gzip":
        return _Gzip, OSError
    if method == "bzip2":
        import bz2

        return bz2.BZ2Decompressor, OSError
    import lzma

    return lambda: lzma.LZMADecompressor(memlimit=_XZ_MEMORY), lzma.LZMAError


def _expand_members(chunks: Iterator[bytes], method: str) -> Generator[bytes, None, None]:
    """Files joined with `cat` are read one after another, and zeros between them passed over."""
    create, fault = _decompressor(method)
    member: Any = None
    for chunk in chunks:
        for start in range(0, len(chunk), _STEP):
            data = chunk[start : start + _STEP]
            while member or (data := data.lstrip(b"\0")):
                member = member or create()
                try:
                    content = member.decompress(data, CHUNK_BYTES // 4)
                except fault as error:
                    raise InputError(f"the {method} data is corrupt ({error})") from None
                if content:
                    yield content
                if member.eof:
                    data, member = member.unused_data, None
                elif member.needs_input and not content:
                    break
                else:
                    data = b""
        yield b""
    if member:
        raise InputError(f"the {method} data is truncated")


def _expand_lzw(chunks: Iterator[bytes]) -> Generator[bytes, None, None]:
    """ncompress drives its own loop, so it runs in a thread that takes turns with this generator."""
    from queue import SimpleQueue
    from threading import Thread

    try:
        import ncompress
    except ImportError:
        raise InputError("reading a .Z file needs ncompress: pip install 'navmsg[compress]'") from None
    events: SimpleQueue[bytes | Exception | None] = SimpleQueue()
    replies: SimpleQueue[bytes | None] = SimpleQueue()

    class Turns:
        """The file that ncompress reads and writes. An empty event asks for input."""

        unread = memoryview(b"")
        stopped = False

        def _ask(self, event: bytes) -> bytes:
            if not self.stopped:
                events.put(event)
                if (reply := replies.get()) is not None:
                    return reply
                self.stopped = True
            return b""

        def read(self, size: int) -> bytes:
            unread = self.unread or memoryview(self._ask(b""))
            self.unread = unread[size:]
            return b"" if self.stopped else bytes(unread[:size])

        def write(self, content: bytes) -> int:
            if content:
                self._ask(bytes(content))
            return len(content)

    def work() -> None:
        try:
            ncompress.decompress(turns := Turns(), turns)
            events.put(None)
        except Exception as error:
            events.put(error)

    supply = chain(chunks, iter(bytes, None))  # then end of file, as often as it is asked for
    worker = Thread(target=work, daemon=True)
    worker.start()
    try:
        while (event := events.get()) is not None:
            if isinstance(event, Exception):
                raise InputError(f"the .Z data is corrupt ({event})")
            yield event
            replies.put(b"" if event else next(supply))
    finally:
        replies.put(None)
        worker.join()
