"""Tells the type of bare samples from their first bytes, which carry no mark of it.

Three things help. Each place within a number has its own spread of byte values, which gives the width.
Symbols have both signs and one order of size. And only the right reading shows time marks or preambles,
or, where noise hides those, gives strings.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from navmsg.batch import StringBatch
from navmsg.formats.samples.numbers import from_bits, has_two_levels
from navmsg.formats.samples.sync_search import has_sync, is_convolutional
from navmsg.framing import Framer, Level

_FEWEST = 64  # samples worth judging
_TRIED = 1 << 16  # samples that a reading is tried on


@dataclass(frozen=True)
class Guess:
    name: str
    sure: bool  # whether more bytes, or a suffix, could say nothing else


def guess(head: bytes, hint: str | None, level: Level | None) -> Guess | None:
    """The name of the raw format. `hint` is the one that the file's name implies."""
    blank = len(head) - len(head.lstrip(b"\0"))
    data = np.frombuffer(head, np.uint8)[blank - blank % 8 :]
    if len(data) < _FEWEST // 4 or blank == len(head):
        return None
    if data.max() <= 1 and data[::2].any() and data[1::2].any():
        return Guess("bytes", len(data) >= _FEWEST)
    width = _width(data)
    with np.errstate(all="ignore"):
        found = _floats(data, hint, level) if width >= 4 else None
    if found:
        return found
    if hint in ("ci8", "ci16") or (width == 2 and _holds_pairs_of_bytes(data, level)):
        return Guess(hint if hint == "ci16" else "ci8", True)
    if width >= 4 and _is_centred(_view(data, "<i2")):
        return Guess("ci16", False)
    if width == 2 and has_sync(data[1::2] >> 7):
        return _real_or_complex(_view(data, "<i2"), "i16", "ci16", hint, level, otherwise=True)
    if width == 1 and has_sync(data >> 7):
        name = hint if hint in ("i8", "u8") else _signedness(data)
        return _real_or_complex(data.view(np.int8), name, "ci8", hint, level, otherwise=True)
    if has_sync(np.unpackbits(data[: 1 << 15])) or (width == 1 and _holds_packed_strings(data, level)):
        return Guess("packed", True)
    if width == 2 and _is_balanced(_view(data, "<i2")):
        return _real_or_complex(_view(data, "<i2"), "i16", "ci16", hint, level)
    if width == 1 and not _is_uniform(data):
        name = _signedness(data)
        if _is_balanced(data.view(np.int8) if name == "i8" else data - 127.5):
            return _real_or_complex(data.view(np.int8), name, "ci8", hint, level)
    return None


def is_blank(head: bytes) -> str | None:
    """What a file that holds no usable number is filled with."""
    if not head.strip(b"\0"):
        return "zero bytes"
    data = np.frombuffer(head, np.uint8)
    with np.errstate(all="ignore"):
        for code in ("<f4", "<f8"):
            values = _view(data, code)
            if len(values) and not np.isfinite(values).all() and not values[np.isfinite(values)].any():
                return "NaN" if np.isnan(values).any() else "infinities"
    return None


def _view(data: NDArray[np.uint8], code: str) -> NDArray[Any]:
    return data[: len(data) - len(data) % np.dtype(code).itemsize].view(code)


def _spread(data: NDArray[np.uint8]) -> NDArray[np.float64]:
    """The cumulative shares of bytes by their size, whatever their sign."""
    counts = np.bincount(data, minlength=256)
    spread: NDArray[np.float64] = np.cumsum(counts[:128] + counts[:127:-1]) / max(len(data), 1)
    return spread


def _differ(one: NDArray[np.uint8], other: NDArray[np.uint8]) -> bool:
    noise = 1 / np.sqrt(max(len(other), 1))
    zeros = abs(np.count_nonzero(one) - np.count_nonzero(other)) * noise**2
    return bool(np.abs(_spread(one) - _spread(other)).sum() > 2 + 130 * noise or zeros > 0.2 + 2 * noise)


def _width(data: NDArray[np.uint8]) -> int:
    """The distance at which the spread of byte values repeats."""
    if not np.count_nonzero((data != 0) & (data != 255)):  # hard decisions in offset binary
        return 1
    for half in (4, 2, 1):
        if any(_differ(data[at :: 2 * half], data[at + half :: 2 * half]) for at in range(half)):
            return 2 * half
    return 1


def _is_uniform(data: NDArray[np.uint8]) -> bool:
    """As compressed or random data is: chi-squared within six deviations of its mean of 255."""
    expected = len(data) / 256
    return bool(np.sum((np.bincount(data, minlength=256) - expected) ** 2) / expected < 390)


