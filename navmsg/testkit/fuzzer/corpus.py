"""A corpus folder and a dictionary, as libFuzzer and AFL++ take them."""

import os
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from random import Random

from navmsg.coding import meander
from navmsg.errors import NavmsgError
from navmsg.formats.registry import Format
from navmsg.pipeline.inputs.reading import Progress
from navmsg.schemas import CDMA
from navmsg.signals import Signal
from navmsg.testkit.engines import engine_files
from navmsg.testkit.folder import digest, write_files
from navmsg.testkit.fuzzer.messages import SLOTS, strings_of
from navmsg.testkit.fuzzer.mutator import Mutator
from navmsg.testkit.fuzzer.plan import TOPICS, Series, damage, plan
from navmsg.testkit.fuzzer.strings import any_trial, ordinary
from navmsg.testkit.fuzzer.trials import Trial, file_of, holds_strings
from navmsg.testkit.rendering import suffix_of

_SIZES = (1, *range(20, 401, 20))  # strings in an input: the least at which the plan fits is taken
_LEAST_WEIGHT = 6  # a lone string counts as so many
_RANDOM_SHARE = 0.2
_ATTEMPTS = 20  # for each input, since a format of records holds nothing of some trials
_NUMBERS = (b"-0.0", b"1E+308", b"NaN", b" 0.000000000000E+00", b"-9.999999999999D+99")
_TOKENS = {  # by the start of a format's name
    "ubx": (b"\xb5\x62", b"\xb5\x62\x02\x13\x18\x00\x06", b"\xb5\x62\x01\x20\x10\x00"),
    "sbf": (b"$@", b"\xba\x0f\x20\x00", b"\xff\xff\xff\xff\xff\xff"),
    "rtcm": (b"\xd3\x00\x2d", b"\x3f\xc0"),
    "javad": (b"lD019", b"ud", b"LD", b"~~005", b"RD006", b"GT008", b"JP055"),
    "pocketsdr": (b"$NAV,", b"$GSTR,", b"G1CA", b"G2CA", b"G1OCD", b"G3OCD", b"???", b"\r\n"),
    "rinex": (
        *(b"RINEX VERSION / TYPE", b"END OF HEADER", b"TIME SYSTEM CORR", b"LEAP SECONDS"),
        *(b"> EPH R", b"> STO R", b"> EOP R", b"> ION R", b"FDMA", b"L1OC", b"L3OC", b"LXOC", *_NUMBERS),
    ),
    "jsonl": (b'{"kind":"string",', b'"fields":{', b'"hex":"', b'"signal":"', b"null", b"true", *_NUMBERS),
    "agl": _NUMBERS,
    "csv": (b",", b'"', *_NUMBERS),
    "npy": (b"\x93NUMPY", b"'descr': ", b"'shape': "),
    "sigmf": (b'"core:datatype"', b'"annotations"', b"ustar"),
}


class Corpus(list[Path]):
    """The inputs, which remember their trials, so that a hunt can name the change behind a crash."""

    def __init__(self, folder: Path, format: Format) -> None:
        self._folder, self.format = folder, format
        self.trials: dict[Path, list[Trial]] = {}
        self.damaged: list[Path] = []  # more inputs, which fail a check on purpose
        self.planned, self.covered = Counter[str](), Counter[str]()  # trials, by topic
        self.least_count = 0  # that covers all

    def summary(self) -> str:
        inputs = f"{len(self):,} input{'s' * (len(self) != 1)}"
        lines = [f"{inputs} in {self._folder / 'corpus'}, and a dictionary beside it"]
        for topic in filter(self.planned.get, TOPICS):
            done, total = self.covered[topic], self.planned[topic]
            lines.append(f"covered {'all' if done == total else f'{done:,} of'} {total:,} {topic}")
        if not holds_strings(self.format):
            lines.append(f"of those, {self.format.name} holds only what navmsg decodes and believes")
        if self.covered != self.planned:
            lines.append(f"--count {self.least_count} or more covers all")
        if self.damaged:
            lines.append(
                f"{len(self.damaged)} more in {self._folder / 'damaged'} fail their checks on purpose"
            )
        return "\n".join(lines)


