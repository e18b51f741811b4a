"""Satellites' lines to rows, many at a time. A line is a name such as R07, then fields of 16 columns.

A value must be F14.3 exactly: one that is shifted or cut would otherwise be wrong silently.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from navmsg.formats.observations.measurements import SYSTEMS, Rows, blank_rows
from navmsg.formats.observations.rinex_header import Header

NAME, FIELD = 3, 16
_POINT, _DIGITS = 10, 14
_WEIGHTS = np.array([*10.0 ** np.arange(12, 2, -1), 0, 100, 10, 1])


def read_lines(
    lines: Sequence[bytes], tags_ns: NDArray[np.int64], header: Header, systems: str
) -> tuple[Rows, NDArray[np.bool_], int]:
    """The rows, which lines are garbled, and how many are of other systems."""
    system, *number = np.array(lines, f"S{NAME}").view(np.uint8).reshape(-1, NAME).T
    tens, units = np.where(number[0] == ord(" "), 0, number[0] - ord("0")), number[1] - ord("0")
    garbled = (tens > 9) | (units > 9) | ~np.isin(system, list(b"GRECJISTM"))
    parts, others = [blank_rows(0)], ~garbled
    for letter in systems:
        own = np.flatnonzero((system == ord(letter)) & ~garbled)
        others[own] = False
        if not (len(own) and (tracked := list(header.tracked(letter)))):
            continue
        fields = sorted({field for each in tracked for field in each[2:] if field is not None})
        text = np.array([lines[at] for at in own.tolist()], f"S{NAME + FIELD * (fields[-1] + 1)}")
        columns = np.maximum(text.view(np.uint8).reshape(len(own), -1), ord(" ")).T
        values, flags = {}, {}
        for field in fields:
            value, flags[field], bad = _field(columns[NAME + FIELD * field :][: _DIGITS + 1].copy())
            values[field] = value / header.factor(letter, field)
            garbled[own[bad]] = True
        for band, attribute, code, phase, doppler in tracked:
            kept = np.flatnonzero(~np.isnan(values[code]) & ~garbled[own])
            rows, at = blank_rows(len(kept)), own[kept]
            rows["gps_ns"], rows["sat"] = tags_ns[at], SYSTEMS[letter] + 10 * tens[at] + units[at]
            rows["band"], rows["attribute"], rows["code_m"] = band, attribute, values[code][kept]
            rows["channel"] = header.channels[rows["sat"]]
            if phase is not None:
                rows["phase_cycles"] = np.where(flags[phase] & 2, np.nan, values[phase])[kept]
                rows["lost_lock"] = flags[phase][kept] & 1
            if doppler is not None:
                rows["doppler_hz"] = values[doppler][kept]
            parts.append(rows)
    return np.concatenate(parts), garbled, int(others.sum())


def _field(columns: NDArray[np.uint8]) -> tuple[NDArray[np.float64], NDArray[np.uint8], NDArray[np.bool_]]:
    """Values, NaN if blank or zero; loss-of-lock flags; and which are garbled. An array's row is a column."""
    digits = columns - ord("0")
    is_digit, blank, minus = digits < 10, columns == ord(" "), columns[:_POINT] == ord("-")
    digits *= is_digit
    leading = blank[:_POINT] | minus  # after a blank only
    leading[1:] &= blank[: _POINT - 1]
    point = (columns[_POINT] == ord(".")) | (columns[_POINT] == ord(","))  # a writer's locale
    number = (leading | is_digit[:_POINT]).all(axis=0) & point & is_digit[_POINT + 1 : _DIGITS].all(axis=0)
    sound = (number | blank[:_DIGITS].all(axis=0)) & (is_digit | blank)[_DIGITS]
    size = np.einsum("i,ij->j", _WEIGHTS, digits[:_DIGITS]) / 1000
    return np.where(size > 0, np.where(minus.any(axis=0), -size, size), np.nan), digits[_DIGITS], ~sound
