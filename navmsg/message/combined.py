"""Records from strings that were read from the sum of their copies.

The combiner has shown that they belong together, and their doubt counts all that it tried. So they are
offered to the gate as they come, under the same topics as single strings, with which they must then agree.
"""

from collections.abc import Callable, Hashable
from contextlib import suppress
from dataclasses import replace
from typing import Any

from navmsg.batch import StringBatch
from navmsg.errors import NavmsgError
from navmsg.message.calendar import Moment, day_near, instant_near
from navmsg.message.cdma.assembler import content_mask
from navmsg.message.cdma.records import KINDS, read_record
from navmsg.message.fdma import fdma_fields
from navmsg.message.fdma.immediate import CONTENT_MASKS, FLAG_MASKS, merged
from navmsg.message.gate import Claim, Gate
from navmsg.message.gate.copies import REPEATED, SOUND, SURE, Copies, weight_of
from navmsg.message.gate.health import Flag
from navmsg.message.strings import Received, received
from navmsg.message.units import Fields
from navmsg.records import Record
from navmsg.schemas import fdma, layout_of
from navmsg.timescales import DAY_S, MOSCOW_OFFSET_S, Instant, cycle_date, wrap


class CombinedStrings:
    """For one stream."""

    def __init__(self, gate: Gate) -> None:
        self._gate = gate

    def feed(self, batch: StringBatch) -> None:
        for rows, copies in batch.combined:
            strings = list(received(rows))
            if strings[0].signal.is_cdma:
                self._add_cdma(strings, copies)
            else:
                self._add_fdma(strings, copies, batch.presumed_sat)

    def _add_cdma(self, strings: list[Received], copies: int) -> None:
        gate, signal = self._gate, strings[0].signal
        layouts = [layout_of(signal, string.value, string.bits) for string in strings]
        parts = [layout.parse(string.value) for layout, string in zip(layouts, strings, strict=True)]
        flags = {name: max(part[name] for part in parts) for name in "Hl"}
        fields: Fields = parts[2] | parts[1] | parts[0] | flags
        sat, valid = fields["j"], not fields["l"]
        if not all(self._is_in_range(string, sat) for string in strings):
            return
        try:
            day = cycle_date(fields["N4"], fields["N_T"])
        except NavmsgError as error:
            gate.report(strings[0], sat, "range", f"type 10: {error}")
            return
        if valid:
            gate.calendar.tick(fields["TS"])
            sent = Instant.from_moscow(day, fields["t_b"] + wrap(fields["TS"] - fields["t_b"], DAY_S))
            gate.calendar.claim(sent.moscow_date, firm=weight_of(*strings) == SURE, timed=True)
            gate.delivery.date_waiting()
        gate.hear(Flag((sat, signal), "H"), bool(fields["H"]), strings[0], valid=valid)
        content = tuple(
            string.value & content_mask(layout) for layout, string in zip(layouts, strings, strict=True)
        )
        edition = (fields["N_T"], fields["t_b"]), fields["KP"], fields["TS"] < MOSCOW_OFFSET_S
        for kind in filter(gate.wants, KINDS[10, 11, 12]):

            def make(near: Instant | None, kind: str = kind) -> Record:
                return read_record(kind, signal, fields, sat, near, None)

            part = _copies(content, (bool(fields["H"]), valid) if kind == "ephemeris" else None, strings)
            topic, moment = (signal, (sat, sat, 10)), gate.moment(strings[0])
            marks: set[Hashable] = {edition} if valid else set()
            gate.offer(Claim(kind, topic, (part,), marks, _marked(make, copies), moment, sat, valid))

    def _add_fdma(self, strings: list[Received], copies: int, presumed: int | None) -> None:
        gate, first, fields = self._gate, strings[0], merged(strings[:4])
        sat, tk_s = fields["n"] or presumed, fdma_fields.frame_time_s(fields)
        if not all(self._is_in_range(string, sat) for string in strings[:4]):
            return
        gate.calendar.tick(tk_s)
        if weight_of(strings[4]) >= SOUND:
            n4, na = (fdma.STRING_5.raw(strings[4].value, name) for name in ("N4", "NA"))
            with suppress(NavmsgError):  # a first-generation satellite gives no date
                today = cycle_date(n4, fields["NT"] or na)
                gate.calendar.claim(today, firm=weight_of(*strings) == SURE, timed=bool(fields["NT"]))
                gate.delivery.date_waiting()
        if sat is not None:
            gate.hear(Flag((sat, None), "Bn"), bool(fields["Bn"] >> 2), strings[1])
            gate.hear(Flag((sat, None), "ln"), bool(fields["ln"]), strings[2])

        def make(near: Instant | None) -> Record:
            sent = instant_near(tk_s, near)
            day = day_near(fields["NT"], near) if fields["NT"] else sent.moscow_date if sent else None
            return fdma_fields.read_ephemeris(first.signal, sat, None, fields, day)

        parts = tuple(
            _copies(string.value & CONTENT_MASKS[number], string.value & FLAG_MASKS[number], strings[:4])
            for number, string in enumerate(strings[:4], 1)
        )
        edition = {parts[0].content, parts[1].content, (fields["n"], fields["NT"], fields["tb"] // 15)}
        moment = Moment(gate.calendar.clock_s, None, fields["NT"])
        if gate.wants("ephemeris"):
            gate.offer(
                Claim("ephemeris", (None, first.stream), parts, edition, _marked(make, copies), moment, sat)
            )

    def _is_in_range(self, string: Received, sat: int | None) -> bool:
        layout = layout_of(string.signal, string.value, string.bits)
        if faults := layout.faults(string.value):
            self._gate.report(string, sat, "range", f"{layout.name}, combined: {'; '.join(faults)}")
        return not faults


def _copies(content: Hashable, flags: Hashable, strings: list[Received]) -> Copies[None]:
    """Sums in doubt share their symbols, so they are not tallied. One beyond doubt is several copies."""
    weight = weight_of(*strings)
    return Copies(content, flags, None, strings[0], False, flags, REPEATED if weight == SURE else weight)


def _marked(make: Callable[[Instant | None], Any], copies: int) -> Callable[[Instant | None], Record]:
    return lambda near: replace(make(near), copies=copies)
