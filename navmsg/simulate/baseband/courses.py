"""From ranges and symbols to what the inner loops take: each source's course through each segment."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from navmsg.coding.ranging import overlay_code, ranging_code
from navmsg.models.earth import LIGHT_M_S, Array, floats
from navmsg.simulate.baseband.symbols import OnAir
from navmsg.simulate.channel import Channel, Link
from navmsg.simulate.reception.ranges import Ranges, Received, Source
from navmsg.simulate.scenario.tables import Scenario

_STILL_STEP_S, _MOVING_STEP_S = 1 / 2, 1 / 64  # between ranges; cubics join them to well under a millimetre


class Batch(NamedTuple):
    """See `kernel.synthesise`."""

    courses: Array
    signs: NDArray[np.uint32]


class Courses:
    """Segments have `length` samples, and are asked for in order."""

    def __init__(
        self, scenario: Scenario, ranges: Ranges, on_air: OnAir, band_hz: tuple[float, float], length: int
    ) -> None:
        self._ranges, self._on_air, self._length = ranges, on_air, length
        self._channel = channel = scenario.channel
        self._rate_hz, self._centre_hz = band_hz
        tables = [_words(source) for source in ranges.sources]
        counts = [len(table) for table in tables]
        self.words = np.concatenate(tables)
        self.codes = np.column_stack([np.cumsum(counts) - counts, counts, [*map(_slots, ranges.sources)]])
        own = Channel(
            invert=channel.invert,
            flip=channel.flip,
            flip_every_s=channel.flip_every_s,
            phase_deg=channel.phase_deg,
            linewidth_hz=channel.linewidth_hz,
        )
        self._links = [
            Link(own, component.signal, seed=scenario.seed, sat=sat, rate_hz=self._rate_hz / length)
            for component, sat, _ in (ranges.sources if own != Channel() else ())
        ]

    def batch(self, first: int, count: int, amplitudes: Array) -> Batch:
        edges_s = np.arange(first, first + count + 1) * self._length / self._rate_hz
        ranges, channel, received = self._ranges, self._channel, self._interpolated(edges_s)
        lost_db = ranges.fades_db(edges_s[:-1]) - received.gain_db[:, :-1]
        gains = amplitudes[:, None] * (received.above_rad[:, :-1] >= 0) * np.exp(lost_db * -math.log(10) / 20)
        common_cycles = edges_s * (channel.frequency_hz + edges_s * channel.drift_hz_s / 2)
        courses, signs = np.empty((count, len(ranges.sources), 5)), []
        for index, source in enumerate(ranges.sources):
            component, code_values = source.component, int(self.codes[index, 1])
            sent_s = self._on_air.lead_s + ranges.fraction_s + edges_s - received.code_m[index] / LIGHT_M_S
            places = sent_s * component.values_per_s
            periods = np.arange(places.min() // code_values, places.max() // code_values + 2, dtype=np.int64)
            signs.append(self._signs(source, periods, component.values_per_s // code_values))
            cycles = (source.carrier_hz - self._centre_hz) * edges_s + common_cycles + component.phase_cycles
            cycles -= received.phase_m[index] * (source.carrier_hz / LIGHT_M_S)
            course = courses[:, index].T
            course[0], course[1] = (
                places[:-1] - periods[0] * code_values,
                np.diff(places).clip(0) / self._length,
            )
            course[2], course[3] = cycles[:-1] - np.floor(cycles[:-1]), np.diff(cycles) / self._length
            course[4] = gains[index]
            if self._links:
                course[2] += np.angle(self._links[index].feed(np.ones(count, np.float32))) / math.tau
        table = np.zeros((len(signs), max(map(len, signs))), np.uint32)
        for row, own in zip(table, signs, strict=True):
            row[: len(own)] = own * np.uint32(0xFFFFFFFF)
        return Batch(courses, table)

    def _signs(self, source: Source, periods: NDArray[np.int64], periods_per_s: int) -> NDArray[np.bool_]:
        """Which periods of the code are inverted."""
        component, overlay = source.component, overlay_code(source.component.name).view(bool)
        inverted: NDArray[np.bool_] = overlay[periods % len(overlay)]
        if not component.is_pilot:
            numbers = periods // (periods_per_s // component.signal.symbol_rate)
            inverted ^= self._on_air.symbols(component.signal, source.sat, numbers) < 0
        return inverted

    def _interpolated(self, times_s: Array) -> Received:
        step_s = _MOVING_STEP_S if self._ranges.route.moves else _STILL_STEP_S
        whole, x = np.divmod(times_s / step_s, 1)
        knots = floats(self._ranges.at(np.arange(whole[0] - 1, whole[-1] + 3) * step_s))
        weights = (
            floats(
                [
                    -x * (x - 1) * (x - 2),
                    3 * (x + 1) * (x - 1) * (x - 2),
                    -3 * (x + 1) * x * (x - 2),
                    (x + 1) * x * (x - 1),
                ]
            )
            / 6
        )
        values = np.empty((*knots.shape[:2], len(times_s)))
        bounds = np.searchsorted(whole, np.arange(whole[0], whole[-1] + 2))
        for knot, piece in enumerate(map(slice, bounds, bounds[1:])):
            values[..., piece] = np.einsum("...k,kt->...t", knots[..., knot : knot + 4], weights[:, piece])
        return Received(*values)


def _words(source: Source) -> NDArray[np.uint32]:
    """For each value of a code's period, it and the 31 after it, with a 1 for a negative one."""
    chips = 1 - 2 * ranging_code(source.component.name, source.sat).astype(np.int8)
    values = np.outer(chips, source.component.shape).ravel() < 0
    windows = np.lib.stride_tricks.sliding_window_view(np.concatenate([values, values[:31]]), 32)
    return np.ascontiguousarray(np.packbits(windows, axis=1)).view(">u4").ravel().astype(np.uint32)


def _slots(source: Source) -> int:
    """36 bits, so that a word of them can be taken from any of the four places of a chip."""
    return int("".join("01"[part != 0] for part in np.resize(source.component.shape, 36).tolist()), 2)
