"""A `Solution` as a table, JSON Lines, CSV, NMEA, GeoJSON or a scatter plot, and its closing words."""

from collections.abc import Iterator
from dataclasses import replace
from functools import reduce
from math import atan2, degrees, hypot, nan
from operator import xor
from typing import Any

import msgspec
import numpy as np

from navmsg.errors import NavmsgError
from navmsg.formats.observations.measurements import SYSTEM_NAMES
from navmsg.formats.rows import TEXT_FORMATS, Row, choose_format, csv_lines, json_lines, write_lines
from navmsg.io.output import Destination, open_output
from navmsg.io.plots import IMAGE_FORMATS, figure, image
from navmsg.io.screen import Screen
from navmsg.models.earth import Array, floats, norm
from navmsg.models.geometry import geodetic, local_axes
from navmsg.pipeline.summary import Summary
from navmsg.positioning.fixes import Fix, Solution
from navmsg.timescales import LEAP_SECONDS, Instant

FORMATS = (*TEXT_FORMATS, "nmea", "geojson", *IMAGE_FORMATS)
_KNOT_M_S = 1852 / 3600
_NMEA_MODES = {"single": (1, "A"), "differential": (2, "D"), "fixed": (4, "R"), "float": (5, "F")}
_HOW = {
    "single": "single point",
    "differential": "code-differential",
    "fixed": "static baseline, ambiguities fixed",
    "float": "static baseline, ambiguities NOT fixed",
}


def output_format(to: str | None, path: Destination) -> str:
    """As named, or as the path implies."""
    name = choose_format("png" if to == "plot" else to, path, FORMATS)
    if name in IMAGE_FORMATS and path is None:
        raise NavmsgError(f"a plot needs a file: add -o fixes.{name}")
    return name


def write_fixes(solution: Solution, path: Destination = None, *, to: str | None = None) -> Summary:
    """Write the fixes, if there are any. Gives the solution's summary with the fixes described in it."""
    to, failed = output_format(to, path), bool(solution.summary.errors)
    if len(solution) and to in IMAGE_FORMATS:
        content = _scatter(solution, to)
        with open_output(path, lambda: failed) as stream:
            stream.write(content)
    elif len(solution):
        write_lines(_lines(solution, to, Screen.at(path)), path, failed=failed)
    notes = [*solution.summary.notes, *_described(solution)]
    return replace(solution.summary, written=len(solution), notes=notes)


def _lines(solution: Solution, to: str, screen: Screen | None) -> Iterator[str]:
    if to == "jsonl":
        return json_lines(Fix.kind, map(_entry, solution))
    if to == "csv":
        return csv_lines(map(_flat, solution))
    if to == "table":
        rows = _table(solution, not screen or screen.verbose)
        return screen.columns(list(rows), keys=1) if screen else ("  ".join(row).rstrip() for row in rows)
    latitude, longitude, height_m = geodetic(solution.position_m, "WGS 84")  # which both formats prescribe
    places = np.column_stack([np.degrees(latitude), np.degrees(longitude), height_m]).tolist()
    return _nmea(solution, places) if to == "nmea" else _geojson(solution, places)


def _entry(fix: Fix) -> dict[str, Any]:
    return vars(fix) | {"time": str(fix.time)}


def _flat(fix: Fix) -> Row:
    """The same columns for every fix."""
    row: Row = {"kind": fix.kind}
    for name, value in _entry(fix).items():
        if name in ("position_m", "velocity_m_s", "baseline_m", "sigma_m", "error_m"):
            axes = ("east", "north", "up") if name in ("sigma_m", "error_m") else "xyz"
            row |= {f"{name}_{axis}": value and value[at] for at, axis in enumerate(axes)}
        elif name == "covariance_m2":
            row |= {f"{name}_{'xyz'[i]}{'xyz'[j]}": value[i][j] for i in range(3) for j in range(i, 3)}
        elif name == "clock_s":
            row |= {f"{name}_{letter}": value.get(letter) for letter in "GR"}
        elif name == "residuals_m":
            row[name] = " ".join(f"{each:.4f}" for each in value.values())  # in the order of `sats`
        else:
            row[name] = " ".join(value) if isinstance(value, tuple) else value
    return row


