"""The whole decoder against outside truth on real recordings."""

import json
import random
from datetime import date

import numpy as np
import pytest

import navmsg
from navmsg.message.units import ARCSEC
from tests import by_rule
from tests.message.helpers import of_kind
from tests.peers import nav_records, values_of_ephemeris
from tests.support import capture, run

UBX_LOGS = [
    "gpsd_f9p_20200610",
    "gpsd_m10_moscow_20230628",
    "osnma_1h",
    "pygnssutils_obsnav",
    "qzsl6tool_20230919",
    "ubloxrs_sfrbx_glo",
]
MADE = ["l1oc_leap_minus", "l1oc_leap_plus", "l1of_real", "l3oc_leap_minus", "l3oc_leap_plus", "l3oc_real"]


@pytest.mark.parametrize("name", ["strings/l3oc_r11_20220503.hex", "made/l3oc_real.f32"])
def test_the_real_l3oc_strings_give_gnsstks_values(name):
    truth = json.loads(capture("strings/l3oc_r11_20220503.expected.json").read_text())
    records = list(navmsg.decode(capture(name)))
    strings = of_kind(records, "string")
    assert [string.type for string in strings] == [10, 11, 12, 20, 31, 32, 10, 11, 12, 25]
    assert {string.sat for string in strings} == {11}

    (ours,), theirs = of_kind(records, "ephemeris"), truth["ephemeris_lines_1_2_3"]
    assert [string.fields["TS"] // 3 for string in strings[:3]] == theirs["TS"]
    assert (ours.sat, str(ours.epoch), ours.tb_s, ours.healthy) == (
        11,
        "2022-05-03T10:15:00Z",
        theirs["tb_s"],
        False,
    )
    assert [value / 1000 for value in ours.position_m] == theirs["pos_km"]
    assert [value / 1000 for value in ours.velocity_m_s] == theirs["vel_km_s"]
    assert [value / 1000 for value in ours.acceleration_m_s2] == theirs["acc_km_s2"]
    assert list(ours.phase_centre_m) == theirs["apcOffset_m"]
    clock = (
        ours.tau_s,
        ours.gamma,
        ours.beta_per_s,
        ours.tau_c_s,
        ours.tau_c_rate,
        ours.delta_tau_s,
        ours.tau_gps_s,
    )
    assert clock == tuple(
        theirs[key] for key in ("clkBias", "freqBias", "driftRate", "tauc", "taucdot", "tauDelta", "tauGPS")
    )
    assert (ours.accuracy_index, ours.clock_accuracy_index) == (theirs["FjE"], theirs["FjT"])

    (ours,), theirs = of_kind(records, "almanac"), truth["almanac_line_4"]
    assert (ours.sat, ours.sender, ours.moscow_date) == (21, 11, date(2022, 5, 2))
    names = {
        "N_S": "numSVs",
        "E_A": "aoa",
        "N_A": "NA",
        "SR_A": "statusReg",
        "tau_A": "tau",
        "lambda_A": "lambda",
    }
    names |= {
        "t_lambda_A": "tLambda",
        "delta_i_A": "deltai",
        "eps_A": "ecc",
        "omega_A": "omega",
        "delta_T_A": "deltaT",
    }
    assert {name: strings[3].fields[name] for name in names} == {
        name: theirs[key] for name, key in names.items()
    }

    (model,) = of_kind(records, "long_term")
    assert (model.tb_s, model.a0_m_s2, model.a4_m_s6) == (47700, (0, 0, 0), (0, 0, 0))

    (rotation,), (ionosphere,) = of_kind(records, "earth_rotation"), of_kind(records, "ionosphere")
    theirs = truth["type25_line_10"]
    assert (rotation.day_number, rotation.ut1_utc_s) == (theirs["NB"], theirs["B0"])
    assert rotation.ut1_utc_rate * 86400 == pytest.approx(theirs["B1"], rel=1e-15)
    assert rotation.pole_rad[1] / ARCSEC == pytest.approx(0.474609375, rel=1e-15)
    assert of_kind(records, "time_offsets")[-1].utc_tai_s == theirs["UTCTAI"]
    assert (ionosphere.peak_scale, ionosphere.solar_flux_sfu) == (theirs["peakTECF2"], theirs["solarIndex"])
    # gnsstk takes the ICD's scale of 1 for an exponent of 2, and so doubles this field.
    assert 2 * ionosphere.ap_index_nt == theirs["geoIndex"]


def test_the_real_l1oc_bits_give_r26s_l3oc_state():
    lines = capture("strings/l1oc_r26_20250627_partial.txt").read_text().splitlines()
    eleven, twelve, twelve_before = (line.split()[4][:184] for line in lines if not line.startswith("#"))
    rinex = capture("rinex/cssrlib_2025178_cdma_v402.rnx")
    l3oc = list(navmsg.decode(rinex, signal="L3OC", sat=26, kinds="ephemeris"))
    clock = by_rule.cdma_packet("L1OC", 0, j=26)[0]
    # The file prints each of these L3OC states under the next epoch.
    for data, epoch in ((twelve, "2025-06-27T00:45:00Z"), (twelve_before, "2025-06-27T00:15:00Z")):
        packet = [clock, by_rule.cdma("L1OC", 11, 1, eleven, j=26), by_rule.cdma("L1OC", 12, 2, data, j=26)]
        (ours,) = navmsg.decode("\n".join(packet).encode(), kinds="ephemeris")
        (theirs,) = (record for record in l3oc if str(record.epoch) == epoch)
        assert ours.velocity_m_s[1:] == pytest.approx(theirs.velocity_m_s[1:], rel=1e-12)
        assert ours.acceleration_m_s2 == pytest.approx(theirs.acceleration_m_s2, rel=1e-12)
        if data is twelve:
            assert (*ours.position_m, ours.velocity_m_s[0]) == pytest.approx(
                (*theirs.position_m, theirs.velocity_m_s[0]), rel=1e-12
            )


@pytest.mark.parametrize("name", MADE)
def test_each_made_stream_gives_exactly_its_hex(name):
    result = run("decode", capture(f"made/{name}.f32"), "--to", "hex")
    assert (result.exit_code, result.stdout) == (0, capture(f"made/{name}.hex").read_text().lower())


@pytest.mark.parametrize("name", MADE)
def test_any_chunking_gives_the_same_records(name):
    samples, chance = np.fromfile(capture(f"made/{name}.f32"), "<f4"), random.Random(name)
    decoder, records = navmsg.Decoder(), []
    for chunk in np.split(samples, sorted(chance.choices(range(len(samples)), k=40))):
        records += decoder.feed(chunk)
    assert records + decoder.flush() == list(navmsg.decode(samples))
    assert of_kind(records, "ephemeris")


def test_the_spirent_symbols_give_string_8():
    (string,) = navmsg.decode(capture("strings/fdma_spirent_symbols.txt"), kinds="string")
    assert (string.type, string.fields["n_A"]) == (8, 22)


def test_the_real_warning_of_the_leap_second_of_2015():
    records = list(navmsg.decode(capture("strings/fdma_kp01_20150627.hex")))
    assert [(leap.sat, leap.sign, leap.utc_date) for leap in of_kind(records, "leap_second")] == [
        (1, 1, date(2015, 6, 30))
    ]
    assert [round(rotation.ut1_utc_s, 3) for rotation in of_kind(records, "earth_rotation")] == [-0.673]


@pytest.mark.parametrize("name", UBX_LOGS)
@pytest.mark.parametrize("kinds", [None, "ephemeris"])
def test_ublox_logs_give_exactly_convbins_ephemerides(name, kinds):
    ours = of_kind(navmsg.decode(capture(f"ubx/{name}.ubx"), kinds=kinds), "ephemeris")
    theirs = nav_records(capture(f"ubx/{name}.convbin.nav"))
    assert sorted(map(values_of_ephemeris, ours)) == sorted(record.values for record in theirs)


def test_each_satellite_of_a_real_log_alone_as_bare_hex_gives_the_same_ephemerides():
    log = capture("ubx/osnma_1h.ubx")
    strings, found = list(navmsg.decode(log, kinds="string")), set()
    for sat in {string.sat for string in strings}:
        lines = "\n".join(string.hex for string in strings if string.sat == sat)
        found |= set(map(values_of_ephemeris, navmsg.decode(lines.encode(), kinds="ephemeris")))
    assert found == {record.values for record in nav_records(capture("ubx/osnma_1h.convbin.nav"))}


@pytest.mark.parametrize("name", UBX_LOGS)
def test_all_satellites_of_a_real_log_as_one_hex_file_give_no_mixed_ephemeris(name):
    lines = run("decode", capture(f"ubx/{name}.ubx"), "--to", "hex").stdout_bytes
    found = set(map(values_of_ephemeris, navmsg.decode(lines, kinds="ephemeris")))
    assert found <= {record.values for record in nav_records(capture(f"ubx/{name}.convbin.nav"))}


def test_the_moscow_log_gives_almanacs_of_all_24_slots():
    almanacs = list(navmsg.decode(capture("ubx/gpsd_m10_moscow_20230628.ubx"), kinds="almanac"))
    assert {almanac.sat for almanac in almanacs} == set(range(1, 25))
    assert {almanac.moscow_date for almanac in almanacs} == {date(2023, 6, 28)}


def test_the_two_wrong_strings_of_a_real_log_give_findings_and_no_records():
    records = list(navmsg.decode(capture("ubx/osnma_1h.ubx"), kinds=["finding", "time_offsets", "almanac"]))
    assert [(finding.sat, finding.offset) for finding in of_kind(records, "finding")] == [
        (2, 550093),
        (9, 1564637),
    ]
    assert max(abs(offsets.tau_c_s) for offsets in of_kind(records, "time_offsets")) < 1e-7
    assert len(of_kind(records, "almanac")) == 8 * 24


@pytest.mark.parametrize(
    "name",
    [
        *(f"ubx/{name}.ubx" for name in UBX_LOGS),
        *(f"made/{name}.hex" for name in MADE),
        "strings/l3oc_r11_20220503.hex",
        "strings/fdma_kp01_20150627.hex",
        "sbf/septentrio_log_0000.sbf",
        "novatel/edie_alllogs.bin",
        "android/google_20170501.txt",
    ],
)
def test_every_real_string_is_built_again_from_its_fields_alone(name):
    entries = [
        json.loads(line)
        for line in run("decode", capture(name), "--kind", "string", "--to", "jsonl").stdout.splitlines()
    ]
    expected = [entry.pop("hex") for entry in entries]
    result = run("encode", "-", "--to", "hex", stdin="\n".join(map(json.dumps, entries)))
    assert expected
    assert result.stdout.split() == expected


@pytest.mark.parametrize("to", ["rinex", "rtcm"])
def test_bare_strings_take_their_channel_from_their_own_almanac(to):
    log = capture("ubx/gpsd_m10_moscow_20230628.ubx")
    lines = run("decode", log, "--sat", 2, "--to", "hex").stdout_bytes
    written = run("decode", "-", "--to", to, stdin=lines).stdout_bytes
    (ephemeris,) = navmsg.decode(written, date="2023-06-28", kinds="ephemeris")
    assert (ephemeris.sat, ephemeris.channel) == (2, -4)
