"""One string in its three forms: a row of a batch, a `String` record, and that record's JSON object."""

import math
from collections.abc import Hashable, Iterator, Mapping, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

from numpy.typing import NDArray

from navmsg.batch import NO_CHANNEL, NO_SAT, NO_TIME, SIGNALS, Rescue, Rows, rows_of, to_hex, values_of
from navmsg.coding.checks import check_width, passes
from navmsg.errors import FieldError
from navmsg.records import StreamName, String
from navmsg.schemas import layout_for, layout_of, type_of
from navmsg.schemas.layout import Layout
from navmsg.signals import Signal
from navmsg.timescales import Instant, LeapTable


class Received(NamedTuple):
    """A row of a batch in Python's own types."""

    signal: Signal
    value: int
    bits: int
    sat: int | None
    channel: int | None
    stream: int
    offset: int
    length: int
    gps_ms: int
    frame_s: float
    doubt: float
    rescue: int
    ebn0_db: float
    repeats: int = 0  # copies of its FDMA almanac that were left out since the last, and still have a vote

    @property
    def stream_key(self) -> Hashable:
        """Equal for the strings that the container does not tell apart."""
        return self.signal, self.sat, self.channel, self.stream if self.sat is None else 0

    def log_time(self, leaps: LeapTable) -> Instant | None:
        return log_time(self.gps_ms, leaps)

    def record(
        self, layout: Layout, sender: int | None, leaps: LeapTable, stream: StreamName = None
    ) -> String:
        return String(
            stream=stream,
            signal=self.signal,
            sat=sender,
            type=type_of(self.signal, self.value, self.bits),
            hex=to_hex(self.value, self.bits),
            status="corrected" if self.rescue else "ok",
            offset=self.offset,
            fields=layout.parse(self.value),
            channel=self.channel,
            time=self.log_time(leaps),
            frame_s=None if math.isnan(self.frame_s) else self.frame_s,
            rescue=Rescue(self.rescue).name.lower() if self.rescue else None,
            ebn0_db=decibels(self.ebn0_db),
        )


@lru_cache(maxsize=8)
def log_time(gps_ms: int, leaps: LeapTable) -> Instant | None:
    """The strings of all satellites in view share one time."""
    return None if gps_ms == NO_TIME else leaps.from_gps_ns(gps_ms * 10**6)


def decibels(ebn0_db: float) -> float | None:
    return round(ebn0_db, 1) if math.isfinite(ebn0_db) else None


def received(rows: Rows, repeats: Sequence[int] | None = None) -> Iterator[Received]:
    columns = {name: rows[name].tolist() for name in Received._fields if name not in ("value", "repeats")}
    columns["value"], columns["repeats"] = values_of(rows), repeats or [0] * len(rows)
    columns["signal"] = [SIGNALS[code] for code in columns["signal"]]
    columns["sat"] = [None if sat == NO_SAT else sat for sat in columns["sat"]]
    columns["channel"] = [None if channel == NO_CHANNEL else channel for channel in columns["channel"]]
    return map(Received._make, zip(*(columns[name] for name in Received._fields), strict=True))


def records_of(
    rows: Rows, senders: NDArray[Any], frames_5: NDArray[Any], leaps: LeapTable, stream: StreamName
) -> list[String]:
    """`frames_5` tells FDMA strings 14 and 15 whether they are of frame 5: 1 or 0, or -1 if none knows."""
    return [
        string.record(
            layout_of(string.signal, string.value, string.bits, None if frame_5 < 0 else bool(frame_5)),
            None if sat == NO_SAT else sat,
            leaps,
            stream,
        )
        for string, sat, frame_5 in zip(received(rows), senders.tolist(), frames_5.tolist(), strict=True)
    ]


def rows_from_strings(strings: Sequence[String], leaps: LeapTable) -> Rows:
    """The rows of records as a decoder gave them: `hex` counts, and `fields` is not read."""
    rows = rows_of([(string.signal, *parse_hex(string.hex, string.signal)) for string in strings])
    rows["offset"] = [string.offset for string in strings]
    rows["sat"] = [NO_SAT if string.sat is None else string.sat for string in strings]
    rows["channel"] = [NO_CHANNEL if string.channel is None else string.channel for string in strings]
    rows["gps_ms"] = [leaps.gps_ns(string.time) // 10**6 if string.time else NO_TIME for string in strings]
    rows["frame_s"] = [math.nan if string.frame_s is None else string.frame_s for string in strings]
    return rows


def parse_hex(text: object, signal: Signal) -> tuple[int, int]:
    """The value and length of a string in the form that `to_hex` writes."""
    lengths = {(bits + 3) // 4: bits for bits in signal.string_lengths}
    if not isinstance(text, str) or len(text) not in lengths or text.strip("0123456789abcdefABCDEF"):
        raise FieldError(
            f"hex: a string of {signal} needs {' or '.join(map(str, lengths))} hexadecimal digits"
        )
    bits = lengths[len(text)]
    return int(text, 16) >> -bits % 4, bits


def string_from_object(entry: Mapping[str, Any]) -> tuple[Signal, int, int]:
    """The signal, value and length of a string record that may have been edited.

    `fields` is built anew with fresh check bits. `hex` is used as it stands if there are no fields, or if
    it alone was edited, which shows in fields that still carry their own check bits.
    """
    if "signal" not in entry:
        raise FieldError("a string needs its signal")
    signal, fields = Signal.parse(entry["signal"]), entry.get("fields")
    if not fields:
        if "hex" not in entry:
            raise FieldError("a string needs fields or hex")
        return signal, *parse_hex(entry["hex"], signal)
    if not isinstance(fields, Mapping):
        raise FieldError("fields: expected an object of names and values")
    layout = layout_for(signal, fields)
    built = layout.build(fields), layout.bits
    given = parse_hex(entry["hex"], signal) if entry.get("hex") else built
    untouched = fields.get("crc", fields.get("KX")) == built[0] % (1 << check_width(layout.bits))
    if untouched and given != built and not passes(*given):
        raise FieldError("hex was edited and fails its check: edit fields instead, or remove them")
    _refuse_edited_copies(entry, signal, built, given)
    return signal, *(given if untouched else built)


def _refuse_edited_copies(entry: Mapping[str, Any], signal: Signal, *strings: tuple[int, int]) -> None:
    """`type` and a CDMA `sat` only repeat a field, so an edit to them alone would be lost in silence."""
    types = [type_of(signal, *string) for string in strings]
    if entry.get("type", types[0]) not in types:
        raise FieldError(f"type disagrees with the string, which is of type {types[0]}: edit fields instead")
    if signal.is_cdma and 20 not in types and entry.get("sat") is not None:
        senders = [layout_of(signal, *string).raw(string[0], "j") for string in strings]
        if entry["sat"] not in senders:
            raise FieldError(f"sat disagrees with the string, which has j = {senders[0]}: edit fields.j too")
