"""A scenario made ready to run. Every run streams in blocks of half an hour and gives the same bytes."""

from collections.abc import Iterable, Iterator
from operator import attrgetter
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

from navmsg.batch import SIGNAL_CODES, Rows, to_hex, values_of
from navmsg.errors import NavmsgError
from navmsg.framing import Level
from navmsg.records import Record
from navmsg.signals import Signal
from navmsg.simulate.baseband.generator import Baseband
from navmsg.simulate.baseband.symbols import OnAir
from navmsg.simulate.broadcast.block import Block
from navmsg.simulate.broadcast.cdma import CdmaTransmitter
from navmsg.simulate.broadcast.faults import Injector
from navmsg.simulate.broadcast.fdma import FdmaTransmitter
from navmsg.simulate.broadcast.schedule import check_schedules
from navmsg.simulate.broadcast.transmitter import Transmitter
from navmsg.simulate.broadcast.truth import Truth
from navmsg.simulate.clock import Clock, clock_s_of, instant_at
from navmsg.simulate.reception.components import COMPONENTS, L2OCP, Component
from navmsg.simulate.reception.ranges import Ranges
from navmsg.simulate.reception.route import Waypoints, route_of
from navmsg.simulate.reception.view import in_view
from navmsg.simulate.scenario.settings import ScenarioError, checked, instant
from navmsg.simulate.scenario.tables import Scenario
from navmsg.simulate.sky.constellation import Constellation
from navmsg.simulate.sky.recordings import Recordings
from navmsg.simulate.sky.system import System
from navmsg.simulate.stream import Stream
from navmsg.timescales import DAY_S, LEAP_SECONDS, MOSCOW_OFFSET_S, SECOND_NS, Instant, LeapTable

SampleLevel: TypeAlias = Level | Literal["iq"]

DEFAULT_START = Instant.parse("2025-01-01T00:00:00Z")
DEFAULT_DURATION_S: float = 300

_BLOCK_S = 1800  # no block spans a midnight or a leap second
_LONGEST_DEFAULT_S = 2 * DAY_S