def _holds_packed_strings(data: NDArray[np.uint8], level: Level | None) -> bool:
    """Random bytes are tried as data bits only, so that refusing them needs no symbol decoder compiled."""
    bits = np.unpackbits(data[: _TRIED // 8])
    if _is_uniform(data) and not is_convolutional(bits):
        level = "bits"
    return _score(from_bits(bits), level, search=False)[0] > 1


def _holds_pairs_of_bytes(data: NDArray[np.uint8], level: Level | None) -> bool:
    """The low bytes of noisy 16-bit numbers are all over their range; a tracker's I and Q are not."""
    singles = data[: min(len(data) - len(data) % 2, _TRIED)].view(np.int8)
    if _is_uniform(data[::2]) or len(np.unique(singles[::2])) <= 4 or np.isin(singles[1::2], (0, -1)).all():
        return bool(singles[::2].any() and not singles[1::2].any() and singles.min() < -1)
    return _score(singles.astype(np.float32).view("<c8"), level) > _score(singles.view("<i2"), level)


def _is_centred(values: NDArray[Any]) -> bool:
    return _is_balanced(values[::2]) or _is_balanced(values[1::2])


def _is_balanced(values: NDArray[Any]) -> bool:
    """Whether both signs are common, and alike in size; or whether there are two levels off centre."""
    if len(values) >= _FEWEST and has_two_levels(values) and len(np.unique(values)) > 16:
        return True
    above, below = values[values > 0].astype(float), -values[values < 0].astype(float)
    if min(len(above), len(below)) < max(len(values) // 8, _FEWEST // 4):
        return False
    one, other = (np.sort(side)[np.arange(1, 4) * len(side) // 4] for side in (above, below))
    return bool(np.allclose(one, other, rtol=0.6, atol=1))


def _signedness(data: NDArray[np.uint8]) -> str:
    """Two's complement or offset binary. Both give the same signs, so this is about their weights alone."""
    counts = np.bincount(data, minlength=256)
    if (
        counts[127:130].max() > 3 * max(counts[126], counts[130]) + 8
        and counts[127] > counts[128:130].max() / 8
    ):
        return "i8"  # clipped at 127
    if counts[255] > 3 * max(counts[1], counts[254]) + 8:
        return "u8"
    return "i8" if np.abs(data.view(np.int8).astype(np.int16)).mean() <= 64 else "u8"


def _size(values: NDArray[Any]) -> float | None:
    """The usual size of floats that could be symbols; 0 if they are all zero."""
    sizes = np.sort(np.abs(values[np.isfinite(values) & (values != 0)]))
    if len(sizes) <= len(values) // 1000:
        return 0.0
    low, middle, high = (float(sizes[len(sizes) * share // 20]) for share in (2, 10, 18))
    return middle if np.finfo(values.dtype).tiny < low and high < low * 2**28 else None


def _floats(data: NDArray[np.uint8], hint: str | None, level: Level | None) -> Guess | None:
    singles = _view(data[: len(data) - len(data) % 8], "<f4")
    even, odd = singles[::2], singles[1::2]
    sizes = _size(even), _size(odd)
    enough = len(even) >= _FEWEST
    if sizes[0] and sizes[1] is not None and _has_two_values(even):
        if sizes[1] and 0.5 < sizes[0] / sizes[1] < 2:
            return _real_or_complex(singles / sizes[0], "f32", "c64", hint, level)
        return Guess("c64", enough)
    doubles = _view(data, "<f8")
    if (size := _size(doubles)) and _has_two_values(doubles):
        if hint == "c64" and sizes[0] == 0:
            return Guess("c64", enough)
        return _real_or_complex(doubles / size, "f64", "c128", hint, level, otherwise=enough)
    return None


def _has_two_values(values: NDArray[Any]) -> bool:
    """Both signs, or two levels."""
    return bool((values > 0).any() and (values < 0).any()) or has_two_levels(values[np.isfinite(values)])


def _real_or_complex(
    values: NDArray[Any],
    real: str,
    paired: str,
    hint: str | None,
    level: Level | None,
    *,
    otherwise: bool = False,
) -> Guess:
    """Near 45 degrees, I and Q look like two halves of a meander or of an overlay, or like two prompts.

    `otherwise` is how sure the real reading is if nothing speaks for either.
    """
    first = int(np.isfinite(values).argmax()) // 2 * 2
    singles = np.nan_to_num(values[first : len(values) // 2 * 2].astype(np.float32))
    singles = (singles / (np.median(np.abs(singles[singles != 0])) or 1)).clip(-5, 5)
    ones = singles < 0 if (singles < 0).any() else singles > singles.mean()
    if real == "u8" or has_sync(ones, "symbols"):
        return Guess(real, real != "u8" or otherwise)
    ratio = np.abs(singles[::2]).mean() / (np.abs(singles[1::2]).mean() or 1e-9)
    # A DC offset on a meander makes the two halves of a bit differ a little, too.
    if abs(np.log(ratio or 1e-9)) > (0.5 if hint == real else 0.02) + 7 / np.sqrt(len(singles)):
        return Guess(paired, False)
    for search in (False, True):  # at a rate that has to be searched for, both readings may decode
        as_real, as_complex = (
            _score(singles[:_TRIED].view(code), level, search)[0] for code in ("<f4", "<c8")
        )
        if as_complex > 2 * as_real:  # real L1OC prompts, taken in pairs, are L1OC symbols at -45 degrees
            return Guess(paired, True)
        if as_real:
            return Guess(paired if hint == paired and 2 * as_complex >= as_real else real, True)
    if hint in (real, paired):
        return Guess(hint, False)
    power = np.mean(singles**2)
    within, between = (np.mean(singles[at:-1:2] * singles[at + 1 :: 2]) / power for at in (0, 1))
    if within > 0.1 and between < 0.5 * within - 5 / np.sqrt(len(singles)):
        return Guess(paired, False)  # real samples that last for pairs last for ten, as FDMA prompts do
    return Guess(real, otherwise)


def _score(values: NDArray[Any], level: Level | None, search: bool = True) -> tuple[int, float]:
    """The number of strings, and their Eb/N0."""
    framer = Framer(level=level, search=search)
    rows = StringBatch.join([framer.feed(values), framer.flush()]).rows
    return len(rows), float(np.nansum(rows["ebn0_db"]))
