"""The order and repetition of one sender's CDMA strings (General Description, 5.2).

Only an unbroken run of strings can show that something was not sent, so a loss starts every count anew.
"""

from navmsg.analysis.checks.findings import Report, about
from navmsg.analysis.checks.senders.heard import Heard
from navmsg.timescales import DAY_S

_EPHEMERIS_INTERVAL_S = 45
_ALMANAC_INTERVAL_S = 300
_ANOMALOUS = (1, 2)


class Schedule:
    def __init__(self, string_s: int, report: Report) -> None:
        self._string_s, self._report = string_s, report
        self._stamp_s, self._type = -DAY_S, 0
        self._now_s = 0  # since the run began, as are the times below
        self._ephemeris_s: int | None = 0
        self._almanac_s: int | None = 0
        self._subjects_s: dict[object, int] = {}

    def add(self, stamp_s: int, string: Heard) -> None:
        number, before = string.type, self._type
        follows = self._stamp_s >= 0 and (stamp_s - self._stamp_s) % DAY_S == self._string_s
        self._stamp_s, self._type = stamp_s, number
        if not follows:
            self._now_s = self._ephemeris_s = self._almanac_s = 0
            self._subjects_s.clear()
        else:
            self._now_s += self._string_s
            if (before in (10, 11) or number in (11, 12)) and number != before + 1:
                self._break_of_packet(string, before)
        if number == 10:
            self._ephemeris_s = self._now_s
        elif self._ephemeris_s is not None and self._now_s - self._ephemeris_s >= _EPHEMERIS_INTERVAL_S:
            self._miss_ephemeris(string)
        if number == 20 or self._now_s > _ALMANAC_INTERVAL_S:
            self._time_almanac(string)

    def _break_of_packet(self, string: Heard, before: int) -> None:
        if before not in _ANOMALOUS and string.type not in _ANOMALOUS:
            detail = f"it follows type {before}, but types 10, 11 and 12 must come in a row"
            self._report(about(string, "error", "packet", detail))

    def _miss_ephemeris(self, string: Heard) -> None:
        detail = f"no ephemeris has begun for over {_EPHEMERIS_INTERVAL_S} s, the longest interval allowed"
        self._report(about(string, "error", "repetition", detail))
        self._ephemeris_s = None

    def _time_almanac(self, string: Heard) -> None:
        """Only a warning: too little real CDMA data is known to say that satellites keep this interval."""
        late = None
        if string.type == 20:
            subject = string.fields["j"]
            if (interval_s := self._now_s - self._subjects_s.get(subject, self._now_s)) > _ALMANAC_INTERVAL_S:
                late = f"the almanac of satellite {subject} came again after {interval_s} s"
            self._subjects_s[subject] = self._almanac_s = self._now_s
        elif self._almanac_s is not None and self._now_s - self._almanac_s > _ALMANAC_INTERVAL_S:
            late, self._almanac_s = "no almanac has come", None
        if late:
            detail = f"{late}, though each is due every {_ALMANAC_INTERVAL_S} s"
            self._report(about(string, "warning", "repetition", detail))
