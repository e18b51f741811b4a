"""Checks each string's ranges, and hands it to the rules of its sender."""

from collections import defaultdict

from navmsg.analysis.checks.findings import Report, about
from navmsg.analysis.checks.senders.heard import Heard
from navmsg.analysis.checks.senders.identity import Identities
from navmsg.analysis.checks.senders.rules import CdmaSender, FdmaSender
from navmsg.analysis.checks.senders.unnamed import UnnamedStrings
from navmsg.message.gate.recent import Recent
from navmsg.records import Finding
from navmsg.signals import Signal

_PLACING = ("TS", "tk_h", "tk_min", "m")  # without these, a string has no place among its sender's


class _Senders(dict[tuple[Signal, int | None, int | None], CdmaSender | FdmaSender]):
    """By signal, satellite and channel."""

    def __init__(self, report: Report) -> None:
        self._report = report

    def __missing__(self, key: tuple[Signal, int | None, int | None]) -> CdmaSender | FdmaSender:
        self[key] = CdmaSender(key[0], self._report) if key[0].is_cdma else FdmaSender(self._report)
        return self[key]


class StringAudit:
    def __init__(self, report: Report) -> None:
        self._report = report
        self._senders = _Senders(self._own)
        self._identities: dict[Signal, Identities] = defaultdict(Identities)
        self._named = Recent()
        self._unnamed: dict[Signal, UnnamedStrings] = defaultdict(UnnamedStrings)

    def add(self, string: Heard) -> None:
        signal = string.signal
        if not string.type and not signal.is_cdma and not int(string.hex, 16):
            return  # filling, as may follow a leap second
        for name, low, high in string.faults:
            detail = f"{name} = {string.fields[name]:.9g} is outside {low:g} to {high:g}"
            self._own(about(string, "error", "range", detail))
            if name in _PLACING:
                return
        if string.channel is None:  # its container may not have named its sender
            self._identities[signal].add(string)
            for earlier in self._unnamed[signal].add(string):
                self._senders[signal, earlier.sat, None].add(earlier)
            if string.sat is None:
                return
        self._senders[signal, string.sat, string.channel].add(string)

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

    def _own(self, finding: Finding) -> None:
        self._named.is_new((finding.rule, finding.offset))
        self._report(finding)
