"""A file's numbers are read whole and held to the strings' ranges, and its health survives every format."""

import re
from dataclasses import replace
from datetime import date

import pytest

import navmsg
from navmsg import Instant, Signal
from navmsg.analysis import check
from navmsg.formats.records import agl, rinex
from navmsg.models import Orbits, TimeScales
from navmsg.records import EarthRotation, Ionosphere, LeapSecond, TimeOffsets
from tests.by_rule import fdma_frame
from tests.formats.records.record_files import cdma, fdma, write
from tests.message.helpers import assemble, of_kind

VERSIONS = pytest.mark.parametrize("version", ["V211", "V304", "V305", "V402"])
FORMATS = pytest.mark.parametrize("to", ["rinex211", "rinex304", "rinex305", "rinex", "rtcm", "jsonl"])
OFFSETS = TimeOffsets(
    signal=Signal.L1OF, sat=7, epoch=Instant.parse("2024-02-02T21:00Z"), tau_c_s=1.5e-7, tau_gps_s=2e-8
)


def text_of(version, *records):
    return write(getattr(rinex, version), records)[0].decode()


def decoded(text, kind=None):
    records = list(navmsg.decode(text.encode()))
    return of_kind(records, kind) if kind else records


def through(folder, to, *records):
    navmsg.write(records, folder / "out", to=to)
    return list(navmsg.decode(folder / "out", date="2024-02-03"))


def almanac():
    return assemble(fdma_frame(0), "almanac")[0]


@FORMATS
@pytest.mark.parametrize("flag", [{"bn": 4}, {"ln": 1}, {"cn": 0}])
@pytest.mark.parametrize("last", [True, False])
def test_the_last_word_on_health_survives(tmp_path, to, flag, last):
    states = [fdma(), fdma(**flag)]
    records = through(tmp_path, to, states[not last], states[last], states[not last])
    assert [one.healthy for one in of_kind(records, "ephemeris")] == [last, not last, last]
    assert [state.healthy for state in Orbits(records).states(fdma().epoch)] == [last]


def test_the_last_word_on_an_almanacs_health_survives(tmp_path):
    sick = replace(almanac(), healthy=False)
    assert [one.healthy for one in through(tmp_path, "agl", almanac(), sick)] == [False]
    assert [one.healthy for one in through(tmp_path, "agl", sick, almanac())] == [True]


def test_models_take_no_invalid_ephemeris_for_usable():
    sound = cdma(tau_c_s=1e-8)
    invalid = cdma(data_valid=False, tau_c_s=7.0, position_m=(2e7, 1e7, 1e7))
    later = replace(invalid, epoch=Instant.parse("2024-02-03T10:30Z"))
    for records, expected in (
        ([sound, invalid], (False, True)),
        ([sound, later], (True, True)),
        ([later], (False, False)),
    ):
        (state,) = Orbits(records).states(later.epoch)
        assert (state.healthy, state.data_valid) == expected
    with pytest.raises(navmsg.NavmsgError, match="there is none"):
        TimeScales([invalid]).reading(invalid.epoch, "glonass")


@VERSIONS
@pytest.mark.parametrize(
    "respell",
    [
        lambda text: re.sub(r"(\dE[+-])(\d\d)", r"\g<1>0\2", text),
        lambda text: re.sub(r"\.(\d{9})", r",\1", text),
    ],
    ids=["long exponents", "decimal commas"],
)
def test_numbers_in_the_header_and_the_records_are_read_as_printed(version, respell):
    text = text_of(version, OFFSETS, fdma())
    assert respell(text) != text
    assert decoded(respell(text)) == decoded(text)
    assert decoded(text, "time_offsets")[0].tau_c_s == 1.5e-7


@VERSIONS
def test_one_character_more_or_less_in_a_number_never_changes_its_size(version):
    text = text_of(version, OFFSETS, fdma())
    sound = decoded(text)
    for match in re.finditer(r"E[+-]\d\d", text):
        end = match.end()
        for spoilt in (text[: end - 1] + text[end:], text[: end - 2] + "0" + text[end - 2 :]):
            found = [record for record in decoded(spoilt) if record.kind not in ("damage", "finding")]
            assert all(record in sound for record in found), spoilt


@pytest.mark.parametrize("cut", range(1, 12))
def test_an_almanac_that_ends_inside_its_last_number_is_damage(cut):
    text = write(agl, [almanac()])[0].decode()
    assert [record.kind for record in decoded(2 * text[:] + text.rstrip()[:-cut])][2:] == ["damage"]


@pytest.mark.parametrize(
    ("to", "record"),
    [
        ("rinex211", fdma(tau_s=1.5)),
        ("rinex304", replace(OFFSETS, tau_gps_s=None, tau_c_s=0.9999999977)),
        ("rinex305", fdma("2024-02-03T10:15:18Z")),
        ("rinex", cdma(beta_per_s=1e-3)),
        (
            "rinex",
            Ionosphere(
                signal=None, sat=7, peak_scale=1, solar_flux_sfu=600, ap_index_nt=7, sent=OFFSETS.epoch
            ),
        ),
        ("jsonl", fdma(velocity_m_s=(9e3, 0, 0))),
        ("agl", replace(almanac(), node_time_s=50_000)),
    ],
)
def test_what_no_string_can_carry_gives_a_finding_and_no_record(tmp_path, to, record):
    finding, *rest = through(tmp_path, to, record, *[fdma(sat=1)] * (to == "rinex304"))
    assert [one.sat for one in rest] in ([], [1])
    assert (finding.rule, finding.severity) == ("range", "error")


