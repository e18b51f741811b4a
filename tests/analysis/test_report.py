import re
import sys
from collections import Counter
from dataclasses import replace
from html.parser import HTMLParser

import pytest

import navmsg
from navmsg import LEAP_SECONDS, Damage, Finding
from navmsg.analysis import report
from navmsg.analysis.report.contents import Contents
from navmsg.models import Site
from navmsg.pipeline.simulation import load_simulation
from tests.analysis.simulated import decoded
from tests.support import capture, run


class Page(HTMLParser):
    """The elements of a page, and the text under each heading."""

    def __init__(self, text):
        super().__init__()
        self.tags, self.attributes, self.sections, self._section = Counter(), [], {"": ""}, ""
        self.feed(text)

    def handle_starttag(self, tag, attributes):
        self.tags[tag] += 1
        self.attributes += attributes
        if tag == "section":
            self._section = dict(attributes)["id"]
            self.sections[self._section] = ""

    def handle_data(self, data):
        self.sections[self._section] += data + " "


def test_a_real_log(tmp_path):
    result = run(
        "report",
        capture("ubx/gpsd_m10_moscow_20230628.ubx"),
        "--site",
        "55.75,37.62,150",
        "-o",
        tmp_path / "log.html",
    )
    assert (result.exit_code, result.stdout) == (0, "")
    text = (tmp_path / "log.html").read_text("utf-8")
    page = Page(text)
    assert list(page.sections)[1:] == [
        "findings",
        "timeline",
        "signal-quality",
        "ephemerides",
        "almanac",
        "ground-tracks",
        "sky-plot",
    ]
    assert "584 strings" in page.sections[""]
    assert "from 2023-06-28T14:5" in page.sections[""]
    assert "any 24 of 24" in page.sections["almanac"]
    assert page.sections["ephemerides"].count("1 set ") == 4
    assert len(set(re.findall(r"R\d\d", page.sections["ground-tracks"]))) == 24
    assert not page.tags.keys() & {"script", "link", "img", "iframe"}
    assert all(value.startswith("#") for name, value in page.attributes if name.endswith(("href", "src")))
    assert "@import" not in text


@pytest.mark.parametrize("signal", ["l1oc", "l1of"])
def test_the_timeline_has_each_string_at_its_time_with_damage_and_the_leap_second(signal):
    simulation = load_simulation(
        None, signal=signal, sat=3, start="2016-12-31T23:59:10Z", duration_s=120, channel={"ebn0_db": 9}
    )
    samples = simulation.samples()
    samples[len(samples) * 3 // 4 :][:600] = 0
    records = list(navmsg.decode(samples, signal=signal))
    history = Contents(records, LEAP_SECONDS).history
    assert str(history.instant(history.first_s)) == "2016-12-31T23:59:10Z"
    assert [(str(history.instant(at)), sign) for at, sign in history.leaps_s.items()] == [
        ("2017-01-01T00:00:00Z", 1)
    ]
    assert 86 <= max(history.damage)[0] - history.first_s <= 92
    times_s = sorted(at - history.first_s for lane in history.lanes.values() for at, _, _ in lane.close_up)
    assert times_s[:40] == list(range(0, 80, 2))
    sections = Page(report(records)).sections
    assert "leap second, +1 s" in sections["timeline"]
    assert "Eb/N0" in sections["signal-quality"]


def test_the_timeline_does_not_grow_with_time():
    def strings(count):
        for at in range(count):
            one = cycle[at % 10]
            yield replace(one, fields=one.fields | {"TS": 3 * at % 86400})

    cycle = [record for record in decoded(duration_s=30) if record.kind == "string"]
    history = Contents(strings(40_000), LEAP_SECONDS).history
    (lane,) = history.lanes.values()
    assert (history.last_s - history.first_s, sum(bins.total() for bins in lane.groups)) == (119_997, 40_000)
    assert max(map(len, lane.groups)) <= 721
    assert len(report(strings(5000))) < 30_000


def test_a_day_of_records_with_no_strings_stays_small_and_reproducible():
    records = list(navmsg.decode(capture("rinex/BRD4_2023071_v400.rnx")))
    text = report(records)
    assert len(text) < 600_000
    assert text == report(records)
    assert "1,240 ephemerides" in Page(text).sections[""]


def test_text_from_the_input_stays_text():
    words = '<script>alert("x")</script> & \x1b[2J \udc80'
    finding = Finding(severity="error", sat=1, rule=words, detail=words)
    text = report([*decoded(duration_s=9), finding, Damage(offset=0, length=1, cause=words)], title=words)
    assert "script" not in Page(text).tags
    assert Page(text).sections["findings"].count("<script>") == 3
    assert b"\x1b" not in text.encode()


def test_without_matplotlib_only_the_sky_plot_is_missing(monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    sections = Page(report(decoded(duration_s=30), site=Site(55, 37))).sections
    assert "navmsg[plot]" in sections["sky-plot"]
    assert "R03" in sections["ground-tracks"]


def test_no_page_replaces_a_file_when_there_is_nothing_to_show(tmp_path):
    output = tmp_path / "page.html"
    output.write_text("kept")
    assert run("report", capture("rinex/zim21380.20g"), "--sat", 40, "-o", output).exit_code == 1
    assert run("report", tmp_path / "absent", "-o", output).exit_code == 2
    assert ([path.name for path in tmp_path.iterdir()], output.read_text()) == (["page.html"], "kept")


def test_an_impossible_orbit_is_marked_and_not_drawn():
    records = list(load_simulation(sat=11, duration_s=30).truth())
    (sound,) = [record for record in records if record.kind == "ephemeris"]
    wrong = replace(sound, position_m=(1e6, 1e6, 7e6))
    page, plain = Page(report([wrong, sound])), Page(report([sound]))
    assert "impossible, not drawn" in page.sections["ephemerides"]
    assert "impossible" not in plain.sections["ephemerides"]
    assert [it for it in page.attributes if it[0] == "d"] == [it for it in plain.attributes if it[0] == "d"]
    assert "no orbit that can be drawn" in Page(report([wrong])).sections["ground-tracks"]


@pytest.mark.parametrize(("signal", "level"), [("l3oc", "symbols"), ("l1of", "symbols"), ("l1oc", "bits")])
@pytest.mark.parametrize("at_s", [0, 60, 120])
def test_damage_is_shown_at_its_length(signal, level, at_s):
    samples = load_simulation(signal=signal, sat=3, duration_s=180).samples(level)
    samples[len(samples) * at_s // 180 :][: len(samples) // 3] = 0
    history = Contents(navmsg.decode(samples, signal=signal, level=level), LEAP_SECONDS).history
    start_s, end_s = min(history.damage)[0], max(history.damage)[1]
    assert start_s - history.first_s == pytest.approx(at_s or -60, abs=3)
    assert end_s - start_s == pytest.approx(60, abs=6)
