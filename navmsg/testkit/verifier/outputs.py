"""What a decoder printed, as JSON objects: from JSON Lines, RINEX or lines of hex, told apart by content."""

import dataclasses
import re
from collections import Counter
from collections.abc import Iterator
from functools import cache

from navmsg.batch import StringBatch, to_hex, values_of
from navmsg.errors import FieldError, NavmsgError
from navmsg.formats.records.json_records import KINDS, kind_of, to_json
from navmsg.formats.records.jsonl import Joiner
from navmsg.io.source import Source, open_source
from navmsg.pipeline.inputs.options import Options
from navmsg.pipeline.inputs.reading import read_items
from navmsg.pipeline.summary import Summary
from navmsg.records import Damage, Ephemeris, Record
from navmsg.schemas import layouts
from navmsg.signals import Signal
from navmsg.testkit.suite.expected import Entry


def entries_of(output: bytes, passed_over: Counter[str]) -> list[Entry]:
    """What holds no string or record, such as a decoder's own remarks, is counted by its description."""
    if not output:
        return []
    try:
        with open_source(output) as source:
            if "RINEX VERSION" in source.head_text:
                return _read(output, "rinex", passed_over)
            if re.search(r'(?m)^[ \t[]*+\{\s*"', source.head_text):
                return list(_objects(source, passed_over))
        return _read(output, "hex", passed_over)
    except NavmsgError as error:
        raise FieldError(str(error).removeprefix("<bytes>").lstrip(",: ")) from None


def _objects(source: Source, passed_over: Counter[str]) -> Iterator[Entry]:
    joiner = Joiner(passed_over)
    for number, line in source.lines():
        try:
            if joiner.unfinished or line.lstrip(" \t[").startswith("{"):
                for entry in joiner.objects(number, line):
                    kind = kind_of(entry)  # refuses what is no record
                    yield entry | {"kind": kind}
            elif line.strip(" \t\r\n[],"):
                passed_over["lines that are no JSON"] += 1
        except FieldError as error:
            raise source.error(number, str(error)) from None
    if joiner.unfinished:
        raise source.error(joiner.start, "not valid JSON: the object that starts here does not end")


def unknown_names(entry: Entry) -> list[str]:
    """The keys of an entry, and the fields of a string, that navmsg has no such name for."""
    fields = entry["fields"] if isinstance(entry.get("fields"), dict) else {}
    return [
        *(f"the key {key!r:.40} of {entry['kind']}" for key in entry if key not in _keys(entry["kind"])),
        *(f"the field {name!r:.40}" for name in fields if name not in _field_names()),
    ]


@cache
def _keys(kind: str) -> set[str]:
    forms = KINDS[kind], *KINDS[kind].__subclasses__()
    return {"kind", "version", *(field.name for form in forms for field in dataclasses.fields(form))}


@cache
def _field_names() -> set[str]:
    return {name for signal in Signal for layout in layouts(signal) for name in layout.slots}


def _read(output: bytes, format: str, passed_over: Counter[str]) -> list[Entry]:
    """Of RINEX only the ephemerides count: its header does not say whose time offsets it holds."""
    entries: list[Entry] = []
    for item in read_items(output, Options.of({"format": format}), Summary(skipped=passed_over)):
        if isinstance(item, StringBatch):
            strings = zip(values_of(item.rows), item.rows["bits"].tolist(), strict=True)
            entries += [{"kind": "string", "hex": to_hex(*string)} for string in strings]
            damage = item.damage
        else:
            entries += [to_json(item)] if isinstance(item, Ephemeris) else []
            damage = [item] if isinstance(item, Damage) else []
            if isinstance(item, Record) and not isinstance(item, Ephemeris | Damage):
                passed_over[f"{item.kind} records in RINEX"] += 1
        if damage:
            place = f"line {damage[0].offset}: "
            raise FieldError(place + damage[0].cause.removeprefix(place))
    return entries
