"""The page's tables: findings, signal quality, ephemerides and almanacs."""

from collections import defaultdict
from collections.abc import Sequence

from navmsg.analysis.checks.findings import clock_text
from navmsg.analysis.report.contents import Contents
from navmsg.analysis.report.history import History
from navmsg.analysis.report.markup import Html, counted, join, legend, note, sat_name, table, tag
from navmsg.analysis.report.timeline import ordered_lanes
from navmsg.records import Ephemeris, Finding

_OPEN_FINDINGS, _MOST_FINDINGS = 12, 1000
_MOST_CAUSES = 10
_MOST_LISTED = 100  # ephemerides of one satellite
_FDMA_SLOTS = 24
_GOT, _UNHEALTHY, _MISSING = "#3f9c6b", "#d99a1e", "#e6e8eb"


def findings(found: Sequence[Finding]) -> Html:
    if not found:
        return note("No rule was broken.")
    head = ("Severity", "Satellite", "Signal", "Rule", "Offset", "Detail")
    rows = [
        (
            tag("b", one.severity, class_="error" if one.severity == "error" else "warning"),
            "" if one.sat is None else sat_name(one.sat),
            one.signal or "",
            one.rule,
            "" if one.offset is None else one.offset,
            tag("span", one.detail, class_="words"),
        )
        for one in sorted(found, key=lambda one: one.severity)[:_MOST_FINDINGS]
    ]
    first, rest = (
        table(head, part, text_columns=(0, 1, 2, 3, 5))
        for part in (rows[:_OPEN_FINDINGS], rows[_OPEN_FINDINGS:])
    )
    parts = [first]
    if len(rows) > _OPEN_FINDINGS:
        parts.append(tag("details", tag("summary", f"{len(rows) - _OPEN_FINDINGS:,} more"), rest))
    if len(found) > len(rows):
        parts.append(note(f"navmsg check lists all {len(found):,}."))
    return join(parts)


def quality(history: History) -> Html:
    lanes = ordered_lanes(history)
    has_ebn0 = any(lane.ebn0_counts for _, lane in lanes)
    parts = []
    for is_cdma in (True, False):
        chosen = [(key, lane) for key, lane in lanes if key.signal.is_cdma == is_cdma]
        types = sorted({number for _, lane in chosen for number in lane.types})
        rows = []
        for key, lane in chosen:
            measured = lane.ebn0_counts.total()
            ebn0 = [f"{sum(lane.ebn0_sums_db.values()) / measured:.1f}" if measured else ""] * has_ebn0
            by_type = (f"{lane.types[number]:,}" for number in types)
            rows.append(
                (
                    sat_name(key.sat),
                    key.signal,
                    f"{lane.types.total():,}",
                    f"{lane.corrected:,}",
                    *ebn0,
                    *by_type,
                )
            )
        names = [
            f"{'Type' if is_cdma else 'String'} {number}" if number == types[0] else number
            for number in types
        ]
        head = ("Satellite", "Signal", "Strings", "Corrected", *["Eb/N0, dB"] * has_ebn0, *names)
        parts += [table(head, rows, text_columns=(0, 1))] * bool(rows)
    return join(parts)


def damage(contents: Contents) -> Html:
    if not contents.causes:
        return Html()
    rows = [
        (f"{count:,}", tag("span", cause, class_="words"))
        for cause, count in contents.causes.most_common(_MOST_CAUSES)
    ]
    return join([tag("h3", "Commonest damage"), table(("Times", "Cause"), rows, text_columns=(1,))])


def _epoch(ephemeris: Ephemeris) -> str:
    return str(ephemeris.epoch or f"{clock_text(ephemeris.tb_s)} Moscow time")


def _health(healthy: bool) -> Html | str:
    return "healthy" if healthy else tag("b", "unhealthy", class_="warning")


