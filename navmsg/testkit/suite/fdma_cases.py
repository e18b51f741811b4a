"""Cases for L1OF. L2OF carries the same message."""

from datetime import timedelta
from functools import partial

from navmsg.coding import hamming
from navmsg.testkit.broadcast import FdmaSender
from navmsg.testkit.broadcast.broadcast import excuse, lose
from navmsg.testkit.broadcast.fdma import FRAME
from navmsg.testkit.broadcast.values import EXTREMES
from navmsg.testkit.suite.case import FDMA, Cases
from navmsg.testkit.suite.channel import Channel

case = Cases(FDMA)

_SUPERFRAME = 5 * FRAME
_FRAME_5 = "2025-03-10 12:12:00"
_CHANGE = "2025-03-10 12:29:00"  # two frames before a new t_b
_OF_STRINGS = ("strings", "log")
_SECOND = 100  # symbols


@case(
    "superframes",
    "Two superframes, from the middle of one: 24 almanacs on channels -7 to 6. Frame 5 has four of them,"
    " and its strings 14 and 15 are none: they hold UT1 and, here, the warning of a longer day.",
    start="2015-06-27 12:11:12",
)
def superframes(sender: FdmaSender) -> None:
    sender.values = {"KP": 1}
    sender.send(2 * _SUPERFRAME + FRAME - 6)


@case("empty-slots", "Slots 1, 3 and 4 are empty, and their strings zero. Slots 2 and 5 still count.")
def empty_slots(sender: FdmaSender) -> None:
    sender.empty_slots = {1, 3, 4, *range(6, 25)}
    sender.send(_SUPERFRAME + FRAME)


def warning(sender: FdmaSender, kp: int) -> None:
    sender.values = {"KP": kp}
    sender.ordinary()


case("kp-undecided", "KP = 10: it is undecided whether a leap second comes.", start=_FRAME_5)(
    partial(warning, kp=2)
)
case("kp-shorter-day", "KP = 11: the quarter's last day is shorter.", start=_FRAME_5)(partial(warning, kp=3))


def extremes(sender: FdmaSender, index: int) -> None:
    sender.extremes, sender.optional = index, True
    sender.send(FRAME + 5)


for index in range(EXTREMES):
    case(
        f"extremes-{index + 1}",
        "Over six such cases each field takes its greatest and least value, one step, zero and negative zero."
        " A decoder may refuse the records as implausible.",
        start=_FRAME_5,
    )(partial(extremes, index=index))


