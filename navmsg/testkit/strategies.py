"""Hypothesis strategies for strings, records and streams. With no `signal`, any of the four comes."""

from dataclasses import dataclass
from datetime import date, datetime, timedelta

import numpy as np
from numpy.typing import NDArray

from navmsg import schemas
from navmsg.batch import to_hex
from navmsg.errors import NavmsgError
from navmsg.framing import Modulator
from navmsg.records import Record, String, Value
from navmsg.schemas import fdma
from navmsg.schemas.fields import Check, Constant, Field, Opaque, Signed
from navmsg.schemas.layout import Layout
from navmsg.signals import Signal
from navmsg.testkit.broadcast import Broadcast, CdmaSender, FdmaSender, sender_type
from navmsg.testkit.broadcast.broadcast import day_s
from navmsg.testkit.broadcast.values import EXTREMES, extreme, limits
from navmsg.testkit.record_layouts import record_layouts
from navmsg.timescales import cycle_day

try:
    from hypothesis import strategies as st
except ImportError:
    raise NavmsgError("the strategies need Hypothesis: pip install 'navmsg[hypothesis]'") from None

__all__ = ["Stream", "records", "streams", "strings"]

_DAYS = st.dates(date(1996, 1, 2), date(2119, 12, 29))


@dataclass(frozen=True)
class Stream:
    """An unbroken run of one satellite: the hex of each string, and its symbols, +1 for a 0."""

    signal: Signal
    sat: int
    strings: tuple[str, ...]
    symbols: NDArray[np.float32]


def _signals(signal: Signal | str | None) -> list[Signal]:
    return [Signal.parse(signal)] if signal else list(Signal)


def _values(field: Field, legal: bool) -> st.SearchStrategy[Value]:
    """Each limit and negative zero come up often."""
    if not legal or isinstance(field, Opaque | Signed):
        anything = st.integers(0, (1 << field.width) - 1).map(field.value_of)
    else:
        anything = st.integers(*map(field.raw_of, limits(field))).map(field.value_of)
    return anything | st.sampled_from([extreme(field, index) for index in range(EXTREMES)])


def _fields(layout: Layout, legal: bool) -> st.SearchStrategy[dict[str, Value]]:
    drawn = {
        name: slot for name, slot in layout.slots.items() if not isinstance(slot.field, Check | Constant)
    }
    return st.fixed_dictionaries({name: _values(slot.field, legal) for name, slot in drawn.items()})


@st.composite
def strings(
    draw: st.DrawFn, signal: Signal | str | None = None, *, type: int | None = None, legal: bool = True
) -> String:
    """Strings with valid check bits, of that type or FDMA string number if one is given.

    Unless `legal`, a field may also hold what fits its bits but not the ICD's range.
    """
    signal = draw(st.sampled_from(_signals(signal)))
    if type is not None and type not in (range(64) if signal.is_cdma else range(1, 16)):
        raise NavmsgError(f"{signal} has no string of type {type}")
    if signal.is_cdma:
        family = schemas.CDMA[signal]
        number = draw(st.sampled_from(list(family.types)) | st.integers(0, 63)) if type is None else type
        layout = family.types.get(number, family.unknown)
    else:
        number = draw(st.integers(1, 15)) if type is None else type
        layout = draw(st.sampled_from([fdma.BY_NUMBER, fdma.FRAME_5]))[number]
    fields = draw(_fields(layout, legal)) | {"type" if signal.is_cdma else "m": number}
    value = layout.build(fields | ({"TO": 0} if "TO" in fields else {}))
    sat = layout.raw(value, "j") if signal.is_cdma and number != 20 else None
    return String(
        signal=signal, sat=sat, type=number, hex=to_hex(value, layout.bits), fields=layout.parse(value)
    )


@st.composite
def records(draw: st.DrawFn, kind: str | None = None, signal: Signal | str | None = None) -> Record:
    """Ephemerides, almanacs and the like, with any values that a message can hold, plausible or not."""
    choices = [
        entry for each in _signals(signal) for entry in record_layouts(each) if kind in (None, entry.kind)
    ]
    if not choices:
        raise NavmsgError(f"no record of kind {kind!r} is made from the fields of {signal or 'any signal'}")
    entry, day, sat = draw(st.sampled_from(choices)), draw(_DAYS), draw(st.integers(1, 24))
    fields = {name: value for layout in entry.layouts for name, value in draw(_fields(layout, True)).items()}
    n4, nt = cycle_day(day)
    dated = dict.fromkeys(("N_T", "NT", "N_A", "NA", "N_B"), nt) | {"N4": n4}
    named = {"j": sat, "n_A": draw(st.integers(1, 24)), "H_A": draw(st.integers(-7, 6)) % 32}
    return entry.make({**fields, **dated, **named}, sat, day)


@st.composite
def streams(draw: st.DrawFn, signal: Signal | str | None = None) -> Stream:
    """Sound streams from any moment of the calendar, with plausible or extreme values, in either polarity."""
    broadcast, sat = Broadcast(draw(st.sampled_from(_signals(signal)))), draw(st.integers(1, 24))
    step_s = broadcast.signal.string_s
    start = datetime.combine(draw(_DAYS), draw(st.times())).replace(microsecond=0)
    start -= timedelta(seconds=day_s(start) % step_s)
    sender = sender_type(broadcast.signal)(broadcast, start, sat)
    sender.extremes = draw(st.none() | st.integers(0, EXTREMES - 1))
    if isinstance(sender, CdmaSender):
        for others in draw(
            st.lists(st.lists(st.sampled_from((16, 20, 25, 60)), max_size=3), min_size=1, max_size=3)
        ):
            sender.packet(PS=3 + len(others))
            for number in others:
                sender.send(number)
    elif isinstance(sender, FdmaSender):
        sender.send(draw(st.integers(5, 45)))
    symbols = Modulator(broadcast.signal).feed(broadcast.rows(broadcast.sent)) * draw(
        st.sampled_from((1, -1))
    )
    hexes = tuple(to_hex(sent.value, sent.layout.bits) for sent in broadcast.sent)
    return Stream(broadcast.signal, sat, hexes, symbols.astype(np.float32))
