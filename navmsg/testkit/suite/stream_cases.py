"""Cases for all three formats: an ordinary message, the calendar, and what happens to symbols on the way."""

from functools import partial

from navmsg.signals import Signal
from navmsg.testkit.broadcast import CdmaSender, FdmaSender
from navmsg.testkit.broadcast.broadcast import excuse
from navmsg.testkit.broadcast.values import draw
from navmsg.testkit.suite.case import CDMA, FDMA, Cases
from navmsg.testkit.suite.channel import UNIT, Channel, excuse_from

Sender = CdmaSender | FdmaSender
case = Cases((*CDMA, *FDMA))

_RELOCK = 4  # strings, the one hit included


@case("ordinary", "One healthy satellite and no damage: start here.", signals=Signal)
def ordinary(sender: Sender) -> None:
    sender.ordinary()


@case("unhealthy", "An unhealthy satellite may be left out, but never be given as healthy.")
def unhealthy(sender: Sender) -> None:
    sender.values, sender.optional = {"H": 1, "l": 1, "Bn": 4, "ln": 1, "Cn": 0}, True
    sender.ordinary()


@case("negative-zero", "A set sign bit over a zero magnitude is zero, as real satellites often send it.")
def negative_zero(sender: Sender) -> None:
    sender.values = dict.fromkeys(
        ("ax", "az", "gamma", "beta", "delta_tau", "tau_c", "tau_GPS", "tau_A"), -0.0
    )
    sender.ordinary()


@case("reserved-bits", "Reserved bits are set, as real satellites set some. They change nothing.")
def reserved_bits(sender: Sender) -> None:
    sender.reserved_ones = True
    sender.ordinary()


def on_a_date(sender: Sender) -> None:
    if isinstance(sender, CdmaSender):
        sender.packet(PS=5)
        sender.send(20, j=3)
        sender.send(25)
    else:
        sender.ordinary()


for name, start, purpose in (
    ("first-day", "1996-01-01 00:01:00", "N4 = 1 and day 1 are 1 January 1996 in Moscow, still 1995 in UTC."),
    ("leap-day", "2024-02-29 12:10:00", "Day 60 of a cycle is 29 February."),
    ("year-2100", "2100-03-01 12:10:00", "2100 starts a cycle but is no leap year: day 60 is 1 March."),
    ("last-day", "2119-12-31 23:50:00", "N4 = 31 and day 1461 are the last day that the message can name."),
):
    case(name, purpose, start=start)(on_a_date)


def across(sender: Sender) -> None:
    """Two ephemerides, the second from a minute after the start."""
    if isinstance(sender, FdmaSender):
        sender.send(30)
    else:
        sender.start_later(60, 3)
        sender.packet()
    sender.ordinary()


for name, start, purpose in (
    ("tb-change", "2025-03-10 12:29:00", "A new t_b at the half hour gives a second ephemeris."),
    (
        "moscow-midnight",
        "2025-03-15 23:59:00",
        "The Moscow day and week move on, on Saturday at 21:00 UTC.",
    ),
    ("utc-midnight", "2025-03-16 02:59:00", "The UTC date and week move on at 03:00 Moscow time."),
    ("cycle-end", "2027-12-31 23:59:00", "Day 1461 is followed by day 1 of the next cycle."),
):
    case(name, purpose, start=start)(across)


@case("inverted", "The soft symbols are inverted and start inside a string, on an odd symbol.")
def inverted(sender: Sender) -> Channel:
    sender.ordinary()
    return Channel(size=-UNIT, skipped=37)


@case("polarity-flip", "The carrier phase jumps by half a cycle inside one string.")
def polarity_flip(sender: Sender) -> Channel:
    hit = sender.ordinary()[5]
    sender.ordinary()
    excuse_from(sender.broadcast, hit, _RELOCK)
    return Channel(flips=(hit,))


@case("slips", "One symbol is lost, and later one is gained: pairs and strings must be found anew each time.")
def slips(sender: Sender) -> Channel:
    strings = [sent for _ in range(2 + sender.signal.is_cdma) for sent in sender.ordinary()]
    hits = strings[3], strings[10]
    for hit in hits:
        excuse_from(sender.broadcast, hit, _RELOCK)
    return Channel(slips=dict(zip(hits, (-1, 1), strict=True)))


@case("noise", "Eb/N0 is 7 dB on CDMA and 12 dB on FDMA, where a plain decoder loses nothing.")
def noise(sender: Sender) -> Channel:
    sender.ordinary()
    return Channel(sigma=14 if sender.signal.is_cdma else 8)


@case("heavy-noise", "Eb/N0 is 2 dB: strings may be lost, but none may be wrong.", signals=CDMA)
@case(
    "heavy-noise",
    "Eb/N0 is 4 dB: strings may be lost. None should be wrong, which takes more than the Hamming code.",
    signals=FDMA,
    advisory=True,
)
def heavy_noise(sender: Sender) -> Channel:
    sender.ordinary()
    sender.ordinary()
    excuse(sender.broadcast.sent, ["soft"])
    return Channel(sigma=25 if sender.signal.is_cdma else 20)


@case("only-noise", "The soft symbols are noise alone, and give nothing.")
def only_noise(sender: Sender) -> Channel:
    sender.ordinary()
    excuse(sender.broadcast.sent, ["soft"])
    return Channel(size=0, sigma=UNIT)


def wrong_bits(sender: Sender, count: int) -> None:
    """Strings with so many wrong bits each, and then sound ones."""
    for index, sent in enumerate(sender.ordinary()[:-2]):
        first, step = draw(2, "errors", index)
        places = sent.layout.bits - sent.layout.slots["type" if sender.signal.is_cdma else "m"].start
        sent.errors = sum(1 << (first + bit * (1 + step % 20)) % places for bit in range(count))
    excuse(sender.broadcast.sent[-2:], ["symbols", "soft"])
    sender.ordinary()


case("bad-crc", "Strings with one wrong bit fail the CRC, and sound ones follow.", signals=CDMA)(
    partial(wrong_bits, count=1)
)
case("double-errors", "The Hamming code detects two wrong bits and cannot correct them.", signals=FDMA)(
    partial(wrong_bits, count=2)
)
