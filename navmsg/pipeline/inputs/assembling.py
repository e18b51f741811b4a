"""The blocks of one input to the records that the user asked for, in parts of bounded size."""

from collections.abc import Iterable, Iterator
from itertools import chain
from typing import TypeVar

from navmsg.batch import StringBatch
from navmsg.errors import InputError, NavmsgError
from navmsg.message.assembler import OF_THE_STREAM, Assembler, StoredAssembler
from navmsg.message.delivery.bulk import Bulk, Records, objects_of
from navmsg.pipeline.inputs.options import DecodeKeywords, Options
from navmsg.pipeline.inputs.reading import Block, Input, Progress, read_blocks
from navmsg.pipeline.summary import Summary
from navmsg.records import Almanac, Ephemeris, FdmaEphemeris, Finding, Need, Record, String
from navmsg.signals import Signal

_Records = TypeVar("_Records", bound=Records)

_UNDATED = "some {} have no date, as the input gives none: say it with --date"
_UNNAMED = "some ephemerides name no satellite: say it with --sat"


def new_assembler(
    options: Options, kinds: Iterable[str] | None = None, needs: Need | None = None, *, stored: bool = False
) -> Assembler:
    return (StoredAssembler if stored else Assembler)(
        utc_date=options.read.utc_date,
        presumed_sat=options.sat,
        leaps=options.read.leaps,
        kinds=kinds,
        needs=needs,
    )


def selected(records: _Records, options: Options) -> _Records | list[Record]:
    if options.sat is None and options.read.signal is None:
        return records
    choice = options.sat, options.read.signal
    if (
        isinstance(records, Bulk)
        and all(records.derive(_is_selected, *choice))
        and selected(records.others, options) == records.others
    ):
        return records
    return [record for record in records if _is_selected(record, *choice)]


def assemble(
    blocks: Iterable[Block],
    options: Options,
    summary: Summary,
    kinds: frozenset[str] | None = None,
    needs: Need | None = None,
) -> Iterator[Records]:
    noted: set[str] = set()
    needs = None if needs == "channel" and kinds and "ephemeris" not in kinds else needs
    for records in _assembled(iter(blocks), options, summary, kinds, needs):
        _note_findings(objects_of(records), summary, noted)
        wanted = records
        if kinds is not None and any(record.kind not in kinds for record in objects_of(records)):
            wanted = [record for record in records if record.kind in kinds]
        _advise(objects_of(records if needs == "time" else wanted), options, summary)
        if records := selected(wanted, options):
            _count(records, summary, with_strings=options.sat is not None)
            yield records


def read_records(
    source: Input,
    kinds: frozenset[str],
    summary: Summary,
    keywords: DecodeKeywords,
    progress: Progress | None = None,
) -> Iterator[Record]:
    """All that can be read. An input that fails part-way leaves its message in `summary`."""
    options, found = Options.of(keywords), False
    try:
        for records in assemble(read_blocks(source, options, summary, progress), options, summary, kinds):
            found = True
            yield from records
    except InputError as error:
        if not found:
            raise
        summary.errors.append(str(error))


def _count(records: Records, summary: Summary, *, with_strings: bool) -> None:
    """Unless one satellite is selected, strings and damage are counted by the batch, made or not."""
    for record in records if with_strings else objects_of(records):
        if with_strings or record.kind not in OF_THE_STREAM:
            summary.found[record.kind] += 1
            summary.combined += isinstance(record, Ephemeris) and record.copies is not None
            summary.corrected += isinstance(record, String) and bool(record.rescue)


def _note(summary: Summary, note: str) -> None:
    if note not in summary.notes:
        summary.notes.append(note)


def _note_findings(records: list[Record], summary: Summary, noted: set[str]) -> None:
    """The first of a file's records that each rule changed or refused: most outputs hold no findings."""
    for found in records:
        if isinstance(found, Finding) and found.offset is None and found.rule in {"epoch", "range"} - noted:
            noted.add(found.rule)
            outcome = ", so it is left out" if found.rule == "range" else ""
            _note(summary, f"{found.detail}{outcome}; navmsg check lists all such records")


def _advise(records: list[Record], options: Options, summary: Summary) -> None:
    for record in records:
        if isinstance(record, Ephemeris | Almanac) and not options.read.utc_date:
            if isinstance(record, Ephemeris) and not record.epoch:
                _note(summary, _UNDATED.format("ephemerides"))
            elif isinstance(record, Almanac) and record.day_number and not record.moscow_date:
                _note(summary, _UNDATED.format("almanacs"))
        if isinstance(record, FdmaEphemeris) and (record.sat, record.channel, record.stream) == (None,) * 3:
            _note(summary, _UNNAMED)


def _assembled(
    blocks: Iterator[Block],
    options: Options,
    summary: Summary,
    kinds: frozenset[str] | None,
    needs: Need | None,
) -> Iterator[Records]:
    first = next(blocks, StringBatch())
    assembler = new_assembler(options, kinds, needs, stored=isinstance(first, StringBatch) and first.stored)
    try:
        for block in chain([first], blocks):
            if isinstance(block, Record):
                summary.found["damage"] += block.kind == "damage" and options.sat is None
                yield assembler.admit(block)
                continue
            if options.sat is None:
                summary.count(block)
            yield from assembler.feed_in_steps(block)
    except NavmsgError:
        yield assembler.flush()
        raise
    yield assembler.flush()


def _is_selected(record: Record, sat: int | None, signal: Signal | None) -> bool:
    """What belongs to no satellite or signal in particular is kept; a string of an unknown sender is not."""
    own_signal, sender = getattr(record, "signal", None), getattr(record, "sat", None)
    if isinstance(record, Almanac) and record.sender is not None:
        sender = record.sender
    if signal and own_signal and own_signal.string_bits != signal.string_bits:
        return False
    return sat in (None, sender) or (sender is None and record.kind not in ("string", "ephemeris"))
