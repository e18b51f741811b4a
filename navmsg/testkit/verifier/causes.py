"""The likely cause of a difference, from the mistakes that decoders are known to make."""

import math
from contextlib import suppress
from typing import Any

from navmsg.coding.checks import passes
from navmsg.errors import NavmsgError
from navmsg.schemas.fields import Signed
from navmsg.testkit.verifier.quantities import Quantity
from navmsg.timescales import DAY_S, MOSCOW_OFFSET_S, Instant

_FACTORS = {
    1000: "km and m",
    10**6: "a unit's prefix",
    10**9: "a unit's prefix",
    math.pi: "semicircles and radians",
    180 / math.pi: "degrees and radians",
    180: "semicircles and degrees",
    648_000 / math.pi: "arcseconds and radians",
    DAY_S: "days and seconds",
    60: "minutes and seconds",
    1.5: "the time stamp's step: 2 s on L1OC, 3 s on L3OC",
}


def of_number(expected: float, got: float, quantity: Quantity | None) -> str | None:
    if quantity is None:
        return None
    field, want, have = quantity.slot.field, *((x - quantity.origin) / quantity.step for x in (expected, got))
    top = 1 << field.width - 1
    if isinstance(field, Signed) and want < 0.5:
        if abs(have + top + want) < 0.5:
            return "two's complement: the field is sign and magnitude"
        if abs(have - top + want) < 0.5:
            return "read as unsigned: the top bit is the sign"
    if not isinstance(field, Signed) and abs(have - want + 2 * top) < 0.5:
        return "read as signed: the field has no sign"
    if abs(have + want) < 0.5:
        return "wrong sign: records keep the ICD's, and RINEX has minus tau"
    if quantity.origin and abs(got / quantity.step - want) < 0.5:
        return "the field is an offset: its nominal value was not added"
    return _of_ratio(have / want, quantity) if abs(want) > 0.5 and math.isfinite(have) and have else None


def _of_ratio(ratio: float, quantity: Quantity) -> str | None:
    if math.isclose(ratio, 1, rel_tol=1e-6):
        return "precision lost: single precision, or too few digits printed"
    if 1e-200 < ratio < 1e200 and math.isclose(ratio, 2 ** (power := round(math.log2(ratio))), rel_tol=1e-9):
        if math.isclose(ratio * quantity.step, 1):
            return "scale: this is the raw count"
        return f"scale: off by a factor of 2^{power}"
    for factor, units in _FACTORS.items():
        if any(math.isclose(ratio, each, rel_tol=1e-6) for each in (factor, 1 / factor)):
            return f"scale: off by a factor of {ratio:.6g} ({units})"
    return None


def seconds_apart(expected: Any, got: Any) -> float | None:
    """For two instants or dates as text."""
    if isinstance(expected, str) and isinstance(got, str):
        with suppress(NavmsgError):
            return Instant.parse(got[:80]).clock_s_since(Instant.parse(expected))
    return None


def of_time(late_s: float) -> str | None:
    days = abs(late_s) / DAY_S
    if abs(late_s) == MOSCOW_OFFSET_S:
        return "Moscow time and UTC confused: they are 3 h apart"
    if days == 1:
        return "a day off: day numbers count from 1 in Moscow time, and 2100 is no leap year"
    if days >= 365:
        return "years off: N4 counts cycles of four years from 1, which is 1996"
    if days.is_integer():
        return "whole days off: the date was guessed, and not taken from the message"
    if abs(late_s) <= 37:
        return "leap seconds: GLONASS time takes them, and GPS time does not"
    return "rounded: a CDMA t_b is any multiple of 90 s" if abs(late_s) <= 450 else None


def of_bits(expected: int, got: int, bits: int) -> str:
    """For a string that was never sent, and the nearest that was."""
    wrong = (expected ^ got).bit_count()
    if wrong == bits:
        return "inverted: the polarity was not resolved"
    if any(got == moved % (1 << bits) for n in (1, 2, 3) for moved in (expected >> n, expected << n)):
        return "shifted: the first bit sent is the top bit of the first digit"
    if not passes(got, bits):
        return f"it fails its check ({wrong} wrong bit{'s' * (wrong > 1)}), and should have been dropped"
    if wrong <= 8:
        return f"it passes its check with {wrong} wrong bits: miscorrected, or let through by a weak check"
    return "it passes its check, but was never sent: a false lock, or the output of another case"
