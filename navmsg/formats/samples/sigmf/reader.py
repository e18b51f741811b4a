"""Reads a recording, given either file of the pair or the archive."""

import io
import os
import tarfile
import tempfile
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from navmsg.errors import FieldError
from navmsg.formats.base import ReadOptions, Samples
from navmsg.formats.samples import numbers
from navmsg.formats.samples.sigmf.metadata import DATA, META, Metadata
from navmsg.formats.samples.tabular import tables
from navmsg.io.limits import CHUNK_BYTES, MAX_LINE_BYTES
from navmsg.io.source import Source, open_source


def sniff(source: Source) -> bool:
    if _is_archive(source):
        return b".sigmf-" in source.head
    return _is_metadata(source) or (
        source.path is not None
        and DATA in source.path.suffixes
        and os.path.isfile(_beside(source.path, META))
    )


def read(source: Source, options: ReadOptions) -> Iterator[Samples]:
    while source.grow():
        pass
    if _is_archive(source):
        yield from _read_archive(source, options)
    elif source.path is None:
        raise source.error(None, "SigMF is two files: name one of them, or pipe a .sigmf archive")
    elif _is_metadata(source) or META in source.path.suffixes:
        metadata = _metadata(source, source.text_chunks())
        named = metadata.dataset and source.path.parent / os.path.basename(metadata.dataset)
        with open_source(named or _beside(source.path, DATA)) as data:
            data.skipped, source.size = source.skipped, data.size
            for piece in _samples(data, data.chunks(), metadata, options):
                source.position = data.position
                yield piece
    else:
        with open_source(_beside(source.path, META)) as meta:
            metadata = _metadata(meta, meta.text_chunks())
        yield from _samples(source, source.chunks(), metadata, options)


def _is_archive(source: Source) -> bool:
    return source.head[257:262] == b"ustar"


def _is_metadata(source: Source) -> bool:
    return source.head_text.lstrip().startswith("{") and '"core:datatype"' in source.head_text


def _beside(path: Path, suffix: str) -> Path:
    stem, found, _ = path.name.rpartition(".sigmf-")
    return path.parent / ((stem if found else path.stem) + suffix)


def _metadata(source: Source, chunks: Iterable[bytes]) -> Metadata:
    try:
        return Metadata.read(chunks)
    except FieldError as error:
        raise source.error(None, str(error)) from None


def _samples(
    source: Source, chunks: Iterable[bytes], metadata: Metadata, options: ReadOptions
) -> Iterator[Samples]:
    item = np.dtype((metadata.number, (metadata.channels, 1 + metadata.is_complex)))

    def rows(items: NDArray[Any]) -> NDArray[Any]:
        if not metadata.is_complex:
            return items[..., 0]
        items = numbers.from_offset_binary(items) if items.dtype.kind == "u" else items
        return np.ascontiguousarray(items, np.float64).view(np.complex128)[..., 0]

    pieces = map(rows, numbers.items(source, _after(chunks, metadata.header_bytes), item))
    if metadata.channels == 1 and options.column in (None, "1"):
        found: Iterator[Samples] = map(Samples, numbers.bipolar(source, map(np.ravel, pieces)))
    else:
        found = tables.read(source, pieces, (), replace(options, streams="columns"), first=0)
    return (replace(each, level=metadata.level, signal=metadata.signal) for each in found)


def _after(chunks: Iterable[bytes], count: int) -> Iterator[bytes]:
    for chunk in chunks:
        yield chunk[count:]
        count = max(count - len(chunk), 0)


def _read_archive(source: Source, options: ReadOptions) -> Iterator[Samples]:
    """The first recording. Data that comes before its metadata waits in a temporary file."""
    metadata = stem = None
    has_data = False
    with tempfile.TemporaryFile() as early:
        try:
            for name, member in _members(source):
                base, suffix = os.path.splitext(name)
                if suffix not in (META, DATA):
                    continue
                if (stem := stem or base) != base:
                    source.skipped["files of further recordings"] += 1
                elif suffix == META:
                    metadata = _metadata(source, _chunks(member))
                    early.seek(0)
                    yield from _samples(source, _chunks(early), metadata, options)
                elif metadata:
                    yield from _samples(source, _chunks(member), metadata, options)
                else:
                    early.writelines(_chunks(member))
                has_data |= suffix == DATA
        except (tarfile.TarError, OSError, ValueError, RecursionError) as error:
            raise source.error(None, f"the archive cannot be read: {error}") from None
    if not (metadata and has_data):
        raise source.error(None, f"the archive has no {DATA if metadata else META} file")


def _members(source: Source) -> Iterator[tuple[str, IO[bytes]]]:
    with tarfile.open(fileobj=io.BufferedReader(_Stream(source)), mode="r|", tarinfo=_Member) as archive:
        for entry in archive:
            if entry.isreg() and not entry.issparse() and (member := archive.extractfile(entry)):
                yield entry.name, member


def _chunks(stream: IO[bytes]) -> Iterator[bytes]:
    return iter(lambda: stream.read(CHUNK_BYTES), b"")


class _Member(tarfile.TarInfo):
    """tarfile reads a long name or an extended header whole, however large it claims to be."""

    @classmethod
    def frombuf(cls, buf: bytes | bytearray, encoding: str, errors: str) -> "_Member":
        entry = super().frombuf(buf, encoding, errors)
        if entry.size < 0 or (not entry.isreg() and entry.size > MAX_LINE_BYTES):
            raise ValueError("a header has an impossible size")
        return entry


class _Stream(io.RawIOBase):
    """A source as the file that tarfile wants."""

    def __init__(self, source: Source) -> None:
        self._chunks, self._rest = source.chunks(), memoryview(b"")

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        rest = self._rest or memoryview(next(self._chunks, b""))
        count = min(len(buffer), len(rest))
        buffer[:count], self._rest = rest[:count], rest[count:]
        return count
