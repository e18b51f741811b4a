"""The time stamps of one sender's strings: TS on CDMA, tk on FDMA.

A gap is a loss, and a step back that carries on is two recordings joined. Only a stamp that does not fit
between its neighbours is the sender's fault.
"""

from navmsg.analysis.checks.findings import Report, about, clock_text
from navmsg.analysis.checks.senders.heard import Heard
from navmsg.timescales import DAY_S, wrap

NEAR_STEPS = 64
_MOST_LOG_LAG_S = 300  # a log's clock may tick seldom


class Stamps:
    """`step_s` lies between two stamps in a row."""

    def __init__(self, step_s: int, report: Report) -> None:
        self._step_s, self._report = step_s, report
        self._last: tuple[int, Heard] | None = None
        self._unsettled: tuple[int, Heard] | None = None  # it did not follow `_last`; the next will tell why
        self._off_the_log = False
        self.lost = 0

    def add(self, stamp_s: int, string: Heard) -> None:
        if string.time:
            self._compare_with_log(stamp_s, string, string.time.moscow_s)
        previous = self._unsettled or self._last
        if previous and previous[0] == stamp_s and previous[1].hex == string.hex:
            if string.signal.is_cdma:  # FDMA logs are known to deliver strings twice
                self._report(
                    about(string, "warning", "time-stamp", f"the string of {clock_text(stamp_s)} came twice")
                )
            return
        if self._unsettled:
            self._settle(stamp_s)
        if self._last is None or (stamp_s - self._last[0]) % DAY_S == self._step_s:
            self._last = stamp_s, string
        else:
            self._unsettled = stamp_s, string

    def flush(self) -> None:
        self._settle(None)

    def _settle(self, next_s: int | None) -> None:
        if not (self._last and self._unsettled):
            return
        (last_s, _), (stamp_s, string), self._unsettled = self._last, self._unsettled, None
        near_s, moved_s = NEAR_STEPS * self._step_s, wrap(stamp_s - last_s, DAY_S)
        span_s = None if next_s is None else wrap(next_s - last_s, DAY_S)
        if 0 < moved_s <= (span_s if span_s and 0 < span_s <= near_s else DAY_S):
            if moved_s <= near_s:  # a longer silence is a satellite out of view
                self.lost += round(moved_s / self._step_s) - 1
            self._last = stamp_s, string
            return
        said, before = f"its time stamp {clock_text(stamp_s)}", clock_text(last_s)
        if next_s is not None and span_s and 0 < span_s <= near_s:
            detail = f"{said} does not lie between {before} and {clock_text(next_s)}, those of its neighbours"
            self._report(about(string, "error", "time-stamp", detail))
            self._last = (last_s + self._step_s) % DAY_S if span_s == 2 * self._step_s else last_s, string
            return
        if moved_s == 0 or (next_s is None and -near_s <= moved_s < 0):
            self._report(
                about(string, "error", "time-stamp", f"{said} is no later than {before}, the one before it")
            )
        else:
            self._report(
                about(
                    string, "warning", "time-stamp", f"time steps back from {before} to {clock_text(stamp_s)}"
                )
            )
        self._last = stamp_s, string

    def _compare_with_log(self, stamp_s: int, string: Heard, log_s: float) -> None:
        was_off, self._off_the_log = self._off_the_log, abs(wrap(stamp_s - log_s, DAY_S)) > _MOST_LOG_LAG_S
        if self._off_the_log and not was_off:
            detail = f"it is stamped {clock_text(stamp_s)}, but the log says {clock_text(log_s)} Moscow time"
            self._report(about(string, "warning", "time-stamp", detail))
