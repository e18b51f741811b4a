import io
import struct

import numpy as np
import pytest

from navmsg.batch import NO_CHANNEL, NO_SAT, NO_TIME, SIGNALS
from navmsg.coding.checks import syndromes
from navmsg.formats.logs import ubx
from navmsg.signals import Signal
from tests.formats.logs.log_files import (
    FRAME_START_MS,
    MOSCOW,
    WEEK,
    WEEK_MS,
    fdma,
    read,
    read_capture,
    sent,
    sfrbx,
    tk_s,
    ubx_frame,
    write,
)
from tests.peers import nav_records
from tests.support import capture, module

CAPTURES = {
    "gpsd_m10_moscow_20230628": (584, {2, 3, 4, 11, 12}),
    "gpsd_f9p_20200610": (10, {16}),
    "qzsl6tool_20230919": (306, {5, 6, 7, 9, 15, 16, 17, 18, 19}),
    "pygnssutils_obsnav": (491, {1, 8, 14, 15, 16, 17, 23, 24}),
    "ubloxrs_sfrbx_glo": (18, {2, 3, 12, 13}),
    "osnma_1h": (9434, {2, 3, 4, 9, 10, 16, 18, 19}),
}


@pytest.mark.parametrize("name", CAPTURES)
def test_real_logs(name):
    data = capture(f"ubx/{name}.ubx").read_bytes()
    result = read(ubx, data)
    rows = result.rows
    assert (len(rows), set(result.column("sat")) - {NO_SAT}) == CAPTURES[name]
    assert not syndromes(rows["data"], 85).any()
    assert all(data[offset : offset + 4] == b"\xb5\x62\x02\x13" for offset in result.column("offset"))
    assert read(ubx, data, 9973).same_as(result)
    known = {(record.sat, record.channel) for record in nav_records(capture(f"ubx/{name}.convbin.nav"))}
    assert known <= set(zip(result.column("sat"), result.column("channel"), strict=True))


@pytest.mark.parametrize("name", CAPTURES)
def test_real_frame_numbers_agree_with_tk_and_with_the_time_messages(name):
    result = read_capture(ubx, f"ubx/{name}.ubx")
    for value, frame_s, gps_ms in zip(result.values, *map(result.column, ("frame_s", "gps_ms")), strict=True):
        if value >> 80 == 1:
            assert frame_s % 86400 == tk_s(value)
        if gps_ms != NO_TIME:
            assert 1 <= (gps_ms / 1000 - 18 + 10800) % 604800 - frame_s - 2 * ((value >> 80) - 1) <= 3
    assert result.rows["gps_ms"][-1] != NO_TIME


def test_a_real_mixed_log_is_accounted_for():
    data = capture("ubx/qzsl6tool_20230919.ubx").read_bytes()
    parsed = [raw for raw, _ in module("pyubx2").UBXReader(io.BytesIO(data), parsing=False)]
    sentences = [raw for raw in parsed if raw.startswith(b"$")]
    assert read(ubx, data).skipped == {
        "NMEA sentences": len(sentences),
        "bytes outside frames": len(data) - sum(len(raw) for raw in parsed if raw.startswith(b"\xb5")),
        "messages of other constellations": sum(raw[2:4] == b"\x02\x13" and raw[6] != 6 for raw in parsed),
    }


def test_senders():
    log = (
        sfrbx(fdma(1), 255, 3, tracker=4)
        + sfrbx(fdma(1), 255, 3, tracker=9)
        + sfrbx(fdma(1), 26, 13, signal=2)
    )
    result = read(ubx, log)
    assert result.rows[["sat", "channel", "stream"]].tolist() == [
        (NO_SAT, 3, 4),
        (NO_SAT, 3, 9),
        (26, NO_CHANNEL, 0),
    ]
    assert [SIGNALS[code] for code in result.column("signal")] == [Signal.L1OF, Signal.L1OF, Signal.L2OF]
    assert result.values == [fdma(1)] * 3
    assert not result.rows["data"][:, 11:].any()


