"""Finds the checksummed frames of a binary log, whatever lies between them.

Every place that looks like a header is a candidate, and is judged as soon as its last byte has arrived.
One whose checksum holds is a frame, unless it encloses another. No candidate waits for an earlier one, so
a false sync neither swallows good frames nor holds them back, and chunking changes nothing. Several
protocols are looked for side by side, each as if it were alone.
"""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, ClassVar, TypeAlias

import numpy as np
from numpy.typing import DTypeLike, NDArray

from navmsg.io.limits import MAX_FRAME_BYTES

Bytes: TypeAlias = NDArray[np.uint8]
Places: TypeAlias = NDArray[np.intp]
Mask: TypeAlias = NDArray[np.bool_]

_HEX_DIGITS = np.full(256, -1, np.int8)
_HEX_DIGITS[list(b"0123456789ABCDEFabcdef")] = [*range(16), *range(10, 16)]

_STEP = 1 << 20  # bytes scanned at once, which bounds the memory that candidates take
_NMEA_LEAD = 7  # "$GNRMC,"


class Framing(ABC):
    """How one format marks its frames. Each method works on all candidates at once."""

    sync: ClassVar[bytes]
    header: ClassVar[int]  # bytes that it takes to tell the length
    filler: ClassVar[bytes] = b""  # bytes that rightly stand between frames, and are not counted

    def starts(self, data: Bytes) -> Places:
        """Every sync pattern that has a whole header behind it."""
        found = np.flatnonzero(data[: max(len(data) - self.header + 1, 0)] == self.sync[0])
        for index, byte in enumerate(self.sync[1:], 1):
            found = found[data[index:].take(found) == byte]
        return found

    def as_guest(self) -> "Framing":
        """How to look for these frames in a log that is not known to have any."""
        return self

    @abstractmethod
    def lengths(self, data: Bytes, starts: Places) -> Places:
        """The length of each whole frame, or 0 where the header is impossible."""

    @abstractmethod
    def passes(self, data: Bytes, starts: Places, ends: Places) -> Mask:
        """Whether each checksum holds. A long candidate must cost little more than a short one."""


def gather(data: Bytes, starts: Places, dtype: DTypeLike) -> NDArray[Any]:
    """The value of that type, structured or plain, at each of these bytes."""
    size = np.dtype(dtype).itemsize
    everywhere = np.ndarray((max(len(data) - size + 1, 0),), f"V{size}", data.data, strides=(1,))
    return everywhere[starts].view(dtype)


def hex_at(data: Bytes, starts: Places, digits: int) -> Places:
    """The number written in hex digits at each of these bytes, or a negative one."""
    values = _HEX_DIGITS[gather(data, starts, f"V{digits}").view(np.uint8)].reshape(-1, digits)
    return np.where((values < 0).any(axis=1), -1, values @ (1 << 4 * np.arange(digits)[::-1]))


@dataclass(frozen=True)
class Frames:
    """Good frames in order, as places in `data`, which begins at byte `base` of the input."""

    data: Bytes
    base: int
    starts: Places
    lengths: Places

    def __len__(self) -> int:
        return len(self.starts)

    def __getitem__(self, chosen: Mask | Places) -> "Frames":
        return Frames(self.data, self.base, self.starts[chosen], self.lengths[chosen])

    def __iter__(self) -> Iterator[tuple[int, bytes]]:
        """The offset and the bytes of each frame."""
        for start, length in zip(self.starts.tolist(), self.lengths.tolist(), strict=True):
            yield self.base + start, self.data[start : start + length].tobytes()

    @property
    def offsets(self) -> Places:
        return self.starts + self.base

    def only(self, keep: Mask, skipped: Counter[str], what: str) -> "Frames":
        """These frames; the rest are counted as skipped."""
        count(skipped, what, dropped := len(self) - np.count_nonzero(keep))
        return self[keep] if dropped else self

    def at(self, place: int, dtype: DTypeLike) -> NDArray[Any]:
        """The value at that byte of each frame. Every frame must be long enough."""
        return gather(self.data, self.starts + place, dtype)


def find(data: bytes, framing: Framing) -> Frames:
    """The frames in a piece of a log, for detection."""
    return _Track(framing).search(np.frombuffer(data, np.uint8), 0, 0)


def looks_framed(data: bytes, framing: Framing) -> bool:
    """Detection for a 16-bit checksum, which samples pass now and then, nearly always at a great length."""
    frames = find(data, framing)
    return len(frames) > 1 or bool((frames.lengths < 256).any())


def count(skipped: Counter[str], what: str, number: int | np.integer[Any]) -> None:
    """Add to a count, and make no entry for none."""
    if number:
        skipped[what] += int(number)


