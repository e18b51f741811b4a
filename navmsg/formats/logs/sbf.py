"""Septentrio SBF: FDMA strings in GLORawCA blocks, each stamped with the time of its end, and GLONav."""

import struct
from binascii import crc_hqx
from collections import Counter
from collections.abc import Iterator
from typing import BinaryIO

import numpy as np

from navmsg.batch import NO_CHANNEL, NO_SAT, NO_TIME, SIGNAL_CODES, SIGNALS, Rows, StringBatch, new_rows
from navmsg.coding import hamming
from navmsg.errors import FieldError
from navmsg.formats.base import ReadOptions, StringWriter, WriteOptions
from navmsg.formats.logs import common, decoded, log_times, port
from navmsg.formats.logs.frame_crc import FrameCrc
from navmsg.formats.logs.frames import Bytes, Frames, Framing, Mask, Places, gather, looks_framed
from navmsg.formats.logs.log_times import STRING_MS, WEEK_MS
from navmsg.io.source import Source
from navmsg.records import Damage, Record
from navmsg.schemas import codes
from navmsg.signals import Signal
from navmsg.timescales import WEEK_S, Instant, LeapTable, nearest_cycle_date, wrap

_GLO_NAV, _GLO_RAW_CA = 4004, 4026
_NUMBER_BITS = 0x1FFF  # of the ID; the rest is the revision
_L1, _L2 = 8, 11
_UNKNOWN_SVID = 62
_SVIDS = np.array([_UNKNOWN_SVID, *range(38, 62), *range(63, 69)], np.uint8)  # by slot
_SLOTS = np.full(256, NO_SAT, np.int16)
_SLOTS[_SVIDS[1:]] = range(1, len(_SVIDS))
_CRC = FrameCrc(crc_hqx, 16)
_NAV, _NAV_FLAGS = struct.Struct("<IHBB3d9fIH"), struct.Struct("<4BH4BHH")
_P1_CODES = {0: 0, 30: 1, 45: 2, 60: 3}  # by minutes
_FT_CODES = {round(100 * sigma_m): code for code, sigma_m in codes.ACCURACY_M.items() if code >= 0}  # by cm

_BLOCK = np.dtype(
    [
        ("Sync", "S2"),
        ("CRC", "<u2"),  # from the ID on
        ("ID", "<u2"),
        ("Length", "<u2"),
        ("TOW", "<u4"),  # all ones if unknown, like the week
        ("WNc", "<u2"),
        ("SVID", "u1"),
        ("CRCPassed", "u1"),
        ("ViterbiCnt", "u1"),
        ("Source", "u1"),  # the signal, in the low five bits
        ("FreqNr", "u1"),  # k + 8
        ("RxChannel", "u1"),
        ("NAVBits", "<u4", (3,)),
    ]
)


class _Sbf(Framing):
    sync = b"$@"
    header = 8

    def __init__(self, longest: int = 0xFFFF) -> None:
        self._longest = longest

    def lengths(self, data: Bytes, starts: Places) -> Places:
        lengths = gather(data, starts + 6, "<u2").astype(np.intp)
        return np.where((lengths > self.header) & (lengths <= self._longest) & (lengths % 4 == 0), lengths, 0)

    def as_guest(self) -> Framing:
        return _Sbf(longest=4096)  # GLONASS blocks are short, and long false ones cost time

    def passes(self, data: Bytes, starts: Places, ends: Places) -> Mask:
        passed: Mask = _CRC.of(data, starts + 4, ends) == gather(data, starts + 2, "<u2")
        return passed


def sniff(source: Source) -> bool:
    return looks_framed(source.head, _Sbf())


def read(source: Source, options: ReadOptions) -> Iterator[common.LogItem]:
    return port.read(source, options, "sbf")


class Reader(common.Protocol):
    framing = _Sbf()
    wanted = "GLORawCA"

    def feed(self, frames: Frames) -> common.Harvest:
        is_nav = frames.at(4, "<u2") & _NUMBER_BITS == _GLO_NAV
        records: list[tuple[int, Record]] = []
        for offset, block in frames[is_nav]:
            try:
                records.append((offset, _ephemeris(block, self.options)))
            except (FieldError, struct.error) as error:
                records.append((offset, decoded.damage("GLONav", offset, block, error)))
        return common.Harvest(_strings(frames[~is_nav], self.skipped, self.options.leaps), records)


