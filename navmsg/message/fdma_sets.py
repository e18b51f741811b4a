"""Which FDMA strings 1 to 4 belong to one ephemeris.

Only string 2 has t_b, and a loss of whole frames leaves no trace in the string numbers, so following one
another proves nothing. Strings belong together if they are shown to be of one frame, or if they came between
two copies of the same string 1 or 2. Each string has a `place` in the order of arrival; those of a proven
frame share one.
"""

from dataclasses import dataclass, replace

from navmsg.message.calendar import Moment
from navmsg.message.fdma_fields import frame_time_s
from navmsg.message.strings import FIRM, TOLERABLE, Received
from navmsg.message.units import Fields
from navmsg.schemas import fdma
from navmsg.timescales import DAY_S, wrap

_OF_THE_FRAME = {"KX", "reserved", "reserved_2", "tk_h", "tk_min", "tk_s", "P1", "P3"}
CONTENT_MASKS = {
    number: fdma.BY_NUMBER[number].mask(*(fdma.BY_NUMBER[number].slots.keys() - _OF_THE_FRAME))
    for number in range(1, 6)
}
_HALF_INTERVAL_S = {2: 1350, 3: 1800}  # by P1; else 900
_MARGIN_S = 120


@dataclass(slots=True)
class Piece:
    """The latest content of one string number, with its first copy."""

    content: int
    string: Received
    fields: Fields
    moment: Moment
    first: int
    last: int
    doubt: float
    repeated: bool = False


Pieces = tuple[Piece, ...]


def merged(pieces: Pieces) -> Fields:
    return {name: value for piece in pieces for name, value in piece.fields.items()}


class SetFinder:
    """For one sender. Methods give the sets that have just been shown to belong together."""

    def __init__(self) -> None:
        self.latest: dict[int, Piece] = {}
        self._given: list[int] = [0] * 4
        self._unproven: Pieces | None = None
        self.withheld: Pieces | None = None

    def repeat(self, number: int, string: Received, place: int) -> bool:
        """Take a string if its content is the latest of its number."""
        piece = self.latest.get(number)
        if piece is None or piece.content != string.value & CONTENT_MASKS[number]:
            return False
        piece.last, piece.repeated = place, True
        return True

    def add(self, number: int, string: Received, fields: Fields, moment: Moment, place: int) -> None:
        content = string.value & CONTENT_MASKS[number]
        self.latest[number] = Piece(content, string, fields, moment, place, place, string.doubt)

    def join_from(self, place: int) -> None:
        """All strings from this place on have been shown to be of one frame."""
        for piece in self.latest.values():
            piece.first, piece.last = min(piece.first, place), min(piece.last, place)

    def proven(self, doubt_limit: float = FIRM) -> list[Pieces]:
        if len(self.latest) < 4:
            return []
        pieces = one, two, three, four = tuple(self.latest[number] for number in (1, 2, 3, 4))
        if [piece.content for piece in pieces] == self._given:
            return []
        start, end = min(one.first, two.first), max(one.last, two.last)
        linked = max(one.first, two.first) <= min(one.last, two.last)
        inside = all(start <= piece.first <= end or start <= piece.last <= end for piece in (three, four))
        return self._give(pieces, doubt_limit) if linked and inside else []

    def after_string_4(self, in_a_row: bool) -> list[Pieces]:
        """Settle the last unproven set, now that its successor shows whether it had strings of another."""
        earlier, self._unproven = self._unproven, None
        pieces = tuple(self.latest.get(number) for number in (1, 2, 3, 4))
        found = self._unrefuted(earlier) if earlier and earlier[3].content != self.latest[4].content else []
        if in_a_row and [piece and piece.content for piece in pieces] != self._given:
            self._unproven = tuple(replace(piece) for piece in pieces if piece)
        return found

    def flush(self) -> list[Pieces]:
        found = self.proven(TOLERABLE)
        unproven, self._unproven = self._unproven, None
        return found + (self._unrefuted(unproven) if unproven else [])

    def _unrefuted(self, pieces: Pieces) -> list[Pieces]:
        """Four strings in a row and no more to go by: believed, unless t_b was about to change."""
        if [piece.content for piece in pieces] == self._given:
            return []
        later = [self.latest[number] for number in (1, 2, 3) if self.latest[number].last > pieces[3].last]
        recurs = {piece.content in (old.content for old in pieces) for piece in later}
        fields = merged(pieces)
        half_s = _HALF_INTERVAL_S.get(fields["P1"], 900)
        timely = -half_s <= wrap(frame_time_s(fields) - 60 * fields["tb"], DAY_S) < half_s - _MARGIN_S
        found = self._give(pieces, TOLERABLE) if timely and len(recurs) < 2 else []
        self.withheld = None if found else pieces
        return found

    def _give(self, pieces: Pieces, doubt_limit: float) -> list[Pieces]:
        """A set that only amends the last one may hold a wrong string, so what is new must be repeated."""
        fresh = [piece for piece, given in zip(pieces, self._given, strict=True) if piece.content != given]
        single = [piece for piece in fresh if not piece.repeated]
        amends = any(piece.content == given for piece, given in zip(pieces[:2], self._given, strict=False))
        if sum(piece.doubt for piece in single) >= doubt_limit or (amends and single):
            return []
        self._given = [piece.content for piece in pieces]
        return [pieces]
