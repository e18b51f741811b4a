"""The harnesses: for each, the promise that it checks and how its inputs are made and kept well-formed."""

import bz2
import gzip
import lzma
import re
from collections.abc import Callable
from functools import partial
from pathlib import Path
from random import Random
from typing import NamedTuple

from fuzz import foreign, observations, promises
from fuzz.packing import pack_rows, unpack_rows
from navmsg.formats.registry import FORMATS
from navmsg.signals import Signal
from navmsg.testkit.fuzzer import strings
from navmsg.testkit.fuzzer.containers import CONTAINERS
from navmsg.testkit.fuzzer.mutator import Mutator

SEEDS = Path(__file__).parent / "seeds"
MAX_BYTES = 12_000

_RAW = ("f32", "f64", "c64", "c128", "ci8", "ci16", "i8", "i16", "u8", "bytes", "packed")
_DUMPS = ("gnss-sdr-telemetry", "gnss-sdr-tracking")
_DETECTED = [name for name, entry in FORMATS.items() if entry.direction == "both"]
_TOML_VALUE = re.compile(rb'(?<=[=,\[]) ?(?:"[^"\n]*"|[-\w.:+]+)')
_TOML_VALUES = [
    *b"0 1 -1 2 20 63 64 90 255 360 0.95 1e-300 1e9 1e12 -1e12 1e308 9223372036854775807 inf nan".split(),
    *b'true [] {} "" "L1OC" "L2OF" "1996-01-01" "2016-12-31T23:59:60Z" "2119-12-30T23:59:59Z"'.split(),
    *b"2100-02-28T20:59:55Z 12:00:00".split(),
]


class Harness(NamedTuple):
    """`grow` makes a well-formed input, from the given one where it can. `repair` follows blind mutation."""

    check: Callable[[bytes], None]
    grow: Callable[[bytes, Random], bytes]
    repair: Callable[[bytes], bytes] = bytes


def _written(*formats: str) -> Callable[[bytes, Random], bytes]:
    return lambda data, random: Mutator(random.choice(formats))(data, MAX_BYTES, random.getrandbits(32))


def _reader(format: str, *writers: str) -> Harness:
    promise = promises.samples if FORMATS[format].level == "symbols" else promises.records
    harness = Harness(partial(promise, format=format), _written(*writers or [format]))
    if container := CONTAINERS.get(format):
        return harness._replace(repair=lambda data: b"".join(container.pieces(data)))
    return harness


def _group(formats: tuple[str, ...], make: Callable[[str, Random], bytes]) -> Harness:
    """Closely related readers of samples: the first byte chooses one."""

    def check(data: bytes) -> None:
        promises.samples(data[1:], formats[sum(data[:1]) % len(formats)])

    def grow(data: bytes, random: Random) -> bytes:
        choice = random.randrange(len(formats))
        return bytes([choice]) + make(formats[choice], random)

    return Harness(check, grow)


def _any_format(data: bytes, random: Random) -> bytes:
    content = _written(*_DETECTED)(b"", random)
    packers = (
        bytes,
        bytes,
        bytes,
        partial(gzip.compress, mtime=0),
        bz2.compress,
        partial(lzma.compress, preset=0),
    )
    return random.choice(packers)(content)


def _symbols(data: bytes, random: Random) -> bytes:
    return bytes([random.choice((0, 12, 16))]) + _written("i8")(data[1:], random)


def _strings(data: bytes, random: Random) -> bytes:
    rows = unpack_rows(data)
    if not len(rows) or random.random() < 0.1:
        rows = strings.plausible(random, random.choice(list(Signal)))
    return pack_rows(strings.mutated(random, rows)[:100], random.randrange(256))


def _another_value(value: re.Pattern[bytes], data: bytes, random: Random) -> bytes:
    """For one key or cell. The seeds, which are written out, hold every key."""
    if not (values := list(value.finditer(data))):
        return data
    old = random.choice(values)
    return data[: old.start()] + random.choice(_TOML_VALUES) + data[old.end() :]


HARNESSES = {
    **{name: _reader(name) for name in ("hex", "jsonl", "ubx", "sbf", "javad", "pocketsdr", "rtcm", "agl")},
    "rinex": _reader("rinex", "rinex2", "rinex304", "rinex305", "rinex402", "rinex402"),
    "novatel": Harness(
        partial(promises.records, format="novatel"),
        lambda _, random: foreign.novatel(random),
        foreign.repair_novatel,
    ),
    "android": Harness(
        partial(promises.records, format="android"), lambda _, random: foreign.android(random)
    ),
    **{name: _reader(name) for name in ("text", "npy", "sigmf")},
    "mat": Harness(partial(promises.samples, format="mat"), lambda _, random: foreign.matlab(random)),
    "raw": _group(_RAW, lambda name, random: _written(name)(b"", random)[:512]),
    "gnss-sdr": _group(_DUMPS, lambda name, random: foreign.gnss_sdr(random, name == _DUMPS[1])),
    "rinex-obs": Harness(observations.check_rinex, lambda _, random: observations.rinex(random)),
    "hatanaka": Harness(observations.check_rinex, lambda _, random: observations.compact(random)),
    "rinex-gps": Harness(observations.check_gps, lambda _, random: observations.gps_file(random)),
    "rawx": _reader("ubx")._replace(
        check=observations.check_rawx, grow=lambda _, random: observations.rawx_log(random)
    ),
    "detect": Harness(partial(promises.records, format=None), _any_format),
    "framer": Harness(promises.framer, _symbols),
    "assembler": Harness(promises.assembler, _strings),
    "scenario": Harness(promises.scenario, partial(_another_value, _TOML_VALUE)),
    "trajectory": Harness(promises.trajectory, partial(_another_value, re.compile(rb"[^,\n]+"))),
}


def seeds_of(name: str) -> list[bytes]:
    """The committed inputs, among them each that once broke a promise, and a few made now."""
    grown = [HARNESSES[name].grow(b"", Random(seed)) for seed in range(6)]
    return [path.read_bytes() for path in sorted((SEEDS / name).glob("*"))] + [data for data in grown if data]
