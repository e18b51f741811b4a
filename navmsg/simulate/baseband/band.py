"""The band that radio samples span, and the checks that the signals and the channel suit it."""

import math
from collections.abc import Sequence

from navmsg.errors import NavmsgError
from navmsg.simulate.channel import Channel
from navmsg.simulate.reception.ranges import Source
from navmsg.simulate.scenario.receiver import Receiver
from navmsg.simulate.scenario.settings import ScenarioError


def band_hz(receiver: Receiver, sources: Sequence[Source]) -> tuple[float, float]:
    """The sample rate and the centre. Each source needs as many hertz around its carrier as it has values."""
    components = {source.component for source in sources}
    nominal_hz = [
        each.carrier_hz(0) for each in {each for each in components if not each.signal.is_cdma} or components
    ]
    centre_hz = receiver.centre_hz or (min(nominal_hz) + max(nominal_hz)) / 2

    def needs_hz(source: Source) -> float:
        return 2 * abs(source.carrier_hz - centre_hz) + source.component.values_per_s

    widest = max(sources, key=needs_hz)
    least = f"{math.ceil(needs_hz(widest) / 1000) / 1000:g}e6"
    if receiver.rate_hz is None:
        raise NavmsgError(f"radio samples need a rate, here of at least {least} a second: say it with --rate")
    if receiver.rate_hz < needs_hz(widest):
        component, away_mhz = widest.component, (widest.carrier_hz - centre_hz) / 1e6
        what = component.name + (
            "" if component.signal.is_cdma else f" of R{widest.sat:02d} on channel {widest.channel}"
        )
        place = f", {away_mhz:+g} MHz from the centre at {centre_hz / 1e6:.10g} MHz" * bool(away_mhz)
        raise ScenarioError(
            "receiver.rate_hz",
            f"{receiver.rate_hz:g} a second is too low for {what}{place}: give at least {least}",
        )
    return receiver.rate_hz, centre_hz


def check_channel(channel: Channel) -> None:
    if channel.samples_per_symbol:
        raise ScenarioError("channel.samples_per_symbol", "radio samples have the receiver's rate")
    if channel.clock_ppm:
        raise ScenarioError(
            "channel.clock_ppm", "in radio samples the range and the receiver's clock drift set this"
        )
    for key, events in (("slip", channel.slip), ("burst", channel.burst)):
        for index, event in enumerate(events):
            if event.sats:
                raise ScenarioError(
                    f"channel.{key}[{index}].sats", "radio samples hold all satellites at once"
                )
