"""The fuzzer: its inputs pass every checksum, and so find what random bytes cannot."""

import random
import subprocess
import sys
from pathlib import Path

import pytest

import navmsg
from navmsg import NavmsgError
from navmsg.formats.registry import FORMATS
from navmsg.pipeline.inputs.options import Options
from navmsg.pipeline.inputs.reading import read_blocks
from navmsg.pipeline.summary import Summary
from navmsg.testkit import Mutator, hunt, write_corpus
from navmsg.testkit.fuzzer.corpus import dictionary
from navmsg.testkit.fuzzer.runner import shrunk
from tests.support import missing, run
from tests.testkit.helpers import compiled

WRITTEN = [name for name, entry in FORMATS.items() if entry.direction != "in"]


@pytest.fixture(scope="module")
def parser(tmp_path_factory):
    return compiled(Path(__file__).with_name("parser.c"), tmp_path_factory.mktemp("parser"))


@pytest.mark.slow
def test_our_corpus_finds_the_faults_behind_a_crc(parser, tmp_path):
    options = "--signal", "l3oc", "--count", 500, "--timeout", 1, "--jobs", 8
    result = run("fuzz", "-o", tmp_path, *options, "--", parser, "@@")
    assert result.exit_code == 1
    assert "crash: killed by SIGABRT" in result.stdout
    assert "hang: still running after 1 s" in result.stdout
    smallest = list(tmp_path.glob("crashes/smallest-*"))
    assert smallest
    for path in smallest:
        (string,) = navmsg.decode(path, kinds="string")
        assert string.fields["N_T"] > 1461
    assert any(
        string.fields.get("t_b", 0) >= 86_400
        for path in tmp_path.glob("hangs/*")
        for string in navmsg.decode(path, kinds="string")
    )


def test_random_bytes_and_blind_mutation_do_not(parser, tmp_path):
    dice = random.Random(0)
    sound = navmsg.encode(navmsg.decode(Mutator("hex", "l3oc").fresh(1), kinds="string"))[0].encode()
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


@pytest.mark.parametrize("name", ["hex", "ubx", "sbf", "javad", "pocketsdr", "jsonl", "rtcm"])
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
    for name, passes in tests.items():
        mutator = Mutator(name)
        assert all(passes(frame) for seed in range(20) for frame in mutator.pieces(mutator.fresh(seed)))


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


def test_the_mutator_and_dictionary_work_under_atheris(tmp_path):
    if subprocess.run([sys.executable, "-c", "import atheris"], capture_output=True).returncode:
        missing("atheris")
    (tmp_path / "hex.dict").write_text(dictionary("hex"))
    (tmp_path / "target.py").write_text(
        "import sys, atheris\n"
        "from navmsg.testkit import Mutator\n"
        "from navmsg.coding.checks import passes\n"
        "@atheris.instrument_func\n"
        "def parse(data):\n"
        "    for line in data.split():\n"
        "        if len(line) == 75 and passes(value := int(line, 16), 300) and value >> 274 & 63 == 10:\n"
        "            assert value >> 227 & 2047 <= 1461, 'found behind the CRC'\n"
        "atheris.Setup(sys.argv, parse, custom_mutator=Mutator('hex', 'l3oc'))\n"
        "atheris.Fuzz()\n"
    )
    command = [sys.executable, "target.py", "-runs=5000", "-seed=1", "-dict=hex.dict"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, errors="replace")
    assert "Dictionary: 1" in done.stderr
    assert "found behind the CRC" in done.stdout + done.stderr


@pytest.mark.parametrize(
    ("script", "symptom"),
    [
        ("exit 1", None),
        ("exit 101", "exit status 101"),
        (
            "echo 'SUMMARY: AddressSanitizer: SEGV (p+0x4f2a)' >&2; exit 1",
            "SUMMARY: AddressSanitizer: SEGV (p+N)",
        ),
        (
            "echo 'p.c:9:3: runtime error: index 1553 out of bounds' >&2",
            "p.c:9:3: runtime error: index N out of bounds",
        ),
        (f"{sys.executable} -Sc '[][7]'", 'IndexError at "<string>", line 1, in <module>'),
    ],
)
def test_a_crash_is_told_from_a_refusal(script, symptom, tmp_path):
    (path := tmp_path / "input.hex").write_text("a\n")
    failures = hunt(["sh", "-c", script], [path], tmp_path, timeout_s=60)
    assert [failure.symptom for failure in failures] == [symptom] * bool(symptom)


def test_shrinking_keeps_just_what_is_needed():
    pieces = [bytes([value]) for value in range(100)]
    assert shrunk(pieces, lambda data: b"\x07" in data and b"\x50" in data, 200) == b"\x07\x50"
    assert shrunk([], lambda data: True, 200) == b""


@pytest.mark.parametrize(
    ("arguments", "words"),
    [(("--to", "ubx", "--signal", "l3oc"), "cannot hold L3OC"), (("--to", "novatel"), "not written")],
)
def test_mistakes_of_use(arguments, words, tmp_path):
    result = run("fuzz", "-o", tmp_path / "work", *arguments)
    assert (result.exit_code, words in result.stderr, (tmp_path / "work").exists()) == (2, True, False)
