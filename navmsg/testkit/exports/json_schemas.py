"""JSON Schemas of records as JSON Lines holds them, of scenarios, and of the suite's manifest."""

from dataclasses import fields
from typing import Any

import msgspec

from navmsg.formats.records.json_records import KINDS, VERSION
from navmsg.records import CdmaEphemeris, Ephemeris, FdmaEphemeris, Record
from navmsg.signals import Signal
from navmsg.simulate import Scenario
from navmsg.testkit.suite.manifest import Manifest
from navmsg.timescales import Instant

_DIALECT = {"$schema": "https://json-schema.org/draft/2020-12/schema"}
_INSTANT = {  # not "date-time", which many validators deny its 60th second
    "type": "string",
    "description": "UTC",
    "pattern": r"^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(\.\d{1,9})?Z$",
}


def _hook(kind: type) -> dict[str, Any]:
    if kind is not Instant:
        raise NotImplementedError
    return _INSTANT


def records() -> dict[str, Any]:
    types: list[type[Record]] = [
        *(each for each in KINDS.values() if each is not Ephemeris),
        FdmaEphemeris,
        CdmaEphemeris,
    ]
    references, definitions = msgspec.json.schema_components(types, schema_hook=_hook)
    for each in types:
        definition = definitions[each.__name__]
        marks = {"kind": {"const": each.kind}, "version": {"const": VERSION}}
        definition["properties"] = marks | definition["properties"]
        definition["required"] = [*marks, *(field.name for field in fields(each) if field.name != "stream")]
        if issubclass(each, Ephemeris):
            signals = [signal.value for signal in Signal if signal.is_cdma == (each is CdmaEphemeris)]
            definition["properties"]["signal"] = {"enum": signals}
    about = "One line of JSON Lines as navmsg writes it. Later releases may add keys."
    return _DIALECT | {
        "title": "navmsg record",
        "description": about,
        "oneOf": references,
        "$defs": definitions,
    }


def scenario() -> dict[str, Any]:
    """Signals may be in either case, as the loader takes them."""
    schema: dict[str, Any] = _DIALECT | msgspec.json.schema(Scenario)
    schema["$defs"]["Signal"]["enum"] += [signal.lower() for signal in Signal]
    return schema


def manifest() -> dict[str, Any]:
    return _DIALECT | msgspec.json.schema(Manifest)
