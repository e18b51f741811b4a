import math
import re
import subprocess
from collections import Counter
from dataclasses import replace

import pytest

from navmsg.errors import InputError, NavmsgError
from navmsg.formats.records import rinex
from navmsg.message.units import ARCSEC
from navmsg.records import Damage, EarthRotation, Manoeuvre, TimeOffsets
from navmsg.signals import Signal
from navmsg.timescales import Instant
from tests.formats.records.record_files import cdma, ephemerides, fdma, read, write
from tests.peers import nav_records, values_of_ephemeris
from tests.support import capture, exactly, tool

FILES = {  # the version that writes each back, and its count of ephemerides
    "BRD4_2023071_v400.rnx": (rinex.V402, 1240),
    "BRDC_WRD_2023073_v305.rnx": (rinex.V305, 6),
    "BRDM_2023073_v304.rnx": (rinex.V304, 7),
    "SEPT_2023238_v305.rnx": (rinex.V305, 15),
    "SEPT_2025046_v401.rnx": (rinex.V402, 23),
    "brdc0910.09g": (rinex.V211, 912),
    "convbin_demo5_20240920_v304.rnx": (rinex.V304, 61),
    "cssrlib_2025178_cdma_v402.rnx": (rinex.V402, 42),
    "p1462100.18g": (rinex.V211, 154),
    "standard_examples_v402.rnx": (rinex.V402, 2),
    "zim21380.20g": (rinex.V211, 4),
}
VERSIONS = {"2.11": rinex.V211, "3.04": rinex.V304, "3.05": rinex.V305, "4.02": rinex.V402}
every_version = pytest.mark.parametrize("version", VERSIONS.values(), ids=VERSIONS)


def printed(text):
    """Every number of the GLONASS records, by a reading that knows no layout. As text, so -0 is not 0."""
    body = text.partition("END OF HEADER")[2]
    records = re.findall(r"^> \w+ R.*(?:\n[^>].*)+", body, re.MULTILINE) or [body]
    numbers = re.findall(r"-?\d?\.\d+[DEde][+-]\d\d", "".join(records))
    return [repr(float(number.upper().replace("D", "E"))) for number in numbers]


@pytest.mark.parametrize("name", FILES)
def test_real_files_keep_every_value(name):
    version, count = FILES[name]
    path = capture(f"rinex/{name}")
    records = read(rinex, path)
    assert len(ephemerides(records)) == count
    assert not [record for record in records if isinstance(record, Damage)]
    data, writer = write(version, records)
    assert not writer.left_out
    assert exactly(read(rinex, data)) == exactly(records)
    changed = {
        pair
        for pair in zip(printed(path.read_text()), printed(data.decode()), strict=True)
        if len(set(pair)) > 1
    }
    # Departures from the standard are put right: Bn for its top bit, a short "unknown", a channel as a byte.
    assert changed <= {("4.0", "1.0"), ("999900000.0", "999999999.999")} | {
        (f"{256 + k}.0", f"{k}.0") for k in range(-7, 0)
    }
    assert exactly(ephemerides(read(rinex, write(rinex, records)[0]))) == exactly(ephemerides(records))


def test_values_equal_an_independent_reading():
    path = capture("rinex/convbin_demo5_20240920_v304.rnx")
    for ours, theirs in zip(read(rinex, path), nav_records(path), strict=True):
        assert values_of_ephemeris(ours) == theirs.values
        assert (ours.channel, ours.age_days, ours.healthy) == (
            theirs.channel,
            theirs.age_days,
            not theirs.health,
        )


