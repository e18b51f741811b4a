"""Checks each string's ranges, and hands it to the rules of its sender."""

from collections import defaultdict
from dataclasses import replace
from operator import itemgetter

from navmsg.analysis.checks.findings import Report, about
from navmsg.analysis.checks.identity import Identities
from navmsg.analysis.checks.senders import CdmaSender, FdmaSender, Plan
from navmsg.formats.recent import Recent
from navmsg.records import Finding, String
from navmsg.schemas import layout_for
from navmsg.signals import Signal

_NOT_REPEATED = {
    *("preamble", "TS", "H", "l", "P1", "P2", "KP", "A", "PS", "crc"),
    *("idle", "tk_h", "tk_min", "tk_s", "P3", "P4", "Bn", "ln", "KX", "reserved", "reserved_2", "data"),
}
_PLACING = ("TS", "tk_h", "tk_min", "m")  # without these, a string has no place among its sender's
_MOST_FDMA_TAU_C_S = 1e-3  # FDMA ICD 3.3.3


def _plan(string: String) -> Plan:
    names, is_cdma = tuple(string.fields), string.signal.is_cdma
    layout = layout_for(string.signal, string.fields)
    limits = [(name, *slot.field.legal) for name, slot in layout.slots.items() if slot.field.legal]
    if string.type == 5 and not is_cdma:
        limits.append(("tau_c", -_MOST_FDMA_TAU_C_S, _MOST_FDMA_TAU_C_S))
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
        self._unowned: list[
            tuple[String, Plan]
        ] = []  # FDMA strings that wait for the string 4 of their frame
        self._false_gaps: set[Signal] = set()  # where CDMA almanacs of no known sender were left out

    def add(self, string: String) -> None:
        signal, fields = string.signal, string.fields
        if not string.type and not signal.is_cdma and not int(string.hex, 16):
            return  # filling, as may follow a leap second
        if (plan := self._plans.get(shape := (signal, string.type, len(fields)))) is None:
            plan = self._plans[shape] = _plan(string)
        for name, low, high in plan.limits:
            if not low <= float(fields[name]) <= high:
                self._own(
                    about(
                        string,
                        "error",
                        "range",
                        f"{name} = {fields[name]:.9g} is outside {low:g} to {high:g}",
                    )
                )
                if name in _PLACING:
                    return
        if string.channel is None and not self._has_sender(string, plan):
            return
        self._follow(string, plan)

    def pass_on(self, finding: Finding) -> None:
        """A finding of the decoder's, unless the same rule has just named that string here."""
        if finding.rule not in ("range", "repeats") or self._named.is_new((finding.rule, finding.offset)):
            self._report(finding)

    def flush(self) -> None:
        for (signal, sat, _), sender in self._senders.items():
            if (lost := sender.flush()) and signal not in self._false_gaps:
                detail = f"strings missing, by the time stamps: {lost:,}"
                self._report(Finding(severity="warning", sat=sat, rule="loss", detail=detail, signal=signal))
        for identities in self._identities.values():
            for finding in identities.findings():
                self._report(finding)

    def _has_sender(self, string: String, plan: Plan) -> bool:
        """For a string whose container may not have named its sender."""
        is_cdma = "TS" in string.fields
        if string.sat is None:
            if is_cdma:
                self._false_gaps.add(string.signal)
            elif string.type < 4:
                in_turn = self._unowned and self._unowned[-1][0].type == string.type - 1
                self._unowned = [*(self._unowned if in_turn else ()), (string, plan)]
            else:
                self._unowned = []
            return False
        if is_cdma or string.type == 4:
            self._identities[string.signal].add(string)
        if self._unowned:
            for held, its_plan in self._unowned if string.type == self._unowned[-1][0].type + 1 == 4 else ():
                self._follow(replace(held, sat=string.sat), its_plan)
            self._unowned = []
        return True

    def _follow(self, string: String, plan: Plan) -> None:
        key = string.signal, string.sat, string.channel
        if (sender := self._senders.get(key)) is None:
            sender = CdmaSender(string.signal, self._own) if string.signal.is_cdma else FdmaSender(self._own)
            self._senders[key] = sender
        sender.add(string, plan)

    def _own(self, finding: Finding) -> None:
        self._named.is_new((finding.rule, finding.offset))
        self._report(finding)
