"""String records, edited or not, back to hex or to samples."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from navmsg.batch import rows_of, to_hex
from navmsg.errors import FieldError
from navmsg.framing import Level, Modulator
from navmsg.message.strings import string_from_object
from navmsg.records import Record, String
from navmsg.signals import Signal


def encode(records: Iterable[Record | Mapping[str, Any]]) -> list[str]:
    """The hex of each string among records or JSON objects, built from its fields with fresh check bits."""
    return [to_hex(value, bits) for _, value, bits in _strings(records)]


def modulate(records: Iterable[Record | Mapping[str, Any]], level: Level = "symbols") -> NDArray[np.float32]:
    """As `encode`, to one unbroken stream of samples: +1 for a 0 and -1 for a 1."""
    if not (strings := list(_strings(records))):
        return np.zeros(0, np.float32)
    return Modulator(strings[0][0], level).feed(rows_of(strings)).astype(np.float32)


def _strings(records: Iterable[Record | Mapping[str, Any]]) -> Iterator[tuple[Signal, int, int]]:
    for number, record in enumerate(records, 1):
        try:
            if isinstance(record, String):
                yield string_from_object(vars(record))
            elif isinstance(record, Mapping):
                if record.get("kind", "string") == "string":
                    yield string_from_object(record)
            elif not isinstance(record, Record):
                raise FieldError(f"expected a record or its JSON object, not a {type(record).__name__}")
        except FieldError as error:
            raise FieldError(f"record {number}: {error}") from None
