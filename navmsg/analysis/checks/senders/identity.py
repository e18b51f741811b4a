"""A wrong satellite number in a stream with no container to contradict it."""

from collections import Counter, defaultdict
from collections.abc import Iterator

from navmsg.analysis.checks.findings import about
from navmsg.analysis.checks.senders.heard import Heard
from navmsg.analysis.checks.senders.unnamed import in_step
from navmsg.records import Finding


class Identities:
    """For one signal. A satellite that is only ever heard in the place of another is that other."""

    def __init__(self) -> None:
        self._count = 0
        self._before: tuple[int, Heard] | None = None  # the last two that count, each with its count
        self._middle: tuple[int, Heard] | None = None
        self._heard: dict[int | None, int] = defaultdict(int)
        self._in_place: Counter[int | None] = Counter()
        self._first: dict[int | None, tuple[Heard, int | None]] = {}

    def add(self, string: Heard) -> None:
        """Take each string. Only those that name their sender count: FDMA string 4, and CDMA but type 20."""
        self._count += 1
        if string.type == 20:
            return
        if string.sat is None and string.channel is None and string.fields.get("n"):
            string = string._replace(sat=int(string.fields["n"]))  # a disputed slot comes unnamed
        if (sat := string.sat) is None or not (string.type == 4 or "TS" in string.fields):
            return
        self._heard[sat] += 1
        before, middle = self._before, self._middle
        if (
            before
            and middle
            and before[1].sat == sat != middle[1].sat
            and self._is_one_run(before, middle, last=string)
        ):
            self._in_place[middle[1].sat] += 1
            self._first.setdefault(middle[1].sat, (middle[1], sat))
        self._before, self._middle = middle, (self._count, string)

    def findings(self) -> Iterator[Finding]:
        for sat, (string, host) in self._first.items():
            if self._in_place[sat] >= self._heard[sat] - 1 and self._heard[host] > self._heard[sat] + 1:
                detail = f"it names satellite {sat}, but stands among the strings of satellite {host}"
                yield about(string, "error", "identity", detail)

    def _is_one_run(self, *earlier: tuple[int, Heard], last: Heard) -> bool:
        if not last.signal.is_cdma:
            return all(string.fields["tau"] == last.fields["tau"] for _, string in earlier)
        return all(in_step(string, last, self._count - count) for count, string in earlier)
