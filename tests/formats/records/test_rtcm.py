import io
import math
from dataclasses import replace
from datetime import date, timedelta

import pytest
from pyrtcm import RTCMReader

from navmsg.coding.crc import CRC24
from navmsg.errors import NavmsgError
from navmsg.formats.records import rinex, rtcm
from navmsg.formats.records.rtcm.message import LAYOUT
from navmsg.records import Damage, Finding, TimeOffsets
from navmsg.signals import Signal
from navmsg.timescales import Instant
from tests.formats.records.record_files import cdma, ephemerides, fdma, read, read_in_pieces, write
from tests.peers import convbin, nav_records, values_of_ephemeris
from tests.support import capture

LOGS = {  # the UTC days that each touches, and whether other messages in it give the date
    "gpsd_rtcm3.2": ([date(2016, 4, 6)], True),
    "pygnssutils_ntrip": ([date(2024, 8, 18)], True),
    "rtklib_GMSD7_20121014": ([date(2012, 10, 13), date(2012, 10, 14)], True),
    "swiftnav_week-rollover-STR24": ([date(2018, 7, 14), date(2018, 7, 15)], False),
}
DAY = date(2024, 2, 3)


def framed(payload):
    frame = b"\xd3" + len(payload).to_bytes(2) + payload
    return frame + CRC24.of_bytes(frame).to_bytes(3)


def message(ephemeris, **raws):
    bits = int.from_bytes(write(rtcm, [ephemeris])[0][3:-3])
    for name, raw in raws.items():
        bits = LAYOUT.with_raw(bits, name, raw)
    return framed(bits.to_bytes(45))


def theirs(records):
    return sorted((record.values, record.channel, not record.health, record.age_days) for record in records)


def ours(records):
    return sorted(
        (values_of_ephemeris(one), one.channel, one.healthy, one.age_days) for one in ephemerides(records)
    )


@pytest.mark.parametrize("name", LOGS)
def test_real_logs_equal_convbin(name):
    days, dates_itself = LOGS[name]
    path, truth = capture(f"rtcm/{name}.rtcm3"), nav_records(capture(f"rtcm/{name}.convbin.nav"))
    for day in [*days, None] if dates_itself else days:
        records = read(rtcm, path, utc_date=day)
        assert [row[:2] for row in ours(records)] == [row[:2] for row in theirs(truth)]
        assert not [record for record in records if isinstance(record, Damage | Finding)]
    assert read_in_pieces(rtcm, path.read_bytes(), 997) == read(rtcm, path)


def test_n4_alone_gives_no_date():
    records = ephemerides(read(rtcm, capture("rtcm/swiftnav_week-rollover-STR24.rtcm3")))
    assert (len(records), {record.epoch for record in records}) == (20, {None})


@pytest.mark.slow
@pytest.mark.parametrize("name", LOGS)
def test_real_messages_are_written_back_bit_for_bit(name):
    def sets(data):
        keep = ~LAYOUT.mask("NT", "has_string_5", "NA", "tau_c", "N4", "tau_GPS", "ln_5", "reserved")
        found = [
            raw
            for raw, parsed in RTCMReader(io.BytesIO(data), quitonerror=0)
            if parsed and parsed.identity == "1020"
        ]
        return {int.from_bytes(raw[3:-3]) & keep for raw in found}

    data = capture(f"rtcm/{name}.rtcm3").read_bytes()
    written, writer = write(rtcm, read(rtcm, data, utc_date=LOGS[name][0][0]))
    assert len(sets(written)) == writer.written >= 8
    assert sets(written) <= sets(data)


def test_convbin_and_pyrtcm_read_what_we_write(tmp_path):
    records = read(rinex, capture("rinex/SEPT_2025046_v401.rnx"))
    data, _ = write(rtcm, records)
    (tmp_path / "log.rtcm3").write_bytes(data)
    assert theirs(convbin(tmp_path / "log.rtcm3", "rtcm3", tmp_path, near="2025/02/15 17:00:00")) == ours(
        records
    )
    for record, (_, parsed) in zip(records, RTCMReader(io.BytesIO(data)), strict=True):
        assert (
            record.sat,
            record.channel + 7,
            record.tb_s,
        ) == (parsed.DF038, parsed.DF040, parsed.DF110 * 900)
        assert pytest.approx([x / 1000 for x in record.position_m], abs=1e-7) == (
            parsed.DF112,
            parsed.DF115,
            parsed.DF118,
        )
        assert (
            round(record.tau_s * 2**30),
            record.accuracy_index,
            412,
        ) == (parsed.DF124, parsed.DF128, parsed.DF129)