def _ephemeris(block: bytes, options: ReadOptions) -> Record:
    """Assumed: `C`, which revision 1 adds, is the almanac's Cn, as it is in GLOAlm."""
    week_ms, week, svid, biased_k, *state, gamma, tau, delta_tau, toe_s, toe_week = _NAV.unpack_from(block, 8)
    p1_min, p2, age, bn, tb_min, m, p, ln, p4, nt, ft_cm = _NAV_FLAGS.unpack_from(block, 8 + _NAV.size)
    cn = block[96] if block[5] >> 5 and len(block) > 96 else None
    near = tk_s = None
    if 0 < week <= log_times.MAX_WEEK and week_ms < WEEK_MS and toe_s < WEEK_S:
        near = options.leaps.from_gps_ns(((week + int(wrap(toe_week - week, 1024))) * WEEK_S + toe_s) * 10**9)
        stamp = options.leaps.from_gps_ns((week * WEEK_MS + week_ms - 1000) * 10**6)  # in its last string
        tk_s = stamp.moscow_s // 30 * 30 if abs(stamp.clock_s_since(near)) <= 3600 else None
    elif options.utc_date and (day := nearest_cycle_date(nt, options.utc_date)):
        near = Instant.from_moscow(day, 60 * tb_min)
    return decoded.ephemeris(
        options.fdma_signal,
        int(_SLOTS[svid]),
        biased_k - 8,
        (*state, tau, gamma),
        60 * tb_min,
        tk_s,
        near,
        healthy=not (bn >> 2 or ln),
        cn=cn if cn in (0, 1) else None,
        delta_tau_s=delta_tau,
        satellite_type=m,
        age_days=age,
        accuracy_index=_FT_CODES.get(ft_cm),
        day_number=nt or None,
        bn=bn,
        ln=ln,
        p=p,
        p1=_P1_CODES.get(p1_min),
        p2=p2,
        p4=p4,
    )


def _strings(frames: Frames, skipped: Counter[str], leaps: LeapTable) -> StringBatch:
    frames = frames.only(frames.at(4, "<u2") & _NUMBER_BITS == _GLO_RAW_CA, skipped, common.OTHER_MESSAGES)
    frames = frames.only(frames.lengths >= _BLOCK.itemsize, skipped, common.MALFORMED)
    frames = frames.only(np.isin(frames.at(17, "u1") & 31, (_L1, _L2)), skipped, common.OTHER_SIGNALS)
    blocks = frames.at(0, _BLOCK)
    rows = new_rows(len(frames))
    rows["offset"], rows["length"] = frames.offsets, frames.lengths
    rows["sat"], rows["channel"] = _SLOTS[blocks["SVID"]], common.channels(blocks["FreqNr"], 8)
    rows["stream"] = blocks["RxChannel"]
    rows["signal"][blocks["Source"] & 31 == _L2] = SIGNAL_CODES[Signal.L2OF]
    common.put_words(rows, blocks["NAVBits"])
    ends_ms = log_times.gps_ms(blocks["WNc"], blocks["TOW"])
    rows["gps_ms"] = np.where(ends_ms == NO_TIME, NO_TIME, ends_ms - STRING_MS)
    rows["frame_s"] = log_times.stamped_frame_s(rows, leaps)
    failed = blocks["CRCPassed"] == 0
    damage = [
        Damage(
            offset=offset,
            length=length,
            cause="the receiver marks the string as failing its check",
            signal=SIGNALS[signal],
            sat=None if sat == NO_SAT else sat,
        )
        for offset, length, signal, sat in rows[failed][["offset", "length", "signal", "sat"]].tolist()
    ]
    return StringBatch(rows[~failed] if damage else rows, damage)


class Writer(StringWriter):
    """GLORawCA blocks. A slot above 30 has no SVID, and is written as unknown."""

    holds_cdma = False

    def __init__(self, stream: BinaryIO, options: WriteOptions) -> None:
        super().__init__(stream, options)
        self._stamps = log_times.Stamps(options.leaps)

    def write(self, rows: Rows) -> None:
        rows = common.whole_strings(rows, self.left_out, cdma=False)
        starts_ms, _ = self._stamps.of(rows)
        blocks = np.zeros(len(rows), _BLOCK)
        blocks["Sync"], blocks["ID"], blocks["Length"] = _Sbf.sync, _GLO_RAW_CA, _BLOCK.itemsize
        blocks["WNc"], blocks["TOW"] = np.where(
            starts_ms == NO_TIME, -1, divmod(starts_ms + STRING_MS, WEEK_MS)
        )
        blocks["SVID"] = _SVIDS[np.where(rows["sat"] < len(_SVIDS), rows["sat"].clip(0), 0)]
        blocks["CRCPassed"] = hamming.syndromes(rows["data"]) == 0
        blocks["Source"] = np.where(rows["signal"] == SIGNAL_CODES[Signal.L2OF], _L2, _L1)
        blocks["FreqNr"] = np.where(rows["channel"] == NO_CHANNEL, 0, rows["channel"] + 8)
        blocks["RxChannel"], blocks["NAVBits"] = common.tracking_channels(rows), common.words_of(rows)
        starts = _BLOCK.itemsize * np.arange(len(rows))
        blocks["CRC"] = _CRC.of(blocks.view(np.uint8), starts + 4, starts + _BLOCK.itemsize)
        self.stream.write(blocks.tobytes())
        self.written += len(rows)
