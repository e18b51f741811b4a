"""Receiver logs through the whole decoder, against convbin and the receivers' own decoding."""

import gzip
import math
import struct
import zlib

import pytest

import navmsg
from navmsg.formats.logs import ubx
from tests.formats.logs import log_files as files
from tests.formats.logs.log_files import MOSCOW
from tests.peers import convbin, nav_records, values_of_ephemeris
from tests.support import capture, module, run

SBF = "sbf/septentrio_log_0000.sbf"
NOVATEL = "novatel/edie_alllogs.bin"
ANDROID = "android/google_20170501.txt"


def decoded(source, kind):
    return list(navmsg.decode(source, kinds={kind}))


def ephemerides(source):
    return {values_of_ephemeris(ephemeris) for ephemeris in decoded(source, "ephemeris")}


def convbins(name):
    return {record.values for record in nav_records(capture(name).with_suffix(".convbin.nav"))}


def sbf_blocks(name):
    with capture(SBF).open("rb") as stream:
        return [
            block
            for _, block in module("pysbf2").SBFReader(stream, quitonerror=0)
            if block and block.identity == name
        ]


@pytest.mark.parametrize(
    ("name", "count"),
    [
        (SBF, 108),
        ("sbf/pysbf2_x5_rawnav.sbf", 1),
        (NOVATEL, 37),
        ("novatel/manual_glorawframea.txt", 15),
        (ANDROID, 1782),
        ("ubx/ubloxrs_sfrbx_glo.ubx", 18),
    ],
)
def test_a_log_is_known_by_its_content_also_compressed_on_standard_input(name, count):
    result = run("decode", "-", "--to", "hex", stdin=gzip.compress(capture(name).read_bytes(), 1))
    assert (result.exit_code, len(result.stdout.split())) == (0, count)


def test_septentrio_strings_equal_the_receivers_ephemerides():
    """The log begins at string 2, so it has no X, and only the receiver can give an ephemeris."""
    fields = {}
    for string in decoded(capture(SBF), "string"):
        fields.setdefault(string.sat, {})[string.type] = string.fields
    blocks = [block for block in sbf_blocks("GLONav") if block.SVID - 37 in fields]
    assert len({block.SVID for block in blocks}) == 9
    for block in blocks:
        ours = fields[block.SVID - 37]
        assert (1000 * ours[2]["y"], 1000 * ours[3]["z"], ours[2]["tb"]) == (block.Y, block.Z, block.tb)
        assert (ours[3]["gamma"], ours[4]["tau"], ours[4]["delta_tau"]) == (
            block.gamma,
            block.tau,
            block.dtau,
        )
    assert all(ephemeris.decoded_by_receiver for ephemeris in decoded(capture(SBF), "ephemeris"))


def test_septentrio_almanac_and_time_offsets_equal_the_receivers():
    (block,) = [block for block in sbf_blocks("GLOAlm") if block.SVID == 21 + 37]
    almanacs = decoded(capture(SBF), "almanac")
    assert {(almanac.sat, almanac.channel) for almanac in almanacs} == {(21, block.FreqNr - 8)}
    expected = (block.epsilon, block.t_ln, 43200 + block.Delta_T, block.omega * math.pi, block.tau)
    assert expected in [
        (it.eccentricity, it.node_time_s, it.period_s, it.perigee_rad, it.tau_s) for it in almanacs
    ]
    (time,) = sbf_blocks("GLOTime")
    assert time.tau_c in [offsets.tau_c_s for offsets in decoded(capture(SBF), "time_offsets")]


def test_novatel_ephemerides_equal_the_receivers():
    data, theirs = capture(NOVATEL).read_bytes(), {}
    for start in range(len(data)):
        frame = data[start : start + 28 + 144 + 4]
        if frame.startswith(b"\xaa\x44\x12\x1c\xd3\x02") and zlib.crc32(frame, 0xFFFFFFFF) == 0xFFFFFFFF:
            slot, k = struct.unpack_from("<HH", frame, 28)
            theirs[slot - 37] = (k - 7, *struct.unpack_from("<10d8xd", frame, 28 + 28))
    ours = {it.sat: it for it in decoded(capture(NOVATEL), "ephemeris") if not it.decoded_by_receiver}
    assert len(ours) == 9
    assert len(ours.keys() & theirs.keys()) == 6
    for sat in ours.keys() & theirs.keys():
        it = ours[sat]
        assert (
            it.channel,
            *it.position_m,
            *it.velocity_m_s,
            *it.acceleration_m_s2,
            it.tau_s,
            it.gamma,
        ) == theirs[sat]
    assert {str(it.epoch.utc_date) for it in ours.values()} == {"2015-09-01", "2015-08-17"}