@case("codes", "Every code of P1, P, FT, M and Bn, a frame for each.", levels=_OF_STRINGS)
def codes(sender: FdmaSender) -> None:
    sender.optional = True
    for code in range(16):
        sender.values = {"FT": code, "P1": code % 4, "P": code // 4, "M": code % 4, "Bn": code // 2}
        sender.send(5)
        sender.skip(FRAME - 5)


@case("low-bits-of-bn", "Only the top bit of Bn means unhealthy: Bn = 3 is healthy.")
def low_bits_of_bn(sender: FdmaSender) -> None:
    sender.values = {"Bn": 3}
    sender.ordinary()


@case("slot-26", "Satellites on test send slot numbers above 24.", sat=26)
def slot_26(sender: FdmaSender) -> None:
    sender.ordinary()


@case("slot-31", "The greatest slot number that string 4 can hold.", sat=31, levels=("strings",))
def slot_31(sender: FdmaSender) -> None:
    _two_frames(sender)


@case("tb-zero", "t_b = 0 belongs to the day after NT.", start="2025-03-10 23:59:00", levels=_OF_STRINGS)
def tb_zero(sender: FdmaSender) -> None:
    sender.tb, sender.optional = sender.at + timedelta(minutes=1), True  # the ICD's range starts at 15 min
    _two_frames(sender)


@case(
    "first-generation",
    "The first satellites sent zeros for NT, N4, n and M: no date, no slot.",
    levels=_OF_STRINGS,
)
def first_generation(sender: FdmaSender) -> None:
    sender.values, sender.optional = dict.fromkeys(("NT", "N4", "n", "M", "tau_GPS"), 0), True
    _two_frames(sender)


def lost_at_a_change(sender: FdmaSender, kept: int) -> None:
    strings = sender.send(4 * FRAME + 5)
    lose(strings[FRAME + kept :][:FRAME])
    excuse(strings[2 * FRAME + kept :][:2], ["symbols", "soft"])


for kept in (1, 2, 3):
    case(
        f"lost-30-s-after-string-{kept}",
        "Exactly 30 s are lost at a change of t_b, so that strings 1 to 4 of two sets follow one another.",
        start=_CHANGE,
    )(partial(lost_at_a_change, kept=kept))


@case("lost-in-turn", "Each frame across a change of t_b loses others of strings 1 to 4.", start=_CHANGE)
def lost_in_turn(sender: FdmaSender) -> None:
    for lost in ((2, 3), (3, 4), (1, 2)):
        strings = sender.send(FRAME)
        for number in lost:
            lose(strings[number - 1 : number])
            excuse(strings[number:][:2], ["symbols", "soft"])
    sender.ordinary()


@case("single-errors", "Each of the 85 bits is wrong in one string, which may be corrected or dropped.")
def single_errors(sender: FdmaSender) -> None:
    sender.empty_slots = set(range(3, 25))
    for bit, sent in enumerate(sender.send(hamming.BITS)):
        sent.errors = 1 << bit
    excuse(sender.send(5), ["symbols", "soft"])
    sender.ordinary()


@case(
    "triple-error",
    "Three wrong bits in one string 1 look like one, and the ICD's rule then spoils a fourth. Only its"
    " repeats show that it is wrong.",
    advisory=True,
)
def triple_error(sender: FdmaSender) -> None:
    sender.send(FRAME)[0].errors = 0b111 << 24
    sender.ordinary()


@case("out-of-range", "NT = 1553, t_b = 1,500 min and NA = 2000 pass the Hamming check, but are no dates.")
def out_of_range(sender: FdmaSender) -> None:
    for fields in ({"NT": 1553, "NA": 2000}, {"tb": 1500}):
        sender.values = dict(fields)
        excuse(sent for sent in sender.send(FRAME) if sent.layout.faults(sent.value))
    sender.values = {}
    sender.ordinary()


@case("all-channels", "Fourteen satellites at once, on channels -7 to 6.", levels=("log",))
def all_channels(sender: FdmaSender) -> None:
    for channel in range(-7, 7):
        _two_frames(FdmaSender(sender.broadcast, sender.at, channel + 8, channel))
    sender.broadcast.sent.sort(key=lambda sent: sent.at)


@case(
    "unnamed-senders",
    "Two satellites whose slots the log does not know: string 4 tells.",
    levels=("log",),
    advisory=True,
)
def unnamed_senders(sender: FdmaSender) -> None:
    for one in (FdmaSender(sender.broadcast, sender.at, 3, 5), sender):
        _two_frames(one)
    sender.broadcast.sent.sort(key=lambda sent: sent.at)
    sender.broadcast.names_senders = False


@case("antipodal", "Slot 11 sets, and hours later slot 15 rises on the same channel.", levels=_OF_STRINGS)
def antipodal(sender: FdmaSender) -> None:
    _two_frames(sender)
    sender.send(2)
    sender.skip(200 * FRAME)
    risen = FdmaSender(sender.broadcast, sender.at, 15, sender.channel)
    risen.send(3)
    risen.skip(FRAME - 5)
    _two_frames(risen)


def _two_frames(sender: FdmaSender) -> None:
    """Strings 1 to 5 of each."""
    for _ in range(2):
        sender.send(5)
        sender.skip(FRAME - 5)


def leap(sender: FdmaSender, sign: int, zeros: bool) -> Channel:
    sender.values = {"KP": 1 if sign > 0 else 3}
    *_, before, last = sender.send(FRAME)
    sender.observe_leap(before, sign)
    last.lost, sender.values = sign < 0, {}
    sender.zeros(2 * FRAME * zeros)
    excuse(sender.send(2 * FRAME + 5)[:3], ["symbols", "soft"])
    return Channel(leap=(last, sign * _SECOND))


_UNSPECIFIED = "the FDMA ICD does not say what is sent around a leap second"
for name, sign, zeros, start, purpose in (
    ("plus", 1, False, "2017-01-01 02:59:30", "A leap second delays the strings by 100 symbols at 03:00."),
    ("minus", -1, False, "2031-07-01 02:59:30", "A negative leap second cuts the last string before 03:00."),
    ("zeros", 1, True, "2017-01-01 02:59:30", "A minute of zero-filled strings follows a leap second."),
):
    case(f"leap-{name}", purpose, start=start, assumption=_UNSPECIFIED)(partial(leap, sign=sign, zeros=zeros))
