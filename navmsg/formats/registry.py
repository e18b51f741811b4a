"""The table of formats. A format's module is imported only when it is tried or used."""

from dataclasses import dataclass
from importlib import import_module
from types import ModuleType
from typing import Literal

from navmsg.errors import NavmsgError


@dataclass(frozen=True)
class Format:
    """`target` names the module, and after a colon an object in it, that has `sniff`, `read` and `Writer`."""

    name: str
    level: Literal["symbols", "strings", "records"]
    direction: Literal["in", "out", "both"]
    target: str
    suffixes: tuple[str, ...] = ()
    names_senders: bool = False  # whether several satellites can share one file

    def load(self) -> ModuleType:
        module_name, _, attribute = self.target.partition(":")
        module = import_module(f"navmsg.formats.{module_name}")
        return getattr(module, attribute) if attribute else module


FORMATS = {
    entry.name: entry
    for entry in (
        Format("hex", "strings", "both", "hex", (".hex",)),
        Format("jsonl", "records", "both", "jsonl", (".jsonl", ".ndjson", ".json"), True),
        Format("table", "records", "out", "table", (), True),
    )
}


def named(name: str) -> Format:
    try:
        return FORMATS[name.lower()]
    except KeyError:
        raise NavmsgError(f"unknown format {name!r}: use one of {', '.join(FORMATS)}") from None
