"""Which FDMA strings 1 to 4 belong to one ephemeris.

Only string 2 has t_b, and a loss of whole frames leaves no trace in the string numbers, so following one
another proves nothing. Strings belong together if they are shown to be of one frame, or if they came between
two copies of the same string 1 or 2. Each string has a `place` in the order of arrival; those of a proven
frame share one.
"""

from collections.abc import Iterable
from dataclasses import dataclass

from navmsg.message.calendar import Moment
from navmsg.message.fdma.fdma_fields import frame_time_s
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
    repeated: bool


Pieces = tuple[Piece, ...]


def merged(pieces: Pieces) -> Fields:
    return {name: value for piece in pieces for name, value in piece.fields.items()}


def _contents(pieces: Pieces | None) -> list[int]:
    return [piece.content for piece in pieces or ()]


def _amends(one: list[int], other: list[int]) -> bool:
    """Whether two sets share string 1 or 2, and so are versions of one ephemeris."""
    return any(content in other for content in one[:2])


def _doubt(pieces: Iterable[Piece]) -> float:
    return sum(piece.doubt for piece in pieces if not piece.repeated)


class SetFinder:
    """For one sender. Methods give the sets that have just earned belief.

    A set in doubt waits until each string is repeated, or, if nothing contradicts it, until it is over.
    """

    def __init__(self) -> None:
        self.latest: dict[int, Piece] = {}
        self.withheld: Pieces | None = None  # the last set given up, unless it was made good
        self._given: list[int] = []
        self._in_a_row: Pieces | None = None  # not shown to belong together
        self._unrepeated: Pieces | None = None
        self._contested = False

    def repeat(self, number: int, string: Received, place: int) -> bool:
        """Take a string if its content is the latest of its number."""
        piece = self.latest.get(number)
        if piece is None or piece.content != string.value & CONTENT_MASKS[number]:
            return False
        piece.last, piece.repeated = place, True
        return True

    def add(self, number: int, string: Received, fields: Fields, moment: Moment, place: int) -> None:
        content = string.value & CONTENT_MASKS[number]
        known = content in self._given or content in _contents(self._unrepeated)
        self.latest[number] = Piece(content, string, fields, moment, place, place, string.doubt, known)

    def join_from(self, place: int) -> None:
        """All strings from this place on have been shown to be of one frame."""
        for piece in self.latest.values():
            piece.first, piece.last = min(piece.first, place), min(piece.last, place)

    def proven(self) -> list[Pieces]:
        if len(self.latest) < 4:
            return []
        pieces = one, two, three, four = self._latest_set()
        start, end = min(one.first, two.first), max(one.last, two.last)
        if max(one.first, two.first) > min(one.last, two.last):
            return []
        if not all(start <= piece.first <= end or start <= piece.last <= end for piece in (three, four)):
            return []
        if _contents(pieces) == _contents(self._in_a_row):
            self._in_a_row = None
        return self._weigh(pieces)

    def after_string_4(self, in_a_row: bool) -> list[Pieces]:
        """Settle the last unproven set, now that its successor shows whether it had strings of another."""
        over = self._in_a_row and self._in_a_row[3] is not self.latest[4]
        found = self._settle_in_a_row() if over else []
        if in_a_row and len(self.latest) == 4:
            self._in_a_row = self._latest_set()
        return found

    def flush(self) -> list[Pieces]:
        return self._settle_in_a_row() + self._settle_unrepeated()

    def _latest_set(self) -> Pieces:
        return self.latest[1], self.latest[2], self.latest[3], self.latest[4]

    def _weigh(self, pieces: Pieces) -> list[Pieces]:
        """For strings that belong together. A change within one ephemeris counts only when repeated."""
        contents = _contents(pieces)
        if contents == self._given:
            return []
        found = [] if _amends(contents, _contents(self._unrepeated)) else self._settle_unrepeated()
        amends = _amends(contents, self._given)
        if all(piece.repeated for piece in pieces) or (_doubt(pieces) < FIRM and not amends):
            return [*found, self._give(pieces)]
        if self._unrepeated:
            self._contested |= contents != _contents(self._unrepeated)
        elif not amends:
            self._unrepeated, self._contested = pieces, False
        return found

    def _settle_unrepeated(self) -> list[Pieces]:
        pieces, self._unrepeated = self._unrepeated, None
        if pieces and not self._contested and _doubt(pieces) < TOLERABLE:
            return [self._give(pieces)]
        self.withheld = pieces or self.withheld
        return []

    def _settle_in_a_row(self) -> list[Pieces]:
        """Four strings in a row and no more to go by: believed, unless t_b was about to change."""
        pieces, self._in_a_row = self._in_a_row, None
        contents = _contents(pieces)
        if not pieces or contents == self._given:
            return []
        recurs = any(
            piece.last > pieces[3].last and piece.content in contents for piece in self.latest.values()
        )
        fields = merged(pieces)
        half_s = _HALF_INTERVAL_S.get(fields["P1"], 900)
        if (
            not recurs
            and -half_s <= wrap(frame_time_s(fields) - 60 * fields["tb"], DAY_S) < half_s - _MARGIN_S
        ):
            return self._weigh(pieces)
        self.withheld = pieces
        return []

    def _give(self, pieces: Pieces) -> Pieces:
        self._given, self._unrepeated = _contents(pieces), None
        if _amends(self._given, _contents(self.withheld)):
            self.withheld = None
        return pieces
