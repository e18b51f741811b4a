import csv
import json
import struct
import sys
from dataclasses import replace

import numpy as np
import pytest

import navmsg
from navmsg.analysis.sky.view import sky
from navmsg.models import Orbits, Site, look
from navmsg.records import Almanac
from navmsg.signals import Signal
from navmsg.timescales import Instant
from tests.models.examples import ALMANAC, EPHEMERIS, LONG_TERM, ephemeris_at
from tests.support import capture, run

pytestmark = pytest.mark.filterwarnings("error")
SITE = Site(55.75, 37.62, 150)
AT_SITE = "--site", "55.75,37.62,150"
ALMANACS = [
    replace(ALMANAC, sat=sat, node_time_s=5068.0 * (sat % 8) + 1689 * (sat % 3), node_longitude_rad=longitude)
    for sat in range(1, 25)
    for longitude in [sat % 3 * 2 * np.pi / 3 - 7.292115e-5 * (5068 * (sat % 8) + 1689 * (sat % 3))]
]


@pytest.fixture
def almanacs(tmp_path):
    navmsg.write(ALMANACS, tmp_path / "almanacs.jsonl")
    return tmp_path / "almanacs.jsonl"


def test_rise_peak_and_set_do_not_depend_on_the_step():
    orbits = Orbits(ALMANACS[:3])
    view = sky(orbits, SITE, step_s=7200, mask_deg=10)
    whole = [each for each in view.passes if each.rise and each.set]
    assert len(whole) >= 4
    for each in whole:
        times_s = [time.clock_s_since(each.peak) for time in (each.rise, each.set)] + [-20, 0, 20]
        angles = look(SITE.position_m, orbits.tracks(each.peak, times_s, sats=[each.sat]).position_m[0])
        azimuth, elevation = np.degrees(angles[:2])
        assert elevation[[0, 1, 3]] == pytest.approx([10, 10, each.peak_elevation_deg], abs=0.01)
        assert azimuth[:2] == pytest.approx([each.rise_azimuth_deg, each.set_azimuth_deg], abs=0.02)
        assert elevation.argmax() == 3


def test_the_end_of_the_data_is_not_a_rise_or_a_set():
    view = sky(Orbits([EPHEMERIS]), Site(56, -60), Instant.parse("2012-09-06T23:00"), 3 * 3600)
    assert [(each.rise, each.set) for each in view.passes] == [(None, None)]


@pytest.mark.parametrize(
    ("records", "options", "start", "end"),
    [
        ([ALMANAC], {}, "2011-12-21T21:00", "2011-12-22T21:00"),
        (
            [ephemeris_at("2012-08-01T00:15"), EPHEMERIS, ephemeris_at("2012-09-07T00:45")],
            {},
            "2012-09-07",
            "2012-09-07T01:00",
        ),
        ([EPHEMERIS, LONG_TERM], {"models": ["long-term"]}, "2012-09-07T00:15", "2012-09-07T04:15"),
        ([ephemeris_at("2011-12-22T12:15"), ALMANAC], {}, "2011-12-22T12:00", "2011-12-23T12:00"),
        (
            [ephemeris_at("2011-12-22T12:15"), ALMANAC],
            {"models": ["almanac"]},
            "2011-12-22T12:00",
            "2011-12-23T12:00",
        ),
        ([ephemeris_at("2016-12-31T23:55")], {}, "2016-12-31T23:40", "2017-01-01T00:10"),
    ],
)
def test_the_default_span_suits_the_data(records, options, start, end):
    times = sky(Orbits(records), SITE, **options).times
    assert (times[0], times[-1]) == (Instant.parse(start), Instant.parse(end))


def test_doppler_is_of_the_satellites_own_channel():
    fdma = Almanac(**vars(ALMANAC) | {"signal": Signal.L2OF, "channel": -7})
    l1, l3 = sky(Orbits([fdma]), SITE, duration_s=120), sky(Orbits([ALMANAC]), SITE, duration_s=120)
    assert (l1.signal, l3.signal) == ("L1OF", "L3OC")
    assert l1.seen.doppler_hz == pytest.approx(l3.seen.doppler_hz * 1598.0625 / 1202.025)
    closing_m_s = (l3.seen.range_m[0, 0] - l3.seen.range_m[0, 2]) / 120
    assert l3.seen.doppler_hz[0, 1] == pytest.approx(closing_m_s * 1202.025e6 / 299792458, abs=0.5)


def test_unhealthy_satellites_are_shown_but_give_no_dop():
    view = sky(Orbits(replace(each, healthy=False) for each in ALMANACS), SITE, duration_s=0)
    assert view.visible.sum() >= 4
    assert np.isinf(view.dop.pdop).all()
    assert all(each.unhealthy for each in view.passes)


