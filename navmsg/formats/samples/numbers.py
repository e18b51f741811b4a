"""What the readers of symbols share: cutting bytes into items, and making any numbers signed."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from navmsg.errors import InputError
from navmsg.io.source import Source

_TELLING_EDGES = 32  # changes between 0 and 1, with nothing else, that show hard decisions
_LONGEST_WAIT = 1 << 16
_FEWEST = 85  # samples: the shortest string as bits


def items(source: Source, chunks: Iterable[bytes], dtype: np.dtype[Any]) -> Iterator[NDArray[Any]]:
    """Read-only arrays over the chunks themselves, copied only where an item is split between two."""
    rest = b""
    for chunk in chunks:
        data = rest + chunk
        count = len(data) // dtype.itemsize
        rest = data[count * dtype.itemsize :]
        if count:
            yield np.frombuffer(data, dtype, count)
    if rest:
        source.skipped["bytes of a truncated last sample"] += len(rest)


def from_bits(bits: NDArray[Any]) -> NDArray[np.int8]:
    return np.subtract(1, 2 * bits.astype(np.int8), dtype=np.int8)


def from_offset_binary(values: NDArray[Any]) -> NDArray[Any]:
    """0 is the surest 0 and the top of the range the surest 1, as in libfec."""
    wide = values.astype(np.int16 if values.itemsize == 1 else np.float64)
    signed: NDArray[Any] = np.iinfo(values.dtype).max - 2 * wide
    return signed


def bipolar(source: Source, pieces: Iterable[NDArray[Any]]) -> Iterator[NDArray[Any]]:
    """Numbers of any type, positive for a 0. A stream that starts with only 0 and 1 is of hard decisions."""
    held: list[NDArray[Any]] = []
    hard = failure = None
    count, finite = 0, False
    try:
        for piece in pieces:
            count += len(piece)
            finite = finite or bool(np.isfinite(piece[:64]).any() or np.isfinite(piece).any())
            if hard is None:
                held = [np.concatenate([*held, piece]) if held else piece]
                if (hard := _is_hard(held[0], ended=False)) is None:
                    continue
                piece = held.pop()
            yield _signed(piece, hard)
    except InputError as error:
        failure = error
    if held:
        yield _signed(held[0], bool(_is_hard(held[0], ended=True)))
    if failure:
        raise failure
    if count and not finite:
        raise source.error(None, "every sample is NaN or infinite")


def signed(values: NDArray[Any], like: NDArray[Any] | None = None) -> NDArray[Any]:
    """As `bipolar`, for a whole stream or for a piece of one that starts `like` this."""
    return _signed(values, bool(_is_hard(values if like is None else like, ended=True)))


def could_be_symbols(values: NDArray[Any]) -> bool:
    """Whether numbers keep changing between two signs, or between two levels."""
    known = values[np.isfinite(values)]
    if len(known) < min(len(values) // 2 + 1, _FEWEST):
        return False
    if known.dtype.kind == "c":
        return could_be_symbols(known.real) or could_be_symbols(known.imag)
    return _keeps_changing(known < 0) or (has_two_levels(known) and _keeps_changing(known < known.mean()))


def has_two_levels(values: NDArray[Any]) -> bool:
    """Kurtosis less the squared skewness is 1 for two values in any shares, and 3 for noise."""
    with np.errstate(all="ignore"):
        spread = values.astype(np.float64) - values.mean(dtype=np.float64)
        spread /= spread.std()
        return bool(np.mean(spread**4) - np.mean(spread**3) ** 2 < 2.3)


def _keeps_changing(ones: NDArray[Any]) -> bool:
    return int(np.count_nonzero(ones[1:] != ones[:-1])) > min(len(ones) / 50 + 1, _FEWEST)


def _is_hard(values: NDArray[Any], ended: bool) -> bool | None:
    start = values[:_LONGEST_WAIT]
    start = start[start == start]  # NaN is a gap among hard decisions too
    with np.errstate(invalid="ignore"):
        others = np.flatnonzero((start != 0) & (start != 1))
        plain = start[: others[0]] if len(others) else start
    edges = np.count_nonzero(plain[1:] != plain[:-1])
    if edges >= _TELLING_EDGES:
        return True
    if len(others):
        return False
    return bool(edges) if ended or len(values) >= _LONGEST_WAIT else None


def _signed(values: NDArray[Any], hard: bool) -> NDArray[Any]:
    if hard:  # anything else among them tells nothing
        with np.errstate(invalid="ignore"):
            return np.asarray(np.subtract(values == 0, values == 1, dtype=np.int8))
    if values.dtype.kind == "u":
        return from_offset_binary(values)
    if values.dtype.kind == "b":
        return from_bits(values)
    if values.dtype.char in "eg":
        return values.astype(np.float64)
    return values.astype(values.dtype.newbyteorder("="), copy=False)
