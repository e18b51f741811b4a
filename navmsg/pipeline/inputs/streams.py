"""The streams of samples in one input, each through a framer of its own."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from navmsg import framing
from navmsg.batch import StringBatch
from navmsg.errors import InputError
from navmsg.formats.base import Samples
from navmsg.framing.senders import stated_senders
from navmsg.pipeline.inputs.options import Options
from navmsg.records import StreamName
from navmsg.signals import Signal

MAX_STREAMS = 256  # at a time
_PATIENCE = 32  # strings that wait for one which names its sender: two FDMA frames
_MOST_NOTES = 30


def new_framer(
    options: Options, signal: Signal | None = None, level: framing.Level | None = None
) -> "framing.Framer":
    """Set by the user's word, then by the `signal` and `level` that a file states."""
    read = options.read
    return framing.Framer(
        read.signal or signal,
        level=read.level or level,
        samples_per_symbol=read.samples_per_symbol,
        rescue=options.rescue,
        combine=options.rescue,
    )


class Streams:
    def __init__(self, name: str, options: Options) -> None:
        self._name, self._options = name, options
        self._open: dict[StreamName, _Stream] = {}
        self._notes: list[tuple[bool, str]] = []  # each with whether it is about a stream that gave nothing
        self._has_strings, self._count = False, 0

    def feed(self, samples: Samples) -> Iterator[StringBatch]:
        name = samples.stream
        if name not in self._open and len(samples.values):
            if len(self._open) == MAX_STREAMS:
                raise InputError(f"{self._name}: has more streams at a time than the limit of {MAX_STREAMS}")
            self._open[name] = _Stream(samples, self._count, self._options)
            self._count += 1
        if name in self._open:
            yield from filter(_holds_any, self._open[name].feed(samples).in_turn())
            if samples.ends:
                yield from self._end(name)

    def flush(self) -> Iterator[StringBatch]:
        return chain.from_iterable(map(self._end, list(self._open)))

    @property
    def notes(self) -> list[str]:
        """Beside streams with strings, those with none are told by their damage records alone."""
        notes = list(
            dict.fromkeys(note for is_idle, note in self._notes if not (is_idle and self._has_strings))
        )
        return notes[:_MOST_NOTES] + [f"{self._name}: and more such streams"] * (len(notes) > _MOST_NOTES)

    def _end(self, name: StreamName) -> Iterator[StringBatch]:
        stream = self._open.pop(name)
        batch = stream.flush()
        place = self._name if name is None else f"{self._name}, stream {name!r}"
        self._has_strings |= stream.has_strings
        words = [damage.cause for damage in batch.damage if not stream.has_strings] + stream.remarks
        if words and sum(is_idle != stream.has_strings for is_idle, _ in self._notes) <= _MOST_NOTES:
            self._notes.append((not stream.has_strings, f"{place}: {'; '.join(words)}"))
        return batch.in_turn()


def _holds_any(batch: StringBatch) -> bool:
    return bool(len(batch.rows) or batch.damage or batch.combined)


class _Stream:
    """One stream's framer, and what the file says of the stream.

    The sender that a file names counts once a string has borne it out, so the first strings wait for that.
    A tracker finds an FDMA satellite by its channel, which the antipodal one shares.
    """

    def __init__(self, first: Samples, number: int, options: Options) -> None:
        self._framer = new_framer(options, first.signal, first.level)
        self._label = StringBatch(stream=first.stream)
        self._number, self._named = number, first.sat
        self._held: list[StringBatch] = []
        # Where the rate changes, by the framer's count and by the input's.
        self._fed, self._read = [0], [first.start]
        self._repeat = 0
        self._contradiction: list[str] = []
        self.has_strings = False

    @property
    def remarks(self) -> list[str]:
        return self._framer.repairs + self._contradiction

    def feed(self, samples: Samples) -> StringBatch:
        values, pilot, repeat = samples.values, samples.pilot, samples.repeat
        if not len(values):
            return self._label
        if repeat != self._repeat:
            self._fed, self._read, self._repeat = (
                [*self._fed, self._fed[-1]],
                [*self._read, self._read[-1]],
                repeat,
            )
        self._fed[-1] += len(values) * repeat
        self._read[-1] += len(values)
        if repeat > 1:
            values, pilot = values.repeat(repeat), None if pilot is None else pilot.repeat(repeat)
        return self._named_in_turn(self._placed(self._framer.feed(values, pilot)), False)

    def flush(self) -> StringBatch:
        return replace(self._named_in_turn(self._placed(self._framer.flush()), True), ends=True)

    def _placed(self, batch: StringBatch) -> StringBatch:
        """With offsets that count the input's own samples."""
        rows, damage = batch.rows, batch.damage
        tables = [rows, *(each.rows for each in batch.combined)]
        for table in tables:
            table["stream"] = self._number & 0x7FFF
        self.has_strings |= len(rows) > 0
        if self._fed != self._read and _holds_any(batch):

            def moved(offset: ArrayLike, length: ArrayLike) -> tuple[Any, Any]:
                start, end = np.rint(
                    np.interp([offset, np.add(offset, length)], self._fed, self._read)
                ).astype(int)
                return start, end - start

            for table in tables:
                table["offset"], table["length"] = moved(table["offset"], table["length"])
            spans = [moved(each.offset, each.length) for each in damage]
            damage = [
                replace(each, offset=int(at), length=int(n))
                for each, (at, n) in zip(damage, spans, strict=True)
                if n
            ]
        return StringBatch(rows, damage, combined=batch.combined)

    def _named_in_turn(self, batch: StringBatch, last: bool) -> StringBatch:
        if self._named is not None:
            self._held += [batch] * _holds_any(batch)
            batch = StringBatch.join(self._held)
            tables = [batch.rows[:_PATIENCE], *(each.rows for each in batch.combined)]
            stated = np.concatenate([stated_senders(table) for table in tables])
            if not (stated.any() or last or len(stated) >= _PATIENCE):
                return self._label
            is_cdma = bool(self._framer.signal and self._framer.signal.is_cdma)
            sender = int(stated[stated > 0][0]) if stated.any() else self._named if is_cdma else None
            if sender == self._named:
                self._label = replace(self._label, presumed_sat=sender)
            elif sender:
                self._contradiction = [
                    f"the file names R{self._named:02d}, but the strings are those of R{sender:02d}"
                ]
            self._named, self._held = None, []
        return replace(self._label, rows=batch.rows, damage=batch.damage, combined=batch.combined)
