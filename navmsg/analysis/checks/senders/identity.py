"""A wrong satellite number in a stream with no container to contradict it."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

from navmsg.analysis.checks.findings import about
from navmsg.analysis.checks.senders.unnamed import in_step
from navmsg.records import Finding, String


class Identities:
    """For one signal. A satellite that is only ever heard in the place of another is that other."""

    def __init__(self) -> None:
        self._count = 0
        self._last_two: tuple[tuple[int, String], ...] = ()  # each with its count
        self._heard: Counter[int | None] = Counter()
        self._in_place: Counter[int | None] = Counter()
        self._first: dict[int | None, tuple[String, int | None]] = {}

    def add(self, string: String) -> None:
        """Take each string. Only those that name their sender count: FDMA string 4, and CDMA but type 20."""
        self._count += 1
        if string.sat is None and string.channel is None and string.fields.get("n"):
            string = replace(string, sat=int(string.fields["n"]))  # a disputed slot comes unnamed
        if string.sat is None or string.type == 20 or not (string.type == 4 or "TS" in string.fields):
            return
        self._heard[string.sat] += 1
        if len(self._last_two) == 2:
            (_, before), (_, middle) = self._last_two
            if before.sat == string.sat != middle.sat and self._is_one_run(string):
                self._in_place[middle.sat] += 1
                self._first.setdefault(middle.sat, (middle, string.sat))
        self._last_two = (*self._last_two[-1:], (self._count, string))

    def findings(self) -> Iterator[Finding]:
        for sat, (string, host) in self._first.items():
            if self._in_place[sat] >= self._heard[sat] - 1 and self._heard[host] > self._heard[sat] + 1:
                detail = f"it names satellite {sat}, but stands among the strings of satellite {host}"
                yield about(string, "error", "identity", detail)

    def _is_one_run(self, last: String) -> bool:
        if not last.signal.is_cdma:
            return all(string.fields["tau"] == last.fields["tau"] for _, string in self._last_two)
        return all(in_step(string, last, self._count - count) for count, string in self._last_two)
