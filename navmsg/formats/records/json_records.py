"""Records as JSON objects and back. Every object has its `kind` and the `version` of this form."""

import re
from collections.abc import Mapping
from itertools import accumulate
from typing import Any

import msgspec

from navmsg.errors import FieldError, NavmsgError
from navmsg.io.limits import MAX_JSON_DEPTH
from navmsg.records import CdmaEphemeris, Ephemeris, FdmaEphemeris, Record
from navmsg.signals import Signal
from navmsg.timescales import Instant

VERSION = 1
KINDS: dict[str, type[Record]] = {each.kind: each for each in Record.__subclasses__()}
_TEXT = re.compile(r'"(?:[^"\\]++|\\.)*+"?')
_MINUS_ZERO = re.compile(r"-0(?<![eE]-0)(?=\s*[,}\]])")


def _plain(value: Any) -> Any:
    return str(value) if isinstance(value, Instant) else value.item()  # numpy's scalars


def _instant(_: type, value: Any) -> Instant:
    if not isinstance(value, str):
        raise TypeError("Expected a time such as 2022-05-03T10:15:00Z")
    try:
        return Instant.parse(value)
    except NavmsgError as error:
        raise ValueError(str(error)) from None


_ENCODER = msgspec.json.Encoder(enc_hook=_plain)


def to_line(record: Record) -> bytes:
    """One line of JSON, with its line end. A number that is not finite becomes null."""
    return _ENCODER.encode(_keys(record, {"kind": record.kind, "version": VERSION})) + b"\n"


def _keys(record: Record, entry: dict[str, Any]) -> dict[str, Any]:
    """Only a record from an input of several streams has the key `stream`."""
    entry |= vars(record)
    if record.stream is None:
        entry.pop("stream", None)
    if manoeuvre := entry.get("manoeuvre"):
        entry["manoeuvre"] = _keys(manoeuvre, {})
    return entry


def to_json(record: Record) -> dict[str, Any]:
    """The object as `json.loads` would give it."""
    entry: dict[str, Any] = msgspec.json.decode(to_line(record))
    return entry


def kind_of(entry: Any) -> str:
    """The kind of an object, once it is known to be a record of a version that can be read."""
    if not isinstance(entry, Mapping):
        raise FieldError("expected a JSON object")
    version = entry.get("version", VERSION)
    if isinstance(version, bool) or not isinstance(version, int | float) or version < 1:
        raise FieldError("version: expected a number from 1")
    if version > VERSION:
        raise FieldError(
            f"this is version {version} of the format, and only {VERSION} is known: upgrade navmsg"
        )
    if not isinstance(kind := entry.get("kind"), str) or not kind.strip():
        raise FieldError('a record needs its kind, such as "kind": "string"')
    return kind.strip().lower()


def from_json(entry: Mapping[str, Any]) -> Record:
    """The record of an object. Keys that it does not have are passed over."""
    if not (record_type := KINDS.get(kind := kind_of(entry))):
        raise FieldError(f"unknown kind {kind[:40]!r}: use one of {', '.join(KINDS)}")
    if isinstance(name := entry.get("signal"), str):
        signal = Signal.parse(name)
        entry = {**entry, "signal": signal.value}
        if record_type is Ephemeris:
            record_type = CdmaEphemeris if signal.is_cdma else FdmaEphemeris
    record: Record = convert(entry, record_type)
    return record


def convert(entry: Mapping[str, Any], form: type) -> Any:
    """An object as an instance of a typed class, with each value checked."""
    try:
        return msgspec.convert(entry, form, dec_hook=_instant)
    except (msgspec.ValidationError, OverflowError) as error:
        cause, _, key = str(error).partition(" - at `$.")
        cause = cause[0].lower() + cause[1:]
        raise FieldError(f"{key.rstrip('`')}: {cause}" if key else cause) from None


def parse(text: str) -> Any:
    """Any JSON within the limit on nesting. `-0`, as jq prints it, is a negative zero."""
    if text.count("{") + text.count("[") > MAX_JSON_DEPTH:
        steps = (1 if mark in "[{" else -1 for mark in re.findall(r"[][{}]", _TEXT.sub("", text)))
        if any(depth > MAX_JSON_DEPTH for depth in accumulate(steps)):
            raise FieldError(f"JSON is nested more deeply than the limit of {MAX_JSON_DEPTH}")
    if _MINUS_ZERO.search(text):
        text = re.sub(f"({_TEXT.pattern})|{_MINUS_ZERO.pattern}", lambda match: match[1] or "-0.0", text)
    try:
        return msgspec.json.decode(text)
    except (msgspec.DecodeError, UnicodeError) as error:
        raise FieldError(f"not valid JSON: {str(error).removeprefix('JSON is malformed: ')}") from None
