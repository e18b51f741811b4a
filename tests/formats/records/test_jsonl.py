"""JSON Lines, and the tables that show the same records."""

import csv
import dataclasses
import io
import json
import math
import subprocess
import types
import typing
from datetime import date

import pytest

import navmsg
from navmsg import records
from navmsg.batch import Rescue
from navmsg.errors import InputError
from navmsg.formats.base import WriteOptions
from navmsg.formats.records.json_records import from_json, to_json
from navmsg.formats.registry import named
from navmsg.io.limits import MAX_JSON_DEPTH
from navmsg.signals import Signal
from navmsg.timescales import Instant
from tests.formats.reading import batch_of, format_of, hexes, items_of
from tests.support import capture, case, exactly, module, run, tool

LEAP = Instant.parse("2016-12-31T23:59:60.5Z")
HOSTILE = '=1+1,"\x1b[2J\n\u202e'
TYPES = [each for base in records.Record.__subclasses__() for each in base.__subclasses__() or [base]]


def example(hint, signal=Signal.L3OC):
    """A value of a type, with nothing left out."""
    parts = typing.get_args(hint)
    if typing.get_origin(hint) in (typing.Union, types.UnionType):
        return example(parts[0], signal)
    if typing.get_origin(hint) is typing.Literal:
        return parts[-1]
    if typing.get_origin(hint) is tuple:
        return (10, 11) if ... in parts else (-0.0, 0.1 + 0.2, 1e-300)[: len(parts)]
    if typing.get_origin(hint) is dict:
        return {"tau": -0.0, "reserved": "00", "j": 3}
    if dataclasses.is_dataclass(hint):
        signal = Signal.L2OF if hint is records.FdmaEphemeris else signal
        hints = typing.get_type_hints(hint)
        return hint(**{field.name: example(hints[field.name], signal) for field in dataclasses.fields(hint)})
    plain = {
        int: 7,
        float: 2 / 3,
        bool: True,
        str: HOSTILE,
        date: date(2100, 3, 1),
        Instant: LEAP,
        Signal: signal,
    }
    return plain[hint]


EVERY_KIND = [example(each) for each in TYPES]
STORED = [record for record in EVERY_KIND if record.kind != "string"]


def written(name, some, **options):
    writer = named(name).load().Writer(io.BytesIO(), WriteOptions(**options))
    writer.write(some)
    writer.finish()
    return writer.stream.getvalue()


@pytest.fixture(scope="module")
def real_lines():
    return run("decode", capture("strings/l3oc_r11_20220503.hex"), "--kind", "string", "--to", "jsonl").stdout


@pytest.mark.parametrize("record", EVERY_KIND, ids=lambda record: type(record).__name__)
def test_every_record_survives_with_its_negative_zeros(record):
    entry = json.loads(written("jsonl", [record]))
    assert entry == to_json(record) and (entry["kind"], entry["version"]) == (record.kind, 1)
    del entry["version"]
    assert exactly([from_json({**entry, "later": [1]})]) == exactly([record])


@pytest.mark.parametrize("flags", [["-c"], [], ["-s"], ["-s", "-c"]])
def test_what_jq_makes_of_our_lines_is_read(flags):
    command = [tool("jq"), *flags, 'walk(if type == "number" then . * 1 else . end)']
    text = subprocess.run(command, input=written("jsonl", STORED), capture_output=True, check=True).stdout
    assert exactly(items_of(text)) == exactly(STORED)


def test_minus_zero_is_only_changed_where_it_is_a_number():
    line = '{"kind":"state","sat":1,"time":"2020-01-01","position_m":[-0, 1e-0,-0 ],"velocity_m_s":[0,0,0],'
    (state,) = items_of(line + '"clock_s":-0,"model":"\\"-0,"}')
    assert repr((state.position_m, state.clock_s, state.model)) == """((-0.0, 1.0, -0.0), -0.0, '"-0,')"""


def test_strings_come_back_as_rows_with_what_the_log_knew(real_lines):
    entries = [json.loads(line) for line in real_lines.splitlines()]
    entries[0] |= {"time": "1980-01-06T00:00:01Z", "status": "corrected", "rescue": "list", "ebn0_db": 2.5}
    entries[1] = {"kind": "string", "signal": "l3oc", "hex": entries[1]["hex"]}
    rows = batch_of("\n" + "\n".join(map(json.dumps, entries))).rows
    assert hexes(rows) == capture("strings/l3oc_r11_20220503.hex").read_text().lower().split()
    assert rows[["sat", "gps_ms", "rescue", "ebn0_db", "offset"]][0].item() == (11, 1000, Rescue.LIST, 2.5, 1)
    assert rows[["sat", "offset"]][1].item() == (-1, 3) and math.isnan(rows["ebn0_db"][1])


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ('{"kind": "string", ', "not valid JSON"),
        ("{", "does not end"),
        ("17", "expected a JSON object"),
        ('{"hex": "00"}', "needs its kind"),
        ('{"kind": "damage", "version": 2}', "version 2.*upgrade"),
        ('{"kind": "damage", "offset": "x"}', "offset: expected `int`"),
        ('{"kind": "string", "signal": "L9"}', "unknown signal"),
        ('{"kind": "string", "sat": 1000000}', "sat: expected"),
        ('{"kind": "string", "time": "noon"}', "time: 'noon' is not a time"),
        ("[" * (MAX_JSON_DEPTH + 1), "nested more deeply"),
    ],
)
def test_a_bad_line_is_named_after_the_good_ones(real_lines, line, cause):
    items = items_of(real_lines + line)
    count = 0
    with pytest.raises(InputError, match=f"<bytes>, line 11: .*{cause}"):
        for item in items:
            count += len(item.rows)
    assert count == 10


