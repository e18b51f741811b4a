"""The blocks of one input to the records that the user asked for, in lists of bounded size."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

from navmsg.batch import NO_CHANNEL, StringBatch
from navmsg.errors import NavmsgError
from navmsg.message import Assembler
from navmsg.message.fdma.thinning import IMMEDIATE_KINDS, thinned
from navmsg.pipeline.options import Options
from navmsg.pipeline.reading import Block
from navmsg.pipeline.summary import Summary
from navmsg.records import Almanac, Ephemeris, FdmaEphemeris, Finding, Record, String
from navmsg.signals import Signal

_STEP = 4096  # strings made into records at a time
_PATIENCE = 2048  # strings after which a file with no other records is taken to have none
_OF_THE_STREAM = ("string", "damage")
_UNDATED = "some {} have no date, as the input gives none: say it with --date"
_UNNAMED = "some ephemerides name no satellite: say it with --sat"


def new_assembler(options: Options, kinds: Iterable[str] | None = None) -> Assembler:
    return Assembler(
        utc_date=options.read.utc_date, presumed_sat=options.sat, leaps=options.read.leaps, kinds=kinds
    )


def selected(records: list[Record], options: Options) -> list[Record]:
    if options.sat is None and options.read.signal is None:
        return records
    return [record for record in records if _is_selected(record, options.sat, options.read.signal)]


def assemble(
    blocks: Iterable[Block],
    options: Options,
    summary: Summary,
    kinds: frozenset[str] | None = None,
    *,
    thin: bool = False,
) -> Iterator[list[Record]]:
    """`thin`: of FDMA strings that come with their channel, only ephemerides and time offsets are of use."""
    for records in _assembled(blocks, options, summary, kinds, thin):
        if records := selected(records, options):
            _count(records, summary, with_strings=options.sat is not None)
            yield records


def _count(records: list[Record], summary: Summary, *, with_strings: bool) -> None:
    """Unless one satellite is selected, strings and damage are counted by the batch, made or not."""
    for record in records:
        if with_strings or record.kind not in _OF_THE_STREAM:
            summary.found[record.kind] += 1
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


def _advise(records: list[Record], options: Options, summary: Summary) -> list[Record]:
    for record in records:
        if isinstance(record, Ephemeris | Almanac) and not options.read.utc_date:
            if isinstance(record, Ephemeris) and not record.epoch:
                _note(summary, _UNDATED.format("ephemerides"))
            elif isinstance(record, Almanac) and record.day_number and not record.moscow_date:
                _note(summary, _UNDATED.format("almanacs"))
        if isinstance(record, FdmaEphemeris) and (record.sat, record.channel, record.stream) == (None,) * 3:
            _note(summary, _UNNAMED)
    return records


def _assembled(
    blocks: Iterable[Block], options: Options, summary: Summary, kinds: frozenset[str] | None, thin: bool
) -> Iterator[list[Record]]:
    assembler, choice = new_assembler(options, kinds), _StoredOrAssembled()
    of_files = new_assembler(options, kinds and kinds | {"finding"})
    suspects: set[int] = set()
    noted: set[str] = set()
    try:
        for block in blocks:
            if isinstance(block, Record):
                summary.found["damage"] += block.kind == "damage" and options.sat is None
                choice.note_stored(block)
                # A receiver's own ephemerides repeat those of the strings beside them.
                beside = getattr(block, "decoded_by_receiver", False) and not choice.has_stored_strings
                wanted = kinds is None or block.kind in kinds or block.kind == "finding"
                records = (assembler if beside else of_files).admit(block) if wanted else []
                _note_findings(records, summary, noted)
                records = [record for record in records if kinds is None or record.kind in kinds]
                yield _advise(records, options, summary)
                continue
            if options.sat is None:
                summary.count(block)
            immediate = kinds is not None and kinds <= IMMEDIATE_KINDS
            if immediate or (thin and (block.rows["channel"] != NO_CHANNEL).any()):
                block = thinned(block, suspects)
            for part in _parts(block):
                records = choice.assembled(assembler.feed(part), len(part.rows), block.stored)
                yield _advise(records, options, summary)
    except NavmsgError:
        yield _advise(choice.finish(assembler.flush()), options, summary)
        raise
    yield _advise(choice.finish(assembler.flush()), options, summary)


def _parts(batch: StringBatch) -> Iterator[StringBatch]:
    damage = list(batch.damage)
    for start in range(_STEP, len(batch.rows), _STEP):
        limit = batch.rows["offset"][start]
        count = next((index for index, entry in enumerate(damage) if entry.offset >= limit), len(damage))
        yield replace(batch, rows=batch.rows[start - _STEP : start], damage=damage[:count], ends=False)
        del damage[:count]
    yield replace(batch, rows=batch.rows[max(len(batch.rows) - 1, 0) // _STEP * _STEP :], damage=damage)


class _StoredOrAssembled:
    """JSON Lines may hold both strings and the records made of them. Stored records count, with the dates
    they were given; strings are assembled anew only in a file that has no others.
    """

    def __init__(self) -> None:
        self._use_stored: bool | None = None
        self._held: list[Record] = []
        self._strings = 0
        self.has_stored_strings = False

    def note_stored(self, record: Record) -> None:
        if record.kind != "damage":
            self._use_stored = True

    def assembled(self, records: list[Record], strings: int, may_be_stored: bool) -> list[Record]:
        self.has_stored_strings |= may_be_stored
        if not may_be_stored or self._use_stored is False:
            return records
        plain = [record for record in records if record.kind in _OF_THE_STREAM]
        if self._use_stored is None:
            self._held += [record for record in records if record.kind not in _OF_THE_STREAM]
            self._strings += strings
            if self._strings > _PATIENCE:
                return plain + self.finish([])
        return plain

    def finish(self, records: list[Record]) -> list[Record]:
        if self._use_stored and self.has_stored_strings:
            return []
        held, self._held, self._use_stored = self._held, [], False
        return held + records


def _is_selected(record: Record, sat: int | None, signal: Signal | None) -> bool:
    """What belongs to no satellite or signal in particular is kept; a string of an unknown sender is not."""
    own_signal, sender = getattr(record, "signal", None), getattr(record, "sat", None)
    if isinstance(record, Almanac) and record.sender is not None:
        sender = record.sender
    if signal and own_signal and own_signal.string_bits != signal.string_bits:
        return False
    return sat in (None, sender) or (sender is None and record.kind not in ("string", "ephemeris"))
