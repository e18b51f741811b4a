"""The pictures over time: strings by satellite and type, a close-up of their start, and Eb/N0."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import groupby

from navmsg.analysis.checks.findings import clock_text
from navmsg.analysis.report.history import CLOSE_UP_S, GROUPS, History, Lane, LaneKey
from navmsg.analysis.report.markup import Html, join, legend, note, sat_name, svg, tag
from navmsg.io.plots import sat_colour
from navmsg.message.fdma.frames import FRAME_S
from navmsg.timescales import DAY_S, MOSCOW_OFFSET_S

_WIDTH, _LEFT, _RIGHT, _TOP = 1100, 104, 1080, 22
_COLOURS = ("#2a6fbb", "#3f9c6b", "#d99a1e", "#8d63b8", "#7a7f87")
_DAMAGE, _LEAP = "#d62728", "#111111"
_TICKS_S = (2, 10, 30, 60, 120, 300, 600, 1800, 3600, 3 * 3600, 6 * 3600, DAY_S)
_ROW, _STRIPE = 18, 4
_MOST_POINTS = 120


@dataclass(frozen=True)
class _Axis:
    history: History
    first_s: float
    last_s: float

    def x(self, time_s: float) -> float:
        share = (time_s - self.first_s) / (self.last_s - self.first_s)
        return _LEFT + (_RIGHT - _LEFT) * min(max(share, 0.0), 1.0)

    def ticks(self, height: float) -> Iterator[Html]:
        """In UTC, or in seconds from the start if no string tells the time."""
        span_s, shift_s = self.last_s - self.first_s, self.history.shift_s
        step_s = next(
            (step_s for step_s in _TICKS_S if span_s <= 11 * step_s), DAY_S * math.ceil(span_s / DAY_S / 10)
        )
        to_utc_s = -self.first_s if shift_s is None else shift_s - MOSCOW_OFFSET_S
        yield tag("text", "seconds" if shift_s is None else "UTC", x=0, y=12)
        for utc_s in range(
            math.ceil((self.first_s + to_utc_s) / step_s) * step_s, int(self.last_s + to_utc_s) + 1, step_s
        ):
            label = str(utc_s) if shift_s is None else clock_text(utc_s % DAY_S)[: 8 if step_s < 60 else 5]
            if utc_s % DAY_S == 0 and step_s >= 60 and (instant := self.history.instant(utc_s - to_utc_s)):
                label = str(instant.utc_date)
            x = self.x(utc_s - to_utc_s)
            yield tag("path", d=f"M{x:.1f} {_TOP - 4}V{height:.0f}", class_="grid")
            yield tag("text", label, x=x, y=12, text_anchor="end" if x > _RIGHT - 12 else "middle")

    def leaps(self, height: float) -> Iterator[Html]:
        for time_s, sign in self.history.leaps_s.items():
            if self.first_s <= time_s <= self.last_s:
                line = f"M{self.x(time_s):.1f} {_TOP - 4}V{height:.0f}"
                yield tag(
                    "path", tag("title", f"leap second, {sign:+} s"), d=line, stroke=_LEAP, class_="leap"
                )

    def bars(self, bins: Iterable[int], least_s: float, y: float, height: float, colour: str) -> Html:
        """One path for all the runs of filled bins."""
        bin_s = self.history.bin_s
        return self.stretches(
            ((at * bin_s, at * bin_s + max(bin_s, least_s)) for at in bins), y, height, colour
        )

    def stretches(self, times_s: Iterable[tuple[float, float]], y: float, height: float, colour: str) -> Html:
        spans: list[tuple[float, float]] = []
        for start_s, end_s in sorted(times_s):
            start, end = self.x(start_s), self.x(end_s)
            if spans and start <= spans[-1][1] + 0.01:
                start, end = spans[-1][0], max(spans.pop()[1], end)
            spans.append((start, end))
        outline = "".join(
            f"M{start:.1f} {y:.0f}h{max(end - start, 1.5):.1f}v{height:.0f}H{start:.1f}z"
            for start, end in spans
        )
        return tag("path", d=outline, fill=colour) if spans else Html()


def ordered_lanes(history: History) -> list[tuple[LaneKey, Lane]]:
    return sorted(
        history.lanes.items(), key=lambda item: (item[0].sat is None, item[0].sat or 0, item[0].signal)
    )


def _whole_axis(history: History) -> _Axis:
    end_s = history.last_s + max(key.signal.string_s for key in history.lanes)
    times_s = [history.first_s, end_s, *(time_s for stretch in history.damage for time_s in stretch)]
    return _Axis(history, min(times_s), max(times_s))


def _label(key: LaneKey, y: float) -> Html:
    return tag("text", f"{sat_name(key.sat)} {key.signal}", x=0, y=float(y))


def timeline(history: History) -> Html:
    axis, lanes = _whole_axis(history), ordered_lanes(history)
    groups = [group for group in range(len(GROUPS)) if any(lane.groups[group] for _, lane in lanes)]
    stripe = _STRIPE * (3 if len(lanes) <= 4 else 1)
    pitch = max(stripe * len(groups), 12) + 6
    height = _TOP + _ROW + pitch * len(lanes)
    least_s = FRAME_S + history.bin_s if history.bin_s > 2 else 0  # or a steady cycle would look like noise
    parts = [
        *axis.ticks(height),
        tag("text", "damage", x=0, y=_TOP + 10),
        axis.stretches(history.damage, _TOP, 12, _DAMAGE),
    ]
    for row, (key, lane) in enumerate(lanes):
        y = _TOP + _ROW + pitch * row
        parts.append(_label(key, y + pitch / 2 + 1))
        for place, group in enumerate(groups):
            parts.append(
                axis.bars(
                    lane.groups[group],
                    least_s or key.signal.string_s,
                    y + stripe * place,
                    stripe,
                    _COLOURS[group],
                )
            )
    keys = [(_COLOURS[group], GROUPS[group]) for group in groups] + [(_DAMAGE, "damage")]
    keys += [(_LEAP, "leap second (dashed line)")] * bool(history.leaps_s)
    resolution = [note(f"A mark stands for any string of its kind within {least_s:,} s.")] * bool(least_s)
    picture = svg(_WIDTH, height, "Strings by satellite and type over time", *parts, *axis.leaps(height))
    return join([legend(keys), picture, *resolution])


def close_up(history: History) -> Html:
    """The first strings one by one, each with its type."""
    axis = _Axis(history, history.opening_s, history.opening_s + CLOSE_UP_S)
    lanes = [(key, lane) for key, lane in ordered_lanes(history) if lane.close_up]
    height = _TOP + _ROW * len(lanes)
    parts = list(axis.ticks(height))
    for row, (key, lane) in enumerate(lanes):
        y = _TOP + _ROW * row
        parts.append(_label(key, y + 12))
        for time_s, number, group in dict.fromkeys(lane.close_up):
            start, end = axis.x(time_s), axis.x(time_s + key.signal.string_s)
            parts.append(
                tag("rect", x=start, y=y, width=end - start - 1, height=_ROW - 2, fill=_COLOURS[group])
            )
            parts.append(tag("text", number, x=(start + end) / 2, y=y + 12, class_="on"))
    return svg(_WIDTH, height, "The types of the first strings", *parts, *axis.leaps(height))


def ebn0_chart(history: History) -> Html:
    """Empty if the input is not of soft symbols."""
    merged = max(math.ceil((history.last_s - history.first_s) / history.bin_s / _MOST_POINTS), 1)
    curves = {
        key: points
        for key, lane in ordered_lanes(history)
        if (points := _means_db(lane, merged, history.bin_s))
    }
    if not curves:
        return Html()
    values_db = [value_db for points in curves.values() for _, value_db in points]
    step_db = max(math.ceil((max(values_db) - min(values_db)) / 6), 1)
    low_db, high_db = (
        math.floor(min(values_db) / step_db) * step_db,
        (math.floor(max(values_db) / step_db) + 1) * step_db,
    )
    axis, bottom = _whole_axis(history), 190

    def y(value_db: float) -> float:
        return bottom - (bottom - _TOP - 8) * (value_db - low_db) / (high_db - low_db)

    parts = list(axis.ticks(bottom))
    for value_db in range(low_db, high_db + 1, step_db):
        parts.append(tag("path", d=f"M{_LEFT} {y(value_db):.1f}H{_RIGHT}", class_="grid"))
        parts.append(tag("text", f"{value_db} dB", x=_LEFT - 8, y=y(value_db) + 4, text_anchor="end"))
    for key, points in curves.items():
        line = "M" + "L".join(f"{axis.x(time_s):.1f} {y(value_db):.1f}" for time_s, value_db in points) + "h0"
        name = tag("title", f"{sat_name(key.sat)} {key.signal}")
        parts.append(tag("path", name, d=line, stroke=sat_colour(key.sat or 0), class_="line"))
    return join([tag("h3", "Eb/N0"), svg(_WIDTH, bottom + 8, "Eb/N0 over time", *parts)])


def _means_db(lane: Lane, merged: int, bin_s: int) -> list[tuple[float, float]]:
    points = []
    for _, run in groupby(sorted(lane.ebn0_counts), lambda at: at // merged):
        bins = list(run)
        mean_db = sum(lane.ebn0_sums_db[at] for at in bins) / sum(lane.ebn0_counts[at] for at in bins)
        points += [((bins[0] + bins[-1] + 1) / 2 * bin_s, mean_db)] * (abs(mean_db) < 1000)
    return points
