"""A simulation to files in any format, with its truth beside it."""

import os
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import TypeAlias

import numpy as np

from navmsg.batch import SIGNAL_CODES, Rows, StringBatch
from navmsg.errors import NavmsgError
from navmsg.formats.base import WriteOptions
from navmsg.formats.registry import Format, for_path
from navmsg.framing.checking import check_strings
from navmsg.io import overwrite
from navmsg.io.output import Destination
from navmsg.io.source import will_read
from navmsg.message import Assembler
from navmsg.pipeline.inputs.reading import Progress
from navmsg.pipeline.simulation import FILES_READ
from navmsg.pipeline.simulation.reception import is_observations, write_observations, write_samples
from navmsg.pipeline.sink import NothingWrittenError, Sink, open_sink, output_format
from navmsg.pipeline.summary import Summary
from navmsg.records import Record
from navmsg.signals import Signal
from navmsg.simulate import Channel, Simulation
from navmsg.simulate.broadcast.block import Block
from navmsg.simulate.broadcast.truth import Truth
from navmsg.simulate.simulation import SampleLevel
from navmsg.simulate.stream import Stream

_Senders: TypeAlias = list[tuple[Signal, int]]

_STEP = 2048  # strings made into records at a time


def default_signal(to: str | None, path: Destination, level: SampleLevel) -> Signal:
    """L3OC, unless the format is made for FDMA."""
    if level == "iq" or is_observations(to, path):
        return Signal.L3OC
    entry = output_format(to, path)
    return Signal.L3OC if _holds_cdma(entry) and entry.name != "agl" else Signal.L1OF


def _holds_cdma(entry: Format) -> bool:
    return entry.level == "symbols" or bool(entry.load().Writer.holds_cdma)


@overwrite.job()
def write_simulation(
    simulation: Simulation,
    path: Destination = None,
    *,
    to: str | None = None,
    level: SampleLevel = "symbols",
    kind: str | None = None,
    truth: Destination = None,
    progress: Progress | None = None,
    jobs: int | None = None,
) -> Summary:
    """Write in any format, to standard output if there is no path, and the truth if it is given a path.

    Senders that the format cannot tell apart get a file each: `{sat}` and `{signal}` in the path say how
    they are named, or else `out.f32` becomes `out_R01.f32` and so on. A failed run changes no file.
    With the level "iq" all go into one file of radio samples, made by `jobs` threads.
    """
    will_read(*FILES_READ.get(simulation, ()))
    if level == "iq" or is_observations(to, path):
        _check_apart(truth, ["-" if path is None else os.fspath(path)])
        try:
            with _both_or_error(truth), ExitStack() as stack:
                truth_sink = _open_truth(stack, truth, simulation)
                if is_observations(to, path):
                    summary = write_observations(simulation, path, progress)
                else:
                    summary = write_samples(simulation, path, to, jobs, progress)
                if truth_sink:
                    truth_sink.write_records(simulation.truth(from_samples=True))
        except NothingWrittenError as error:
            summary.notes.append(str(error))
        return summary
    if simulation.scenario.l2oc:
        raise NavmsgError(
            "L2OC has a pilot and no message: write radio samples or rinex-obs, or leave it out"
        )
    entry, summary, leaps = output_format(to, path), Summary(), simulation.leaps
    files = _files(simulation, entry, "-" if path is None else os.fspath(path))
    if not _holds_cdma(entry) and all(signal.is_cdma for signal, _ in simulation.senders):
        raise NavmsgError(f"{entry.name} holds FDMA only: simulate l1of or l2of, or choose another format")
    _check_apart(truth, files)
    with suppress(NothingWrittenError), _both_or_error(truth), ExitStack() as stack:
        outputs, period = [], simulation.scenario.channel.samples_per_symbol or 1
        for name, senders in files.items():
            options = WriteOptions(
                signal=senders[0][0], level=level, samples_per_symbol=period, kind=kind, leaps=leaps
            )
            outputs.append(
                _Output(simulation, stack.enter_context(open_sink(entry, name, options, summary)), senders)
            )
        oracle = Truth(leaps, sees_slips=entry.level == "symbols" and level != "bits")
        truth_sink = _open_truth(stack, truth, simulation)
        start_ms = leaps.gps_ns(simulation.start) // 10**6
        for block in simulation.blocks(traced=truth is not None):
            summary.found["string"] += len(block.strings)
            for output in outputs:
                output.write(block)
            if truth_sink:
                truth_sink.write_records(oracle.feed(block))
            if progress:
                progress(
                    int(block.rows["gps_ms"].max(initial=start_ms)) - start_ms, 1000 * simulation.duration_s
                )
        for output in outputs:
            output.finish()
        if truth_sink:
            truth_sink.write_records(oracle.flush())
        if all(output.is_empty for output in outputs):
            raise NothingWrittenError
    if len(files) > 1 and summary.written:
        summary.notes.append(f"{len(files)} files: {next(iter(files))} to {next(reversed(files))}")
    if entry.level != "symbols" and simulation.scenario.channel != Channel():
        summary.notes.append(f"the channel acts on samples only, so this {entry.name} output is clean")
    return summary


