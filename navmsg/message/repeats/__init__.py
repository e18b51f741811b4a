"""Finds with numpy the strings of a batch that can tell the assembler nothing, which are nearly all.

To the assembler their absence is just a loss, and its records are the same: a property test holds them equal.
`runs` has the rule. `cdma_topics` and `fdma_topics` say what the topics and the alarms are in each message.
"""

from collections.abc import Iterable, Sequence

import numpy as np

from navmsg.batch import NO_SAT, Rows
from navmsg.message.cdma.headers import Headers
from navmsg.message.gate import Gate
from navmsg.schemas import fdma
from navmsg.schemas.layout import Layout
from navmsg.timescales import MOSCOW_OFFSET_S

FEWEST = 200
"""In a smaller batch, the search takes longer than the strings."""


class Plan:
    """Which strings of a batch the assembler needs, and what is known of each string beside its bits.

    `crowded` tells of each FDMA stream whether it is known to mix unnamed senders.
    """

    def __init__(self, rows: Rows, cdma: Sequence[Headers], gate: Gate, crowded: Iterable[bool]) -> None:
        count = len(rows)
        self.needed = np.arange(count)
        self.ticks_s = np.full(count, -1)  # for each needed one, a time of day left out just before it
        self.repeats = np.zeros(count, np.int32)  # as in `Received`
        self.senders = np.full(count, NO_SAT, np.int16)
        self.frames_5 = np.zeros(count, np.int8)  # as `records_of` takes it
        self._by_lane = np.arange(0)
        for headers in cdma:
            self.senders[headers.indexes] = headers.senders
        if count >= FEWEST:
            self._sift(rows, cdma, gate, any(crowded))

    def note(self, index: int, layout: Layout, sender: int | None) -> None:
        """What the assembler made of an FDMA string."""
        self.senders[index] = NO_SAT if sender is None else sender
        self.frames_5[index] = -1 if layout is fdma.UNDECIDED else layout in fdma.FRAME_5[14:]

    def name_repeats(self) -> None:
        """An FDMA repeat has the sender of the last string before it that the assembler saw."""
        if len(self._by_lane):
            seen = np.isin(self._by_lane, self.needed, kind="table")
            latest = np.maximum.accumulate(seen * np.arange(len(seen)))
            self.senders[self._by_lane] = self.senders[self._by_lane[latest]]

    def _sift(self, rows: Rows, cdma: Sequence[Headers], gate: Gate, is_crowded: bool) -> None:
        from navmsg.message.repeats.cdma_topics import CdmaTopics
        from navmsg.message.repeats.fdma_topics import FdmaTopics
        from navmsg.message.repeats.frames import Frames
        from navmsg.message.repeats.runs import NONE, Times, differ

        times, is_fdma = Times(*np.full((3, len(rows)), NONE, np.int32)), np.ones(len(rows), bool)
        messages: list[CdmaTopics | FdmaTopics] = [CdmaTopics(rows, headers, times) for headers in cdma]
        for headers in cdma:
            is_fdma[headers.indexes] = False
        if is_fdma.any():
            frames = Frames(rows, np.flatnonzero(is_fdma))
            messages.append(FdmaTopics(frames, times, gate, is_crowded))
            self._by_lane = frames.order
            self.frames_5[frames.order] = (frames.places == 5)[frames.frame_of] & (
                frames.numbers[frames.order] >= 14
            )
        # All senders share the calendar, so a new date is an alarm for all. So is each third hour of the
        # clock, which takes in both midnights and any great jump.
        needed = np.zeros(len(rows), bool)
        for told, step in zip(times, (MOSCOW_OFFSET_S, 1, 1), strict=True):
            tellers = np.flatnonzero(told != NONE)
            needed[tellers[differ(told[tellers] // step)][1:]] = True
        shared_eras = np.cumsum(needed)
        for topics in messages:
            needed[topics.needed(shared_eras)] = True
        if isinstance(topics, FdmaTopics) and gate.wants("almanac"):
            indexes, counts = topics.votes(needed)
            self.repeats[indexes] = counts
        self.needed = np.flatnonzero(needed)
        ticks = np.append(NONE, np.flatnonzero(times.stamps_s != NONE))
        last = ticks[ticks.searchsorted(self.needed) - 1]
        self.ticks_s = np.where((last == NONE) | needed[last], NONE, times.stamps_s[last])
