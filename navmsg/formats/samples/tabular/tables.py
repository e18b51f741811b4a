"""A table of numbers, a sample or a few to a row, as streams. Its start decides how it is read."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from navmsg.errors import InputError
from navmsg.formats.base import ReadOptions, Samples
from navmsg.formats.samples.numbers import could_be_symbols, signed
from navmsg.formats.samples.tabular import channels, column_names
from navmsg.formats.samples.tabular.channels import Channel
from navmsg.formats.samples.tabular.column_names import Role
from navmsg.formats.samples.tabular.evidence import are_one_signal, is_wrapped, strings_in
from navmsg.formats.samples.tabular.streams import Log, Splitter
from navmsg.io.source import Source
from navmsg.records import StreamName

MAX_COLUMNS = 256  # a wider table has its streams in its rows
FIRST_WORD = 2.0**60
"""A cell with a word in it, such as R11, holds this number times the word's place in a list, from 1."""

_START_CELLS = 1 << 21
_PATIENCE = 3000  # rows, an FDMA frame of symbols, for which a satellite may be absent and not end its stream


def read(
    source: Source,
    pieces: Iterable[NDArray[Any]],
    names: Sequence[str],
    options: ReadOptions,
    *,
    first: int = 1,
    words: Sequence[str] = (),
) -> Iterator[Samples]:
    """Columns with no names are numbered from `first`."""
    held: list[NDArray[Any]] = []
    table: _Table | None = None
    failure, cells, tried = None, 0, 0

    def decided(*, is_last: bool, is_whole: bool) -> "_Table":
        try:
            return _Table(np.concatenate(held), names, first, words, options, is_last, is_whole)
        except InputError as error:
            raise failure or source.error(None, str(error)) from None

    try:
        for piece in filter(len, pieces):
            if table:
                yield from table.feed(piece)
                continue
            held.append(piece)
            cells += piece.size
            if cells >= _START_CELLS or (source.live and cells > 1.3 * tried):
                table, tried = decided(is_last=cells >= _START_CELLS, is_whole=False), cells
                yield from table.feed(table.start)
    except InputError as error:
        failure = error
    if held and not table:
        table = decided(is_last=True, is_whole=True)
        yield from table.feed(table.start)
    if table:
        yield from table.flush()
    if failure:
        raise failure


