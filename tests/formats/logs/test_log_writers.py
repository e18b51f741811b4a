"""What holds for every receiver log that we write."""

from datetime import date

import numpy as np
import pytest

from navmsg.batch import NO_CHANNEL, NO_SAT, NO_TIME, rows_of, values_of
from navmsg.formats.logs import android, javad, novatel, pocketsdr, sbf, ubx
from navmsg.signals import Signal
from navmsg.timescales import LEAP_SECONDS
from tests.formats.logs import log_files as files
from tests.formats.logs.log_files import MOSCOW, cdma, fdma, read, read_capture, sent, write
from tests.peers import convbin, nav_records
from tests.support import capture


def for_each(*modules):
    return pytest.mark.parametrize("module", modules, ids=lambda module: module.__name__.split(".")[-1])


every_writer = for_each(ubx, sbf, javad, pocketsdr)
SENDER = ["signal", "bits", "sat", "channel"]
CDMA = [
    cdma(signal, string_type, bits)
    for signal in (Signal.L1OC, Signal.L3OC)
    for string_type, bits in zip((10, 1, 2), signal.string_lengths, strict=True)
]


@pytest.mark.parametrize(
    ("module", "build"),
    [
        (ubx, lambda k: files.sfrbx(fdma(1), k=k)),
        (sbf, lambda k: files.glorawca(fdma(1), k=k)),
        (novatel, lambda k: files.glorawstring(fdma(1), k=k)),
        (novatel, lambda k: files.novatel_ascii("GLORAWEPHEMA", f"44,{k + 7},0,0,0.0,1,{fdma(1):022x},0")),
        (javad, lambda k: files.javad_ld(fdma(1), k=k)),
        (android, lambda k: files.android_line(fdma(1), k + 100)),
        (pocketsdr, lambda k: files.pocketsdr_line(fdma(1), k=k)),
    ],
)
def test_every_channel_is_read(module, build):
    result = read(module, b"".join(map(build, range(-7, 7))))
    assert result.column("channel") == list(range(-7, 7))
    assert result.values == [fdma(1)] * 14


@every_writer
def test_every_slot_and_channel_comes_back(module):
    rows = np.concatenate([sent(16), sent(15, signal=Signal.L2OF)])
    rows["sat"], rows["channel"] = [NO_SAT, *range(1, 31)], np.resize([NO_CHANNEL, *range(-7, 7)], 31)
    data, left_out = write(module, rows)
    result = read(module, data)
    assert module.sniff(files.source_of(data))
    assert result.values == values_of(rows)
    assert result.rows[SENDER].tolist() == rows[SENDER].tolist()
    assert not left_out
    assert not result.damage
    assert result.skipped.keys() <= {"other messages"}


@every_writer
def test_chunking_changes_nothing(module):
    rows = read_capture(ubx, MOSCOW).rows[:200]
    rows["gps_ms"][:9], rows["gps_ms"][50:150] = NO_TIME, rows["gps_ms"][50]
    assert write(module, rows, 1) == write(module, rows, 7) == write(module, rows)


@for_each(ubx, sbf)
def test_cdma_strings_are_left_out_and_counted(module):
    data, left_out = write(module, np.concatenate([rows_of(CDMA), sent(2)]))
    assert left_out == {"CDMA strings": 6}
    assert read(module, data).values == [fdma(1), fdma(2)]


@for_each(javad, pocketsdr)
def test_cdma_strings_of_every_length_and_satellite_come_back(module):
    rows = rows_of(CDMA * 11)[:64]
    rows["sat"], rows["gps_ms"] = [NO_SAT, *range(1, 64)], files.FRAME_START_MS + 3000 * np.arange(64)
    result = read(module, write(module, rows)[0])
    assert result.values == values_of(rows)
    assert result.rows[SENDER].tolist() == rows[SENDER].tolist()


@every_writer
def test_a_string_that_is_cut_short_is_left_out(module):
    assert write(module, rows_of([(Signal.L1OF, 5, 40)]))[1] == {"strings that are cut short": 1}


@every_writer
@pytest.mark.parametrize("late_ms", [0, 1999, 3000])
def test_exact_and_near_times_tell_the_frame(module, late_ms):
    rows = sent(45)
    rows["gps_ms"] += late_ms
    frame_s = read(module, write(module, rows)[0]).rows["frame_s"]
    assert (frame_s - frame_s[0]).tolist() == [0] * 15 + [30] * 15 + [60] * 15


@every_writer
@pytest.mark.parametrize("period", [15, 30, 45])
@pytest.mark.parametrize("phase", [0, 1, 2, 7])
def test_rare_time_messages_never_put_strings_of_two_frames_in_one(module, period, phase):
    rows = sent(120)
    latest = (np.arange(120) - phase) // period * period + phase
    rows["gps_ms"] = files.FRAME_START_MS + 2000 * latest + 2000
    frame_s = read(module, write(module, rows[phase:])[0]).rows["frame_s"]
    origins_s = frame_s - 30 * (np.arange(phase, 120) // 15)
    assert len(set(origins_s[~np.isnan(origins_s)].tolist())) == 1


@every_writer
def test_no_time_is_invented(module):
    rows = sent()
    rows["gps_ms"] = NO_TIME
    result = read(module, write(module, rows)[0])
    assert result.column("gps_ms") == [NO_TIME] * 15
    assert np.isnan(result.rows["frame_s"]).all()


def test_times_follow_the_leap_table():
    rows = sent()
    rows["gps_ms"] += 1000
    leaps = LEAP_SECONDS.with_leap(date(2023, 12, 31), 1)
    assert read(sbf, write(sbf, rows, leaps=leaps)[0]).column("gps_ms") == rows["gps_ms"].tolist()


@pytest.mark.parametrize(("module", "format"), [(ubx, "ubx"), (sbf, "sbf"), (javad, "javad")])
@pytest.mark.parametrize("name", ["gpsd_m10_moscow_20230628", "gpsd_f9p_20200610", "qzsl6tool_20230919"])
def test_convbin_finds_in_our_log_what_it_finds_in_the_receivers(module, format, name, tmp_path):
    path = tmp_path / "written.log"
    path.write_bytes(write(module, read_capture(ubx, f"ubx/{name}.ubx").rows)[0])
    expected = nav_records(capture(f"ubx/{name}.convbin.nav"))
    assert sorted(convbin(path, format, tmp_path)) == sorted(expected)
