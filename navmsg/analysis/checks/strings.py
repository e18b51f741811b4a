"""The rules on strings: ranges, and for each sender time stamps, schedule and repeats."""

from collections.abc import Callable, Mapping
from operator import itemgetter
from typing import Any, NamedTuple

from navmsg.analysis.checks.findings import Report, about
from navmsg.analysis.checks.repeats import Content, Repeats
from navmsg.analysis.checks.schedule import Schedule
from navmsg.analysis.checks.stamps import Stamps
from navmsg.formats.recent import Recent
from navmsg.message.fdma_fields import frame_time_s
from navmsg.message.fdma_frames import FRAME_S, frame_of_time
from navmsg.records import Finding, String
from navmsg.schemas import layout_for
from navmsg.signals import Signal

_NOT_REPEATED = {
    *("preamble", "TS", "H", "l", "P1", "P2", "KP", "A", "PS", "crc"),
    *("idle", "tk_h", "tk_min", "tk_s", "P3", "P4", "Bn", "ln", "KX", "reserved", "reserved_2", "data"),
}
_REPEATED_TYPES = (10, 11, 12, 20, 25, 31, 32)
_MOST_FDMA_TAU_C_S = 1e-3  # FDMA ICD 3.3.3


class _Plan(NamedTuple):
    """What to look at in the strings of one layout."""

    names: tuple[str, ...]
    content_of: Callable[[Mapping[str, Any]], Content]
    limits: tuple[tuple[str, float, float], ...]


def _plan(signal: Signal, number: int, names: tuple[str, ...]) -> _Plan:
    layout = layout_for(signal, dict.fromkeys(names, number))
    limits = [(name, *slot.field.legal) for name, slot in layout.slots.items() if slot.field.legal]
    if number == 5 and not signal.is_cdma:
        limits.append(("tau_c", -_MOST_FDMA_TAU_C_S, _MOST_FDMA_TAU_C_S))
    repeated = (names[0], *(name for name in names if name not in _NOT_REPEATED))  # two at least, for a tuple
    return _Plan(repeated, itemgetter(*repeated), tuple(limits))


class _CdmaSender:
    def __init__(self, signal: Signal, report: Report) -> None:
        self.stamps = Stamps(signal.string_s, report)
        self._schedule, self._repeats = Schedule(signal.string_s, report), Repeats(report)

    def add(self, string: String, plan: _Plan) -> None:
        fields: Mapping[str, Any] = string.fields
        stamp_s = fields["TS"]
        self.stamps.add(stamp_s, string)
        self._schedule.add(stamp_s, string)
        self._repeats.add("KP", ("KP",), (fields["KP"],), string, stamp_s)
        if string.type in _REPEATED_TYPES:
            topic = string.type, fields["j"], len(fields)
            self._repeats.add(topic, plan.names, plan.content_of(fields), string, stamp_s)


class _FdmaSender:
    """An almanac's odd string does not name its subject: the next string must confirm its frame."""

    def __init__(self, report: Report) -> None:
        self.stamps, self._repeats = Stamps(FRAME_S, report), Repeats(report)
        self._tk_s = 0
        self._previous: String | None = None
        self._odd: tuple[int, String, _Plan] | None = None

    def add(self, string: String, plan: _Plan) -> None:
        fields: Mapping[str, Any] = string.fields
        previous, self._previous = self._previous, string
        if previous and previous.hex == string.hex and previous.frame_s == string.frame_s:
            return
        if string.type == 1:
            self._tk_s = frame_time_s(fields)
            self.stamps.add(self._tk_s, string)
        odd, self._odd = self._odd, None
        if odd and self._confirms(odd[0], odd[1].type, string):
            self._repeat((odd[1].type, odd[0]), *odd[1:])
        if "omega_A" in fields:
            if previous and previous.type == string.type - 1 and (subject := previous.fields.get("n_A")):
                self._odd = int(subject), string, plan
        elif string.type <= 5 or fields.get("n_A") or "B1" in fields:
            self._repeat((string.type, fields.get("n_A")), string, plan)

    def _confirms(self, subject: int, number: int, following: String) -> bool:
        if following.type == 1:
            return number == 15 and frame_of_time(self._tk_s - FRAME_S) * 5 == subject
        return following.type == number + 1 and following.fields.get("n_A") == subject + 1

    def _repeat(self, topic: tuple[int, int | None], string: String, plan: _Plan) -> None:
        self._repeats.add(topic, plan.names, plan.content_of(string.fields), string, self._tk_s)


class StringAudit:
    def __init__(self, report: Report) -> None:
        self._report = report
        self._senders: dict[tuple[Signal, int | None, int | None], _CdmaSender | _FdmaSender] = {}
        self._plans: dict[tuple[Signal, int, int], _Plan] = {}
        self._named = Recent()
        self._unowned: set[Signal] = set()  # signals with strings of no known sender, which leave false gaps

    def add(self, string: String) -> None:
        signal, fields = string.signal, string.fields
        if (plan := self._plans.get(shape := (signal, string.type, len(fields)))) is None:
            plan = self._plans[shape] = _plan(signal, string.type, tuple(fields))
        for name, low, high in plan.limits:
            if not low <= float(fields[name]) <= high:
                detail = f"{name} = {fields[name]:.9g} is outside {low:g} to {high:g}"
                self._own(about(string, "error", "range", detail))
                if name != "tau_c":
                    return
        if string.sat is None and string.channel is None:
            self._unowned.add(signal)
        elif string.type or signal.is_cdma:  # FDMA string 0 is filling
            key = signal, string.sat, string.channel
            if (sender := self._senders.get(key)) is None:
                sender = _CdmaSender(signal, self._own) if signal.is_cdma else _FdmaSender(self._own)
                self._senders[key] = sender
            sender.add(string, plan)

    def pass_on(self, finding: Finding) -> None:
        """A finding of the decoder's, unless the same rule has just named that string here."""
        if finding.rule not in ("range", "repeats") or self._named.is_new((finding.rule, finding.offset)):
            self._report(finding)

    def _own(self, finding: Finding) -> None:
        self._named.is_new((finding.rule, finding.offset))
        self._report(finding)

    def flush(self) -> None:
        for (signal, sat, _), sender in self._senders.items():
            sender.stamps.flush()
            if (lost := sender.stamps.lost) and not (signal.is_cdma and signal in self._unowned):
                what = "strings missing" if signal.is_cdma else "frames missing string 1"
                detail = f"{what}, by the time stamps: {lost:,}"
                self._report(Finding(severity="warning", sat=sat, rule="loss", detail=detail, signal=signal))
