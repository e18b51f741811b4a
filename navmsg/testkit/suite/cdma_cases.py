"""Cases for L1OC and L3OC."""

from datetime import timedelta
from functools import partial

from navmsg import schemas
from navmsg.signals import Signal
from navmsg.testkit.broadcast import CdmaSender
from navmsg.testkit.broadcast.broadcast import excuse, lose
from navmsg.testkit.broadcast.values import EXTREMES
from navmsg.testkit.suite.case import CDMA, Cases

case = Cases(CDMA)

_OF_STRINGS = ("strings", "log")


@case("almanac", "Type 20 names its subject where other types name their sender. Subjects go up to 63.")
def almanac(sender: CdmaSender) -> None:
    sender.packet(PS=8)
    for subject in (1, 2, 24, 25, 63):
        sender.send(20, j=subject)


@case("turn", "Type 16 describes a turn, and P2 flags it.")
def turn(sender: CdmaSender) -> None:
    sender.values = {"P2": 1}
    sender.packet(PS=4)
    sender.send(16)


@case("earth", "Type 25: Earth rotation, the ionosphere, and UTC - TAI, which is negative.")
def earth(sender: CdmaSender) -> None:
    sender.packet(PS=4)
    sender.send(25)


@case("long-term", "Types 31 and 32 of one t_b make the long-term model.")
def long_term(sender: CdmaSender) -> None:
    sender.packet(PS=5)
    sender.long_term()


@case("opaque-types", "Types 60, 0 and L1OC's 50 have no published structure, and disturb nothing.")
def opaque_types(sender: CdmaSender) -> None:
    sender.packet()
    for number in (60, 0, *([50] if sender.signal is Signal.L1OC else [])):
        sender.send(number)


@case("unknown-types", "Types that are not defined yet pass their CRC, give no record and cost no lock.")
def unknown_types(sender: CdmaSender) -> None:
    for number in (3, 13, 33, 63):
        sender.send(number)
    sender.packet()


@case(
    "unknown-orbit-types", "The layout of type 20 holds for orbit type 0 alone: the others give no almanac."
)
def unknown_orbit_types(sender: CdmaSender) -> None:
    sender.packet()
    for orbit_type in (1, 2, 3, 0):
        sender.send(20, j=30 + orbit_type, TO=orbit_type)


@case("false-preambles", "Data fields are full of preambles, in the same places of successive strings.")
def false_preambles(sender: CdmaSender) -> None:
    family = schemas.CDMA[sender.signal]
    width = family.unknown.slots["preamble"].field.width
    run = f"{family.unknown.default('preamble'):0{width}b}" * family.data_bits
    for pattern in (run, run, run, run.translate(str.maketrans("01", "10"))):
        sender.send(60, data=hex(int(pattern[: family.data_bits], 2)))
    sender.packet()


def extremes(sender: CdmaSender, index: int) -> None:
    sender.extremes, sender.optional = index, True
    sender.packet()
    for number in (16, 20, 25):
        sender.send(number)
    sender.long_term()


for index in range(EXTREMES):
    case(
        f"extremes-{index + 1}",
        "Over six such cases each field takes its greatest and least value, one step, zero and negative zero."
        " A decoder may refuse the records as implausible.",
    )(partial(extremes, index=index))


@case(
    "codes",
    "Every code of every enumerated field of type 10, the ends of PS and P1, and j from 0.",
    levels=_OF_STRINGS,
)
def codes(sender: CdmaSender) -> None:
    sender.optional = True
    for code in range(31):
        fields = {"F_E": code - 15, "F_T": 15 - code, "M": code % 8, "R_E": code % 4, "R_T": code // 4 % 4}
        lose(sender.packet(**fields, PS=63 * (code % 2), P1=code % 16, j=2 * code)[1:])


@case("kp-codes", "KP = 10 is undecided, 01 a longer day and 11 a shorter one.")
def kp_codes(sender: CdmaSender) -> None:
    for kp in (2, 1, 3):
        sender.packet(KP=kp)


@case("tb-on-the-grid", "t_b is any multiple of 90 s, and is not to be rounded to a quarter of an hour.")
def tb_on_the_grid(sender: CdmaSender) -> None:
    sender.tb = sender.at.replace(minute=10, second=30)
    sender.packet()
    sender.long_term()


@case(
    "tb-tomorrow",
    "N_T is the day of t_b, here 00:00:00 of the day after it is sent.",
    start="2025-03-10 23:59:00",
)
def tb_tomorrow(sender: CdmaSender) -> None:
    sender.tb = sender.at + timedelta(minutes=1)
    sender.packet()


@case("tb-yesterday", "N_T is the day of t_b, here 23:58:30 of the day before.", start="2025-03-11 00:00:06")
def tb_yesterday(sender: CdmaSender) -> None:
    sender.tb = sender.at - timedelta(seconds=96)
    sender.packet()


def lost_at_a_change(sender: CdmaSender, lost: slice) -> None:
    sender.start_later(60, 6)
    strings = [sent for _ in range(5) for sent in sender.packet(PS=3)]
    lose(strings[lost])
    excuse(strings[lost.stop :][:2], ["symbols", "soft"])


for name, lost in (("type-10", slice(4, 7)), ("type-11", slice(5, 8))):
    case(
        f"lost-after-{name}",
        "Three strings are lost at a change of t_b. Types 10, 11 and 12 still follow one another,"
        " but only consecutive time stamps make them a packet.",
        start="2025-03-10 12:29:00",
    )(partial(lost_at_a_change, lost=lost))


@case("out-of-range", "N_T = 1553, t_b = 90,000 s and N4 = 0 pass the CRC, but give no ephemeris.")
def out_of_range(sender: CdmaSender) -> None:
    for fields in ({"N_T": 1553}, {"t_b": 90_000}, {"N4": 0}):
        excuse(sender.packet(**fields)[:1])
    sender.packet()


@case("interleaved", "The strings of satellites 1, 32 and 63 are interleaved.", sat=1, levels=_OF_STRINGS)
def interleaved(sender: CdmaSender) -> None:
    for one in (*(CdmaSender(sender.broadcast, sender.at, sat) for sat in (32, 63)), sender):
        one.packet()
    sender.broadcast.sent.sort(key=lambda sent: sent.at)


def leap(sender: CdmaSender, sign: int, announced: bool) -> None:
    sender.start_later(60, 6)
    sender.values = {"KP": 1 if sign > 0 else 3}
    sender.packet()
    sender.send(60)
    announcing = sender.send(60, A=1)
    anomalous = sender.leap(sign)
    sender.values = {}
    after = sender.packet() + sender.packet()
    if not announced:
        lose([announcing])
        excuse([anomalous, *after[:3]], ["symbols", "soft"])


for name, sign, start in (("plus", 1, "2017-01-01 02:59:00"), ("minus", -1, "2031-07-01 02:59:00")):
    what = "A leap second makes the last string before 03:00 Moscow time " + (
        "longer" if sign > 0 else "shorter"
    )
    case(f"leap-{name}", f"{what}. The string before it has A = 1.", start=start)(
        partial(leap, sign=sign, announced=True)
    )
    case(f"leap-{name}-unannounced", f"{what}. The string with A = 1 is lost.", start=start)(
        partial(leap, sign=sign, announced=False)
    )
