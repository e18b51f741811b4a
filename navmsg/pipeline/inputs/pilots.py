"""Pairs the samples of an input with those of a pilot that comes from an input of its own."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from navmsg.errors import InputError
from navmsg.formats.base import Item, Note, Samples
from navmsg.records import StreamName


def with_pilot(items: Iterable[Item], pilots: Iterable[Item], name: str) -> Iterator[Item]:
    """Streams go together by their names. Where the pilot ends early, the data is on its own."""
    supply, waiting = iter(pilots), defaultdict[StreamName, list[NDArray[Any]]](list)
    used = lacking = 0
    for item in items:
        if isinstance(item, Samples):
            parts = waiting[item.stream]
            while sum(map(len, parts)) < len(item.values) and (more := next(supply, None)):
                if not isinstance(more, Samples | Note):
                    raise InputError(f"{name}: holds no samples, and so is no pilot")
                if isinstance(more, Samples):
                    waiting[more.stream].append(more.values)
            joined = parts[0] if len(parts) == 1 else np.concatenate([np.zeros(0, np.float32), *parts])
            pilot, parts[:] = joined[: len(item.values)], [joined[len(item.values) :]]
            used, lacking = used + len(pilot), lacking + len(item.values) - len(pilot)
            item = replace(item, pilot=np.pad(pilot, (0, len(item.values) - len(pilot))))
        yield item
    if lacking or any(len(part) for parts in waiting.values() for part in parts):
        how = "fewer" if lacking else "more"
        yield Note(f"{name}: has {how} samples than the data: it is used for the first {used:,}")
