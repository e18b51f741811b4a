import struct

import numpy as np
import pytest

from navmsg.batch import NO_TIME
from navmsg.coding.checks import syndromes
from navmsg.formats.logs import novatel
from tests.formats.logs.log_files import (
    FRAME_START_MS,
    WEEK_MS,
    fdma,
    glorawstring,
    novatel_ascii,
    novatel_binary,
    read,
    read_capture,
    source_of,
    tk_s,
)
from tests.support import capture

FRAME_MS = FRAME_START_MS % WEEK_MS
VALUES = [fdma(number) for number in range(1, 5)]
RECORDS = b"".join(value.to_bytes(11) + b"\0" for value in VALUES)
WORDS = ",".join(f"{value:022x},0" for value in VALUES)
SETS = {
    "GLORAWFRAMEB": novatel_binary(721, struct.pack("<IHH5I", 1, 63, 0, 0, 0, 5, 9, 4) + RECORDS, FRAME_MS),
    "GLORAWEPHEMB": novatel_binary(792, struct.pack("<HH4I", 63, 0, 9, 0, 0, 4) + RECORDS, FRAME_MS),
    "GLORAWFRAMEA": novatel_ascii("GLORAWFRAMEA", f"1,63,0,0,0.000,5,9,4,{WORDS}", FRAME_MS / 1000),
    "GLORAWEPHEMA": novatel_ascii("GLORAWEPHEMA", f"63,0,9,0,0.000,4,{WORDS}", FRAME_MS / 1000),
}


def tk_agrees(result):
    """Whether each string 1 is dated at the frame time that it carries."""
    moscow_s = {2209: 10800 - 18, 1860: 10800 - 17, 1858: 10800 - 17}
    return all(
        (gps_ms // 1000 + moscow_s[gps_ms // WEEK_MS]) % 86400 == tk_s(value)
        for value, gps_ms in zip(result.values, result.column("gps_ms"), strict=True)
        if value >> 80 == 1
    )


def test_the_real_binary_log():
    result = read_capture(novatel, "novatel/edie_alllogs.bin")
    assert len(result.rows) == 37
    assert set(result.column("sat")) == {3, 4, 5, 10, 11, 17, 20, 21, 22}
    assert not syndromes(result.rows["data"], 85).any()
    assert result.rows[["sat", "channel"]][0].tolist() == (20, 2)
    assert tk_agrees(result)
    assert read(novatel, capture("novatel/edie_alllogs.bin").read_bytes(), 997).same_as(result)


@pytest.mark.parametrize("encoding", ["ascii", "utf-8-sig", "utf-16", "utf-16-be"])
def test_the_manuals_frame(encoding):
    data = capture("novatel/manual_glorawframea.txt").read_text().encode(encoding)
    result = read(novatel, data)
    assert novatel.sniff(source_of(data))
    assert [value >> 80 for value in result.values] == list(range(1, 16))
    assert set(result.rows[["sat", "channel", "frame_s"]].tolist()) == {(1, 1, 2209 * 604800 + 505308)}
    assert not syndromes(result.rows["data"], 85).any()
    assert tk_agrees(result)


@pytest.mark.parametrize("name", SETS)
def test_a_set_is_of_one_frame(name):
    result = read(novatel, SETS[name])
    assert result.values == VALUES
    assert result.column("gps_ms") == [FRAME_START_MS + 2000 * index for index in range(4)]
    columns = result.rows[["sat", "channel", "stream", "frame_s"]]
    assert set(columns.tolist()) == {(26, -7, 9, FRAME_START_MS / 1000)}
    assert not result.skipped


def test_sets_with_no_time_are_still_told_apart():
    result = read(novatel, 2 * novatel_ascii("GLORAWEPHEMA", f"63,0,9,0,0.000,4,{WORDS}", status="UNKNOWN"))
    assert result.column("gps_ms") == [NO_TIME] * 8
    assert (np.abs(np.diff(result.rows["frame_s"])) >= 30).tolist() == [False] * 3 + [True] + [False] * 3


def test_binary_and_ascii_logs_mix():
    log = b"".join(SETS.values()) + glorawstring(fdma(5)) + novatel_ascii("GLOCLOCKA", "0")
    result = read(novatel, log + novatel_ascii("GLORAWSTRINGA", f"7,-2,{fdma(6):022x},0"))
    assert result.values == [*VALUES * 4, fdma(5), fdma(6)]
    assert result.rows[["sat", "channel"]][-2:].tolist() == [(7, -2), (7, -2)]
    assert result.skipped == {"other messages": 1}


@pytest.mark.parametrize(
    "log",
    [
        novatel_binary(722, b""),
        novatel_binary(792, struct.pack("<HH4I", 63, 0, 9, 0, 0, 2**32 - 1) + RECORDS),
        novatel_ascii("GLORAWEPHEMA", f"63,0,9,0,0.000,5,{WORDS}"),
        novatel_ascii("GLORAWEPHEMA", f"63,0,9,0,0.000,-1,{WORDS}"),
        novatel_ascii("GLORAWEPHEMA", f"1e99,0,9,0,inf,4,{WORDS}"),
        novatel_ascii("GLORAWSTRINGA", "7,-2,01zz,0"),
        novatel_ascii("GLORAWSTRINGA", f"7,-2,{fdma(1):023x},0"),
        novatel_ascii("GLORAWSTRINGA", f"7,-2,{fdma(1):022x},0", float("nan")),
        novatel_ascii("GLORAWFRAMEA", ""),
    ],
    ids=range(9),
)
def test_a_malformed_log_with_a_good_crc_is_counted(log):
    result = read(novatel, log + glorawstring(fdma(1)))
    assert (result.values, result.skipped) == ([fdma(1)], {"malformed GLONASS messages": 1})
