"""Checked strings of any signals and satellites to records, the same however the strings are batched.

Each string comes out at once, followed by the records that it completes.
"""

from collections import deque
from collections.abc import Hashable, Iterable
from datetime import date

from navmsg.batch import StringBatch
from navmsg.message.calendar import Calendar
from navmsg.message.cdma.assembler import CdmaAssembler
from navmsg.message.fdma.assembler import FdmaAssembler
from navmsg.message.outbox import Outbox
from navmsg.message.strings import Received, received
from navmsg.records import Record
from navmsg.schemas import CDMA
from navmsg.timescales import LEAP_SECONDS, LeapTable

_MOST_FDMA_STREAMS = 1024


class Assembler:
    """`utc_date` dates a message that neither gives N4 nor comes with a log's time. `presumed_sat` is the
    sender of FDMA strings until they name their own. With `kinds`, only records of those kinds are made.
    """

    def __init__(
        self,
        *,
        utc_date: date | None = None,
        presumed_sat: int | None = None,
        leaps: LeapTable = LEAP_SECONDS,
        kinds: Iterable[str] | None = None,
    ) -> None:
        self._outbox = Outbox(Calendar(utc_date), leaps, None if kinds is None else frozenset(kinds))
        self.makes_strings = self._outbox.wants("string")
        self._presumed_sat = presumed_sat
        self._cdma = {signal: CdmaAssembler(signal, self._outbox) for signal in CDMA}
        self._fdma: dict[Hashable, FdmaAssembler] = {}

    def feed(self, batch: StringBatch) -> list[Record]:
        outbox, damage = self._outbox, deque(batch.damage)
        for string in received(batch.rows):
            while damage and damage[0].offset < string.offset:
                outbox.put(damage.popleft())
            if batch.stored:
                self._follow_naming(string)
            place = len(outbox.records)
            add = self._cdma[string.signal].add if string.signal in self._cdma else self._fdma_for(string).add
            layout, sender = add(string)
            if self.makes_strings:
                outbox.records.insert(place, string.record(layout, sender, outbox.leaps))
        for rest in damage:
            outbox.put(rest)
        return self._take()

    def flush(self) -> list[Record]:
        """At the end of the input: all that was waiting for a proof, a repeat or a date."""
        for cdma in self._cdma.values():
            cdma.flush()
        for fdma in self._fdma.values():
            fdma.flush()
        self._fdma.clear()
        self._outbox.flush()
        return self._take()

    def _follow_naming(self, string: Received) -> None:
        """In stored output of our own, a bare stream gets its sender's name only from string 4 on."""
        unnamed = string._replace(sat=None).stream_key
        if (
            string.sat is not None
            and string.stream_key not in self._fdma
            and unnamed in self._fdma
            and self._fdma[unnamed].take_name(string)
        ):
            self._fdma[string.stream_key] = self._fdma.pop(unnamed)

    def _fdma_for(self, string: Received) -> FdmaAssembler:
        key = string.stream_key
        if key not in self._fdma:
            if len(self._fdma) == _MOST_FDMA_STREAMS:
                self._fdma.pop(next(iter(self._fdma))).flush()
            presumed = self._presumed_sat if string.channel is None else None
            self._fdma[key] = FdmaAssembler(string, self._outbox, presumed)
        return self._fdma[key]

    def _take(self) -> list[Record]:
        records, self._outbox.records = self._outbox.records, []
        return records
