"""Each piece of advice is given where it helps, and following it does."""

import re
from dataclasses import replace
from datetime import date

import pytest

import navmsg
from navmsg import Instant, LeapTable, NavmsgError, Signal
from navmsg.analysis import check
from navmsg.models import Orbits, Reading, ionosphere_delay_m
from navmsg.records import Ionosphere, LeapSecond, TimeOffsets
from tests.by_rule import cdma_almanac, fdma_frame
from tests.formats.records.record_files import cdma, fdma
from tests.message.helpers import assemble
from tests.support import run

AT = "2024-04-08T21:15:00Z"
OFFSETS = TimeOffsets(signal=Signal.L1OF, sat=7, epoch=fdma().epoch, tau_c_s=0.0)
UNDATED = {
    "strings": fdma_frame(600)[:4],
    "stored": [replace(fdma(AT), epoch=None, sent=None, day_number=100)],
    "stored with no day": [replace(fdma(AT), epoch=None, sent=None)],
}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path


def saved(items):
    if isinstance(items[0], str):
        with open("in.hex", "w") as file:
            file.write("\n".join(items))
        return "in.hex"
    navmsg.write(items, "in.jsonl")
    return "in.jsonl"


def follow(command, advice, *more):
    """The command fails with the advice, and succeeds without it once the options are added."""
    first, second = run(*command), run(*command, *more)
    assert (first.exit_code != 0, advice in first.stderr) == (True, True), first.stderr
    assert (second.exit_code, advice in second.stderr) == (0, False), second.stderr
    return second.stdout


@pytest.mark.parametrize("name", UNDATED)
def test_date_for_ephemerides(name):
    path = saved(UNDATED[name])
    assert "2024 04 08 21 15" in follow(["decode", path, "--to", "rinex"], "--date", "--date", "2024-04-08")
    if name != "strings":  # whose made-up orbit is under the ground
        assert "R07" in follow(["orbit", path, "--at", AT], "--date", "--date", "2024-04-08")


def test_date_for_almanacs():
    path = saved([cdma_almanac("L3OC", 0, 5)])
    assert "09 04 2024" in follow(["decode", path, "--to", "agl"], "--date", "--date", "2024-04-08")


@pytest.mark.parametrize(
    "command", [["decode"], ["decode", "--to", "agl"], ["orbit", "--at", AT, "--model", "almanac"]]
)
def test_no_date_is_asked_for_where_the_day_is_what_is_missing(command):
    result = run(*command, saved(fdma_frame(0)[5:]))
    assert "--date" not in result.stderr
    assert "None" not in result.stdout


@pytest.mark.parametrize("items", [fdma_frame(600, n=0), [fdma(sat=None, channel=None)]])
def test_sat(items):
    assert "R09" in follow(
        ["decode", saved(items), "--to", "rinex", "--kind", "ephemeris"], "--sat", "--sat", 9
    )


def test_no_sat_is_asked_for_where_the_log_has_its_own_word():
    result = run("decode", saved([fdma(sat=None)]), "--to", "rinex")
    assert "no satellite number" in result.stderr
    assert "--sat" not in result.stderr


def test_rinex_4_for_cdma():
    assert "L3OC" in follow(["decode", saved([cdma()]), "--to", "rinex304"], "--to rinex)", "--to", "rinex")


def test_check_lists_what_a_file_loses():
    path = saved([fdma(), fdma(sat=8, tau_s=1.0), fdma(sat=9, tau_s=1.0)])
    assert "navmsg check" in run("decode", path, "--to", "rinex").stderr
    assert re.findall(r"(R\d\d) +error.*range", run("check", path).stdout) == ["R08", "R09"]


def test_the_almanac_model():
    command = ["orbit", saved([*assemble(fdma_frame(0), "almanac"), fdma()]), "--at"]
    assert "almanac" in follow([*command, AT], "--model almanac", "--model", "almanac")
    assert "--model" not in run(*command, "2025-04-08").stderr


def test_a_format_for_states():
    command = ["orbit", saved([fdma(AT)]), "--at", AT, "-o", "out"]
    message = run(*command, "--to", "rinex").stderr
    names = message.partition("use one of ")[2].split(", ")
    assert [run(*command, "--to", name.strip()).exit_code for name in names] == [0] * 4


