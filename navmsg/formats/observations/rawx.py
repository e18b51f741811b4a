"""Reads the GPS and GLONASS observations of u-blox's RXM-RAWX, among whatever else a log holds."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from navmsg.batch import NO_CHANNEL, NO_TIME
from navmsg.formats.logs import common, ubx
from navmsg.formats.logs.frames import Frames, Scanner, count, gather
from navmsg.formats.observations.measurements import GLONASS, MAX_RANGE_M, Measurements, blank_rows
from navmsg.io.source import Source
from navmsg.timescales import SECOND_NS, WEEK_S

_HEAD = np.dtype(
    [
        ("", "V6"),
        ("rcvTow", "<f8"),
        ("week", "<u2"),
        ("leapS", "i1"),
        ("numMeas", "u1"),
        ("recStat", "u1"),
        ("", "V3"),
    ]
)
_MEASUREMENT = np.dtype(
    [
        ("prMes", "<f8"),
        ("cpMes", "<f8"),
        ("doMes", "<f4"),
        ("gnssId", "u1"),
        ("svId", "u1"),
        ("sigId", "u1"),  # zero in receivers of one band
        ("freqId", "u1"),  # k + 7
        ("locktime", "<u2"),
        ("", "V2"),
        ("cpStdev", "u1"),  # in the low half, in 0.004 cycles
        ("", "V1"),
        ("trkStat", "u1"),  # from bit 0: range valid, phase valid, half cycle resolved, half cycle subtracted
        ("", "V1"),
    ]
)
_CHECKSUM = 2
_CODES = {(0, 0): (1, "C"), (0, 3): (2, "L"), (0, 4): (2, "S"), (6, 0): (1, "C"), (6, 2): (2, "C")}
_WORST_PHASE = 5  # of cpStdev; past it slips are common, and RTKLIB drops the phase too


def read(source: Source) -> Iterator[Measurements]:
    scanner = Scanner({"ubx": ubx.Reader.framing}, Counter(), "ubx")
    locks: dict[tuple[int, int], tuple[int, int]] = {}
    for chunk in source.chunks():
        for found in scanner.feed(chunk):
            if (frames := found.get("ubx")) and (frames := frames[frames.at(2, ">u2") == ubx.RAWX]):
                yield _measurements(frames, locks, source.skipped)


def _measurements(
    frames: Frames, locks: dict[tuple[int, int], tuple[int, int]], skipped: Counter[str]
) -> Measurements:
    """`locks` has each signal's latest lock time and half cycle."""
    malformed = "malformed RXM-RAWX messages"
    frames = frames.only(frames.lengths >= _HEAD.itemsize + _CHECKSUM, skipped, malformed)
    sizes = _HEAD.itemsize + _MEASUREMENT.itemsize * frames.at(0, _HEAD)["numMeas"].astype(int) + _CHECKSUM
    frames = frames.only(frames.lengths == sizes, skipped, malformed)
    frames = frames.only(ubx.measurement_time(frames) != NO_TIME, skipped, "RXM-RAWX messages with no time")
    head = frames.at(0, _HEAD)
    tags_ns = head["week"].astype(np.int64) * WEEK_S * SECOND_NS + np.rint(head["rcvTow"] * SECOND_NS).astype(
        np.int64
    )
    frame, place = np.nonzero(np.arange(255) < head["numMeas"][:, None])
    body = gather(
        frames.data, frames.starts[frame] + _HEAD.itemsize + _MEASUREMENT.itemsize * place, _MEASUREMENT
    )
    rows, is_glonass, status = blank_rows(len(body)), body["gnssId"] == 6, body["trkStat"]
    for (system, signal), (band, attribute) in _CODES.items():
        own = (body["gnssId"] == system) & (body["sigId"] == signal)
        rows["band"][own], rows["attribute"][own] = band, attribute
    rows["gps_ns"], rows["sat"] = tags_ns[frame], body["svId"] + GLONASS * is_glonass
    rows["channel"] = np.where(is_glonass, common.channels(body["freqId"], 7), NO_CHANNEL)
    has_phase = (status & 0b110 == 0b110) & (body["cpStdev"] & 15 <= _WORST_PHASE)
    with np.errstate(invalid="ignore"):  # signalling NaNs
        for name, field, valid in (
            ("code_m", "prMes", status & 1 > 0),
            ("phase_cycles", "cpMes", has_phase),
            ("doppler_hz", "doMes", True),
        ):
            rows[name] = np.where(
                valid & (abs(body[field]) < MAX_RANGE_M) & (body[field] != 0), body[field], np.nan
            )
    known, named = rows["band"] > 0, common.slots(body["svId"]) > 0
    count(skipped, "observations of other systems", np.count_nonzero(~known))
    count(skipped, "observations of satellites not yet named", np.count_nonzero(known & ~named))
    kept = known & named & ~np.isnan(rows["code_m"])
    rows, body = rows[kept], body[kept]
    keys = zip(rows["sat"].tolist(), body["sigId"].tolist(), strict=True)
    states = zip(body["locktime"].tolist(), (body["trkStat"] & 8).tolist(), strict=True)
    lost = []
    for key, (lock_ms, half) in zip(keys, states, strict=True):
        earlier_ms, earlier_half = locks.get(key, (0, half))
        lost.append(lock_ms < max(earlier_ms, 1) or half != earlier_half)
        locks[key] = lock_ms, half
    rows["lost_lock"] = lost
    return Measurements(tags_ns, rows)
