"""The dumps that GNSS-SDR writes for each channel: fixed records with no header, little-endian.

Their rate is not stored, so the framer finds whether they hold symbols or prompts. From 0.0.21 on it changes
once the tracker has found the symbol edge, which the sample counter shows.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from navmsg.formats.base import ReadOptions, Samples
from navmsg.formats.samples import numbers
from navmsg.formats.samples.tabular.streams import Log, Splitter
from navmsg.io.source import Source

_FEWEST = 8
_ENOUGH = 200  # records that show their size


def _record(size: int, **fields: tuple[str, int]) -> np.dtype[Any]:
    formats, offsets = zip(*fields.values(), strict=True)
    return np.dtype(
        {"names": list(fields), "formats": list(formats), "offsets": list(offsets), "itemsize": size}
    )


@dataclass(frozen=True)
class _Dump:
    records: tuple[np.dtype[Any], ...]  # of different releases
    is_sound: Callable[[NDArray[Any]], NDArray[Any]]

    def sniff(self, source: Source) -> bool:
        return self._fitting(source.head) is not None

    def read(self, source: Source, options: ReadOptions) -> Iterator[Samples]:
        while len(source.head) < _ENOUGH * self.records[0].itemsize and source.grow():
            pass
        if (record := self._fitting(source.head)) is None:
            sizes = " or ".join(str(record.itemsize) for record in self.records)
            raise source.failure or source.error(
                None, f"is not a GNSS-SDR dump with records of {sizes} bytes"
            )
        splitter = Splitter(int, patience=1)
        for each in numbers.items(source, source.chunks(), record):
            yield from splitter.feed(Log(each["prompt"], each["sat"], each["sat"], each["sample"]))
        yield from splitter.flush()

    def _fitting(self, head: bytes) -> np.dtype[Any] | None:
        for record in self.records:
            if len(start := _start(head, record)) >= _FEWEST:
                counts = start["sample"]
                rising = (counts[1:] > counts[:-1]) & (counts[1:] - counts[:-1] < 1 << 32)
                with np.errstate(invalid="ignore"):
                    if np.mean(rising & self.is_sound(start[1:]) & (start["sat"][1:] < 256)) > 0.9:
                        return record
        return None


def _start(head: bytes, record: np.dtype[Any]) -> NDArray[Any]:
    return np.frombuffer(head, record, len(head) // record.itemsize)


TELEMETRY = _Dump(
    (_record(32, sample=("<u8", 8), zero=("<f8", 16), prompt=("<i4", 24), sat=("<u4", 28)),),
    lambda records: (records["zero"] == 0) & (np.abs(records["prompt"]) == 1),
)
TRACKING = _Dump(
    tuple(
        _record(size, prompt=("<c8", 20), sample=("<u8", 28), sat=("<u4", sat_at))
        for size, sat_at in ((108, 92), (96, 92), (88, 84))  # 88: GLONASS's own blocks, up to 0.0.20
    ),
    lambda records: np.isfinite(records["prompt"]),
)
