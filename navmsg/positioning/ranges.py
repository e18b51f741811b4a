"""Measurements joined with their satellites: where each was as it sent, and the range less its clock.

Positions are in WGS 84, on the axes of the moment of transmission. Times are seconds after an origin.
"""

from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Sequence
from enum import IntEnum
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from navmsg.batch import NO_CHANNEL
from navmsg.formats.observations.measurements import GLONASS, Rows
from navmsg.models.attitude import antenna_offset_m
from navmsg.models.datums import Helmert, broadcast_frame, transformation
from navmsg.models.earth import LIGHT_M_S, Array, floats
from navmsg.models.orbits.broadcast import age_s, clock_rate, propagate
from navmsg.models.orbits.constellation import WINDOWS_S, Orbits, choose
from navmsg.models.orbits.gps import CARRIERS_HZ, GpsEphemeris, gps_states
from navmsg.models.ranging import stated_accuracy_m
from navmsg.records import Ephemeris, Manoeuvre, Record
from navmsg.signals import Signal
from navmsg.timescales import SECOND_NS, LeapTable

Ranges: TypeAlias = NDArray[Any]
Indexes: TypeAlias = NDArray[np.intp]

BANDS = {Signal.L1OF: 1, Signal.L2OF: 2, Signal.L1OC: 4, Signal.L3OC: 3}
"""RINEX's number for each signal, in the order in which they are tried."""


class Stage(IntEnum):
    """How far a range has got towards being used. An empty place in a table is at zero."""

    MEASURED = 1
    LOCATED = 2  # it has an ephemeris
    HEALTHY = 3
    READY = 4  # and, where there is a base, its correction


RANGE = np.dtype(
    [
        ("gps_ns", "i8"),
        ("position_m", "f8", 3),
        ("velocity_m_s", "f8", 3),
        ("code_m", "f8"),
        ("phase_m", "f8"),  # NaN if there is none; so too the rate
        ("rate_m_s", "f8"),
        ("carrier_hz", "f8"),
        ("bias_m", "f8"),  # the standard deviations of the ephemeris with the receiver's own delays,
        ("noise_m", "f8"),  # and of the code at the zenith
        ("sat", "u1"),
        ("channel", "i1"),
        ("stage", "u1"),
    ],
    align=True,
)
_NOISE_M = 0.3
_GPS_BIAS_M, _GLONASS_BIAS_M = 1.0, 2.5  # or half the broadcast accuracy, which is a cautious bound