def test_the_standards_examples():
    l1oc, l3oc, offsets, rotation, ionosphere = read(rinex, capture("rinex/standard_examples_v402.rnx"))
    assert replace(l1oc, signal=Signal.L3OC) == l3oc
    assert (l1oc.sat, str(l1oc.epoch), l1oc.tb_s, str(l1oc.sent)) == (
        26,
        "2024-02-03T00:15:00Z",
        11700,
        "2024-02-03T00:00:00Z",
    )
    assert (l1oc.tau_s, l1oc.beta_per_s) == (1.605716170161e-05, -2.081668171172e-17)
    assert l1oc.position_m == pytest.approx((18121540.5302, -2325615.36026, 17813418.54668), abs=1e-6)
    assert (l1oc.healthy, l1oc.satellite_type, l1oc.orbit_source, l1oc.age_days) == (False, 2, 2, 0.75)
    assert (l1oc.accuracy_index, l1oc.clock_accuracy_index, l1oc.manoeuvre) == (15, 5, None)
    assert (offsets.signal, offsets.tau_c_s, offsets.tau_c_rate) == (
        None,
        8.335337042809e-08,
        4.618527782441e-14,
    )
    assert rotation.pole_rad == pytest.approx((0.06079101562500 * ARCSEC, 0.2203369140625 * ARCSEC))
    assert (rotation.ut1_utc_rate * 86400, str(rotation.sent)) == (-(2**-12), "2024-02-02T23:59:54Z")
    assert (ionosphere.sat, ionosphere.solar_flux_sfu, ionosphere.ap_index_nt) == (22, 141, 5)


def test_header_corrections_have_the_sign_of_the_records_a_day_later():
    gps, utc = read(rinex, capture("rinex/BRDM_2023073_v304.rnx"))[:2]
    assert (gps.tau_gps_s, utc.tau_c_s, str(utc.epoch)) == (
        4.4703483582e-08,
        9.3132257462e-10,
        "2023-03-15T00:00:00Z",
    )
    assert read(rinex, capture("rinex/BRD4_2023071_v400.rnx"))[0].tau_gps_s == 4.284083843231e-08
    old = read(rinex, capture("rinex/brdc0910.09g"))[0]
    assert (old.tau_c_s, str(old.epoch.moscow_date)) == (-0.158790498972e-06, "2009-04-01")


def test_a_correction_with_no_reference_time_takes_the_first_epoch_in_version_4():
    offsets = TimeOffsets(signal=Signal.L1OF, sat=None, epoch=None, tau_c_s=2**-30)
    assert read(rinex, write(rinex.V304, [fdma(), offsets])[0])[0].epoch is None
    assert read(rinex, write(rinex, [offsets, fdma()])[0])[1].epoch == fdma().epoch


@every_version
@pytest.mark.parametrize(
    ("epoch", "day_s", "week_s"),
    [
        ("2024-02-03T21:15:00Z", 75600, 594000),
        ("2024-02-04T00:00:00Z", 85500, 603900),
        ("2024-02-04T00:15:00Z", 0, 0),
    ],
)
def test_frame_times_around_the_end_of_the_week(version, epoch, day_s, week_s):
    data, _ = write(version, [fdma(epoch)])
    assert printed(data.decode())[2] == repr(float(day_s if version is rinex.V211 else week_s))
    (back,) = read(rinex, data)
    assert (back.epoch, back.sent, back.tb_s) == (fdma(epoch).epoch, fdma(epoch).sent, fdma(epoch).tb_s)


@every_version
def test_every_channel_and_negative_zero(version):
    records = [fdma(sat=k + 8, channel=k) for k in range(-7, 7)]
    data, _ = write(version, records)
    back = read(rinex, data)
    assert [record.channel for record in back] == list(range(-7, 7))
    assert [math.copysign(1, value) for value in back[0].acceleration_m_s2] == [-1, 1, -1]
    assert read(rinex, data.replace(b"-7.000000000000E+00", b" 2.490000000000E+02")) == back


@every_version
@pytest.mark.parametrize("flags", [{"bn": 4, "ln": 0}, {"bn": 0, "ln": 1}, {}])
def test_no_version_loses_bad_health(version, flags):
    assert not read(rinex, write(version, [fdma(healthy=False, **flags)])[0])[0].healthy


