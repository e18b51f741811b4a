"""Writes float32 or complex64 samples: symbols with one annotation a string, or radio samples."""

import hashlib
import io
import json
import shutil
import tarfile
import tempfile
from dataclasses import dataclass
from typing import IO, Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from navmsg.batch import NO_SAT, SIGNALS, Rows, to_hex, values_of
from navmsg.coding.overlay import overlay
from navmsg.formats.base import SymbolWriter, WriteOptions
from navmsg.formats.samples import raw
from navmsg.formats.samples.sigmf.metadata import DATA, META
from navmsg.schemas import type_of
from navmsg.signals import Signal
from navmsg.timescales import Instant

_SIGMF_VERSION = "1.2.0"
_EXTENSION = {"name": "navmsg", "version": "1.0.0", "optional": True}


@dataclass(frozen=True, kw_only=True)
class RadioOptions(WriteOptions):
    rate_hz: float
    centre_hz: float
    start: Instant
    content: str


class Writer(SymbolWriter):
    """A path in .sigmf-data or .sigmf-meta gets the pair of files; any other output gets an archive."""

    def __init__(self, stream: BinaryIO, options: WriteOptions) -> None:
        super().__init__(stream, options)
        suffix = options.suffix.lower()
        self._data: IO[bytes]
        self._meta: IO[bytes]
        if options.companion and suffix in (DATA, META):
            other = options.companion(META if suffix == DATA else DATA)
            self._data, self._meta = (stream, other) if suffix == DATA else (other, stream)
        else:
            self._data, self._meta = tempfile.TemporaryFile(), tempfile.TemporaryFile()  # noqa: SIM115
        self._annotations = tempfile.TemporaryFile()  # noqa: SIM115
        self._form: raw.Plain | None = None
        self._digest = hashlib.sha512()
        self._count = 0
        self._last: dict[str, Any] | None = None  # held back, as the recording may end inside its string

    def write(self, values: NDArray[Any], strings: Rows) -> None:
        self._form = self._form or (raw.C64 if values.dtype.kind == "c" else raw.F32)
        stored = self._form.stored(values).view(np.uint8).data
        self._data.write(stored)
        self._digest.update(stored)
        self._count += len(values)
        columns = (strings[name].tolist() for name in ("offset", "length", "signal", "bits", "sat"))
        for value, offset, length, code, bits, sat in zip(values_of(strings), *columns, strict=True):
            signal = SIGNALS[code]
            sender = "" if sat == NO_SAT else f" R{sat:02d}"
            word = "type" if signal.is_cdma else "string"
            self._release(b",\n")
            self._last = {
                "core:sample_start": max(offset, 0),
                "core:sample_count": max(length + min(offset, 0), 0),
                "core:label": f"{signal}{sender} {word} {type_of(signal, value, bits)}",
                "navmsg:hex": to_hex(value, bits),
            }
        self.written += len(strings)

    def finish(self) -> None:
        if last := self._last:
            last["core:sample_count"] = max(
                min(last["core:sample_count"], self._count - last["core:sample_start"]), 0
            )
        self._release(b"\n")
        head = json.dumps(self._head(), indent=2)
        self._meta.write(head.removesuffix("\n}").encode() + b',\n  "annotations": [\n')
        with self._annotations:
            self._annotations.seek(0)
            shutil.copyfileobj(self._annotations, self._meta)
        self._meta.write(b"  ]\n}\n")
        if self.stream not in (self._data, self._meta):
            self._archive()

    def _release(self, end: bytes) -> None:
        if self._last:
            self._annotations.write(b"    " + json.dumps(self._last).encode() + end)

    def _head(self) -> dict[str, Any]:
        options, capture = self.options, dict[str, Any]({"core:sample_start": 0})
        if isinstance(options, RadioOptions):
            rate_hz, what, own = options.rate_hz, f"{options.content}, simulated: do not radiate", {}
            capture |= {"core:frequency": options.centre_hz, "core:datetime": str(options.start)}
        else:
            signal, level = options.signal or Signal.L1OF, options.level
            rates = {"bits": signal.bit_rate, "prompts": signal.symbol_rate * len(overlay(signal))}
            rate_hz = rates.get(level, signal.symbol_rate * options.samples_per_symbol)
            what = f"{signal} {level}, positive for a 0"
            own = {"core:extensions": [_EXTENSION], "navmsg:signal": signal, "navmsg:level": level}
        described = {
            "core:datatype": "cf32_le" if self._form is raw.C64 else "rf32_le",
            "core:version": _SIGMF_VERSION,
            "core:sample_rate": rate_hz,
            "core:sha512": self._digest.hexdigest(),
            "core:description": f"GLONASS {what}",
            "core:recorder": "navmsg",
        }
        return {"global": described | own, "captures": [capture]}

    def _archive(self) -> None:
        with self._meta, self._data, tarfile.open(fileobj=self.stream, mode="w|") as archive:
            folder = tarfile.TarInfo("recording")
            folder.type, folder.mode = tarfile.DIRTYPE, 0o755
            archive.addfile(folder)
            for suffix, content in ((META, self._meta), (DATA, self._data)):
                entry = tarfile.TarInfo(f"{folder.name}/{folder.name}{suffix}")
                entry.size = content.seek(0, io.SEEK_END)
                content.seek(0)
                archive.addfile(entry, content)