def ephemerides(contents: Contents) -> Html:
    by_sat: dict[int | None, list[Ephemeris]] = defaultdict(list)
    for record in contents.ephemerides:
        by_sat[record.sat].append(record)
    if not by_sat:
        return note("The input holds no ephemeris.")
    parts = []
    for sat in sorted(by_sat, key=lambda sat: (sat is None, sat or 0)):
        records = sorted(by_sat[sat], key=lambda record: str(record.epoch or ""))
        epochs = dict.fromkeys((_epoch(records[0]), _epoch(records[-1])))
        channels = sorted({k for record in records if (k := getattr(record, "channel", None)) is not None})
        unhealthy = sum(not record.healthy for record in records)
        impossible = sum(record in contents.impossible for record in records)
        flags = [tag("b", f"{impossible:,} impossible ", class_="error")] * bool(impossible)
        flags += [tag("b", f"{unhealthy:,} unhealthy", class_="warning")] * bool(unhealthy)
        cells = (
            tag("b", sat_name(sat)),
            counted(len(records), "set"),
            " ".join(sorted({record.signal for record in records})),
            ", ".join(f"k = {k}" for k in channels),
            " to ".join(epochs),
            join(flags) or "healthy",
        )
        heading = tag("summary", *(tag("span", cell) for cell in cells))
        parts.append(
            tag(
                "details",
                heading,
                _listed(records, contents.impossible),
                class_="sets",
                open="" if len(by_sat) == 1 else None,
            )
        )
    if contents.counts["ephemeris"] > len(contents.ephemerides):
        parts.append(note(f"These are the first {len(contents.ephemerides):,} of the input."))
    return join(parts)


def _listed(records: Sequence[Ephemeris], impossible: set[Ephemeris]) -> Html:
    head = ("Epoch", "Signal", "x, km", "y, km", "z, km", "vx, m/s", "vy, m/s", "vz, m/s", "τ, µs", "Health")
    rows = [
        (
            _epoch(record),
            record.signal,
            *(f"{value / 1000:.3f}" for value in record.position_m),
            *(f"{value:.3f}" for value in record.velocity_m_s),
            f"{record.tau_s * 1e6:.4f}",
            tag("b", "impossible, not drawn", class_="error")
            if record in impossible
            else _health(record.healthy),
        )
        for record in records[:_MOST_LISTED]
    ]
    more = [note(f"And {len(records) - len(rows):,} more: navmsg decode lists all.")] * (
        len(records) > len(rows)
    )
    return join([table(head, rows, text_columns=(0, 1)), *more])


def almanacs(contents: Contents) -> Html:
    """Which subjects came from each sender. CDMA tells only how many there are, not which."""
    if not contents.subjects:
        return note("The input holds no almanac.")
    parts = []
    for is_cdma in (True, False):
        senders = {sender: got for (sender, cdma), got in contents.subjects.items() if cdma == is_cdma}
        if not senders:
            continue
        union = {subject: healthy for got in senders.values() for subject, healthy in got.items()}
        subjects = sorted(union.keys() if is_cdma else union.keys() | range(1, _FDMA_SLOTS + 1))
        due = max(len(subjects), contents.announced_subjects * is_cdma)
        named = [(sat_name(sender), senders[sender]) for sender in sorted(senders, key=lambda sat: sat or 99)]
        rows = [
            (name, f"{len(got)} of {due}", *(_cell(subject, got) for subject in subjects))
            for name, got in [("any", union)] * (len(named) > 1) + named
        ]
        head = (f"{'CDMA' if is_cdma else 'FDMA'} sender", "Received", *subjects)
        parts.append(tag("div", table(head, rows), class_="matrix"))
    return join(
        [
            legend([(_GOT, "received"), (_UNHEALTHY, "received, flagged unhealthy"), (_MISSING, "missing")]),
            *parts,
        ]
    )


def _cell(subject: int, got: dict[int, bool | None]) -> Html:
    colour = _MISSING if subject not in got else _UNHEALTHY if got[subject] is False else _GOT
    return tag("i", style=f"background:{colour}")
