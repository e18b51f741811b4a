"""Pictures of a `Sky`: its tracks overhead, and a page that adds visibility, Doppler and DOP over time."""

from typing import TYPE_CHECKING, Any

import numpy as np

from navmsg.analysis.sky.passes import runs
from navmsg.analysis.sky.view import Sky
from navmsg.io.plots import figure, image, sat_colour
from navmsg.models.earth import Array, floats, norm, vector
from navmsg.timescales import Instant

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_WORST_DOP = 10


def sky_image(view: Sky, image_format: str) -> bytes:
    """The whole page, as a file."""
    with figure(13, 7.5) as page:
        grid = page.add_gridspec(3, 2, width_ratios=(1, 1.1), height_ratios=(5, 3, 3))
        draw_tracks(page.add_subplot(grid[:, 0], projection="polar"), view)
        top = page.add_subplot(grid[0, 1])
        middle, bottom = (page.add_subplot(grid[row, 1], sharex=top) for row in (1, 2))
        hours = (
            floats([time.clock_s_since(view.times[0]) + view.times[0].utc_s for time in view.times]) / 3600
        )
        _draw_visibility(top, view, hours)
        _draw_doppler(middle, view, hours)
        _draw_dop(bottom, view, hours)
        _label_time(bottom, view, hours)
        for axes in (top, middle):
            axes.tick_params(labelbottom=False)
        page.suptitle(f"GLONASS from {view.site}, {view.times[0]} to {view.times[-1]}", fontsize=12)
        return image(page, image_format)


def draw_tracks(axes: Any, view: Sky) -> None:
    """On polar axes: north up, the zenith in the middle, and each satellite's name on its track."""
    rim = 90 - min(view.mask_deg, 0)
    azimuth, zenith = np.radians(view.seen.azimuth_deg), 90 - view.seen.elevation_deg
    axes.set(theta_zero_location="N", theta_direction=-1, ylim=(0, rim), rlabel_position=22.5)
    axes.set_thetagrids(range(0, 360, 45), ["N", "NE", "E", "SE", "S", "SW", "W", "NW"])
    axes.set_rgrids([30, 60], ["60°", "30°"], color="grey")
    axes.fill_between(np.linspace(0, 2 * np.pi, 181), 90 - view.mask_deg, rim, color="#eeeeee", linewidth=0)
    for row, sat in enumerate(view.sats):
        for shown, style in ((view.visible[row], ":"), (view.used[row], "-")):
            axes.plot(azimuth[row], np.where(shown, zenith[row], np.nan), style, color=sat_colour(sat), lw=1)
    for row, index in _label_places(view, vector(zenith * np.sin(azimuth), zenith * np.cos(azimuth), 0)):
        colour, place = sat_colour(view.sats[row]), (azimuth[row, index], zenith[row, index])
        axes.plot(*place, "o", color=colour, markersize=7 if index == 0 else 3)
        axes.annotate(
            f"R{view.sats[row]:02d}",
            place,
            (0, 6),
            textcoords="offset points",
            horizontalalignment="center",
            color=colour,
            weight="bold",
            bbox={"facecolor": "white", "alpha": 0.8, "linewidth": 0, "pad": 0.5},
        )
    axes.set_xlabel(f"● in view at the start     dotted: unhealthy     shaded: below {view.mask_deg:g}°")


def _label_places(view: Sky, points: Array) -> list[tuple[int, int]]:
    """Row and time of each name. Satellites share tracks, so those that rise later go where there is room."""
    places = [(row, 0) for row in np.flatnonzero(view.visible[:, 0]).tolist()]
    for row in np.flatnonzero(view.visible.any(axis=1) & ~view.visible[:, 0]).tolist():
        room = 90 - norm(points[row])
        for place in places:
            room = np.minimum(room, norm(points[row] - points[place]))
        places.append((row, int(np.where(view.visible[row], room, -np.inf).argmax())))
    return places


def _draw_visibility(axes: "Axes", view: Sky, hours: Array) -> None:
    rows = np.flatnonzero(view.visible.any(axis=1)).tolist()
    for place, row in enumerate(rows):
        colour = sat_colour(view.sats[row])
        for flags, face in ((view.visible[row], "none"), (view.used[row], colour)):
            bars = [(hours[first], hours[stop - 1] - hours[first]) for first, stop in runs(flags)]
            axes.broken_barh(bars, (place - 0.3, 0.6), facecolor=face, edgecolor=colour, linewidth=0.8)
    axes.set_yticks(range(len(rows)), [f"R{view.sats[row]:02d}" for row in rows])
    axes.tick_params(axis="y", labelsize=min(8, 190 / max(len(rows), 1)), length=0)
    axes.set(ylim=(max(len(rows), 1) - 0.4, -0.6), ylabel="in view (hollow: unhealthy)")


def _draw_doppler(axes: "Axes", view: Sky, hours: Array) -> None:
    marker = "o" if len(hours) == 1 else ""
    for sat, shift_hz in zip(view.sats, np.where(view.visible, view.seen.doppler_hz, np.nan), strict=True):
        axes.plot(hours, shift_hz / 1000, color=sat_colour(sat), linewidth=0.9, marker=marker)
    axes.set_ylabel(f"{view.signal} Doppler (kHz)")


def _draw_dop(axes: "Axes", view: Sky, hours: Array) -> None:
    dop, marker = view.dop, "o" if len(hours) == 1 else ""
    for name, values in (("PDOP", dop.pdop), ("HDOP", dop.hdop), ("VDOP", dop.vdop)):
        axes.plot(
            hours, np.where(np.isfinite(values), values, np.nan), label=name, linewidth=1, marker=marker
        )
    axes.set(ylim=(0, min(1.3 * dop.pdop.max(), _WORST_DOP)), ylabel="DOP")
    if np.isfinite(dop.pdop).any():
        axes.legend(ncols=3, loc="upper right")
    else:
        axes.text(0.5, 0.5, "never four healthy satellites in view", ha="center", transform=axes.transAxes)


def _label_time(axes: "Axes", view: Sky, hours: Array) -> None:
    span_h = max(hours[-1] - hours[0], 0.1)
    step_h = next(
        minutes / 60 for minutes in (1, 5, 10, 30, 60, 180, 360, 1440, 7200) if span_h * 6.5 <= minutes
    )
    ticks = np.arange(np.ceil(hours[0] / step_h - 1e-9), (hours[0] + span_h) / step_h + 1e-9) * step_h
    labels = [str(Instant.from_utc(view.times[0].utc_date, round(tick * 3600))) for tick in ticks]
    axes.set_xticks(ticks, [label[5:10] if label[11:16] == "00:00" else label[11:16] for label in labels])
    axes.set(xlim=(hours[0] - span_h / 200, hours[0] + span_h * 1.005), xlabel="UTC")
