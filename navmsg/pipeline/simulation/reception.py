"""What a simulated receiver gets, to a file: radio samples, or the observations that they would give."""

import logging
import os
import re
import shutil
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from navmsg.batch import new_rows
from navmsg.errors import NavmsgError
from navmsg.formats.observations.rinex_writer import Writer
from navmsg.formats.registry import for_output, for_path
from navmsg.formats.samples.sigmf.writer import RadioOptions
from navmsg.formats.writing import is_file, open_writer
from navmsg.io.output import COMPRESSED, Destination, open_output
from navmsg.io.screen import refuse_binary
from navmsg.pipeline.inputs.reading import Progress
from navmsg.pipeline.summary import Summary
from navmsg.simulate import Simulation
from navmsg.simulate.baseband.generator import Baseband, full_scale
from navmsg.simulate.reception.observations import observe
from navmsg.simulate.reception.ranges import Source
from navmsg.timescales import SECOND_NS

_NUMBERS = {"ci8": "i1", "ci16": "<i2", "c64": "<f4", "sigmf": "<f4"}
_LARGE_BYTES = 10**9
_FINEST_SIGMA = 2  # steps; rounding then adds under 0.1 dB to the noise
_log = logging.getLogger("navmsg")


@dataclass
class _Made(Summary):
    what: str = ""

    def __str__(self) -> str:
        return "\n".join([self.what, *self.notes])


def is_observations(to: str | None, path: Destination) -> bool:
    if to:
        return re.sub(r"[\W_]", "", to.lower()) in ("rinexobs", "obs")
    return bool(re.search(r"(\.obs|\.\d\do|_[rm]o\.rnx)(\.gz|\.bz2|\.xz)?$", str(path).lower()))


def write_observations(simulation: Simulation, path: Destination, progress: Progress | None) -> Summary:
    ranges, interval_s = simulation.ranges(), simulation.scenario.receiver.interval_s
    start_ns, sources = simulation.leaps.gps_ns(simulation.start), ranges.sources
    columns = [(source.sat, source.component.observation) for source in sources]
    channels = {source.sat: source.channel for source in sources}
    with open_output(path) as stream:
        writer = Writer(stream, columns, channels, ranges.route.at(np.zeros(1))[0], interval_s)
        for gps_ns, values in observe(ranges, start_ns, simulation.duration_s, interval_s):
            writer.write(gps_ns, values)
            if progress:
                progress(int(gps_ns[-1] - start_ns), simulation.duration_s * SECOND_NS)
        if not writer.written:
            raise NavmsgError(f"no epoch of every {interval_s:g} s has a satellite: give a longer duration")
    epochs = f"{writer.written:,} epoch{'s' * (writer.written != 1)}"
    return _Made(written=writer.written, what=f"{epochs} of {_listed(sources)}")


def write_samples(
    simulation: Simulation, path: Destination, to: str | None, threads: int | None, progress: Progress | None
) -> Summary:
    entry = for_output(to) if to else for_path(str(path))
    if not entry or entry.name not in _NUMBERS:
        raise NavmsgError("radio samples are written as ci8, ci16, c64 or sigmf: say which with --to")
    baseband, number = simulation.baseband(), np.dtype(_NUMBERS[entry.name])
    refuse_binary(entry.name, path)
    size = 2 * number.itemsize * baseband.count
    if not size:
        raise NavmsgError("the run has no samples: give a longer duration")
    _check_room(path, size)
    if size >= _LARGE_BYTES:
        _log.info(
            "writing %s: %g s at %s a second",
            _amount(size),
            simulation.duration_s,
            _amount(size / simulation.duration_s),
        )
    if number.kind == "i" and 0 < baseband.sigma * full_scale(number) < _FINEST_SIGMA:
        _log.warning(
            "the noise is too weak for the steps of %s, so C/N0 is lower than stated: write c64", entry.name
        )
    done = 0
    with _opened(entry.name, path, simulation, baseband) as write:
        for pairs in baseband.chunks(number, threads):
            write(pairs)
            if progress:
                progress(done := done + len(pairs), baseband.count)
    band = f"{baseband.rate_hz / 1e6:.10g} Msps around {baseband.centre_hz / 1e6:.10g} MHz"
    noise = "" if baseband.sigma else ", with no noise"
    return _Made(
        written=baseband.count,
        what=f"{baseband.count:,} samples ({_amount(size)}) at {band}{noise}",
        notes=[_listed(baseband.sources)],
    )


@contextmanager
def _opened(
    name: str, path: Destination, simulation: Simulation, baseband: Baseband
) -> Iterator[Callable[[NDArray[Any]], object]]:
    if name != "sigmf":
        with open_output(path) as stream:
            yield lambda pairs: stream.write(pairs.data)
        return
    options = RadioOptions(
        rate_hz=baseband.rate_hz,
        centre_hz=baseband.centre_hz,
        start=simulation.leaps.shift(simulation.start, simulation.scenario.channel.offset / baseband.rate_hz),
        content=_listed(baseband.sources),
    )
    with open_writer(for_output(name), path, options) as writer:
        yield lambda pairs: writer.write(pairs.view(np.complex64).ravel(), new_rows(0))


def _check_room(path: Destination, size: int) -> None:
    name = str(path or "-")
    if not is_file(name) or name.lower().endswith(COMPRESSED):
        return
    with suppress(OSError, ValueError):  # opening the file will say what is wrong
        if size > (free := shutil.disk_usage(os.path.dirname(os.path.realpath(name))).free):
            raise NavmsgError(
                f"{name}: would take {_amount(size)}, and {_amount(free)} are free: give a shorter duration"
            )


def _amount(size: float) -> str:
    power = min(max((len(str(int(size))) - 1) // 3, 1), 4)
    return f"{size / 1000**power:,.1f} {'kMGT'[power - 1]}B"


def _listed(sources: Sequence[Source]) -> str:
    """Such as "L1OF, L2OF from R01 R07"."""
    signals = dict.fromkeys(source.component.name.rstrip("dp") for source in sources)
    sats = sorted({f"R{source.sat:02d}" for source in sources})
    return f"{', '.join(signals)} from {' '.join(sats)}"
