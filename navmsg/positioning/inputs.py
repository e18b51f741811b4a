"""Files of observations and of navigation data, in any order. An input that fails part-way gives all it can.

Observations are held in memory, at 40 bytes for each epoch, satellite and code.
"""

import io
from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import date
from functools import cached_property
from typing import TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

from navmsg.errors import InputError
from navmsg.formats.logs import ubx
from navmsg.formats.observations import rawx, rinex_reader
from navmsg.formats.observations.measurements import ATTRIBUTES, GLONASS, ROW, Measurements, Rows, blank_rows
from navmsg.formats.records import rinex
from navmsg.formats.records.rinex import gps
from navmsg.formats.records.rinex.reader import OTHER_SYSTEMS
from navmsg.io.source import Source, Target, is_stored, open_source
from navmsg.models.orbits.gps import GpsEphemeris
from navmsg.pipeline.inputs.assembling import read_records
from navmsg.pipeline.inputs.options import DecodeKeywords
from navmsg.pipeline.summary import Summary
from navmsg.records import Damage, Record
from navmsg.timescales import LeapTable

Band: TypeAlias = tuple[str, int]
"""A system's letter and RINEX's number of a band."""

_Item = TypeVar("_Item")

_KINDS = frozenset({"ephemeris", "ionosphere", "manoeuvre", "leap_second", "damage"})
_NOTED = 3  # stretches of damage that are described
_SAME_M = 0.01  # two copies of one range differ by their rounding


class Observations:
    """One receiver's measurements."""

    def __init__(self) -> None:
        self._epochs_ns = [np.zeros(0, np.int64)]
        self._parts: dict[tuple[Band, str], list[tuple[str, Rows]]] = defaultdict(list)

    def add(self, name: str, measurements: Measurements) -> None:
        self._epochs_ns.append(measurements.epochs_ns)
        rows = measurements.rows
        bands = 2 * rows["band"].astype(int) + rows["sat"] // GLONASS
        kinds = bands << 8 | rows["attribute"].view(np.uint8)
        for kind in np.flatnonzero(np.bincount(kinds)).tolist():
            band, system = divmod(kind >> 8, 2)
            self._parts[("GR"[system], band), chr(kind & 255)].append((name, rows.compress(kinds == kind)))

    @cached_property
    def epochs_ns(self) -> NDArray[np.int64]:
        return np.unique(np.concatenate(self._epochs_ns))

    def counts(self, band: Band) -> dict[str, int]:
        """How many ranges each code has, the preferred code first."""
        letters = (letter for letter in ATTRIBUTES[band] if (band, letter) in self._parts)
        return {letter: sum(len(rows) for _, rows in self._parts[band, letter]) for letter in letters}

    def rows(self, band: Band, letters: str | None = None) -> Rows:
        """By time and satellite, each with the first of these codes that it has."""
        parts = [
            part for letter in letters or ATTRIBUTES[band] for part in self._parts.get((band, letter), ())
        ]
        rows = np.concatenate([blank_rows(0), *(rows for _, rows in parts)], dtype=ROW)
        order = np.lexsort((rows["sat"], rows["gps_ns"]))
        rows, names = rows.take(order), np.array([name for name, _ in parts], object)
        again = np.flatnonzero((np.diff(rows["gps_ns"]) == 0) & (np.diff(rows["sat"]) == 0))
        same_code = rows["attribute"][again] == rows["attribute"][again + 1]
        clashes = again[same_code & (abs(np.diff(rows["code_m"])[again]) > _SAME_M)]
        ends = np.cumsum([len(part) for _, part in parts])
        first, second = (names[ends.searchsorted(order[at], "right")] for at in (clashes, clashes + 1))
        for one, other in zip(first[first != second], second[first != second], strict=True):
            raise InputError(
                f"{other}: has other ranges than {one} at the same epochs: name a base with --base"
            )
        return np.delete(rows, again + 1)


class Inputs:
    """Call `observe` with every input, then `navigate`: the observations date a message that has no date."""

    def __init__(self, summary: Summary, leaps: LeapTable, systems: str) -> None:
        self._summary, self._leaps, self._systems = summary, leaps, systems
        self._messages: list[tuple[str, Target]] = []
        self._fruitful: set[str] = set()
        self._failures: dict[str, InputError] = {}
        self._damage: list[str] = []
        self.records: list[Record] = []
        self.gps: list[GpsEphemeris] = []
        self.terms: list[gps.DatedTerms] = []

    def observe(self, targets: Iterable[Target]) -> Observations:
        observations = Observations()
        for target in targets:
            stored = target if is_stored(target) else self._kept(target)
            with open_source(stored) as source:
                for item in self._salvaged(source.name, self._items(source, stored)):
                    if isinstance(item, Measurements):
                        observations.add(source.name, item)
                    elif isinstance(item, GpsEphemeris):
                        self.gps.append(item)
                    else:
                        self.terms.append(item)
                self._summary.skipped += source.skipped
        return observations

    def navigate(self, day: date | None) -> None:
        """Raises if an input gave nothing but an error."""
        summary, keywords = self._summary, DecodeKeywords(date=day, leaps=self._leaps)
        for name, target in self._messages:
            if isinstance(target, io.BytesIO):
                target.seek(0)
            self.records += self._salvaged(name, read_records(target, _KINDS, summary, keywords))
        for name, failure in self._failures.items():
            if name not in self._fruitful:
                raise failure
        summary.errors = list(dict.fromkeys([*summary.errors, *map(str, self._failures.values())]))
        summary.found["ephemeris"] += len(self.gps)
        del summary.skipped[OTHER_SYSTEMS]  # those of GPS were read
        summary.notes += self._damage

    def _items(
        self, source: Source, target: Target
    ) -> Iterator[Measurements | GpsEphemeris | gps.DatedTerms | Damage]:
        """All but GLONASS's message, which is read in a pass of its own."""
        items: Iterable[Measurements | GpsEphemeris | gps.DatedTerms | Damage] = ()
        if rinex_reader.sniff(source):
            items = rinex_reader.read(source, self._leaps, self._systems)
        elif rinex.sniff(source):
            self._messages += [(source.name, target)] * gps.has_glonass(source)
            items = gps.read(source)
        else:
            self._messages.append((source.name, target))
            items = rawx.read(source) if ubx.sniff(source) else ()
        for item in items:
            self._summary.found["damage"] += isinstance(item, Damage)
            yield item

    def _salvaged(self, name: str, items: Iterable[_Item | Damage]) -> Iterator[_Item]:
        try:
            for item in items:
                if not isinstance(item, Damage):
                    self._fruitful.add(name)
                    yield item
                elif len(self._damage) < _NOTED:
                    self._damage.append(f"damage in {name}, {item.cause}")
        except InputError as error:
            self._failures.setdefault(name, error)

    def _kept(self, target: Target) -> io.BytesIO:
        """What can be read only once, to be read twice."""
        with open_source(target) as source:
            kept = io.BytesIO(b"".join(self._salvaged(source.name, source.chunks())))
        kept.name = source.name
        return kept
