"""All that a receiver's port may carry: UBX, SBF, NovAtel, GREIS, RTCM and NMEA, in any mix and order.

Whichever of them detection or the user names, each is looked for in every byte, and what they give comes out
in the order of the input.
"""

from collections.abc import Iterator
from itertools import chain, groupby
from operator import itemgetter

import numpy as np
from numpy.typing import NDArray

from navmsg.batch import ROW, StringBatch
from navmsg.errors import InputError
from navmsg.formats.base import Note, ReadOptions
from navmsg.formats.logs.common import Harvest, LogItem, Protocol
from navmsg.formats.logs.decoded import Fallback
from navmsg.formats.logs.frames import Frames, Scanner
from navmsg.formats.registry import FORMATS
from navmsg.io.source import Source
from navmsg.records import StreamName

_PROTOCOLS = ("ubx", "sbf", "novatel", "javad", "rtcm")
_RUN_STRINGS, _RUN_BYTES = 1 << 14, 1 << 25  # at which the strings gathered from a file are given


def read(
    source: Source, options: ReadOptions, host: str, chunks: Iterator[bytes] | None = None
) -> Iterator[LogItem]:
    """`host` is the protocol that the input is known to have."""
    port = _Port(source, options, host)
    try:
        for chunk in chunks or source.chunks():
            yield from port.feed(chunk)
    except InputError:
        yield from port.flush()
        raise
    yield from port.flush()
    if advice := port.advice():
        yield Note(f"{source.name}: holds no GLONASS navigation data: {advice}")


class _Port:
    def __init__(self, source: Source, options: ReadOptions, host: str) -> None:
        self._source, self._options = source, options
        self._classes: dict[str, type[Protocol]] = {name: FORMATS[name].load().Reader for name in _PROTOCOLS}
        framings = {
            name: each.framing if name == host else each.framing.as_guest()
            for name, each in self._classes.items()
        }
        self._scanner = Scanner(framings, source.skipped, host)
        self._readers: dict[str, Protocol] = {}
        self._streams: dict[str, StreamName] = {}
        self._fallback = Fallback(source, options)
        self._found = False
        self._run: list[StringBatch] = []
        self._run_protocol, self._run_bytes = host, 0

    def feed(self, chunk: bytes) -> Iterator[LogItem]:
        parts = (
            _in_order({name: self._harvest(name, frames) for name, frames in pieces.items()})
            for pieces in self._scanner.feed(chunk)
        )
        for name, item in chain.from_iterable(parts):
            is_strings = isinstance(item, StringBatch) and not item.ends  # as the satellites sent them
            if not is_strings or name != self._run_protocol:
                yield from self._end_run()
            self._found, self._run_protocol = True, name
            if isinstance(item, StringBatch) and is_strings:
                self._run.append(item)
            else:
                yield from self._fallback.feed(item, watch=self._classes[name].has_decoded)
        self._run_bytes += len(chunk)
        rows = sum(len(batch.rows) for batch in self._run)
        more_is_stored = self._source.position < (self._source.size or 0)
        if not more_is_stored or rows >= _RUN_STRINGS or self._run_bytes >= _RUN_BYTES:
            yield from self._end_run()
        yield from self._fallback.overdue()

    def flush(self) -> list[LogItem]:
        self._scanner.finish()
        last = [*self._end_run(), *(record for reader in self._readers.values() for record in reader.flush())]
        last += self._fallback.flush()
        self._found |= bool(last)
        return last

    def advice(self) -> str | None:
        """What would make the receiver send some GLONASS data, if there was none."""
        if self._found:
            return None
        if self._readers:
            return ", or ".join(filter(None, (reader.advice() for reader in self._readers.values())))
        if self._source.skipped["NMEA sentences"]:
            return "NMEA has none, so enable the receiver's raw strings, such as u-blox's RXM-SFRBX"
        return None

    def _harvest(self, name: str, frames: Frames) -> Harvest:
        if name not in self._readers:
            self._readers[name] = self._classes[name](self._options, self._source.skipped)
        return self._readers[name].feed(frames)

    def _end_run(self) -> Iterator[LogItem]:
        """The strings in a row go as one batch: the longer that is, the more of it is found to repeat."""
        run, name, self._run, self._run_bytes = self._run, self._run_protocol, [], 0
        if run:
            rows = np.concatenate([batch.rows.view(np.uint8) for batch in run]).view(ROW)  # quicker as bytes
            # Each protocol has its own clock and channels, so all but the first are named streams.
            stream = self._streams.setdefault(name, name if self._streams else None)
            joined = StringBatch(rows, [damage for batch in run for damage in batch.damage], stream=stream)
            run.clear()
            yield from self._fallback.feed(joined, watch=self._classes[name].has_decoded)


def _in_order(harvests: dict[str, Harvest]) -> Iterator[tuple[str, LogItem]]:
    """By offset. A batch is cut wherever something else came between its strings."""
    placed = [(offset, name, item) for name, each in harvests.items() for offset, item in each.others]
    batches = {name: each.strings for name, each in harvests.items() if len(_offsets(each.strings))}
    cuts = np.array([offset for offset, _, _ in placed], np.int64)
    for name, batch in batches.items():
        others = (_offsets(other) for other in batches.values() if other is not batch)
        placed += [
            (int(_offsets(part).min()), name, part) for part in _cut(batch, np.concatenate([cuts, *others]))
        ]
    return ((name, item) for _, name, item in sorted(placed, key=itemgetter(0)))


def _offsets(batch: StringBatch) -> NDArray[np.int64]:
    return np.append(batch.rows["offset"], np.array([each.offset for each in batch.damage], np.int64))


def _cut(batch: StringBatch, cuts: NDArray[np.int64]) -> Iterator[StringBatch]:
    cuts = np.sort(cuts)
    bounds = [0, *batch.rows["offset"].searchsorted(cuts).tolist(), len(batch.rows)]
    runs = groupby(batch.damage, lambda damage: int(cuts.searchsorted(damage.offset, "right")))
    damage = {index: list(run) for index, run in runs}
    for index in range(len(cuts) + 1):
        if bounds[index] < bounds[index + 1] or index in damage:
            yield StringBatch(batch.rows[bounds[index] : bounds[index + 1]], damage.get(index, ()))
