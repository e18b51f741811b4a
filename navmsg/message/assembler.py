"""Checked strings of any signals and satellites to records, the same however the strings are batched.

Each string comes out at once, followed by the records that it completes. Streams share only the calendar.
"""

from collections import deque
from collections.abc import Hashable, Iterable
from dataclasses import replace
from datetime import date

from navmsg.batch import StringBatch
from navmsg.message.calendar import Calendar
from navmsg.message.cdma.assembler import CdmaAssembler
from navmsg.message.fdma.assembler import FdmaAssembler
from navmsg.message.outbox import Outbox
from navmsg.message.strings import Received, received
from navmsg.records import Record, StreamName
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
        self._calendar, self._leaps, self._presumed_sat = Calendar(utc_date), leaps, presumed_sat
        self._kinds = None if kinds is None else frozenset(kinds)
        self.makes_strings = self._kinds is None or "string" in self._kinds
        self._streams: dict[StreamName, _Stream] = {}

    def feed(self, batch: StringBatch) -> list[Record]:
        name = batch.stream
        if name not in self._streams:
            outbox = Outbox(self._calendar, self._leaps, self._kinds)
            # The user's satellite is one of several streams, and nothing says which.
            presumed = batch.presumed_sat or (self._presumed_sat if name is None else None)
            self._streams[name] = _Stream(outbox, presumed)
        records = _of_stream(self._streams[name].feed(batch), name)
        return records + self._end(name) if batch.ends else records

    def flush(self) -> list[Record]:
        """At the end of the input: all that was waiting for a proof, a repeat or a date."""
        return [record for name in list(self._streams) for record in self._end(name)]

    def _end(self, name: StreamName) -> list[Record]:
        return _of_stream(self._streams.pop(name).flush(), name)


def _of_stream(records: list[Record], name: StreamName) -> list[Record]:
    return records if name is None else [replace(record, stream=name) for record in records]


class _Stream:
    """All that is known of one stream. A receiver's log is one, in which each string names its sender."""

    def __init__(self, outbox: Outbox, presumed_sat: int | None) -> None:
        self._outbox, self._presumed_sat = outbox, presumed_sat
        self.makes_strings = outbox.wants("string")
        self._cdma = {signal: CdmaAssembler(signal, outbox) for signal in CDMA}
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
