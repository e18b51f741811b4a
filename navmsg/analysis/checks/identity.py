"""A wrong satellite number in a stream with no container to contradict it."""

from collections import Counter
from collections.abc import Iterator

from navmsg.analysis.checks.findings import about
from navmsg.records import Finding, String
from navmsg.timescales import DAY_S


class Identities:
    """For one signal. A satellite that is only ever heard in the place of another is that other."""

    def __init__(self) -> None:
        self._last_two: tuple[String, ...] = ()
        self._heard: Counter[int | None] = Counter()
        self._in_place: Counter[int | None] = Counter()
        self._first: dict[int | None, tuple[String, int | None]] = {}

    def add(self, string: String) -> None:
        """Take each CDMA string, or each FDMA string 4, whose sender is known."""
        self._heard[string.sat] += 1
        if len(self._last_two) == 2:
            before, middle = self._last_two
            if before.sat == string.sat != middle.sat and _is_one_run(before, middle, string):
                self._in_place[middle.sat] += 1
                self._first.setdefault(middle.sat, (middle, string.sat))
        self._last_two = (*self._last_two[-1:], string)

    def findings(self) -> Iterator[Finding]:
        for sat, (string, host) in self._first.items():
            if self._in_place[sat] >= self._heard[sat] - 1 and self._heard[host] > self._heard[sat] + 1:
                detail = f"it names satellite {sat}, but stands among the strings of satellite {host}"
                yield about(string, "error", "identity", detail)


def _is_one_run(*strings: String) -> bool:
    if not strings[0].signal.is_cdma:
        return len({string.fields["tau"] for string in strings}) == 1
    step_s, first_s = strings[0].signal.string_s, int(strings[0].fields["TS"])
    return all(string.fields["TS"] == (first_s + step_s * at) % DAY_S for at, string in enumerate(strings))