def _digits(solution: Solution) -> int:
    """The decimals of a metre that are shown."""
    return 4 if solution.is_static else 2


def _table(solution: Solution, in_full: bool) -> Iterator[list[str]]:
    """Cells of fixed widths, the titles first. The last, which has none, is for what is unusual."""
    digits = _digits(solution)
    columns = {
        "latitude": f"{digits + 9}.{digits + 5}f",
        "longitude": f"{digits + 10}.{digits + 5}f",
        f"h {solution.ellipsoid}": f"{digits + 6}.{digits}f",
        "sats": "4",
        **dict.fromkeys(
            ["error m"] * (solution.reference_m is not None) + ["sigma m"] * in_full, f"7.{digits}f"
        ),
        **dict.fromkeys(["x m", "y m", "z m"] * in_full, f"{digits + 9}.{digits}f"),
        **dict.fromkeys(["pdop", "m/s"] * (in_full and not solution.is_static), "6.2f"),
    }
    yield ["time".ljust(24), *(title.rjust(len(format(0, form))) for title, form in columns.items()), ""]
    for fix in solution:
        values = [fix.latitude_deg, fix.longitude_deg, fix.height_m, len(fix.sats)]
        values += [hypot(*each) for each in (fix.error_m, fix.sigma_m) if each]
        values += [*fix.position_m, fix.pdop or nan, hypot(*fix.velocity_m_s or [nan])]
        notes = [fix.mode] * solution.is_static + ["unchecked"] * (not fix.checked)
        notes += [f"{sat} excluded" for sat in fix.excluded]
        cells = [cell.replace("nan", "  -") for cell in map(format, values, columns.values())]
        yield [_rounded(fix.time) + "Z", *cells, ", ".join(notes)]


def _rounded(time: Instant) -> str:
    """To the millisecond, without its zone."""
    whole, _, fraction = str(LEAP_SECONDS.shift(time, 0.0005))[:-1].partition(".")
    return f"{whole}.{fraction:0<3.3}"


def _nmea(solution: Solution, places: list[list[float]]) -> Iterator[str]:
    """RMC and GGA. There is no geoid here, so the altitude is the height and the separation is zero."""
    quality, mode = _NMEA_MODES[solution.mode]
    for fix, (latitude, longitude, height_m), axes in zip(
        solution, places, local_axes(solution.position_m), strict=True
    ):
        talker = {"G": "GP", "R": "GL"}.get("".join({sat[0] for sat in fix.sats}), "GN")
        text, motion = _rounded(fix.time), ","
        time, day = text[11:].replace(":", ""), text[8:10] + text[5:7] + text[2:4]
        place = f"{_minutes(latitude, 2)},{'NS'[latitude < 0]},{_minutes(longitude, 3)},{'EW'[longitude < 0]}"
        if fix.velocity_m_s:
            east, north, _ = axes @ fix.velocity_m_s
            motion = f"{hypot(east, north) / _KNOT_M_S:.2f},{round(degrees(atan2(east, north)), 1) % 360:.1f}"
        hdop = f"{fix.hdop:.1f}" if fix.hdop else ""
        for body in (
            f"{talker}RMC,{time},A,{place},{motion},{day},,,{mode}",
            f"{talker}GGA,{time},{place},{quality},{len(fix.sats):02},{hdop},{height_m:.3f},M,0,M,,",
        ):
            yield f"${body}*{reduce(xor, body.encode()):02X}\r"


def _minutes(angle_deg: float, digits: int) -> str:
    whole, millionths = divmod(round(abs(angle_deg) * 60e6), 60 * 10**6)
    return f"{whole:0{digits}}{millionths / 1e6:09.6f}"


