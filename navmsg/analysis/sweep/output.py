"""The points of a sweep as a table, CSV, JSON Lines or a plot."""

import math
from collections.abc import Sequence
from typing import Any

from navmsg.analysis.sweep.trials import Interval, SweepPoint
from navmsg.formats.rows import TEXT_FORMATS, Row, csv_lines, json_lines, table_lines, write_lines
from navmsg.io import plots
from navmsg.io.output import Destination, open_output
from navmsg.io.screen import Screen

FORMATS = (*TEXT_FORMATS, *plots.IMAGE_FORMATS)


def write_sweep(points: Sequence[SweepPoint], path: Destination, to: str, *, by_cn0: bool = False) -> None:
    if to in plots.IMAGE_FORMATS:
        content = _plot(points, to, by_cn0)
        with open_output(path) as stream:
            stream.write(content)
    elif to == "table":
        screen = Screen.at(path)
        shown = _brief(points) if screen and not screen.verbose else [_readable(point) for point in points]
        write_lines(table_lines(shown, screen, keys=2), path)
    else:
        rows = map(_flat, points)
        write_lines(csv_lines(rows) if to == "csv" else json_lines("sweep", rows), path)


def _flat(point: SweepPoint) -> Row:
    row: Row = {}
    for name, value in vars(point).items():
        if isinstance(value, Interval):
            names = name, f"{name}_low", f"{name}_high"
            row |= {
                key: part if math.isfinite(part) else None for key, part in zip(names, value, strict=True)
            }
        else:
            row[name] = value
    return row


def _readable(point: SweepPoint) -> Row:
    def shown(interval: Interval, scale: float, style: str) -> str:
        value, low, high = (
            f"{part * scale:{style}}" if math.isfinite(part) else "never" for part in interval
        )
        return f"{value} ({low} to {high})"

    return {
        "signal": point.signal,
        "Eb/N0 dB": float(point.ebn0_db),
        "C/N0 dB-Hz": point.cn0_dbhz,
        "strings": point.strings_sent,
        "lost %": shown(point.strings_lost, 100, ".2f"),
        "wrong %": shown(point.wrong_accepts, 100, ".3f"),
        "wrong ephemerides": point.wrong_ephemerides,
        "first ephemeris s": shown(point.first_ephemeris_s, 1, ".0f"),
        "with ephemeris %": shown(point.with_ephemeris, 100, ".0f"),
    }


def _brief(points: Sequence[SweepPoint]) -> list[Row]:
    """Wrong strings as a count, trials with an ephemeris beside its time, and only the loss's interval."""
    names = ["signal", "Eb/N0 dB", "C/N0 dB-Hz", "lost %", "wrong", "ephemeris"]
    names += ["wrong ephemerides"] * any(point.wrong_ephemerides for point in points)
    rows: list[Row] = []
    for point in points:
        first_s = point.first_ephemeris_s.value
        row: Row = _readable(point) | {
            "wrong": round(point.wrong_accepts.value * point.strings_sent),
            "ephemeris": f"{point.with_ephemeris.value:.0%}" + f", {first_s:.0f} s" * math.isfinite(first_s),
        }
        rows.append({name: row[name] for name in names})
    return rows


def _plot(points: Sequence[SweepPoint], image_format: str, by_cn0: bool) -> bytes:
    panels = {
        "strings_lost": "Strings lost, share of those sent",
        "wrong_accepts": "Wrong strings accepted, share of those sent",
        "first_ephemeris_s": "Median time to first ephemeris (s)",
    }
    with plots.figure(11, 3.6) as drawn:
        for axes, (name, title) in zip(drawn.subplots(1, 3, sharex=True), panels.items(), strict=True):
            for index, signal in enumerate(dict.fromkeys(point.signal for point in points)):
                own = [point for point in points if point.signal == signal]
                curve = sorted(
                    (point.cn0_dbhz if by_cn0 else point.ebn0_db, getattr(point, name)) for point in own
                )
                _draw(axes, curve, signal, plots.sat_colour(index))
            axes.set(title=title, xlabel="C/N0 (dB-Hz)" if by_cn0 else "Eb/N0 (dB)")
            if name == "first_ephemeris_s":
                axes.set_ylim(bottom=0)
            else:
                axes.set(yscale="log", ylim=(0.2 / max(point.strings_sent for point in points), 1.5))
        drawn.axes[0].legend()
        drawn.supxlabel(
            "Bars are 95% confidence intervals; a triangle is the upper bound where none was seen.", size=8
        )
        return plots.image(drawn, image_format)


def _draw(axes: Any, curve: list[tuple[float, Interval]], label: str, colour: str) -> None:
    seen = [(level, interval) for level, interval in curve if 0 < interval.value < math.inf]
    bars = [
        [interval.value - interval.low for _, interval in seen],
        [interval.high - interval.value if math.isfinite(interval.high) else 0 for _, interval in seen],
    ]
    levels, values = [level for level, _ in seen], [interval.value for _, interval in seen]
    axes.errorbar(levels, values, bars, color=colour, marker="o", markersize=3, capsize=2, label=label)
    unseen = [(level, interval.high) for level, interval in curve if interval.value == 0]
    axes.plot(
        [level for level, _ in unseen], [high for _, high in unseen], "v", color=colour, fillstyle="none"
    )
