"""The rules that follow one sender's strings in turn, for CDMA and for FDMA."""

from navmsg.analysis.checks.findings import Report, about, clock_text
from navmsg.analysis.checks.senders.heard import Heard
from navmsg.analysis.checks.senders.repeats import Repeats
from navmsg.analysis.checks.senders.schedule import Schedule
from navmsg.analysis.checks.senders.stamps import NEAR_STEPS, Stamps
from navmsg.message.fdma.fdma_fields import frame_time_s
from navmsg.message.fdma.frames import FRAME_S, frame_of_time
from navmsg.signals import Signal
from navmsg.timescales import DAY_S

_REPEATED_TYPES = (10, 11, 12, 20, 25, 31, 32)
_FRAME_STRINGS = 15


class CdmaSender:
    def __init__(self, signal: Signal, report: Report) -> None:
        self._stamps = Stamps(signal.string_s, report)
        self._schedule, self._repeats = Schedule(signal.string_s, report), Repeats(report)

    def add(self, string: Heard) -> None:
        fields, stamp_s = string.fields, string.stamp_s
        self._stamps.add(stamp_s, string)
        self._schedule.add(stamp_s, string)
        self._repeats.add("KP", ("KP",), (fields["KP"],), string, stamp_s)
        if string.type in _REPEATED_TYPES:
            topic = string.type, fields["j"], len(fields)
            self._repeats.add(topic, string.names, string.content, string, stamp_s)

    def flush(self) -> int:
        """Gives the count of lost strings."""
        self._stamps.flush()
        return self._stamps.lost


class FdmaSender:
    """An almanac's odd string does not name its subject: the next string must confirm its frame."""

    def __init__(self, report: Report) -> None:
        self._report, self._stamps, self._repeats = report, Stamps(FRAME_S, report), Repeats(report)
        self._tk_s: int | None = None
        self._previous: Heard | None = None
        self._odd: tuple[int, Heard] | None = None
        self._since_string_1 = self._lost = 0
        self._late: Heard | None = None  # one of those that came after a higher number

    def add(self, string: Heard) -> None:
        fields = string.fields
        previous, self._previous = self._previous, string
        if previous and previous.hex == string.hex and previous.frame_s == string.frame_s:
            return
        if previous and _starts_over(previous, string):
            self._repeats = Repeats(self._report)
        if string.type == 1:
            self._start_frame(frame_time_s(fields), string)
        elif previous and string.type < previous.type:
            self._late = string
        self._since_string_1 += 1
        if string.type < 14 and (slot := fields.get("n_A")) and slot % 5 != (string.type // 2 - 2) % 5:
            self._report(about(string, "error", "order", f"no frame has the almanac of slot {slot} here"))
        odd, self._odd = self._odd, None
        if odd and _confirms(odd[0], odd[1].type, string):
            self._repeat((odd[1].type, odd[0]), odd[1])
        if "omega_A" in fields:
            if previous and previous.type == string.type - 1 and (subject := previous.fields.get("n_A")):
                self._odd = int(subject), string
        elif string.type <= 5 or fields.get("n_A") or "B1" in fields:
            self._repeat((string.type, fields.get("n_A")), string)

    def flush(self) -> int:
        """Gives the count of lost strings."""
        self._stamps.flush()
        return self._lost

    def _start_frame(self, tk_s: int, string: Heard) -> None:
        self._stamps.add(tk_s, string)
        if self._tk_s is not None and (frames := (tk_s - self._tk_s) % DAY_S // FRAME_S) <= NEAR_STEPS:
            self._lost += max(_FRAME_STRINGS * frames - self._since_string_1, 0)
            if self._late and frames == 1 and self._since_string_1 == _FRAME_STRINGS:
                detail = f"it is out of order in the frame of {clock_text(self._tk_s)}"
                self._report(about(self._late, "error", "order", detail))
        self._tk_s, self._since_string_1, self._late = tk_s, 0, None

    def _repeat(self, topic: tuple[int, int | None], string: Heard) -> None:
        self._repeats.add(topic, string.names, string.content, string, self._tk_s or 0)


def _starts_over(previous: Heard, string: Heard) -> bool:
    """Whether another log begins. It may be of an earlier time, which only its first string 1 will show."""
    return string.offset < previous.offset or bool(
        string.time and previous.time and previous.time.clock_s_since(string.time) > FRAME_S
    )


def _confirms(subject: int, number: int, following: Heard) -> bool:
    if following.type == 1:
        return number == 15 and frame_of_time(frame_time_s(following.fields) - FRAME_S) * 5 == subject
    return following.type == number + 1 and following.fields.get("n_A") == subject + 1
