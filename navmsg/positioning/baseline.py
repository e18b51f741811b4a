"""A static baseline from the carrier phases of a whole session, by one adjustment.

Phases are differenced between the receivers, in metres. Each epoch has a clock for each system and band,
whose elimination equals double differencing with the full covariance. An arc is a satellite's unbroken run
of phases on one band, and has one ambiguity.
"""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from navmsg.formats.observations.measurements import Rows
from navmsg.models.earth import LIGHT_M_S, Array, floats, norm
from navmsg.positioning.ambiguities import fixed, integer_combinations
from navmsg.positioning.differences import medians
from navmsg.positioning.fixes import Estimates, blank_estimates
from navmsg.positioning.paths import sight, slant
from navmsg.positioning.point import BASE_ERROR, Settings
from navmsg.positioning.ranges import Indexes, Ranges
from navmsg.timescales import SECOND_NS

SIMULTANEOUS_S = 0.04
MOST_EPOCHS = 1500
_MOST_ARCS, _MOST_INTEGERS = 150, 40  # on each band, the longest
_SHORTEST = 3  # epochs of an arc
_SLIP_M = 0.05  # half a cycle is 0.09 m or more
_NOISE_M = 0.003  # of a difference of phases at the zenith
_CORRELATION_S = 120.0  # multipath lasts: so long a stretch counts as one measurement
_ARC_BIAS_M = 0.003  # what the mean of an arc keeps of multipath
_WORST_CODE_M = 30.0
_WORST_FIT = 5.0  # times the noise expected
_PIN = 1e4


class Track(NamedTuple):
    """One system's ranges on one band, less the base's errors. `locks` changes when either end loses lock."""

    ranges: Ranges
    locks: NDArray[np.int64]


def lock_counts(rows: Rows, epochs_ns: NDArray[np.int64]) -> NDArray[np.int64]:
    """For each row, a number that rises whenever that satellite's phase is interrupted."""
    order = np.argsort(rows["sat"], kind="stable")
    gap = np.diff(epochs_ns.searchsorted(rows["gps_ns"][order]), prepend=-1) != 1
    counts = np.zeros(len(rows), np.int64)
    counts[order] = (gap | (rows["lost_lock"] | np.isnan(rows["phase_cycles"]))[order]).cumsum()
    return counts


class _Equations:
    """A track's phases and codes, linear about a position and with the clocks eliminated."""

    def __init__(self, track: Track, position_m: Array, settings: Settings) -> None:
        elevation, troposphere_m, ionosphere_m, _ = settings.atmosphere.delays(position_m, track.ranges)
        distance_m, direction = sight(position_m, track.ranges["position_m"])
        phase_m = track.ranges["phase_m"] - distance_m - troposphere_m + ionosphere_m
        code_m = track.ranges["code_m"] - distance_m - troposphere_m - ionosphere_m
        at = np.flatnonzero((elevation >= settings.mask_rad) & ~np.isnan(phase_m))
        self.offered = len(at)
        at = at[abs(code_m[at] - medians(code_m[at], track.ranges["gps_ns"][at])) < _WORST_CODE_M]
        arcs = _arcs(track.ranges[at], track.locks[at], phase_m[at])
        at, self.arcs = at[arcs >= 0], arcs[arcs >= 0]
        self.ranges = ranges = track.ranges[at]
        self.firsts = np.unique(self.arcs, return_index=True)[1]
        tags_ns, self._starts, self.epochs = np.unique(
            ranges["gps_ns"], return_index=True, return_inverse=True
        )

        self.weight = 1 / (_NOISE_M**2 * slant(elevation[at]))
        self.wavelength_m = LIGHT_M_S / ranges["carrier_hz"]
        whole = np.rint((phase_m - code_m)[at] / self.wavelength_m)[self.firsts]  # keeps the unknowns small
        design = np.zeros((len(at), 3 + len(self.firsts)))
        design[:, :3], design[np.arange(len(at)), 3 + self.arcs] = -direction[at], self.wavelength_m
        self.design = self._centred(design, self.weight)
        self.phase_m = self._centred(
            (phase_m[at] - self.wavelength_m * whole[self.arcs])[:, None], self.weight
        )[:, 0]
        step_s = np.median(np.diff(tags_ns)) / SECOND_NS if len(tags_ns) > 1 else _CORRELATION_S
        self.share = max(min(step_s / _CORRELATION_S, 1), 1 / max(len(tags_ns), 1))

        # The codes' errors last for hours, so that all epochs together count as one.
        weight = (
            1 / (ranges["bias_m"] ** 2 + ranges["noise_m"] ** 2 * slant(elevation[at])) / max(len(tags_ns), 1)
        )
        codes = self._centred(np.column_stack([-direction[at], code_m[at]]), weight)
        self.code_normal = (codes.T * weight) @ codes

    def _centred(self, values: Array, weight: Array) -> Array:
        sums = np.add.reduceat(values * weight[:, None], self._starts)
        return floats(values - (sums / np.add.reduceat(weight, self._starts)[:, None])[self.epochs])

    def chains(self) -> list[Indexes]:
        """The arcs that overlapping links together, longest first. Each chain has a clock of its own."""
        starts, ends = self.epochs[self.firsts], np.zeros(len(self.firsts), int)
        np.maximum.at(ends, self.arcs, self.epochs)
        order = np.argsort(starts)
        breaks = np.flatnonzero(starts[order][1:] > np.maximum.accumulate(ends[order])[:-1]) + 1
        return [np.sort(chain) for chain in np.split(order, breaks)]