@pytest.mark.parametrize(("superframe", "frame"), [(0, 0), (0, 3), (9, 0), (9, 6), (4033, 1)])
def test_an_unknown_frame_number_proves_nothing(superframe, frame):
    assert np.isnan(read(ubx, sfrbx(fdma(1), superframe=superframe, frame=frame)).rows["frame_s"][0])


def test_messages_that_hold_no_string_are_counted():
    short = ubx_frame(0x0213, b"\x06\x01") + ubx_frame(0x0213, b"") + ubx_frame(0x0107, b"")
    result = read(ubx, sfrbx(fdma(1), system=0) + sfrbx(fdma(1), signal=1) + short)
    assert not result.values
    assert result.skipped == {
        "messages of other constellations": 1,
        "strings of other GLONASS signals": 1,
        "malformed GLONASS messages": 1,
        "other messages": 2,
    }


def test_a_sync_before_zeros_inside_a_string_is_no_frame():
    frame = ubx_frame(0x0213, bytes([6, 7, 0, 5, 4, 0, 2, 0]) + b"\xb5\x62".ljust(16, b"\0"))
    assert len(read(ubx, frame).rows) == 1


def time_messages(valid):
    """Each tells 5 s into GPS week 2300, when it is still 2024-02-03 in UTC."""
    return {
        "NAV-TIMEGPS": ubx_frame(0x0120, struct.pack("<IihbBI", 5000, 0, WEEK, 18, 3 * valid, 0)),
        "NAV-TIMEGAL": ubx_frame(0x0125, struct.pack("<IIihbBI", 5000, 5, 0, WEEK - 1024, 18, 3 * valid, 0)),
        "NAV-SOL": ubx_frame(0x0106, struct.pack("<IihBB40x", 5000, 0, WEEK, 3, 12 * valid)),
        "NAV-PVT": ubx_frame(0x0107, struct.pack("<IH6B80x", 5000, 2024, 2, 3, 23, 59, 47, 3 * valid)),
        "NAV-TIMEUTC": ubx_frame(0x0121, struct.pack("<I8xH6B", 5000, 2024, 2, 3, 23, 59, 47, 3 * valid)),
        "RXM-RAWX": ubx_frame(0x0215, struct.pack("<dH6x", 5.0 if valid else float("nan"), WEEK)),
    }


@pytest.mark.parametrize("kind", time_messages(True))
def test_a_string_has_the_latest_valid_time_before_it(kind):
    log = sfrbx(fdma(1)).join(
        [time_messages(False)[kind], time_messages(True)[kind], time_messages(False)[kind], b""]
    )
    for size in (7, 1000):
        assert read(ubx, log, size).column("gps_ms") == [
            NO_TIME,
            WEEK * WEEK_MS + 5000,
            WEEK * WEEK_MS + 5000,
        ]


def test_pyubx2_reads_what_we_write():
    data, _ = write(ubx, sent(16, sat=26, channel=-7, signal=Signal.L2OF))
    messages = [message for _, message in module("pyubx2").UBXReader(io.BytesIO(data), quitonerror=2)]
    assert [message.identity for message in messages] == ["NAV-TIMEGPS", "RXM-SFRBX"] * 16
    time, string = messages[-2:]
    assert (time.week * WEEK_MS + time.iTOW, time.leapS) == (FRAME_START_MS + 32_000, 18)
    assert (time.towValid, time.weekValid) == (1, 1)
    assert (string.gnssId, string.svId, string.sigId, string.freqId, string.version) == (6, 26, 2, 0, 2)
    assert string.dwrd_01 << 64 | string.dwrd_02 << 32 | string.dwrd_03 == fdma(1) << 11
    assert string.dwrd_04 == (4 * 24 + 1) << 16 | 2


def test_a_rewritten_log_has_the_receivers_own_frame_numbers():
    first = read_capture(ubx, "ubx/osnma_1h.ubx")
    again = read(ubx, write(ubx, first.rows)[0])
    assert again.column("frame_s") == first.column("frame_s")


def test_strings_with_no_time_get_no_time_message_and_no_frame_number():
    rows = read_capture(ubx, MOSCOW).rows
    rows["gps_ms"] = NO_TIME
    data, _ = write(ubx, rows)
    assert len(data) == 32 * len(rows)
    assert np.isnan(read(ubx, data).rows["frame_s"]).all()