class _Track:
    """The search for one protocol. Places that outlast a search count from the start of the input."""

    def __init__(self, framing: Framing) -> None:
        self.framing = framing
        self.candidates: Places = np.zeros(0, np.intp)  # of the latest search
        self.open = 0  # the first byte at which a frame may yet begin
        self.since: int | None = None  # where the protocol shows itself

    def search(self, data: Bytes, base: int, old: int) -> Frames:
        """The frames that end after the first `old` bytes."""
        starts = self.framing.starts(data)
        lengths = self.framing.lengths(data, starts) if len(starts) else starts
        if not (possible := (lengths > 0) & (lengths <= MAX_FRAME_BYTES)).all():
            starts, lengths = starts[possible], lengths[possible]
        self.candidates, first = starts, starts.searchsorted(self.open - base)
        starts, lengths = starts[first:], lengths[first:]
        ends = starts + lengths

        due = np.flatnonzero((ends > old) & (ends <= len(data)))
        good = due[self.framing.passes(data, starts[due], ends[due])] if len(due) else due
        good = good[_innermost(ends[good])]

        after = good[-1] + 1 if len(good) else 0
        waiting = starts[after:][ends[after:] > len(data)]
        cut = max(len(data) - max(self.framing.header, _NMEA_LEAD), starts[after - 1] + 1 if after else 0)
        self.open = max(self.open, base + int(waiting.min(initial=cut)))
        if self.since is None and len(good):
            self.since = base + int(starts[good[0]])
        return Frames(data, base, starts[good], lengths[good])


class Scanner:
    """What lies outside all frames is counted in `skipped`. `host` is a protocol known to be there."""

    def __init__(self, framings: Mapping[str, Framing], skipped: Counter[str], host: str) -> None:
        self._tracks = {name: _Track(framing) for name, framing in framings.items()}
        self._tracks[host].since = 0
        self._skipped = skipped
        self._held = b""  # from the first byte at which a frame may yet begin
        self._base = 0
        self._covered = (np.zeros(0, np.intp),) * 2  # starts and ends in `_held` of frames already given

    def feed(self, chunk: bytes) -> Iterator[dict[str, Frames]]:
        """The frames that the chunk completes, by protocol, a part of the chunk at a time."""
        for start in range(0, len(chunk), _STEP):
            yield self._scan(memoryview(chunk)[start : start + _STEP], last=False)

    def finish(self) -> None:
        self._scan(b"", last=True)

    def _scan(self, piece: bytes | memoryview, last: bool) -> dict[str, Frames]:
        buffer, base = self._held + piece, self._base
        data = np.frombuffer(buffer, np.uint8)
        found = {
            name: frames
            for name, track in self._tracks.items()
            if (frames := track.search(data, base, len(self._held)))
        }
        cut = len(data) if last else min(track.open for track in self._tracks.values()) - base
        starts = np.concatenate([self._covered[0], *(each.starts for each in found.values())])
        ends = np.concatenate([self._covered[1], *(each.starts + each.lengths for each in found.values())])
        # Sorted apart, the n-th end before the next start still marks a stretch that no frame covers.
        starts.sort(kind="stable")
        ends.sort(kind="stable")
        self._count_between(data, np.append(0, ends), np.minimum(np.append(starts, cut), cut))
        kept = ends.searchsorted(cut, "right")
        self._covered = starts[kept:] - cut, ends[kept:] - cut
        self._held, self._base = buffer[cut:], base + cut
        return found

    def _count_between(self, data: Bytes, firsts: Places, stops: Places) -> None:
        gaps = np.flatnonzero(firsts < stops)
        if not len(gaps):
            return
        firsts, stops = firsts[gaps], stops[gaps]

        def between(places: Places, since: int = 0) -> int:
            places = places[places.searchsorted(since - self._base) :]
            return int((places.searchsorted(stops) - places.searchsorted(firsts)).sum())

        fillers: dict[int, int] = {}  # since when each byte is one
        for track in self._tracks.values():
            if track.since is not None:
                count(self._skipped, "corrupt frames", between(track.candidates, track.since))
                fillers |= {
                    byte: min(track.since, fillers.get(byte, track.since)) for byte in track.framing.filler
                }
        filler = sum(between(np.flatnonzero(data == byte), since) for byte, since in fillers.items())
        count(self._skipped, "bytes outside frames", (stops - firsts).sum() - filler)
        count(self._skipped, "NMEA sentences", between(_sentences(data)))


def _innermost(ends: Places) -> Mask:
    """Which of these stretches, in order of start, enclose no later one."""
    keep = np.ones(len(ends), np.bool_)
    if (ends[:-1] >= ends[1:]).any():
        keep[:-1] = ends[:-1] < np.minimum.accumulate(ends[::-1])[-2::-1]
    return keep


def _sentences(data: Bytes) -> Places:
    """Where NMEA sentences begin: a dollar sign, four or five capitals and a comma."""
    found = np.flatnonzero(data[: max(len(data) - _NMEA_LEAD + 1, 0)] == ord("$"))
    lead = gather(data, found, f"V{_NMEA_LEAD}").view(np.uint8).reshape(-1, _NMEA_LEAD)
    capital, comma = (lead >= ord("A")) & (lead <= ord("Z")), lead == ord(",")
    sentences: Places = found[capital[:, 1:5].all(axis=1) & (comma[:, 5] | capital[:, 5] & comma[:, 6])]
    return sentences
