"""Protocols mixed on one port, and logs that hold something other than plain strings."""

import itertools
import os
import random
import struct
import threading
from collections import Counter
from dataclasses import replace
from functools import cache

import pytest

import navmsg
from navmsg.formats.logs import decoded
from navmsg.io.limits import HEAD_BYTES
from tests.formats.logs import log_files as files
from tests.formats.logs.log_files import NMEA, WEEK, WEEK_MS
from tests.formats.reading import Trickle
from tests.peers import convbin, nav_records, values_of_ephemeris
from tests.support import capture, case, run

START = "2024-02-04T01:00:00Z"  # files.FRAME_START_MS
FRAME_MS = files.FRAME_START_MS % WEEK_MS
EPOCH_MS = FRAME_MS + 900_000


@cache
def simulation(sat, duration_s=30):
    return navmsg.load_simulation(signal="l1of", sat=sat, start=START, duration_s=duration_s)


@cache
def values(sat, duration_s=30):
    return [int(text, 16) >> 3 for text in simulation(sat, duration_s).strings()]


@cache
def truth(sat):
    return next(record for record in simulation(sat).truth() if record.kind == "ephemeris")


def ephemerides(source, **keywords):
    return list(navmsg.decode(source, kinds="ephemeris", **keywords))


def sbf_strings(sat):
    k = truth(sat).channel
    return [
        files.glorawca(it, sat + 37, k, week_ms=FRAME_MS + 2000 * n) for n, it in enumerate(values(sat), 1)
    ]


@pytest.fixture(scope="module")
def logs(tmp_path_factory):
    """The frames of five protocols, each of which carries another satellite."""
    rtcm = tmp_path_factory.mktemp("port") / "r4.rtcm3"
    navmsg.write([truth(4)], rtcm)
    return [
        [files.sfrbx(value, 1, 1) for value in values(1)],
        sbf_strings(2),
        [files.glorawstring(value, 3, 5) for value in values(3)],
        [rtcm.read_bytes()],
        [files.javad_ld(value, 5, 1) for value in values(5)],
    ]


def expected(*sats):
    return sorted(values_of_ephemeris(truth(sat)) for sat in sats)


def found(source):
    return sorted(map(values_of_ephemeris, ephemerides(source, date=START[:10])))


def test_any_two_protocols_in_either_order(logs):
    each = expected(1, 2, 3, 4, 5)
    for first, second in itertools.permutations(range(5), 2):
        assert found(b"".join(logs[first] + logs[second])) == sorted([each[first], each[second]])


def test_all_interleaved_whole_and_live(logs):
    queues, order = [iter(log) for log in logs], [index for index, log in enumerate(logs) for _ in log]
    random.Random(1).shuffle(order)
    data = b"".join(next(queues[index]) + NMEA * (index == 2) for index in order)
    assert found(data) == expected(1, 2, 3, 4, 5)
    whole = list(navmsg.decode(data, date=START[:10]))
    assert list(navmsg.decode(Trickle(data, 41), date=START[:10])) == whole
    offsets = [record.offset for record in whole if record.kind == "string"]
    assert offsets == sorted(offsets)
    summary = navmsg.convert(data, os.devnull, to="hex")
    assert (summary.skipped["NMEA sentences"], summary.skipped["corrupt frames"]) == (15, 0)


