"""Who sent a type 20 string, whose satellite field names its subject instead."""

from navmsg.timescales import DAY_S

_REACH = 64  # strings: no pseudoframe is longer
_MEMORY = 64 * _REACH


class Senders:
    """For one signal. Where the strings of several unnamed senders are interleaved, none is told."""

    def __init__(self, string_s: int) -> None:
        self._string_s = string_s
        self._count = 0
        self._last: tuple[int, int] | None = None  # the latest string and its time stamp
        self._named: tuple[int, int] | None = None  # the latest sender and its time stamp
        self._crowded_until = 0

    def note(self, value: int, stamp_s: int, sender: int | None, presumed: int | None) -> int | None:
        """Take every string in order, with the sender that it names; gives the sender that is known.

        `presumed` is the sender until a string names one.
        """
        self._count += 1
        shared_stamp = self._last is not None and self._last[1] == stamp_s and self._last[0] != value
        following = self._named if self._named and self._is_soon_after(self._named[1], stamp_s) else None
        if shared_stamp or (following and sender not in (None, following[0])):
            self._crowded_until = self._count + _MEMORY
        self._last = value, stamp_s
        if sender is not None:
            self._named = sender, stamp_s
            return sender
        if self._count < self._crowded_until:
            return None
        return following[0] if following else None if self._named else presumed

    def _is_soon_after(self, earlier_s: int, later_s: int) -> bool:
        return (later_s - earlier_s) % DAY_S <= _REACH * self._string_s
