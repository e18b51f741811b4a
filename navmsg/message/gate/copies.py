"""How far the copies of one thing bear it out.

Each copy has a weight, and equal copies add theirs. So a string that passed its check is believed with any
second copy, and a correction with a copy that needed none, or with two more like it.
"""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Generic, TypeVar

from navmsg.message.gate.recent import Recent
from navmsg.message.strings import Received

_T = TypeVar("_T")

FIRM = 1e-6
"""With less doubt than this, a string needs no repeat."""
TOLERABLE = 0.02

WEAK = 1  # a correction, or strings not shown to belong together: never used alone
SOUND = 2  # used if no more copies can come and none contradicts it
SURE = 3  # used at once
REPEATED = 4  # overrules a contradiction

_MOST_VERSIONS = 3


def weight_of(*strings: Received) -> int:
    """The weight of one copy that is made of these strings."""
    doubt, corrected = 0.0, False
    for string in strings:
        doubt += string.doubt
        corrected |= string.rescue > 0 and string.doubt >= FIRM
    return SURE if doubt < FIRM else WEAK if corrected or doubt >= TOLERABLE else SOUND


@dataclass(slots=True, eq=False)
class Copies(Generic[_T]):
    """All copies of one content. `best` is the first sound one that has the latest flags."""

    content: Hashable
    flags: Hashable
    best: _T
    string: Received  # the weakest of `best`
    is_weak: bool  # whether `best` is
    last_flags: Hashable
    weight: int = 0


class Tally:
    """The versions heard lately in each place of the message."""

    def __init__(self) -> None:
        self._places = Recent()

    def count(
        self,
        place: Hashable,
        content: Hashable,
        weight: int,
        string: Received,
        copy: _T,
        flags: Hashable = None,
    ) -> Copies[_T]:
        """Add one copy. `flags` may change while the content stays, and a weak copy does not change them."""
        versions: list[Copies[_T]] = self._places.entry(place, list)
        for copies in versions:
            if copies.content == content:
                break
        else:
            versions.append(copies := Copies(content, flags, copy, string, weight == WEAK, flags))
            del versions[:-_MOST_VERSIONS]
        if weight > WEAK or flags == copies.last_flags or flags == copies.flags:
            copies.weight += weight
            if flags != copies.flags or (copies.is_weak and weight > WEAK):
                copies.flags, copies.best, copies.string, copies.is_weak = flags, copy, string, weight == WEAK
        copies.last_flags = flags
        if len(versions) > 1 and copies.weight >= REPEATED:
            for stray in versions[versions.index(copies) + 1 :]:  # it came between two copies of this one
                stray.weight = 0
            versions[:] = [copies]
        return copies
