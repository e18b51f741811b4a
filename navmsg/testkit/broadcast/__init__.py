"""Short streams written string by string, together with what they mean.

They share nothing with the simulator, whose orbits pass through the machine's own trigonometry: every value
here comes from a hash or from plain arithmetic, so the same broadcast gives the same bits everywhere.
"""

from navmsg.signals import Signal
from navmsg.testkit.broadcast.broadcast import Broadcast, Sent
from navmsg.testkit.broadcast.cdma import CdmaSender
from navmsg.testkit.broadcast.fdma import FdmaSender

__all__ = ["Broadcast", "CdmaSender", "FdmaSender", "Sent", "sender_type"]


def sender_type(signal: Signal) -> type[CdmaSender] | type[FdmaSender]:
    return CdmaSender if signal.is_cdma else FdmaSender