class System(ABC):
    """The ephemerides of GPS, or of one GLONASS message, by satellite and epoch."""

    letter: str
    _window_s: tuple[int, int]

    def __init__(self, records: Sequence[Any], origin_ns: int, table: ArrayLike) -> None:
        """`table` has each record's satellite, epoch, health and standard deviation."""
        self.records, self._origin_ns = records, origin_ns
        self._sats, self._epochs_s, self._healthy, self._bias_m = floats(table).reshape(-1, 4).T

    def ranges(
        self, rows: Rows, band: int, unhealthy: bool, chosen_at_ns: NDArray[np.int64] | None = None
    ) -> Ranges:
        """One for each row. Its ephemeris is that of its own time tag, or of another receiver's."""
        ranges = np.zeros(len(rows), RANGE)
        ranges["gps_ns"], ranges["sat"], ranges["stage"] = rows["gps_ns"], rows["sat"], Stage.MEASURED
        index = self._choose(
            rows["sat"], self._after_s(rows["gps_ns"] if chosen_at_ns is None else chosen_at_ns)
        )
        at = np.flatnonzero(index >= 0)
        rows, index = rows[at], index[at]
        # This is the satellite's own reading as it sent. Its clock's offset is too small to bend its path.
        elapsed_s = self._after_s(rows["gps_ns"]) - self._epochs_s[index] - rows["code_m"] / LIGHT_M_S
        position_m, velocity_m_s, clock_s, rate = self._states(index, elapsed_s, rows, band)
        carrier_hz, channel = self._carriers_hz(index, rows, band)
        wavelength_m = np.where(channel == NO_CHANNEL, np.nan, LIGHT_M_S / carrier_hz)
        admitted = np.where((self._healthy[index] > 0) | unhealthy, Stage.READY, Stage.LOCATED)
        for name, values in {
            "position_m": position_m - velocity_m_s * clock_s[:, None],
            "velocity_m_s": velocity_m_s,
            "code_m": rows["code_m"] + LIGHT_M_S * clock_s,
            "phase_m": wavelength_m * rows["phase_cycles"] + LIGHT_M_S * clock_s,
            "rate_m_s": LIGHT_M_S * rate - wavelength_m * rows["doppler_hz"],
            "carrier_hz": carrier_hz,
            "bias_m": self._bias_m[index],
            "noise_m": _NOISE_M,
            "channel": channel,
            "stage": np.where(velocity_m_s.any(axis=1), admitted, Stage.MEASURED),
        }.items():
            ranges[name][at] = values
        return ranges

    def _after_s(self, gps_ns: NDArray[np.int64]) -> Array:
        return floats((gps_ns - self._origin_ns) / SECOND_NS)

    def _choose(self, sats: NDArray[np.uint8], times_s: Array) -> Indexes:
        index = np.full(len(sats), -1)
        for sat in np.flatnonzero(np.bincount(sats)):
            own, (first, end) = sats == sat, self._sats.searchsorted([sat, sat + 1])
            chosen = choose(self.records[first:end], self._epochs_s[first:end], times_s[own], self._window_s)
            index[own] = np.where(chosen < 0, -1, first + chosen)
        return index

    @abstractmethod
    def _states(
        self, index: Indexes, elapsed_s: Array, rows: Rows, band: int
    ) -> tuple[Array, Array, Array, Array]:
        """The antenna's position and velocity (zero if there is none), and that signal's clock and drift."""

    @abstractmethod
    def _carriers_hz(self, index: Indexes, rows: Rows, band: int) -> tuple[Array, NDArray[Any]]:
        """With the frequency channels, which are zero but on FDMA."""


class Gps(System):
    letter, _window_s = "G", (-7200, 7200)

    def __init__(self, records: Sequence[GpsEphemeris], origin_ns: int) -> None:
        latest = {(each.sat, each.toe_s): each for each in records}
        kept = [latest[key] for key in sorted(latest)]
        table = [
            (
                each.sat,
                each.toe_s - origin_ns // SECOND_NS,
                not each.health,
                max(_GPS_BIAS_M, each.accuracy_m / 2),
            )
            for each in kept
        ]
        super().__init__(kept, origin_ns, table)

    def _states(
        self, index: Indexes, elapsed_s: Array, rows: Rows, band: int
    ) -> tuple[Array, Array, Array, Array]:
        position_m, velocity_m_s, clock_s, rate = gps_states(self.records, index, elapsed_s)
        delay_s = floats([each.tgd_s for each in self.records]) * (CARRIERS_HZ[1] / CARRIERS_HZ[band]) ** 2
        return position_m, velocity_m_s, clock_s - delay_s[index], rate

    def _carriers_hz(self, index: Indexes, rows: Rows, band: int) -> tuple[Array, NDArray[Any]]:
        return np.full(len(rows), CARRIERS_HZ[band]), np.zeros(len(rows), int)


