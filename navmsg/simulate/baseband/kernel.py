"""The inner loops. They are written so that LLVM turns each into vector code, with no table look-up in it.

A segment is about a millisecond, within which every source has a steady amplitude, code rate and frequency.
Its samples depend on its own values and number alone, so any thread can make any segment.
"""

import math
from typing import Any

import numpy as np
from numpy import float32, int32, uint32, uint64
from numpy.typing import NDArray

from navmsg.coding.jit import helper, kernel

_TILE = 256  # the most samples that share a word of code
_FRACTION = 27  # bits, of a place in that word
# Series in the square: of log((1 + t) / (1 - t)) / t, of cos x, and of sin x / x.
_LOG = tuple(float32(2 / (2 * k + 1)) for k in range(6))
_COS, _SIN = (tuple(float32((-1) ** k / math.factorial(2 * k + odd)) for k in range(6)) for odd in (0, 1))


@kernel
def synthesise(
    pairs: NDArray[Any],
    length: int,
    courses: NDArray[np.float64],
    words: NDArray[np.uint32],
    codes: NDArray[np.int64],
    signs: NDArray[np.uint32],
    sigmas: NDArray[np.float32],
    counter: np.uint64,
    is_integer: bool,
) -> None:
    """Fill `pairs` with I and Q in turn, in segments of `length` samples.

    `courses` has, by segment and source: the place in the code and its step, the carrier's phase and its
    step in cycles, and the amplitude. `codes` has, by source: where its `words` begin, their number, and a
    mask of the slots that it fills. A word is the next 32 values of a code, and `signs` has a mask to lay
    over each of its periods.
    """
    i, q = np.empty(length, float32), np.empty(length, float32)
    turn_i, turn_q = np.empty(_TILE, float32), np.empty(_TILE, float32)
    for segment in range(len(courses)):
        _draw_noise(i, q, sigmas[segment], counter + uint64(segment * length))
        for source in range(len(codes)):
            start, count, slots = codes[source]
            if courses[segment, source, 4]:
                code = words[start : start + count]
                _add_source(i, q, courses[segment, source], code, slots, signs[source], turn_i, turn_q)
        out = pairs[2 * segment * length :]
        for n in range(length):
            out[2 * n] = np.rint(i[n]) if is_integer else i[n]
            out[2 * n + 1] = np.rint(q[n]) if is_integer else q[n]


@helper
def _add_source(
    i: NDArray[np.float32],
    q: NDArray[np.float32],
    course: NDArray[np.float64],
    code: NDArray[np.uint32],
    slots: int,
    signs: NDArray[np.uint32],
    turn_i: NDArray[np.float32],
    turn_q: NDArray[np.float32],
) -> None:
    """Within a tile, the carrier is its first value times a table, and a chip is a shift of one word."""
    place, step, cycles, cycles_step, amplitude = course[0], course[1], course[2], course[3], course[4]
    tile = _TILE
    while tile * step > 31:
        tile //= 2
    turn_i[0], turn_q[0], known = 1, 0, uint64(1)
    turn = complex(math.cos(math.tau * cycles_step), math.sin(math.tau * cycles_step))
    while known < tile:  # the table doubles
        by_i, by_q = float32(turn.real), float32(turn.imag)
        for n in range(known):
            turn_i[known + n], turn_q[known + n] = (
                by_i * turn_i[n] - by_q * turn_q[n],
                by_i * turn_q[n] + by_q * turn_i[n],
            )
        turn, known = turn * turn, known + known
    carrier = amplitude * complex(math.cos(math.tau * cycles), math.sin(math.tau * cycles))
    period = int(place) // len(code)
    place -= period * len(code)
    fine_step = uint32(step * 2**_FRACTION + 0.5)
    for first in range(0, len(i), tile):
        if place >= len(code):
            place, period = place - len(code), period + 1
        chip = int(place)
        word = code[chip] ^ signs[period]
        if len(code) - chip < 32:
            word ^= (signs[period] ^ signs[period + 1]) >> uint32(len(code) - chip)
        filled, fine = uint32(slots >> (4 - chip % 4)), uint32((place - chip) * 2**_FRACTION)
        first_i, first_q = float32(carrier.real), float32(carrier.imag)
        for n in range(uint64(tile)):
            bit = uint32(uint32(1 << 31) >> (uint32(fine + fine_step * uint32(n)) >> uint32(_FRACTION)))
            value = float32(-1) if uint32(word & bit) else float32(1)
            value = value if uint32(filled & bit) else float32(0)
            i[uint64(first) + n] += value * (first_i * turn_i[n] - first_q * turn_q[n])
            q[uint64(first) + n] += value * (first_i * turn_q[n] + first_q * turn_i[n])
        place, carrier = place + tile * step, carrier * turn


@helper
def _draw_noise(
    i: NDArray[np.float32], q: NDArray[np.float32], sigma: np.float32, counter: np.uint64
) -> None:
    """SplitMix64 of each sample's number, then Box and Muller's transform by series that are good to 1e-6."""
    if not sigma:
        i[:], q[:] = 0, 0
        return
    for n in range(len(i)):
        bits = (counter + uint64(n)) * uint64(0x9E3779B97F4A7C15)
        bits = (bits ^ bits >> uint64(30)) * uint64(0xBF58476D1CE4E5B9)
        bits = (bits ^ bits >> uint64(27)) * uint64(0x94D049BB133111EB)
        bits ^= bits >> uint64(31)
        # A uniform number as 2**exponent times a mantissa within a factor of sqrt(2) of 1.
        uniform = float32(float32(int32(bits >> uint64(33))) + float32(0.5)).view(int32)
        exponent = int32(int32(uniform - int32(0x3F3504F3)) >> int32(23))
        mantissa = int32(uniform - (exponent << int32(23))).view(float32)
        t = (mantissa - float32(1)) / (mantissa + float32(1))
        log = t * _series(t * t, _LOG) + float32(int32(exponent - 31)) * float32(math.log(2))
        radius = sigma * np.sqrt(abs(float32(2) * log))
        # Half a turn from the low bits, and the other half from the lowest.
        x = float32(int32(bits)) * float32(math.pi / 2**32)
        cos = _series(x * x, _COS)
        i[n] = radius * (cos if uint32(bits) & uint32(1) else -cos)
        q[n] = radius * x * _series(x * x, _SIN)


@helper
def _series(x: np.float32, terms: tuple[np.float32, ...]) -> np.float32:
    a, b, c, d, e, f = terms
    return a + x * (b + x * (c + x * (d + x * (e + x * f))))
