"""The planted bugs of `parsers/` that each kind of fuzzing finds, at equal numbers of runs.

`python -m benchmarks.fuzzing [SEEDS]`. A parser has all its bugs at once, so one can hide another. Ours is
the default corpus with no `--signal`, and without the further runs that `navmsg fuzz` makes after a crash.
The rivals change the simulator's messages, and spend all their runs on signals that the parser reads.
"""

import os
import re
import subprocess
import sys
import tempfile
from collections import Counter
from functools import cache
from pathlib import Path
from random import Random

from benchmarks.report import NAVMSG, report
from navmsg.coding.checks import seal
from navmsg.signals import Signal
from navmsg.testkit import write_corpus
from navmsg.testkit.fuzzer.containers import CONTAINERS

SOURCES = Path(__file__).with_name("parsers")
PARSERS = {"cdma": ("hex", ("L3OC", "L1OC")), "fdma": ("hex", ("L1OF",)), "ubx": ("ubx", ("L1OF",))}
SANITIZERS = ("-g", "-O1", "-fsanitize=address,undefined", "-fno-sanitize-recover=all")
_LENGTHS = {(bits + 3) // 4: bits for signal in Signal for bits in signal.string_lengths}


def planted(parser):
    return set(re.findall(r'BUG\("(.*?)"\)', (SOURCES / f"{parser}.c").read_text()))


def built(parser, folder):
    sources = SOURCES / f"{parser}.c", SOURCES / "driver.c"
    subprocess.run(["clang", *SANITIZERS, *sources, "-lm", "-o", folder / parser], check=True)
    return folder / parser


def bugs_hit(program, paths):
    """How many of the inputs each bug ended."""
    done = subprocess.run(
        [program],
        input="".join(f"{path}\n" for path in paths),
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        env=os.environ | dict.fromkeys(("ASAN_OPTIONS", "UBSAN_OPTIONS"), "symbolize=0"),
        text=True,
        check=True,
    )
    return Counter(filter(None, done.stdout.splitlines()))


@cache
def sound_input(format, signal, sat):
    """Three minutes of one satellite: more than a superframe, or several pseudoframes."""
    options = f"--signal {signal} --sat {sat} --start 2025-03-10T09:28:00Z --duration 180 --to {format}"
    return subprocess.run([*NAVMSG, "simulate", *options.split()], capture_output=True, check=True).stdout


def random_mutation(random, data, format):
    """A few of the blind changes that AFL++ and libFuzzer make."""
    data = bytearray(data)
    for _ in range(random.choice((1, 2, 4, 8, 16))):
        at, other, size = random.randrange(len(data)), random.randrange(len(data)), random.randint(1, 200)
        match random.randrange(6):
            case 0:
                data[at] ^= 1 << random.randrange(8)
            case 1:
                data[at] = random.choice((0, 1, 0x7F, 0x80, 0xFF, random.randrange(256)))
            case 2:
                data[at] = data[other]
            case 3:
                del data[at + 1 : at + size]
            case 4:
                data[at:at] = data[other : other + size]
            case 5 if random.random() < 0.1:
                del data[at + 1 :]
    return bytes(data)


def repaired_flips(random, data, format):
    """Up to four flipped bits in each of a few strings or frames, whose checks are then made right."""
    parts = list(CONTAINERS["ubx"].split(data)) if format == "ubx" else data.split()
    for index in random.sample(range(len(parts)), random.choice((1, 2, 4, 8, 16))):
        flips = [random.random() for _ in range(random.randint(1, 4))]
        parts[index] = (_flipped_frame if format == "ubx" else _flipped_line)(parts[index], flips)
    return b"".join(CONTAINERS["ubx"].frame(*part) if format == "ubx" else part + b"\n" for part in parts)


def _flipped(value, bits, flips):
    for place in flips:
        value ^= 1 << int(place * bits)
    return value


def _flipped_line(line, flips):
    bits = _LENGTHS[len(line)]
    return b"%0*x" % (len(line), seal(_flipped(int(line, 16) >> -bits % 4, bits, flips), bits) << -bits % 4)


def _flipped_frame(frame, flips):
    header, payload = frame
    payload = bytearray(_flipped(int.from_bytes(payload), 8 * len(payload), flips).to_bytes(len(payload)))
    if header[2:4] == b"\x02\x13":
        places = [8 + (place ^ 3) for place in range(12)]
        string = seal(int.from_bytes(bytes(payload[place] for place in places)) >> 11, 85) << 11
        for place, byte in zip(places, string.to_bytes(12), strict=True):
            payload[place] = byte
    return header, bytes(payload)


def rival_inputs(rival, parser, count, seed, folder):
    (format, signals), random = PARSERS[parser], Random(seed)
    for index in range(count):
        sound = sound_input(format, random.choice(signals), random.choice((3, 11, 22)))
        (path := folder / str(index)).write_bytes(rival(random, sound, format))
        yield path


def compare(seeds, folder):
    rivals = {"random mutation": random_mutation, "repaired bit flips": repaired_flips}
    found = {name: [set() for _ in seeds] for name in ("navmsg", *rivals)}
    for parser, (format, signals) in PARSERS.items():
        program = built(parser, folder)
        unchanged = rival_inputs(lambda random, data, format: data, parser, 30, 0, folder)
        assert not bugs_hit(program, unchanged), f"{parser} fails on a sound message of {signals}"
        for seed in seeds:
            if not (work := folder / f"{format}-{seed}").exists():
                write_corpus(work, format, seed=seed)
            ours = sorted(work.glob("*/*"))
            found["navmsg"][seed].update(bugs_hit(program, ours))
            for name, rival in rivals.items():
                inputs = rival_inputs(rival, parser, len(ours), seed, folder)
                found[name][seed].update(bugs_hit(program, inputs))
        report(f"{parser}: runs for each seed and fuzzer", len(ours))
    return found


if __name__ == "__main__":
    seeds = range(int(sys.argv[1]) if sys.argv[1:] else 5)
    with tempfile.TemporaryDirectory() as folder:
        found = compare(seeds, Path(folder))
    bugs = [bug for parser in PARSERS for bug in sorted(planted(parser))]
    print(f"{'seeds that found it':<44}", *found, sep="  ")
    for bug in bugs:
        print(
            f"{bug:<44}",
            *(f"{sum(bug in each for each in found[name]):>{len(name)}}" for name in found),
            sep="  ",
        )
    counts = {name: [len(each.intersection(bugs)) for each in sets] for name, sets in found.items()}
    ours = min(counts.pop("navmsg"))
    report(f"navmsg: bugs found of {len(bugs)}, with its worst seed", ours, at_least=len(bugs))
    for name, each in counts.items():
        report(f"{name}: bugs found, with its best seed", max(each), at_most=ours)
