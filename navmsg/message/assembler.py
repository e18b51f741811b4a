"""Checked strings of any signals and satellites to records, the same however the strings are batched.

Each string comes out at once, followed by the records that it completes. Streams share only the calendar.
Only the strings that `repeats` finds needed go through the assemblers of each signal.
"""

from bisect import bisect_left
from collections.abc import Hashable, Iterable, Iterator
from dataclasses import replace
from datetime import date
from itertools import chain
from operator import itemgetter
from typing import TYPE_CHECKING

import numpy as np

from navmsg.batch import NO_SAT, Rows, StringBatch
from navmsg.message.calendar import Calendar, dated_near
from navmsg.message.cdma.assembler import CdmaAssembler
from navmsg.message.cdma.headers import HeaderReader
from navmsg.message.cdma.pseudoframes import Pseudoframes
from navmsg.message.combined import CombinedStrings
from navmsg.message.delivery import Delivery
from navmsg.message.delivery.bulk import Patterns, Records, merged
from navmsg.message.fdma.slots import Slots
from navmsg.message.gate import Gate
from navmsg.message.repeats import FEWEST, Plan
from navmsg.message.strings import Received, received, records_of
from navmsg.records import FdmaEphemeris, Need, Record, StreamName
from navmsg.schemas import CDMA
from navmsg.timescales import LEAP_SECONDS, LeapTable

if TYPE_CHECKING:
    from navmsg.message.fdma.assembler import FdmaAssembler

OF_THE_STREAM = ("string", "damage")
_MOST_FDMA_STREAMS = 1024
_STEP = 4096  # strings made into records at a time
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
        return list(chain.from_iterable(self.feed_in_steps(batch)))

    def feed_in_steps(self, batch: StringBatch) -> Iterator[Records]:
        """As `feed`, in parts of bounded size. All must be taken before anything else is fed."""
        yield from map(self._finished, self._stream(batch.stream).feed(batch))
        if batch.ends:
            self._streams.pop(batch.stream).flush()
        if self._delivery.records:
            yield self._finished(self._delivery.take())

    def admit(self, record: Record) -> list[Record]:
        """Take a record that a file or a receiver has decoded. The user's word fills in what it lacks."""
        if not self._delivery.wants(record.kind) and record.kind != "finding":
            return []
        if self._utc_date:
            record = dated_near(record, self._utc_date)
        if isinstance(record, FdmaEphemeris) and (record.sat, record.channel, record.stream) == (None,) * 3:
            record = replace(record, sat=self._presumed_sat)
        return list(self._delivery.completed(list(self._stream(None).gate.admit(record))))

    def flush(self) -> list[Record]:
        """At the end of the input: all that was waiting for a proof, a repeat or a date."""
        for name in list(self._streams):
            self._streams.pop(name).flush()
        self._delivery.flush()
        return list(self._finished(self._delivery.take(), last=True))

    def _finished(self, records: Records, last: bool = False) -> Records:
        return self._delivery.completed(records, last)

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

    def feed_in_steps(self, batch: StringBatch) -> Iterator[Records]:
        self._strings += len(batch.rows)
        return super().feed_in_steps(batch)

    def admit(self, record: Record) -> list[Record]:
        self._has_records |= record.kind != "damage"
        return super().admit(record)

    def _finished(self, records: Records, last: bool = False) -> Records:
        records = list(records)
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
        self._pseudoframes = {signal: Pseudoframes(gate) for signal in CDMA}
        self._headers, self._patterns = HeaderReader(), Patterns(gate.leaps, gate.stream)
        self._fdma: dict[Hashable, FdmaAssembler] = {}
        self._slots = Slots()
        self._combined = CombinedStrings(gate)

    def feed(self, batch: StringBatch) -> Iterator[Records]:
        self._presumed_sat = batch.presumed_sat or self._presumed_sat
        rows, delivery = batch.rows, self.gate.delivery
        cdma = self._headers.read(rows, self._presumed_sat)
        plan = Plan(rows, cdma, self.gate, (each.is_crowded for each in self._fdma.values()))
        # Each pass stops after each string that it takes, which tells what its records follow.
        passes = chain(
            *(self._pseudoframes[headers.signal].add(rows, headers) for headers in cdma),
            self._assemble(batch, plan),
            self._put_damage(batch),
        )
        placed = [(index, record) for index in passes if delivery.records for record in delivery.take()]
        placed.sort(key=itemgetter(0))
        if len(rows) and delivery.wants("string"):
            yield from self._with_strings(rows, plan, placed)
        else:
            delivery.records += [record for _, record in placed]
        self._combined.feed(batch)

    def _with_strings(self, rows: Rows, plan: Plan, placed: list[tuple[int, Record]]) -> Iterator[Records]:
        plan.name_repeats()
        for start in range(0, len(rows), _STEP):
            step, count = slice(start, start + _STEP), bisect_left(placed, start + _STEP, key=itemgetter(0))
            others = [record for _, record in placed[:count]]
            places = [index + 1 - start for index, _ in placed[:count]]
            del placed[:count]
            known = rows[step], plan.senders[step], plan.frames_5[step]
            if len(rows) >= FEWEST and (bulk := self._patterns.bulk(*known)):
                yield replace(bulk, others=others, places=places)
            else:
                yield merged(records_of(*known, self.gate.leaps, self.gate.stream), others, places)

    def _assemble(self, batch: StringBatch, plan: Plan) -> Iterator[int]:
        columns = plan.needed, plan.ticks_s, plan.senders[plan.needed]
        strings = received(batch.rows.take(plan.needed), plan.repeats[plan.needed].tolist())
        for index, tick_s, sat, string in zip(*(each.tolist() for each in columns), strings, strict=True):
            if tick_s >= 0:
                self.gate.calendar.tick(tick_s)
            if batch.stored:
                self._follow_naming(string)
            if string.signal in self._cdma:
                self._cdma[string.signal].add(string, None if sat == NO_SAT else sat)
            else:
                plan.note(index, *self._fdma_for(string).add(string))
            yield index

    def _put_damage(self, batch: StringBatch) -> Iterator[int]:
        """Each comes before the first string that lies beyond it."""
        if batch.damage:
            reached = np.maximum.accumulate([each.offset for each in batch.damage])
            counts = np.maximum.accumulate(batch.rows["offset"]).searchsorted(reached, "right")
            for damage, count in zip(batch.damage, counts.tolist(), strict=True):
                self.gate.put(damage)
                yield count - 1

    def flush(self) -> None:
        for pseudoframes in self._pseudoframes.values():
            pseudoframes.flush()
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

    def _fdma_for(self, string: Received) -> "FdmaAssembler":
        key = string.stream_key
        if key not in self._fdma:
            from navmsg.message.fdma.assembler import FdmaAssembler

            if len(self._fdma) == _MOST_FDMA_STREAMS:
                self._fdma.pop(next(iter(self._fdma))).flush()
            presumed = self._presumed_sat or (self._users_sat if string.channel is None else None)
            self._fdma[key] = FdmaAssembler(string, self.gate, self._slots, presumed)
        return self._fdma[key]
