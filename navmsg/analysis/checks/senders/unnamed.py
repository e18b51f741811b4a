"""Finds the sender of strings that came without one, from the named strings around them."""

from dataclasses import replace

from navmsg.analysis.checks.senders.stamps import NEAR_STEPS
from navmsg.records import String
from navmsg.timescales import DAY_S


class UnnamedStrings:
    """For one signal. An unnamed string waits for the next named one, which claims or drops it."""

    def __init__(self) -> None:
        self.dropped_any = False
        self._named: String | None = None
        self._is_shared = False  # by several senders, so that a CDMA almanac may be of any of them
        self._waiting: list[String] = []

    def add(self, string: String) -> list[String]:
        """Gives the strings whose sender is now known, in their order."""
        waiting = self._waiting
        if string.sat is None:
            self.dropped_any |= len(waiting) > NEAR_STEPS
            waiting.append(string)
            del waiting[: -NEAR_STEPS - 1]
            return []
        before, self._named = self._named, string
        self._is_shared |= before is not None and before.sat != string.sat
        if not waiting:
            return [string]
        self._waiting = []
        if "TS" not in string.fields:
            claimed = _in_frame(waiting, string)
        else:  # almanacs that exactly fill a gap in a lone sender's strings, whatever their own stamps say
            fill = before and not self._is_shared and in_step(before, string, len(waiting) + 1)
            claimed = waiting if fill else []
        self.dropped_any |= len(claimed) < len(waiting)
        return [*(replace(held, sat=string.sat) for held in claimed), string]


def in_step(first: String, last: String, steps: int) -> bool:
    """Whether two CDMA strings are stamped so many strings apart."""
    return (int(last.fields["TS"]) - int(first.fields["TS"])) % DAY_S == steps * first.signal.string_s


def _in_frame(waiting: list[String], named: String) -> list[String]:
    """The FDMA strings that lead up to a string 4."""
    count = 0
    while named.type == 4 and count < min(len(waiting), 3) and waiting[-1 - count].type == 3 - count:
        count += 1
    return waiting[len(waiting) - count :]
