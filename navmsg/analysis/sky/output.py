"""A `Sky` as rows or a picture, and the job behind `navmsg sky`."""

import math
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import Literal, TypeAlias, Unpack

import numpy as np

from navmsg.analysis.positions import lack, read_orbits
from navmsg.analysis.sky.plot import sky_image
from navmsg.analysis.sky.view import MASK_DEG, Sky, sky
from navmsg.errors import NavmsgError
from navmsg.formats.rows import (
    TEXT_FORMATS,
    Cell,
    Row,
    choose_format,
    csv_lines,
    json_lines,
    table_lines,
    write_lines,
)
from navmsg.io import overwrite
from navmsg.io.output import Destination, open_output
from navmsg.io.plots import IMAGE_FORMATS
from navmsg.io.screen import Screen
from navmsg.models.geometry import Site
from navmsg.models.orbits.broadcast import Model
from navmsg.models.orbits.constellation import BEST
from navmsg.pipeline.inputs.options import DecodeKeywords
from navmsg.pipeline.inputs.reading import Input, Progress
from navmsg.pipeline.summary import Summary
from navmsg.signals import Signal
from navmsg.timescales import Instant

Kind: TypeAlias = Literal["pass", "look", "dop"]
_DOP_LINES = 25  # in the overview
_DETAILS = ("rise_azimuth_deg", "peak", "set_azimuth_deg", "range_m", "signal", "model")  # need --verbose


def pass_rows(view: Sky) -> Iterator[Row]:
    return ({name: _cell(value) for name, value in vars(each).items()} for each in view.passes)


def dop_rows(view: Sky) -> Iterator[Row]:
    """One for each time. The values are null while there are not four healthy satellites."""
    dop = view.dop._asdict()
    counts = zip(view.visible.sum(axis=0).tolist(), view.used.sum(axis=0).tolist(), strict=True)
    for index, (time, (visible, used)) in enumerate(zip(view.times, counts, strict=True)):
        values = {name: _cell(column[index]) for name, column in dop.items()}
        yield {"time": str(time), "visible": visible, "used": used, **values}


def look_rows(view: Sky, *, with_dop: bool = False) -> Iterator[Row]:
    """One for each time and satellite in view."""
    seen = view.seen
    for index, (dop, visible) in enumerate(zip(dop_rows(view), view.visible.T, strict=True)):
        time = dop.pop("time")
        for row in np.flatnonzero(visible).tolist():
            yield {
                "time": time,
                "sat": view.sats[row],
                "azimuth_deg": _cell(seen.azimuth_deg[row, index]),
                "elevation_deg": _cell(seen.elevation_deg[row, index]),
                "range_m": _cell(seen.range_m[row, index]),
                "doppler_hz": _cell(seen.doppler_hz[row, index]),
                "signal": str(view.signal),
                "model": seen.model[row, index],
                "unhealthy": bool(seen.unhealthy[row, index]),
                **(dop if with_dop else {}),
            }


@overwrite.job()
def write_sky(
    source: Input,
    site: Site,
    path: Destination = None,
    *,
    start: Instant | None = None,
    end: Instant | None = None,
    duration_s: float | None = None,
    step_s: float | None = None,
    mask_deg: float = MASK_DEG,
    model: Model | None = None,
    carrier: Signal | None = None,
    kind: Kind | None = None,
    to: str | None = None,
    progress: Progress | None = None,
    **keywords: Unpack[DecodeKeywords],
) -> Summary:
    """If nothing is in view, nothing is written and the summary's notes say why."""
    summary, to = Summary(), choose_format("png" if to == "plot" else to, path, TEXT_FORMATS + IMAGE_FORMATS)
    if end is not None:
        if start is None or duration_s is not None:
            raise NavmsgError("--end goes with --start, in place of --duration")
        duration_s = end.clock_s_since(start)
    if to in IMAGE_FORMATS and path is None:
        raise NavmsgError(f"a plot needs a file: add -o sky.{to}")
    sat, signal, models = keywords.get("sat"), keywords.get("signal"), BEST if model is None else [model]
    orbits = read_orbits(source, summary, keywords, progress)
    view = sky(
        orbits,
        site,
        start,
        duration_s,
        step_s=step_s,
        mask_deg=mask_deg,
        models=models,
        sats=None if sat is None else [sat],
        signal=carrier or (Signal.parse(signal) if signal else None),
    )
    if view is None:
        summary.notes.append(f"no valid data in the span: {lack(orbits, models, sat, start)}")
        return summary
    seen = {each.sat for each in view.passes}
    summary.notes.append(
        f"{view.times[0]} to {view.times[-1]}: satellites with data: {len(view.sats)};"
        f" seen above {mask_deg:g}°: {len(seen)}"
    )
    if not seen:
        return summary
    if to in IMAGE_FORMATS:
        content = sky_image(view, to)
        with open_output(path, lambda: bool(summary.errors)) as stream:
            stream.write(content)
    else:
        write_lines(_lines(view, to, kind, Screen.at(path)), path, failed=bool(summary.errors))
    summary.written = 1
    return summary


def _lines(view: Sky, to: str, kind: Kind | None, screen: Screen | None) -> Iterator[str]:
    rows = {"pass": pass_rows(view), "look": look_rows(view, with_dop=to == "csv"), "dop": dop_rows(view)}
    if to == "csv":
        yield from csv_lines(rows[kind or "look"])
    elif to == "jsonl":
        for name in [kind] if kind else list(rows):
            yield from json_lines(name, rows[name])
    elif kind:
        yield from _table(rows[kind], screen)
    else:
        first = int(view.visible.any(axis=0).argmax())
        sections = {
            f"Rise and set at {view.mask_deg:g}° elevation, from {view.site}": rows["pass"],
            "\nFirst in view": islice(rows["look"], view.visible[:, first].sum()),
            "\nDilution of precision": islice(rows["dop"], 0, None, math.ceil(len(view.times) / _DOP_LINES)),
        }
        for title, section in sections.items():
            yield from (screen.fold(text=line) if screen else line for line in title.split("\n"))
            yield from _table(section, screen)


def _table(rows: Iterable[Row], screen: Screen | None) -> Iterator[str]:
    shown = [_on_screen(row, screen.verbose) if screen else row for row in rows]
    return table_lines(shown, screen, keys=2)


def _on_screen(row: Row, verbose: bool) -> Row:
    shown = {name: cell for name, cell in row.items() if verbose or name not in _DETAILS}
    if "unhealthy" in shown:
        shown["health"] = "UNHEALTHY" if shown.pop("unhealthy") else None
    return shown


def _cell(value: Cell | Instant) -> Cell:
    if isinstance(value, float):
        return round(float(value), 3) if math.isfinite(value) else None
    return str(value) if isinstance(value, Instant) else value