def test_a_title_does_not_make_it_a_file_of_hex(real_lines):
    text = "Strings of R11\n```json\n" + real_lines.replace('"string"', '"String "') + "```\n"
    assert (format_of(text), len(batch_of(text).rows)) == ("jsonl", 10)


def test_the_table_has_one_printable_line_a_record():
    lines = written("table", EVERY_KIND).decode().splitlines()
    assert [line.split()[0] for line in lines] == ["kind", *(record.kind for record in EVERY_KIND)]
    assert all(line.isprintable() for line in lines) and any(r"\x1b[2J\n" in line for line in lines)


def test_csv_keeps_every_digit_and_no_formula():
    rows = list(csv.DictReader(io.StringIO(written("csv", EVERY_KIND).decode())))
    assert [row["kind"] for row in rows] == [record.kind for record in EVERY_KIND]
    state, finding = (next(row for row in rows if row["kind"] == kind) for kind in ("state", "finding"))
    assert [state[f"position_m_{axis}"] for axis in "xyz"] == ["-0.0", "0.30000000000000004", "1e-300"]
    assert (state["time"], state["tau_s"], finding["detail"][:5]) == (str(LEAP), "", "'=1+1")
    assert json.loads(rows[0]["fields"]) == EVERY_KIND[0].fields


def test_one_kind_has_only_its_own_columns():
    assert (
        written("csv", EVERY_KIND, kind="damage").splitlines()[0]
        == b"kind,offset,length,cause,signal,sat,stream"
    )
    assert (
        module("pyarrow.parquet")
        .read_table(io.BytesIO(written("parquet", EVERY_KIND, kind="ephemeris")))
        .num_rows
        == 2
    )


def test_parquet_holds_every_value():
    def leaves(value):
        if dataclasses.is_dataclass(value):
            return sum(map(leaves, vars(value).values())) - bool(
                getattr(value, "manoeuvre", None)
            )  # one stream
        return len(value) if isinstance(value, tuple) and isinstance(value[0], float) else 1

    rows = module("pyarrow.parquet").read_table(io.BytesIO(written("parquet", EVERY_KIND))).to_pylist()
    filled = [{name: value for name, value in row.items() if value is not None} for row in rows]
    assert [len(row) - 1 for row in filled] == [leaves(record) for record in EVERY_KIND]
    almanac = next(row for row in filled if row["kind"] == "almanac")
    assert (almanac["moscow_date"], almanac["tau_s"], almanac["healthy"]) == (date(2100, 3, 1), 2 / 3, True)


@pytest.mark.parametrize("signal", ["l3oc", "l1of"])
def test_records_come_back_from_pandas_and_its_rounding_is_no_edit(signal, tmp_path):
    navmsg.write_simulation(
        navmsg.load_simulation(signal=signal, sat=3, duration_s=60), tmp_path / "all.jsonl"
    )
    before = list(navmsg.decode(tmp_path / "all.jsonl"))
    table = module("pandas").read_json(tmp_path / "all.jsonl", lines=True, precise_float=True)
    with_nan = "\n".join(map(json.dumps, table.to_dict("records")))
    assert list(navmsg.decode(with_nan.encode())) == before

    def strings():
        records = navmsg.decode(table.to_json(orient="records", lines=True).encode())
        return [record for record in records if record.kind == "string"]

    originals = [record for record in before if record.kind == "string"]
    assert strings() == originals
    edited = next(fields for fields in table["fields"] if isinstance(fields, dict) and "tau" in fields)
    edited["tau"] = 2.0**-20
    (changed,) = [new.fields for new, old in zip(strings(), originals, strict=True) if new != old]
    assert (changed["tau"], changed.get("gamma")) == (
        pytest.approx(2.0**-20, abs=5e-11),
        pytest.approx(edited.get("gamma"), abs=1e-15),
    )


def test_a_float_stands_for_a_whole_number_only_if_it_is_one():
    text = case("files/through-pandas.jsonl").read_text()
    assert batch_of(text).rows["offset"].tolist() == [1]
    with pytest.raises(InputError, match="offset"):
        batch_of(text.replace('"offset":1.0', '"offset":1.5'))
