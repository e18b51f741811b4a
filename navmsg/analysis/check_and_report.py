"""The jobs behind `navmsg check` and `navmsg report`: from inputs to findings, or to a page."""

import os
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import chain
from typing import Unpack

from navmsg.analysis.checks import check_parts
from navmsg.analysis.report import report
from navmsg.errors import InputError, NavmsgError
from navmsg.formats.base import WriteOptions
from navmsg.formats.writing import open_writer
from navmsg.io import overwrite
from navmsg.io.output import Destination, open_output
from navmsg.io.source import will_read
from navmsg.message.delivery.bulk import Records
from navmsg.models.geometry import Site
from navmsg.pipeline.inputs.assembling import assemble
from navmsg.pipeline.inputs.options import DecodeKeywords, Options
from navmsg.pipeline.inputs.reading import Input, Progress, name_of, read_blocks
from navmsg.pipeline.sink import NothingWrittenError, output_format
from navmsg.pipeline.summary import Summary
from navmsg.records import KINDS

_KINDS = frozenset(KINDS) - {"pseudoframe", "long_term", "ionosphere", "earth_rotation", "manoeuvre", "text"}


def has_data(summary: Summary) -> bool:
    return any(count for kind, count in summary.found.items() if kind != "damage")


def _parts(
    sources: Sequence[Input], options: Options, summary: Summary, progress: Progress | None
) -> Iterator[Records]:
    """Of each input in turn. One that cannot be read to its end leaves its message in the summary."""
    will_read(*sources)
    for source in sources:
        try:
            yield from assemble(read_blocks(source, options, summary, progress), options, summary, _KINDS)
        except InputError as error:
            summary.errors.append(str(error))
        if summary.interrupted:
            return


@overwrite.job()
def write_findings(
    sources: Sequence[Input],
    path: Destination = None,
    *,
    to: str | None = None,
    progress: Progress | None = None,
    **keywords: Unpack[DecodeKeywords],
) -> tuple[Summary, Counter[str]]:
    """Check the inputs as one. Also counts the findings by severity. No finding is an empty output.

    If the output's pipe is closed, the check goes on until its verdict is known.
    """
    options, summary, entry = Options.of(keywords), Summary(), output_format(to, path)
    severities: Counter[str] = Counter()
    if entry.name not in ("table", "jsonl", "csv", "parquet"):
        raise NavmsgError(f"{entry.name} cannot hold findings: use table, jsonl, csv or parquet")
    written = WriteOptions(kind="finding", leaps=options.read.leaps)
    findings = check_parts(_parts(sources, options, summary, progress), options.read.leaps)
    with (
        suppress(NothingWrittenError, BrokenPipeError),
        open_writer(entry, path, written, lambda: bool(summary.errors)) as writer,
    ):
        for finding in findings:
            severities[finding.severity] += 1
            writer.write([finding])
            writer.stream.flush()
        if not has_data(summary):
            raise NothingWrittenError
    while not severities["error"] and (unseen := next(findings, None)):
        severities[unseen.severity] += 1
    del summary.found["finding"]  # the decoder's, which are among the severities
    return summary, severities


@overwrite.job()
def write_report(
    sources: Sequence[Input],
    path: Destination = None,
    *,
    site: Site | None = None,
    progress: Progress | None = None,
    **keywords: Unpack[DecodeKeywords],
) -> Summary:
    """One page for the inputs together. If they hold nothing, nothing is written."""
    options, summary = Options.of(keywords), Summary()
    title = ", ".join(os.path.basename(name_of(source)) for source in sources[:3]) + ", ..." * (
        len(sources) > 3
    )
    with suppress(NothingWrittenError), open_output(path, lambda: bool(summary.errors)) as stream:
        page = report(
            chain.from_iterable(_parts(sources, options, summary, progress)),
            site=site,
            title=title,
            leaps=options.read.leaps,
        )
        if not has_data(summary):
            raise NothingWrittenError
        stream.write(page.encode())
        summary.written = 1
    return summary
