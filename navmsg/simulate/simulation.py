"""A scenario made ready to run. Every run streams in blocks of half an hour and gives the same bytes."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from navmsg.batch import SIGNAL_CODES, Rows, to_hex, values_of
from navmsg.errors import NavmsgError
from navmsg.framing import Level
from navmsg.records import Record
from navmsg.signals import Signal
from navmsg.simulate.broadcast.block import Block
from navmsg.simulate.broadcast.cdma import CdmaTransmitter
from navmsg.simulate.broadcast.faults import Injector
from navmsg.simulate.broadcast.fdma import FdmaTransmitter
from navmsg.simulate.broadcast.schedule import check_schedules
from navmsg.simulate.broadcast.truth import Truth
from navmsg.simulate.clock import Clock, clock_s_of, instant_at
from navmsg.simulate.scenario.settings import ScenarioError, checked, instant
from navmsg.simulate.scenario.tables import Scenario
from navmsg.simulate.sky.constellation import Constellation
from navmsg.simulate.sky.recordings import Recordings
from navmsg.simulate.sky.system import System
from navmsg.simulate.stream import Stream
from navmsg.timescales import DAY_S, LEAP_SECONDS, MOSCOW_OFFSET_S, SECOND_NS, Instant, LeapTable

DEFAULT_START = Instant.parse("2025-01-01T00:00:00Z")
DEFAULT_DURATION_S = 300

_BLOCK_S = 1800  # no block spans a midnight or a leap second
_LONGEST_DEFAULT_S = 2 * DAY_S


class Simulation:
    """The strings that start within `duration_s` seconds from `start`, for each signal and satellite chosen.

    `nav` and `almanac` are the records of those files. `leaps` includes the scenario's made-up leap seconds.
    """

    def __init__(
        self,
        scenario: Scenario,
        *,
        nav: Iterable[Record] | None = None,
        almanac: Iterable[Record] | None = None,
        leaps: LeapTable = LEAP_SECONDS,
    ) -> None:
        self.scenario = scenario = checked(scenario, Scenario)
        for key, records in (("nav", nav), ("almanac", almanac)):
            if getattr(scenario, key) and records is None:
                raise ScenarioError(
                    key, "files are read by load_simulation; a Simulation takes their records"
                )
        if MOSCOW_OFFSET_S % scenario.ephemeris_interval_s:
            raise ScenarioError(
                "ephemeris_interval_s", f"must divide {MOSCOW_OFFSET_S}, as 90, 900 and 1800 do"
            )
        check_schedules(scenario.pseudoframe)
        recordings = Recordings(nav, almanac)
        self.start, self.duration_s = _span(scenario, recordings)
        self._start_s = clock_s_of(self.start)
        self._clock = Clock(leaps, scenario.leap, self.start)
        self.leaps = self._clock.leaps
        self._end = instant(str(self.leaps.shift(self.start, self.duration_s)), "duration_s")
        self._constellation = Constellation(scenario, recordings, self._clock, self._start_s)
        system = System(scenario, recordings, self._clock, self._constellation.epoch_s)
        self._transmitters = self._chosen(system)
        self.senders = tuple(
            (each.signal, member.sat) for each in self._transmitters for member in each.members
        )
        """Each signal and satellite that is simulated."""
        self._injectors()  # so that a bad rule is refused now

    def strings(self) -> Iterator[str]:
        """The hex of each string, in the order sent."""
        for rows in self.rows():
            yield from map(to_hex, values_of(rows), rows["bits"].tolist())

    def samples(self, level: Level = "symbols") -> NDArray[Any]:
        """The whole stream of one signal of one satellite, after the channel."""
        return np.concatenate([np.zeros(0, np.float32), *self.chunks(level)])

    def chunks(self, level: Level = "symbols") -> Iterator[NDArray[Any]]:
        """As `samples`, piece by piece."""
        if len(self.senders) > 1:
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
        first_ns, last_ns = self.leaps.gps_ns(self.start), self.leaps.gps_ns(self._end)
        injectors, count = self._injectors(), 0
        starts_s = range(
            int(self._start_s - 1) // _BLOCK_S * _BLOCK_S, int(clock_s_of(self._end)) + 2, _BLOCK_S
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

    def _chosen(self, system: System) -> list[CdmaTransmitter | FdmaTransmitter]:
        scenario, constellation = self.scenario, self._constellation
        signals = {scenario.signal} if isinstance(scenario.signal, Signal) else set(scenario.signal)
        sats = {scenario.sat} if isinstance(scenario.sat, int) else set(scenario.sat)
        transmitters: list[CdmaTransmitter | FdmaTransmitter] = []
        for signal in sorted(signals or [Signal.L3OC], key=SIGNAL_CODES.__getitem__):
            members = [member for member in constellation.on(signal) if member.sat in (sats or [member.sat])]
            if members:
                kind = CdmaTransmitter if signal.is_cdma else FdmaTransmitter
                transmitters.append(kind(scenario, constellation, system, signal, members, self._start_s))
        sending = [member.sat for member in constellation.on(*signals or [Signal.L3OC])]
        names = " or ".join(sorted(signals or [Signal.L3OC]))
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
        return transmitters

    def _injectors(self) -> list[Injector]:
        scenario = self.scenario
        return [
            Injector(scenario.fault, each.signal, scenario.seed, self._start_s) for each in self._transmitters
        ]


def _span(scenario: Scenario, recordings: Recordings) -> tuple[Instant, float]:
    """The start and the duration: as given, else those of the files, else fixed ones."""
    start, duration_s = DEFAULT_START, DEFAULT_DURATION_S
    if scenario.start:
        start = instant(scenario.start, "start")
    elif span := recordings.span_s():
        start = instant_at(span[0])
        duration_s = min(span[1] - span[0], _LONGEST_DEFAULT_S) if span[1] else duration_s
    elif scenario.epoch:
        start = instant(scenario.epoch, "epoch")
    elif epochs := [(table.epoch, index) for index, table in enumerate(scenario.satellite) if table.epoch]:
        start = max(instant(epoch, f"satellite[{index}].epoch") for epoch, index in epochs)
    return start, duration_s if scenario.duration_s is None else scenario.duration_s
