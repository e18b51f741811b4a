"""MATLAB files of version 5 (through SciPy) and 7.3 (which is HDF5, through h5py).

A file is searched for a tracker's results: a struct, or the top level, that has prompt columns under their
usual names. Failing that, it is searched for a plain array that holds strings.
"""

import re
import tempfile
import warnings
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import replace
from itertools import zip_longest
from typing import IO, Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from navmsg.errors import NavmsgError
from navmsg.formats.base import Item, ReadOptions, Samples
from navmsg.formats.samples.tabular import arrays, column_names, evidence, tables
from navmsg.io.source import Source

_Fields: TypeAlias = dict[str, Any]
"""The numeric arrays of one struct, as stored: by columns, so with MATLAB's axes reversed."""

_FEWEST = 85  # samples: the shortest string as bits
_DEEPEST = 8
_STEP = 1 << 16


def sniff(source: Source) -> bool:
    return bool(re.match(rb"MATLAB [57]\.\d MAT-file|\x89HDF\r", source.head))


def read(source: Source, options: ReadOptions) -> Iterator[Item]:
    with ExitStack() as stack:
        file = stack.enter_context(tempfile.TemporaryFile())  # both libraries seek
        file.writelines(source.chunks())
        file.seek(0)
        try:
            is_hdf5 = source.head.startswith((b"MATLAB 7.3", b"\x89HDF"))
            structs = dict(_hdf5_structs(file, stack) if is_hdf5 else _version_5_structs(file))
            yield from _read_structs(source, structs, options)
        except ImportError:
            raise source.error(None, "this needs SciPy and h5py: pip install 'navmsg[matlab]'") from None
        except NavmsgError:
            raise
        except Exception as error:  # a damaged file fails in many ways, and HDF5 only when it is read
            raise source.error(None, f"is no whole MATLAB file of version 5 or 7.3: {error}") from None


def _read_structs(source: Source, structs: dict[str, _Fields], options: ReadOptions) -> Iterator[Item]:
    plain = {
        f"{path}.{name}".strip("."): array
        for path, fields in structs.items()
        for name, array in fields.items()
        if array.size >= _FEWEST
    }
    tracked = {path: fields for path, fields in structs.items() if _prompts(fields, options) is not None}
    choices = sorted({*map(_variable, tracked)} - {""}) or list(plain)
    if wanted := options.variable:
        tracked = {path: fields for path, fields in tracked.items() if _is_within(path, wanted)}
        plain = {path: array for path, array in plain.items() if _is_within(path, wanted)}
    elif not tracked and len(plain) > 1:
        plain = {
            path: array for path, array in plain.items() if evidence.holds_strings(_start(array))
        } or plain
    found = list(dict.fromkeys(map(_variable, tracked or plain)))
    if not found:
        cause = f"has no variable {wanted!r} with samples" if wanted else "holds no array of samples"
        raise source.error(None, cause + f": choose with --variable from {_listed(choices)}" * bool(choices))
    if len(found) > 1:
        raise source.error(
            None, f"several variables may hold the symbols: choose with --variable from {_listed(found)}"
        )
    if tracked:
        readers = {path: _read_tracked(source, fields, options) for path, fields in tracked.items()}
    else:
        readers = {
            path: arrays.read(source, array, options, first=1, by_columns=True)
            for path, array in plain.items()
        }
    if len(readers) == 1 and not any(_scalar_sat(fields) is not None for fields in tracked.values()):
        yield from next(iter(readers.values()))
        return
    sats = [_scalar_sat(tracked.get(path, {})) for path in readers]
    yield from _side_by_side(list(readers.values()), sats, list(readers))


def _side_by_side(readers: list[Iterator[Item]], sats: list[int | None], paths: list[str]) -> Iterator[Item]:
    """The elements of a struct array, each named by its PRN or, where those repeat, by its place."""
    by_sat = None not in sats and len(set(sats)) == len(sats)
    for items in zip_longest(*readers):
        for item, sat, path in zip(items, sats, paths, strict=True):
            if isinstance(item, Samples):
                name = sat if by_sat else int((re.findall(r"\((\d+)\)", path) or [1])[-1])
                own = name if item.stream is None else f"{name} {item.stream}"
                yield replace(item, stream=own, sat=item.sat or (sat if sat in range(1, 64) else None))
            elif item:
                yield item


def _prompts(fields: _Fields, options: ReadOptions) -> Any:
    """The array that shows a struct to be a tracker's results, if there is one."""
    names = [name for name, array in fields.items() if array.size >= _FEWEST]
    if options.column:
        names = [name for name in names if name.casefold() in options.column.casefold().split(",")]
    else:
        names = [names[index] for index in column_names.likely_prompts(names)]
    return fields[names[0]] if names else None


def _read_tracked(source: Source, fields: _Fields, options: ReadOptions) -> Iterator[Item]:
    """The arrays that are as large as the prompts make a table, or one for each channel of a matrix."""
    shape = _prompts(fields, options).shape
    columns = {name: array for name, array in fields.items() if sorted(array.shape) == sorted(shape)}
    length, channels = max(shape), int(np.prod(shape)) // max(shape)

    def table(channel: int) -> Iterator[Item]:
        pieces = (
            np.column_stack([_slice(array, channel, first) for array in columns.values()])
            for first in range(0, length, _STEP)
        )
        return tables.read(source, pieces, list(columns), options)

    if channels == 1:
        return table(0)
    listed = _sats(fields, channels)
    paths = [f"({channel + 1})" for channel in range(channels)]
    return _side_by_side([table(channel) for channel in range(channels)], listed, paths)


