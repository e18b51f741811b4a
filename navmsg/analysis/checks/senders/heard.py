"""A string as the rules take it: with its ranges and its content worked out, once for all its copies."""

from collections.abc import Callable, Iterator, Mapping
from functools import lru_cache
from itertools import repeat
from operator import add, itemgetter
from typing import Any, NamedTuple, TypeAlias

from navmsg.message.delivery.bulk import Bulk
from navmsg.message.gate.ranges import MOST_FDMA_TAU_C_S
from navmsg.records import StreamName, String, Value
from navmsg.schemas import layout_for
from navmsg.schemas.layout import Layout
from navmsg.signals import Signal
from navmsg.timescales import Instant

Content: TypeAlias = tuple[Value, ...]

_NOT_REPEATED = {
    *("preamble", "TS", "H", "l", "P1", "P2", "KP", "A", "PS", "crc"),
    *("idle", "tk_h", "tk_min", "tk_s", "P3", "P4", "Bn", "ln", "KX", "reserved", "reserved_2", "data"),
}


class Heard(NamedTuple):
    signal: Signal
    sat: int | None
    type: int
    status: str
    channel: int | None
    stream: StreamName
    fields: Mapping[str, Any]  # TS and the check bits may be those of another copy
    names: tuple[str, ...]  # of the fields that every copy should repeat
    content: Content  # their values
    faults: tuple[tuple[str, float, float], ...]  # each field that is out of range, with that range
    hex: str
    offset: int
    time: Instant | None
    frame_s: float | None
    stamp_s: int  # TS, or -1 on FDMA


def heard(string: String) -> Heard:
    own = string.hex, string.offset, string.time, string.frame_s, string.fields.get("TS", -1)
    return tuple.__new__(Heard, _shared(string) + own)


def all_heard(strings: Bulk) -> Iterator[Heard]:
    columns = [strings.columns.get(name, repeat(None)) for name in ("hex", "offset", "time", "frame_s")]
    own = zip(*columns, strings.fields.get("TS", repeat(-1)), strict=False)
    return map(tuple.__new__, repeat(Heard), map(add, strings.derive(_shared), own))


def _shared(string: String) -> tuple[Any, ...]:
    fields: Mapping[str, Any] = string.fields
    names, content_of, limits = _plan(layout_for(string.signal, fields), string.signal.is_cdma)
    faults = tuple([limit for limit in limits if not limit[1] <= fields[limit[0]] <= limit[2]])
    sender = string.signal, string.sat, string.type, string.status, string.channel, string.stream
    return *sender, fields, names, content_of(fields), faults


@lru_cache(maxsize=256)
def _plan(
    layout: Layout, is_cdma: bool
) -> tuple[tuple[str, ...], Callable[[Mapping[str, Any]], Content], list[tuple[str, float, float]]]:
    limits = [(name, *slot.field.legal) for name, slot in layout.slots.items() if slot.field.legal]
    if "tau_c" in layout.slots and not is_cdma:
        limits.append(("tau_c", -MOST_FDMA_TAU_C_S, MOST_FDMA_TAU_C_S))
    repeated = [name for name in layout.slots if name not in _NOT_REPEATED - (set() if is_cdma else {"KP"})]
    repeated.append(next(iter(layout.slots)))  # itemgetter gives a tuple only for two or more
    return tuple(repeated), itemgetter(*repeated), limits