def write_corpus(
    folder: str | os.PathLike[str],
    format: str = "hex",
    *,
    signal: Signal | str | None = None,
    count: int = 1000,
    seed: int = 0,
    progress: Progress | None = None,
) -> Corpus:
    """Write up to `count` distinct inputs to `folder/corpus`, and what engines need beside that.

    Gives the inputs, as a list. Each is named after its content, so nothing is ever replaced, and a corpus
    can be added to. If they cover all that is planned, a few that fail their checks go to `folder/damaged`.
    """
    if count < 1:
        raise NavmsgError(f"a corpus needs at least one input, not {count}")
    mutator, folder, random = Mutator(format, signal), Path(folder), Random(seed)
    entry, signals, corpus = mutator.format, mutator.signals, Corpus(folder, mutator.format)
    write_files(folder, {f"{entry.name}.dict": dictionary(entry.name).encode(), **engine_files()})

    def add(paths: list[Path], place: str, trials: list[Trial], data: bytes) -> None:
        name = f"{place}/{digest(data)[:16]}{suffix_of(entry)}"
        if folder / name not in corpus.trials:
            write_files(folder, {name: data})
            corpus.trials[folder / name] = trials
            paths.append(folder / name)
        if progress:
            progress(len(corpus), count)

    # L2OF carries the message of L1OF.
    messages = [ordinary(random, each) for each in signals if each is not Signal.L2OF or len(signals) == 1]
    series = [each for message in messages for each in plan(message, entry)]
    corpus.least_count = sum(len(_parts(each, _SIZES[-1])) for each in series)
    room = count * (1 - _RANDOM_SHARE)
    size = next((size for size in _SIZES if sum(len(_parts(s, size)) for s in series) <= room), _SIZES[-1])
    inputs = [(each.topic, part) for each in series for part in _parts(each, size)]
    chosen = set(random.sample(range(len(inputs)), min(count, len(inputs))))
    for index, (topic, part) in enumerate(inputs):
        corpus.planned[topic] += len(part)
        if index in chosen:
            corpus.covered[topic] += len(part)
            if data := file_of(trials := _varied(part, random), entry):
                add(corpus, "corpus", trials, data)
    for _ in range(_ATTEMPTS * count):
        if len(corpus) == count:
            break
        one = random.choice(signals)
        trials = [any_trial(random, one, entry) for _ in range(_combinations(entry, size))]
        if data := file_of(trials, entry):
            add(corpus, "corpus", trials, data)
    if count >= corpus.least_count:
        for part in (p for m in messages for each in damage(m, entry) for p in _parts(each, _SIZES[-1])):
            add(corpus.damaged, "damaged", part, file_of(part, entry))
    return corpus


def _parts(series: Series, size: int) -> list[list[Trial]]:
    """Cut into inputs of about `size` strings. Neighbours change the same field, and mostly crash alike."""
    strings = len(strings_of(series.trials[0].message).values)
    step = max(size // max(strings, _LEAST_WEIGHT), 1)
    return [series.trials[start : start + step] for start in range(0, len(series.trials), step)]


def _varied(trials: list[Trial], random: Random) -> list[Trial]:
    """So that no trial looks like a repeat of the one before it."""
    first = random.randrange(max(SLOTS + 1 - len(trials), 1))
    return [Trial(each.message.varied(first + index), each.changes) for index, each in enumerate(trials)]


def _combinations(format: Format, size: int) -> int:
    """The random trials in one input. Only in strings and frames does a change keep to its own trial."""
    return max(size // 40, 1) if format.level == "strings" else 1


def dictionary(format: str) -> str:
    lines = [f"# navmsg: tokens of the {format} format"]
    for token in dict.fromkeys(_tokens(format)):
        text = "".join(chr(b) if 32 <= b < 127 and b not in b'"\\' else f"\\x{b:02x}" for b in token)
        lines.append(f'"{text}"')
    return "\n".join(lines) + "\n"


def _tokens(format: str) -> Iterator[bytes]:
    """The format's own marks, then the preambles and the time mark as bits, digits and bytes."""
    yield from next((tokens for name, tokens in _TOKENS.items() if format.startswith(name)), ())
    marks = ["".join(map(str, meander.TIME_MARK))]
    for family in CDMA.values():
        width = family.unknown.slots["preamble"].field.width
        marks.append(f"{family.unknown.default('preamble'):0{width}b}")
    for mark in marks:
        digits = f"{int(mark, 2) << -len(mark) % 4:0{(len(mark) + 3) // 4}x}"
        yield from (mark.encode(), digits.encode(), digits.upper().encode())
        yield from (bytes.fromhex(digits[: len(mark) // 8 * 2]), bytes(map(int, mark)))
