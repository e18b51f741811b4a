"""Android GnssLogger and PocketSDR."""

import re

import numpy as np
import pytest

import navmsg
from navmsg.batch import NO_CHANNEL, NO_SAT, NO_TIME, SIGNALS, rows_of
from navmsg.coding.checks import syndromes
from navmsg.formats.logs import android, pocketsdr
from navmsg.signals import Signal
from tests.formats.logs.log_files import (
    FRAME_START_MS,
    NMEA,
    android_line,
    cdma,
    fdma,
    pocketsdr_line,
    read,
    read_capture,
    sent,
    source_of,
    tk_s,
    write,
)
from tests.support import capture

UNIX_MS = 1_707_008_400_000  # FRAME_START_MS
L1OC, L3OC = cdma(Signal.L1OC)[1], cdma(Signal.L3OC)[1]
FDMA_HEX, L1OC_HEX, L3OC_HEX = f"{fdma(3) << 3:022X}", f"{L1OC << 6:064X}", f"{L3OC << 4:076X}"
RESAVED = {
    "utf-16": lambda text: text.encode("utf-16"),
    "title in windows-1251": lambda text: f"Запись\n\n{text}".encode("cp1251"),
    "lone CR": lambda text: text.replace("\n", "\r").encode(),
    "lower case": lambda text: text.lower().encode(),
    "semicolons and decimal commas": lambda text: text.replace(",", ";").replace(".", ",").encode(),
    "tabs and decimal commas": lambda text: text.replace(",", "\t").replace(".", ",").encode(),
    "whole numbers with a point": lambda text: re.sub(r"(?<=,)(-?\d{1,3})(?=[,\n])", r"\1.0", text).encode(),
    "spaces": lambda text: (" " + text.replace(",", ", ")).encode(),
    "padded rows": lambda text: text.replace("\n", ",,,\n,,,,\n").encode(),
    "quotes": lambda text: ('"' + text.replace(",", '","').replace("\n", '"\n')).encode(),
}


@pytest.mark.parametrize("change", RESAVED)
@pytest.mark.parametrize(("module", "line"), [(android, android_line), (pocketsdr, pocketsdr_line)])
def test_a_resaved_log_reads_the_same(module, line, change):
    data = RESAVED[change](line(fdma(2)).decode().strip() + "\n")
    assert module.sniff(source_of(data))
    assert not (pocketsdr if module is android else android).sniff(source_of(data))
    result = read(module, data)
    assert (result.values, result.column("sat"), result.damage) == ([fdma(2)], [7], [])


def test_the_real_android_log():
    result = read_capture(android, "android/google_20170501.txt")
    assert len(result.rows) == 1782
    assert not syndromes(result.rows["data"], 85).any()
    assert set(result.column("sat")) == {NO_SAT}
    assert result.rows[["offset", "channel"]][0].tolist() == (14, 0)
    assert result.rows["gps_ms"][0] == 1_493_643_051_000 - 315_964_800_000 + 18_000
    assert result.skipped == {"messages of other constellations": 893}


def test_real_android_frame_numbers_agree_with_tk():
    result = read_capture(android, "android/google_20170501.txt")
    pairs = [pair for pair in zip(result.values, result.column("frame_s"), strict=True) if pair[1] > 0]
    assert len(pairs) == 1782 - 109  # those with a MessageId
    assert all((frame_s - 18 + 10800) % 86400 == tk_s(value) for value, frame_s in pairs if value >> 80 == 1)


@pytest.mark.parametrize(
    ("number", "fix", "known"), [(1, True, True), (2, True, False), (6, True, False), (1, False, False)]
)
def test_an_android_frame_number_counts_only_if_the_clock_bears_it_out(number, fix, known):
    line = android_line(fdma(3)).replace(b",-1,3,", b",%d,3," % number)
    result = read(android, fix * f"Fix,gps,0,0,0,0,6,{UNIX_MS}\n".encode() + line)
    np.testing.assert_equal(result.column("frame_s"), [FRAME_START_MS / 1000 if known else np.nan])


def test_android_names_a_slot_or_a_channel():
    result = read(android, b"".join(android_line(fdma(1), svid) for svid in (1, 26, 93, 0)))
    expected = [(1, NO_CHANNEL), (26, NO_CHANNEL), (NO_SAT, -7), (NO_SAT, NO_CHANNEL)]
    assert result.rows[["sat", "channel"]].tolist() == expected


@pytest.mark.parametrize(
    ("line", "gps_ms"),
    [
        (f"Fix,gps,0,0,0,0,6,{UNIX_MS}", FRAME_START_MS),
        (f"Fix,GPS,0,0,0,0,6,0.0,{UNIX_MS + 123},0.1,,1234567890123", FRAME_START_MS + 123),
        (f"Raw,1,5000000,,,{5_000_000 - FRAME_START_MS * 10**6},0.0", FRAME_START_MS),
        (f"Fix,network,0,0,0,0,6,{UNIX_MS}", NO_TIME),
        ("Raw,1,5000000,,,,0.0", NO_TIME),
        ("Raw,1,5000000,,,0,0.0", NO_TIME),
    ],
)
def test_android_times(line, gps_ms):
    assert read(android, f"{line}\n".encode() + android_line(fdma(1))).column("gps_ms") == [gps_ms]