def _geojson(solution: Solution, places: list[list[float]]) -> Iterator[str]:
    yield '{"type":"FeatureCollection","features":['
    for left, fix, (latitude, longitude, height_m) in zip(
        range(len(places), 0, -1), solution, places, strict=True
    ):
        point = {"type": "Point", "coordinates": [longitude, latitude, height_m]}
        feature = {"type": "Feature", "geometry": point, "properties": _flat(fix)}
        yield msgspec.json.encode(feature).decode() + "," * (left > 1)
    yield "]}"


def _scatter(solution: Solution, image_format: str) -> bytes:
    offsets_m, times = solution.offsets_m, [fix.time for fix in solution]
    minutes = [time.clock_s_since(times[0]) / 60 for time in times]
    centre = "the mean position" if solution.reference_m is None else "the reference"
    with figure(11, 5) as page:
        plan, history = page.subplots(1, 2, width_ratios=(1, 1.3))
        plan.plot(*offsets_m.T[:2], ".", markersize=4, alpha=0.6)
        plan.plot(0, 0, "k+", markersize=14)
        plan.set(xlabel="east, m", ylabel="north, m", aspect="equal", adjustable="datalim")
        history.plot(minutes, offsets_m, ".", markersize=3, label=["east", "north", "up"])
        history.set(xlabel=f"minutes after {_rounded(times[0])}Z", ylabel="m")
        history.legend(ncols=3, markerscale=3, loc="lower center", bbox_to_anchor=(0.5, 1))
        page.suptitle(f"{_counted(solution)}, from {centre}", fontsize=12)
        return image(page, image_format)


def _counted(solution: Solution) -> str:
    systems = " and ".join(SYSTEM_NAMES[letter] for letter in solution.systems)
    return f"{len(solution):,} fix{'es' * (len(solution) != 1)} by {systems} ({_HOW[solution.mode]})"


def _described(solution: Solution) -> Iterator[str]:
    if len(solution):
        offsets_m, mean_m, digits = solution.offsets_m, solution.position_m.mean(axis=0), _digits(solution)
        latitude, longitude, height_m = geodetic(mean_m, solution.ellipsoid)

        def metres(values: Array) -> str:
            return ", ".join(f"{value:z.{digits}f}" for value in np.atleast_1d(values)) + " m"

        yield f"{_counted(solution)}; ionosphere: {solution.ionosphere}"
        yield f"{'mean ' * (len(solution) > 1)}position: {metres(mean_m)}"
        yield (
            f"that is {degrees(latitude):z.{digits + 5}f}, {degrees(longitude):z.{digits + 5}f},"
            f" {metres(height_m)} above the {solution.ellipsoid} ellipsoid"
        )
        if solution.is_static and solution.base_m is not None:
            sigma_m = norm(floats(next(iter(solution)).sigma_m))
            yield f"baseline: {metres(mean_m - solution.base_m)}; sigma {metres(sigma_m)}"
        name = "mean" if solution.reference_m is None else "reference"
        if len(solution) > 1:
            median_m, most_m = np.percentile(norm(offsets_m), (50, 95))
            yield f"distance from the {name}: median {metres(median_m)}, 95% within {metres(most_m)}"
        if solution.reference_m is not None:
            yield f"{'mean ' * (len(solution) > 1)}offset east, north, up: {metres(offsets_m.mean(axis=0))}"
    if excluded := solution.excluded:
        yield "excluded as faulty: " + "; ".join(
            f"{sat} ({_epochs(count)})" for sat, count in excluded.most_common()
        )
    if solution.unchecked:
        yield f"unchecked, with too few ranges to find a faulty one: {_epochs(solution.unchecked)}"
    yield from (f"no fix at {_epochs(count)}: {cause}" for cause, count in solution.unsolved.most_common())


def _epochs(count: int) -> str:
    return f"{count:,} epoch{'s' * (count != 1)}"
