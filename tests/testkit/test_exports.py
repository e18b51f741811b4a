"""The exported schemas are current, and read real strings as other programs would use them."""

import json
import runpy
import subprocess
import tomllib
from io import BytesIO

import jsonschema
import pytest
import yaml
from kaitaistruct import KaitaiStream

import navmsg
from fuzz.harnesses import SEEDS
from navmsg.formats.records.json_records import KINDS, to_json
from navmsg.testkit.generated import exported_files
from tests.support import ROOT, capture, missing, tool
from tests.testkit.helpers import COMMITTED, cases, path_of

SCHEMAS = ROOT / "schemas"
COMPILER = "kaitai-struct-compiler@0.11.0"
COMPILE = """
const compiler = require("kaitai-struct-compiler"), fs = require("fs");
for (const ksy of JSON.parse(fs.readFileSync(0, "utf8")))
    compiler.compile("python", ksy, null, false).then(files => {
        for (const name in files) fs.writeFileSync(process.argv[1] + "/" + name, files[name]);
    }, error => { console.error(String(error)); process.exit(1); });
"""


def test_nothing_is_stale():
    files = exported_files()
    stale = [name for name, text in files.items() if (ROOT / name).read_text("utf-8") != text]
    assert stale == [], "run python -m navmsg.testkit.generated"
    assert {f"schemas/{path.name}" for path in SCHEMAS.iterdir()} <= files.keys()


def strings_of(family):
    """Real strings where there are any, and ours for the types and values that no recording has."""
    real = {"l3oc": "strings/l3oc_r11_20220503.hex", "fdma": "ubx/gpsd_m10_moscow_20230628.ubx"}
    prefix, listed = family.replace("fdma", "l1of"), cases(COMMITTED)
    names = [
        name for name in listed if name.startswith((f"{prefix}-extremes", f"{prefix}-leap-", f"{prefix}-op"))
    ]
    paths = [path_of(COMMITTED, listed[name], "hex") for name in names]
    paths += [capture(real[family])] if family in real else []
    return {string.hex: string for path in paths for string in navmsg.decode(path, kinds="string")}.values()


@pytest.mark.parametrize("family", ["l1oc", "l3oc", "fdma"])
def test_the_json_layouts_are_enough_to_parse_and_check_a_string(family):
    layouts = json.loads((SCHEMAS / "layouts.json").read_text())["formats"][family]["layouts"]
    for string in strings_of(family):
        (layout,) = (
            each
            for each in layouts
            if string.type in each["types"]
            and [field["name"] for field in each["fields"]] == list(string.fields)
        )
        bits = f"{int(string.hex, 16):0{4 * len(string.hex)}b}"[: layout["bits"]]
        for field in layout["fields"]:
            part, value = bits[field["start"] :][: field["bits"]], string.fields[field["name"]]
            count = (
                int(part[1:], 2) * (-1) ** int(part[0])
                if field["encoding"] == "sign_magnitude"
                else int(part, 2)
            )
            assert count * field["scale"] == (int(value, 16) if isinstance(value, str) else value)
        rest = int(bits, 2)
        for mask in layout["check"].get("even_parity_masks", ()):
            assert (rest & int(mask, 16)).bit_count() % 2 == 0
        if polynomial := int(layout["check"].get("crc_polynomial", "0"), 16):
            while rest.bit_length() >= polynomial.bit_length():
                rest ^= polynomial << rest.bit_length() - polynomial.bit_length()
            assert rest == 0


@pytest.fixture(scope="module")
def parsers(tmp_path_factory):
    """A folder of Python modules from the Kaitai compiler, which is installed there."""
    folder = tmp_path_factory.mktemp("kaitai")
    flags = "--no-package-lock", "--no-audit", "--no-fund", "--ignore-scripts", "--prefer-offline"
    if subprocess.run([tool("npm"), "install", *flags, "--prefix", folder, COMPILER]).returncode:
        missing(COMPILER)
    sources = json.dumps([yaml.safe_load(path.read_text()) for path in SCHEMAS.glob("*.ksy")])
    subprocess.run([tool("node"), "-e", COMPILE, folder], cwd=folder, input=sources, text=True, check=True)
    return folder


@pytest.mark.slow
def test_kaitai_parsers_read_every_field(parsers):
    for family in ("l1oc", "l3oc", "fdma"):
        parser = runpy.run_path(parsers / f"glonass_{family}.py")[f"Glonass{family.capitalize()}"]
        for string in strings_of(family):
            if family == "fdma" and "data" in string.fields and string.type:
                continue  # of a frame that navmsg could not tell
            stream = KaitaiStream(BytesIO(bytes.fromhex(string.hex + "0" * (len(string.hex) % 2))))
            frame_5 = [not string.fields.keys() & {"n_A", "H_A"}] if family == "fdma" else []
            top = parser(*frame_5, stream)
            for name, value in string.fields.items():
                holder, key = top if name != "M" and hasattr(top, name.lower()) else top.body, name.lower()
                if hasattr(holder, f"{key}_0") and isinstance(value, str):
                    continue  # in several parts; the check bits after it show that their widths are right
                found = getattr(holder, f"{key}_value" if hasattr(holder, f"{key}_value") else key)
                assert found == (int(value, 16) if isinstance(value, str) else value), (string.hex, name)


def validator(name):
    schema = json.loads((SCHEMAS / f"{name}.schema.json").read_text())
    jsonschema.Draft202012Validator.check_schema(schema)
    return jsonschema.Draft202012Validator(schema)


def test_the_record_schema_fits_every_kind_as_it_is_written():
    listed, check = cases(COMMITTED), validator("record")
    names = "l3oc-extremes-2", "l3oc-leap-plus", "l3oc-out-of-range", "l3oc-bad-crc", "l1of-kp-undecided"
    records = [record for name in names for record in navmsg.decode(path_of(COMMITTED, listed[name], "hex"))]
    records += navmsg.decode(capture("rinex/standard_examples_v402.rnx"))
    leap = navmsg.Instant.parse("2016-12-31T23:59:60.5Z")
    records.append(navmsg.State(sat=1, time=leap, position_m=(1, 2, 3), velocity_m_s=(4, 5, 6), clock_s=0.0))
    entries = {
        (type(record), getattr(record, "signal", None)): to_json(record) for record in records
    }.values()
    assert {entry["kind"] for entry in entries} == KINDS.keys()
    for entry in entries:
        check.validate(entry)
    ephemeris = next(entry for entry in entries if entry["kind"] == "ephemeris")
    for wrong in ({"position_m": [1, 2]}, {"epoch": "noon"}, {"kind": "orbit"}, {"version": 2}):
        assert not check.is_valid(ephemeris | wrong)


def test_the_scenario_and_manifest_schemas():
    check = validator("scenario")
    for path in (COMMITTED / "demo.toml", *SEEDS.glob("scenario/*.toml")):
        check.validate(json.loads(json.dumps(tomllib.loads(path.read_text()), default=str)))
    assert not check.is_valid({"satellite": [{"id": 64}]})
    assert not check.is_valid({"durration_s": 5})
    listing = json.loads((COMMITTED / "manifest.json").read_text())
    validator("manifest").validate(listing | {"cases": listing["cases"][::10]})
