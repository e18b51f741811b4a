"""A decoder's records against those of a case.

Order and repeats do not count. A number is right within half a step of its field. An absent or null key is
not compared, but a record that is due must have the keys of `REQUIRED`.
"""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

from navmsg.errors import FieldError
from navmsg.message.strings import parse_hex
from navmsg.schemas import layout_of, type_of
from navmsg.schemas.fields import Opaque
from navmsg.signals import Signal
from navmsg.testkit.suite.expected import Entry
from navmsg.testkit.verifier import causes
from navmsg.testkit.verifier.quantities import Quantity, flattened, is_number, quantities

REQUIRED = {
    "string": "hex",
    "ephemeris": "sat epoch position_m velocity_m_s acceleration_m_s2 tau_s gamma healthy",
    "almanac": "sat node_time_s node_longitude_rad inclination_rad eccentricity perigee_rad period_s tau_s",
    "time_offsets": "tau_c_s utc_tai_s",
    "earth_rotation": "ut1_utc_s ut1_utc_rate",
    "ionosphere": "peak_scale solar_flux_sfu ap_index_nt",
    "long_term": "a0_m_s2 a1_m_s3 a2_m_s4 a3_m_s5 a4_m_s6",
    "manoeuvre": "start_s yaw_rad max_rate_rad_s",
    "text": "data",
    "leap_second": "state sign",
}
"""The kinds of record that can be judged, and the keys that each needs where the case has them."""


class Difference(NamedTuple):
    """`subject` names a record. `field` is empty where the whole record is missing or unwanted."""

    subject: str
    field: str = ""
    expected: Any = None
    got: Any = None
    cause: str | None = None

    def __str__(self) -> str:
        values = f", {self.field}: expected {self.expected}, got {self.got!s:.100}" if self.field else ""
        return f"{self.subject}{values}" + (f": {self.cause}" if self.cause else "")


def first_difference(
    signal: Signal, level: str, expected: Sequence[Entry], given: Sequence[Entry]
) -> Difference | None:
    """What is wrong comes before what is missing, and strings before records."""
    found: set[int] = set()
    wrong: Difference | None = None
    for entry in sorted({repr(each): each for each in given}.values(), key=lambda e: e["kind"] != "string"):
        rivals = {index: each for index, each in enumerate(expected) if each["kind"] == entry["kind"]}
        compare = _match_string if entry["kind"] == "string" else _match_record
        matches, difference = compare(signal, rivals, entry)
        if not matches:
            return difference
        found.update(matches if difference is None else ())
        wrong = wrong or difference
    for index, entry in enumerate(expected):
        if level in entry["must_from"] and index not in found:
            missing = Difference(_name(signal, entry), cause="missing")
            return wrong if wrong and wrong.subject == missing.subject else missing
    return None


_Match = tuple[list[int], Difference | None]
"""The expected records that an entry agrees with. If none, what is wrong with it; else what it lacks."""


def _match_record(signal: Signal, rivals: Mapping[int, Entry], entry: Entry) -> _Match:
    if not rivals:
        return [], Difference(_name(signal, entry), cause="never sent in this case")
    given, known = dict(flattened(entry)), quantities(signal, entry["kind"])
    # Time offsets come in two shapes, and one would agree with the other for want of anything to compare.
    telling = {key for key in REQUIRED[entry["kind"]].split() if entry.get(key) is not None}
    rivals = {index: rival for index, rival in rivals.items() if telling & rival.keys()} or rivals
    differing = {index: list(_differing(rival, given, known)) for index, rival in rivals.items()}
    if matches := [index for index, keys in differing.items() if not keys]:
        lacking = {index: _lacking(rivals[index], given) for index in matches}
        if whole := [index for index in matches if not lacking[index]]:
            return whole, None
        key, value = lacking[matches[0]][0]
        return matches, Difference(_name(signal, rivals[matches[0]]), key, value, "nothing")
    nearest = min(differing, key=lambda index: _distance(differing[index]))
    key = differing[nearest][0]
    want, have = dict(flattened(rivals[nearest]))[key], given[key]
    if late_s := causes.seconds_apart(want, have):
        cause = causes.of_time(late_s)
    else:
        cause = causes.of_number(want, have, known.get(key)) if is_number(want) and is_number(have) else None
    if any(not set(keys) & set(differing[nearest]) for keys in differing.values()):
        cause = "a mixed packet: these values were sent, but for another t_b or satellite"
    field = f"{key} (field {known[key].slot.name})" if key in known else key
    return [], Difference(_name(signal, rivals[nearest]), field, want, have, cause)


