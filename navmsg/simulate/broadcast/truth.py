"""The records that a perfect decoder gives, made from the values that the strings were built from.

Nothing here decides which strings belong together, who sent them or on what day: the schedule knows. As from
the decoder, each distinct record comes once for each sender, and only when all its strings were sent.
A string that fails its check is left out; one with an illegal value or a changed identity gives no record,
and one that is flagged invalid none but an ephemeris.
"""

from collections.abc import Hashable, Iterator
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple, TypeAlias

from navmsg.coding.checks import passes
from navmsg.errors import NavmsgError
from navmsg.message import leaps
from navmsg.message.almanac import read_almanac
from navmsg.message.calendar import day_near
from navmsg.message.cdma import cdma_fields
from navmsg.message.cdma.records import KINDS, read_record
from navmsg.message.fdma import fdma_fields
from navmsg.message.fdma.frames import FRAME_S
from navmsg.message.gate.recent import Recent
from navmsg.message.strings import Received, received
from navmsg.message.units import Fields
from navmsg.records import Ephemeris, Finding, Pseudoframe, Record
from navmsg.schemas import fdma, layout_of, type_of
from navmsg.signals import Signal
from navmsg.simulate.broadcast.block import Block, Source
from navmsg.simulate.clock import instant_at
from navmsg.timescales import DAY_S, Instant, LeapTable

_SUPERFRAME = 50  # its strings after string 5
_IDENTITY = ("type", "TS", "TO", "m")
_PASSING = {"TS", "P1", "P2", "P3", "KP", "A", "PS", "tk_h", "tk_min", "tk_s", "NT", "ln", "H", "l", "m"}
_PASSING |= {"preamble", "idle", "reserved", "reserved_2", "crc", "KX", "Bn", "P4"}


