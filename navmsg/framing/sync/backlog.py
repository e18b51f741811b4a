"""The samples that a synchroniser may still need, in one array with erasures on both sides."""

import numpy as np

from navmsg.conditioning.levels import Values


class Backlog:
    """`values[0]` is sample number `origin` of the capture, and `end` samples have come so far."""

    def __init__(self, margin: int) -> None:
        self._margin = margin
        self.values: Values = np.zeros(4 * margin, np.float32)
        self.origin, self.end = -margin, 0

    def append(self, values: Values, keep_from: int) -> None:
        used = self.end - self.origin
        if used + len(values) + self._margin > len(self.values):
            first = max(keep_from - self._margin - self.origin, 0)
            kept = self.values[first:used]
            needed = 2 * (len(kept) + self._margin) + len(values)
            if needed > len(self.values):
                self.values = np.empty(needed + needed // 4, np.float32)
            self.values[: len(kept)] = kept
            self.origin, used = self.origin + first, len(kept)
        self.values[used : used + len(values)] = values
        self.values[used + len(values) :][: self._margin] = 0
        self.end += len(values)
