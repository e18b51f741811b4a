"""Frequency channels for RINEX and RTCM, where a bare FDMA stream has them in its almanac only."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

from navmsg.records import Almanac, FdmaEphemeris, Record

_MOST_HELD = 64


def with_channels(lists: Iterable[list[Record]]) -> Iterator[list[Record]]:
    """All but the almanacs. An ephemeris with no channel waits for its own almanac, but not for ever."""
    channels: dict[int | None, int] = {}
    held: list[FdmaEphemeris] = []
    for records in lists:
        ready: list[Record] = []
        for record in records:
            if isinstance(record, Almanac):
                if record.channel is not None:
                    channels[record.sat] = record.channel
            elif isinstance(record, FdmaEphemeris) and record.channel is None:
                held.append(record)
            else:
                ready.append(record)
            while held and (held[0].sat in channels or len(held) > _MOST_HELD):
                first = held.pop(0)
                ready.append(replace(first, channel=channels.get(first.sat)))
        yield ready
    yield [replace(ephemeris, channel=channels.get(ephemeris.sat)) for ephemeris in held]
