"""Names the damage: one record for each stretch between trusted strings, given when the stretch ends."""

import numpy as np

from navmsg.batch import Rows, StringBatch
from navmsg.framing.reader import Places
from navmsg.records import Damage
from navmsg.signals import Signal


class Gaps:
    """For strings of `length` samples, from `start` on."""

    def __init__(self, signal: Signal, length: float, start: int) -> None:
        self._signal, self._length = signal, length
        self._end = start  # of the last trusted string
        self.doubted = 0  # strings since then that were found but not trusted

    def report(self, trusted: Rows, places: Places, found: int, capture_end: int | None) -> StringBatch:
        """`trusted` are those to be given out, and `places` their numbers among so many strings `found`."""
        starts = trusted["offset"]
        ends = np.append(self._end, starts + trusted["length"])
        places = np.append(-1 - self.doubted, places)
        damage = [
            self._damage(
                int(ends[index]), int(starts[index]), int(places[index + 1] - places[index]) - 1, False
            )
            for index in np.flatnonzero(starts > ends[:-1]).tolist()
        ]
        self._end, self.doubted = int(ends[-1]), found - int(places[-1]) - 1
        if capture_end is not None and capture_end > self._end:
            damage.append(self._damage(self._end, capture_end, self.doubted, True))
        return StringBatch(trusted, damage)

    def _damage(self, start: int, stop: int, seen: int, at_end: bool) -> Damage:
        count = round((stop - start) / self._length)
        spare = not count or abs(stop - start - count * self._length) >= self._length / 1000
        edge = "end" if at_end else "start" if start == 0 else None
        if seen:
            cause = f"{_strings(seen)} found but too noisy or damaged to trust"
        elif edge and stop - start < self._length:
            cause = f"a partial string at the {edge} of the capture"
        elif edge:
            cause = f"no signal, or strings that fail their check, at the {edge} of the capture"
        elif spare:
            cause = "a slip or a gap: the strings resume out of step"
        else:
            cause = (
                f"{_strings(count)} lost: no signal, or a failed {'CRC' if self._signal.is_cdma else 'check'}"
            )
        return Damage(offset=start, length=stop - start, cause=cause, signal=self._signal)


def _strings(count: int) -> str:
    return "1 string" if count == 1 else f"{count} strings"
