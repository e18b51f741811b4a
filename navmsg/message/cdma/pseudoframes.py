"""Each sender's pseudoframes: delimited by type 10, checked against PS (General Description, 5.2.3)."""

from collections.abc import Iterator

from navmsg.batch import Rows
from navmsg.message.cdma.headers import Headers
from navmsg.message.gate import Gate
from navmsg.message.strings import Received, received
from navmsg.records import Pseudoframe
from navmsg.schemas import CDMA
from navmsg.schemas.columns import raws_in
from navmsg.timescales import DAY_S

_LONGEST = 255  # strings; PS itself stops at 63, but 0 leaves the size open


class Pseudoframes:
    """For one signal. They take every string, repeat or not."""

    def __init__(self, gate: Gate) -> None:
        self._gate = gate
        self._open: dict[int, _Open | None] = {}

    def add(self, rows: Rows, headers: Headers) -> Iterator[int]:
        """Stops at each string that closes one, and gives its index in `rows`."""
        if not self._gate.wants("pseudoframe"):
            return
        signal, string_s = headers.signal, headers.signal.string_s
        placed = (headers.senders >= 0) & (headers.stamps_s < DAY_S)
        opens = placed & (headers.types == 10) & headers.ordinary
        sizes = raws_in(headers.words, CDMA[signal].types[10], "PS") * headers.valid
        openers = zip(received(rows[headers.indexes[opens]]), sizes[opens].tolist(), strict=True)
        columns = headers.indexes, headers.senders, headers.types, headers.stamps_s, opens
        for index, sender, number, stamp_s, is_first in zip(
            *(column[placed].tolist() for column in columns), strict=True
        ):
            frame, opener, true_size = self._open.get(sender), next(openers) if is_first else None, None
            if frame:
                place, reached = (stamp_s - frame.start_s) % DAY_S // string_s, frame.reached
                if place == reached - 1:
                    continue  # a duplicate
                if opener:
                    true_size = place if place == reached or reached <= place < frame.size else None
                elif reached <= place < frame.size or reached == place < _LONGEST:
                    frame.types.append(number)
                    frame.reached = place + 1
                    continue
            self._open[sender] = opener and _Open(*opener, stamp_s)
            if frame:
                self._close(sender, frame, true_size)
                yield index

    def flush(self) -> None:
        for sender, frame in self._open.items():
            if frame:
                self._close(sender, frame, None)

    def _close(self, sender: int, frame: "_Open", true_size: int | None) -> None:
        """`true_size` is the distance to the next type 10, where no other can have been lost between."""
        size, count = frame.size, len(frame.types)
        if true_size is not None and count < frame.reached and true_size > size:
            true_size = None
        seen = true_size or frame.reached
        wrong = bool(size) and (seen != size if true_size else seen > size)
        if wrong:
            detail = f"PS = {size}, but the pseudoframe has {'' if true_size else 'at least '}{seen} strings"
            self._gate.report(frame.first, sender, "pseudoframe-size", detail)
        if self._gate.delivery.wants("pseudoframe"):
            self._gate.put(
                Pseudoframe(
                    signal=frame.first.signal,
                    sat=sender,
                    start_s=frame.start_s,
                    size=size,
                    types=tuple(frame.types),
                    complete=not wrong and count == (size or true_size),
                )
            )


class _Open:
    """A sender's strings since its last type 10. `reached` counts the lost ones too."""

    __slots__ = ("first", "reached", "size", "start_s", "types")

    def __init__(self, first: Received, size: int, start_s: int) -> None:
        self.first, self.size, self.start_s, self.types, self.reached = first, size, start_s, [10], 1
