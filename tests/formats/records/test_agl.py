import math
from dataclasses import replace
from datetime import date

import pytest

from navmsg.formats.records import agl
from navmsg.signals import Signal
from tests.formats.records.record_files import read, write

# Made-up values, laid out as the information centre's files are.
TEXT = """\
02 02 2024   80000
 3  -7  1  03 02 2024  0.123450000E+05  0.000000000E+00  0.000000000E+00 -0.610351562E-04
-0.2500000E+00  0.7812500E-02  0.5000000E+00  0.9765625E-03 -0.2656125E+04 -0.1220703E-02
02 02 2024   80004
24   6  0  03 02 2024  0.500000000E+03  0.000000000E+00  0.000000000E+00  0.000000000E+00
 0.7500000E+00 -0.0000000E+00 -0.1250000E+00  0.0000000E+00 -0.2655750E+04  0.6103516E-04
"""
LINES = TEXT.splitlines()


def test_values_are_in_si_with_the_nominal_ones_added():
    first, second = read(agl, TEXT.encode())
    assert (first.sat, first.channel, first.healthy, second.healthy) == (3, -7, True, False)
    assert (first.moscow_date, first.day_number, str(first.sent)) == (
        date(2024, 2, 3),
        34,
        "2024-02-02T22:13:20Z",
    )
    assert (first.node_time_s, first.tau_s, first.period_s) == (12345, -0.610351562e-4, 40543.875)
    assert (first.node_longitude_rad, first.perigee_rad) == (-math.pi / 4, math.pi / 2)
    assert math.degrees(first.inclination_rad) == pytest.approx(63 + 180 / 128)


def test_it_is_written_back_in_order_of_slot_and_each_orbit_once():
    first, second = read(agl, TEXT.encode())
    data, writer = write(
        agl, [second, first, replace(first, sender=9, tau_s=0.0), replace(first, moscow_date=None)]
    )
    assert data.decode() == TEXT.replace("-0.0000000E+00", " 0.0000000E+00")
    assert (writer.written, writer.left_out.total()) == (2, 1)


@pytest.mark.parametrize(
    "text",
    [
        TEXT.replace("\n", "\r"),
        "Almanac of the day\n\n" + TEXT.replace("\n", " \r\n\r\n"),
        TEXT.replace("E", "d").replace("  ", "\t"),
        TEXT.replace(".", ",").replace("80000", "80000 a comment"),
        TEXT.replace(" -7 ", " 25 "),
        TEXT.replace(" ", "\xa0"),
    ],
)
def test_as_people_save_it(text):
    assert read(agl, text.encode()) == read(agl, TEXT.encode())


def test_every_channel():
    records = [replace(read(agl, TEXT.encode())[0], sat=k + 8, channel=k) for k in range(-7, 7)]
    assert read(agl, write(agl, records)[0]) == records


def test_a_cdma_almanac_gains_no_channel_or_health():
    record = replace(read(agl, TEXT.encode())[0], signal=Signal.L3OC, sat=40, channel=None, healthy=None)
    assert read(agl, write(agl, [record])[0]) == [record]


@pytest.mark.parametrize(
    "spoilt",
    [
        LINES[1:3],
        LINES[0:3:2],
        LINES[:2],
        [LINES[0], LINES[1].replace("03 02", "30 02"), LINES[2]],
        [*LINES[:2], LINES[2][:-6]],
        [*LINES[:2], LINES[2].replace("0.5", "O.5")],
    ],
)
def test_a_garbled_record_is_damage_and_the_rest_comes_out(spoilt):
    first, damage, last = read(agl, "\n".join([*LINES[3:], *spoilt, *LINES[3:]]).encode())
    assert first == last
    assert (damage.offset, damage.length) == (4, len(spoilt))
    assert damage.cause.startswith("line ")