@pytest.mark.parametrize(
    ("module", "line"),
    [
        (android, "Nav,7,769,1,-1,1,8,0,0"),
        (android, "Nav,7,769,1,-1,1,8,0,0,0,0,0,0,0,0,0,256"),
        (android, "Nav,x,769,1,-1,1,8,0,0,0,0,0,0,0,0,0,0"),
        (android, f"Nav,{10**30},769,1,-1,1,8,0,0,0,0,0,0,0,0,0,0"),
        (pocketsdr, f"$NAV,1.0,R07,G1CA,-2,0,85,{FDMA_HEX[:-1]}"),
        (pocketsdr, f"$NAV,1.0,R07,G1CA,-2,0,85,{FDMA_HEX[:-1]}Z"),
        (pocketsdr, f"$NAV,1.0,R07,G3OCD,7,0,300,{L3OC_HEX[:50]}"),
        (pocketsdr, f"$G3OCD,1.0,G3OCD,7,{L1OC_HEX}"),
        (pocketsdr, "$GSTR,1.0,G1CA"),
    ],
)
def test_a_broken_line_is_damage(module, line):
    good = (android_line if module is android else pocketsdr_line)(fdma(1))
    result = read(module, good + f"{line}\n".encode() + good)
    assert (result.column("offset"), [damage.offset for damage in result.damage]) == ([1, 3], [2])


@pytest.mark.parametrize(
    ("line", "signal", "value", "sat", "channel"),
    [
        (f"$NAV,10.500,R26,G2CA,-6,0,85,{FDMA_HEX}", Signal.L2OF, fdma(3), 26, -6),
        (f"$NAV,10.500,R+1,G1CA,1,0,85,{FDMA_HEX}", Signal.L1OF, fdma(3), NO_SAT, 1),
        (f"$GSTR,10.500,G1CA,-7,{FDMA_HEX}", Signal.L1OF, fdma(3), NO_SAT, -7),
        (f"$NAV,10.500,R26,G1OCD,26,0,250,{L1OC_HEX}", Signal.L1OC, L1OC, 26, NO_CHANNEL),
        (f"$NAV,10.500,???,G3OCD,40,0,300,{L3OC_HEX}", Signal.L3OC, L3OC, 40, NO_CHANNEL),
        (f"$G1OCD,10.500,G1OCD,26,{L1OC_HEX}", Signal.L1OC, L1OC, 26, NO_CHANNEL),
        (f"$GSTR1,10.500,G1OCD,26,{L1OC_HEX}", Signal.L1OC, L1OC, 26, NO_CHANNEL),
        (f"$G3OCD,10.500,G3OCD,4,{L3OC_HEX}", Signal.L3OC, L3OC, 4, NO_CHANNEL),
        (f"$GSTR3,10.500,G3OCD,4,{L3OC_HEX}", Signal.L3OC, L3OC, 4, NO_CHANNEL),
    ],
)
def test_pocketsdr_lines_new_and_old(line, signal, value, sat, channel):
    assert pocketsdr.sniff(source_of(line.encode()))
    result = read(pocketsdr, line.encode())
    assert result.values == [value]
    assert result.rows[["signal", "sat", "channel"]].tolist() == [(SIGNALS.index(signal), sat, channel)]
    assert signal.is_cdma or result.column("frame_s") == [6.5]


@pytest.mark.parametrize(
    ("prn", "channel"), [("\N{MINUS SIGN}2", -2), ("9" * 30, NO_CHANNEL), ("n/a", NO_CHANNEL)]
)
def test_a_pocketsdr_string_outlives_its_time_and_number(prn, channel):
    result = read(pocketsdr, f"$NAV,n/a,R07,G1CA,{prn},0,85,{FDMA_HEX}".encode())
    assert (result.values, result.column("channel")) == ([fdma(3)], [channel])
    assert np.isnan(result.rows["frame_s"][0])


def test_pocketsdr_counts_its_other_lines():
    log = b"$LOG,1.000,G1CA,1,SIGNAL FOUND\n$NAV,2.000,G05,L1CA,5,0,300,8B00\n\n" + NMEA
    assert read(pocketsdr, log).skipped == {
        "other lines": 1,
        "messages of other constellations": 1,
        "NMEA sentences": 1,
    }


def test_pocketsdr_lines_as_written():
    rows = sent(3)[1:]
    rows["sat"][1] = NO_SAT
    assert write(pocketsdr, rows)[0].decode().splitlines(keepends=True) == [
        f"$NAV,1.000,R07,G1CA,-2,0,85,{fdma(2) << 3:022X}\r\n",
        f"$NAV,3.000,R-2,G1CA,-2,0,85,{FDMA_HEX}\r\n",
    ]
    rows = rows_of([cdma(Signal.L1OC)])
    rows["sat"] = 28
    assert write(pocketsdr, rows)[0].decode() == f"$NAV,0.000,???,G1OCD,28,0,250,{L1OC_HEX}\r\n"


def test_pocketsdr_keeps_its_own_times():
    line = pocketsdr_line(fdma(4))
    assert write(pocketsdr, read(pocketsdr, line).rows)[0] == line


@pytest.mark.parametrize(("name", "count"), [("l1of-45", 33), ("l1oc-leap", 27), ("l3oc-leap", 16)])
def test_pocketsdrs_own_logs_give_strings_that_were_sent_in_order(name, count):
    log = capture(f"trackers/pocketsdr-0.17-{name}.log")
    sent = iter(capture(f"trackers/{name}.sent.hex").read_text().split())
    records = list(navmsg.decode(log))
    strings = [record for record in records if record.kind == "string"]
    assert len(strings) == count == log.read_text().count("$NAV,")
    assert all(string.hex in sent for string in strings)
    assert {record.sat for record in records if record.kind == "ephemeris"} == {11}
    assert not [record for record in records if record.kind in ("damage", "finding")]
