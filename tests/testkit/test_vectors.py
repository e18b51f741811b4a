"""The suite: complete, current, the same at every stage, and safe to write anywhere."""

import hashlib
import json
import math
import shutil
import subprocess
from collections import defaultdict

import numpy as np
import pytest

import navmsg
from navmsg import NavmsgError
from navmsg.formats.records.json_records import to_line
from navmsg.models import propagate
from navmsg.schemas import layout_for, layouts
from navmsg.schemas.fields import Check, Constant, Opaque, Signed
from navmsg.signals import Signal
from navmsg.testkit import verify, write_vectors
from navmsg.testkit.folder import digest, write_files
from navmsg.testkit.record_layouts import FAMILIES
from navmsg.testkit.suite import writing
from navmsg.testkit.verifier.comparing import REQUIRED
from tests.support import run
from tests.testkit.helpers import COMMITTED, cases, compiled, objects, path_of


def symbol_cases(suite):
    return {name: case for name, case in cases(suite).items() if "ci8" not in case["files"]}


def test_the_committed_set_is_current_and_small(suite):
    fresh, committed = symbol_cases(suite), cases(COMMITTED)
    for case in fresh.values():
        case["files"] = {
            stage: file
            for stage, file in case["files"].items()
            if stage in ("fields", "hex", "ubx", "packed", "i8", "expected")
        }
    assert committed == fresh, "stale: run python -m navmsg.testkit.generated"
    listed = {file["path"]: file["sha256"] for case in committed.values() for file in case["files"].values()}
    assert listed == {
        path.relative_to(COMMITTED).as_posix(): hashlib.sha256(path.read_bytes()).hexdigest()
        for path in COMMITTED.glob("*/*")
    }
    assert sum(path.stat().st_size for path in COMMITTED.rglob("*.*")) < 3_000_000


def test_cases_have_a_purpose_and_say_what_they_assume(suite):
    listed = cases(suite)
    assert len(listed) == len(writing.CASES) >= 60
    assert all(case["purpose"] and case["assumed"] == bool(case["assumptions"]) for case in listed.values())
    assumed = {name for name, case in listed.items() if case["assumed"]}
    assert {"l1oc-earth", "l1oc-almanac", "l1oc-leap-plus", "l1of-leap-plus"} <= assumed
    assert not {name for name in assumed if name.startswith("l3oc") or name.endswith("ordinary")}


@pytest.mark.parametrize("stage", ["hex", "ubx", pytest.param("packed", marks=pytest.mark.slow), "i8"])
@pytest.mark.slow
def test_our_decoder_passes_every_case(stage, tmp_path):
    for name, case in cases(COMMITTED).items():
        if stage in case["files"]:
            records = navmsg.decode(path_of(COMMITTED, case, stage), format=stage)
            (tmp_path / f"{name}.jsonl").write_bytes(b"".join(map(to_line, records)))
    verification = verify(COMMITTED, outputs=tmp_path, input=stage, strict=True)
    assert [verdict for verdict in verification.verdicts if verdict.result != "pass"] == []
    assert len(verification.kinds) == (6 if stage == "ubx" else len(REQUIRED))


def test_our_decoder_passes_the_cases_of_a_trackers_i_and_q(suite, tmp_path):
    for path in suite.glob("*/*.ci8"):
        (tmp_path / f"{path.stem}.jsonl").write_bytes(b"".join(map(to_line, navmsg.decode(path))))
    verdicts = verify(suite, outputs=tmp_path, input="ci8", strict=True).verdicts
    assert [verdict.detail or verdict.result for verdict in verdicts] == ["pass"] * 12
    turning = np.fromfile(suite / "l3oc" / "l3oc-carrier-offset.ci8", "i1").astype(float).view(complex)
    assert np.abs(np.fft.fft(turning**2, 20_000)).argmax() / 100 / 2 == pytest.approx(12, abs=0.01)