class Glonass(System):
    """A CDMA signal has its own clock, so only its own ephemerides serve. L1OF and L2OF share theirs."""

    letter, _window_s = "R", WINDOWS_S["simplified"]

    def __init__(
        self,
        records: Sequence[Record],
        signal: Signal,
        origin_ns: int,
        leaps: LeapTable,
        datum: Helmert | None,
    ) -> None:
        own = (
            each
            for each in records
            if isinstance(each, Ephemeris) and each.signal.string_bits == signal.string_bits
        )
        kept: list[Any] = Orbits(own, leaps).records(sats=range(1, GLONASS))
        self._leaps, self._origin = leaps, leaps.from_gps_ns(origin_ns)
        self._turns: dict[int | None, list[tuple[float, Manoeuvre]]] = defaultdict(list)
        for each in records:
            if isinstance(each, Manoeuvre) and each.start:
                self._turns[each.sat].append((leaps.elapsed_s(self._origin, each.start), each))
        self._datums = [
            datum or transformation(broadcast_frame(each.epoch.utc_date), "WGS 84") for each in kept
        ]
        table = [
            (
                GLONASS + each.sat,
                -age_s(each, self._origin, leaps),
                each.healthy,
                max(_GLONASS_BIAS_M, (stated_accuracy_m(each) or 0) / 2),
            )
            for each in kept
        ]
        super().__init__(kept, origin_ns, table)

    def _states(
        self, index: Indexes, elapsed_s: Array, rows: Rows, band: int
    ) -> tuple[Array, Array, Array, Array]:
        position_m, velocity_m_s, clock_s, _ = propagate(self.records, elapsed_s, rows=index)
        for one in np.unique(index).tolist() if band > BANDS[Signal.L2OF] else ():
            own, record, epoch_s = index == one, self.records[one], self._epochs_s[one]
            turn = min(self._turns[record.sat], key=lambda turn: abs(turn[0] - epoch_s), default=(0, None))[1]
            motion, after_s = (position_m[own], velocity_m_s[own]), epoch_s + elapsed_s[own]
            position_m[own] += antenna_offset_m(record, motion, self._origin, after_s, turn, self._leaps)
        for datum in set(self._datums):
            own = np.array([each == datum for each in self._datums])[index]
            position_m[own] = datum.apply(position_m[own])
        # L2OF lags L1OF by delta tau, and L3OC's pilot leads its data by it. Assumed: 3X follows the pilot.
        is_pilot = (band == BANDS[Signal.L3OC]) & (rows["attribute"] != b"I")
        lead = -1 if band == BANDS[Signal.L2OF] else is_pilot
        clock_s += lead * floats([each.delta_tau_s or 0 for each in self.records])[index]
        return position_m, velocity_m_s, clock_s, clock_rate(self.records, elapsed_s, index)

    def _carriers_hz(self, index: Indexes, rows: Rows, band: int) -> tuple[Array, NDArray[Any]]:
        told = [getattr(each, "channel", 0) for each in self.records]
        channel = np.array([NO_CHANNEL if each is None else each for each in told], int)[index]
        channel = np.where(channel == NO_CHANNEL, rows["channel"], channel)
        signal = next(signal for signal, number in BANDS.items() if number == band)
        step_hz = signal.carrier_hz(1) - signal.carrier_hz()
        return signal.carrier_hz() + step_hz * np.where(channel == NO_CHANNEL, 0, channel), channel


def find(rows: Rows, gps_ns: NDArray[np.int64], sats: NDArray[np.uint8]) -> Indexes:
    """The place of each time tag and satellite among rows in that order, or -1."""
    tags_ns, epochs = np.unique(rows["gps_ns"], return_inverse=True)
    table = np.full((len(tags_ns) + 1, 2 * GLONASS), -1, np.int32)
    table[epochs, rows["sat"]] = np.arange(len(rows))
    at = tags_ns.searchsorted(gps_ns)
    return np.where(np.append(tags_ns, -1)[at] == gps_ns, table[at, sats], -1)


def ionosphere_free(first: Ranges, second: Ranges) -> Ranges:
    """The combination of two bands, for the satellites that have both."""
    at = find(second, first["gps_ns"], first["sat"])
    ranges, second = first[at >= 0], second[at[at >= 0]]
    own = ranges["stage"] > Stage.MEASURED
    ratio = (ranges["carrier_hz"][own] / second["carrier_hz"][own]) ** 2
    ranges["code_m"][own] += (ranges["code_m"] - second["code_m"])[own] / (ratio - 1)
    gain = np.hypot(ratio, 1) / (ratio - 1)
    ranges["noise_m"][own] *= gain
    ranges["bias_m"][own] *= np.where(ranges["sat"][own] < GLONASS, 1, gain)  # channel delays grow likewise
    return ranges
