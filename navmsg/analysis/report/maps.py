"""Where the satellites are: their ground tracks, and the sky of a site."""

from collections.abc import Iterator

import numpy as np

from navmsg.analysis.report.markup import Html, join, note, sat_name, svg, tag
from navmsg.analysis.sky.plot import draw_tracks
from navmsg.analysis.sky.view import sky
from navmsg.errors import NavmsgError
from navmsg.io.plots import figure, inline_svg, sat_colour
from navmsg.models.earth import Array
from navmsg.models.geometry import Site, geodetic
from navmsg.models.orbits.constellation import BEST, Orbits
from navmsg.timescales import DAY_S, Instant, wrap

_SCALE, _LEFT, _TOP = 2.9, 44, 8  # units of the picture for a degree, and its margins
_STEP_S = 300
_BOLD_S = 3600
_IN_USE_S = 900


def _no_orbits(orbits: Orbits) -> Html:
    if any(orbits.undated.values()):
        return note("The input's ephemerides and almanacs have no date: give --date.")
    return note("The input holds no orbit that can be drawn.")


def span(orbits: Orbits) -> tuple[Instant, float] | None:
    """Up to a day of the ephemerides, leaving out stray ones; else an hour of the almanac's day."""
    if epochs := orbits.epochs("simplified"):
        middle = epochs[len(epochs) // 2]
        first = next(epoch for epoch in epochs if middle.clock_s_since(epoch) < DAY_S)
        length_s = max(ahead_s for epoch in epochs if (ahead_s := epoch.clock_s_since(first)) < DAY_S)
        return Instant.from_utc(first.utc_date, first.utc_s - _IN_USE_S), min(length_s + 2 * _IN_USE_S, DAY_S)
    if epochs := orbits.epochs("almanac"):
        return Instant.from_moscow(epochs[len(epochs) // 2].moscow_date, 0), _BOLD_S
    return None


def _x(longitude_deg: float) -> float:
    return _LEFT + (longitude_deg + 180) * _SCALE


def _y(latitude_deg: float) -> float:
    return _TOP + (90 - latitude_deg) * _SCALE


def _graticule() -> Iterator[Html]:
    for degrees in range(-180, 181, 30):
        yield tag("path", d=f"M{_x(degrees):.0f} {_TOP}V{_y(-90):.0f}", class_="grid")
        side = "E" if 0 < degrees < 180 else "W" if -180 < degrees < 0 else ""
        yield tag("text", f"{abs(degrees)}°{side}", x=_x(degrees), y=_y(-90) + 16, text_anchor="middle")
    for degrees in range(-90, 91, 30):
        yield tag("path", d=f"M{_LEFT} {_y(degrees):.0f}H{_x(180):.0f}", class_="grid")
        side = "N" if degrees > 0 else "S" if degrees else ""
        yield tag("text", f"{abs(degrees)}°{side}", x=_LEFT - 6, y=_y(degrees) + 4, text_anchor="end")


def _outline(latitudes_deg: Array, longitudes_deg: Array) -> str:
    """The pen lifts at a gap in the data and at the edge of the map."""
    steps, previous_deg = [], np.nan
    for latitude_deg, longitude_deg in zip(latitudes_deg.tolist(), longitudes_deg.tolist(), strict=True):
        if np.isfinite(longitude_deg):
            pen = "L" if abs(longitude_deg - previous_deg) < 180 else "M"
            steps.append(f"{pen}{_x(longitude_deg):.1f} {_y(latitude_deg):.1f}")
        previous_deg = longitude_deg
    return "".join(steps)


def ground_tracks(orbits: Orbits, site: Site | None) -> Html:
    if not (period := span(orbits)):
        return _no_orbits(orbits)
    start, duration_s = period
    tracks = orbits.tracks(start, np.arange(0, duration_s + 1, _STEP_S), BEST)
    latitudes_deg, longitudes_deg = np.degrees(geodetic(tracks.position_m)[:2])
    parts = list(_graticule())
    for row in np.flatnonzero(tracks.valid.any(axis=1)).tolist():
        first, name = int(tracks.valid[row].argmax()), sat_name(tracks.sats[row])
        north, east, colour = (
            latitudes_deg[row, first:],
            longitudes_deg[row, first:],
            sat_colour(tracks.sats[row] or 0),
        )
        bold, coarse = _BOLD_S // _STEP_S + 1, tracks.model[row, first] == "almanac"
        x, y = _x(float(east[0])), _y(float(north[0]))
        track = (
            tag("title", name),
            tag("path", d=_outline(north[bold - 1 :], east[bold - 1 :]), class_="line faint"),
            tag("path", d=_outline(north[:bold], east[:bold]), class_="line"),
            tag("circle", cx=x, cy=y, r=4, fill="white" if coarse else colour),
            tag("text", name, x=x + (7 if east[0] < 165 else -32), y=y + 4),
        )
        parts.append(tag("g", *track, stroke=colour, color=colour, class_="track"))
    if site:
        parts.append(
            tag(
                "text",
                "▲ site",
                x=_x(wrap(site.longitude_deg, 360)) - 5,
                y=_y(site.latitude_deg) + 4,
                class_="site",
            )
        )
    words = f"{duration_s / 3600:.3g} h from {start}. Each track begins at its dot, hollow for an almanac."
    hint = " The first hour is bold; point at a track to see all of it." * (duration_s > _BOLD_S)
    return join([svg(1110, _y(-90) + 22, "Ground tracks", *parts), note(words + hint)])


def sky_plot(orbits: Orbits, site: Site) -> Html:
    period = span(orbits)
    if not (period and (view := sky(orbits, site, *period))):
        return _no_orbits(orbits)
    try:
        with figure(6.5, 6.5) as drawn:
            draw_tracks(drawn.add_subplot(projection="polar"), view)
            picture = Html(inline_svg(drawn))
    except NavmsgError as error:  # the rest of the page needs no extra
        return note(f"No sky plot: {error}")
    return join(
        [tag("div", picture, class_="sky"), note(f"From {site}, {view.times[0]} to {view.times[-1]}.")]
    )
