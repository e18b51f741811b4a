import pytest

from navmsg.errors import NavmsgError
from navmsg.pipeline.simulation import load_simulation, read_scenario
from navmsg.simulate import Scenario, Simulation, parse_scenario
from navmsg.simulate.scenario.tables import Satellite
from tests.simulate.measures import decoded, of_kind

TOML = """\
# Спутник
version = 1
signal = "l1oc"
start = 2022-05-03T13:15:00+03:00
duration_s = 60

[[satellite]]
id = 11
healthy = false
kepler = { semi_major_axis_m = 25510000, raan_deg = 10 }

[earth]
ut1_utc_s = -0.25
pole_arcsec = [0.5, -0.25]

[ionosphere]
solar_flux_sfu = 70

[time_offsets]
tau_gps_s = -0.000244140625
"""


def test_every_table_reaches_the_message():
    records = decoded(Simulation(parse_scenario(TOML)))
    first = records[0]
    assert (first.signal, first.sat, str(first.time)) == ("L1OC", 11, "2022-05-03T10:15:00Z")
    assert (of_kind(records, "ephemeris")[0].healthy, of_kind(records, "ephemeris")[0].tau_gps_s) == (
        False,
        -(2**-12),
    )
    fields = next(string.fields for string in of_kind(records, "string") if string.type == 25)
    assert [fields[name] for name in ("B0", "x_p", "y_p", "c_F10_7")] == [-0.25, 0.5, -0.25, 70]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1251"])
@pytest.mark.parametrize("line_end", ["\r\n", "\r"])
def test_as_editors_save_it(encoding, line_end, tmp_path):
    (tmp_path / "s.toml").write_bytes(TOML.replace("\n", line_end).encode(encoding))
    assert read_scenario(tmp_path / "s.toml") == parse_scenario(TOML)


@pytest.mark.parametrize(
    ("content", "message"), [(b" \n", "is empty"), ('[[text]]\ntext = "卫星"'.encode("gbk"), "not UTF-8")]
)
def test_a_file_that_would_be_misread_is_refused(content, message, tmp_path):
    (tmp_path / "s.toml").write_bytes(content)
    with pytest.raises(NavmsgError, match=message):
        read_scenario(tmp_path / "s.toml")


def test_another_start_does_not_move_the_scenario_s_orbits():
    whole = list(load_simulation(parse_scenario(TOML)).strings())
    assert (
        list(load_simulation(parse_scenario(TOML), start="2022-05-03T10:15:20Z", duration_s=40).strings())
        == whole[10:]
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("version = 2\nnew = 1", "version: this navmsg reads scenarios of version 1"),
        ("duration = 5", "duration: unknown key; did you mean duration_s"),
        (
            "[[satellite]]\nid = 1\n[satellite.kepler]\nzz = 1",
            r"satellite\[0\].kepler.zz: unknown key; the keys here",
        ),
        ("[[channel.slip]]\nat_s = 1", r"channel.slip\[0\].samples: missing"),
        ("[[satellite]]\nid = 64", r"satellite\[0\].id: expected int <= 63"),
        ("[satellite]\nid = 1", "satellite: expected array"),
        ("[[satellite]]\nid = 1\n[[satellite]]\nid = 1", r"satellite\[1\].id: satellite 1 is given twice"),
        ("[[satellite]]\nid = 1\ntau_s = nan", r"satellite\[0\].tau_s: nan is not a finite"),
        (
            "[[satellite]]\nid = 1\nstate = {position_m = [7003, 0, 21280], velocity_m_s = [0, 2.8, 1.3]}",
            r"satellite\[0\].state: this orbit strikes the Earth.*metres",
        ),
        (
            "[[satellite]]\nid = 1\nsignals = ['l1of']\nkepler = {semi_major_axis_m = 42164e3}",
            r"satellite\[0\].signals: FDMA holds",
        ),
        ("signal = 'l1of'\n[[satellite]]\nid = 32", "signal: no satellite of this scenario sends L1OF"),
        ("signal = 'l1of'\n[[satellite]]\nid = 3\ntau_s = 5e-3", "satellite 3 at .* field tau: "),
        ("signal = 'l5'", "signal: invalid enum value 'L5'"),
        ("sat = 25", "sat: 25 does not send L3OC"),
        ("start = 'noon'", "start: 'noon' is not a time"),
        ("start = 1990-01-01", "start: .* outside the GLONASS calendar"),
        ("duration_s = 3.9e9", "duration_s: .* outside the GLONASS calendar"),
        ("start = 2025-01-01\nepoch = 2020-01-01", "move the start or the epoch"),
        ("ephemeris_interval_s = 630", "ephemeris_interval_s: must divide"),
        ("[[leap]]\ndate = 2030-06-29\nsign = 1", r"leap\[0\].date: a leap second ends a quarter"),
        ("[[pseudoframe]]\ncontent = [11]", r"pseudoframe\[0\].content: type 11"),
        ("[[pseudoframe]]\nsize = 3\n[[text]]\ntext = 'a'", r"text\[0\]: it takes the place of type 25"),
        ("[[manoeuvre]]\nsat = 30\nstart = 2025-01-01", r"manoeuvre\[0\].sat: there is no satellite 30"),
        ("[[fault]]\ndrop = true\n" * 1001, "fault: more than the limit"),
        ("seed = ", r"not valid TOML.*line 1|end of document"),
        ("a = " + "[\n" * 5000, "nested too deeply"),
        ("a" + ".a" * 5000 + " = 1", "line 1: longer than"),
    ],
    ids=lambda value: value[:30],
)
def test_errors_name_the_key(text, message):
    with pytest.raises(NavmsgError, match=message):
        list(Simulation(parse_scenario(text)).strings())


def test_a_scenario_built_in_python_is_checked_too():
    with pytest.raises(NavmsgError, match=r"satellite\[0\].channel: expected int <= 6"):
        Simulation(Scenario(satellite=(Satellite(id=1, channel=9),)))
    with pytest.raises(NavmsgError, match="sats: unknown key; did you mean sat"):
        load_simulation(sats=[1])
