"""Pseudoframes of one sender: delimited by type 10, checked against PS (General Description, 5.2.3)."""

from navmsg.message.gate import Gate
from navmsg.message.strings import Received
from navmsg.records import Pseudoframe
from navmsg.timescales import DAY_S

_LONGEST = 255  # strings; PS itself stops at 63, but 0 leaves the size open


class Pseudoframes:
    def __init__(self, gate: Gate, sender: int) -> None:
        self._gate, self._sender = gate, sender
        self._first: Received | None = None
        self._start_s = self._size = self._reached = 0
        self._types: list[int] = []

    def add(self, string: Received, number: int, stamp_s: int, size: int | None) -> None:
        """`size` is the PS of a type 10 string, and None for any other."""
        place = (stamp_s - self._start_s) % DAY_S // string.signal.string_s
        if self._first and place == self._reached - 1:
            return  # a duplicate
        unbroken = place == self._reached
        if size is not None:
            self.close(place if unbroken or self._reached <= place < self._size else None)
            self._first, self._start_s, self._size, self._types, self._reached = (
                string,
                stamp_s,
                size,
                [10],
                1,
            )
        elif self._first and (self._reached <= place < self._size or (unbroken and place < _LONGEST)):
            self._types.append(number)
            self._reached = place + 1
        else:
            self.close()

    def close(self, true_size: int | None = None) -> None:
        """`true_size` is the distance to the next type 10, where no other can have been lost between."""
        if self._first is None:
            return
        if true_size is not None and len(self._types) < self._reached and true_size > self._size:
            true_size = None
        seen = true_size or self._reached
        wrong = bool(self._size) and (seen != self._size if true_size else seen > self._size)
        if wrong:
            detail = (
                f"PS = {self._size}, but the pseudoframe has {'' if true_size else 'at least '}{seen} strings"
            )
            self._gate.report(self._first, self._sender, "pseudoframe-size", detail)
        self._gate.put(
            Pseudoframe(
                signal=self._first.signal,
                sat=self._sender,
                start_s=self._start_s,
                size=self._size,
                types=tuple(self._types),
                complete=not wrong and len(self._types) == (self._size or true_size),
            )
        )
        self._first = None