@pytest.mark.parametrize("name", VERSIONS)
def test_convbin_reads_what_we_write(name, tmp_path):
    records = ephemerides(read(rinex, capture("rinex/SEPT_2025046_v401.rnx")))
    (tmp_path / "in.nav").write_bytes(write(VERSIONS[name], records)[0])
    command = [tool("convbin"), "-r", "rinex", "-v", "3.04", "-n", "out.nav", "in.nav"]
    subprocess.run(command, cwd=tmp_path, capture_output=True, check=True)
    theirs = nav_records(tmp_path / "out.nav")
    assert [(record.values, record.channel, not record.health) for record in theirs] == [
        (values_of_ephemeris(record), record.channel, record.healthy) for record in records
    ]


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("name", ["2.11", "3.04", "3.05"])  # it reads no navigation file of version 4
def test_georinex_reads_what_we_write(name, tmp_path):
    import georinex

    records = read(rinex, capture("rinex/SEPT_2023238_v305.rnx"))
    (tmp_path / "in.nav").write_bytes(write(VERSIONS[name], records)[0])
    theirs = georinex.load(tmp_path / "in.nav")
    for record in records:
        row = theirs.sel(sv=f"R{record.sat:02}", time=str(record.epoch)[:-1])
        state = [
            float(row[prefix + axis + suffix])
            for prefix, suffix in (("", ""), ("d", ""), ("d", "2"))
            for axis in "XYZ"
        ]
        assert state == pytest.approx(
            [*record.position_m, *record.velocity_m_s, *record.acceleration_m_s2], rel=1e-12
        )
        assert (-float(row.SVclockBias), int(row.FreqNum)) == (record.tau_s, record.channel)


def test_health_with_a_writers_own_flags_is_bad_health():
    lines, second = three(rinex.V211)
    lines[second + 1] = lines[second + 1][:60] + " 1.400000000000D+01"
    assert [record.healthy for record in read(rinex, "\n".join(lines).encode())] == [True, False, True]


def test_a_cdma_epoch_stays_on_its_90_s_grid():
    record = cdma("2024-02-03T10:16:30Z", accuracy_index=-3, phase_centre_m=(-1.5, 0.0, -0.0))
    data, _ = write(rinex, [record])
    assert data.partition(b"> EPH R07 L3OC\n")[2].count(b"\n") == 9
    (back,) = read(rinex, data)
    assert (back.epoch, back.tb_s, back.accuracy_index) == (record.epoch, 47790, -3)
    assert repr(back.phase_centre_m) == "(-1.5, 0.0, -0.0)"


def turn(start):
    instant = Instant.parse(start)
    rates = {"rate_rad_s": 1e-3, "max_rate_rad_s": 4e-3, "acceleration_rad_s2": 5e-5}
    return Manoeuvre(
        signal=Signal.L3OC,
        sat=7,
        start=instant,
        start_s=instant.moscow_s,
        yaw_rad=1.5,
        direction=1,
        ramp_s=50,
        hold_s=600,
        **rates,
    )


def test_a_manoeuvre_joins_the_ephemerides_near_it():
    near = turn("2024-02-03T10:25:00.5Z")
    epochs = [f"2024-02-03T{time}:00Z" for time in ("10:15", "10:45", "11:15")]
    records = [
        cdma(epochs[0]),
        cdma(epochs[0], sat=8),
        near,
        cdma(epochs[1]),
        cdma(epochs[2]),
        turn("2024-02-03T16:00Z"),
    ]
    data, writer = write(rinex, records)
    assert [record.manoeuvre for record in read(rinex, data)] == [near, None, near, None]
    assert writer.left_out == {"manoeuvres with no ephemeris near their time": 1}


@pytest.mark.parametrize("name", ["2.11", "3.04", "3.05"])
def test_older_versions_say_why_they_hold_no_cdma(name):
    with pytest.raises(NavmsgError, match=rf"RINEX {name} has no record for L1OC or L3OC.*4\.02"):
        write(VERSIONS[name], [cdma()])
    data, writer = write(VERSIONS[name], [cdma(), fdma()])
    assert (len(read(rinex, data)), writer.written, writer.left_out.total()) == (1, 1, 1)


@every_version
def test_what_does_not_fit_is_counted_and_repeats_are_written_once(version):
    again = fdma(signal=Signal.L2OF, sent=fdma().epoch, p3=0)
    misfits = [fdma(sat=None), replace(fdma(), epoch=None), fdma(tau_s=math.nan), fdma(gamma=-1e-120)]
    data, writer = write(version, [fdma(), *misfits, again])
    assert (len(read(rinex, data)), writer.written, writer.left_out.total()) == (1, 1, 4)