def test_every_channel_negative_zero_and_the_time_offsets():
    offsets = TimeOffsets(
        signal=Signal.L1OF,
        sat=1,
        epoch=Instant.from_moscow(DAY, 0),
        day_number=34,
        tau_c_s=-(2**-29),
        tau_gps_s=2**-27,
    )
    records = read(
        rtcm, write(rtcm, [offsets, *(fdma(sat=k + 8, channel=k) for k in range(-7, 7))])[0], utc_date=DAY
    )
    assert [record.channel for record in ephemerides(records)] == list(range(-7, 7))
    assert [math.copysign(1, value) for value in records[1].acceleration_m_s2] == [-1, 1, -1]
    assert [replace(record, sent=None) for record in records if isinstance(record, TimeOffsets)] == [offsets]


@pytest.mark.parametrize("raws", [{}, {"NT": 0, "NA": 0, "N4": 0}, {"N4": 3}, {"NT": 1553}, {"NA": 0}])
def test_days_roll_over_with_the_stream(raws):
    start = date(2023, 12, 30)  # across the end of a four-year cycle
    records = [
        fdma(str(Instant.from_utc(start, 900 + 1800 * step)), tau_s=step * 2**-30) for step in range(150)
    ]
    back = read(rtcm, b"".join(message(record, **raws) for record in records), utc_date=start)
    assert [(record.epoch, record.sent) for record in back] == [
        (record.epoch, record.sent) for record in records
    ]


@pytest.mark.parametrize("raws", [{}, {"NA": 0}])
def test_nt_carries_the_date_over_a_gap(raws):
    records = [fdma(), fdma("2024-02-09T03:15:00Z")]
    back = read(rtcm, b"".join(message(record, **raws) for record in records), utc_date=DAY)
    assert [record.epoch for record in back] == [record.epoch for record in records]


def test_a_wrong_nt_is_overruled_and_reported():
    first, second, finding = read(rtcm, message(fdma()) + message(fdma(sat=8), NT=700), utc_date=DAY)
    assert first.epoch == second.epoch == fdma().epoch
    assert (finding.sat, finding.severity, finding.rule) == (8, "warning", "date")


def test_message_1013_dates_the_stream_even_when_it_comes_later():
    mjd = (DAY - date(1858, 11, 17)).days
    stamp = framed((1013 << 60 | mjd << 32 | 36_000 << 15).to_bytes(9))
    for given in (None, DAY + timedelta(300)):
        (record,) = read(rtcm, message(fdma(), NT=0) + stamp, utc_date=given)
        assert record.epoch == fdma().epoch


def test_a_date_outside_the_calendar_is_refused():
    with pytest.raises(NavmsgError, match="outside the GLONASS calendar"):
        read(rtcm, message(fdma()), utc_date=date.max)


def test_bad_messages_are_damage_and_false_syncs_swallow_nothing():
    good = message(fdma())
    data = (
        b"\xd3\x03\xff"
        + message(fdma(), tk_h=25)
        + framed(good[3:20])
        + good[:-1]
        + b"\0"
        + framed(b"")
        + good
    )
    hours, short, record = read(rtcm, data, utc_date=DAY)
    assert (hours.offset, hours.length, hours.cause) == (3, 51, "message 1020: tk_h = 25 is outside 0 to 23")
    assert "17 bytes" in short.cause
    assert values_of_ephemeris(record) == values_of_ephemeris(fdma())


def test_what_does_not_fit_is_counted_and_repeats_are_written_once():
    misfits = [
        cdma(),
        fdma(sat=None),
        fdma(sat=1, channel=None),
        fdma("2024-02-03T10:16:30Z"),
        fdma(tau_s=1.0),
        fdma(gamma=math.nan),
        fdma(sat=64),
    ]
    data, writer = write(rtcm, [fdma(), *misfits, fdma(signal=Signal.L2OF)])
    assert (len(data), writer.written, writer.left_out.total()) == (51, 1, len(misfits))