class _Heard(NamedTuple):
    """A good string."""

    string: Received
    source: Source
    fields: Fields
    clock_s: int

    @property
    def time(self) -> Instant:
        """Its start or, on FDMA, that of its frame."""
        return instant_at(self.clock_s if self.string.signal.is_cdma else self.clock_s // FRAME_S * FRAME_S)

    @property
    def content(self) -> Hashable:
        return frozenset(item for item in self.fields.items() if item[0] not in _PASSING)

    @property
    def edition(self) -> Hashable:
        return self.source.issue, self.content, *map(self.fields.get, ("Bn", "ln", "P4"))


_Key: TypeAlias = tuple[Signal, int | None]
_Later: TypeAlias = tuple[_Heard, _Heard | None]
"""An FDMA string after string 5, with the one before it."""


class Truth:
    def __init__(self, table: LeapTable, *, sees_slips: bool) -> None:
        self._leaps, self._sees_slips = table, sees_slips
        self._latest: dict[_Key, dict[int, _Heard]] = {}  # by type
        self._pseudoframes: dict[_Key, list[_Heard]] = {}
        self._frames: dict[_Key, dict[int, int]] = {}  # the last frame of each string number
        self._undated: dict[_Key, list[_Later]] = {}
        self._condemned: dict[int, set[int | None]] = {}  # by slot, the senders whose Cn is 0
        self._given = Recent()

    def feed(self, block: Block) -> Iterator[Record]:
        columns = block.sources, block.clock_s.tolist(), block.fragment, block.dropped
        previous = None
        for string, source, clock_s, fragment, dropped in zip(received(block.rows), *columns, strict=True):
            if fragment:
                time = instant_at(clock_s)
                if self._sees_slips:
                    yield leaps.observation(
                        string.signal, string.sat, self._leaps.leap_at_end_of(time.utc_date), time
                    )
                continue
            if not dropped and string.bits == source.layout.bits and passes(string.value, string.bits):
                yield from self._of_string(_Heard(string, source, source.edited or source.fields, clock_s))
            is_copy, previous = source is previous, source
            for deed in () if is_copy else source.injected:
                number = source.fields.get("type", source.fields.get("m"))
                yield Finding(
                    severity="error",
                    sat=string.sat,
                    rule="injected",
                    detail=f"{'type' if string.signal.is_cdma else 'string'} {number}, {deed}",
                    signal=string.signal,
                    offset=string.offset,
                    time=instant_at(clock_s),
                )

    def flush(self) -> Iterator[Record]:
        for key, held in self._undated.items():
            yield from self._dated(held, self._latest[key].get(5))
        yield from (_pseudoframe(strings) for strings in self._pseudoframes.values() if strings)

    def _of_string(self, heard: _Heard) -> Iterator[Record]:
        string, source, fields, _ = heard
        frame_5 = source.layout in fdma.FRAME_5[14:] if self._tells_frame(heard) else None
        layout = layout_of(string.signal, string.value, string.bits, frame_5)
        yield string.record(layout, string.sat, self._leaps)
        identity = _IDENTITY if fields.get("type") == 20 else (*_IDENTITY, "j")
        if any(fields.get(name) != source.fields.get(name) for name in identity):
            return
        if string.signal.is_cdma:
            yield from self._close_pseudoframe(heard)
        if source.edited and layout.faults(string.value):
            return
        latest = self._latest.setdefault((string.signal, string.sat), {})
        with suppress(NavmsgError):  # a rule may set a day that the calendar does not have
            yield from (self._of_cdma if string.signal.is_cdma else self._of_fdma)(heard, latest)

    def _tells_frame(self, heard: _Heard) -> bool:
        """Whether enough of its FDMA frame was sent to tell strings 14 and 15 of frame 5 from an almanac."""
        if "m" not in heard.fields:
            return False
        frame, frames = (
            heard.clock_s // FRAME_S,
            self._frames.setdefault((heard.string.signal, heard.string.sat), {}),
        )
        frames[heard.fields["m"]] = frame
        if heard.source.layout is fdma.FRAME_5_14 and layout_of(*heard.string[:3]) is fdma.FRAME_5_14:
            frames[12] = frame  # its bits can be no almanac
        return any(frames.get(m) == frame for m in (1, 3, 6, 8, 10, 12))

    def _close_pseudoframe(self, heard: _Heard) -> Iterator[Record]:
        signal = heard.string.signal
        strings = self._pseudoframes.setdefault((signal, heard.string.sat), [])
        if strings and heard.clock_s == strings[-1].clock_s:
            return
        end_s = strings[0].clock_s + strings[0].source.fields["PS"] * signal.string_s if strings else 0
        if strings and not strings[-1].clock_s < heard.clock_s < end_s:
            yield _pseudoframe(strings)
            strings.clear()
        if strings or heard.fields["type"] == 10:
            strings.append(heard)

    def _of_cdma(self, heard: _Heard, latest: dict[int, _Heard]) -> Iterator[Record]:
        string, fields, time = heard.string, heard.fields, heard.time
        signal, number = string.signal, fields["type"]
        if fields["l"] and number not in (10, 11, 12):
            return
        latest[number] = heard
        if number not in (1, 2):
            yield from self._warning(heard)
        elif self._is_news([heard], time):
            yield leaps.observation(signal, string.sat, 1 if number == 2 else -1, time)
        if number == 12:
            packet = [latest[number] for number in (10, 11, 12) if number in latest]
            if [heard.clock_s - part.clock_s for part in packet] == [2 * signal.string_s, signal.string_s, 0]:
                flags = {name: max(part.fields[name] for part in packet) for name in ("H", "l")}
                ephemeris = cdma_fields.read_ephemeris(signal, _merged(packet[::-1]) | flags)
                if self._has_changed(packet, ephemeris):
                    yield ephemeris
                if not flags["l"] and self._is_news(packet):
                    yield cdma_fields.time_offsets_of(ephemeris)
        elif number in (31, 32):
            halves = [latest[number] for number in (31, 32) if number in latest]
            matched = (
                len(halves) == 2 and len({(half.source.issue, half.fields["t_b"]) for half in halves}) == 1
            )
            if matched and self._is_news(halves):
                yield read_record("long_term", signal, _merged(halves), string.sat, time, self._leaps)
        elif (number,) in KINDS and self._is_news([heard]):
            yield from (
                read_record(kind, signal, fields, string.sat, time, self._leaps) for kind in KINDS[number,]
            )

    def _of_fdma(self, heard: _Heard, latest: dict[int, _Heard]) -> Iterator[Record]:
        string, source, fields, clock_s = heard
        signal, sat, number = string.signal, string.sat, type_of(string.signal, string.value, string.bits)
        known = latest.get(number)
        # An ephemeris takes its frame time and flags from the first copy of each string.
        if number > 4 or not known or known.edition != heard.edition:
            latest[number] = heard
        if source.layout is fdma.ALMANAC_EVEN:
            senders = self._condemned.setdefault(fields["n_A"], set())
            (senders.discard if fields["Cn"] else senders.add)(sat)
        if 0 < number < 5:
            parts = [
                latest[m] for m in (1, 2, 3, 4) if m in latest and latest[m].source.issue == source.issue
            ]
            if len(parts) == 4:
                today = day_near(parts[3].fields["NT"], parts[0].time) or parts[0].time.moscow_date
                ephemeris = fdma_fields.read_ephemeris(signal, sat, string.channel, _merged(parts), today)
                if ephemeris.healthy and self._condemned.get(sat or 0):
                    ephemeris = replace(ephemeris, cn=0)
                if self._has_changed(parts, ephemeris):
                    yield ephemeris
        if source.layout is fdma.FRAME_5_14:
            yield from self._warning(heard)
        # All else refers to string 5's day, so it waits until one has been sent in its own or a later frame.
        held, frame = self._undated.setdefault((signal, sat), []), clock_s // FRAME_S
        has_time = self._frames[signal, sat].get(1) == frame
        if number == 5:
            yield from self._dated(held, heard)
            if self._is_news([heard]):
                day, sent = day_near(fields["NA"], heard.time), heard.time if has_time else None
                yield fdma_fields.read_time_offsets(signal, sat, fields, day, sent)
        elif number > 5:
            held.append((heard, latest.get(number - 1)))
            del held[:-_SUPERFRAME]
            if has_time and 5 in latest and latest[5].clock_s // FRAME_S == frame:
                yield from self._dated(held, latest[5])

    def _dated(self, held: list[_Later], five: _Heard | None) -> Iterator[Record]:
        for heard, even in held:
            string, source, fields, clock_s = heard
            if not five or five.clock_s // DAY_S != clock_s // DAY_S:
                continue
            signal, sat, day_number = string.signal, string.sat, five.fields["NA"]
            day, dated = day_near(day_number, heard.time), {**fields, "N_A": day_number or None}
            has_time = self._frames[signal, sat].get(1, -1) - clock_s // FRAME_S in (0, 1)
            sent = heard.time if has_time else None
            if source.layout is fdma.FRAME_5_14 and self._is_news([heard], day_number):
                yield fdma_fields.read_earth_rotation(signal, sat, dated, day, sent)
            elif source.layout is fdma.ALMANAC_ODD and even:
                paired = clock_s - even.clock_s == signal.string_s
                occupied = paired and even.fields["n_A"] and (fields["t_lambda_A"] or fields["delta_T_A"])
                if occupied and self._is_news([even, heard], day_number):
                    yield read_almanac(signal, sat, {**even.fields, **dated}, day, sent)
        held.clear()

    def _warning(self, heard: _Heard) -> Iterator[Record]:
        string, kp = heard.string, 0 if heard.fields.get("l") else heard.fields["KP"]
        record = leaps.announcement(string.signal, string.sat, kp, heard.time, self._leaps)
        if record and self._given.is_new((_sender(string), kp, record.utc_date)):
            yield record

    def _has_changed(self, strings: list[_Heard], ephemeris: Ephemeris) -> bool:
        """An ephemeris comes again whenever its health changes."""
        said = (
            *(heard.content for heard in strings),
            ephemeris.healthy,
            getattr(ephemeris, "data_valid", True),
        )
        return self._given.is_new(_sender(strings[0].string), said)

    def _is_news(self, strings: list[_Heard], *more: Hashable) -> bool:
        return self._given.is_new((_sender(strings[0].string), *(heard.content for heard in strings), *more))


def _sender(string: Received) -> Hashable:
    """Both FDMA bands of a satellite carry one message."""
    return string.sat, string.signal.string_bits


def _merged(strings: list[_Heard]) -> dict[str, object]:
    return {name: value for heard in strings for name, value in heard.fields.items()}


def _pseudoframe(strings: list[_Heard]) -> Pseudoframe:
    first = strings[0]
    size, true_size = first.fields["PS"], first.source.fields["PS"]
    return Pseudoframe(
        signal=first.string.signal,
        sat=first.string.sat,
        start_s=first.fields["TS"],
        size=size,
        types=tuple(heard.fields["type"] for heard in strings),
        complete=len(strings) == true_size and size in (0, true_size),
    )
