"""How rules hand in what they find, and the words they share."""

from collections.abc import Callable
from typing import Literal, TypeAlias

from navmsg.analysis.checks.senders.heard import Heard
from navmsg.records import Finding

Report: TypeAlias = Callable[[Finding], None]
Severity: TypeAlias = Literal["error", "warning"]


def about(string: Heard, severity: Severity, rule: str, detail: str) -> Finding:
    """A finding on one string. One that was corrected may be wrong through no fault of its sender."""
    if string.status == "corrected" and severity == "error":
        severity, detail = "warning", f"{detail}; the string was corrected, perhaps wrongly"
    elif string.fields.get("l") and severity == "error":
        severity, detail = "warning", f"{detail}; the string is flagged invalid"
    return Finding(
        severity=severity,
        sat=string.sat,
        rule=rule,
        detail=f"{'type' if string.signal.is_cdma else 'string'} {string.type}: {detail}",
        signal=string.signal,
        offset=string.offset,
        time=string.time,
        stream=string.stream,
    )


def clock_text(seconds: float) -> str:
    whole = int(seconds)
    return f"{whole // 3600:02}:{whole // 60 % 60:02}:{whole % 60:02}"


def distance_text(metres: float) -> str:
    return f"{metres:,.0f} m" if metres < 10_000 else f"{metres / 1000:,.0f} km"


def interval_text(seconds: float) -> str:
    return f"{seconds * 1e9:,.0f} ns" if seconds < 1e-5 else f"{seconds * 1e6:,.0f} us"
