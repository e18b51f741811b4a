"""Which FDMA strings 1 to 4 belong to one ephemeris.

Only string 2 has t_b, and a loss of whole frames leaves no trace in the string numbers, so following one
another proves nothing. Strings belong together if they are shown to be of one frame, or if they came between
two copies of the same string 1 or 2. Each string has a `place` in the order of arrival; those of a proven
frame share one.
"""

from collections.abc import Callable
from dataclasses import dataclass

from navmsg.message.calendar import Moment
from navmsg.message.fdma.fdma_fields import frame_time_s
from navmsg.message.gate.copies import Copies
from navmsg.message.strings import Received
from navmsg.message.units import Fields
from navmsg.schemas import fdma
from navmsg.timescales import DAY_S, wrap

_OF_THE_FRAME = {"KX", "reserved", "reserved_2", "tk_h", "tk_min", "tk_s", "P1", "P3"}
_FLAGS = {"Bn", "ln", "P4"}
_LAYOUTS = dict(enumerate(fdma.BY_NUMBER[1:6], 1))
CONTENT_MASKS = {
    m: layout.mask(*(layout.slots.keys() - _OF_THE_FRAME - _FLAGS)) for m, layout in _LAYOUTS.items()
}
FLAG_MASKS = {m: layout.mask(*(layout.slots.keys() & _FLAGS)) for m, layout in _LAYOUTS.items()}
"""What may change within one t_b."""
_HALF_INTERVAL_S = {2: 1350, 3: 1800}  # by P1; else 900
_MARGIN_S = 120


@dataclass(slots=True)
class Piece:
    """The latest content of one string number, and when it first and last came on this band."""

    copies: Copies[None]
    string: Received
    moment: Moment
    first: int
    last: int

    def raw(self, name: str) -> int:
        value = self.copies.string.value
        return _LAYOUTS[value >> 80].raw(value, name)


Pieces = tuple[Piece, ...]


def merged(strings: list[Received]) -> Fields:
    parts = (_LAYOUTS[string.value >> 80].parse(string.value) for string in strings)
    return {name: value for fields in parts for name, value in fields.items()}


def _contents(pieces: Pieces | None) -> list[object]:
    return [piece.copies.content for piece in pieces or ()]


class SetFinder:
    """For one sender on one band. Methods give the sets that are shown to belong together."""

    def __init__(self) -> None:
        self.latest: dict[int, Piece] = {}
        self.unproven: Pieces | None = None  # the last set given up, unless it was made good
        self._found: Pieces | None = None
        self._in_a_row: Pieces | None = None  # not shown to belong together

    def add(
        self,
        number: int,
        copies: Copies[None],
        string: Received,
        when: Callable[[Received], Moment],
        place: int,
    ) -> None:
        piece = self.latest.get(number)
        if piece and piece.copies.content == copies.content:
            piece.copies, piece.last = copies, place
        else:
            self.latest[number] = Piece(copies, string, when(string), place, place)

    def join_from(self, place: int) -> None:
        """All strings from this place on have been shown to be of one frame."""
        for piece in self.latest.values():
            if piece.last > place:
                piece.first, piece.last = min(piece.first, place), place

    def proven(self) -> list[Pieces]:
        if len(self.latest) < 4:
            return []
        pieces = one, two, three, four = self._latest_set()
        if one.first > two.last or two.first > one.last:
            return []
        start, end = min(one.first, two.first), max(one.last, two.last)
        for piece in (three, four):
            if not (start <= piece.first <= end or start <= piece.last <= end):
                return []
        if self._in_a_row and _contents(pieces) == _contents(self._in_a_row):
            self._in_a_row = None
        return self._find(pieces)

    def after_string_4(self, in_a_row: bool) -> list[Pieces]:
        """Settle the last unproven set, now that its successor shows whether it had strings of another."""
        over = self._in_a_row and self._in_a_row[3] is not self.latest[4]
        found = self.flush() if over else []
        if in_a_row and len(self.latest) == 4:
            self._in_a_row = self._latest_set()
        return found

    def flush(self) -> list[Pieces]:
        """Four strings in a row and no more to go by: one set, unless t_b was about to change."""
        pieces, self._in_a_row = self._in_a_row, None
        contents = _contents(pieces)
        if not pieces or contents == _contents(self._found):
            return []
        recurs = any(
            piece.last > pieces[3].last and piece.copies.content in contents for piece in self.latest.values()
        )
        fields = merged([piece.string for piece in pieces])
        half_s = _HALF_INTERVAL_S.get(fields["P1"], 900)
        since_s = wrap(frame_time_s(fields) - 60 * fields["tb"], DAY_S)
        if not recurs and -half_s <= since_s < half_s - _MARGIN_S:
            return self._find(pieces)
        self.unproven = pieces
        return []

    def _latest_set(self) -> Pieces:
        return self.latest[1], self.latest[2], self.latest[3], self.latest[4]

    def _find(self, pieces: Pieces) -> list[Pieces]:
        self._found = pieces
        if self.unproven and any(content in _contents(pieces) for content in _contents(self.unproven)[:2]):
            self.unproven = None
        return [pieces]
