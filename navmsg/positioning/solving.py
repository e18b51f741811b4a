"""The whole job, from files to a `Solution`: which signals and models serve, and the epochs in blocks."""

import os
from bisect import bisect_left
from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple, Unpack

import numpy as np
from numpy.typing import NDArray

from navmsg.errors import NavmsgError
from navmsg.formats.observations.measurements import SYSTEM_NAMES, Rows
from navmsg.io.source import Target
from navmsg.message.leaps import with_broadcast_leaps
from navmsg.models.earth import norm
from navmsg.pipeline.inputs.reading import Progress
from navmsg.pipeline.summary import Summary
from navmsg.positioning import baseline
from navmsg.positioning.differences import MAX_AGE_S, Base, corrected, shared_rows
from navmsg.positioning.fixes import Estimates, Mode, Solution, blank_estimates
from navmsg.positioning.inputs import Inputs, Observations
from navmsg.positioning.options import FixKeywords, Options
from navmsg.positioning.paths import atmosphere_of
from navmsg.positioning.point import MAX_GDOP, Cause, Settings, solve_points
from navmsg.positioning.ranges import BANDS, RANGE, Glonass, Gps, Ranges, System, ionosphere_free
from navmsg.signals import Signal
from navmsg.timescales import DAY_NS

_BLOCK, _MOST_PAIRS = 1024, 1 << 21  # of epochs, and of the pairs of ranges in them, solved at a time
_NOISY = 1.5
_BASE_OFF_M = 30
_CAUSES = {
    Cause.RANGES: "too few ranges",
    Cause.EPHEMERIDES: "too few satellites with an ephemeris for that time",
    Cause.HEALTH: "too few healthy satellites, and --unhealthy admits the others",
    Cause.BASE: "too few satellites that the base has at that time",
    Cause.MASK: "too few satellites above the mask, which --mask lowers",
    Cause.GEOMETRY: f"a GDOP above {MAX_GDOP}",
    Cause.FAULT: "ranges that contradict each other, with no telling which is wrong",
}
_NO_BASELINE = "carrier phases that are too few or fit no one place; without --carrier each epoch has its fix"
_NOMINAL = (
    "the input has no model of the ionosphere, so an average one is assumed:"
    " add a RINEX navigation file with GPS's terms, or choose with --ionosphere"
)


