"""What a decoder must and may give for a broadcast, as JSON objects. It must never give anything else.

An object has the record keys that the broadcast settles, and `must_from`: the levels from which it is due.
"""

from collections.abc import Iterator, Sequence
from typing import Any

from navmsg.batch import to_hex
from navmsg.coding import hamming
from navmsg.formats.records.json_records import VERSION, to_json
from navmsg.testkit.broadcast import Broadcast, Sent
from navmsg.testkit.broadcast.broadcast import Level

Entry = dict[str, Any]

_HARMLESS_ERRORS = [1 << bit for bit in range(7)]  # in an FDMA check bit: the ICD calls that string good
# Bare FDMA strings do not tell their band, and RINEX keeps only the top bit of Bn, which `healthy` covers.
_UNCHECKED = ("version", "signal", "bn", "decoded_by_receiver", "uncounted_leap")


def expected(broadcast: Broadcast, levels: Sequence[Level]) -> Iterator[Entry]:
    due: dict[tuple[int, int], set[Level]] = {}
    for sent in broadcast.sent:
        due.setdefault((sent.value, sent.layout.bits), set()).update(filter(sent.is_sure, levels))
        if sent.errors and not broadcast.signal.is_cdma:
            arrived = sent.value ^ sent.errors
            if by_the_icd := arrived if sent.errors in _HARMLESS_ERRORS else hamming.correct(arrived):
                due.setdefault((by_the_icd, hamming.BITS), set())
    for string, sure in due.items():
        yield {"kind": "string", "hex": to_hex(*string), "must_from": [at for at in levels if at in sure]}
    for record, claim in broadcast.claims.items():
        if claim.is_possible:
            items = to_json(record).items()
            entry = {key: value for key, value in items if value is not None and key not in _UNCHECKED}
            yield entry | {"must_from": list(filter(claim.is_due, levels))}


def fields_entry(broadcast: Broadcast, sent: Sent) -> Entry:
    """A string as `navmsg encode` reads it. One that arrives damaged has only its bits."""
    entry: Entry = {"kind": "string", "version": VERSION, "signal": broadcast.signal.value}
    if sent.errors:
        return entry | {"hex": to_hex(sent.value ^ sent.errors, sent.layout.bits)}
    return entry | {"fields": sent.layout.parse(sent.value)}
