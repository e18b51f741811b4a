"""Strings to field columns and back, against plain construct string by string."""

import numpy as np

from benchmarks.report import best_of, report
from navmsg import Signal
from navmsg.batch import new_rows
from navmsg.schemas import CDMA, fdma
from navmsg.schemas.columns import from_columns, to_columns

MANY, FEW = 50_000, 500


def measure(layout):
    size = (layout.bits + 7) // 8
    data = new_rows(MANY)["data"]
    data[:, :size] = np.packbits(
        np.random.default_rng(0).integers(0, 2, (MANY, layout.bits), np.uint8), axis=1
    )
    strings = [row[:size].tobytes() for row in data[:FEW]]
    columns, parsed = to_columns(layout, data), [layout.struct.parse(string) for string in strings]
    for direction, ours, plain in (
        ("to columns", lambda: to_columns(layout, data), lambda: [layout.struct.parse(s) for s in strings]),
        (
            "and back",
            lambda: from_columns(layout, columns, MANY),
            lambda: [layout.struct.build(f) for f in parsed],
        ),
    ):
        ratio = (best_of(3, plain) / FEW) / (best_of(5, ours) / MANY)
        report(f"{layout.name} {direction}, times plain construct", ratio, at_least=100)


if __name__ == "__main__":
    l3oc, l1oc = CDMA[Signal.L3OC].types, CDMA[Signal.L1OC].types
    for layout in (l3oc[10], l3oc[11], l3oc[20], l3oc[32], l1oc[12], fdma.STRING_1, fdma.ALMANAC_EVEN):
        measure(layout)
