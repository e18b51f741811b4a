"""Cases for a decoder that starts from a tracker's I and Q. They come as `ci8` only."""

from navmsg.testkit.broadcast.broadcast import excuse
from navmsg.testkit.suite.case import CDMA, FDMA, Cases
from navmsg.testkit.suite.channel import Channel, Tracker
from navmsg.testkit.suite.stream_cases import Sender

case = Cases((*CDMA, *FDMA))

_SIGMA = 8  # Eb/N0 is 12 dB
_PULL_IN = 2  # strings


def _sent_twice(sender: Sender) -> None:
    sender.ordinary()
    sender.ordinary()
    excuse(sender.broadcast.sent[:_PULL_IN], ["soft"])


@case("carrier-offset", "The carrier is 12 Hz off.")
def carrier_offset(sender: Sender) -> Channel:
    _sent_twice(sender)
    return Channel(sigma=_SIGMA, tracker=Tracker(frequency_hz=12))


@case("carrier-drift", "The carrier starts 3 Hz off, drifts by -0.1 Hz/s and has 0.1 Hz of linewidth.")
def carrier_drift(sender: Sender) -> Channel:
    _sent_twice(sender)
    return Channel(sigma=_SIGMA, tracker=Tracker(frequency_hz=3, drift_hz_s=-0.1, linewidth_hz=0.1))


@case(
    "cycle-slips",
    "The carrier slips by half a cycle inside two strings, which the check code can mend.",
    advisory=True,
)
def cycle_slips(sender: Sender) -> Channel:
    _sent_twice(sender)
    return Channel(
        sigma=_SIGMA, flips=(sender.broadcast.sent[7], sender.broadcast.sent[12]), tracker=Tracker()
    )


@case("oversampled", "There are 4.3 samples a symbol, and the symbols come 50 ppm too fast.")
def oversampled(sender: Sender) -> Channel:
    _sent_twice(sender)
    return Channel(sigma=2 * _SIGMA, tracker=Tracker(samples_per_symbol=4.3 / 1.00005))
