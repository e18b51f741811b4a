import io

import numpy as np

from navmsg.batch import NO_SAT, NO_TIME, SIGNALS
from navmsg.coding.checks import syndromes
from navmsg.formats.logs import sbf
from navmsg.signals import Signal
from tests.formats.logs.log_files import (
    FRAME_START_MS,
    WEEK_MS,
    fdma,
    glorawca,
    read,
    read_capture,
    sent,
    write,
)
from tests.support import capture, module

LOG = "sbf/septentrio_log_0000.sbf"


def test_the_real_log():
    result = read_capture(sbf, LOG)
    assert len(result.rows) == 108
    assert set(result.column("sat")) == {1, 2, 3, 9, 10, 18, 19, 20, 21, NO_SAT}
    assert {SIGNALS[code] for code in result.column("signal")} == {Signal.L1OF, Signal.L2OF}
    assert not syndromes(result.rows["data"], 85).any()
    assert set(result.column("frame_s")) == {2360 * 604800 + 212538}
    assert read(sbf, capture(LOG).read_bytes(), 997).same_as(result)


def test_the_real_single_block():
    result = read_capture(sbf, "sbf/pysbf2_x5_rawnav.sbf")
    assert (result.column("sat"), result.rows["gps_ms"][0] // WEEK_MS) == ([19], 2367)
    assert not syndromes(result.rows["data"], 85).any()


def test_real_blocks_are_rewritten_as_they_were():
    data = capture(LOG).read_bytes()
    result = read(sbf, data)
    written, _ = write(sbf, result.rows)
    for index, offset in enumerate(result.column("offset")):  # all but the CRC and the word with padding
        assert written[32 * index :][4:28] == data[offset:][4:28]


def test_satellite_numbers():
    log = b"".join(glorawca(fdma(1), svid) for svid in (38, 61, 62, 63, 68, 69, 0))
    assert read(sbf, log).column("sat") == [1, 24, NO_SAT, 25, 30, NO_SAT, NO_SAT]


def test_a_later_revision_is_read():
    assert read(sbf, glorawca(fdma(1), number=4026 | 1 << 13)).values == [fdma(1)]


def test_a_string_that_the_receiver_failed_is_damage():
    result = read(sbf, glorawca(fdma(1)) + glorawca(fdma(2), passed=0))
    assert result.values == [fdma(1)]
    assert [(damage.offset, damage.length, damage.sat) for damage in result.damage] == [(32, 32, 7)]


def test_only_a_stamp_that_fits_the_string_tells_its_frame():
    end_ms = FRAME_START_MS % WEEK_MS + 6000
    times = [{"week_ms": end_ms}, {"week_ms": end_ms + 2000}, {"week_ms": 2**32 - 1}, {"week": 65535}]
    result = read(sbf, b"".join(glorawca(fdma(3), **time) for time in times))
    assert result.column("gps_ms") == [FRAME_START_MS + 4000, FRAME_START_MS + 6000, NO_TIME, NO_TIME]
    np.testing.assert_equal(result.column("frame_s"), [FRAME_START_MS / 1000, np.nan, np.nan, np.nan])


def test_pysbf2_reads_what_we_write():
    rows = sent(3, sat=26, channel=-7, signal=Signal.L2OF)
    rows["data"][2, 5] ^= 1
    rows["sat"][1] = 31
    blocks = [
        block for _, block in module("pysbf2").SBFReader(io.BytesIO(write(sbf, rows)[0]), quitonerror=2)
    ]
    assert [(block.identity, block.SVID, block.CRCPassed) for block in blocks] == [
        ("GLORawCA", 64, 1),
        ("GLORawCA", 62, 1),
        ("GLORawCA", 64, 0),
    ]
    first = blocks[0]
    assert (first.WNc * WEEK_MS + first.TOW, first.FreqNr, first.SigIdx) == (FRAME_START_MS + 2000, 1, 11)
    assert first.NavBits == glorawca(fdma(1))[20:28] + (fdma(1) << 11 & 0xFFFFFFFF).to_bytes(4, "little")
