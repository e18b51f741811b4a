"""RINEX observations and RXM-RAWX: against other readers, and in every form and state of damage."""

import gzip
import subprocess
from random import Random

import numpy as np
import pytest

from fuzz.observations import as_version_2, compact, labelled, rawx_log, simulated
from navmsg import LEAP_SECONDS, Damage, InputError
from navmsg.formats.observations import hatanaka, rawx, rinex_reader
from navmsg.formats.observations.measurements import blank_rows, sat_name
from navmsg.io.source import open_source
from tests.support import capture, module, tool

END = labelled("", "END OF HEADER")


def read(target):
    """The rows in order, the number of epochs, and what went wrong."""
    rows, epochs, troubles = [blank_rows(0)], 0, []
    with open_source(target.encode() if isinstance(target, str) else target) as source:
        try:
            for item in (
                rinex_reader.read(source, LEAP_SECONDS) if rinex_reader.sniff(source) else rawx.read(source)
            ):
                if isinstance(item, Damage):
                    troubles.append(item.cause)
                else:
                    rows, epochs = [*rows, item.rows], epochs + len(item.epochs_ns)
        except InputError as error:
            troubles.append(str(error))
    return np.sort(np.concatenate(rows), order=["gps_ns", "sat", "band", "attribute"]), epochs, troubles


def values(rows):
    return repr(rows[["gps_ns", "sat", "band", "code_m", "phase_cycles", "doppler_hz"]].tolist())


def edited(text, number, edit):
    lines = text.splitlines(keepends=True)
    lines[number] = edit(lines[number])
    return "".join(lines)


def epoch_line(text, epoch):
    return [at for at, line in enumerate(text.splitlines()) if line.startswith((">", " 25 "))][epoch]


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    ("name", "codes"), [("duth0630.22o", ("1C", "2W", "2P")), ("delf0010.21o.gz", ("1C", "1P", "2P"))]
)
def test_real_files_equal_georinex(name, codes):
    theirs, (rows, epochs, troubles) = (
        module("georinex").load(capture(f"observations/{name}")),
        read(capture(f"observations/{name}")),
    )
    assert (epochs, troubles) == (theirs.time.size, [])
    for band, letter in codes:
        own = rows[(rows["band"] == int(band)) & (rows["attribute"] == letter.encode())]
        keys = (
            (f"C{band}{letter}", f"L{band}{letter}") if theirs.version >= 3 else (letter + band, f"L{band}")
        )
        times = np.datetime64("1980-01-06") + own["gps_ns"].astype("m8[ns]")
        at = (
            theirs.time.values.searchsorted(times),
            theirs.sv.values.searchsorted([*map(sat_name, own["sat"])]),
        )
        assert len(own) == theirs[keys[0]].count() > 0
        for key, field in zip(keys, ("code_m", "phase_cycles"), strict=True):
            np.testing.assert_array_equal(own[field], theirs[key].values[at])


def test_a_real_compact_file_equals_its_twin():
    module("hatanaka")
    packed, plain = (read(capture(f"observations/duth0630.22{kind}")) for kind in "do")
    assert values(packed[0]) == values(plain[0]) and packed[1:] == plain[1:] == (3, [])


@pytest.mark.parametrize("name", ["qzsl6tool_20230919.ubx", "pygnssutils_obsnav.ubx"])
def test_real_logs_equal_convbin(name, tmp_path):
    log, converted = capture(f"ubx/{name}"), tmp_path / "convbin.obs"
    subprocess.run(
        [tool("convbin"), "-r", "ubx", "-v", "3.04", "-od", "-o", converted, log],
        capture_output=True,
        check=True,
    )
    (ours, *rest), (theirs, *expected) = read(log), read(converted)
    assert rest == expected and len(ours) > 1000
    keys = ["gps_ns", "sat", "band", "attribute", "channel"]
    assert ours[keys].tolist() == theirs[keys].tolist()
    for field in ("code_m", "phase_cycles", "doppler_hz"):
        np.testing.assert_allclose(ours[field], theirs[field], rtol=0, atol=1e-3)


def test_a_lock_time_that_falls_is_a_loss_of_lock():
    assert 0 < read(rawx_log(Random(1)))[0]["lost_lock"].sum() < 5


def test_a_garbled_frame_costs_its_epoch():
    log = bytearray(rawx_log(Random(1)))
    log[700] ^= 1
    assert read(bytes(log[:-9]))[1] == 2