def test_fdma_earth_rotation_has_no_record():
    rotation = EarthRotation(signal=Signal.L1OF, sat=1, epoch=fdma().epoch, ut1_utc_s=0.5, ut1_utc_rate=0)
    assert write(rinex, [rotation])[1].left_out.total() == 1


def three(version):
    """The lines of a file of three records, and the index of the second record's first line."""
    lines = write(version, [fdma(sat=sat, ln=0) for sat in (1, 2, 3)])[0].decode().splitlines()
    return lines, next(index for index, line in enumerate(lines) if re.match("R02| 2 ", line))


@every_version
@pytest.mark.parametrize(
    ("row", "spoil"),
    [
        (0, lambda line: re.sub(r" ?0?2 ( 3|03) ", "13 03 ", line, count=1)),
        (0, lambda line: None),
        (1, lambda line: line[:10] + "#" + line[11:]),
        (1, lambda line: line[:10] + line[11:]),
        (1, lambda line: line[:10] + "1" + line[10:]),
        (1, lambda line: line.replace("7.003000000000E+03", "7.00300000000E+307")),
        (2, lambda line: None),
        (2, lambda line: line[:30]),
        (3, lambda line: line[:-23] + "NaN".rjust(23)),
    ],
)
def test_a_garbled_record_is_damage_and_the_rest_comes_out(version, row, spoil):
    lines, start = three(version)
    lines[start + row] = spoil(lines[start + row])
    first, damage, last = read(rinex, "\n".join(line for line in lines if line is not None).encode())
    assert (first.sat, last.sat) == (1, 3)
    assert damage.offset == start + (version is not rinex.V402)
    assert int(re.match(r"line (\d+): \w*", damage.cause)[1]) in (start + 1, start + row + 1)


@every_version
def test_a_file_cut_anywhere_gives_no_wrong_value(version):
    lines, start = three(version)
    text, whole = "\n".join(lines), read(rinex, "\n".join(lines).encode())
    for cut in range(text.index(lines[start]), len(text)):
        found = ephemerides(read(rinex, text[:cut].encode()))
        assert [values_of_ephemeris(record) for record in found] == [
            values_of_ephemeris(record) for record in whole[: len(found)]
        ]


@every_version
def test_as_copied_from_a_web_page(version):
    data, _ = write(version, [fdma()])
    assert read(rinex, b"A title\r\n" + data.decode().replace(" ", "\xa0").encode()) == read(rinex, data)


@every_version
@pytest.mark.parametrize(
    ("pattern", "form"),
    [(r"(\d)\.(\d{12})", r"\1,\2"), (r"(E[+-])", r"\g<1>0"), (r"(?: |(-))(\d\.\d{12}E[+-])", r"\1\g<2>0")],
    ids=["decimal comma", "20 columns", "20 columns if negative"],
)
def test_as_programs_on_windows_print_numbers(version, pattern, form):
    data, _ = write(version, [fdma()])
    assert read(rinex, re.sub(pattern, form, data.decode()).encode()) == read(rinex, data)


def test_an_unknown_channel_is_blank_and_counted():
    data, writer = write(rinex, [fdma(channel=None)])
    assert (read(rinex, data)[0].channel, writer.left_out.total()) == (None, 1)


def test_files_of_different_versions_joined_end_to_end():
    data = b"".join(write(version, [fdma(sat=sat)])[0] for sat, version in enumerate(VERSIONS.values(), 1))
    assert Counter(record.sat for record in read(rinex, data)) == Counter([1, 2, 3, 4])


@pytest.mark.parametrize(
    ("first", "message"),
    [
        ("     3.04           OBSERVATION DATA    M", "observation file"),
        ("     2.11           N: GPS NAV DATA", "not of GLONASS"),
        ("     5.00           N: GNSS NAV DATA    M", "not supported"),
        ("     3.04           N: GNSS NAV DATA    M", "END OF HEADER"),
    ],
)
def test_other_rinex_files_are_named(first, message):
    with pytest.raises(InputError, match=message):
        read(rinex, f"{first:60}RINEX VERSION / TYPE\n".encode())