@pytest.mark.parametrize("filler", [files.ubx_frame(0x0501, bytes(99)), NMEA], ids=["ubx", "nmea"])
def test_a_protocol_that_begins_after_the_head(logs, filler):
    data = filler * (HEAD_BYTES // len(filler) + 1) + b"".join(logs[3] + logs[1])
    assert found(data) == found(Trickle(data, 9000)) == expected(2, 4)


def test_real_logs_one_after_another_give_what_each_gives():
    names = [
        "ubx/qzsl6tool_20230919.ubx",
        "rtcm/pygnssutils_ntrip.rtcm3",
        "novatel/edie_alllogs.bin",
        "sbf/septentrio_log_0000.sbf",
    ]
    apart = Counter(values_of_ephemeris(it) for name in names for it in ephemerides(capture(name)))
    together = ephemerides(b"".join(capture(name).read_bytes() for name in names))
    assert Counter(map(values_of_ephemeris, together)) == apart
    assert len(ephemerides(case("files/rtcm-behind-ubx.bin"))) == 12


@pytest.mark.parametrize(
    ("name", "older"),
    [
        ("novatel/qzsl6tool_20230819.nov", 0),
        ("novatel/rtklib_oemv_20091218.gps", 0),
        ("sbf/septentrio_log_0000.sbf", 0),
        ("javad/rtklib_javad_20110115.jps", 5),  # convbin drops sets that are over an hour old
    ],
)
def test_decoded_ephemerides_equal_convbins(name, older):
    ours = {values_of_ephemeris(it): it for it in ephemerides(capture(name))}
    theirs = nav_records(capture(name).with_suffix(".convbin.nav"))
    assert len(ours) == len(theirs) + older == len(ephemerides(capture(name)))
    for record in theirs:
        it = ours[record.values]
        assert it.decoded_by_receiver
        assert (it.channel, it.healthy, it.age_days) == (record.channel, not record.health, record.age_days)
        if not name.startswith("sbf"):  # convbin takes a block's time stamp for that of the frame
            assert it.sent.utc_s == record.frame_time_s % 86400
    assert run("check", capture(name)).stderr.endswith("0 errors, 0 warnings\n")


def test_a_real_log_with_both_gives_each_set_once_and_the_same_flags():
    data = capture("novatel/edie_alllogs.bin").read_bytes()
    both = {it.sat: it for it in ephemerides(data)}
    alone = ephemerides(data[45042:46627])  # its eight GLOEPHEMERIS
    assert (len(alone), len(ephemerides(data))) == (8, 11)
    assert [sat for sat, it in both.items() if it.decoded_by_receiver] == [9, 6]
    for it in alone:
        assert replace(both[it.sat], ln=None, decoded_by_receiver=True) == it


def novatel_fields(it, health=0):
    state = (*it.position_m, *it.velocity_m_s, *it.acceleration_m_s2, it.tau_s, it.delta_tau_s, it.gamma)
    return (
        it.sat + 37,
        it.channel + 7,
        1,
        0,
        WEEK,
        EPOCH_MS,
        10782,
        it.day_number,
        0,
        0,
        17,
        health,
        *state,
        14400,
        3,
        2,
        0,
        12,
    )


def gloephemeris(it, health=0):
    return files.novatel_binary(723, struct.pack("<HHBBHIIHBBII12d5I", *novatel_fields(it, health)))


def gloephemeris_ascii(it):
    return files.novatel_ascii(
        "GLOEPHEMERISA",
        ",".join(f"{each:.12e}" if isinstance(each, float) else str(each) for each in novatel_fields(it)),
    )


def km(it):
    return (value / 1000 for value in (*it.position_m, *it.velocity_m_s, *it.acceleration_m_s2))


def glonav(it, cn=1):
    flags = (30, 1, 0, 0, it.tb_s // 60, 1, 3, 0, 0, it.day_number, 250, cn)
    fields = (
        it.sat + 37,
        it.channel + 8,
        *km(it),
        it.gamma,
        it.tau_s,
        0,
        EPOCH_MS // 1000,
        WEEK % 1024,
        *flags,
    )
    return files.sbf_block(
        4004 | 1 << 13, struct.pack("<BB3d9fIH4BH4BHHB3x", *fields), week_ms=FRAME_MS + 8000
    )


def javad_ne(it, health=0):
    fields = (
        it.sat,
        it.channel,
        it.day_number,
        14400,
        it.tb_s,
        health,
        0,
        128,
        *km(it),
        0,
        it.tau_s,
        it.gamma,
    )
    return files.greis(b"NE", struct.pack("<BbhiiBBB3d6fdfffBBH", *fields, 0, 2, 8, 0x16))


@pytest.mark.parametrize("build", [gloephemeris, gloephemeris_ascii, glonav, javad_ne])
def test_a_decoded_set_comes_once_and_gives_way_to_strings(build):
    it, strings = truth(2), b"".join(sbf_strings(2))
    (alone,) = ephemerides(build(it) * 3)
    assert (values_of_ephemeris(alone), alone.sent) == (values_of_ephemeris(it), it.sent)
    for data in (
        build(it) + strings,
        strings + build(it),
        build(it) + b"".join(files.sfrbx(value, 2) for value in values(2)),
    ):
        assert [each.decoded_by_receiver for each in ephemerides(data)] == [False]
    assert [each.decoded_by_receiver for each in ephemerides(strings + build(it), signal="l2of")] == [True]
    (damage,) = navmsg.decode(build(replace(it, position_m=(4e7, 0.0, 0.0))))
    assert "x: 40000.0 is outside its range" in damage.cause


def test_every_change_of_health_comes_out():
    it = truth(2)
    data = gloephemeris(it, 4) + gloephemeris(it, 1) + gloephemeris(it, 8) + glonav(it) + glonav(it, cn=0)
    assert [each.healthy for each in ephemerides(data)] == [False, True, False, True, False]
    assert [each.healthy for each in ephemerides(javad_ne(it, 0b11000) + javad_ne(it, 0b10000))] == [
        True,
        False,
    ]
    assert [record.kind for record in navmsg.decode(javad_ne(it, 0b100))] == ["damage"]


def test_decoded_sets_are_not_held_without_bound():
    it = truth(2)
    data = b"".join(gloephemeris(replace(it, tau_s=count * 2.0**-30)) for count in range(600))
    trickle = Trickle(data, 5000)
    next(navmsg.decode(trickle))
    assert trickle.given < len(data) / 2


def test_a_live_receiver_that_sends_no_strings_is_not_waited_for(monkeypatch):
    monkeypatch.setattr(decoded, "_STRING_WAIT_S", 0.05)
    reader, writer = os.pipe()
    with open(reader, "rb") as incoming, open(writer, "wb", 0) as port:
        port.write(gloephemeris(truth(2)))
        (hang_up := threading.Timer(10, port.close)).start()
        assert next(navmsg.decode(incoming)).sat == 2
        assert not port.closed
        hang_up.cancel()


def test_trk_sfrbx_is_read_as_convbin_reads_it(tmp_path):
    time = files.ubx_frame(0x0120, struct.pack("<IihbBI", FRAME_MS, 0, WEEK, 18, 7, 0))
    bodies = [bytes([1, 6, 5, 0, 8]) + bytes(8) + files.sfrbx(value)[14:-2] for value in values(5)]
    (tmp_path / "log").write_bytes(time + b"".join(files.ubx_frame(0x030F, body) for body in bodies))
    (it,) = ephemerides(tmp_path / "log")
    assert (it.channel, [values_of_ephemeris(it)]) == (1, expected(5))
    assert [record.values for record in convbin(tmp_path / "log", "ubx", tmp_path)] == expected(5)
    (real,) = ephemerides(case("files/trk-sfrbx.ubx"))
    assert (real.sat, real.position_m[0]) == (5, 21503783.203125)


@pytest.mark.parametrize("one_string_5", [True, False])
def test_a_raw_almanac_gives_24_dated_almanacs_once(one_string_5):
    strings = [it for index, it in enumerate(values(1, 150)) if it >> 80 > 4 + (one_string_5 and index > 15)]
    records = b"".join(value.to_bytes(11) + b"\0" for value in strings)
    binary = files.novatel_binary(720, struct.pack("<3I", WEEK, 0, len(strings)) + records, FRAME_MS)
    text = files.novatel_ascii(
        "GLORAWALMA", f"{WEEK},0.000,{len(strings)}," + ",".join(f"{it:022x},0" for it in strings)
    )
    sent = [replace(it, sender=None, sent=None) for it in simulation(1, 150).truth() if it.kind == "almanac"]
    assert len(sent) == 24
    for data in (binary, text, binary + text):
        assert [replace(it, stream=None) for it in navmsg.decode(data, kinds="almanac")] == sent


def test_a_real_raw_almanac():
    almanacs = list(navmsg.decode(case("files/glorawalm.nov"), kinds="almanac"))
    assert [(it.sat, str(it.moscow_date)) for it in almanacs] == [(sat, "2025-02-01") for sat in range(1, 25)]
