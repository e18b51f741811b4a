"""What a recording's metadata says about its samples."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Annotated, Any

import msgspec
import numpy as np

from navmsg.errors import FieldError
from navmsg.formats.records.json_records import convert, parse
from navmsg.framing import Level
from navmsg.io.encoding import decode, without_marks
from navmsg.io.limits import MAX_METADATA_BYTES
from navmsg.signals import Signal

META, DATA = ".sigmf-meta", ".sigmf-data"
_DATATYPE = r"([rc])(f32|f64|[iu](?:8|16|32))(?:_([lb])e)?"
_LEVELS: dict[float, Level] = {50: "bits", 125: "bits", 500: "prompts", 1000: "prompts"}  # by rate
_FASTEST_HZ = 100_000


class _Global(msgspec.Struct):
    datatype: str = msgspec.field(name="core:datatype")
    rate: float = msgspec.field(default=0, name="core:sample_rate")
    channels: Annotated[int, msgspec.Meta(ge=1, le=4096)] = msgspec.field(default=1, name="core:num_channels")
    dataset: str | None = msgspec.field(default=None, name="core:dataset")
    signal: Signal | None = msgspec.field(default=None, name="navmsg:signal")
    level: Level | None = msgspec.field(default=None, name="navmsg:level")


class _Capture(msgspec.Struct):
    header_bytes: Annotated[int, msgspec.Meta(ge=0)] = msgspec.field(default=0, name="core:header_bytes")


class _File(msgspec.Struct):
    head: _Global = msgspec.field(name="global")
    captures: list[_Capture] = []


@dataclass(frozen=True)
class Metadata:
    number: np.dtype[Any]  # of a real sample, or of each half of a complex one
    is_complex: bool
    channels: int
    header_bytes: int
    dataset: str | None
    signal: Signal | None
    level: Level | None

    @classmethod
    def read(cls, chunks: Iterable[bytes]) -> "Metadata":
        """Raises `FieldError`, without the file's name."""
        text = b""
        for chunk in chunks:
            text += chunk
            # Annotations can be many, and by custom they come last.
            before, found, _ = text.partition(b'"annotations"')
            if found and b'"core:datatype"' in before and b'"captures"' in before:
                text = before + b'"annotations": []}'
                break
            if len(text) > MAX_METADATA_BYTES:
                raise FieldError(f"the metadata is longer than the limit of {MAX_METADATA_BYTES:,} bytes")
        content = convert(parse(decode(without_marks(text))), _File)
        head = content.head
        if not (match := re.fullmatch(_DATATYPE, head.datatype)):
            raise FieldError(f"core:datatype {head.datatype[:20]!r} is not one of SigMF's")
        if head.rate > _FASTEST_HZ:
            raise FieldError(f"{head.rate:g} samples a second are radio samples: track the signal first")
        if any(capture.header_bytes for capture in content.captures[1:]):
            raise FieldError("headers between captures are not read: convert it to a plain SigMF dataset")
        number = np.dtype(f"{'>' if match[3] == 'b' else '<'}{match[2][0]}{int(match[2][1:]) // 8}")
        header_bytes = content.captures[0].header_bytes if content.captures else 0
        level = head.level or _LEVELS.get(head.rate)
        return cls(number, match[1] == "c", head.channels, header_bytes, head.dataset, head.signal, level)
