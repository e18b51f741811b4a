"""Records from strings that were read from the sum of their copies."""

from navmsg.batch import StringBatch
from navmsg.message.gate import Gate


class CombinedStrings:
    """For one stream."""

    def __init__(self, gate: Gate) -> None:
        self._gate = gate

    def feed(self, batch: StringBatch) -> None:
        pass