@contextmanager
def _both_or_error(truth: Destination) -> Iterator[None]:
    """A closed pipe is a quiet end only if no other output is lost with it."""
    try:
        yield
    except BrokenPipeError:
        if truth is None:
            raise
        raise NavmsgError("a pipe was closed early, so the output and its truth are not whole") from None


class _Output:
    """Some senders' share of each block, at the level of one sink."""

    def __init__(self, simulation: Simulation, sink: Sink, senders: _Senders) -> None:
        self._sink, self._codes = sink, [64 * SIGNAL_CODES[signal] + sat for signal, sat in senders]
        self._stream, self._assembler, self.is_empty = None, None, True
        if sink.format.level == "symbols":
            self._stream = Stream(simulation.scenario, *senders[0], sink.options.level)
        elif sink.format.level == "records":
            self._assembler = Assembler(leaps=simulation.leaps, kinds=sink.kinds)

    def write(self, block: Block) -> None:
        if self._stream:
            samples, strings = self._stream.feed(block)
            self.is_empty &= not len(samples)
            self._sink.write_samples(samples, strings)
            return
        rows = block.strings
        rows = rows[np.isin(64 * rows["signal"].astype(int) + rows["sat"], self._codes)]
        if self._assembler or self._sink.needs:
            _pad(rows)
        if not self._assembler:
            self.is_empty &= not len(rows)
            self._sink.write_rows(rows)
            return
        for start in range(0, len(rows), _STEP):
            self._give(
                self._assembler.feed(check_strings(StringBatch(rows[start : start + _STEP]), rescue=False))
            )

    def finish(self) -> None:
        if self._assembler:
            self._give(self._assembler.flush())

    def _give(self, records: list[Record]) -> None:
        self.is_empty &= not records
        self._sink.write_records(records)


def _pad(rows: Rows) -> None:
    """A log has room for whole strings only, so a truncated one ends in zeros."""
    for signal, code in SIGNAL_CODES.items():
        rows["bits"][(rows["signal"] == code) & ~np.isin(rows["bits"], signal.string_lengths)] = (
            signal.string_bits
        )


def _check_apart(truth: Destination, names: Iterable[str]) -> None:
    if truth is not None and os.path.realpath(truth) in map(os.path.realpath, names):
        raise NavmsgError("the truth needs a file of its own")


def _open_truth(stack: ExitStack, path: Destination, simulation: Simulation) -> Sink | None:
    if path is None:
        return None
    entry = output_format(None if for_path(str(path)) else "jsonl", path)
    if entry.level != "records":
        raise NavmsgError(f"{path}: the truth is made of records, so name it like truth.jsonl")
    return stack.enter_context(open_sink(entry, path, WriteOptions(leaps=simulation.leaps), Summary()))


def _files(simulation: Simulation, entry: Format, path: str) -> dict[str, _Senders]:
    """The name of each file and its senders. Bare CDMA strings name their sender, though not in type 20."""
    signals, sats = (set(column) for column in zip(*simulation.senders, strict=True))
    by_signal = len(signals) > 1 and not entry.names_senders
    self_naming = entry.level == "strings" and all(signal.is_cdma for signal in signals)
    by_sat = len(sats) > 1 and not (entry.names_senders or self_naming)
    if path == "-" and (by_signal or by_sat):
        what, option = ("satellites", "--sat") if by_sat else ("signals", "--signal")
        raise NavmsgError(
            f"{entry.name} cannot tell {what} apart: choose one with {option}, or give -o for a file each"
        )
    stem, suffix = os.path.splitext(path)
    if suffix.lower() in (".gz", ".bz2", ".xz"):
        stem, inner = os.path.splitext(stem)
        suffix = inner + suffix
    stem += "_{signal}" * (by_signal and "{signal}" not in path) + "_R{sat}" * (
        by_sat and "{sat}" not in path
    )
    files: dict[str, _Senders] = {}
    for signal, sat in simulation.senders:
        name = (stem + suffix).replace("{signal}", signal.lower()).replace("{sat}", f"{sat:02d}")
        files.setdefault(name, []).append((signal, sat))
    return files
