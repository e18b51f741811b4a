"""The fuzzer: its inputs pass every checksum, and so find what random bytes cannot."""

import random
import re
from collections import defaultdict
from itertools import product
from pathlib import Path

import numpy as np
import pytest

import navmsg
from benchmarks import fuzzing
from navmsg import NavmsgError, schemas
from navmsg.batch import values_of
from navmsg.coding.checks import passes
from navmsg.formats.registry import FORMATS
from navmsg.pipeline.inputs.options import Options
from navmsg.pipeline.inputs.reading import read_blocks
from navmsg.pipeline.summary import Summary
from navmsg.testkit import Mutator, hunt, write_corpus
from navmsg.testkit.fuzzer.strings import any_message, mutated, plausible
from navmsg.testkit.fuzzer.trials import Trial, file_of
from tests import by_rule
from tests.support import run, tool
from tests.testkit.helpers import compiled

WRITTEN = [name for name, entry in FORMATS.items() if entry.direction != "in"]
LENGTHS = {(bits + 3) // 4: bits for signal in navmsg.Signal for bits in signal.string_lengths}


def strings_of(text):
    return [(int(line, 16) >> -(bits := LENGTHS[len(line)]) % 4, bits) for line in text.split()]


@pytest.fixture(scope="module")
def parser(tmp_path_factory):
    return compiled(Path(__file__).with_name("parser.c"), tmp_path_factory.mktemp("parser"))


@pytest.mark.slow
def test_a_frequent_crash_hides_no_other_although_all_look_alike(parser, tmp_path):
    options = "--signal", "l3oc", "--count", 250, "--timeout", 0.5, "--jobs", 2
    result = run("fuzz", "-o", tmp_path, *options, "--", parser, "@@")
    assert result.exit_code == 1
    for symptom, cause, name, value in (
        ("crash: killed by SIGABRT", "L3OC type 10: N_T = 1462 day", "N_T", 1462),
        ("crash: killed by SIGABRT", "L3OC type 10: PS = 0", "PS", 0),
        ("crash: killed by SIGABRT", "L3OC type 20: j = 32", "j", 32),
        ("hang: still running after 0.5 s", "L3OC type 10: t_b = 86400 s", "t_b", 86_400),
    ):
        (line,) = (line for line in result.stdout.splitlines() if line.startswith(f"{symptom}: {cause}"))
        (string,) = navmsg.decode(line.rpartition(": ")[2], kinds="string")
        assert string.fields[name] == value


@pytest.mark.slow
@pytest.mark.parametrize(("format", "parsers"), [("hex", ("cdma", "fdma")), ("ubx", ("ubx",))])
def test_the_default_corpus_finds_every_planted_bug(format, parsers, tmp_path):
    tool("clang")
    corpus = write_corpus(tmp_path / "work", format)
    assert (len(corpus), corpus.covered) == (1000, corpus.planned)
    for name in parsers:
        assert fuzzing.bugs_hit(
            fuzzing.built(name, tmp_path), corpus + corpus.damaged
        ).keys() == fuzzing.planted(name)


def limits_by_rule(field):
    ones = 2**field.width - 1
    if isinstance(field, schemas.Signed):
        return {0, 1, ones // 2, ones // 2 + 1, ones // 2 + 2, ones}
    legal = [round(limit / field.scale) for limit in field.legal or ()]
    return {
        0,
        ones,
        *legal,
        *(limit + step for limit in legal for step in (-1, 1) if 0 <= limit + step <= ones),
    }


@pytest.mark.parametrize(
    "signal", ["l3oc", *(pytest.param(each, marks=pytest.mark.slow) for each in ("l1oc", "l2of"))]
)
def test_the_advised_count_gives_every_field_its_limits_alone_and_in_context(signal, tmp_path):
    signal, few = (
        navmsg.Signal.parse(signal),
        run("fuzz", "--signal", signal, "--count", 1, "-o", tmp_path / "few"),
    )
    assert re.search(r"covered \d+ of [\d,]+ boundary values", few.stderr)
    count = re.search(r"--count (\d+) or more covers all", few.stderr)[1]
    said = run("fuzz", "--signal", signal, "--count", count, "-o", tmp_path).stderr
    assert said.count("covered all") == said.count("covered") == 4
    seen = {True: set(), False: set()}
    for path in tmp_path.glob("corpus/*"):
        strings = strings_of(path.read_text())
        assert all(passes(*string) for string in strings)
        numbers = [schemas.type_of(signal, *string) for string in strings]
        seen[bytes([10, 11, 12] if signal.is_cdma else [1, 2, 3, 4]) in bytes(numbers)].update(strings)
    for strings in seen.values():
        by_layout = defaultdict(set)
        for (value, bits), frame_5 in product(strings, (False, True)):
            by_layout[schemas.layout_of(signal, value, bits, frame_5)].add(value)
        for layout in set(schemas.layouts(signal)) - {schemas.fdma.UNDECIDED}:
            for name in layout.slots.keys() - {
                "preamble",
                "second_preamble",
                "idle",
                "crc",
                "KX",
                "type",
                "m",
                "TO",
            }:
                if layout is not schemas.fdma.ALMANAC_EVEN or name != "n_A" or strings is seen[True]:
                    raws = {layout.raw(value, name) for value in by_layout[layout]}
                    assert limits_by_rule(layout.slots[name].field) <= raws, (layout, name)


@pytest.mark.parametrize("signal", [navmsg.Signal.L1OC, navmsg.Signal.L3OC, navmsg.Signal.L1OF])
def test_unchanged_messages_are_sound_and_have_a_true_ps(signal):
    for seed in range(8):
        message = any_message(random.Random(seed), signal)
        records = list(navmsg.decode(file_of([Trial(message)], FORMATS["pocketsdr"])))
        assert {record.sat for record in records if record.kind == "ephemeris"} == set(message.sats)
        assert "damage" not in {record.kind for record in records}
        if signal.is_cdma and len(message.sats) == 1:
            strings = [record for record in records if record.kind == "string"]
            starts = [place for place, string in enumerate(strings) if string.type == 10]
            assert [strings[at].fields["PS"] for at in starts] == np.diff([*starts, len(strings)]).tolist()


def test_random_bytes_and_blind_mutation_do_not(parser, tmp_path):
    dice = random.Random(0)
    sound = by_rule.cdma_packet("L3OC", 0)[1].encode()
    lines = [dice.randbytes(76) for _ in range(2000)] + [
        dice.randbytes(38).hex()[:75].encode() for _ in range(2000)
    ]
    for _ in range(2000):
        line = bytearray(sound)
        for _ in range(dice.randint(1, 4)):
            line[dice.randrange(75)] = dice.choice(b"0123456789abcdef")
        lines.append(bytes(line))
    (path := tmp_path / "blind.hex").write_bytes(b"\n".join(lines))
    assert hunt([parser], [path], tmp_path, timeout_s=60) == []


@pytest.mark.parametrize("name", WRITTEN)
def test_every_format_can_be_made_and_mutated(name):
    mutator = Mutator(name)
    data = mutator.fresh(1)
    assert data == mutator.fresh(1) != mutator.fresh(2)
    changed = mutator(data, 100_000, 5)
    assert changed == mutator(data, 100_000, 5) != data
    assert len(mutator(b"\xff junk", 300, 6)) <= 300
    assert b"".join(mutator.pieces(data)) == data


def test_strings_of_mixed_signals_can_be_mutated():
    dice = random.Random(0)
    rows = np.concatenate([plausible(dice, signal)[:2] for signal in navmsg.Signal])
    for _ in range(200):
        changed = mutated(dice, rows)
        assert all(map(passes, values_of(changed), changed["bits"].tolist()))


def test_check_bits_stay_valid_in_hex():
    mutator, data = Mutator("hex"), b""
    for seed in range(40):
        data = mutator(data, 20_000, seed) if seed % 5 else mutator.fresh(seed)
        assert data
        assert all(passes(*string) for string in strings_of(data.decode()))


@pytest.mark.parametrize("name", ["ubx", "sbf", "javad", "pocketsdr", "jsonl", "rtcm"])
def test_check_bits_and_checksums_stay_valid(name):
    mutator, data, blocks = Mutator(name), b"", 0
    for seed in range(30):
        data = mutator(data, 20_000, seed) if seed % 5 else mutator.fresh(seed)
        summary = Summary()
        for block in read_blocks(data, Options.of({"format": name, "rescue": False}), summary):
            blocks += 1
            assert not [
                damage
                for damage in getattr(block, "damage", ())
                if "check fails" in damage.cause or "CRC" in damage.cause
            ]
        assert not summary.skipped.keys() & {"corrupt frames", "bytes outside frames"}
    assert blocks >= 20


def test_a_peer_accepts_the_checksums_of_mutated_frames():
    from pyrtcm import calc_crc24q
    from pysbf2.sbfhelpers import crc2bytes
    from pyubx2 import isvalid_checksum

    tests = {
        "ubx": isvalid_checksum,
        "sbf": lambda frame: crc2bytes(frame[4:]) == frame[2:4],
        "rtcm": lambda frame: calc_crc24q(frame) == 0,
    }
    for name, accepts in tests.items():
        mutator = Mutator(name)
        assert all(accepts(frame) for seed in range(20) for frame in mutator.pieces(mutator.fresh(seed)))


def test_a_corpus_depends_on_its_seed_and_replaces_nothing(tmp_path):
    (tmp_path / "a" / "corpus").mkdir(parents=True)
    (mine := tmp_path / "a" / "corpus" / "mine.ubx").write_text("mine")
    first, again, other = (
        [path.name for path in write_corpus(tmp_path / folder, "ubx", count=5, seed=seed)]
        for folder, seed in (("a", 1), ("b", 1), ("a", 2))
    )
    assert first == again != other
    assert (len(list(mine.parent.iterdir())), mine.read_text()) == (11, "mine")
    (tmp_path / "b" / "ubx.dict").write_text("my own tokens")
    with pytest.raises(NavmsgError, match="is in the way"):
        write_corpus(tmp_path / "b", "ubx")


@pytest.mark.parametrize(
    ("arguments", "words"),
    [(("--to", "ubx", "--signal", "l3oc"), "cannot hold L3OC"), (("--to", "novatel"), "not written")],
)
def test_mistakes_of_use(arguments, words, tmp_path):
    result = run("fuzz", "-o", tmp_path / "work", *arguments)
    assert (result.exit_code, words in result.stderr, (tmp_path / "work").exists()) == (2, True, False)
