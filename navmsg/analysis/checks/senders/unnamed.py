"""Finds the sender of strings that came without one, from the named strings around them."""

from collections import deque
from collections.abc import Sequence

from navmsg.analysis.checks.senders.heard import Heard
from navmsg.analysis.checks.senders.stamps import NEAR_STEPS
from navmsg.timescales import DAY_S


class UnnamedStrings:
    """For one signal. An unnamed string waits for the next named one, which claims or drops it."""

    def __init__(self) -> None:
        self.dropped_any = False
        self._named: Heard | None = None
        self._is_shared = False  # by several senders, so that a CDMA almanac may be of any of them
        self._waiting: deque[Heard] = deque(maxlen=NEAR_STEPS + 1)

    def add(self, string: Heard) -> Sequence[Heard]:
        """Gives the earlier strings that this one shows to be of its sender, in their order."""
        if string.sat is None:
            self.dropped_any = self.dropped_any or len(self._waiting) > NEAR_STEPS
            self._waiting.append(string)
            return ()
        before, self._named = self._named, string
        if not self._is_shared and before:
            self._is_shared = before.sat != string.sat
        if not self._waiting:
            return ()
        waiting = list(self._waiting)
        self._waiting.clear()
        if "TS" not in string.fields:
            claimed = _in_frame(waiting, string)
        else:  # almanacs that exactly fill a gap in a lone sender's strings, whatever their own stamps say
            fill = before and not self._is_shared and in_step(before, string, len(waiting) + 1)
            claimed = waiting if fill else []
        self.dropped_any |= len(claimed) < len(waiting)
        return [held._replace(sat=string.sat) for held in claimed]


def in_step(first: Heard, last: Heard, steps: int) -> bool:
    """Whether two CDMA strings are stamped so many strings apart."""
    return (last.stamp_s - first.stamp_s) % DAY_S == steps * first.signal.string_s


def _in_frame(waiting: list[Heard], named: Heard) -> list[Heard]:
    """The FDMA strings that lead up to a string 4."""
    count = 0
    while named.type == 4 and count < min(len(waiting), 3) and waiting[-1 - count].type == 3 - count:
        count += 1
    return waiting[len(waiting) - count :]
