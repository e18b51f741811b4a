"""One satellite's almanacs against its ephemerides, or else against what most senders say."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from navmsg.analysis.checks.agreement import Entry, makes_promise
from navmsg.analysis.checks.findings import Severity, distance_text, interval_text
from navmsg.analysis.checks.plausibility import shape_of_almanac
from navmsg.models.orbits.broadcast import age_s, epoch_of, propagate
from navmsg.records import Almanac
from navmsg.timescales import DAY_S, Instant, LeapTable

_LONGEST_AGE_S = 30 * DAY_S
_DOUBTFUL_M, _WRONG_M = 10e3, 30e3  # real almanacs keep within 4 km; a leap second adds as much
_GROWTH_PER_DAY = 0.2
_MOST_CLOCK_S = 20e-6  # five steps of the FDMA field


class _Reference(NamedTuple):
    name: str
    at: Instant
    position_m: Sequence[float]
    tau_s: float
    gamma: float
    channel: int | None
    is_firm: bool


def judge(
    votes: Mapping[Almanac, int], entries: Sequence[Entry], leaps: LeapTable
) -> Iterator[tuple[Almanac, Severity, str, str]]:
    """`votes` has each distinct dated almanac with its count of senders. Gives severity, rule and detail."""
    known = [_of_ephemeris(entry) for entry in entries if not entry.is_wrong]
    compared: list[tuple[Almanac, _Reference]] = []
    for almanac in votes:
        if not (shape := shape_of_almanac(almanac)).is_usual:
            yield almanac, "warning", "orbit", f"it is not of a GLONASS orbit ({shape})"
        references = known or _of_majority(almanac, votes)
        if references:
            reference = min(references, key=lambda known: abs(age_s(almanac, known.at, leaps)))
            if abs(age_s(almanac, reference.at, leaps)) <= _LONGEST_AGE_S:
                compared.append((almanac, reference))
    ages_s = [age_s(almanac, reference.at, leaps) for almanac, reference in compared]
    positions_m = propagate([almanac for almanac, _ in compared], ages_s, "almanac").position_m
    for (almanac, reference), elapsed_s, position_m in zip(compared, ages_s, positions_m, strict=True):
        for is_wrong, detail in _differences(almanac, reference, abs(elapsed_s), position_m.tolist()):
            yield almanac, "error" if is_wrong and reference.is_firm else "warning", "almanac", detail


def _differences(
    almanac: Almanac, reference: _Reference, elapsed_s: float, position_m: Sequence[float]
) -> Iterator[tuple[bool, str]]:
    slack = 1 + _GROWTH_PER_DAY * elapsed_s / DAY_S
    if (distance_m := math.dist(position_m, reference.position_m)) > _DOUBTFUL_M * slack:
        yield distance_m > _WRONG_M * slack, f"it is {distance_text(distance_m)} from {reference.name}"
    drift_s = abs(reference.gamma) * (elapsed_s + DAY_S)
    if (clock_s := abs(almanac.tau_s - reference.tau_s)) > _MOST_CLOCK_S * slack + drift_s:
        yield elapsed_s < 2 * DAY_S, f"its clock is {interval_text(clock_s)} from {reference.name}"
    if None not in (almanac.channel, reference.channel) and almanac.channel != reference.channel:
        yield (
            elapsed_s < 2 * DAY_S,
            f"it has channel {almanac.channel}, and {reference.name} {reference.channel}",
        )


def _of_ephemeris(entry: Entry) -> _Reference:
    record = entry.record
    channel = getattr(record, "channel", None)
    name = f"the {entry.name}"
    return _Reference(
        name, entry.epoch, record.position_m, record.tau_s, record.gamma, channel, makes_promise(record)
    )


def _of_majority(almanac: Almanac, votes: Mapping[Almanac, int]) -> list[_Reference]:
    rivals = [other for other in votes if other.moscow_date == almanac.moscow_date]
    usual = max(reversed(rivals), key=votes.__getitem__)  # of equals the latest, which replaced the others
    if usual is almanac or (at := epoch_of(usual)) is None:
        return []
    position_m = propagate([usual], 0, "almanac").position_m[0].tolist()
    name = f"the one that {votes[usual]} senders give" if votes[usual] > 1 else "a later one of the same day"
    return [_Reference(name, at, position_m, usual.tau_s, 0, usual.channel, True)]
