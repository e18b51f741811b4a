"""What a decoder printed, as JSON objects: from JSON Lines, RINEX or lines of hex, told apart by content."""

import re

from navmsg.batch import StringBatch, to_hex, values_of
from navmsg.errors import FieldError, NavmsgError
from navmsg.formats.json_records import parse, to_json
from navmsg.formats.source import open_source
from navmsg.pipeline.options import Options
from navmsg.pipeline.reading import read_items
from navmsg.pipeline.summary import Summary
from navmsg.records import Damage, Ephemeris
from navmsg.testkit.suite.expected import Entry


def entries_of(output: bytes) -> list[Entry]:
    """Lines that hold no string or record, such as a decoder's own remarks, are passed over."""
    try:
        with open_source(output) as source:
            if "RINEX VERSION" in source.head_text:
                return _read(output, "rinex")
            if re.search(r'(?m)^\s*\{\s*"', source.head_text):
                return [_object(*line) for line in source.lines() if line[1].lstrip().startswith("{")]
        return _read(output, "hex")
    except NavmsgError as error:
        raise FieldError(str(error).removeprefix("<bytes>").lstrip(",: ")) from None


def _object(number: int, line: str) -> Entry:
    try:
        entry: Entry = parse(line)
    except FieldError as error:
        raise FieldError(f"line {number}: {error}") from None
    if not isinstance(entry.get("kind"), str):
        raise FieldError(f'line {number}: a record needs its kind, such as "kind": "string"')
    return entry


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
