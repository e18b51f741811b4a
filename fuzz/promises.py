"""What navmsg promises of any input. Each function takes bytes, and raises only if a promise is broken.

Only a NavmsgError escapes, chunking changes nothing, and what parses rebuilds exactly. The runner adds limits
on time and memory, and makes every warning an error.
"""

import io
import os
import zlib
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import islice
from typing import TypeVar, get_args

import msgspec
import numpy as np

import navmsg
from fuzz.packing import unpack_rows
from navmsg import Almanac, Ephemeris, NavmsgError, Record, Signal, String
from navmsg.batch import StringBatch, values_of
from navmsg.coding.checks import passes
from navmsg.formats.base import Samples, WriteOptions
from navmsg.formats.records.json_records import from_json, to_json
from navmsg.formats.registry import FORMATS
from navmsg.formats.trajectory import read_trajectory
from navmsg.framing import Framer, Level
from navmsg.framing.checking import check_strings
from navmsg.io.compression import method_of
from navmsg.io.source import open_source
from navmsg.message import Assembler
from navmsg.models import propagate
from navmsg.pipeline.inputs.options import Options
from navmsg.pipeline.inputs.reading import read_items
from navmsg.pipeline.simulation import read_scenario
from navmsg.pipeline.summary import Summary
from navmsg.simulate import Scenario, Simulation

_T = TypeVar("_T")
_EXPORTS = ("rinex402", "rinex2", "rinex305", "rtcm", "agl", "csv", "table")
_SIMULATED_S = 12


class Trickle(io.BytesIO):
    """A file that gives a few bytes at a time; how many depends on its content."""

    def __init__(self, data: bytes) -> None:
        super().__init__(data)
        self._step = _step(data, len(data))

    def read(self, size: int | None = -1) -> bytes:
        return super().read(self._step)


def _step(data: bytes, size: int) -> int:
    return 1 + size // 12 + zlib.crc32(data) % (1 + size // 2)


def until_refused(items: Iterable[_T]) -> tuple[list[_T], bool]:
    found: list[_T] = []
    try:
        found.extend(items)
    except NavmsgError:
        return found, True
    return found, False


def records(data: bytes, format: str | None) -> None:
    """For a reader of strings or records, or with no format for detection."""
    whole = until_refused(navmsg.decode(data, format=format))
    pieces = until_refused(navmsg.decode(Trickle(data), format=format))
    # The bzip2 and xz libraries drop what they had expanded in the call that meets a fault.
    salvaged = whole[1] and pieces[1] and method_of(data) in ("bzip2", "xz")
    assert salvaged or repr(whole) == repr(pieces), "chunking changed the records"
    _use(whole[0], data)


def samples(data: bytes, format: str) -> None:
    """For a reader of samples. The framer has a harness of its own."""
    outcomes = []
    for source in (data, Trickle(data)):
        items, refused = until_refused(read_items(source, Options.of({"format": format}), Summary()))
        with np.errstate(invalid="ignore"):  # signalling NaNs
            parts = [item.values.astype(complex) for item in items if isinstance(item, Samples)]
        outcomes.append((np.concatenate([np.zeros(0), *parts]), refused))
    (whole, refused), (pieces, refused_pieces) = outcomes
    assert refused == refused_pieces, "chunking changed whether the input is refused"
    assert np.array_equal(whole, pieces, equal_nan=True), "chunking changed the samples"


def framer(data: bytes) -> None:
    """The first byte chooses signal, level, rescue and type of sample; the rest are the samples."""
    choice = data[0] if data else 0
    signal = (None, Signal.L1OC, Signal.L3OC, Signal.L1OF)[choice & 3]
    level = (*get_args(Level), None)[choice >> 2 & 3]
    dtype = np.dtype({6: "<f4", 7: "<c8"}.get(choice >> 5, "i1"))
    values = np.frombuffer(data[1:], dtype, len(data[1:]) // dtype.itemsize)
    outcomes = []
    for step in (len(values) + 1, _step(data, len(values))):
        one = Framer(signal, level=level, rescue=not choice & 16)
        batch = StringBatch.join([*map(one.feed, _cut(values, step)), one.flush()])
        strings = list(zip(values_of(batch.rows), batch.rows["bits"].tolist(), strict=True))
        assert all(passes(*string) for string in strings), "a string fails its check"
        outcomes.append((strings, batch.rows[["offset", "length", "rescue"]].tolist(), batch.damage))
    assert outcomes[0] == outcomes[1], "chunking changed the strings"
    _use(Assembler(kinds=["string"]).feed(batch), data)


def assembler(data: bytes) -> None:
    """Strings with valid check bits, in the form of `fuzz.packing`. Not even a NavmsgError may escape."""
    rows, outcomes = unpack_rows(data), []
    rows = rows[
        check_strings(StringBatch(rows.copy())).rows["offset"]
    ]  # those that get as far as the assembler
    for step in (len(rows) + 1, _step(data, len(rows))):
        one = Assembler()
        found = [record for part in _cut(rows, step) for record in one.feed(StringBatch(part))]
        outcomes.append(found + one.flush())
    assert outcomes[0] == outcomes[1], "batching changed the records"
    _use(outcomes[0], data)


def scenario(data: bytes) -> None:
    """A scenario is refused, or its first seconds can be simulated. No file that it names is opened."""
    with suppress(NavmsgError):
        loaded = read_scenario(io.BytesIO(data))  # type: ignore[arg-type]
        duration_s = min(loaded.duration_s or _SIMULATED_S, _SIMULATED_S)
        simulation = Simulation(msgspec.structs.replace(loaded, duration_s=duration_s))
        list(simulation.truth())
        if loaded.receiver.site:
            navmsg.write_simulation(simulation, os.devnull, to="rinex-obs")
        list(islice(simulation.chunks(), 2))


def trajectory(data: bytes) -> None:
    """A trajectory is refused, or a receiver can follow its start."""
    with suppress(NavmsgError), open_source(data) as source:
        waypoints = read_trajectory(source, navmsg.LEAP_SECONDS)
        scenario = Scenario(nominal=8, duration_s=min(waypoints.times_s[-1], _SIMULATED_S))
        navmsg.write_simulation(Simulation(scenario, trajectory=waypoints), os.devnull, to="rinex-obs")


def _cut(values: np.ndarray, step: int) -> Iterator[np.ndarray]:
    return (values[start : start + step] for start in range(0, len(values), step))


def _use(found: list[Record], data: bytes) -> None:
    """Rebuild every record, carry orbits on, and export to one format, which the input chooses."""
    for record in found:
        entry = to_json(record)
        assert from_json(entry) == record, f"JSON changed {record}"
        if isinstance(record, String):
            del entry["hex"]
            assert navmsg.encode([entry]) == [record.hex], f"the fields do not rebuild {record.hex}"
    for kind, model in ((Ephemeris, "simplified"), (Almanac, "almanac")):
        if orbits := [record for record in found if isinstance(record, kind)][:3]:
            position_m, *_ = propagate(orbits, 60, model)
            assert np.isfinite(position_m).all(), "an orbit gave NaN"
    writer = FORMATS[_EXPORTS[zlib.crc32(data) % len(_EXPORTS)]].load().Writer(io.BytesIO(), WriteOptions())
    with suppress(NavmsgError):
        writer.write(found)
        writer.finish()
