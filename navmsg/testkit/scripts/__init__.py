"""Short streams written string by string, together with what they mean.

They share nothing with the simulator, whose orbits pass through the machine's own trigonometry: every value
here comes from a hash or from plain arithmetic, so the same script gives the same bits everywhere.
"""

from navmsg.signals import Signal
from navmsg.testkit.scripts.cdma import CdmaSender
from navmsg.testkit.scripts.fdma import FdmaSender
from navmsg.testkit.scripts.script import Script, Sent

__all__ = ["CdmaSender", "FdmaSender", "Script", "Sent", "sender_type"]


def sender_type(signal: Signal) -> type[CdmaSender] | type[FdmaSender]:
    return CdmaSender if signal.is_cdma else FdmaSender
