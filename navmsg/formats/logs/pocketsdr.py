"""PocketSDR: strings of every signal in its log lines, new and old.

    $NAV,time,sat,sig,prn,nerr,bits,HEX
    $GSTR,time,sig,prn,HEX                  also $GSTR1, $GSTR3, $G1OCD and $G3OCD

`time` is the receiver's run time at the start of the string, so it dates nothing. `prn` is the frequency
number on FDMA and the satellite on CDMA. A time of zero, which no receiver logs, stands for an unknown one.
"""

import math
import re
from collections.abc import Iterator
from typing import BinaryIO

import numpy as np

from navmsg.batch import NO_CHANNEL, NO_SAT, SIGNALS, Rows, StringBatch
from navmsg.formats.base import ReadOptions, StringWriter, WriteOptions
from navmsg.formats.logs import common, log_times
from navmsg.io.source import Source
from navmsg.records import Damage
from navmsg.signals import Signal

_SIGNALS = {"G1CA": Signal.L1OF, "G2CA": Signal.L2OF, "G1OCD": Signal.L1OC, "G3OCD": Signal.L3OC}
_NAMES = {signal: name for name, signal in _SIGNALS.items()}
_OLD_TAGS = ("$GSTR", "$GSTR1", "$GSTR3", "$G1OCD", "$G3OCD")
_TELLING = re.compile(
    rf"""(?im)^["' ]*\$(?:NAV|GSTR[13]?|G[13]OCD|CH|LOG){common.SEPARATOR}-?[\d.,]+{common.SEPARATOR}[A-Z?]"""
)
_HEX = re.compile(r"[0-9A-F]+")
_SLOT = re.compile(r"R(\d\d?)", re.ASCII)
_MAX_NAMED = 27  # the last satellite that PocketSDR can name
_NO_K = 127
_FIRST_MS = 1000  # the run time given to the first string written


def sniff(source: Source) -> bool:
    return bool(_TELLING.search(source.head_text))


def read(source: Source, options: ReadOptions) -> Iterator[StringBatch]:
    for block in source.line_blocks():
        found, damage = [], []
        for number, line in block:
            fields = common.fields_of(line.upper())
            if fields[:1] == ["$NAV"] and len(fields) > 3:
                time, name, sig, *rest = fields[1:]
            elif len(fields) > 2 and fields[0] in _OLD_TAGS:
                name, (time, sig, *rest) = "", fields[1:]
            else:
                common.skip_line(line, source.skipped)
                continue
            if (signal := _SIGNALS.get(sig)) is None:
                source.skipped[common.OTHER_SYSTEMS] += 1
            elif string := _string(signal, time, name, rest, number):
                found.append(string)
            else:
                cause = f"the line does not end in a whole {signal} string in hex"
                damage.append(Damage(offset=number, length=1, cause=cause, signal=signal))
        if found or damage:
            yield StringBatch(common.rows_from(found), damage)


def _string(signal: Signal, time: str, name: str, rest: list[str], number: int) -> common.Found | None:
    """`rest` has the prn first and the hex digits last. A string is kept whatever its time and prn are."""
    rest = [field for field in rest if field]
    if len(rest) < 2 or not _HEX.fullmatch(digits := rest[-1]):
        return None
    bits = next((bits for bits in signal.string_lengths if 0 <= 4 * len(digits) - bits < 8), None)
    if bits is None or (len(rest) > 2 and common.number_in(rest[-2]) != bits):
        return None
    time_s, prn = common.number_in(time), common.whole_in(rest[0], -_NO_K, _NO_K)
    prn = _NO_K if prn is None else prn
    value = int(digits, 16) >> 4 * len(digits) - bits
    if signal.is_cdma:
        return common.Found(signal, value, bits, number, sat=prn)
    sat = int(match[1]) if (match := _SLOT.fullmatch(name)) else NO_SAT
    frame_s = time_s - common.into_frame_s(value) if 0 < time_s < 1e10 else math.nan
    return common.Found(signal, value, bits, number, 1, sat, prn, frame_s=frame_s)


class Writer(StringWriter):
    """$NAV lines."""

    def __init__(self, stream: BinaryIO, options: WriteOptions) -> None:
        super().__init__(stream, options)
        self._stamps = log_times.Stamps(options.leaps)
        self._origin_ms: int | None = None

    def write(self, rows: Rows) -> None:
        rows = common.whole_strings(rows, self.left_out, cdma=True)
        starts_ms, exact = self._stamps.of(rows)
        if self._origin_ms is None and exact.any():
            self._origin_ms = int(starts_ms[exact][0]) - _FIRST_MS
        framed_s = np.where(common.is_fdma(rows), rows["frame_s"] + log_times.into_frame_ms(rows) / 1000, 0)
        times_s = np.fmax(np.where(exact, (starts_ms - (self._origin_ms or 0)) / 1000, framed_s), 0)
        senders = rows[["signal", "bits", "sat", "channel"]].tolist()
        lines = []
        for data, (code, bits, sat, k), time_s in zip(rows["data"], senders, times_s.tolist(), strict=True):
            signal, digits = SIGNALS[code], data[: (bits + 7) // 8].tobytes().hex().upper()
            name, prn = _sender(signal, sat, k)
            lines.append(f"$NAV,{time_s:.3f},{name},{_NAMES[signal]},{prn},0,{bits},{digits}\r\n")
        self.stream.write("".join(lines).encode("ascii"))
        self.written += len(rows)


def _sender(signal: Signal, sat: int, k: int) -> tuple[str, int]:
    """The fields `sat` and `prn`."""
    if signal.is_cdma:
        return f"R{sat:02d}" if 0 < sat <= _MAX_NAMED else "???", max(sat, 0)
    unnamed = "???" if k == NO_CHANNEL else f"R{k:+d}"
    return f"R{sat:02d}" if sat > 0 else unnamed, _NO_K if k == NO_CHANNEL else k