def test_the_ways_to_write_a_time():
    follow(["time", "2300/1000"], "--scale gps", "--scale", "gps")
    assert "N4/NT/SECONDS" in run("time", "1/2/3/4").stderr
    assert run("time", "8/100/900").exit_code == 0
    assert run("time", run("time", "noon").stderr.split()[-1]).exit_code == 0
    assert "leave it out" in run("time", AT, "--scale", "gps").stderr
    assert run("time", AT[:-1], "--scale", "gps").exit_code == 0


def test_nav_and_sat_for_signal_time():
    command = ["time", "2024-02-03T13:15:00", "--scale", "signal"]
    path = saved([fdma(), OFFSETS])
    follow([*command, "--sat", 7], "--nav", "--nav", path)
    follow([*command, "--nav", path], "say which", "--sat", 7)


def test_the_options_of_sky():
    command = ["sky", saved([fdma()]), "--site", "55,37,0"]
    follow(
        [*command, "--end", "2024-02-03T10:30Z"], "--end goes with --start", "--start", "2024-02-03T10:00Z"
    )
    follow([*command, "--duration", 60, "--to", "svg"], "add -o sky.svg", "-o", "sky.svg")


def test_a_leap_table():
    leap = LeapSecond(signal=Signal.L3OC, sat=7, state="announced", sign=1, utc_date=date(2024, 6, 30))
    assert "--leap-table" in next(check([leap])).detail
    with open("leaps", "w") as file:
        file.write(f"{(date(2024, 7, 1) - date(1900, 1, 1)).days * 86400} 11\n")
    path = saved([leap])
    assert [run("check", path, *more).exit_code for more in ([], ["--leap-table", "leaps"])] == [1, 0]


def test_the_navigation_file_that_goes_with_observations():
    header = f"{'3.04':>9}{'':11}{{:40}}RINEX VERSION / TYPE\n{'':60}END OF HEADER\n"
    assert "use the navigation file" in run("decode", "-", stdin=header.format("OBSERVATION DATA")).stderr
    navmsg.write([fdma()], "nav.rnx")
    assert run("decode", "nav.rnx").exit_code == 0


def test_simulate_for_records_with_no_strings():
    path = saved([fdma()])
    assert "simulate --nav" in run("decode", path, "--to", "hex").stderr
    assert (
        len(
            run("simulate", "--nav", path, "--signal", "l1of", "--duration", 30, "--to", "hex").stdout.split()
        )
        == 15
    )


IONOSPHERE = Ionosphere(signal=None, sat=1, peak_scale=1, solar_flux_sfu=120, ap_index_nt=7)


@pytest.mark.parametrize(
    "call",
    [
        lambda name: Orbits([fdma()]).states(fdma().epoch, name),
        lambda name: Reading.parse(name, "2024-01-01"),
        lambda name: ionosphere_delay_m(
            IONOSPHERE, (6.38e6, 0, 0), (2e7, 1e7, 0), 1.6e9, Instant.parse(AT), form=name
        ),
        lambda name: LeapTable([(date(2030, 6, 30), int(name) if name != "other" else 2)]),
    ],
)
def test_each_name_that_an_error_lists_is_taken(call):
    with pytest.raises(NavmsgError) as error:
        call("other")
    names = re.split(", | or ", re.split("use (?:one of )?", str(error.value))[-1])
    assert len(names) > 1
    assert all(call(name) is not None for name in names)


def test_the_general_form_for_a_user_in_orbit():
    arguments = IONOSPHERE, (7e6, 0, 0), (2e7, 1e7, 0), 1.6e9, Instant.parse(AT)
    with pytest.raises(NavmsgError, match='form="general"'):
        ionosphere_delay_m(*arguments, form="terrestrial")
    assert ionosphere_delay_m(*arguments, form="general") > 0


@pytest.mark.parametrize(
    ("table", "wrong", "advice", "right"),
    [
        (
            "fault",
            {"drop": True, "end": "2025-01-02", "duration_s": 9},
            "not both",
            {"drop": True, "duration_s": 9},
        ),
        ("fault", {}, "give set", {"set": {"H": 1}}),
        ("text", {"text": "a", "hex": "00"}, "either text or hex", {"text": "a"}),
    ],
)
def test_scenarios(table, wrong, advice, right):
    def strings(entry):
        return list(
            navmsg.load_simulation(signal="l3oc", nominal=1, duration_s=9, **{table: [entry]}).strings()
        )

    with pytest.raises(NavmsgError, match=advice):
        strings(wrong)
    assert len(strings(right)) <= 3
