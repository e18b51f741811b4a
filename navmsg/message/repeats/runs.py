"""The rule by which every signal's repeats are found.

A *topic* is one place in one sender's message, and a *run* is its copies for as long as they say the same.
Of each run the assembler needs the first few whole copies, which settle it, and the last, which shows how far
it went. An *alarm* is anything else that the assembler must react to; it starts a new *era* for its group of
strings, and with that a new run of each of their topics.
"""

from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from navmsg.batch import Rows
from navmsg.message.gate.copies import FIRM, TOLERABLE

Ints: TypeAlias = NDArray[Any]
Mask: TypeAlias = NDArray[np.bool_]

NONE = -1
SHORT_CYCLE = 27
"""N4 from 2100, in which a day within range may not exist. Its strings are left to the assembler."""
COPIES = 2
"""So many sound copies are believed against any contradiction."""


class Times(NamedTuple):
    """What each string of a batch tells the calendar, or NONE."""

    stamps_s: Ints
    days: Ints  # of the four-year cycle
    cycles: Ints


def are_sound(rows: Rows) -> Mask:
    """Whether each string counts in full, also as one of the three of a packet."""
    doubt = 3 * rows["doubt"]
    sound: Mask = (doubt < FIRM) | (rows["rescue"] == 0) & (doubt < TOLERABLE)
    return sound


def in_order(keys: Ints) -> Ints:
    """The indexes that put equal keys side by side, and keep their order. No key is negative."""
    return np.argsort(keys.astype(np.uint16) if keys.max(initial=0) < 1 << 16 else keys, kind="stable")


def differ(*columns: Ints) -> Mask:
    """Where any column has another value than just before. The first place counts too."""
    found = np.zeros(len(columns[0]), bool)
    found[:1] = True
    for column in columns:
        found[1:] |= column[1:] != column[:-1]
    return found


def changes(chosen: Ints, topics: Ints, *contents: Ints) -> Ints:
    """Those of the chosen that say something else than the last copy of their topic."""
    order = in_order(topics)
    changed: Ints = chosen[order[differ(*(each[order] for each in contents)) & ~differ(topics[order])]]
    return changed


def eras(alarms: Ints, groups: Ints, indexes: Ints) -> Ints:
    """For strings of the batch, a number that rises with each alarm in their group, their own included."""
    alarms, indexes = ((groups[each].astype(np.int64) << 32) + each for each in (alarms, indexes))
    return np.asarray(np.sort(alarms).searchsorted(indexes, "right"))


def are_needed(
    topics: Ints, *contents: Ints, whole: Mask, copies: int = COPIES, clear: Mask | None = None
) -> Mask:
    """All but what lies between the first whole copies of a run and its last.

    A copy that is `clear` is understood without those before it, so a run that it ends needs no last copy.
    """
    order = in_order(topics)
    whole, is_first = whole[order], differ(topics[order])
    starts = differ(topics[order], *(each[order] for each in contents))
    counted, runs = np.cumsum(whole), np.cumsum(starts) - 1
    bounds = np.append((counted - whole)[starts], counted[-1:])
    is_late = counted == bounds[runs + 1]
    if clear is not None:
        is_late &= ~np.append((clear[order] & ~is_first)[starts], False)[runs + 1]
    needed = np.empty(len(order), bool)
    needed[order] = (counted - whole - bounds[runs] < copies) | is_late
    return needed


def alone(chosen: Mask) -> Ints:
    """A content that makes each of the chosen a run of its own."""
    return chosen * np.arange(1, len(chosen) + 1)
