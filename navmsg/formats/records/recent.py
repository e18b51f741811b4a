"""How the writers of records recognise a repeat: as the gate does."""

from navmsg.message.recent import Recent, orbit_key

__all__ = ["Recent", "orbit_key"]