def test_android_slots_are_resolved_and_have_the_channels_of_its_almanac():
    found = decoded(capture(ANDROID), "ephemeris")
    assert {ephemeris.sat for ephemeris in found} == {3, 4, 11, 12, 13, 21, 22, 23}
    assert {str(ephemeris.epoch) for ephemeris in found} <= {"2017-05-01T12:45:00Z", "2017-05-01T13:15:00Z"}
    channels = {almanac.sat: almanac.channel for almanac in decoded(capture(ANDROID), "almanac")}
    assert len(channels) == 24
    assert all(ephemeris.channel == channels[ephemeris.sat] for ephemeris in found)


@pytest.mark.parametrize("format", ["ubx", "sbf", "javad", "pocketsdr"])
def test_a_converted_log_gives_convbins_ephemerides(format, tmp_path):
    assert run("decode", capture(MOSCOW), "--to", format, "-o", tmp_path / "log").exit_code == 0
    assert ephemerides(tmp_path / "log") == convbins(MOSCOW)


def test_convbin_reads_the_android_log_once_converted(tmp_path):
    navmsg.convert(capture(ANDROID), tmp_path / "converted.ubx")
    found = {record.values for record in convbin(tmp_path / "converted.ubx", "ubx", tmp_path)}
    assert len(found) == 13
    assert found == ephemerides(capture(ANDROID))


def unnamed(build, channel_of):
    """The Moscow log with no slot numbers."""
    read = files.read_capture(ubx, MOSCOW)
    senders = zip(read.values, read.column("sat"), read.column("channel"), strict=True)
    return b"".join(build(value, channel_of(k), sat) for value, sat, k in senders)


@pytest.mark.parametrize(
    "build",
    [
        lambda value, k, tracker: files.sfrbx(value, 255, k, tracker=tracker),
        lambda value, k, tracker: files.glorawca(value, 62, k, tracker=tracker, week=65535),
    ],
    ids=["ubx", "sbf"],
)
def test_unnamed_satellites_on_one_frequency_are_told_apart_by_tracking_channel(build):
    assert ephemerides(unnamed(build, lambda k: 1)) == convbins(MOSCOW)


@pytest.mark.parametrize(
    "build",
    [
        lambda value, k, _: files.javad_ld(value, 255, k),
        lambda value, k, _: files.android_line(value, k + 100),
        lambda value, k, _: f"$GSTR,0,G1CA,{k},{value << 3:022X}\n".encode(),
    ],
    ids=["javad", "android", "pocketsdr"],
)
def test_unnamed_satellites_are_told_apart_by_frequency(build):
    assert ephemerides(unnamed(build, lambda k: k)) == convbins(MOSCOW)


@pytest.mark.parametrize("format", ["javad", "pocketsdr"])
def test_real_cdma_strings_survive_conversion(format, tmp_path):
    original = capture("strings/l3oc_r11_20220503.hex")
    navmsg.convert(original, tmp_path / "log", to=format)
    assert [
        string.hex for string in decoded(tmp_path / "log", "string")
    ] == original.read_text().lower().split()
    assert decoded(tmp_path / "log", "ephemeris") == decoded(original, "ephemeris") != []


@pytest.mark.slow
@pytest.mark.parametrize("format", ["ubx", "sbf", "javad"])
@pytest.mark.parametrize("start", ["2023-06-24T20:59:00Z", "2016-12-31T23:59:00Z"])
def test_convbin_reads_a_simulation_across_the_moscow_week_and_a_leap_second(format, start, tmp_path):
    log = tmp_path / "simulated.log"
    arguments = ("--signal", "l1of", "--start", start, "--duration", 120, "--to", format, "-o", log)
    assert run("simulate", *arguments).exit_code == 0
    found = {record.values for record in convbin(log, format, tmp_path)}
    assert len({values[1] for values in found}) == 2
    assert found == ephemerides(log)