def test_the_other_stages_hold_the_same(suite):
    for case in symbol_cases(suite).values():
        read = {stage: path_of(suite, case, stage).read_bytes() for stage in case["files"]}
        strings, symbols = read["hex"].decode().split(), np.frombuffer(read["bytes"], np.uint8)
        assert navmsg.encode(objects(path_of(suite, case, "fields"))) == strings
        assert np.packbits(symbols).tobytes() == read["packed"]
        assert (np.frombuffer(read["f32"], "<f4") * 32).astype(np.int8).tobytes() == read["i8"]
        words = {stage: read[stage].decode().splitlines()[1:] for stage in read if stage.endswith("_mem")}
        assert bytes.fromhex("".join(words["soft_mem"])) == read["i8"]
        assert words["symbols_mem"] == list(map(str, symbols.tolist()))
        assert [word[4:][: (int(word[:3], 16) + 3) // 4] for word in words["strings_mem"]] == strings


def test_c_headers_compile_together_and_hold_the_case(suite, tmp_path):
    listed = cases(suite)
    chosen = [listed[name] for name in ("l3oc-leap-plus", "l1of-noise", "l1oc-inverted")]
    lines = ["#include <stdio.h>", *(f'#include "{path_of(suite, case, "c")}"' for case in chosen * 2)]
    lines.append("int main(void) { int i;")
    wanted = b""
    for case in chosen:
        name = case["name"].replace("-", "_")
        lines += [
            f"for (i = 0; i < {name.upper()}_STRINGS; i++)",
            f"    fwrite({name}_strings[i].data, 1, ({name}_strings[i].bits + 7) / 8, stdout);",
            f"fwrite({name}_symbols, 1, {name.upper()}_SYMBOLS, stdout);",
            f"fwrite({name}_soft, 1, {name.upper()}_SOFT, stdout);",
        ]
        for string in path_of(suite, case, "hex").read_text().split():
            wanted += bytes.fromhex(string + "0" * (len(string) % 2))
        wanted += path_of(suite, case, "bytes").read_bytes() + path_of(suite, case, "i8").read_bytes()
    (tmp_path / "main.c").write_text("\n".join([*lines, "return 0; }\n"]))
    assert subprocess.check_output(compiled(tmp_path / "main.c", tmp_path)) == wanted


@pytest.mark.parametrize("signal", FAMILIES.values())
def test_every_layout_comes_and_every_field_reaches_its_limits(signal):
    seen, met = defaultdict(set), set()
    for case in cases(COMMITTED).values():
        for entry in objects(path_of(COMMITTED, case, "fields")) if case["signal"] == signal else ():
            if fields := entry.get("fields"):
                met.add(layout := layout_for(signal, fields))
                for name, value in fields.items():
                    field = layout.slots[name].field
                    seen[name, field].add(field.raw_of(value))
    assert met == set(layouts(signal))
    short = set()
    for (name, field), raws in seen.items():
        if not isinstance(field, Check | Constant | Opaque) and name != "m":
            wanted = [*(field.legal or field.capacity), *([0, -0.0] if isinstance(field, Signed) else [])]
            short |= {(name, value) for value in wanted if field.raw_of(value) not in raws}
    assert short == (set() if signal.is_cdma else {("n_A", 31), ("NA", 0)})  # no frame has such a slot or day


def test_what_is_due_is_plausible():
    """A receiver may check the orbit before it believes it."""
    radii = [
        math.hypot(*entry["position_m"])
        for case in cases(COMMITTED).values()
        for entry in objects(path_of(COMMITTED, case, "expected"))
        if entry["kind"] == "ephemeris" and entry["must_from"]
    ]
    assert len(radii) > 100
    assert 25.4e6 < min(radii) <= max(radii) < 25.6e6


@pytest.mark.parametrize("name", ["l3oc-tb-change", "l1of-tb-change", "l3oc-leap-plus", "l1of-leap-minus"])
def test_successive_ephemerides_agree(name):
    ephemerides = list(navmsg.decode(path_of(COMMITTED, cases(COMMITTED)[name], "hex"), kinds="ephemeris"))
    position_m, *_ = propagate(ephemerides, [900, -900 - ("plus" in name) + ("minus" in name)])
    assert np.linalg.norm(position_m[0] - position_m[1]) < 5


def test_noise_is_as_strong_as_the_case_says(suite):
    case = cases(suite)["l3oc-heavy-noise"]
    clean = 1 - 2.0 * np.fromfile(path_of(suite, case, "bytes"), np.uint8)
    sigma = np.std(np.fromfile(path_of(suite, case, "f32"), "<f4") - clean)
    assert -20 * math.log10(sigma) == pytest.approx(2, abs=0.3)


@pytest.mark.parametrize("name", ["l1oc-noise", "l3oc-noise", "l1of-noise"])
def test_light_noise_asks_for_no_soft_decisions_and_no_rescue(name):
    case = cases(COMMITTED)[name]
    hard = np.fromfile(path_of(COMMITTED, case, "i8"), np.int8) < 0
    found = [string.hex for string in navmsg.decode(hard, rescue=False, kinds="string")]
    assert found == path_of(COMMITTED, case, "hex").read_text().split()


@pytest.fixture
def few_cases(monkeypatch):
    monkeypatch.setattr(writing, "CASES", [case for case in writing.CASES if case.signal is Signal.L2OF])


@pytest.mark.usefixtures("few_cases")
def test_a_suite_replaces_only_its_own_files(tmp_path):
    (tmp_path / "l2of").mkdir()
    (mine := tmp_path / "l2of" / "notes.hex").write_text("mine")
    assert run("vectors", "-o", tmp_path).exit_code == 0
    (edited := tmp_path / "l2of" / "l2of-ordinary.h").write_text("edited")
    assert run("vectors", "-o", tmp_path, "--compact").exit_code == 0
    assert not (tmp_path / "l2of" / "l2of-ordinary.f32").exists()
    result = run("vectors", "-o", tmp_path)
    assert (result.exit_code, "l2of-ordinary.h: is in the way" in result.stderr) == (2, True)
    assert (mine.read_text(), edited.read_text()) == ("mine", "edited")


@pytest.mark.usefixtures("few_cases")
def test_another_manifest_is_left_alone(tmp_path):
    (tmp_path / "manifest.json").write_text('{"name": "my app"}')
    with pytest.raises(NavmsgError, match="is in the way"):
        write_vectors(tmp_path)
    assert [path.name for path in tmp_path.iterdir()] == ["manifest.json"]
    with pytest.raises(NavmsgError, match="cannot be written"):
        write_vectors(tmp_path / "manifest.json")


def test_nothing_outside_the_folder_is_removed(tmp_path):
    (outside := tmp_path / "outside").write_bytes(b"x")
    (folder := tmp_path / "suite").mkdir()
    (folder / "link").symlink_to(tmp_path)
    write_files(folder, {}, {"../outside": digest(b"x"), "link/outside": digest(b"x")})
    assert outside.exists()


@pytest.mark.parametrize("name", ["../up", "-rf", "a;b", "a b", "a\n"])
def test_a_manifest_with_an_unsafe_name_is_refused(name, tmp_path):
    listing = json.loads((COMMITTED / "manifest.json").read_text())
    listing["cases"][0]["name"] = name
    (tmp_path / "manifest.json").write_text(json.dumps(listing))
    with pytest.raises(NavmsgError, match=r"cases\[0\].name"):
        verify(tmp_path, "cat")


def test_a_changed_case_is_noticed(tmp_path):
    shutil.copy(COMMITTED / "manifest.json", tmp_path)
    shutil.copytree(COMMITTED / "l2of", tmp_path / "l2of")
    (tmp_path / "l2of" / "l2of-ordinary.hex").write_text("00")
    with pytest.raises(NavmsgError, match="differs from its checksum"):
        verify(tmp_path, "cat", signals="l2of")
