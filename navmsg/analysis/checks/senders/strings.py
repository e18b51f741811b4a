"""Checks each string's ranges, and hands it to the rules of its sender."""

from collections import defaultdict
from operator import itemgetter

from navmsg.analysis.checks.findings import Report, about
from navmsg.analysis.checks.senders.identity import Identities
from navmsg.analysis.checks.senders.rules import CdmaSender, FdmaSender, Plan
from navmsg.analysis.checks.senders.unnamed import UnnamedStrings
from navmsg.message.gate.ranges import MOST_FDMA_TAU_C_S
from navmsg.message.recent import Recent
from navmsg.records import Finding, String
from navmsg.schemas import layout_for
from navmsg.signals import Signal

_NOT_REPEATED = {
    *("preamble", "TS", "H", "l", "P1", "P2", "KP", "A", "PS", "crc"),
    *("idle", "tk_h", "tk_min", "tk_s", "P3", "P4", "Bn", "ln", "KX", "reserved", "reserved_2", "data"),
}
_PLACING = ("TS", "tk_h", "tk_min", "m")  # without these, a string has no place among its sender's


def _plan(string: String) -> Plan:
    names, is_cdma = tuple(string.fields), string.signal.is_cdma
    layout = layout_for(string.signal, string.fields)
    limits = [(name, *slot.field.legal) for name, slot in layout.slots.items() if slot.field.legal]
    if string.type == 5 and not is_cdma:
        limits.append(("tau_c", -MOST_FDMA_TAU_C_S, MOST_FDMA_TAU_C_S))
    repeated = [name for name in names if name not in _NOT_REPEATED - (set() if is_cdma else {"KP"})]
    repeated.append(names[0])  # itemgetter gives a tuple only for two or more
    return Plan(tuple(repeated), itemgetter(*repeated), tuple(limits))


class StringAudit:
    def __init__(self, report: Report) -> None:
        self._report = report
        self._senders: dict[tuple[Signal, int | None, int | None], CdmaSender | FdmaSender] = {}
        self._identities: dict[Signal, Identities] = defaultdict(Identities)
        self._plans: dict[tuple[Signal, int, int], Plan] = {}
        self._named = Recent()
        self._unnamed: dict[Signal, UnnamedStrings] = defaultdict(UnnamedStrings)

    def add(self, string: String) -> None:
        signal, fields = string.signal, string.fields
        if not string.type and not signal.is_cdma and not int(string.hex, 16):
            return  # filling, as may follow a leap second
        plan = self._plan_of(string)
        for name, low, high in plan.limits:
            if not low <= float(fields[name]) <= high:
                detail = f"{name} = {fields[name]:.9g} is outside {low:g} to {high:g}"
                self._own(about(string, "error", "range", detail))
                if name in _PLACING:
                    return
        if string.channel is not None:
            self._follow(string, plan)
            return
        self._identities[signal].add(string)  # its container may not have named its sender
        for owned in self._unnamed[signal].add(string):
            self._follow(owned, plan if owned is string else self._plan_of(owned))

    def pass_on(self, finding: Finding) -> None:
        """A finding of the decoder's, unless the same rule has just named that string here."""
        is_shared = finding.rule in ("range", "repeats") and finding.offset is not None
        if not is_shared or self._named.is_new((finding.rule, finding.offset)):
            self._report(finding)

    def flush(self) -> None:
        for (signal, sat, _), sender in self._senders.items():
            false_gaps = signal.is_cdma and self._unnamed[signal].dropped_any
            if (lost := sender.flush()) and not false_gaps:
                detail = f"strings missing, by the time stamps: {lost:,}"
                self._report(Finding(severity="warning", sat=sat, rule="loss", detail=detail, signal=signal))
        for identities in self._identities.values():
            for finding in identities.findings():
                self._report(finding)

    def _plan_of(self, string: String) -> Plan:
        if (plan := self._plans.get(shape := (string.signal, string.type, len(string.fields)))) is None:
            plan = self._plans[shape] = _plan(string)
        return plan

    def _follow(self, string: String, plan: Plan) -> None:
        key = string.signal, string.sat, string.channel
        if (sender := self._senders.get(key)) is None:
            sender = CdmaSender(string.signal, self._own) if string.signal.is_cdma else FdmaSender(self._own)
            self._senders[key] = sender
        sender.add(string, plan)

    def _own(self, finding: Finding) -> None:
        self._named.is_new((finding.rule, finding.offset))
        self._report(finding)
