"""Where assembled content waits to become a record: for a repeat if in doubt, then for a date.

Each distinct content comes out once. All that is remembered is bounded.
"""

from collections import OrderedDict, deque
from collections.abc import Callable, Hashable
from typing import NamedTuple

from navmsg.message.calendar import Calendar, Moment
from navmsg.message.strings import FIRM, TOLERABLE, UNPROVEN, Received
from navmsg.records import Finding, Record
from navmsg.timescales import Instant, LeapTable

_REMEMBERED = 1 << 15  # several times the 63 x 63 almanacs of a day on two signals
_UNDATED = 1 << 12


class Draft(NamedTuple):
    """A record but for its date. Drafts of one `topic` replace one another; `content` tells them apart."""

    kind: str
    topic: Hashable
    content: Hashable
    make: Callable[[Instant | None], Record]  # given a time near the moment
    moment: Moment
    string: Received
    sender: int | None
    doubt: float = 0.0
    edition: Hashable = None  # where it differs, new content is an update and no contradiction


class Recent:
    """A set that forgets what has gone unmentioned the longest."""

    def __init__(self) -> None:
        self._items: OrderedDict[Hashable, None] = OrderedDict()

    def __contains__(self, item: Hashable) -> bool:
        if found := item in self._items:
            self._items.move_to_end(item)
        return found

    def add(self, item: Hashable) -> None:
        self._items[item] = None
        if len(self._items) > _REMEMBERED:
            self._items.popitem(last=False)


class Outbox:
    def __init__(self, calendar: Calendar, leaps: LeapTable, kinds: frozenset[str] | None) -> None:
        self.calendar, self.leaps, self._kinds = calendar, leaps, kinds
        self.records: list[Record] = []
        self._contents, self._topics, self._made = Recent(), Recent(), Recent()
        self._unrepeated: dict[Hashable, Draft] = {}
        self._undated: deque[Draft] = deque()

    def wants(self, kind: str) -> bool:
        return self._kinds is None or kind in self._kinds

    def moment(self, string: Received) -> Moment:
        return Moment(self.calendar.clock_s, string.log_time(self.leaps))

    def put(self, record: Record) -> None:
        if self.wants(record.kind):
            self.records.append(record)

    def report(
        self, string: Received, sender: int | None, rule: str, detail: str, *, error: bool = True
    ) -> None:
        self.put(
            Finding(
                severity="error" if error else "warning",
                sat=sender,
                rule=rule,
                detail=detail,
                signal=string.signal,
                offset=string.offset,
                time=string.log_time(self.leaps),
            )
        )

    def knows(self, kind: str, topic: Hashable) -> bool:
        return (kind, topic) in self._topics

    def is_news(self, kind: str, topic: Hashable, content: Hashable) -> bool:
        """Whether content is worth a draft. Old content refutes a change that still waits for its repeat."""
        if not self.wants(kind):
            return False
        if (kind, topic, content) not in self._contents:
            return True
        if refuted := self._unrepeated.pop((kind, topic), None):
            self._withhold(refuted, "differs from the copies before and after it")
        return False

    def offer(self, draft: Draft) -> None:
        """Take news. The Hamming code is weak, so on FDMA even a firm change waits for its repeat."""
        key = draft.kind, draft.topic
        waiting = self._unrepeated.pop(key, None)
        if waiting and waiting.content == draft.content:
            self.accept(waiting)
            return
        if waiting and waiting.doubt < (FIRM if waiting.edition == draft.edition else TOLERABLE):
            self.accept(waiting)
        elif (
            waiting and waiting.doubt < TOLERABLE and draft.doubt >= FIRM and not draft.string.signal.is_cdma
        ):
            self._withhold(waiting, "differs from its next copy")
            draft = draft._replace(doubt=UNPROVEN)
        if draft.doubt < FIRM and (draft.string.signal.is_cdma or key not in self._topics):
            self.accept(draft)
        elif len(self._unrepeated) < _REMEMBERED:
            self._unrepeated[key] = draft

    def accept(self, draft: Draft) -> None:
        """Take news that needs no repeat."""
        self._contents.add((draft.kind, draft.topic, draft.content))
        self._topics.add((draft.kind, draft.topic))
        if near := self.calendar.settled(draft.moment):
            self._make(draft, near)
            return
        self._undated.append(draft)
        if len(self._undated) > _UNDATED:
            oldest = self._undated.popleft()
            self._make(oldest, self.calendar.best(oldest.moment))

    def date_waiting(self) -> None:
        """After news of the date. The newest go first, as old ones may be stale for good."""
        dated = []
        while self._undated and (near := self.calendar.settled(self._undated[-1].moment)):
            dated.append((self._undated.pop(), near))
        for draft, near in reversed(dated):
            self._make(draft, near)

    def flush(self) -> None:
        for draft in self._unrepeated.values():
            if draft.doubt < TOLERABLE:
                self.accept(draft)
        for draft in self._undated:
            self._make(draft, self.calendar.best(draft.moment))
        self._unrepeated.clear()
        self._undated.clear()

    def _withhold(self, draft: Draft, why: str) -> None:
        detail = f"a string of {draft.kind.replace('_', ' ')} {why}, so it gives no record"
        self.report(draft.string, draft.sender, "repeats", detail, error=False)

    def _make(self, draft: Draft, near: Instant | None) -> None:
        if (record := draft.make(near)) not in self._made:
            self._made.add(record)
            self.put(record)