class Simulation:
    """The strings that start within `duration_s` seconds from `start`, for each signal and satellite chosen.

    `nav`, `almanac` and `trajectory` are the contents of those files. `leaps` includes the scenario's made-up
    leap seconds.
    """

    def __init__(
        self,
        scenario: Scenario,
        *,
        nav: Iterable[Record] | None = None,
        almanac: Iterable[Record] | None = None,
        trajectory: Waypoints | None = None,
        leaps: LeapTable = LEAP_SECONDS,
    ) -> None:
        self.scenario = scenario = checked(scenario, Scenario)
        for key, records in (("nav", nav), ("almanac", almanac), ("receiver.trajectory", trajectory)):
            if attrgetter(key)(scenario) and records is None:
                raise ScenarioError(
                    key, "files are read by load_simulation; a Simulation takes their records"
                )
        if MOSCOW_OFFSET_S % scenario.ephemeris_interval_s:
            raise ScenarioError(
                "ephemeris_interval_s", f"must divide {MOSCOW_OFFSET_S}, as 90, 900 and 1800 do"
            )
        check_schedules(scenario.pseudoframe)
        recordings = Recordings(nav, almanac)
        self.start, self.duration_s = _span(scenario, recordings, trajectory, leaps)
        self._start_s = clock_s_of(self.start)
        self._clock = Clock(leaps, scenario.leap, self.start)
        self.leaps = self._clock.leaps
        self._end = instant(str(self.leaps.shift(self.start, self.duration_s)), "duration_s")
        self._constellation = Constellation(scenario, recordings, self._clock, self._start_s)
        self._system = System(scenario, recordings, self._clock, self._constellation.epoch_s)
        self._route = route_of(scenario.receiver, trajectory, self.start, self.duration_s, self.leaps)
        self._signals = {scenario.signal} if isinstance(scenario.signal, Signal) else set(scenario.signal)
        self._signals = self._signals or (set() if scenario.l2oc else {Signal.L3OC})
        self._radiating = self._chosen(self._signals | ({L2OCP.signal} if scenario.l2oc else set()))
        self._transmitters = [each for each in self._radiating if each.signal in self._signals]
        self.senders = tuple(
            (each.signal, member.sat) for each in self._transmitters for member in each.members
        )
        """Each signal and satellite that is simulated."""
        self._injectors()  # so that a bad rule is refused now

    def strings(self) -> Iterator[str]:
        """The hex of each string, in the order sent."""
        for rows in self.rows():
            yield from map(to_hex, values_of(rows), rows["bits"].tolist())

    def samples(self, level: SampleLevel = "symbols") -> NDArray[Any]:
        """The whole stream of one signal of one satellite, after the channel; with "iq", of all at once."""
        return np.concatenate([np.zeros(0, np.float32), *self.chunks(level)])

    def chunks(self, level: SampleLevel = "symbols") -> Iterator[NDArray[Any]]:
        """As `samples`, piece by piece."""
        if level == "iq":
            return (pairs.view(np.complex64).ravel() for pairs in self.baseband().chunks(np.dtype("f4")))
        if len(self.senders) != 1:
            raise NavmsgError(
                "a stream of samples holds one signal of one satellite: choose them with signal and sat"
            )
        stream = Stream(self.scenario, *self.senders[0], level)
        return (stream.feed(block)[0] for block in self.blocks())

    def truth(self, *, from_samples: bool = False) -> Iterator[Record]:
        """What a perfect decoder gives, and a finding for each fault injected.

        Only a decoder of samples sees the second that a leap adds to or takes from an FDMA stream.
        """
        truth = Truth(self.leaps, sees_slips=from_samples)
        for block in self.blocks(traced=True):
            yield from truth.feed(block)
        yield from truth.flush()

    def rows(self) -> Iterator[Rows]:
        """The strings in bulk. `offset` counts them from 1, like the lines of a hex file."""
        return (block.strings for block in self.blocks())

    def blocks(self, *, traced: bool = False) -> Iterator[Block]:
        return self._blocks(self.start, self._end, traced)

    def ranges(self) -> Ranges:
        if self._route is None:
            raise NavmsgError(
                "ranges and radio samples need a place: say it with --site or with --trajectory"
            )
        senders: dict[Transmitter, tuple[Component, ...]] = {
            each: COMPONENTS[each.signal] * (each.signal in self._signals)
            + (L2OCP,) * (self.scenario.l2oc and each.signal is L2OCP.signal)
            for each in self._radiating
        }
        return Ranges(self.scenario, self._route, self.start, self._clock, self._system, senders)

    def baseband(self) -> Baseband:
        ranges = self.ranges()
        symbols = OnAir(
            self._blocks,
            self.senders,
            self._clock,
            self.start,
            self.duration_s,
            ranges.longest_s(self.duration_s),
        )
        return Baseband(self.scenario, ranges, symbols, self.duration_s)

    def _blocks(self, start: Instant, end: Instant, traced: bool = False) -> Iterator[Block]:
        first_ns, last_ns = self.leaps.gps_ns(start), self.leaps.gps_ns(end)
        injectors, count = self._injectors(), 0
        starts_s = range(
            int(clock_s_of(start) - 1) // _BLOCK_S * _BLOCK_S, int(clock_s_of(end)) + 2, _BLOCK_S
        )
        for start_s in starts_s:
            parts = []
            for transmitter, injector in zip(self._transmitters, injectors, strict=True):
                clock_s = np.arange(start_s, start_s + _BLOCK_S, transmitter.signal.string_s)
                gps_ns = self._clock.gps_s(clock_s) * SECOND_NS
                if len(clock_s := clock_s[(gps_ns >= first_ns) & (gps_ns < last_ns)]):
                    parts.append(injector.feed(transmitter.block(clock_s, traced)))
                if start_s == starts_s[-1]:
                    parts += injector.flush()
            if start_s % DAY_S == 0:
                self._constellation.trajectories.forget(float(self._clock.gps_s(start_s - DAY_S)))
            if parts:
                block = Block.join(parts)
                block = block[np.lexsort((block.rows["signal"], block.rows["sat"], block.rows["gps_ms"]))]
                block.rows["offset"] = numbers = count + np.cumsum(~(block.fragment | block.dropped))
                count = int(numbers.max(initial=count))
                yield block

    def _chosen(self, signals: set[Signal]) -> list[CdmaTransmitter | FdmaTransmitter]:
        scenario, constellation = self.scenario, self._constellation
        sats = {scenario.sat} if isinstance(scenario.sat, int) else set(scenario.sat)
        sending = [member.sat for member in constellation.on(*signals)]
        names = " or ".join(sorted(signals))
        if not sending:
            raise ScenarioError("signal", f"no satellite of this scenario sends {names}")
        if silent := sats - set(sending):
            cause = f"{min(silent)} does not send {names}; these do: {' '.join(map(str, sending))}"
            if all(member.sat != min(silent) for member in constellation.members):
                cause += f". To add it, put nominal = {min(silent)} in a scenario"
            raise ScenarioError("sat", cause)
        for index, turn in enumerate(scenario.manoeuvre):
            if all(member.sat != turn.sat for member in constellation.members):
                raise ScenarioError(f"manoeuvre[{index}].sat", f"there is no satellite {turn.sat}")
        members = [member for member in constellation.on(*signals) if member.sat in (sats or sending)]
        if self._route:
            members = in_view(scenario, constellation, members, self._route, (self._start_s, self.duration_s))
        return [
            (CdmaTransmitter if signal.is_cdma else FdmaTransmitter)(
                scenario, constellation, self._system, signal, own, self._start_s
            )
            for signal in sorted(signals, key=SIGNAL_CODES.__getitem__)
            if (own := [member for member in members if signal in member.signals])
        ]

    def _injectors(self) -> list[Injector]:
        scenario = self.scenario
        return [
            Injector(scenario.fault, each.signal, scenario.seed, self._start_s) for each in self._transmitters
        ]


def _span(
    scenario: Scenario, recordings: Recordings, trajectory: Waypoints | None, leaps: LeapTable
) -> tuple[Instant, float]:
    """The start and the duration: as given, else those of the files, else fixed ones."""
    start, duration_s = DEFAULT_START, DEFAULT_DURATION_S
    if scenario.start:
        start = instant(scenario.start, "start")
    elif trajectory and trajectory.first:
        start = instant(str(trajectory.first), "receiver.trajectory")
    elif span := recordings.span_s():
        start = instant_at(span[0])
        duration_s = min(span[1] - span[0], _LONGEST_DEFAULT_S) if span[1] else duration_s
    elif scenario.epoch:
        start = instant(scenario.epoch, "epoch")
    elif epochs := [(table.epoch, index) for index, table in enumerate(scenario.satellite) if table.epoch]:
        start = max(instant(epoch, f"satellite[{index}].epoch") for epoch, index in epochs)
    if trajectory:
        duration_s = max(float(trajectory.since_s(start, leaps)[-1]), 0)
    return start, duration_s if scenario.duration_s is None else scenario.duration_s