def test_look_angles_equal_a_real_receivers_own():
    """NAV-PVT gives the receiver's place and time, and NAV-SAT its angles in whole degrees."""
    log = capture("ubx/gpsd_m10_moscow_20230628.ubx").read_bytes()
    place, listed = log.index(b"\xb5\x62\x01\x07\x5c\x00") + 6, log.index(b"\xb5\x62\x01\x35") + 6
    time = Instant.parse(
        "{}-{:02}-{:02}T{:02}:{:02}:{:02}".format(*struct.unpack_from("<H5B", log, place + 4))
    )
    longitude, latitude = struct.unpack_from("<ii", log, place + 24)
    view = sky(
        Orbits(navmsg.decode(log, kinds={"ephemeris", "almanac"})),
        Site(latitude / 1e7, longitude / 1e7),
        time,
        0,
    )
    entries = [struct.unpack_from("<BBxbh", log, listed + 8 + 12 * index) for index in range(log[listed + 5])]
    theirs = {
        sat: (azimuth, elevation)
        for system, sat, elevation, azimuth in entries
        if system == 6 and elevation > 5
    }
    assert len(theirs) >= 5
    for sat, angles in theirs.items():
        row = view.sats.index(sat)
        assert (view.seen.azimuth_deg[row, 0], view.seen.elevation_deg[row, 0]) == pytest.approx(
            angles, abs=1
        )


def test_table_csv_and_json_lines_agree(almanacs):
    span = (
        almanacs,
        *AT_SITE,
        "--start",
        "2011-12-22",
        "--end",
        "2011-12-22T02:00",
        "--step",
        3600,
        "--mask",
        15,
    )
    objects = [json.loads(line) for line in run("sky", *span, "--to", "jsonl").stdout.splitlines()]
    rows = list(csv.DictReader(run("sky", *span, "--to", "csv").stdout.splitlines()))
    looks, dops = ([entry for entry in objects if entry["kind"] == kind] for kind in ("look", "dop"))
    assert [float(row["elevation_deg"]) for row in rows] == [entry["elevation_deg"] for entry in looks]
    assert min(entry["elevation_deg"] for entry in looks) >= 15
    assert (len(dops), sum(entry["visible"] for entry in dops)) == (3, len(looks))
    assert float(rows[0]["pdop"]) == dops[0]["pdop"] < 6
    table = run("sky", *span).stdout
    assert all(word in table for word in ("Rise and set at 15°", "doppler_hz", "pdop", objects[0]["peak"]))
    assert len(run("sky", *span, "--kind", "dop").stdout.splitlines()) == 4


@pytest.mark.parametrize(
    ("name", "start", "span"), [("sky.png", b"\x89PNG", 0), ("sky.svg", b"<?xml", 86400)]
)
def test_plots(almanacs, name, start, span):
    path = almanacs.with_name(name)
    assert run("sky", almanacs, *AT_SITE, "--duration", span, "--step", 900, "-o", path).exit_code == 0
    assert path.read_bytes().startswith(start)
    assert name != "sky.svg" or path.read_text().count(">R24<") == 2


def test_a_pass_between_two_steps_is_listed(almanacs):
    result = run("sky", almanacs, *AT_SITE, "--sat", 1, "--mask", 40, "--step", 90_000)
    assert (result.exit_code, "peak_elevation_deg" in result.stdout, "doppler" in result.stdout) == (
        0,
        True,
        False,
    )


def test_a_plot_without_matplotlib_says_what_to_install(almanacs, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    result = run("sky", almanacs, *AT_SITE, "--duration", 0, "-o", almanacs.with_name("sky.png"))
    assert (result.exit_code, "navmsg[plot]" in result.stderr) == (2, True)


@pytest.mark.parametrize(
    ("options", "code", "words"),
    [
        (["--start", "2020-01-01"], 1, "90 days"),
        (["--model", "precise"], 1, "no ephemeris"),
        (["--duration", 0, "--mask", 89.9], 1, "above 89.9°: 0"),
        (["--duration", 1e9], 2, "31 days"),
        (["--duration", "nan"], 2, "31 days"),
        (["--step", 0.01], 2, "100,000"),
        (["--step", 0], 2, "positive"),
        (["--mask", 91], 2, "mask"),
        (["--start", "2011-12-22", "--end", "2011-12-21"], 2, "from 0 to 31 days"),
        (["-o", "sky.docx"], 2, "--to"),
        (["--to", "png"], 2, "-o sky.png"),
    ],
)
def test_nothing_in_view_and_wrong_usage(almanacs, options, code, words):
    result = run("sky", almanacs, *AT_SITE, *options)
    assert (result.exit_code, result.stdout, words in result.stderr) == (code, "", True)
