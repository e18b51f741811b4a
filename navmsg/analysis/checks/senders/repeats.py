"""Values that one sender repeats. A change is an update, unless the old value soon comes back."""

from collections.abc import Hashable
from dataclasses import dataclass

from navmsg.analysis.checks.findings import Report, Severity, about
from navmsg.analysis.checks.senders.heard import Content, Heard
from navmsg.records import Value
from navmsg.timescales import DAY_S

_SOON_S = 1200  # less than the life of an ephemeris, whose clock may well equal the one before last
_JITTER = {"tau_c": 1e-7, "tau_GPS": 1e-7, "tau_A": 2**-18, "B1": 2**-10, "B2": 2**-16}
"""FDMA values that are computed on board, and may waver by this much."""
_MOST_NAMED = 4


@dataclass(slots=True)
class _Version:
    content: Content
    first: Heard
    last_s: int
    copies: int = 1


class Repeats:
    def __init__(self, report: Report) -> None:
        self._report = report
        self._current: dict[Hashable, _Version] = {}
        self._former: dict[Hashable, _Version] = {}

    def add(
        self, topic: Hashable, names: tuple[str, ...], content: Content, string: Heard, now_s: int
    ) -> None:
        """`content` has the values of the fields `names`, which every string of that topic should repeat."""
        current = self._current.get(topic)
        if current and current.content == content:
            current.copies, current.last_s = current.copies + 1, now_s
            return
        former = self._former.pop(topic, None)
        if current and former and former.content == content and (now_s - former.last_s) % DAY_S <= _SOON_S:
            former.copies, former.last_s = former.copies + 1, now_s
            if former.copies > current.copies:
                self._report_stray(names, current, content)
                self._current[topic] = former
                return
            self._current[topic] = former
        else:
            self._current[topic] = _Version(content, string, now_s)
        if current:
            self._former[topic] = current

    def _report_stray(self, names: tuple[str, ...], stray: _Version, usual: Content) -> None:
        changes = [
            (name, was, said)
            for name, was, said in zip(names, usual, stray.content, strict=True)
            if was != said
        ]
        jitter = not stray.first.signal.is_cdma and all(
            name in _JITTER and abs(float(was) - float(said)) <= _JITTER[name] for name, was, said in changes
        )
        severity: Severity = "warning" if jitter else "error"
        named = "; ".join(
            f"{name} = {_text(said)}, not {_text(was)}" for name, was, said in changes[:_MOST_NAMED]
        )
        more = f"; {len(changes) - _MOST_NAMED} more fields" * (len(changes) > _MOST_NAMED)
        copies = "it differs" if stray.copies == 1 else f"{stray.copies} copies differ"
        detail = f"{copies} from the copies before and after: {named}{more}"
        self._report(about(stray.first, severity, "repeats", detail))


def _text(value: Value) -> str:
    return value if isinstance(value, str) else f"{value:.12g}"
