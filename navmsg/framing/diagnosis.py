"""What can be seen in samples that gave no string, in words that tell the user where to look."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from navmsg.coding import convolutional, meander
from navmsg.conditioning.conditioner import Conditioner, Tuning
from navmsg.conditioning.pilot import overlay_energies
from navmsg.conditioning.symbol_rate import likely_periods
from navmsg.framing.reader import preamble_of
from navmsg.framing.sync.chain import Chain
from navmsg.signals import Signal

_FEWEST = 85  # samples: the shortest string as bits
_BEYOND_CHANCE = 8.0  # a natural logarithm
_CARRIER = "a signal whose carrier cannot be followed: it must stay within a fifth of the symbol rate"


def diagnose(rows: NDArray[Any], origin: int, chains: Sequence[Chain], faint: Signal | None) -> str:
    """`rows` are the last samples, from number `origin` on, and the pilot if there is one.

    `faint` is a signal whose marks show in the sum of many strings.
    """
    if doubted := max(chain.gaps.doubted for chain in chains):
        return f"{doubted:,} seen, but too noisy or damaged to trust"
    values = rows[0][rows[0] != 0].astype(np.result_type(rows, np.float64))
    if origin + rows.shape[1] < _FEWEST:
        return "they are too few to hold one"
    sightings = [_sighting(rows, origin, chain.tuning) for chain in chains if chain.tuning.level != "bits"]
    if (best := max(sightings, default=(0, "")))[0] > _BEYOND_CHANCE:
        return best[1]
    if len(values) < _FEWEST or (values == values[0]).all():
        return "they hardly change"
    energies = overlay_energies(rows[0])
    if energies[1:].max() > max(3 * np.median(energies), 1.5 * np.sort(energies)[-2]):
        return "they are the L3OC pilot, which has no message: decode the data prompts, with these as --pilot"
    return _kind(values, faint)


def _sighting(rows: NDArray[Any], origin: int, tuning: Tuning) -> tuple[float, str]:
    """How far beyond chance the signal's marks show, alone or a string apart, and what that means."""
    signal, conditioner = tuning.signal, Conditioner(tuning)
    signs = np.sign(conditioner.feed(rows, True))
    pattern = 1.0 - 2 * (convolutional.encode(preamble_of(signal)) if signal.is_cdma else meander.TIME_MARK)
    what = f"an {signal} preamble" if signal.is_cdma else "an FDMA time mark"
    if len(signs) <= len(pattern):
        return 0, ""
    length = signal.symbol_rate * signal.string_s
    strength, place, count = _marks(signs, pattern, length)
    # Past a quarter of the symbol rate the carrier is taken for one half that rate away.
    if (
        rows.dtype.kind == "c"
        and (folded := _marks(signs * (-1) ** np.arange(len(signs)), pattern, length)[0]) > strength
    ):
        return folded, _CARRIER
    first = np.array([max(place - 2 * convolutional.MEMORY * signal.is_cdma, 0)])
    start = origin + int(conditioner.spans(first, np.array([1]))[0][0])
    if count > 2:
        return (
            strength,
            f"{what} comes again and again from sample {start:,}, but the strings are too weak or damaged",
        )
    return strength, f"{what} at sample {start:,}, but no whole string"


def _marks(signs: NDArray[Any], pattern: NDArray[Any], length: int) -> tuple[float, int, int]:
    fits = np.abs(np.correlate(signs, pattern)) / len(pattern)
    found = []
    for period in {len(fits), min(length, len(fits))}:
        count = len(fits) // period
        means = fits[: count * period].reshape(count, period).mean(axis=0)
        right = min((1 + means.max()) / 2, 1 - 1e-9)
        each = len(pattern) * (math.log(2) + right * math.log(right) + (1 - right) * math.log(1 - right))
        strength = count * (each - math.log(2)) - math.log(period)
        stands_out = (
            right > 0.75
            and np.count_nonzero(means > 0.9 * means.max()) <= 3 * len(fits) / (count * length) + 3
        )
        found.append((strength * stands_out, int(means.argmax()), count))
    return max(found)


def _kind(values: NDArray[Any], faint: Signal | None) -> str:
    is_complex, error = values.dtype.kind == "c", 1 / math.sqrt(len(values))
    levels = len(np.unique(values.real))
    is_whole = bool((values == np.rint(values)).all())
    values = (values - values.mean()) / values.std()
    flatness = np.mean(np.abs(values) ** 4) / (2 if is_complex else 3)  # 1 for Gaussian noise
    colour = max(abs(np.vdot(values[lag:], values[:-lag])) / len(values) for lag in (1, 2, 3))
    if faint and flatness > 0.85 and colour < 0.15:  # any strong signal that repeats may look like marks
        return f"an {faint} signal that is too weak, with too few repeats to combine: record for longer"
    if not likely_periods(values):
        if (is_complex and is_whole and levels <= 256 and flatness > 0.8) or (
            colour > 0.15 + 5 * error and flatness > 0.85
        ):
            return (
                "they look like radio samples, which a tracker such as GNSS-SDR must first turn into prompts"
            )
        if flatness > 1 - 0.03 - 6 * error or levels <= 4:
            return "they look like plain noise" + ", or a signal far too weak" * bool(colour > 6 * error)
    if is_complex:
        from navmsg.conditioning.carrier import Derotator  # real bits need no numba

        derotator = Derotator(2)
        turned = derotator.feed(values.astype(np.complex64)[None], True)
        offset = np.median(list(derotator.offsets.elements()) or 0)
        if np.mean(turned.real**2) < 0.6 or abs(offset) > 0.02:
            return _CARRIER
    return "a signal with no GLONASS time mark or preamble, such as a pilot or another system's"
