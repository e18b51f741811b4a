"""Any inputs to one output: the job behind `navmsg decode` and `navmsg encode`.

An input that cannot be read does not stop the rest; its message goes into the summary.
"""

import os
import pickle
import zlib
from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import Any, NamedTuple, TypeAlias, Unpack

from navmsg.batch import Rows, StringBatch
from navmsg.errors import InputError, NavmsgError
from navmsg.formats.base import WriteOptions
from navmsg.framing import Level
from navmsg.io import overwrite
from navmsg.io.output import Destination
from navmsg.io.source import is_stored, will_read
from navmsg.message.delivery.bulk import Bulk, Records
from navmsg.pipeline.inputs.assembling import assemble
from navmsg.pipeline.inputs.objects import is_text
from navmsg.pipeline.inputs.options import DecodeKeywords, Options
from navmsg.pipeline.inputs.reading import Block, Input, Progress, name_of, read_blocks, read_items
from navmsg.pipeline.sink import NothingWrittenError, Sink, open_sink, output_format
from navmsg.pipeline.summary import Summary
from navmsg.records import Almanac, Ephemeris, Need

_Product: TypeAlias = Rows | Records
_STRINGS = frozenset({"string"})


class _Task(NamedTuple):
    """One input, and what the output needs of it."""

    source: Input
    options: Options
    kinds: frozenset[str] | None
    needs: Need | None
    bare_rows: bool
    checked: bool

    @classmethod
    def of(cls, source: Input, options: Options, sink: Sink, *, encoding: bool = False) -> "_Task":
        kinds = _STRINGS if encoding else sink.kinds
        bare_rows = sink.format.level != "records" and not sink.needs and options.sat is None
        return cls(
            source, options, kinds, sink.needs, bare_rows, not encoding or sink.format.level == "records"
        )

    def products(self, summary: Summary, progress: Progress | None = None) -> Iterator[_Product]:
        blocks = self._blocks(summary, progress)
        if self.bare_rows:
            for block in blocks:
                if isinstance(block, StringBatch):
                    summary.count(block)
                    yield block.rows
        else:
            yield from assemble(blocks, self.options, summary, self.kinds, self.needs)

    def _blocks(self, summary: Summary, progress: Progress | None) -> Iterator[Block]:
        """An error ends the blocks as the end of the input would."""
        blocks = read_blocks(self.source, self.options, summary, progress, self.checked)
        try:
            yield from _strings_only(blocks, self.source) if self.kinds == _STRINGS else blocks
        except InputError as error:
            summary.errors.append(str(error))


def _strings_only(blocks: Iterable[Block], source: Input) -> Iterator[Block]:
    has_strings = has_records = False
    options: set[str] = set()  # of the simulator, that could take these records
    for block in blocks:
        if isinstance(block, StringBatch):
            has_strings |= len(block.rows) > 0 or not block.stored
            yield block
            continue
        has_records |= block.kind != "damage"
        if isinstance(block, Ephemeris) and block.epoch and block.sat:
            options.add("--nav")
        elif isinstance(block, Almanac) and block.moscow_date:
            options.add("--almanac")
    if has_records and not has_strings:
        advice = f"; navmsg simulate {' or '.join(sorted(options))} can broadcast them" if options else ""
        cause = "holds records but no strings, and records lack bits that strings have"
        raise InputError(f"{name_of(source)}: {cause}{advice}")


@overwrite.job()
def convert(
    sources: list[Input] | tuple[Input, ...] | Input,
    path: Destination = None,
    *,
    to: str | None = None,
    to_level: Level = "symbols",
    kind: str | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
    progress: Progress | None = None,
    **keywords: Unpack[DecodeKeywords],
) -> Summary:
    """Decode each input by itself and write all in order, to standard output if there is no path.

    If nothing is found, no file is written. If an input fails and the file exists, it is kept and the
    output goes beside it with the suffix `.partial`. `kind` keeps one kind of record only.
    """
    options, summary = Options.of(keywords), Summary()
    inputs: list[Any] = list(sources) if isinstance(sources, list | tuple) else [sources]
    if inputs and all(map(is_text, inputs)):  # as `encode` gives them
        inputs = [inputs]
    will_read(*inputs)
    written = WriteOptions(level=to_level, kind=kind, leaps=options.read.leaps)
    with suppress(NothingWrittenError), open_sink(output_format(to, path), path, written, summary) as sink:
        tasks = [_Task.of(source, options, sink) for source in inputs]
        if scheduler or (jobs != 1 and len(tasks) > 1):
            products = _spread_products(tasks, summary, jobs, scheduler, progress)
        else:
            products = (
                product
                for task in tasks
                if not summary.interrupted
                for product in task.products(summary, progress)
            )
        try:
            _drain(products, sink)
        except BrokenPipeError:
            _try_the_starts(inputs[1:], options, summary)
            raise
    return summary


def encode_file(
    source: Input,
    path: Destination = None,
    *,
    to: str | None = None,
    to_level: Level = "symbols",
    progress: Progress | None = None,
    **keywords: Unpack[DecodeKeywords],
) -> Summary:
    """As `convert` for the strings of a file alone. A string given with wrong check bits keeps them."""
    options, summary = Options.of(keywords), Summary()
    written = WriteOptions(level=to_level, leaps=options.read.leaps)
    with suppress(NothingWrittenError), open_sink(output_format(to, path), path, written, summary) as sink:
        _drain(_Task.of(source, options, sink, encoding=True).products(summary, progress), sink)
    return summary


def _drain(products: Iterable[_Product], sink: Sink) -> None:
    found = sink.options.kind == "damage"
    for product in products:
        if isinstance(product, Bulk | list):
            sink.write_records(product)
            found = found or isinstance(product, Bulk) or any(record.kind != "damage" for record in product)
        else:
            sink.write_rows(product)
            found = found or len(product) > 0
        sink.flush()
    if not found:
        raise NothingWrittenError


def _try_the_starts(inputs: Iterable[Input], options: Options, summary: Summary) -> None:
    """A closed pipe ends the work, but must not hide a file that is missing or of no known format."""
    for source in filter(is_stored, inputs):
        try:
            next(read_items(source, options, Summary()), None)
        except InputError as error:
            if str(error) not in summary.errors:
                summary.errors.append(str(error))


def _spread_products(
    tasks: list[_Task], summary: Summary, jobs: int, scheduler: str | None, progress: Progress | None
) -> Iterator[_Product]:
    from navmsg.pipeline.executor import spread

    for task in tasks:
        if not isinstance(task.source, str | os.PathLike) or task.source == "-":
            raise NavmsgError("several jobs need named files: standard input cannot be shared out")
    results = spread(_run_packed, tasks, jobs=jobs, scheduler=scheduler)
    for done, (packed, part, files) in enumerate(results, 1):
        will_read(*files)
        summary.add(part)
        yield from (pickle.loads(zlib.decompress(product)) for product in packed)
        if progress:
            progress(done, len(tasks))


def _run_packed(task: _Task) -> tuple[list[bytes], Summary, list[str]]:
    """A worker holds a whole input's products until their turn comes, so it packs them.

    It also names the files that it read, as only a reader knows an input's companions.
    """
    summary = Summary()
    with overwrite.job() as files:
        packed = [zlib.compress(pickle.dumps(product), 1) for product in task.products(summary)]
    return packed, summary, list(files.read.values())
