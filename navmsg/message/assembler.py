"""Checked strings of any signals and satellites to records, the same however the strings are batched.

Each string comes out at once, followed by the records that it completes. Streams share only the calendar.
"""

from collections import deque
from collections.abc import Hashable, Iterable
from dataclasses import replace
from datetime import date

from navmsg.batch import StringBatch
from navmsg.message.calendar import Calendar, dated_near
from navmsg.message.cdma.assembler import CdmaAssembler
from navmsg.message.combined import CombinedStrings
from navmsg.message.delivery import Delivery
from navmsg.message.fdma.assembler import FdmaAssembler
from navmsg.message.fdma.slots import Slots
from navmsg.message.gate import Gate
from navmsg.message.strings import Received, received
from navmsg.records import FdmaEphemeris, Need, Record, StreamName
from navmsg.schemas import CDMA
from navmsg.timescales import LEAP_SECONDS, LeapTable

OF_THE_STREAM = ("string", "damage")
_MOST_FDMA_STREAMS = 1024
_PATIENCE = 2048  # strings after which a stored file with no other records is taken to have none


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
        needs: Need | None = None,
    ) -> None:
        self._delivery = Delivery(
            Calendar(utc_date), leaps, None if kinds is None else frozenset(kinds), needs
        )
        self._utc_date, self._presumed_sat = utc_date, presumed_sat
        self._streams: dict[StreamName, _Stream] = {}

    def feed(self, batch: StringBatch) -> list[Record]:
        self._stream(batch.stream).feed(batch)
        if batch.ends:
            self._streams.pop(batch.stream).flush()
        return self._take()

    def admit(self, record: Record) -> list[Record]:
        """Take a record that a file or a receiver has decoded. The user's word fills in what it lacks."""
        if not self._delivery.wants(record.kind) and record.kind != "finding":
            return []
        if self._utc_date:
            record = dated_near(record, self._utc_date)
        if isinstance(record, FdmaEphemeris) and (record.sat, record.channel, record.stream) == (None,) * 3:
            record = replace(record, sat=self._presumed_sat)
        return self._delivery.completed(list(self._stream(None).gate.admit(record)))

    def flush(self) -> list[Record]:
        """At the end of the input: all that was waiting for a proof, a repeat or a date."""
        for name in list(self._streams):
            self._streams.pop(name).flush()
        self._delivery.flush()
        return self._take(last=True)

    def _take(self, last: bool = False) -> list[Record]:
        return self._delivery.completed(self._delivery.take(), last)

    def _stream(self, name: StreamName) -> "_Stream":
        if name not in self._streams:
            # The user's satellite is one of several streams, and nothing says which.
            self._streams[name] = _Stream(
                Gate(self._delivery, name), self._presumed_sat if name is None else None
            )
        return self._streams[name]


class StoredAssembler(Assembler):
    """For our own output, which may hold both strings and the records made of them. Stored records count,
    with the dates they were given; strings are assembled anew only in a file that has no others.
    """

    _has_records, _strings, _held = False, 0, tuple[Record, ...]()

    def feed(self, batch: StringBatch) -> list[Record]:
        self._strings += len(batch.rows)
        return super().feed(batch)

    def admit(self, record: Record) -> list[Record]:
        self._has_records |= record.kind != "damage"
        return super().admit(record)

    def _take(self, last: bool = False) -> list[Record]:
        records = self._delivery.take()
        plain = [each for each in records if each.kind in OF_THE_STREAM]
        if self._has_records:
            records = plain
        elif self._strings > _PATIENCE:
            records, self._held = [*self._held, *records], ()
        else:
            self._held += tuple(each for each in records if each.kind not in OF_THE_STREAM)
            records = [*self._held, *plain] if last else plain
        return self._delivery.completed(records, last)


class _Stream:
    """All that is known of one stream. A receiver's log is one, in which each string names its sender."""

    def __init__(self, gate: Gate, users_sat: int | None) -> None:
        self.gate, self._users_sat = gate, users_sat
        self._presumed_sat: int | None = None
        self._cdma = {signal: CdmaAssembler(signal, gate) for signal in CDMA}
        self._fdma: dict[Hashable, FdmaAssembler] = {}
        self._slots = Slots()
        self._combined = CombinedStrings(gate)

    def feed(self, batch: StringBatch) -> None:
        gate, damage = self.gate, deque(batch.damage)
        records, makes_strings = gate.delivery.records, gate.delivery.wants("string")
        self._presumed_sat = batch.presumed_sat or self._presumed_sat
        for string in received(batch.rows):
            while damage and damage[0].offset < string.offset:
                gate.put(damage.popleft())
            if batch.stored:
                self._follow_naming(string)
            place = len(records)
            if string.signal in self._cdma:
                layout, sender = self._cdma[string.signal].add(string, self._presumed_sat)
            else:
                layout, sender = self._fdma_for(string).add(string)
            if makes_strings:
                gate.put(string.record(layout, sender, gate.leaps))
                records.insert(place, records.pop())  # before the records that it completes
        for rest in damage:
            gate.put(rest)
        self._combined.feed(batch)

    def flush(self) -> None:
        for cdma in self._cdma.values():
            cdma.flush()
        for fdma in self._fdma.values():
            fdma.flush()
        self.gate.flush()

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
            presumed = self._presumed_sat or (self._users_sat if string.channel is None else None)
            self._fdma[key] = FdmaAssembler(string, self.gate, self._slots, presumed)
        return self._fdma[key]
