"""The records of all streams on their way out. One with no date waits for any stream to tell it."""

from collections import deque
from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING, TypeAlias

from navmsg.message.calendar import Calendar, Moment
from navmsg.message.delivery.bulk import Records
from navmsg.message.gate.recent import Recent
from navmsg.records import LeapSecond, Need, Record, StreamName
from navmsg.timescales import Instant, LeapTable

if TYPE_CHECKING:
    from navmsg.message.delivery.completion import Channels, Times

Make: TypeAlias = Callable[[Instant | None], Record | None]
"""Makes a record, given a time near its moment."""

_MOST_UNDATED = 1 << 12


class Delivery:
    def __init__(
        self, calendar: Calendar, leaps: LeapTable, kinds: frozenset[str] | None, needs: Need | None
    ) -> None:
        self.calendar, self.leaps, self.needs = calendar, leaps, needs
        self._completion: type[Times | Channels] | None = None
        if needs:
            from navmsg.message.delivery import completion

            self._completion = completion.Times if needs == "time" else completion.Channels
        self._asked = kinds
        self._kinds = kinds | {self._completion.source} if kinds and self._completion else kinds
        self._completing: dict[StreamName, Times | Channels] = {}
        self.records: list[Record] = []
        self._undated: deque[tuple[Make, Moment, StreamName]] = deque()
        self._leap_seconds = Recent()

    def wants(self, kind: str) -> bool:
        return self._kinds is None or kind in self._kinds

    def is_asked_for(self, kind: str) -> bool:
        """Whether it is wanted for itself, and not only to complete other records."""
        return self._asked is None or kind in self._asked

    def put(self, record: Record | None, stream: StreamName) -> None:
        if record is None or not self.wants(record.kind):
            return
        record = record if stream is None else replace(record, stream=stream)
        # Only its date tells one announcement from the next.
        if not isinstance(record, LeapSecond) or self._leap_seconds.is_new(record):
            self.records.append(record)

    def put_dated(self, make: Make, moment: Moment, stream: StreamName) -> None:
        if near := self.calendar.settled(moment):
            self.put(make(near), stream)
            return
        self._undated.append((make, moment, stream))
        if len(self._undated) > _MOST_UNDATED:
            self._put_oldest()

    def date_waiting(self) -> None:
        """After news of the date. The newest go first, as old ones may be stale for good."""
        dated = []
        while self._undated and (near := self.calendar.settled(self._undated[-1][1])):
            dated.append((self._undated.pop(), near))
        for (make, _, stream), near in reversed(dated):
            self.put(make(near), stream)

    def flush(self) -> None:
        while self._undated:
            self._put_oldest()

    def take(self) -> list[Record]:
        records, self.records = self.records, []
        return records

    def completed(self, records: Records, last: bool = False) -> Records:
        if not self._completion:
            return records
        ready = []
        for record in records:
            if (name := record.stream if self._completion.by_stream else None) not in self._completing:
                self._completing[name] = self._completion()
            ready += self._completing[name].feed(record)
        return ready + [record for each in self._completing.values() if last for record in each.flush()]

    def _put_oldest(self) -> None:
        make, moment, stream = self._undated.popleft()
        self.put(make(self.calendar.best(moment)), stream)
