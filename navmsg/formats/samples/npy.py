"""NumPy's .npy: an array of samples. Nothing in a file is unpickled."""

import io
import math
import shutil
import tempfile
import warnings
from collections.abc import Iterator
from typing import Any, BinaryIO

import numpy as np
from numpy.lib import format as npy_format
from numpy.typing import NDArray

from navmsg.batch import Rows
from navmsg.formats.base import Item, ReadOptions, SymbolWriter, WriteOptions
from navmsg.formats.samples import numbers, raw
from navmsg.formats.samples.tabular import arrays, tables
from navmsg.io.source import Source


def sniff(source: Source) -> bool:
    return source.head.startswith(npy_format.MAGIC_PREFIX)


def read(source: Source, options: ReadOptions) -> Iterator[Item]:
    while source.grow():
        pass
    start, shape, by_columns, dtype = _header(source)
    pieces = numbers.items(source, _body(source, start, math.prod(shape) * dtype.itemsize), dtype)
    if dtype.names:
        rows = (np.column_stack([piece[name] for name in dtype.names]) for piece in pieces)
        return tables.read(source, rows, dtype.names, options)
    stored = shape[::-1] if by_columns else shape
    return arrays.read_stored(source, pieces, stored, options, first=0, by_columns=by_columns)


def _header(source: Source) -> tuple[int, tuple[int, ...], bool, np.dtype[Any]]:
    head = io.BytesIO(source.head)
    try:
        with warnings.catch_warnings(action="ignore"):
            is_first = npy_format.read_magic(head) == (1, 0)
            parse = npy_format.read_array_header_1_0 if is_first else npy_format.read_array_header_2_0
            shape, by_columns, dtype = parse(head)
    except Exception:  # the header is a Python literal, and its parser fails in many ways
        raise source.failure or source.error(None, "has no whole .npy header") from None
    if any(each.kind not in "biufc" for each in [dtype[name] for name in dtype.names or ()] or [dtype]):
        raise source.error(None, f"holds values of type {dtype.str}: save the samples as an array of numbers")
    if not math.prod(shape) or min(shape, default=0) < 1:
        raise source.error(None, "holds no samples")
    return head.tell(), shape, by_columns, dtype


def _body(source: Source, start: int, size: int) -> Iterator[bytes]:
    position, end = 0, start + size
    for chunk in source.chunks():
        yield chunk[max(start - position, 0) : max(end - position, 0)]
        position += len(chunk)
    if position < end:
        raise source.error(f"byte {position}", "is truncated: its header promises more samples")
    if position > end:
        source.skipped["bytes after the first array"] += position - end


class Writer(SymbolWriter):
    """float32, or complex64. The header holds the length, so a pipe gets nothing until the end."""

    def __init__(self, stream: BinaryIO, options: WriteOptions) -> None:
        super().__init__(stream, options)
        self._form: raw.Plain | None = None
        self._count = 0
        is_new_file = getattr(stream, "mode", None) == "xb"
        self._body = stream if is_new_file else tempfile.TemporaryFile()  # noqa: SIM115
        self._body.write(self._header())

    def write(self, values: NDArray[Any], strings: Rows) -> None:
        self._form = self._form or (raw.C64 if values.dtype.kind == "c" else raw.F32)
        self._body.write(self._form.stored(values).view(np.uint8).data)
        self._count += len(values)
        self.written += len(strings)

    def finish(self) -> None:
        self._body.seek(0)
        self._body.write(self._header())  # as long as before: NumPy leaves room for the shape to grow
        if self._body is not self.stream:
            with self._body:
                self._body.seek(0)
                shutil.copyfileobj(self._body, self.stream)

    def _header(self) -> bytes:
        header = io.BytesIO()
        form = {"descr": (self._form or raw.F32).code, "fortran_order": False, "shape": (self._count,)}
        npy_format.write_array_header_1_0(header, form)
        return header.getvalue()