def _distance(keys: list[str]) -> tuple[int, int]:
    """A wrong scale spoils every number alike, so the satellite and the time tell best which was meant."""
    return sum(key in ("sat", "tb_s") for key in keys), len(keys)


def _differing(expected: Entry, given: Mapping[str, Any], known: Mapping[str, Quantity]) -> Iterator[str]:
    for key, want in flattened(expected):
        have = given.get(key)
        if have is not None and not _agree(want, have, known.get(key)):
            yield key


def _agree(want: Any, have: Any, quantity: Quantity | None) -> bool:
    if is_number(want) and is_number(have):
        return bool(abs(have - want) < (abs(quantity.step) if quantity else 1) / 2)
    if isinstance(want, str) and isinstance(have, str):
        return want.lower() == have.lower() or causes.seconds_apart(want, have) == 0
    return bool(want == have)


def _lacking(expected: Entry, given: Mapping[str, Any]) -> list[tuple[str, Any]]:
    required = {key: expected[key] for key in REQUIRED[expected["kind"]].split() if key in expected}
    return [(key, value) for key, value in flattened(required) if given.get(key) is None]


def _match_string(signal: Signal, rivals: Mapping[int, Entry], entry: Entry) -> _Match:
    try:
        value, bits = parse_hex(entry.get("hex"), signal)
    except FieldError as error:
        return [], Difference("a string", cause=str(error))
    sent = {parse_hex(rival["hex"], signal): index for index, rival in rivals.items()}
    if (value, bits) in sent:
        difference = _field_difference(signal, value, bits, entry)
        return ([], difference) if difference else ([sent[value, bits]], None)
    alike = [other for other, length in sent if length == bits]
    if not alike:
        return [], Difference(_name(signal, entry), cause="never sent in this case")
    inverse = value ^ (1 << bits) - 1
    moved = [other for other in alike if "shifted" in causes.of_bits(other, value, bits)]
    nearest = inverse if inverse in alike else min(moved or alike, key=lambda one: (one ^ value).bit_count())
    layout = layout_of(signal, nearest, bits)
    name = next(name for name in layout.slots if layout.raw(value ^ nearest, name))
    want, have = (f"{layout.raw(each, name):#x}" for each in (nearest, value))
    subject = _name(signal, rivals[sent[nearest, bits]])
    return [], Difference(subject, f"bits of {name}", want, have, causes.of_bits(nearest, value, bits))


def _field_difference(signal: Signal, value: int, bits: int, entry: Entry) -> Difference | None:
    """Fields count if they have our names. FDMA strings 14 and 15 may be read as of either kind of frame."""
    fields = entry.get("fields")
    if not isinstance(fields, dict):
        return None
    layouts = [layout_of(signal, value, bits, frame_5) for frame_5 in (False, True)]
    layout = max(layouts, key=lambda each: len(each.slots.keys() & fields.keys()))
    for name, want in layout.parse(value).items():
        slot, have = layout.slots[name], fields.get(name)
        quantity = Quantity(slot, 0, slot.field.scale)
        if isinstance(slot.field, Opaque) and have is not None:
            with suppress(FieldError):
                have = slot.field.value_of(slot.field.raw_of(have))
        if have is not None and not _agree(want, have, quantity):
            cause = (
                causes.of_number(float(want), have, quantity) if is_number(want) and is_number(have) else None
            )
            return Difference(_name(signal, entry), name, want, have, cause)
    return None


def _name(signal: Signal, entry: Entry) -> str:
    if entry["kind"] == "string":
        number = type_of(signal, *parse_hex(entry["hex"], signal))
        return (
            f"{'type' if signal.is_cdma else 'string'} {number} ({entry['hex'][:22]}{'...' * signal.is_cdma})"
        )
    sat = f" of R{entry['sat']:02d}" if isinstance(entry.get("sat"), int) else ""
    return f"{entry['kind']}{sat}" + (f" at {entry['epoch']!s:.40}" if entry.get("epoch") else "")