def _slice(array: Any, channel: int, first: int) -> NDArray[Any]:
    along = int(np.argmax(array.shape))
    index = [channel if size > 1 else 0 for size in array.shape]
    return np.asarray(array[(*index[:along], slice(first, first + _STEP), *index[along + 1 :])])


def _sats(fields: _Fields, count: int) -> list[int | None]:
    for name, array in fields.items():
        if array.size == count and column_names.role_of(name) == "sat":
            return [int(sat.real) if np.isfinite(sat) else None for sat in np.ravel(array[...])]
    return [None] * count


def _scalar_sat(fields: _Fields) -> int | None:
    return _sats(fields, 1)[0]


def _start(array: Any) -> NDArray[Any]:
    return np.asarray(array[tuple(slice(_STEP if size == max(array.shape) else 64) for size in array.shape)])


def _variable(path: str) -> str:
    return re.sub(r"\(\d+\)", "", path)


def _is_within(path: str, wanted: str) -> bool:
    return any(re.match(rf"(?i){re.escape(wanted)}($|[.(])", each) for each in (path, _variable(path)))


def _listed(names: list[str]) -> str:
    return ", ".join(map(repr, names[:20])) + ", ..." * (len(names) > 20)


def _version_5_structs(file: IO[bytes]) -> Iterator[tuple[str, _Fields]]:
    from scipy.io import loadmat

    with warnings.catch_warnings(action="ignore"):
        variables = loadmat(file)
    return _structs("", {name: value for name, value in variables.items() if not name.startswith("__")}, 0)


def _structs(path: str, members: dict[str, Any], depth: int) -> Iterator[tuple[str, _Fields]]:
    """A struct and all those within it. A cell counts as a struct with one unnamed field."""
    members = {name: value for name, value in members.items() if isinstance(value, np.ndarray)}
    yield path, {name: value.T for name, value in members.items() if value.dtype.kind in "biufc"}
    for name, value in members.items():
        if value.dtype.hasobject and depth < _DEEPEST:
            for number, element in enumerate(value.ravel("F"), 1):
                inner = {key: element[key] for key in value.dtype.names or ()} or {"": element}
                yield from _structs(
                    f"{path}.{name}".strip(".") + f"({number})" * (value.size > 1), inner, depth + 1
                )


def _hdf5_structs(file: IO[bytes], stack: ExitStack) -> Iterator[tuple[str, _Fields]]:
    import h5py

    root = stack.enter_context(h5py.File(file, "r"))

    def members_of(group: Any) -> dict[str, Any]:
        """Links to other files are not followed."""
        names = [name for name in group if isinstance(group.get(name, getlink=True), h5py.HardLink)]
        return {name: group[name] for name in names if not name.startswith("#")}

    def structs(path: str, members: dict[str, Any], depth: int) -> Iterator[tuple[str, _Fields]]:
        data = {name: each for name, each in members.items() if isinstance(each, h5py.Dataset)}
        yield path, {name: _Dataset(each) for name, each in data.items() if _is_numeric(each)}
        if depth == _DEEPEST:
            return
        # A struct array is a group with an array of references for each field; a cell is one such array.
        lists = {name: each[...].ravel() for name, each in data.items() if h5py.check_ref_dtype(each.dtype)}
        cells = {name: lists.pop(name) for name in list(lists) if "MATLAB_class" in data[name].attrs}
        for number, references in enumerate(zip(*lists.values(), strict=False), 1):
            element = {name: root[each] for name, each in zip(lists, references, strict=True)}
            yield from structs(f"{path}({number})", element, depth + 1)
        for name, references in cells.items():
            for number, each in enumerate(references, 1):
                yield from structs(f"{path}.{name}".strip(".") + f"({number})", {"": root[each]}, depth + 1)
        for name, each in members.items():
            if isinstance(each, h5py.Group):
                yield from structs(f"{path}.{name}".strip("."), members_of(each), depth + 1)

    return structs("", members_of(root), 0)


def _is_numeric(dataset: Any) -> bool:
    if dataset.attrs.get("MATLAB_class") == b"char" or dataset.attrs.get("MATLAB_empty") or not dataset.shape:
        return False
    is_local = not (dataset.external or dataset.is_virtual)
    return is_local and (dataset.dtype.kind in "biufc" or dataset.dtype.names == ("real", "imag"))


class _Dataset:
    """An HDF5 array that is read as it is sliced. MATLAB stores a complex number as a pair of fields."""

    def __init__(self, dataset: Any) -> None:
        self._dataset, self.shape, self.size = dataset, dataset.shape, dataset.size

    def __getitem__(self, index: Any) -> NDArray[Any]:
        values: NDArray[Any] = self._dataset[index]
        return values["real"] + 1j * values["imag"] if values.dtype.names else values
