from functools import reduce
from operator import xor

import numpy as np
import pytest

import navmsg
from navmsg.formats import trajectory
from navmsg.io.source import open_source
from navmsg.models import Site
from tests.support import module, run

ROWS = [(0, 55.75, 37.62, 150), (0.5, 55.75001, 37.62, 150.5), (2, 55.75004, 37.62001, 151)]
POSITIONS_M = np.array([Site(*row[1:]).position_m for row in ROWS])


def read(content):
    with open_source(content if isinstance(content, bytes) else content.encode()) as source:
        return trajectory.read_trajectory(source, navmsg.LEAP_SECONDS)


def table(form="{0},{1},{2},{3}", head=""):
    return head + "".join(form.format(*row, *xyz) + "\n" for row, xyz in zip(ROWS, POSITIONS_M, strict=True))


def gga(time, rest="5545.0000,N,03737.2000,E,1,08,1.0,135.5,M,14.5,M,,", talker="GP"):
    body = f"{talker}GGA,{time},{rest}"
    return f"${body}*{reduce(xor, body.encode()):02X}\r\n"


@pytest.mark.parametrize(
    "content",
    [
        table(),
        table("{0:5.1f}, {4:.4f}, {5:.4f}, {6:.4f}"),
        table("{0} {1}  {2} {3} 7"),
        table("{0} {2} {1} {3}", "# t lon lat z\n"),
        table("{2},{3},{1},x,{0}", "Longitude (deg),Alt [m],LAT,note,time_s\n"),
        table("{4}\t{5}\t{6}\t{0}", "# x_m\ty_m\tz_m\tt\n"),
        table("{0};{1};{2};{3}\n;;;", "Drive 2, of 3\n\nt;lat;lon;h\n").replace(".", ","),
        table('"{0}","{1}","{2}","{3}"\r').encode("utf-16"),
        table("12:00:0{0},{1},{2},{3}", "\ufeff"),
    ],
)
def test_a_table_as_people_save_it(content):
    found = read(content)
    assert list(found.times_s) == [0, 0.5, 2] and found.first is None
    assert np.abs(found.positions_m - POSITIONS_M).max() < 1e-3


def test_dates_count_leap_seconds_and_give_the_start(tmp_path):
    (path := tmp_path / "a.csv").write_text("2016-12-31 23:59:50 55 37 0\n2017-01-01T03:00:10+03:00 55 37 0")
    whole = navmsg.load_simulation(receiver={"trajectory": path})
    assert (str(whole.start), whole.duration_s) == ("2016-12-31T23:59:50Z", 21)
    assert (
        navmsg.load_simulation(receiver={"trajectory": path}, start="2017-01-01T00:00:00Z").duration_s == 10
    )
    done = run("simulate", "--trajectory", path, "--start", "2025-01-01T00:00:00Z")
    assert done.exit_code == 2 and "--trajectory: it lasts 21 s from 2016-12-31T23:59:50Z" in done.output
    done = run("simulate", "--trajectory", path, "--duration", 22)
    assert done.exit_code == 2 and "--duration: the trajectory ends after 21 s" in done.output


def test_gga_across_midnight_among_other_and_damaged_sentences(caplog):
    south = "3352.2000,S,15112.6000,W,2,08,1.0,-4.0,M,,M,,"
    text = "$GPRMC,235959,A\r\n" + gga("235958", ",,,,0,00,,,,,,,") + gga("235959.50", south)
    text += (
        gga("235959.50", south, "GN") + gga("000000.5", south).replace("3352", "3353") + gga("000001", south)
    )
    found = read(text)
    assert list(found.times_s) == [0, 1.5] and "skipped (2)" in caplog.text
    to_wgs84 = module("pyproj").Transformer.from_crs(4979, 4978)
    assert found.positions_m[0] == pytest.approx(to_wgs84.transform(-33.87, -151.21, -4), abs=1e-3)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "needs at least two rows of time,x,y,z"),
        ("t,lat,lon\n0,55,37\n1,55,37", "line 1: these columns are not known"),
        (gga("120000"), "at least two GGA sentences with a fix"),
        (table() + "1,55.75,37.62,150", "line 4: its time is not later than the one before"),
        (table() + "3,55.75,37.62", "line 4: 3 columns are too few"),
        (table() + "3,55.75,nan,150", "line 4: 'nan' is not a number"),
        (table() + "soon,55.75,37.62,150", "line 4: 'soon' is not a time"),
        (table() + "2025-01-01,55.75,37.62,150", "line 4: its time is not written like that of line 1"),
        (table() + "3,95.75,37.62,150", "line 4: the site's latitude"),
        (table() + "3,5.75,37.62,150", "line 4: the receiver would get here at"),
        (
            "t,x,y,z\n0,1,2,3\n1,1,2,3",
            "line 2: x, y, z lie 3.741657 m from the Earth's centre: give Earth-fixed",
        ),
        ("0,2849.8,2196.2,5248.9\n1,2849.8,2196.2,5248.9", "give Earth-fixed metres"),
        ("t,east,north,up\n0,0,0,0\n1,0.01,0.01,0", "line 1: these columns are not"),
        ("0,55,37,?\n1,55,37,0\n2,55,37,0", "line 1: '?' is not a number"),
    ],
)
def test_what_is_unclear_is_refused(content, message):
    with pytest.raises(navmsg.InputError) as refusal:
        read(content)
    assert message in str(refusal.value)


def test_the_limit(monkeypatch):
    monkeypatch.setattr(trajectory, "MAX_POINTS", 2)
    with pytest.raises(navmsg.InputError, match="line 3: a trajectory is limited to 2 points"):
        read(table())
