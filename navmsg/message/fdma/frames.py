"""A run of FDMA strings with rising numbers: one frame, unless whole frames were lost inside it."""

import math

from navmsg.message.gate.copies import WEAK, weight_of
from navmsg.message.strings import Received
from navmsg.schemas import fdma, layout_of
from navmsg.schemas.layout import Layout
from navmsg.timescales import DAY_S

FRAME_S = 30
CLOCK_TOLERANCE_S = 5


def frame_of_time(tk_s: int) -> int:
    """The frame number, 1 to 5, which is not broadcast: a superframe starts at Moscow midnight."""
    return tk_s // FRAME_S % 5 + 1


def subject_of(string: Received) -> int:
    return fdma.ALMANAC_EVEN.raw(string.value, "n_A")


class Run:
    def __init__(self, place: int, first: Received) -> None:
        self.place = place
        self.strings: dict[int, Received] = {}
        self.layouts: dict[int, Layout] = {}
        self.tk_s: int | None = None
        self.clocked = True  # the log's clock puts every string in one frame
        self._frame_s = first.frame_s
        self._last = 0

    def takes(self, number: int, string: Received) -> bool:
        return number > self._last and not abs(string.frame_s - self._frame_s) > CLOCK_TOLERANCE_S

    def rivals(self, number: int, string: Received) -> bool:
        """Whether this is another version of the last string at what may be the same time."""
        return number == self._last and not abs(string.frame_s - self._frame_s) > CLOCK_TOLERANCE_S

    def add(self, number: int, string: Received, layout: Layout) -> None:
        self.strings[number], self.layouts[number], self._last = string, layout, number
        self.clocked &= not math.isnan(string.frame_s)

    def is_followed_by(self, tk_s: int | None) -> bool:
        """Whether a frame of that time leaves no room for a loss inside this run."""
        return self.tk_s is not None and tk_s == (self.tk_s + FRAME_S) % DAY_S

    def frame_number(self) -> int | None:
        """By the latest strings that tell."""
        if numbers := self._frame_numbers():
            return numbers[-1]
        return 5 if self._has_sound(3) and not fdma.STRING_3.raw(self.strings[3].value, "P3") else None

    def is_in_place(self, even: int) -> bool:
        """Whether an almanac's slot is one that its string number, and its frame if that is known, carry."""
        frame, rest = divmod(subject_of(self.strings[even]) - (even - 4) // 2, 5)
        numbers = self._frame_numbers()
        return not rest and numbers.count(frame + 1) >= min(len(numbers), 2)

    def _has_sound(self, number: int) -> bool:
        return number in self.strings and weight_of(self.strings[number]) > WEAK

    def agrees(self) -> bool:
        """Whether tk and the almanacs' slots all point to one frame."""
        return len(set(self._frame_numbers())) < 2

    def _frame_numbers(self) -> list[int]:
        numbers = [] if self.tk_s is None else [frame_of_time(self.tk_s)]
        for number, layout in self.layouts.items():
            if layout is fdma.ALMANAC_EVEN and self._has_sound(number):
                frame, rest = divmod(subject_of(self.strings[number]) - (number - 4) // 2, 5)
                numbers += [frame + 1] if not rest and 0 <= frame < 5 else []
        return numbers

    def layout_of_next(self, number: int, string: Received) -> Layout:
        if number < 14:
            return fdma.BY_NUMBER[number]
        frame = self.frame_number()
        frame_5 = frame == 5 if frame else (False if self._has_sound(3) else None)
        if number == 15 and self.layouts.get(14) in (fdma.ALMANAC_EVEN, fdma.FRAME_5_14):
            frame_5 = self.layouts[14] is fdma.FRAME_5_14
        elif number == 14 and frame and not frame_5 and subject_of(string) not in (0, 5 * frame):
            frame_5 = None
        return layout_of(string.signal, string.value, string.bits, frame_5)

    def holds_pair(self, even: int, next_tk_s: int | None) -> bool:
        """Whether what follows an almanac's two strings shows them to be of one frame number."""
        subject = subject_of(self.strings[even])
        for later in range(even + 2, 15, 2):
            if self.layouts.get(later) is fdma.ALMANAC_EVEN:
                return subject_of(self.strings[later]) == subject + (later - even) // 2
        return next_tk_s is not None and frame_of_time(next_tk_s - FRAME_S) == (subject + 4) // 5