def _arcs(ranges: Ranges, locks: NDArray[np.int64], phase_m: Array) -> Indexes:
    """The arc of each phase, numbered from the longest, or -1. A slip with no flag shows as a step."""
    order = np.argsort(ranges["sat"], kind="stable")
    epochs = np.unique(ranges["gps_ns"], return_inverse=True)[1][order]
    runs_on = (np.diff(ranges["sat"][order]) == 0) & (np.diff(epochs) == 1) & (np.diff(locks[order]) == 0)
    steps_m, groups = np.diff(phase_m[order])[runs_on], epochs[1:][runs_on]
    runs_on[runs_on.copy()] = abs(steps_m - medians(steps_m, groups)) < _SLIP_M
    arcs = np.zeros(len(order), int)
    arcs[order[1:]] = (~runs_on).cumsum()
    lengths = np.bincount(arcs)
    rank = np.argsort(np.argsort(-lengths, kind="stable"))
    return np.where((lengths >= _SHORTEST) & (rank < _MOST_ARCS), rank, -1)[arcs]


def solve_baseline(
    tracks: Sequence[Track], start_m: Array, base_m: Array, settings: Settings
) -> tuple[Estimates, bool, NDArray[np.int64]] | None:
    """The estimate, whether its ambiguities are fixed, and the epochs used. None if no one place fits."""
    position_m = start_m
    for _ in range(3):  # slips and the troposphere are judged from the position
        offered = [_Equations(track, position_m, settings) for track in tracks]
        parts = [part for part in offered if len(part.ranges)]
        if 2 * sum(len(part.ranges) for part in parts) <= sum(part.offered for part in offered):
            return None
        ends = np.cumsum([3, *(len(part.firsts) for part in parts)])
        columns = [np.r_[:3, start:end] for start, end in pairwise(ends)]
        state, covariance = _adjust(parts, columns)
        start_m, position_m = position_m, position_m + state[:3]

    residuals_m = [part.phase_m - part.design @ state[own] for part, own in zip(parts, columns, strict=True)]
    spare = sum(len(part.ranges) - part.epochs.max() - 1 for part in parts) - len(state)
    distant_m = BASE_ERROR * float(norm(position_m - base_m))
    bias_m = _ARC_BIAS_M + distant_m
    fit = np.sqrt(
        sum(part.weight @ own**2 for part, own in zip(parts, residuals_m, strict=True)) / max(spare, 1)
    )
    if spare < 1 or fit > _WORST_FIT * bias_m / _ARC_BIAS_M or covariance[:3, :3].trace() > _WORST_CODE_M**2:
        return None
    covariance *= max(fit, 1) ** 2
    basis = []
    for part, own in zip(parts, columns, strict=True):
        covariance[own[3:], own[3:]] += (bias_m / part.wavelength_m[part.firsts]) ** 2
        for chain in part.chains():
            arcs = chain[chain < _MOST_INTEGERS]
            channels = part.ranges["channel"][part.firsts[arcs]].astype(np.int64)
            basis.append(integer_combinations(channels) @ np.eye(len(state))[own[3:][arcs]])
    resolved = fixed(state, covariance, np.vstack(basis))
    step_m, covariance_m2 = resolved or (state[:3], covariance[:3, :3])

    sats, sat = np.unique(np.concatenate([part.ranges["sat"] for part in parts]), return_inverse=True)
    epochs_ns = np.unique(np.concatenate([part.ranges["gps_ns"] for part in parts]))
    found = blank_estimates(1, len(sats))
    found["position_m"], found["covariance_m2"] = start_m + step_m, covariance_m2 + distant_m**2 * np.eye(3)
    found["gps_ns"], found["sat"], found["checked"] = epochs_ns[-1], sats, True
    found["residual_m"] = np.sqrt(np.bincount(sat, np.concatenate(residuals_m) ** 2) / np.bincount(sat))
    return found, resolved is not None, epochs_ns


def _adjust(parts: Sequence[_Equations], columns: Sequence[Indexes]) -> tuple[Array, Array]:
    """The step in position and the float ambiguities, and their covariance."""
    size = columns[-1][-1] + 1
    normal, right = np.diag(1e-9 * (np.arange(size) < 3)), np.zeros(size)  # so that no geometry raises
    for part, own in zip(parts, columns, strict=True):
        weighted = part.design.T * (part.weight * part.share)
        normal[np.ix_(own, own)] += weighted @ part.design
        right[own] += weighted @ part.phase_m
        normal[:3, :3] += part.code_normal[:3, :3]
        right[:3] += part.code_normal[:3, 3]
        pinned = [own[3 + chain[0]] for chain in part.chains()]  # the clocks could take up any value of it
        normal[pinned, pinned] += _PIN
    covariance = np.linalg.inv(normal)
    return floats(np.linalg.solve(normal, right)), (covariance + covariance.T) / 2