EVENT = f"{'>':31}{{}}  1\n" + labelled("> 2025 01 01 00 00 25.0000000  0  1", "COMMENT")
FORMS = {
    "version 2": as_version_2,
    "version 2, line ends doubled": lambda text: as_version_2(text).replace("\n", "\r\r\n"),
    "version 4": lambda text: text.replace("3.05", "4.02", 1),
    "gzip": lambda text: gzip.compress(text.encode()),
    "compact": lambda text: gzip.compress(module("hatanaka").rnx2crx(text.encode())),
    "UTF-16": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "no-break spaces": lambda text: text.replace(" ", "\xa0"),
    "events": lambda text: text.replace("\n>", "\n" + "".join(map(EVENT.format, "2345")) + ">"),
    "repaired slips": lambda text: text + "> 2025 01 01 00 00 50.0000000  6  1\nR01         1.000\n",
    "joined": lambda text: text.replace(
        "> 2025 01 01 00 00 40", text[: text.index(END)] + END + "> 2025 01 01 00 00 40"
    ),
    "other systems": lambda text: text.replace("  0  9\n", "  0 10\nE11  20000000.000\n"),
    "a wrong list of another system": lambda text: text.replace(
        END, labelled("E    3 C1C", "SYS / # / OBS TYPES") + END
    ),
    "RXM-RAWX": lambda text: rawx_log(Random(0)),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_reads_alike(form):
    text = simulated()[0]
    rows, epochs, troubles = read(FORMS[form](text))
    assert (values(rows), epochs, troubles) == (values(read(text)[0]), 4, [])


@pytest.mark.parametrize(("scale", "behind_s"), [("GLO", 18), ("BDT", 14), ("GAL", 0), ("   ", 18)])
def test_time_systems(scale, behind_s):
    text = simulated()[0]
    later_ns = (
        read(text.replace("GPS         TIME OF", f"{scale}         TIME OF"))[0]["gps_ns"]
        - read(text)[0]["gps_ns"]
    )
    assert set(later_ns) == {behind_s * 10**9}


def test_an_event_changes_the_layout_from_there_on():
    text = simulated()[0]
    event = (
        f"{'>':31}4  2\n"
        + labelled("R    2 C2P L2P", "SYS / # / OBS TYPES")
        + labelled("R   10   1 L2P", "SYS / SCALE FACTOR")
    )
    rows, clean = read(edited(text, epoch_line(text, 3), lambda line: event + line))[0], read(text)[0]
    assert values(rows[:-9]) == values(clean[:-18]) and set(rows["attribute"][-9:]) == {b"P"}
    assert rows["phase_cycles"][-9:] == pytest.approx(clean["phase_cycles"][-18::2] / 10, abs=1e-6)


def test_flags_of_lock_half_cycle_and_power():
    text = simulated()[0]
    first = epoch_line(text, 0)
    text = edited(text, first + 1, lambda line: f"{line[:33]}1{line[34:97]}2{line[98:]}")
    rows = read(edited(text, epoch_line(text, 3), lambda line: line.replace("  0  9", "  1  9")))[0]
    assert np.flatnonzero(rows["lost_lock"]).tolist() == [0, *range(54, 72)]
    assert np.flatnonzero(np.isnan(rows["phase_cycles"])).tolist() == [1]


@pytest.mark.parametrize("convert", [str, as_version_2])
@pytest.mark.parametrize(
    ("after", "edit", "lost"),
    [
        (1, lambda line: line[:8] + "x" + line[9:], 2),
        (1, lambda line: line[:8] + line[9:], 2),
        (1, lambda line: line[:8] + "1" + line[8:], 2),
        (1, lambda line: line[:3] + "\0" * 4 + line[7:], 2),
        (1, lambda line: line[:11] + "\n", 2),
        (1, lambda line: "", 18),
        (1, lambda line: 2 * line, 18),
        (0, lambda line: "garbage\n", 18),
        (0, lambda line: line.replace(" 01 01", " 02 31"), 18),
    ],
)
def test_damage_costs_no_sound_epoch_and_gives_no_wrong_value(convert, after, edit, lost):
    text = convert(simulated()[0])
    (rows, _, (trouble,)), clean = read(edited(text, epoch_line(text, 1) + after, edit)), read(text)[0]
    assert trouble.startswith("line ") and len(rows) == len(clean) - lost
    assert set(rows.tolist()) <= set(clean.tolist())


def test_a_lost_epoch_line_leaves_the_epoch_before_it():
    text = simulated()[0]
    assert read(edited(text, epoch_line(text, 1), lambda line: ""))[1] == 3


@pytest.mark.parametrize("form", ["version 4", "version 2", "gzip", "compact"])
def test_a_cut_file_gives_its_whole_epochs_and_says_so(form):
    whole = FORMS[form](simulated()[0])
    whole = gzip.decompress(whole) if form == "compact" else whole
    clean = set(read(whole)[0].tolist())
    for short in (3, 9, 150, 300):
        rows, epochs, troubles = read(whole[:-short])
        assert epochs >= 2 and set(rows.tolist()) <= clean and (troubles or len(rows) == len(clean))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("R    8", "R    9", "lists 8 observation types, not 9"),
        ("OBS TYPES", "", "lists no observation types"),
        ("END OF HEADER", "", "may be cut short"),
        ("GPS         TIME OF", "XYZ         TIME OF", "cannot be read as TIME OF FIRST OBS"),
        ("3.05", "5.00", "not supported"),
    ],
)
def test_a_header_that_cannot_be_trusted(old, new, message):
    _, epochs, (trouble,) = read(simulated()[0].replace(old, new, 1))
    assert not epochs and message in trouble


def test_compact_rinex_names_its_extra(monkeypatch):
    module("hatanaka")
    monkeypatch.setattr(hatanaka, "find_spec", lambda name: None)
    assert "navmsg[hatanaka]" in read(compact(Random(0)))[2][0]
