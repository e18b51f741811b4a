"""What a decoder printed, as JSON objects: from JSON Lines, RINEX or lines of hex, told apart by content."""

import re
from collections.abc import Iterator

from navmsg.batch import StringBatch, to_hex, values_of
from navmsg.errors import FieldError, NavmsgError
from navmsg.formats.records.json_records import kind_of, to_json
from navmsg.formats.records.jsonl import Joiner
from navmsg.io.source import Source, open_source
from navmsg.pipeline.inputs.options import Options
from navmsg.pipeline.inputs.reading import read_items
from navmsg.pipeline.summary import Summary
from navmsg.records import Damage, Ephemeris
from navmsg.testkit.suite.expected import Entry


def entries_of(output: bytes) -> list[Entry]:
    """Lines that hold no string or record, such as a decoder's own remarks, are passed over."""
    if not output:
        return []
    try:
        with open_source(output) as source:
            if "RINEX VERSION" in source.head_text:
                return _read(output, "rinex")
            if re.search(r'(?m)^[ \t[]*+\{\s*"', source.head_text):
                return list(_objects(source))
        return _read(output, "hex")
    except NavmsgError as error:
        raise FieldError(str(error).removeprefix("<bytes>").lstrip(",: ")) from None


def _objects(source: Source) -> Iterator[Entry]:
    joiner = Joiner(source.skipped)
    for number, line in source.lines():
        try:
            if joiner.unfinished or line.lstrip(" \t[").startswith("{"):
                for entry in joiner.objects(number, line):
                    kind_of(entry)  # refuses what is no record
                    yield entry
        except FieldError as error:
            raise source.error(number, str(error)) from None


def _read(output: bytes, format: str) -> list[Entry]:
    """Of RINEX only the ephemerides count: its header does not say whose time offsets it holds."""
    entries: list[Entry] = []
    for item in read_items(output, Options.of({"format": format}), Summary()):
        if isinstance(item, StringBatch):
            strings = zip(values_of(item.rows), item.rows["bits"].tolist(), strict=True)
            entries += [{"kind": "string", "hex": to_hex(*string)} for string in strings]
            damage = item.damage
        else:
            entries += [to_json(item)] if isinstance(item, Ephemeris) else []
            damage = [item] if isinstance(item, Damage) else []
        if damage:
            place = f"line {damage[0].offset}: "
            raise FieldError(place + damage[0].cause.removeprefix(place))
    return entries
