"""The FDMA strings of a batch as a table of frames, cut as the assembler cuts them into its `Run`s.

A *lane* is one sender on one band. Both lanes of a sender have one *owner*, as they feed one tally.
"""

import numpy as np

from navmsg.batch import NO_CHANNEL, NO_SAT, SIGNAL_CODES, Rows
from navmsg.message.fdma.frames import CLOCK_TOLERANCE_S, FRAME_S
from navmsg.message.repeats import runs
from navmsg.message.repeats.runs import NONE, Ints, Mask
from navmsg.schemas import fdma
from navmsg.schemas.columns import are_faulty, raws_in, words_of
from navmsg.schemas.layout import Layout
from navmsg.signals import Signal

BITS = Signal.L1OF.string_bits
HEAD = 5  # strings
EVENS = [6, 8, 10, 12, 14]


class Frames:
    """`indexes` are those of the FDMA strings. The frames are in order of lane, and then of arrival."""

    def __init__(self, rows: Rows, indexes: Ints) -> None:
        # For each string of the batch:
        self.words = words_of(rows["data"], BITS)
        numbers = self.words[0] >> np.uint64(59)  # with the idle bit
        self.numbers = np.where((numbers < 16) & (rows["bits"] == BITS), numbers, 0).astype(np.int8)
        self.owners, lanes = _senders(rows)
        self.faulty = np.zeros(len(rows), bool)
        self.faulty[indexes] = self.numbers[indexes] == 0

        # For each FDMA string, in order of lane:
        self.order = indexes[runs.in_order(lanes[indexes])]
        clock_s = rows["frame_s"][self.order]
        starts, self.rivals = self._starts(lanes[self.order], clock_s)
        self.frame_of = np.cumsum(starts, dtype=np.int32) - 1

        # For each frame:
        self.first, self.last = self.order[starts], self.order[np.roll(starts, -1)]
        self.lanes, self.clock_s = lanes[self.first], clock_s[starts]
        self.sats, self.channels = rows["sat"][self.first], rows["channel"][self.first]
        self.clocked = np.bincount(self.frame_of[np.isnan(clock_s)], minlength=len(self.first)) == 0
        self.at = np.full((16, len(self.first)), NONE, np.int32)  # by string number, its index
        self.at[self.numbers[self.order][::-1], self.frame_of[::-1]] = self.order[::-1]
        self._find_faults()
        self.good = (self.at != NONE) & (runs.are_sound(rows) & ~self.faulty)[self.at]
        tk_s = 3600 * self.raw(1, "tk_h") + 60 * self.raw(1, "tk_min") + FRAME_S * self.raw(1, "tk_s")
        self.tk_s = np.where(self.good[1], tk_s, NONE)
        self.subjects = np.array([self.raw(m, "n_A") for m in EVENS])
        self.places = self._places()
        self.subjects[-1, self.places == 5] = 0  # UT1 is sent in its stead
        due = 5 * (self.places - 1) + np.arange(1, 6)[:, None]
        self.in_place = ((self.subjects <= 0) | (self.subjects == due)).all(axis=0)

    def raw(self, m: int, name: str, layout: Layout | None = None) -> Ints:
        """A field of each frame's string m, or NONE."""
        raws = raws_in(self.words.take(self.at[m], 1), layout or fdma.BY_NUMBER[m], name)
        return np.where(self.at[m] == NONE, NONE, raws)

    def numbered(self, numbers: range) -> Ints:
        """The strings that have one of these numbers, in order of arrival."""
        own = self.at[numbers.start : numbers.stop : numbers.step]
        return np.sort(own[own != NONE])

    def following(self, values: Ints) -> Ints:
        """For each frame, the value of the next in its lane, or NaN."""
        return np.append(np.where(self.lanes[1:] == self.lanes[:-1], values[1:], np.nan), np.nan)

    def _starts(self, lanes: Ints, clock_s: Ints) -> tuple[Mask, Ints]:
        """A string that is logged twice starts no frame. A rival does, which has only the same number."""
        numbers = self.numbers[self.order]
        steps = np.diff(numbers, prepend=numbers[:1])
        starts = runs.differ(lanes) | (numbers == 0) | (steps < 0)
        starts[1:] |= np.abs(np.diff(clock_s)) > CLOCK_TOLERANCE_S
        again = np.flatnonzero((steps == 0) & ~starts)
        one, other = (self.words.take(self.order[places], 1) for places in (again, again - 1))
        starts[rivals := again[(one != other).any(axis=0)]] = True
        return starts, self.order[rivals]

    def _find_faults(self) -> None:
        """In the heads: what the assembler would refuse."""
        for m in range(1, HEAD + 1):
            own = self.at[m][self.at[m] != NONE]
            self.faulty[own] |= are_faulty(self.words.take(own, 1), fdma.BY_NUMBER[m])
        slots = self.raw(4, "n")
        self.faulty[self.at[4][(self.sats != NO_SAT) & (slots > 0) & (slots != self.sats)]] = True
        self.faulty[self.at[5][self.raw(5, "N4") == runs.SHORT_CYCLE]] = True

    def _places(self) -> Ints:
        """Which of a superframe's five each is, or 0: by its tk, or else by the subject of an almanac."""
        places = np.where(self.at[14] == NONE, 0, 5)
        for rank, subjects in reversed(list(enumerate(self.subjects, 1))):
            before, rest = np.divmod(subjects - rank, 5)
            places = np.where((subjects > 0) & (subjects <= 24) & (rest == 0), before + 1, places)
        return np.where(self.tk_s == NONE, places, self.tk_s // FRAME_S % 5 + 1)


def _senders(rows: Rows) -> tuple[Ints, Ints]:
    """A number for each string's owner, and one for its lane."""
    sats, streams, channels = (rows[name].astype(np.int32) for name in ("sat", "stream", "channel"))
    channels = np.where(channels == NO_CHANNEL, 0, channels + 8 & 63)
    owners = np.where(sats == NO_SAT, 256 + streams << 6 | channels, sats << 6)
    return owners, (owners | channels) << 1 | (rows["signal"] == SIGNAL_CODES[Signal.L2OF])
