"""What all tables of a scenario share: their base class, and checks whose errors name the key."""

import difflib
import math
import os
import re
from dataclasses import astuple
from datetime import date, datetime, time
from typing import Annotated, Any, TypeAlias, TypeVar

import msgspec
import numpy as np
from msgspec import Meta

from navmsg.errors import NavmsgError
from navmsg.models.geometry import Site
from navmsg.timescales import Instant

Sat: TypeAlias = Annotated[int, Meta(ge=1, le=63)]
StringType: TypeAlias = Annotated[int, Meta(ge=0, le=63)]
Seconds: TypeAlias = Annotated[float, Meta(ge=0, le=4e9)]
Time: TypeAlias = Annotated[str, Meta(description="UTC, such as 2022-05-03T10:15:00Z")]

_DEEPEST = 8
_LONGEST = 1000  # entries of a list


class Settings(msgspec.Struct, frozen=True, kw_only=True, forbid_unknown_fields=True, omit_defaults=True):
    """A table of a scenario. Ranges are checked by `checked`, not on construction."""


_S = TypeVar("_S", bound=Settings)


class ScenarioError(NavmsgError):
    """A scenario that cannot be simulated. The message opens with the key at fault."""

    def __init__(self, key: str, cause: str = "") -> None:
        super().__init__(": ".join(filter(None, (key, cause))))


def checked(settings: object, kind: type[_S]) -> _S:
    """Settings of that kind from a mapping or from an unchecked instance."""
    try:
        return msgspec.convert(_plain(settings, "", 0), kind)
    except msgspec.ValidationError as error:
        cause, _, place = str(error).partition(" - at `")
        key = place.rstrip("`").removeprefix("key` in `").lstrip("$.")
        if unknown := re.fullmatch(r"Object contains unknown field `(.*)`", cause, re.DOTALL):
            name, known = unknown[1], _keys_at(kind, key)
            near = difflib.get_close_matches(name[:40], known, 1)
            advice = f"did you mean {near[0]}?" if near else f"the keys here are {', '.join(known)}"
            key, cause = f"{key}.{name!r:.40}".replace("'", "").lstrip("."), f"unknown key; {advice}"
        elif absent := re.fullmatch(r"Object missing required field `(.*)`", cause):
            key, cause = f"{key}.{absent[1]}".lstrip("."), "missing"
        cause = cause.replace("`", "").replace(" | null", "").replace("object", "table")
        raise ScenarioError(key, cause[0].lower() + cause[1:200]) from None


def instant(text: str, key: str) -> Instant:
    """The time that a key gives."""
    try:
        moment = Instant.parse(text[:80])
    except NavmsgError as error:
        raise ScenarioError(key, str(error)) from None
    if not Instant(date(1995, 12, 31), 21 * 3600 * 10**9) <= moment < Instant(date(2119, 12, 31)):
        raise ScenarioError(key, f"{moment} is outside the GLONASS calendar, 1996 to 2119")
    return moment


def _plain(value: object, key: str, depth: int) -> Any:
    """As built-in types, with times as text and signal names in upper case."""
    if depth > _DEEPEST:
        raise ScenarioError(key, "nested too deeply")
    if isinstance(value, msgspec.Struct):
        value = msgspec.structs.asdict(value)
    if isinstance(value, Site):
        value = astuple(value)
    if isinstance(value, os.PathLike):
        value = os.fspath(value)
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, dict):
        return {name: _plain(item, f"{key}.{name}".lstrip("."), depth + 1) for name, item in value.items()}
    if isinstance(value, list | tuple | range):
        if len(value) > _LONGEST:
            raise ScenarioError(key, f"more than the limit of {_LONGEST} entries")
        return [_plain(item, f"{key}[{index}]", depth + 1) for index, item in enumerate(value)]
    if isinstance(value, float) and not math.isfinite(value):
        raise ScenarioError(key, f"{value} is not a finite number")
    if isinstance(value, datetime | date | time):
        return value.isoformat()
    if isinstance(value, Instant):
        return str(value)
    if isinstance(value, str) and re.search(r"(^|\.)signals?(\[\d+\])?$", key):
        return value.strip().upper()
    return value


def _keys_at(kind: type[Settings], key: str) -> list[str]:
    """The keys of the table that `key` names."""
    table: Any = msgspec.inspect.type_info(kind)
    for name in re.findall(r"[a-z_]\w*", key):
        table = next(field.type for field in table.fields if field.encode_name == name)
        while not isinstance(table, msgspec.inspect.StructType):
            table = table.types[0] if isinstance(table, msgspec.inspect.UnionType) else table.item_type
    return [field.encode_name for field in table.fields]