@VERSIONS
@pytest.mark.parametrize("printed", ["10:14:59", "10:15:01", "23:59:59"])
def test_an_epoch_a_second_beside_its_tb_is_put_on_it(version, printed):
    note, ephemeris = decoded(text_of(version, fdma(f"2024-02-03T{printed}Z")))
    assert (note.rule, ephemeris.epoch.utc_s % 900, ephemeris.tb_s % 900) == ("epoch", 0, 0)
    assert abs(ephemeris.epoch.clock_s_since(Instant.parse(f"2024-02-03T{printed}Z"))) == 1


def test_second_60_is_carried():
    text = text_of("V304", fdma("2024-02-03T10:14:59Z")).replace("10 14 59", "10 14 60")
    assert [(one.kind, one.epoch if one.kind == "ephemeris" else one.rule) for one in decoded(text)] == [
        ("ephemeris", fdma().epoch),
        ("finding", "epoch"),
    ]


@VERSIONS
@pytest.mark.parametrize("count_s", [17, 19])
def test_leap_seconds_that_the_table_lacks_go_both_ways(version, count_s):
    ephemeris = fdma("2030-07-02T10:15:00Z")
    told = TimeOffsets(signal=Signal.L3OC, sat=7, epoch=ephemeris.sent, utc_tai_s=-19 - count_s)
    text = text_of(version, told, ephemeris)
    assert re.search(rf"^ +{count_s} +LEAP SECONDS", text, re.MULTILINE)
    assert TimeScales(decoded(text)).reading(ephemeris.epoch, "gps").seconds == 36_900 + count_s
    assert text_of(version, *decoded(text)) == text


def test_a_coming_leap_second_goes_both_ways():
    leap = LeapSecond(signal=Signal.L1OF, sat=None, state="announced", sign=-1, utc_date=date(2030, 6, 30))
    assert decoded(text_of("V402", leap, fdma("2030-06-30T23:45:00Z")), "leap_second") == [leap]


@pytest.mark.parametrize("count", [" 0", "17", "37"])
def test_a_header_that_is_behind_or_on_another_scale_does_not_overrule_the_table(count):
    assert not decoded(text_of("V304", fdma()).replace("    18  ", f"    {count}  "), "time_offsets")


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("renewed", [False, True])
def test_ut1_sent_after_a_leap_second_is_read_on_its_own_count(tmp_path, sign, renewed):
    epoch, sent, at = (
        Instant.parse(f"2030-{text}Z") for text in ("06-30T21:00", "07-01T00:01", "07-01T01:00")
    )
    rotation = EarthRotation(
        signal=None, sat=7, epoch=epoch, sent=sent, ut1_utc_s=sign * (renewed - 0.4), ut1_utc_rate=0
    )
    scales = TimeScales(
        through(tmp_path, "rinex", rotation), navmsg.LEAP_SECONDS.with_leap(epoch.utc_date, sign)
    )
    assert scales.reading(at, "ut1").seconds == pytest.approx(3600 + sign * 0.6, abs=1e-6)


def test_an_almanac_keeps_its_count_in_agl(tmp_path):
    at = Instant.parse("2017-01-01T01:00Z")
    before = replace(almanac(), moscow_date=at.utc_date, sent=Instant.parse("2016-12-31T23:00Z"))
    after = replace(before, sent=at, uncounted_leap=1)
    expected, *others = (
        Orbits(records).states(at)[0].position_m
        for records in ([before], [after], through(tmp_path, "agl", after))
    )
    assert others == [pytest.approx(expected, abs=1)] * 2


def test_l2_has_a_clock_of_its_own():
    record, at = fdma(signal=Signal.L2OF, delta_tau_s=14 * 2**-30), fdma().epoch
    (state,) = Orbits([record]).states(at)
    assert (state.clock_s, state.signal_clock_s) == (2**-14, 2**-14 - 14 * 2**-30)
    l1, l2 = (
        TimeScales([record, OFFSETS], signal=signal).reading(at, "signal", 7).unzoned
        for signal in (None, Signal.L2OF)
    )
    assert l1.clock_s_since(l2) == pytest.approx(13e-9, abs=1.1e-9)


@pytest.mark.parametrize("digits", [7, 9, 12])
def test_print_rounding_is_no_change_of_orbit(digits):
    exact = fdma(position_m=(7003e3 + 1000 * 2**-11, -12206.5e3 + 3000 * 2**-11, 21280.75e3))
    printed = replace(exact, position_m=tuple(float(f"{x:.{digits}g}") for x in exact.position_m), age_days=2)
    moved = replace(exact, position_m=(7003e3 + 11_000 * 2**-11, *exact.position_m[1:]))
    assert "repeats" not in {finding.rule for finding in check([exact, printed])}
    assert "repeats" in {finding.rule for finding in check([exact, moved])}


@pytest.mark.parametrize("kind", ["N: GPS NAV DATA", "OBSERVATION DATA", "METEOROLOGICAL DATA"])
def test_joined_files_of_other_kinds_are_passed_over(kind):
    other = f"{'2.10':>9}{'':11}{kind:40}RINEX VERSION / TYPE\n{'':60}END OF HEADER\n 1 09  8  5  2  0  0.0\n"
    assert len(decoded(other + text_of("V211", fdma()) + other)) == 1
    with pytest.raises(navmsg.NavmsgError, match="line 1"):
        decoded(other)