def solve(
    inputs: Target | Iterable[Target],
    *,
    base: Target | Iterable[Target] = (),
    progress: Progress | None = None,
    **keywords: Unpack[FixKeywords],
) -> Solution:
    """Fixes from files of observations and of navigation data, in any order.

    An input that fails part-way gives all it can, and leaves its message in the solution's `summary.errors`.
    """
    base = _listed(base)
    options, summary = Options.of(keywords, bool(base)), Summary()
    files = Inputs(summary, options.leaps, options.systems)
    rover, theirs = files.observe(_listed(inputs)), files.observe(base)
    files.navigate(options.leaps.from_gps_ns(rover.epochs_ns[0]).utc_date if len(rover.epochs_ns) else None)
    for whose, observations in (("the input", rover), *[("the base", theirs)] * bool(base)):
        if not len(observations.epochs_ns):
            needed = "give a RINEX observation file, or a u-blox log with RXM-RAWX"
            raise NavmsgError("; ".join([*summary.notes, f"{whose} holds no observations: {needed}"]))
    if options.base_m is not None:
        alone = _Job(files, theirs, None, replace(options, base_m=None), Summary())
        found_m = alone.points(theirs.epochs_ns[:: 1 + len(theirs.epochs_ns) // 20])["position_m"]
        if len(found_m) and (off_m := norm(found_m - options.base_m).min()) > _BASE_OFF_M:
            summary.notes.append(
                f"the base's own ranges put it {off_m:,.0f} m from --base-position: check that"
            )
    job = _Job(
        files, rover, None if options.base_m is None else Base(theirs, options.base_m), options, summary
    )
    found, mode = job.static() if options.carrier else (job.points(rover.epochs_ns, progress), None)
    return Solution(
        mode=mode or ("differential" if base else "single"),
        ionosphere=job.ionosphere,
        ellipsoid=options.ellipsoid,
        base_m=options.base_m,
        reference_m=options.reference_m,
        summary=summary,
        unsolved=+job.unsolved,
        _estimates=found,
        _leaps=job.settings.atmosphere.leaps,
    )


def _listed(targets: Target | Iterable[Target]) -> list[Target]:
    is_one = isinstance(targets, str | os.PathLike | bytes | bytearray | memoryview) or hasattr(
        targets, "read"
    )
    return [targets] if is_one else list(targets or ())  # type: ignore[list-item, arg-type]


class _Signal(NamedTuple):
    """One system's rows on one band, and beside them the base's, or those of its second band."""

    system: System
    band: int
    rows: Rows
    others: Rows | None


class _Job:
    def __init__(
        self, files: Inputs, rover: Observations, base: Base | None, options: Options, summary: Summary
    ) -> None:
        self._rover, self._base, self._options, self._notes = rover, base, options, summary.notes
        self._leaps = with_broadcast_leaps(options.leaps, files.records)
        self._origin_ns = int(rover.epochs_ns[0]) // DAY_NS * DAY_NS
        self.unsolved: Counter[str] = Counter()
        self.ionosphere, atmosphere = atmosphere_of(files, options, self._leaps)
        self._notes += [_NOMINAL] * (self.ionosphere == "nominal" and not (options.ionosphere or base))
        self.settings = Settings(atmosphere, options.mask_rad, options.base_m)
        chosen = (self._choose(letter, files) for letter in "GR" if letter in options.systems)
        self._signals = [self._signal(*each) for each in chosen if each]

    def points(self, epochs_ns: NDArray[np.int64], progress: Progress | None = None) -> Estimates:
        """Of those epochs that have a fix."""
        counts = (np.unique(signal.rows["gps_ns"], return_counts=True)[1] for signal in self._signals)
        width = max(sum(each.max(initial=0) for each in counts), 1)
        blocks, step, noisiest = [blank_estimates(0, width)], min(_BLOCK, _MOST_PAIRS // width**2), 1.0
        for start in range(0, len(epochs_ns), step):
            block_ns = epochs_ns[start : start + step]
            table, filled = np.zeros((len(block_ns), width), RANGE), np.zeros(len(block_ns), int)
            for signal in self._signals:
                ranges = self._ranges(signal, block_ns)
                epochs = block_ns.searchsorted(ranges["gps_ns"])
                table[epochs, filled[epochs] + np.arange(len(epochs)) - epochs.searchsorted(epochs)] = ranges
                filled += np.bincount(epochs, minlength=len(block_ns))
            found, causes, noise = solve_points(table, self.settings)
            noisiest = max(noisiest, noise**0.5)
            blocks.append(found[causes == Cause.NONE])
            self.unsolved.update({text: int((causes == cause).sum()) for cause, text in _CAUSES.items()})
            if progress:
                progress(start + len(block_ns), len(epochs_ns))
        if noisiest > _NOISY:
            self._notes.append(
                f"the ranges are up to {noisiest:.1f} times as noisy as usual, which is allowed for"
            )
        return np.concatenate(blocks)

    def static(self) -> tuple[Estimates, Mode]:
        base, epochs_ns = self._base, self._rover.epochs_ns
        assert base
        shared_ns = epochs_ns[base.epochs_near(epochs_ns, baseline.SIMULTANEOUS_S) > 0]
        shared_ns = shared_ns[:: 1 + len(shared_ns) // baseline.MOST_EPOCHS]
        if len(start := self.points(shared_ns)):
            tracks = [self._track(signal, shared_ns, base) for signal in self._signals]
            for system, band, _, _ in self._signals:
                if band == 1 and (system.letter == "G" or not self._options.signal):
                    tracks.append(self._track(self._signal(system, 2), shared_ns, base))
            start_m = np.median(start["position_m"], axis=0)
            if result := baseline.solve_baseline(tracks, start_m, base.position_m, self.settings):
                found, is_fixed, used_ns = result
                self.unsolved.clear()
                span = " to ".join(str(self._leaps.from_gps_ns(tag_ns)) for tag_ns in used_ns[[0, -1]])
                self._notes.append(f"the baseline rests on {len(used_ns):,} epochs from {span}")
                return found, "fixed" if is_fixed else "float"
        causes = self.unsolved.most_common(1) if len(shared_ns) else [(_CAUSES[Cause.BASE], 0)]
        self.unsolved = Counter({_NO_BASELINE if len(start) else causes[0][0]: len(epochs_ns)})
        return start[:0], "float"

    def _choose(self, letter: str, files: Inputs) -> tuple[System, int] | None:
        """The first band that has both ranges and ephemerides. What is lacking is noted."""
        options, name, lacking = self._options, SYSTEM_NAMES[letter], []
        bands: dict[int, Signal | None] = {1: None, 2: None}
        if letter == "R":
            bands = {band: signal for signal, band in BANDS.items() if options.signal in (None, signal)}
        for band, signal in bands.items():
            if not self._rover.counts((letter, band)):
                continue
            system = (
                Glonass(files.records, signal, self._origin_ns, self._leaps, options.datum)
                if signal
                else Gps(files.gps, self._origin_ns)
            )
            if system.records:
                self._notes += [f"{name} ranges: {signal or 'L2'}"] * (band != 1)
                return system, band
            lacking.append(f"{signal}'s own message" if signal and signal.is_cdma else name)
        if lacking:
            self._notes.append(
                f"{name} is not used, for want of an ephemeris of {lacking[0]}: add a navigation file"
            )
        elif letter == "R" and options.signal:
            self._notes.append(f"the input has no {options.signal} range")
        elif options.systems == letter:
            self._notes.append(f"the input has no {name} range")
        return None

    def _signal(self, system: System, band: int) -> _Signal:
        if self._base:
            return _Signal(
                system, band, *shared_rows(self._rover, self._base.observations, (system.letter, band))
            )
        if self.ionosphere == "dual" and not (band == 1 and self._rover.counts((system.letter, 2))):
            raise NavmsgError(
                f"the input has no {SYSTEM_NAMES[system.letter]} ranges on both L1 and L2:"
                " leave out --ionosphere dual, or choose with --systems"
            )
        second = self._rover.rows((system.letter, 2)) if self.ionosphere == "dual" else None
        return _Signal(system, band, self._rover.rows((system.letter, band)), second)

    def _ranges(self, signal: _Signal, epochs_ns: NDArray[np.int64]) -> Ranges:
        system, band, rows, others = signal
        ranges = system.ranges(rows[_among(rows, epochs_ns)], band, self._options.unhealthy)
        if others is None:
            return ranges
        if not self._base:
            return ionosphere_free(ranges, system.ranges(others[_among(others, epochs_ns)], 2, True))
        others = others[_among(others, np.unique(self._base.epochs_near(epochs_ns, MAX_AGE_S)))]
        return corrected(ranges, system, band, others, self._base, self.settings.atmosphere, MAX_AGE_S)[0]

    def _track(self, signal: _Signal, epochs_ns: NDArray[np.int64], base: Base) -> baseline.Track:
        system, band, rows, others = signal
        assert others is not None
        own = _among(rows, epochs_ns)
        ranges = system.ranges(rows[own], band, self._options.unhealthy)
        ranges, at = corrected(
            ranges, system, band, others, base, self.settings.atmosphere, baseline.SIMULTANEOUS_S
        )
        ours = baseline.lock_counts(rows, self._rover.epochs_ns)[own[at >= 0]]
        theirs = baseline.lock_counts(others, base.observations.epochs_ns)[at[at >= 0]]
        return baseline.Track(ranges[at >= 0], ours + theirs)


def _among(rows: Rows, epochs_ns: NDArray[np.int64]) -> NDArray[np.intp]:
    """The places of the rows of those epochs. Both are in order."""
    first, end = (bisect_left(rows["gps_ns"], tag_ns) for tag_ns in (epochs_ns[0], epochs_ns[-1] + 1))
    return first + np.flatnonzero(np.isin(rows["gps_ns"][first:end], epochs_ns))
