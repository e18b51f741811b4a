"""Records as JSON objects and back. Every object has its `kind` and the `version` of this form."""

import re
from collections.abc import Mapping
from decimal import Decimal
from functools import cache
from itertools import accumulate, repeat
from operator import mod
from typing import Any, cast, get_args, get_type_hints

import msgspec
import msgspec.inspect

from navmsg.errors import FieldError, NavmsgError
from navmsg.io.limits import MAX_JSON_DEPTH
from navmsg.message.delivery.bulk import Bulk, Records, merged
from navmsg.records import CdmaEphemeris, Ephemeris, FdmaEphemeris, Record, String
from navmsg.signals import Signal
from navmsg.timescales import Instant

VERSION = 1
KINDS: dict[str, type[Record]] = {each.kind: each for each in Record.__subclasses__()}
_TINY = 1e-15  # pandas prints less than this with an exponent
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
_HOLE: Any = msgspec.Raw(b"\0")  # JSON has no such byte
_BEFORE_FIELDS = 2  # of the columns of a `Bulk`: hex and offset


def to_line(record: Record) -> bytes:
    """One line of JSON, with its line end. A number that is not finite becomes null."""
    return to_lines([record])


def to_lines(records: Records) -> bytes:
    if not isinstance(records, Bulk):
        return _ENCODER.encode_lines(list(map(_object, records)))
    columns = list(records.columns.values())
    columns[_BEFORE_FIELDS:_BEFORE_FIELDS] = records.fields.values()
    strings = _filled(records.derive(_line_template, *map(tuple, (records.columns, records.fields))), columns)
    return b"".join(merged(strings, to_lines(records.others).splitlines(keepends=True), records.places))


def fields_texts(strings: Bulk) -> list[bytes]:
    """The `fields` of each string as JSON."""
    return _filled(strings.derive(_fields_template, tuple(strings.fields)), list(strings.fields.values()))


def _line_template(pattern: String, names: tuple[str, ...], fields: tuple[str, ...]) -> bytes:
    entry = _object(pattern) | dict.fromkeys(names, _HOLE)
    return _template(entry | {"fields": pattern.fields | dict.fromkeys(fields, _HOLE)}) + b"\n"


def _fields_template(pattern: String, fields: tuple[str, ...]) -> bytes:
    return _template(pattern.fields | dict.fromkeys(fields, _HOLE))


def _template(entry: Mapping[str, Any]) -> bytes:
    return _ENCODER.encode(entry).replace(b"%", b"%%").replace(bytes(_HOLE), b"%b")


def _filled(templates: list[bytes], columns: list[list[Any]]) -> list[bytes]:
    texts = [_ENCODER.encode_lines(as_texts(column)).split() for column in columns]
    return list(map(mod, templates, zip(*texts, strict=True) if texts else repeat(())))


def as_texts(column: list[Any]) -> list[Any]:
    """With text for any instants. Strings in a row share theirs."""
    if not isinstance(next(filter(None, column), None), Instant):
        return column
    texts = {key: time and str(time) for key, time in dict(zip(map(id, column), column, strict=True)).items()}
    return list(map(texts.__getitem__, map(id, column)))


def _object(record: Record) -> dict[str, Any]:
    return _keys(record, {"kind": record.kind, "version": VERSION})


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
        try:
            return msgspec.convert(entry, form, dec_hook=_instant)
        except msgspec.ValidationError:
            return msgspec.convert(_from_table(entry, form), form, dec_hook=_instant)
    except (msgspec.ValidationError, OverflowError) as error:
        cause, _, key = str(error).partition(" - at `$.")
        cause = cause[0].lower() + cause[1:]
        raise FieldError(f"{key.rstrip('`')}: {cause}" if key else cause) from None


def _from_table(entry: Mapping[str, Any], form: type) -> dict[str, Any]:
    """Undo what pandas does to a column with gaps: whole numbers and flags as floats, and null for absent."""
    values = dict(entry)
    for name, hint, has_default in _fields(form):
        value, types = values.get(name), (hint, *get_args(hint))
        if value is None and has_default:
            values.pop(name, None)
        elif isinstance(value, int | float) and value in (0, 1) and bool in types:
            values[name] = bool(value)
        elif isinstance(value, float) and value.is_integer() and float not in types:
            values[name] = int(value)
    return values


@cache
def _fields(form: type) -> list[tuple[str, Any, bool]]:
    hints = get_type_hints(form)
    return [
        (each.name, hints[each.name], not each.required)
        for each in cast(Any, msgspec.inspect.type_info(form)).fields
    ]


def unrounded(printed: Mapping[str, Any], exact: Mapping[str, Any]) -> dict[str, float]:
    """The exact values of those that pandas has rounded: to ten decimals or more, and tiny ones to as many
    digits. Zeros alone show no rounding, as they may be an edit.
    """
    floats = {
        name: (value, exact[name])
        for name, value in printed.items()
        if type(value) is type(exact.get(name)) is float
    }
    places = (
        -int(Decimal(repr(value)).as_tuple().exponent) for value, _ in floats.values() if abs(value) > _TINY
    )
    half_step = 0.51 * 10.0 ** -max([10, *places])
    close = {
        name: true
        for name, (value, true) in floats.items()
        if abs(value - true) <= (half_step if abs(true) > _TINY else 1e-9 * abs(true))
    }
    return close if any(0 != printed[name] != true for name, true in close.items()) else {}


def parse(text: str) -> Any:
    """Any JSON within the limit on nesting. jq's `-0` is a negative zero, and Python's NaN is null."""
    if text.count("{") + text.count("[") > MAX_JSON_DEPTH:
        steps = (1 if mark in "[{" else -1 for mark in re.findall(r"[][{}]", _TEXT.sub("", text)))
        if any(depth > MAX_JSON_DEPTH for depth in accumulate(steps)):
            raise FieldError(f"JSON is nested more deeply than the limit of {MAX_JSON_DEPTH}")
    if "NaN" in text or _MINUS_ZERO.search(text):
        odd = f"({_TEXT.pattern})|{_MINUS_ZERO.pattern}|NaN"
        text = re.sub(odd, lambda match: match[1] or ("null" if match[0] == "NaN" else "-0.0"), text)
    try:
        return msgspec.json.decode(text)
    except (msgspec.DecodeError, UnicodeError) as error:
        raise FieldError(f"not valid JSON: {str(error).removeprefix('JSON is malformed: ')}") from None
