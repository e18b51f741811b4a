"""One HTML page about an input. It has no script and loads nothing, and its size does not grow with time."""

from collections.abc import Iterable, Iterator
from importlib.resources import files

from navmsg.analysis.report import maps, tables, timeline
from navmsg.analysis.report.contents import Contents
from navmsg.analysis.report.history import CLOSE_UP_S
from navmsg.analysis.report.markup import Html, counted, join, note, tag
from navmsg.models.geometry import Site
from navmsg.records import Record
from navmsg.timescales import LEAP_SECONDS, LeapTable

_HEAD = Html(
    '<meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">'
    "<meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; style-src 'unsafe-inline'\">"
)


def report(
    records: Iterable[Record],
    *,
    site: Site | None = None,
    title: str = "GLONASS capture",
    leaps: LeapTable = LEAP_SECONDS,
) -> str:
    """The page for decoded records: strings over time, quality, orbits and findings; with a site, its sky."""
    contents = Contents(records, leaps)
    sections = [(name.lower().replace(" ", "-"), name, body) for name, body in _sections(contents, site)]
    body = tag(
        "body",
        tag("h1", title),
        *_overview(contents),
        tag("nav", *(tag("a", name, href=f"#{anchor}") for anchor, name, _ in sections)),
        *(tag("section", tag("h2", name), body, id=anchor) for anchor, name, body in sections),
    )
    style = Html(files(__name__).joinpath("style.css").read_text("utf-8"))
    head = tag("head", _HEAD, tag("title", f"{title} - navmsg report"), tag("style", style))
    return f"<!DOCTYPE html>\n{tag('html', head, body, lang='en')}\n"


def _sections(contents: Contents, site: Site | None) -> Iterator[tuple[str, Html]]:
    history = contents.history
    yield "Findings", tables.findings(contents.findings)
    if history.lanes:
        close_up = tag("h3", f"The first {CLOSE_UP_S} s, string by string"), timeline.close_up(history)
        yield "Timeline", join([timeline.timeline(history), *close_up])
        yield (
            "Signal quality",
            join([tables.quality(history), timeline.ebn0_chart(history), tables.damage(contents)]),
        )
    else:
        yield "Timeline", note("The input holds no strings, so there is no timeline or signal quality.")
    yield "Ephemerides", tables.ephemerides(contents)
    yield "Almanac", tables.almanacs(contents)
    yield "Ground tracks", maps.ground_tracks(contents.orbits, site)
    if site:
        yield "Sky plot", maps.sky_plot(contents.orbits, site)


def _overview(contents: Contents) -> Iterator[Html]:
    history, counts = contents.history, contents.counts
    senders = [*history.lanes, *((record.sat, record.signal) for record in contents.ephemerides)]
    words = [", ".join(sorted({signal for _, signal in senders}))]
    if history.lanes and (start := history.instant(history.first_s)):
        words.append(f"strings from {start} to {history.instant(history.last_s)}")
    elif epochs := contents.orbits.epochs():
        words.append(f"ephemerides from {epochs[0]} to {epochs[-1]}")
    leaps = sorted(contents.leap_seconds, key=lambda leap: leap.state == "observed")
    states = {(leap.sign, leap.utc_date or "a quarter"): leap.state for leap in leaps if leap.sign}
    words += [
        f"leap second of {sign:+} s {state} at the end of {day}" for (sign, day), state in states.items()
    ]
    yield note("; ".join(filter(None, words)))
    errors = sum(finding.severity == "error" for finding in contents.findings)
    tiles = (
        (counted(len({sat for sat, _ in senders} - {None}), "satellite"), None),
        (counted(counts["string"], "string"), None),
        (counted(counts["damage"], "damaged stretch", "damaged stretches"), None),
        (counted(counts["ephemeris"], "ephemeris", "ephemerides"), None),
        (
            counted(
                len({sat for got in contents.subjects.values() for sat in got}),
                "satellite in the almanac",
                "satellites in the almanac",
            ),
            None,
        ),
        (counted(errors, "error"), "error" if errors else None),
        (
            counted(len(contents.findings) - errors, "warning"),
            "warning" if len(contents.findings) > errors else None,
        ),
    )
    yield tag("div", *(_tile(*tile) for tile in tiles), class_="tiles")


def _tile(text: str, style: str | None) -> Html:
    number, _, noun = text.partition(" ")
    return tag("div", tag("b", number), noun, class_=style)
