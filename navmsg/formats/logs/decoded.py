"""Ephemerides that a receiver decoded itself. They stand in for the sets that its strings do not give."""

import time
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import replace
from typing import Any

from navmsg.batch import SIGNAL_CODES, StringBatch
from navmsg.errors import FieldError
from navmsg.formats.base import ReadOptions
from navmsg.formats.logs.common import MAX_SLOT, LogItem
from navmsg.framing.checking import check_strings
from navmsg.io.source import Source
from navmsg.message import Assembler
from navmsg.message.calendar import instant_near
from navmsg.message.gate.recent import Recent
from navmsg.message.units import state
from navmsg.records import Damage, FdmaEphemeris, Record
from navmsg.schemas import fdma
from navmsg.signals import Signal
from navmsg.timescales import DAY_S, Instant

REPEATS = "repeats of ephemerides, decoded by the receiver"

_FIELDS = {name: slot.field for layout in fdma.BY_NUMBER[1:5] for name, slot in layout.slots.items()}
_VALUES = (*(prefix + axis for prefix in ("", "v", "a") for axis in "xyz"), "tau", "gamma")
_FLAGS = {  # the attribute of the record, and its field in the strings
    "delta_tau_s": "delta_tau",
    "satellite_type": "M",
    "age_days": "En",
    "accuracy_index": "FT",
    "day_number": "NT",
    "bn": "Bn",
    "ln": "ln",
    "p": "P",
    "p1": "P1",
    "p2": "P2",
    "p3": "P3",
    "p4": "P4",
}
_MOST_HELD = 256  # hours of all satellites: longer than any set is sent
_REMEMBERED = 20_000
_STRING_WAIT_S = 2.5  # a receiver that logs strings sends one every 2 s
_SET_WAIT_S = 90  # and they prove a set within three frames


def ephemeris(
    signal: Signal,
    sat: int,
    channel: int,
    values: Sequence[float],
    tb_s: float,
    tk_s: float | None,
    near: Instant | None,
    *,
    healthy: bool,
    cn: int | None = None,
    **flags: Any,
) -> FdmaEphemeris:
    """`values` are position, velocity, acceleration, tau and gamma in the ICD's units; `near` is near t_b.

    Each becomes what the strings carried, without the rounding of the log's own form. A value that no string
    can carry is a `FieldError`.
    """
    fields = {name: _carried(name, value) for name, value in zip(_VALUES, values, strict=True)}
    tb_s = 60 * _carried("tb", tb_s / 60)
    if tk_s is not None and not 0 <= tk_s < DAY_S:
        raise FieldError(f"tk: {tk_s} s is no time of day")
    if not any(fields[axis] for axis in "xyz"):
        raise FieldError("it has no position")
    epoch = instant_near(tb_s, near)
    return FdmaEphemeris(
        signal=signal,
        sat=sat if 0 < sat <= MAX_SLOT else None,
        channel=channel if -7 <= channel <= 13 else None,
        epoch=epoch,
        tb_s=int(tb_s),
        sent=None if tk_s is None else instant_near(tk_s, epoch),
        **state(fields),
        tau_s=fields["tau"],
        gamma=fields["gamma"],
        healthy=healthy and cn != 0,
        cn=cn,
        decoded_by_receiver=True,
        **{key: _carried(_FLAGS[key], value) for key, value in flags.items() if value is not None},
    )


def _carried(name: str, value: float) -> Any:
    field = _FIELDS[name]
    try:
        carried = field.value_of(field.raw_of(value))
    except FieldError as error:
        raise FieldError(f"{name}: {error}") from None
    if not field.is_legal(carried):
        raise FieldError(f"{name}: {carried} is not a legal value")
    return carried


def damage(name: str, offset: int, frame: bytes, error: Exception) -> Damage:
    """For a message whose checksum holds, but which gives no ephemeris."""
    cause = str(error) if isinstance(error, FieldError) else "its fields are incomplete or no numbers"
    return Damage(offset=offset, length=len(frame), cause=f"{name}: {cause}")


class Fallback:
    """Holds each decoded ephemeris back, and drops it if the log's strings give the same.

    It waits for the end of a file, or until many more have come. On a live input it waits by the clock.
    """

    def __init__(self, source: Source, options: ReadOptions) -> None:
        self._source, self._signal = source, options.signal
        self._assembler = Assembler(utc_date=options.utc_date, leaps=options.leaps, kinds={"ephemeris"})
        self._has_strings = self._has_decoded = False
        self._held: list[tuple[Hashable, float, FdmaEphemeris]] = []  # with the time of its arrival
        self._health = Recent(_REMEMBERED)  # the latest of each set

    def feed(self, item: LogItem, *, watch: bool) -> Iterator[LogItem]:
        """`watch`: its protocol may bring decoded sets. Other strings count only once one has come."""
        if not (isinstance(item, FdmaEphemeris) and item.decoded_by_receiver):
            if isinstance(item, Record):
                self._note([item])
            elif isinstance(item, StringBatch) and (watch or self._has_decoded):
                self._has_strings = True
                self._note(self._assembler.feed(check_strings(self._chosen(item), rescue=False)))
            yield item
        elif self._health.get(key := _key(item)) == item.healthy:
            self._source.skipped[REPEATS] += 1
        else:
            self._has_decoded = True
            self._health.put(key, item.healthy)
            self._held.append((key, time.monotonic(), item))
            if len(self._held) > _MOST_HELD:
                yield self._held.pop(0)[2]

    def overdue(self) -> Iterator[Record]:
        """Those whose time runs out before a live input goes on."""
        wait_s = _SET_WAIT_S if self._has_strings else _STRING_WAIT_S
        while self._held and self._source.is_silent_until(self._held[0][1] + wait_s):
            yield self._held.pop(0)[2]

    def flush(self) -> Iterator[Record]:
        self._note(self._assembler.flush())
        return (record for _, _, record in self._held)

    def _chosen(self, batch: StringBatch) -> StringBatch:
        """Strings of a signal that the user leaves out will give nothing."""
        if self._signal is None:
            return batch
        return replace(batch, rows=batch.rows[batch.rows["signal"] == SIGNAL_CODES[self._signal]])

    def _note(self, records: list[Record]) -> None:
        for record in records:
            if isinstance(record, FdmaEphemeris):
                key, count = _key(record), len(self._held)
                # Only the receiver's message can say that the almanac calls the satellite unhealthy.
                self._held = [it for it in self._held if it[0] != key or (it[2].cn == 0 and record.healthy)]
                self._source.skipped.update([REPEATS] * (count - len(self._held)))
                if all(it[0] != key for it in self._held):
                    self._health.put(key, record.healthy)


def _key(it: FdmaEphemeris) -> Hashable:
    return it.sat, it.tb_s, it.position_m, it.velocity_m_s, it.acceleration_m_s2, it.tau_s, it.gamma
