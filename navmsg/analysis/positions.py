"""From any input to its orbits, and the job behind `navmsg orbit`."""

from collections.abc import Sequence
from typing import Unpack

from navmsg.errors import NavmsgError
from navmsg.formats.base import WriteOptions
from navmsg.formats.records.table import health
from navmsg.formats.rows import Row, table_lines, write_lines
from navmsg.io import overwrite
from navmsg.io.output import Destination
from navmsg.io.screen import Screen
from navmsg.models.orbits.broadcast import Model, propagate
from navmsg.models.orbits.constellation import Orbits
from navmsg.pipeline.inputs.assembling import read_records
from navmsg.pipeline.inputs.options import DecodeKeywords
from navmsg.pipeline.inputs.reading import Input, Progress
from navmsg.pipeline.sink import open_sink, output_format
from navmsg.pipeline.summary import Summary
from navmsg.records import State
from navmsg.timescales import LEAP_SECONDS, Instant

_ORBIT_KINDS = frozenset({"ephemeris", "almanac", "long_term", "leap_second"})
_STATE_FORMATS = ("table", "jsonl", "csv", "parquet")
_NEEDS: dict[Model, tuple[str, str]] = {
    "simplified": ("ephemeris", "30 minutes either side of its epoch"),
    "precise": ("ephemeris", "30 minutes either side of its epoch"),
    "long-term": ("ephemeris with long-term model (CDMA types 31 and 32)", "4 hours from its epoch"),
    "almanac": ("almanac", "90 days either side of its epoch"),
}


def read_orbits(
    source: Input, summary: Summary, keywords: DecodeKeywords, progress: Progress | None = None
) -> Orbits:
    """`sat` is set aside, since a satellite's almanac comes from the others."""
    records = read_records(source, _ORBIT_KINDS, summary, {**keywords, "sat": None}, progress)
    return Orbits(records, keywords.get("leaps", LEAP_SECONDS))


def lack(orbits: Orbits, models: Sequence[Model], sat: int | None, at: Instant | None = None) -> str:
    """Why there is no state at that time, or at any, and what would give one."""
    sats, whose = (None, "") if sat is None else ([sat], f" of satellite {sat}")
    reasons = []
    for model in models:
        name, window = _NEEDS[model]
        if epochs := orbits.epochs(model, sats):
            span = f"is {epochs[0]}" if len(epochs) == 1 else f"lies between {epochs[0]} and {epochs[-1]}"
            reasons.append(f"each {name}{whose} holds for {window}, which {span}")
            if not propagate(
                orbits.records(model, sats), 0, "almanac" if model == "almanac" else "simplified"
            ).valid.all():
                reasons.append("not all of them put a satellite above the ground")
    if not reasons:
        undated = any(orbits.undated["almanac" if model == "almanac" else "ephemeris"] for model in models)
        names = [_NEEDS[model][0] for model in models if model != "long-term" or len(models) == 1]
        reasons.append(f"the input has no {'dated ' * undated}{' or '.join(names)}{whose}")
        if undated:
            reasons.append("give its date with --date")
    if "almanac" not in models and (
        orbits.states(at, "almanac", sats) if at else orbits.epochs("almanac", sats)
    ):
        reasons.append("--model almanac reaches further, to a few kilometres")
    return "; ".join(reasons)


def _row(state: State, verbose: bool) -> Row:
    row: Row = {
        "sat": state.sat,
        **dict(zip(("x m", "y m", "z m"), map(float, state.position_m), strict=True)),
        "clock us": _microseconds(state.clock_s),
        "health": " ".join(filter(None, (health(state.healthy), None if state.data_valid else "INVALID")))
        or None,
    }
    if verbose:
        row |= zip(("vx m/s", "vy m/s", "vz m/s"), map(float, state.velocity_m_s), strict=True)
        row |= {"signal": state.signal, "its clock us": _microseconds(state.signal_clock_s)}
    return row


def _microseconds(seconds: float | None) -> str | None:
    return None if seconds is None else f"{seconds * 1e6:9.4f}"


@overwrite.job()
def write_states(
    source: Input,
    at: Instant,
    path: Destination = None,
    *,
    to: str | None = None,
    model: Model | None = None,
    progress: Progress | None = None,
    **keywords: Unpack[DecodeKeywords],
) -> Summary:
    """Write one state for each satellite with valid data. If there is none, the summary's notes say why."""
    summary, sat, entry = Summary(), keywords.get("sat"), output_format(to, path)
    if entry.name not in _STATE_FORMATS:
        raise NavmsgError(f"{entry.name} cannot hold states: use one of {', '.join(_STATE_FORMATS)}")
    orbits = read_orbits(source, summary, keywords, progress)
    model = model or orbits.default_model
    if states := orbits.states(at, model, None if sat is None else [sat]):
        summary.found["state"] = len(states)
        if entry.name == "table" and (screen := Screen.at(path)):
            rows = [_row(state, screen.verbose) for state in states]
            title = screen.fold(text=f"PZ-90 at {at}, by the {model} model")
            write_lines([title, *table_lines(rows, screen, keys=1, decimals=3)], path)
            summary.written = len(rows)
        else:
            with open_sink(entry, path, WriteOptions(kind="state", leaps=orbits.leaps), summary) as sink:
                sink.write_records(states)
    else:
        summary.notes.append(f"no valid data at {at}: {lack(orbits, [model], sat, at)}")
    return summary
