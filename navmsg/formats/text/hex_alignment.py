"""Decides whether a file's FDMA strings lie at the top of their digits or at the bottom.

One line cannot always tell: string 1 at the top looks like strings 8 to 15 at the bottom, and one such line
in 128 passes the Hamming check both ways. So the first line that passes one way only speaks for the file,
and lines before it wait. In a file that shows both ways, each line must speak for itself or is damage.
"""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from navmsg.batch import StringBatch
from navmsg.coding import hamming
from navmsg.records import Damage

TOP, BOTTOM = 0, 1
BYTES = 11
READINGS = np.dtype(
    [
        ("is_fdma", bool),
        ("short", bool),  # a digit is missing: a leading zero, or else the end of a cut line
        ("data", np.uint8, (2, BYTES)),  # by alignment, as are the rest
        ("padded", bool, (2,)),  # with zeros
        ("passes", bool, (2,)),
        ("sound", bool, (2,)),  # passes, and has an idle bit and a string number
    ]
)
_PATIENCE = 1000  # lines that the first undecided one waits for
_AMBIGUOUS = "cannot tell whether the 85 bits are the first or the last of these digits"
_CUT = "a digit is missing from this FDMA string"


def judge(readings: NDArray[np.void]) -> None:
    """Fill in what follows from `data`."""
    for side in (TOP, BOTTOM):
        data = readings["data"][:, side]
        readings["passes"][:, side] = hamming.syndromes(data) == 0
    readings["passes"][:, BOTTOM] &= readings["padded"][:, BOTTOM]  # receivers leave junk only at the end
    readings["sound"] = readings["passes"] & _plausible(readings)


def _plausible(readings: NDArray[np.void]) -> NDArray[np.bool_]:
    number = readings["data"][:, :, 0] >> 3  # with the idle bit on top
    plausible: NDArray[np.bool_] = (number >= 1) & (number <= 15)
    return plausible


def _votes(readings: NDArray[np.void]) -> NDArray[np.bool_]:
    """For each line and alignment, whether the line by itself shows that alignment."""
    sound, padded = readings["sound"], readings["padded"]
    likely = sound & (padded | ~padded[:, ::-1])
    votes: NDArray[np.bool_] = likely & ~likely[:, ::-1]
    return votes


@dataclass
class Aligner:
    """Takes rows with their two readings, in order of line, and gives them back with one chosen."""

    side: int | None = None
    mixed: bool = False
    _held: list[tuple[StringBatch, NDArray[np.void]]] = field(default_factory=list)

    def feed(self, batch: StringBatch, readings: NDArray[np.void]) -> StringBatch:
        self._held.append((batch, readings))
        return self._release(ended=False)

    def flush(self) -> StringBatch:
        return self._release(ended=True)

    def _release(self, ended: bool) -> StringBatch:
        if not self._held:
            return StringBatch()
        batch, readings = self._held[0]
        if len(self._held) > 1:
            batch = StringBatch.join(part for part, _ in self._held)
            readings = np.concatenate([part for _, part in self._held])
        self._held.clear()
        fdma = np.flatnonzero(readings["is_fdma"])
        if not len(fdma):
            return batch
        if self.side is None and not self.mixed and not self._decide(batch, fdma, readings[fdma], ended):
            first, waiting = fdma[0], batch.rows["offset"][fdma[0]]
            later = [damage for damage in batch.damage if damage.offset >= waiting]
            self._held.append((StringBatch(batch.rows[first:], later), readings[first:]))
            return StringBatch(batch.rows[:first], batch.damage[: len(batch.damage) - len(later)])
        return self._choose(batch, fdma, readings[fdma])

    def _decide(
        self, batch: StringBatch, fdma: NDArray[np.intp], readings: NDArray[np.void], ended: bool
    ) -> bool:
        lines = batch.rows["offset"][fdma]
        early = readings[lines <= lines[0] + _PATIENCE]
        last = max(batch.rows["offset"][-1], batch.damage[-1].offset if batch.damage else 0)
        if len(voters := np.argwhere(_votes(early))):
            self.side = int(voters[0, 1])
        elif ended or last > lines[0] + _PATIENCE:
            # No line is good: go by the padding and string numbers, and on a tie by our own form.
            fits = (early["padded"] & _plausible(early)).sum(axis=0)
            self.mixed = bool(early["sound"].all(axis=1).any())
            self.side = None if self.mixed else int(fits.argmax())
        return self.side is not None or self.mixed

    def _choose(self, batch: StringBatch, fdma: NDArray[np.intp], readings: NDArray[np.void]) -> StringBatch:
        votes, padded = _votes(readings), readings["padded"]
        fits = padded & _plausible(readings)
        blank = ~readings["data"].any(axis=(1, 2))
        sides = np.where(votes.any(axis=1), votes.argmax(axis=1), fits.argmax(axis=1))
        unsure = ~(votes.any(axis=1) | (fits.sum(axis=1) == 1) | blank)
        if self.side is not None:
            other = 1 - self.side
            misfit = ~readings["passes"][:, self.side] & ~padded[:, self.side] & padded[:, other]
            contrary = np.flatnonzero(votes[:, other] & misfit & ~readings["short"])
            end = contrary[0] if len(contrary) else len(readings)
            sides[:end], unsure[:end] = self.side, False
            if len(contrary):
                self.side, self.mixed = None, True
        everyone = np.arange(len(readings))
        cut = readings["short"] & ~readings["sound"][everyone, sides]
        rows = batch.rows
        rows["data"][fdma, :BYTES] = readings["data"][everyone, sides]
        if not (lost := unsure | cut).any():
            return batch
        damage = [
            Damage(offset=line, length=1, cause=_CUT if is_cut else _AMBIGUOUS)
            for line, is_cut in zip(rows["offset"][fdma[lost]].tolist(), cut[lost].tolist(), strict=True)
        ]
        merged = sorted([*batch.damage, *damage], key=lambda each: each.offset)
        return StringBatch(np.delete(rows, fdma[lost]), merged)
