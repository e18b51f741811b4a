"""Finds the checksummed frames of a binary log, whatever lies between them.

Every place that looks like a header is a candidate, and is judged as soon as its last byte has arrived.
One whose checksum holds is a frame, unless it encloses another. No candidate waits for an earlier one, so
a false sync neither swallows good frames nor holds them back, and chunking changes nothing.
"""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Iterable, Iterator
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


def scan(chunks: Iterable[bytes], framing: Framing, skipped: Counter[str]) -> Iterator[Frames]:
    """The frames that each chunk completes, if any. What lies between them is counted in `skipped`."""
    scanner = _Scanner(framing, skipped)
    for chunk in chunks:
        for start in range(0, len(chunk), _STEP):
            if frames := scanner.feed(chunk[start : start + _STEP]):
                yield frames
    scanner.feed(b"", last=True)


def find(data: bytes, framing: Framing) -> Frames:
    """The frames in a piece of a log, for detection."""
    return _Scanner(framing, Counter()).feed(data)


def looks_framed(data: bytes, framing: Framing) -> bool:
    """Detection for a 16-bit checksum, which samples pass now and then, nearly always at a great length."""
    frames = find(data, framing)
    return len(frames) > 1 or bool((frames.lengths < 256).any())


def count(skipped: Counter[str], what: str, number: int | np.integer[Any]) -> None:
    """Add to a count, and make no entry for none."""
    if number:
        skipped[what] += int(number)


class _Scanner:
    def __init__(self, framing: Framing, skipped: Counter[str]) -> None:
        self._framing = framing
        self._skipped = skipped
        self._held = b""  # from the first byte at which a frame may yet begin
        self._base = 0
        self._covered = 0  # bytes of `_held` that belong to a frame already given

    def feed(self, chunk: bytes, last: bool = False) -> Frames:
        buffer = self._held + chunk
        data = np.frombuffer(buffer, np.uint8)
        starts = self._framing.starts(data)
        lengths = self._framing.lengths(data, starts)
        if not (possible := (lengths > 0) & (lengths <= MAX_FRAME_BYTES)).all():
            starts, lengths = starts[possible], lengths[possible]
        ends = starts + lengths

        due = np.flatnonzero((ends > len(self._held)) & (ends <= len(data)))
        good = due[self._framing.passes(data, starts[due], ends[due])] if len(due) else due
        good = good[_innermost(ends[good])]
        frames = Frames(data, self._base, starts[good], lengths[good])

        cut = len(data)
        if not last:
            after = good[-1] + 1 if len(good) else 0
            waiting = starts[after:][ends[after:] > len(data)]
            cut = max(cut - max(self._framing.header, _NMEA_LEAD), starts[after - 1] + 1 if after else 0)
            cut = int(waiting.min(initial=cut))
        self._count_between(frames, starts, cut)
        self._covered = max(int(ends[good[-1]] if len(good) else self._covered) - cut, 0)
        self._held, self._base = buffer[cut:], self._base + cut
        return frames

    def _count_between(self, frames: Frames, candidates: Places, cut: int) -> None:
        """Count what lies outside the frames, up to `cut`."""
        firsts = np.append(self._covered, frames.starts + frames.lengths)
        stops = np.append(frames.starts, cut)
        gaps = np.flatnonzero(firsts < stops)
        if not len(gaps):
            return
        firsts, stops = firsts[gaps], stops[gaps]

        def between(places: Places) -> int:
            return int((places.searchsorted(stops) - places.searchsorted(firsts)).sum())

        filler = sum(between(np.flatnonzero(frames.data == byte)) for byte in self._framing.filler)
        count(self._skipped, "bytes outside frames", (stops - firsts).sum() - filler)
        count(self._skipped, "corrupt frames", between(candidates))
        count(self._skipped, "NMEA sentences", between(_sentences(frames.data)))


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