class _Table:
    """False until its start shows which columns are channels."""

    def __init__(
        self,
        start: NDArray[Any],
        names: Sequence[str],
        first: int,
        words: Sequence[str],
        options: ReadOptions,
        is_last: bool,
        is_whole: bool,
    ) -> None:
        self.start, self._words, self._options = start, words, options
        self._roles = _roles(start, names) if options.streams != "one" else {}
        labels = [*map(column_names.stream_name, names)] or list(range(first, first + start.shape[1]))
        self._keys: dict[tuple[float, ...], int] = {}

        def chosen(rows: NDArray[Any], skipped: set[int]) -> list[Channel]:
            named = channels.by_name(rows, names, options)
            return named or channels.by_evidence(rows, labels, skipped, options, is_whole=is_whole)

        if not self._key_columns and options.streams != "one":
            for index in _likely_keys(start):
                parts = [start[start[:, index] == key] for key in np.unique(start[:, index])]
                for channel in chosen(max(parts, key=len), {index})[:1]:
                    if len(channel.columns) <= 2 and _parts_channels(
                        start[:, index], channel.samples(start), options
                    ):
                        self._roles["sat"] = index
        keys, skipped = self._keys_of(start), set(self._roles.values())
        self._channels = chosen(start[keys == np.bincount(keys).argmax()], skipped)
        if not is_last and not any(could_be_symbols(each.samples(start[-512:])) for each in self._channels):
            self._channels = []  # too early to tell hard decisions from soft ones
        elif not self._channels:
            self._channels = channels.by_default(start, names, skipped)
        self._starts = [each.samples(start) for each in self._channels]
        is_dump = (
            "counter" in self._roles
            and "channel" not in self._roles
            and np.mean(keys[1:] != keys[:-1]) < 0.05
        )
        self._splitters = [
            Splitter(lambda key, name=each.name: self._name(key, name), 1 if is_dump else _PATIENCE)  # type: ignore[misc]
            for each in self._channels
        ]

    def __bool__(self) -> bool:
        return bool(self._channels)

    def feed(self, rows: NDArray[Any]) -> Iterator[Samples]:
        for channel, like, splitter in zip(self._channels, self._starts, self._splitters, strict=True):
            values = signed(channel.samples(rows), like)
            pilot = channel.pilot.samples(rows) if channel.pilot else None
            if not self._roles or len(values) != len(rows):
                yield Samples(values, stream=channel.name, sat=column_names.sat_in(channel.name), pilot=pilot)
                continue
            counts = rows[:, self._roles["counter"]].real if "counter" in self._roles else None
            yield from splitter.feed(Log(values, self._keys_of(rows), self._sats(rows), counts, pilot))

    def flush(self) -> Iterator[Samples]:
        for splitter in self._splitters:
            yield from splitter.flush()

    @property
    def _key_columns(self) -> list[int]:
        """Where both are given, the channel is the stream and the satellite only ends it."""
        roles: tuple[Role, ...] = ("channel" if "channel" in self._roles else "sat", "signal")
        return [self._roles[role] for role in roles if role in self._roles]

    def _keys_of(self, rows: NDArray[Any]) -> NDArray[np.intp]:
        if not self._key_columns:
            return np.zeros(len(rows), np.intp)
        keys, places = np.unique(_cells(rows[:, self._key_columns]), axis=0, return_inverse=True)
        numbers = [self._keys.setdefault(tuple(key), len(self._keys)) for key in keys.tolist()]
        numbered: NDArray[np.intp] = np.array(numbers)[places.ravel()]
        return numbered

    def _sats(self, rows: NDArray[Any]) -> NDArray[Any] | None:
        if "sat" not in self._roles:
            return None
        cells, places = np.unique(_cells(rows[:, self._roles["sat"]]), return_inverse=True)
        sats: NDArray[Any] = np.array([column_names.sat_in(self._text(cell)) or cell for cell in cells])[
            places
        ]
        return sats

    def _name(self, key: int, channel: StreamName) -> StreamName:
        cells = list(self._keys)[key] if self._keys else ()
        parts = [*map(self._text, cells), *([] if channel is None else [str(channel)])]
        return column_names.stream_name(" ".join(parts)) if parts else None

    def _text(self, cell: float) -> str:
        with suppress(IndexError, OverflowError):
            if cell >= FIRST_WORD:
                return self._words[int(cell / FIRST_WORD) - 1]
        return f"{cell:.15g}" if np.isfinite(cell) else "unnamed"


def _cells(columns: NDArray[Any]) -> NDArray[np.float64]:
    """Empty cells are equal to one another."""
    return np.nan_to_num(columns.real.astype(np.float64), nan=-np.inf)


def _roles(start: NDArray[Any], names: Sequence[str]) -> dict[Role, int]:
    roles: dict[Role, int] = {}
    for index, name in enumerate(names):
        cells = np.nan_to_num(start[:, index].real)
        if (role := column_names.role_of(name)) and (role == "counter" or (cells == np.rint(cells)).all()):
            roles.setdefault(role, index)
    varies = {role: len(np.unique(_cells(start[:, index]))) > 1 for role, index in roles.items()}
    if "signal" in roles and not (varies["signal"] and (start[:, roles["signal"]].real > 0).all()):
        del roles["signal"]  # it is the same throughout, or holds the samples
    if "channel" in roles and not varies["channel"]:
        data = start.shape[1] - len(roles)
        if "sat" in roles or not data:
            del roles["channel"]
    return {} if len(roles) == start.shape[1] else roles


def _likely_keys(start: NDArray[Any]) -> Iterator[int]:
    """Columns of a few whole numbers that take turns, or that seldom change."""
    for index in range(start.shape[1] if start.shape[1] <= 16 else 0):
        cells = start[:, index].real
        if (cells == np.rint(cells)).all() and 1 < (count := len(np.unique(cells))) <= min(
            64, len(cells) // 100
        ):
            changes = np.mean(cells[1:] != cells[:-1])
            if changes < 0.005 or (changes > 0.9 and np.mean(cells[count:] == cells[:-count]) > 0.9):
                yield index


def _parts_channels(keys: NDArray[Any], values: NDArray[Any], options: ReadOptions) -> bool:
    """Whether a column of unknown meaning does. It may as well count prompts, or flag a lock."""
    found = [strings_in(values[keys == key], options) for key in np.unique(keys)]
    joints = np.flatnonzero(keys[1:] != keys[:-1]) + 1
    if 2 * len(joints) > len(keys):
        return any(map(len, found)) and not are_one_signal(found)
    return sum(len(rows) > 0 for rows in found) > 1 and not is_wrapped([signed(values)], joints, options)
