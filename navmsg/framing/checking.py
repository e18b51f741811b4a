"""Checks strings that arrive already framed, from a log or a hex file: each is kept, corrected or damage."""

from dataclasses import replace

import numpy as np

from navmsg.batch import CORRECTED_DOUBT, NO_SAT, SIGNALS, Rescue, Rows, StringBatch, rows_of, values_of
from navmsg.coding import checks, hamming
from navmsg.records import Damage
from navmsg.schemas import CDMA
from navmsg.schemas.columns import raw_column

_PASSED_DOUBT = 2e-4  # an hour's real u-blox log has 2 wrong strings among 9,434 that pass the Hamming check
_ANOMALOUS = {
    family.types[number].bits: (family.unknown.slots["type"], number)
    for family in CDMA.values()
    for number in (1, 2)
}


def check_strings(batch: StringBatch, *, rescue: bool = True) -> StringBatch:
    """With `rescue`, a single wrong FDMA bit is put right."""
    rows = batch.rows
    failed = np.zeros(len(rows), bool)
    lengths = np.flatnonzero(np.bincount(rows["bits"])).tolist()
    for bits in lengths:
        chosen = slice(None) if len(lengths) == 1 else rows["bits"] == bits
        data = np.ascontiguousarray(rows["data"][chosen, : (bits + 7) // 8])
        failed[chosen] = checks.syndromes(data, bits) != 0
        if bits != hamming.BITS:
            failed[chosen] |= ~data.any(axis=1)  # zeros pass a CRC that starts from zero
        if bits in _ANOMALOUS:
            slot, number = _ANOMALOUS[bits]
            failed[chosen] |= raw_column(data, slot) != number
    np.maximum(rows["doubt"], _PASSED_DOUBT, out=rows["doubt"], where=rows["bits"] == hamming.BITS)
    if not failed.any():
        return batch
    rows, damage = rows.copy(), list(batch.damage)
    for index, value in zip(np.flatnonzero(failed).tolist(), values_of(rows[failed]), strict=True):
        row = rows[index : index + 1]
        if rescue and row["bits"][0] == hamming.BITS and _correct(row, value):
            failed[index] = False
        else:
            damage.append(_damage(row, value))
    return replace(batch, rows=rows[~failed], damage=sorted(damage, key=lambda entry: entry.offset))


def _correct(row: Rows, value: int) -> bool:
    corrected = hamming.correct(value)
    if corrected is None or corrected >> hamming.BITS - 1:  # no string is sent with its idle bit set
        return False
    row["data"] = rows_of([(SIGNALS[row["signal"][0]], corrected, hamming.BITS)])["data"]
    row["rescue"], row["doubt"] = Rescue.HAMMING, CORRECTED_DOUBT
    return True


def _damage(row: Rows, value: int) -> Damage:
    signal, sat = SIGNALS[row["signal"][0]], int(row["sat"][0])
    return Damage(
        offset=int(row["offset"][0]),
        length=int(row["length"][0]),
        cause=_cause(value, int(row["bits"][0])),
        signal=signal,
        sat=None if sat == NO_SAT else sat,
    )


def _cause(value: int, bits: int) -> str:
    if not checks.passes(value, bits):
        return "the Hamming check fails" if bits == hamming.BITS else "the CRC fails"
    return f"its type does not go with a length of {bits} bits" if value else "all its bits are zero"
